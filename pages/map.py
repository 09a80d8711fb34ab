"""Click an epicentre, see the failure map.

A first visit by deep link can skip app.py, so the page sets itself up.
"""

import streamlit as st

from quakereach.dashboard import panel, state
from quakereach.dashboard.answer import current_answer, refresh_until_finished
from quakereach.dashboard.look import set_up_page
from quakereach.dashboard.toolbar import show_toolbar
from quakereach.dashboard.widgets import notices
from quakereach.map.component import show_map
from quakereach.map.scene import build_scene
from reliability_core import InputError
from reliability_core.solvers.warm_up import warm

set_up_page()
try:
    complaint = state.sync_with_address_bar()
    view, network = state.view(), state.network()
except InputError as error:
    notices("error", [f"{error} Then reload this page."])
    st.stop()

show_toolbar(network)
answer = current_answer(network, view)
map_column, panel_column = st.container(key="body").columns([0.655, 0.345], gap="medium")

with map_column:
    scene = build_scene(
        network,
        view.scenario,
        answer.problem,
        answer.result,
        layers=view.layers,
        floor_decades=view.floor_decades,
    )
    show_map(
        scene,
        view_id=view.network,
        active_shock=state.active_shock(),
        tiles=view.tiles,
        on_place=state.place_epicentre,
    )

with panel_column, st.container(gap="xsmall"):
    with st.container():
        notices("error", filter(None, [complaint, answer.error]))
    if answer.problem and answer.result:
        panel.show_result(view, answer.problem, answer.result, finished=answer.finished)
    elif not answer.finished:
        compiling = "Compiling the solvers for this computer. Only the first start is this slow."
        notices("info", ["Working out a first map…" if warm.is_set() else compiling])

refresh_until_finished(answer)
