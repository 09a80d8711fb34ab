"""The default solver: BRC's rules in a decision diagram per sink, then samples of what is left.

It works in rounds of growing effort. Each round builds a fresh diagram for every sink that is
still open, so memory holds one diagram per core and no sink can starve the others. Effort is
counted in steps, not seconds, so that a seed fixes the result.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from itertools import count
from typing import NamedTuple

from reliability_core.solvers.monte_carlo import NetworkSampler
from reliability_core.solvers.result import Estimate, sampled
from reliability_core.solvers.run import Run
from reliability_core.solvers.sink_diagram import SinkDiagram


class _Effort(NamedTuple):
    steps: int
    samples: int


_FIRST_MAP = _Effort(steps=8_000, samples=200)
_FIRST_ROUND = _Effort(steps=300_000, samples=40_000)
_GROWTH_PER_ROUND = 6

# Certain bounds are worth more than an interval, so those this near the precision get more steps.
_NEARLY_THERE = 3
_STEPS_WHEN_NEARLY_THERE = 4

# Sinks times links. Past this, even one quick diagram per sink is too slow for a first map.
_LARGE_NETWORK = 250_000
_LINK_STATES_PER_SINK_AND_ROUND = 1_000_000

# Steps between two looks at the clock: some tens of milliseconds.
_SLICE_STEPS = 2_000_000
_STREAM = 1


def improve(run: Run) -> Iterator[None]:
    network = run.problem.network
    sampler = None
    if len(network.sinks) * len(network.link_ids) > _LARGE_NETWORK:
        sampler = NetworkSampler(run)
        open_sinks = run.open_sinks()
    else:
        open_sinks = _first_map(run)
        yield

    for round_number in count():
        scale = _GROWTH_PER_ROUND**round_number
        if sampler:
            link_states = _LINK_STATES_PER_SINK_AND_ROUND * len(open_sinks) * scale
            yield from _sample_network(run, sampler, link_states // len(network.link_ids))
            open_sinks = run.open_sinks()
        if not open_sinks:
            return
        effort = _Effort(_FIRST_ROUND.steps * scale, _FIRST_ROUND.samples * scale)
        attempts = {
            run.pool.submit(_attempt, run, sink, effort, run.should_stop): sink
            for sink in open_sinks
        }
        for attempt in as_completed(attempts):
            _keep_better(run, attempts[attempt], attempt.result())
            yield
        open_sinks = run.open_sinks()


def _first_map(run: Run) -> list[int]:
    """A quick look at every sink. Returns those that lack certain bounds at the precision."""
    sinks = run.open_sinks()
    estimates = run.pool.map(lambda sink: _attempt(run, sink, _FIRST_MAP, run.abandoned), sinks)
    for sink, estimate in zip(sinks, estimates, strict=True):
        _keep_better(run, sink, estimate)
    return [sink for sink in sinks if run.estimates[sink].kind == "sampled"]


def _sample_network(run: Run, sampler: NetworkSampler, samples: int) -> Iterator[None]:
    while sampler.samples < samples and (sinks := run.open_sinks()):
        sampler.draw_batch()
        if sampler.samples:
            for sink in sinks:
                _keep_better(run, sink, sampler.estimate(sink))
        yield


def _attempt(run: Run, sink: int, effort: _Effort, stop: Callable[[], bool]) -> Estimate | None:
    """Add rules until the bounds are tight or the steps are spent; then sample the rest."""
    if stop():
        return None
    precision = run.settings.precision
    diagram = SinkDiagram(run, sink)
    # The first steps ignore the precision: they cost nothing, and settle small cases exactly.
    diagram.refine(0.0, _FIRST_MAP.steps)
    while not (bounds := diagram.bounds()).meets(precision):
        nearly_there = bounds.meets(_NEARLY_THERE * precision)
        steps_left = (
            effort.steps * (_STEPS_WHEN_NEARLY_THERE if nearly_there else 1) - diagram.steps
        )
        if steps_left <= 0 or diagram.is_full or stop():
            break
        diagram.refine(precision, min(_SLICE_STEPS, steps_left))
    else:
        return bounds

    rng = run.random_stream(_STREAM, sink, effort.samples)
    largest_batch = max(1, _SLICE_STEPS // diagram.link_count)
    estimate, failures, samples = bounds, 0, 0
    while samples < effort.samples and not estimate.meets(precision) and not stop():
        batch = min(max(samples // 2, 1000), largest_batch, effort.samples - samples)
        failures += diagram.sample_unknown(batch, rng)
        samples += batch
        estimate = sampled(failures, samples, *diagram.masses())
    return estimate


def _keep_better(run: Run, sink: int, new: Estimate | None) -> None:
    if new is None:
        return
    old = run.estimates[sink]
    if new.meets(run.settings.precision) or new.upper - new.lower < old.upper - old.lower:
        run.estimates[sink] = new
