"""The default solver: BRC's rules in a decision diagram per sink, then samples of what is left.

Plain connectivity on a narrow two-way network is exact at once, by `frontier`. Otherwise it works
in rounds of growing effort. Each round samples the whole network if that would settle some sinks,
and builds a fresh diagram for every sink still open, so memory holds one diagram per core and no
sink can starve the others. Effort is counted in steps, not seconds, so that a seed fixes the
result.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from reliability_core.dependence.field import MOST_DENSE_SITES
from reliability_core.dependence.mixture import Mixture
from reliability_core.solvers import importance_sampling, subset
from reliability_core.solvers.diagram import RouteDiagrams, has_compiled_diagrams
from reliability_core.solvers.estimates import SAMPLED, Estimates, bounded, sampled
from reliability_core.solvers.frontier import exact_failure
from reliability_core.solvers.general_diagram import Builder, diagram_builder
from reliability_core.solvers.monte_carlo import NetworkSampler, chunk_size, sample_cost_ns
from reliability_core.solvers.run import Run
from reliability_core.solvers.systems import RouteSystem

_FIRST_MAP_STEPS = 4_000
_FIRST_ROUND_STEPS = 100_000
_MORE_STEPS_WHEN_INDEPENDENT = 3  # Then bounds are usually in reach, and each step is cheaper.
_GROWTH_PER_ROUND = 4
_LAST_GROWING_ROUND = 15  # Keeps the steps within 64 bits.
_STEP_NS = 25
_STEPS_PER_FIELD = 12
_SINKS_PER_TASK = 12
_LONGEST_BATCH_NS = 30_000_000
_GUIDED_PRECISION = 1e-3  # Hot spots overstate the probability, so aim well inside it.

# Sinks times components. Past this, even one quick diagram per sink is too slow for a first map.
_LARGE_NETWORK = 250_000
_STREAM = 1


def improve(run: Run) -> Iterator[None]:
    dependence, components = run.dependence, len(run.network.component_ids)
    if isinstance(dependence, Mixture) and _is_plain_connectivity(run):
        exact, sinks = exact_failure(run.network, dependence), run.open_sinks()
        if exact is not None:
            run.put(sinks, bounded(exact[sinks], 0.0))
            yield
            return
    is_small = len(run.sinks) * components <= _LARGE_NETWORK
    sampler = NetworkSampler(run)
    if is_small and isinstance(dependence, Mixture) and has_compiled_diagrams(run):
        _first_diagrams(run, RouteDiagrams(run, dependence))
    if len(sinks := run.open_sinks()) and (estimates := sampler.draw_batch(sinks)):
        run.keep_better(sinks, estimates)
    yield

    attempts = _Attempts(run)
    for round_number in count():
        steps = _FIRST_ROUND_STEPS * _GROWTH_PER_ROUND ** min(round_number, _LAST_GROWING_ROUND)
        seeking_bounds = (
            round_number == 0 and is_small and run.prefers_bounds and attempts.gives_bounds
        )
        yield from _sample_network(run, sampler, steps)
        sinks = run.open_sinks()
        if seeking_bounds:
            sinks = np.union1d(sinks, np.flatnonzero(run.estimates.kind == SAMPLED))
        if not len(sinks):
            return
        if attempts.are_possible:
            attempt = partial(attempts.attempt, steps=steps)
            for sink, outcome in zip(sinks, run.each(attempt, sinks.tolist()), strict=True):
                if outcome:
                    run.keep_better([sink], outcome)
                yield
        yield


def _is_plain_connectivity(run: Run) -> bool:
    return isinstance(run.system, RouteSystem) and not run.system.length_matters


def _first_diagrams(run: Run, builder: RouteDiagrams) -> None:
    sinks = run.open_sinks()
    tasks = [
        sinks[first : first + _SINKS_PER_TASK] for first in range(0, len(sinks), _SINKS_PER_TASK)
    ]
    steps = max(_FIRST_MAP_STEPS, 50_000 // max(len(sinks), 1))
    tallies = run.each(lambda some: builder.tally(some, steps, np.zeros(1, np.int64)), tasks)
    fails, unknown, runs = np.vstack([np.empty((0, 3)), *tallies]).T
    run.keep_better(sinks, bounded(fails, unknown))
    run.system_runs[sinks] += runs.astype(np.int64)


def _sample_network(run: Run, sampler: NetworkSampler, steps: int) -> Iterator[None]:
    """For as long as that settles sinks more cheaply than their diagrams would."""
    is_large = len(run.sinks) * len(run.network.component_ids) > _LARGE_NETWORK
    while len(sinks := run.open_sinks()):
        likely = run.estimates.value[sinks] + 1 / max(sampler.samples, 1)
        likely = np.minimum(likely, np.maximum(run.estimates.upper[sinks], 1e-100))
        allowed = np.maximum(run.settings.precision * likely, run.absolute_error[sinks])
        needed = np.sort(4 * likely * np.maximum(1 - likely, 0.05) / allowed / allowed)
        saved_ns = (1 + np.arange(len(sinks))) * float(steps) * _STEP_NS * (4 if is_large else 1)
        if not ((needed - sampler.samples) * sample_cost_ns(run, len(sinks)) < saved_ns).any():
            return
        if estimates := sampler.draw_batch(sinks):
            run.keep_better(sinks, estimates)
        yield


class _Attempts:
    def __init__(self, run: Run) -> None:
        self._run = run
        dependence = run.dependence
        self.gives_bounds = isinstance(dependence, Mixture) and not run.system.is_continuous
        is_small = len(run.network.component_ids) <= MOST_DENSE_SITES
        self.are_possible = (isinstance(dependence, Mixture) or is_small) and (
            not run.system.is_continuous or subset.fits(run)
        )
        if not isinstance(dependence, Mixture):
            dependence = dependence.hot_spots[0] if is_small else dependence.guide
        self._mixture = dependence
        self._builder: Builder = diagram_builder(run, dependence)
        self._subsets: dict[int, subset.SinkSubsets] = {}

    def attempt(self, sink: int, steps: int) -> Estimates | None:
        run = self._run
        if run.should_stop():
            return None
        if run.system.is_continuous:
            if sink not in self._subsets:
                self._subsets[sink] = subset.SinkSubsets(run, sink)
            return self._subsets[sink].advance(max(steps // _FIRST_ROUND_STEPS, 1))
        rng = run.random_stream(_STREAM, sink, steps)
        if self.gives_bounds:
            return self._bound_then_sample(sink, steps, rng)
        diagram = self._builder.diagram(sink, steps // 2, _GUIDED_PRECISION)
        estimate = importance_sampling.estimate(run, sink, diagram, steps // _STEPS_PER_FIELD, rng)
        run.system_runs[sink] += diagram.system_runs
        return estimate

    def _bound_then_sample(self, sink: int, steps: int, rng: np.random.Generator) -> Estimates:
        run, mixture = self._run, self._mixture
        extra = _MORE_STEPS_WHEN_INDEPENDENT if len(mixture.weights) == 1 else 1
        diagram = self._builder.diagram(sink, extra * steps, run.settings.precision)
        probability = diagram.variable_probability(mixture.probability)
        fails, unknown = diagram.masses(probability) * mixture.weights
        estimate = bounded(fails.sum(), unknown.sum())
        is_settled = run.is_enough([sink], run.estimates.at([sink]))[0]
        most_samples = chunk_size(run, 1, 4 * steps * _STEP_NS)
        largest_batch = chunk_size(run, 1, _LONGEST_BATCH_NS)
        failures = samples = 0
        while not (is_settled or run.is_enough([sink], estimate)[0] or run.should_stop()):
            if not samples:
                diagram.compact()
            size = min(max(samples, 1024), largest_batch, most_samples - samples)
            if size <= 0:
                break
            failures += int(diagram.sample_unknown(probability, unknown, size, rng).fails.sum())
            samples += size
            estimate = sampled(failures, samples, fails.sum(), unknown.sum())
        run.system_runs[sink] += diagram.system_runs
        return estimate
