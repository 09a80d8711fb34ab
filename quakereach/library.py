"""What a user keeps between visits: named scenarios, by network."""

from functools import cache
from pathlib import Path

from quakereach import settings
from quakereach.database import Database
from reliability_core import InputError, Scenario
from reliability_core.formats.files import File
from reliability_core.formats.scenario_file import read_scenario, scenario_json

_MIGRATIONS = (
    """CREATE TABLE scenarios (
        key INTEGER PRIMARY KEY, network TEXT NOT NULL, name TEXT NOT NULL, scenario TEXT NOT NULL,
        UNIQUE (network, name))""",
)


class Library:
    def __init__(self, path: Path) -> None:
        self._database = Database(path, _MIGRATIONS)

    def scenarios(self, network: str) -> dict[str, Scenario]:
        """In the order in which they were saved."""
        query = "SELECT name, scenario FROM scenarios WHERE network = ? ORDER BY key"
        rows = self._database.rows(query, network)
        return {name: read_scenario(File(name, text.encode())) for name, text in rows}

    def save_scenario(self, network: str, name: str, scenario: Scenario) -> None:
        if not name.strip():
            raise InputError("Give the scenario a name.")
        with self._database.transaction():
            if name.strip() in self.scenarios(network):
                raise InputError(f"A scenario is already saved as {name!r}. Choose another name.")
            statement = "INSERT INTO scenarios (network, name, scenario) VALUES (?, ?, ?)"
            self._database.rows(statement, network, name.strip(), scenario_json(scenario))

    def delete_scenario(self, network: str, name: str) -> None:
        self._database.rows("DELETE FROM scenarios WHERE network = ? AND name = ?", network, name)


def user_library() -> Library:
    return _library_in(settings.data_folder())


@cache
def _library_in(folder: Path) -> Library:
    return Library(folder / "library.sqlite")
