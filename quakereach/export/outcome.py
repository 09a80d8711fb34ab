"""A finished map, with all that an export must say about it."""

from importlib.metadata import PackageNotFoundError, version
from typing import NamedTuple

from quakereach import sentences
from reliability_core import Problem, Result, SolverSettings
from reliability_core.exposure import Exposure


class Outcome(NamedTuple):
    """`more_warnings` are about inputs that the problem does not know of."""

    exposure: Exposure
    problem: Problem
    result: Result
    settings: SolverSettings
    happened: bool = False
    more_warnings: tuple[str, ...] = ()
    floor_decades: int = 6

    @property
    def headline(self) -> str:
        network, scenario = self.problem.network, self.exposure.scenario
        return sentences.headline(network, scenario, self.result, happened=self.happened)

    @property
    def warnings(self) -> list[str]:
        about_result = sentences.result_warnings(self.result, self.settings)
        return list(dict.fromkeys([*self.more_warnings, *self.problem.warnings, *about_result]))

    def notes(self) -> dict[str, object]:
        """For the metadata of a file."""
        return {
            "made_by": product(),
            "headline": self.headline,
            "criterion": sentences.meaning_of_cut_off(self.problem.criterion),
            "assumptions": list(self.problem.assumptions),
            "warnings": self.warnings,
        }


def product() -> str:
    try:
        return f"QuakeReach {version('quakereach')}"
    except PackageNotFoundError:
        return "QuakeReach (not installed, so of no known version)"
