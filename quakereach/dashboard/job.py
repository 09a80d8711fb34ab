"""A solver running behind the page, so that the page can show each tighter result."""

import logging
from threading import Event, Thread

from reliability_core import InputError, Problem, Result, SolverSettings, solve
from reliability_core.solvers.warm_up import warm_up

_log = logging.getLogger(__name__)


class Job:
    """`result` is the best so far. Read `finished` first: once set, `result` is the last."""

    def __init__(self, problem: Problem, settings: SolverSettings) -> None:
        self.problem = problem
        self.result: Result | None = None
        self.error: str | None = None
        self.has_answer = Event()
        self.finished = Event()
        self._cancel = Event()
        Thread(target=self._run, args=(settings,), name="job", daemon=True).start()

    def abandon(self) -> None:
        self._cancel.set()

    def _report(self, result: Result) -> None:
        self.result = result
        self.has_answer.set()

    def _run(self, settings: SolverSettings) -> None:
        try:
            warm_up()
            self.result = solve(
                self.problem, settings, on_progress=self._report, cancel=self._cancel
            )
        except InputError as error:
            self.error = str(error)
        except Exception as error:  # Otherwise the page would wait for ever.
            _log.exception("The solver failed")
            self.result, self.error = None, f"The solver failed: {error!r}. The log has details."
        finally:
            self.finished.set()
            self.has_answer.set()
