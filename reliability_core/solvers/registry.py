"""The solvers by name, and the one call that runs any of them."""

from collections.abc import Callable, Iterator
from contextlib import closing
from threading import Event

from reliability_core.errors import InputError
from reliability_core.solvers import auto, monte_carlo
from reliability_core.solvers.problem import Problem, SolverSettings
from reliability_core.solvers.result import Result, SinkResult
from reliability_core.solvers.run import Run

# A solver improves `run.estimates`, and yields whenever they are worth showing.
SOLVERS: dict[str, Callable[[Run], Iterator[None]]] = {
    "auto": auto.improve,
    "monte-carlo": monte_carlo.improve,
}

_PROGRESS_INTERVAL_S = 0.1


def check_solver(name: str) -> None:
    if name not in SOLVERS:
        raise InputError(f"Unknown solver {name!r}. Choose from: {', '.join(SOLVERS)}.")


def solve(
    problem: Problem,
    settings: SolverSettings | None = None,
    *,
    on_progress: Callable[[Result], None] | None = None,
    cancel: Event | None = None,
) -> Result:
    """Each sink's probability of being cut off.

    `on_progress` gets a first result at once and tighter ones as they come. Setting `cancel`, or
    passing the time limit, returns the best result so far.
    """
    settings = settings or SolverSettings()
    check_solver(settings.solver)
    with closing(Run(problem, settings, cancel)) as run:
        next_report_s = 0.0
        for _ in SOLVERS[settings.solver](run):
            if run.should_stop():
                break
            if on_progress and run.elapsed_s >= next_report_s:
                on_progress(_snapshot(run))
                next_report_s = run.elapsed_s + _PROGRESS_INTERVAL_S
        return _snapshot(run)


def _snapshot(run: Run) -> Result:
    network = run.problem.network
    sinks = [
        SinkResult(
            node=network.node_ids[node],
            name=network.node_names[node],
            **estimate._asdict(),
            precision_met=estimate.meets(run.settings.precision),
            cut_off_before=bool(cut_off),
        )
        for node, estimate, cut_off in zip(
            network.sinks, run.estimates, run.cut_off_before, strict=True
        )
    ]
    return Result(sinks, run.elapsed_s)
