"""One run of a solver: its threads, its random streams, and when it must stop."""

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from reliability_core.network.criterion import detour_factor
from reliability_core.solvers.problem import Problem, SolverSettings
from reliability_core.solvers.result import CERTAIN_FAILURE, NOTHING_KNOWN
from reliability_core.solvers.routing import intact_routes

# Equal routes can differ in the last digits, depending on the order in which links are added up.
_TIE_TOLERANCE = 1e-9
_ANY_LENGTH_KM = 1e300
_LARGEST_FACTOR = 1e200


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Run:
    """A solver improves `estimates`, one per sink, until it is content or `should_stop`."""

    def __init__(self, problem: Problem, settings: SolverSettings, cancel: Event | None) -> None:
        self._started_s = time.perf_counter()
        self._cancel = cancel or Event()
        self._closed = False
        self.problem = problem
        self.settings = settings
        self.routes = intact_routes(problem.network)
        factor = detour_factor(problem.criterion)
        self.length_matters = math.isfinite(factor)

        intact_km = self.routes.distance_km[problem.network.sinks]
        self.cut_off_before = np.isinf(intact_km)
        # Finite, so that "no route", which is infinitely long, is always over the limit.
        self.limit_km = np.full(len(intact_km), _ANY_LENGTH_KM)
        if self.length_matters:
            stretch = min(factor, _LARGEST_FACTOR) * (1 + _TIE_TOLERANCE)
            self.limit_km = np.minimum(intact_km * stretch, _ANY_LENGTH_KM)
        self.estimates = [CERTAIN_FAILURE if cut else NOTHING_KNOWN for cut in self.cut_off_before]
        # A pool per run, so that one viewer's long job never queues ahead of another's first map.
        self.pool = ThreadPoolExecutor(core_count(), thread_name_prefix="solver")

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started_s

    def abandoned(self) -> bool:
        """Nobody wants the answer. The work for a first map heeds this but not the time limit."""
        return self._closed or self._cancel.is_set()

    def should_stop(self) -> bool:
        return self.abandoned() or self.elapsed_s > self.settings.time_limit_s

    def open_sinks(self) -> list[int]:
        precision = self.settings.precision
        return [sink for sink, known in enumerate(self.estimates) if not known.meets(precision)]

    def random_stream(self, *task: int) -> np.random.Generator:
        """A stream that depends on the seed and the task, never on the thread that runs it."""
        return np.random.default_rng(np.random.SeedSequence(self.settings.seed, spawn_key=task))

    def close(self) -> None:
        self._closed = True
        self.pool.shutdown(cancel_futures=True)
