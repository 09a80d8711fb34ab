"""Server time from a new earthquake to a map: python -m benchmarks.map_speed"""

import logging
import os
import resource
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from streamlit.testing.v1 import AppTest

from quakereach.dashboard import job as jobs
from quakereach.dashboard import mapview
from quakereach.dashboard.catalogue import earthquake_at
from quakereach.dashboard.view import View
from reliability_core import (
    Earthquake,
    Scenario,
    SolverSettings,
    build_problem,
    load_network,
    solve,
)
from reliability_core.network.bundled import BUNDLED
from reliability_core.scenario import Dependence
from reliability_core.solvers.run import core_count
from reliability_core.solvers.warm_up import warm_up

_PAGE = Path(__file__).parents[1] / "pages" / "map.py"
_SCENARIO_COUNT = 50
_REPEATS = 9


def published_case(dependence: Dependence) -> None:
    network = load_network("ema-benchmark")
    scenario = Scenario(earthquakes=(Earthquake(x=-10, y=10, magnitude=8),), dependence=dependence)
    seconds = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        result = solve(build_problem(network, scenario))
        seconds.append(time.perf_counter() - started)
    certain = sum(sink.precision_met and sink.kind != "sampled" for sink in result.values())
    print(
        f"M8 at (-10, 10), {dependence}: 5% met: {result.precision_met}, {certain} of "
        f"{len(result)} sinks with certain bounds, in "
        f"{np.median(seconds):.3f} s (slowest of {_REPEATS}: {max(seconds):.3f} s)"
    )


def _time_one_map(page: AppTest, view: View) -> tuple[float, ...]:
    """Seconds to a first result from the library alone, and then from the page: until it sends the
    map, until it has all run, and until 5% precision.
    """
    started = time.perf_counter()
    solve(
        build_problem(load_network(view.network), view.scenario), SolverSettings(time_limit_s=1e-9)
    )
    library_s = time.perf_counter() - started
    sent = []
    show_map = mapview.show_map

    def timed_show_map(*args: object, **kwargs: object) -> None:
        show_map(*args, **kwargs)  # type: ignore[arg-type]
        sent.append((time.perf_counter(), page.session_state["jobs"]["map"].has_answer.is_set()))

    page.session_state["view"], page.session_state["edited"] = view, True
    with patch.object(mapview, "show_map", timed_show_map):
        started = time.perf_counter()
        page.run()
    page_s = time.perf_counter() - started
    job = page.session_state["jobs"]["map"]
    job.finished.wait()
    precise_s = time.perf_counter() - started
    sent_at, had_result = sent[0]
    if page.exception or not had_result or not job.progress().result.precision_met:
        sys.exit(f"No map at 5% for {view.scenario}")
    return library_s, sent_at - started, page_s, precise_s


def random_earthquakes(name: str) -> None:
    network, rng = load_network(name), np.random.default_rng(0)
    page = AppTest.from_file(str(_PAGE), default_timeout=60)
    page.query_params["network"] = name
    page.run()
    seconds = []
    with patch.object(jobs, "refresh_until_finished"):
        for _ in range(_SCENARIO_COUNT):
            east, north = rng.uniform(network.coordinates.min(0), network.coordinates.max(0))
            earthquake = earthquake_at(network, (east, north), rng.uniform(5, 8.2))
            view = View(network=name, scenario=Scenario(earthquakes=(earthquake,)))
            seconds.append(_time_one_map(page, view))
    print(f"{name}, {_SCENARIO_COUNT} earthquakes (median, 95th percentile, slowest):")
    labels = ("first result", "first map sent", "whole page sent", "5% precision")
    for label, row in zip(labels, np.percentile(seconds, (50, 95, 100), axis=0).T, strict=True):
        print(f"  {label:16}", *(f"{value:.3f} s" for value in row))


def main() -> None:
    os.environ["QUAKEREACH_TILE_URL"] = "off"
    os.environ["QUAKEREACH_DATA_DIR"] = (scratch := TemporaryDirectory()).name
    logging.disable(logging.WARNING)  # Streamlit remarks on every use of state from outside.
    print(f"{core_count()} cores")
    warm_up()
    published_case("independent")
    published_case("shared")
    for name in BUNDLED:
        random_earthquakes(name)
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6
    print(f"Peak memory: {peak_mb:.0f} MB")
    scratch.cleanup()


if __name__ == "__main__":
    main()
