"""Plain Monte Carlo: one search from all sources per sample answers every sink."""

from collections.abc import Iterator

import numpy as np

from reliability_core.arrays import IntArray
from reliability_core.solvers.kernels.sampling import count_failures
from reliability_core.solvers.result import Estimate, sampled
from reliability_core.solvers.run import Run

# Work is counted in link states. The split is fixed, so that results ignore the number of cores.
_CHUNKS_PER_BATCH = 32
_FIRST_CHUNK_WORK = 16_000
_LARGEST_CHUNK_WORK = 600_000
_STREAM = 0


class NetworkSampler:
    """Accumulates samples of the whole network, in batches that grow by half each time."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._batches = 0
        self._chunk_work = _FIRST_CHUNK_WORK
        self._probability = run.problem.link_failure_probability.copy()
        self._sinks = run.problem.network.sinks.copy()
        self._failures = np.zeros(len(self._sinks), np.int64)
        self.samples = 0

    def draw_batch(self) -> None:
        run = self._run
        size = max(1, self._chunk_work // len(self._probability))
        stop = run.should_stop if self.samples else run.abandoned

        def draw(chunk: int) -> IntArray | None:
            if stop():
                return None
            return count_failures(
                run.routes.downstream,
                run.routes.sources,
                self._sinks,
                run.limit_km,
                run.length_matters,
                self._probability,
                size,
                run.random_stream(_STREAM, self._batches, chunk),
            )

        for failures in run.pool.map(draw, range(_CHUNKS_PER_BATCH)):
            if failures is not None:
                self._failures += failures
                self.samples += size
        self._batches += 1
        self._chunk_work = min(self._chunk_work * 3 // 2, _LARGEST_CHUNK_WORK)

    def estimate(self, sink: int) -> Estimate:
        return sampled(int(self._failures[sink]), self.samples)


def improve(run: Run) -> Iterator[None]:
    sampler = NetworkSampler(run)
    while run.open_sinks():
        sampler.draw_batch()
        if sampler.samples:
            for sink in np.flatnonzero(~run.cut_off_before).tolist():
                run.estimates[sink] = sampler.estimate(sink)
        yield
