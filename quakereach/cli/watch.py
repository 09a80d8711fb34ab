"""`quakereach watch`: follow earthquakes without a browser, and write each version's map."""

import json
import re
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from quakereach import sentences, settings
from quakereach.cli import options
from quakereach.cli.report import say
from quakereach.cli.shaking import given
from quakereach.live.client import UsgsClient
from quakereach.live.ladder import RUNGS, Version
from quakereach.live.mapping import event_map
from quakereach.live.status import utc_text, watch_status
from quakereach.live.store import Store, Watch, user_store
from quakereach.live.watcher import Watcher
from reliability_core import InputError, Network, Scenario, SolverSettings, load_network, solve
from reliability_core.formats.files import make_folder, write_all
from reliability_core.formats.probabilities import links_csv, sinks_csv
from reliability_core.network.bundled import NAMED
from reliability_core.pipeline import problem_of

_FORMAT_VERSION = 1
_REPORT_CHECK_S = 1


def watch(
    network: Annotated[str, Argument(help=options.NETWORK_HELP)],
    out: Annotated[Path, Option(metavar="FOLDER", help="Where the maps go.")],
    min_magnitude: Annotated[float | None, Option(help="Default 4.")] = None,
    within: Annotated[float | None, Option(help="In km of the network. Default 200.")] = None,
    once: Annotated[bool, Option("--once", help="Poll once. Exits with 1 if stale.")] = False,
    model: options.Model = None,
    vs30: options.Vs30 = None,
    fragility: options.Fragility = None,
    damage_state: options.DamageState = None,
    pipe_failure: options.PipeFailure = None,
    criterion: options.Criterion = None,
    dependence: options.Dependence = None,
    precision: options.Precision = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
) -> None:
    """Watch the USGS feed, and write a map of every version of each nearby earthquake."""
    loaded = load_network(network)
    if not loaded.geographic:
        raise InputError("This network is on a plane, so real earthquakes cannot reach it.")
    key = network if network in NAMED else f"folder:{Path(network).resolve().name}"
    chosen = Watch(on=True, **given(smallest_magnitude=min_magnitude, within_km=within))
    models = Scenario(
        **given(model=model, vs30_m_s=vs30, fragility=fragility, damage_state=damage_state),
        **given(pipe_failure=pipe_failure, criterion=criterion, dependence=dependence),
    )
    solver = SolverSettings(**given(precision=precision, time_limit_s=time_limit, seed=seed))
    options.check_can_be_shaken(loaded, models)
    client, interval_s = UsgsClient.from_settings(), settings.poll_interval_s()
    make_folder(out)
    watcher = Watcher(user_store(), client, interval_s, lambda: {key: (loaded, chosen)})
    folder = _MapFolder(out, watcher.store, key, loaded, models, solver)
    # Polling has its own thread, so that a slow download holds up no map.
    watcher.poll() if once else watcher.start()

    said: object = None
    while True:
        status, health = watch_status(watcher, key, chosen), watcher.health
        folder.write_news()
        notes = [*health.shortfalls.values(), *health.notes]
        if said != (said := (status.state, health.failure, notes)):
            say(status.text, *notes)
        folder.write_status(status.state, status.text, notes, health.next_poll_s)
        if once:
            raise typer.Exit(int(status.state != "current" or bool(health.shortfalls)))
        time.sleep(min(_REPORT_CHECK_S, interval_s))


@dataclass
class _MapFolder:
    path: Path
    store: Store
    key: str
    network: Network
    models: Scenario
    solver: SolverSettings
    _written: dict[Path, object] = field(default_factory=dict)
    _status: object = None
    _revision: object = None

    def write_news(self) -> None:
        if self._revision == (revision := self.store.revision()):
            return
        self._revision = revision
        for latest in self.store.latest(self.key, watched_only=True):
            versions = self.store.versions(latest.event_key)
            name = re.sub(r"[^\w-]", "_", versions[0].situation.event.id, flags=re.ASCII)[:80]
            reports = self.store.standing_reports(latest.event_key, self.key)
            for version in versions:
                path = self.path / f"{name}_v{version.number:03}.json"
                is_latest = version is versions[-1]
                if (self._written.get(path) != reports) if is_latest else not path.exists():
                    self._write(version, path)
                    self._written[path] = reports

    def _write(self, version: Version, path: Path) -> None:
        situation = version.situation
        about: dict[str, Any] = {
            "event": situation.event.model_dump(),
            "map_version": version.number,
            "received": utc_text(version.received_s),
            "rung": RUNGS[situation.rung],
            "change": version.change,
            "withdrawn": bool(situation.withdrawn),
        }
        files = {}
        if not situation.withdrawn:
            exposure, warnings = event_map(self.store, version, self.key, self.network, self.models)
            problem = problem_of(exposure)
            result = solve(problem, self.solver)
            late = sentences.result_warnings(result, self.solver)
            about |= {
                "headline": sentences.headline(
                    self.network, exposure.scenario, result, happened=True
                ),
                "warnings": [*warnings, *problem.warnings, *late],
                "assumptions": problem.assumptions,
            }
            files[path.with_suffix(".csv")] = sinks_csv(result)
            files[path.with_suffix(".links.csv")] = links_csv(problem, exposure)
        # The description goes last, so that a reader who waits for it finds the tables whole.
        write_all(files | {path: _document("quakereach-map-version", about)})
        say(f"{path.stem}: {situation.event.title}. {version.change} {about.get('headline', '')}")

    def write_status(self, state: str, text: str, notes: list[str], next_poll_s: float) -> None:
        if self._status != (state, next_poll_s):
            self._status = state, next_poll_s
            about = {"written": utc_text(time.time()), "state": state, "text": text, "notes": notes}
            write_all({self.path / "status.json": _document("quakereach-watch-status", about)})


def _document(kind: str, fields: dict[str, Any]) -> str:
    return json.dumps({"format": kind, "version": _FORMAT_VERSION, **fields}, indent=2) + "\n"
