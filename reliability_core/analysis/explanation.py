"""Why one place is at risk: its cuts, its routes, and the components that matter most to it."""

from contextlib import closing
from threading import Event
from typing import NamedTuple

import numpy as np

from reliability_core.analysis.sensitivity import SinkModel, check_has_diagrams, one_term
from reliability_core.solvers.general_diagram import diagram_builder
from reliability_core.solvers.problem import Problem, SolverSettings
from reliability_core.solvers.registry import sink_results, steps
from reliability_core.solvers.result import SinkResult
from reliability_core.solvers.run import Run

_STEPS, _PRECISION, _SAMPLES = 3_000_000, 1e-4, 32_768
_STREAM = 6


class Group(NamedTuple):
    """A cut or a route. Each stretch lists components in series, and fails if any of them does.

    The probability is that all a cut's stretches fail, or that any of a route's does.
    """

    stretches: list[list[int]]
    probability: float


class Importance(NamedTuple):
    """By component, each with half its 95% interval.

    Birnbaum's is the sink's probability with the component failed, less that with it working.
    Fussell-Vesely is the share of the probability that goes if the component never fails.
    """

    birnbaum: np.ndarray
    birnbaum_error: np.ndarray
    fussell_vesely: np.ndarray
    fussell_vesely_error: np.ndarray


class Explanation(NamedTuple):
    """Cuts are likeliest first, and routes most reliable first."""

    cuts: list[Group]
    routes: list[Group]
    importance: Importance


def solve_sink(
    problem: Problem, sink: int, settings: SolverSettings, cancel: Event | None = None
) -> SinkResult:
    with closing(Run(problem, settings, cancel)) as run:
        run.absolute_error[np.arange(len(run.sinks)) != sink] = 1
        for _ in steps(run):
            pass
        return sink_results(run)[sink]


def explain(
    problem: Problem, sink: int, settings: SolverSettings, cancel: Event | None = None
) -> Explanation:
    mixture = one_term(problem._dependence)
    with closing(Run(problem, settings.replace(absolute_error=0), cancel)) as run:
        check_has_diagrams(run)
        diagram = diagram_builder(run, mixture).diagram(sink, _STEPS, _PRECISION)
        samples = (
            _SAMPLES if run.system.answers_all_at_once and len(mixture.probability) < 2000 else 2048
        )
        model = SinkModel(diagram, mixture, samples, run.random_stream(_STREAM))

    probability = diagram.variable_probability(mixture.probability)
    owner = np.sort(diagram.variable_of)  # A capacity's steps follow its component's variable.
    cuts, routes = [], []
    for survives, variables in diagram.rules:
        firsts = np.unique(owner[owner.searchsorted(variables, "right") - 1])
        stretches = [np.flatnonzero(diagram.variable_of == first).tolist() for first in firsts]
        if survives:
            fails = -np.expm1(np.log1p(-np.minimum(probability[variables], 1 - 1e-16)).sum(axis=0))
            routes.append(Group(stretches, float(fails @ mixture.weights)))
        else:
            cuts.append(
                Group(stretches, float(probability[variables].prod(axis=0) @ mixture.weights))
            )

    now = mixture.probability
    flipped, perfect = model.effects(now, np.ones_like(now)), model.effects(now, now)
    total = max(perfect.value, 1e-300)
    return Explanation(
        sorted(cuts, key=lambda cut: -cut.probability),
        sorted(routes, key=lambda route: route.probability),
        Importance(
            flipped.fall.clip(0, 1),
            1.96 * np.sqrt(flipped.variance),
            (perfect.fall / total).clip(0, 1),
            1.96 * np.sqrt(perfect.variance) / total,
        ),
    )
