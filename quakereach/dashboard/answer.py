"""The best answer so far to the question that a tab is asking."""

from typing import NamedTuple

import streamlit as st

from quakereach.dashboard.job import Job
from quakereach.dashboard.view import View
from reliability_core import InputError, Network, Problem, Result, build_problem

# Most first results come well within this, which saves drawing a map with none.
_FIRST_RESULT_WAIT_S = 0.7
# Most jobs end this soon after their first result, which saves drawing the map twice.
_FINISH_WAIT_S = 0.02
_REFRESH_S = 0.4
# There is nothing new to show, and running the page would take time from the compiler.
_REFRESH_WITH_NO_RESULT_S = 10


class Answer(NamedTuple):
    problem: Problem | None = None
    result: Result | None = None
    error: str | None = None
    finished: bool = True


def current_answer(network: Network, view: View) -> Answer:
    """A changed question abandons the work on the last one."""
    question = (network, view.scenario, view.settings)
    asked, job = st.session_state.get("job", (None, None))
    if asked != question:
        if job:
            job.abandon()
            del st.session_state["job"]
        try:
            job = Job(build_problem(network, view.scenario), view.settings)
        except InputError as error:
            return Answer(error=str(error))
        st.session_state["job"] = question, job
        job.has_answer.wait(_FIRST_RESULT_WAIT_S)
        job.finished.wait(_FINISH_WAIT_S)
    finished = job.finished.is_set()
    return Answer(job.problem, job.result, job.error, finished)


def refresh_until_finished(answer: Answer) -> None:
    """Call this last: it runs the page again."""
    if answer.finished:
        return
    _, job = st.session_state.get("job", (None, None))
    if job and answer.result:
        job.finished.wait(_REFRESH_S)
    elif job:
        job.has_answer.wait(_REFRESH_WITH_NO_RESULT_S)
    st.rerun()
