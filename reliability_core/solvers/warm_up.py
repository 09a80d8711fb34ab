"""Compile every kernel ahead of need, so that no later click has to wait for one."""

from threading import Event, Lock

import numpy as np

from reliability_core.network.bundled import load_network
from reliability_core.solvers.problem import Problem, SolverSettings
from reliability_core.solvers.registry import SOLVERS, solve

warm = Event()
_compiling = Lock()


def warm_up() -> None:
    """Some seconds the first time after installing. After that the code comes from disk."""
    with _compiling:
        if warm.is_set():
            return
        network = load_network("ema-benchmark")
        # Failures this common outgrow a diagram's first store and need samples: every kernel runs.
        problem = Problem(network, np.full(len(network.link_ids), 0.3))
        for solver in SOLVERS:
            solve(problem, SolverSettings(solver=solver, precision=1, time_limit_s=600))
        warm.set()
