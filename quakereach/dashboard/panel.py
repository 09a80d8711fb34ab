"""Beside the map: the headline, the expected count, the table and the assumptions."""

from html import escape

import pandas as pd
import streamlit as st

from quakereach import odds, sentences
from quakereach.dashboard.view import View
from quakereach.dashboard.widgets import notices
from reliability_core import Network, Problem, Result
from reliability_core.analysis.totals import expected_cut_off, supplied_sinks
from reliability_core.formats.probabilities import links_csv, sinks_csv
from reliability_core.formats.scenario_file import scenario_json

_MOST_TABLE_ROWS = 2000
_TABLE_HEIGHT_PX = 318


def show_result(view: View, problem: Problem, result: Result, *, finished: bool) -> None:
    _summary(view, problem, result, finished)
    late = sentences.result_warnings(result, view.settings) if finished else []
    with st.container():
        notices("warning", [*problem.warnings, *late])
    titles = ["Places", f"Assumptions ({len(problem.assumptions)})"]
    places, assumptions, *plants = st.tabs(titles + ["Power plants"] * bool(problem.network.plants))
    with places, st.container(key="places"):
        _sink_table(result)
        _downloads(view, problem, result)
    with assumptions:
        items = "".join(f"<li>{escape(text)}</li>" for text in problem.assumptions)
        st.html(f'<ul class="qr-assumptions">{items}</ul>')
    for tab in plants:
        with tab:
            _plant_table(problem.network)


def _summary(view: View, problem: Problem, result: Result, finished: bool) -> None:
    headline = sentences.headline(problem.network, view.scenario, result)
    places = sentences.counted(len(supplied_sinks(result)), "place")
    total = expected_cut_off(result)
    progress = sentences.progress(result, view.settings)
    share_met = sum(sink.precision_met for sink in result.values()) / len(result)
    status = f"{progress} ({result.elapsed_s:.2f} s)." if finished else f"Tightening: {progress}…"
    st.html(
        f"""
        <p class="qr-headline">{escape(headline)}</p>
        <div class="qr-total">
          <b>{sentences.expected_count(total)}</b>
          <span>of {places} expected to be cut off
          <small>Calculated range: {sentences.expected_range(total)}</small></span>
        </div>
        <div class="qr-progress" data-finished="{str(finished).lower()}">
          <progress value="{share_met}"></progress>{status}
        </div>
        <p class="qr-small">{sentences.meaning_of_cut_off(problem.criterion)}
        {escape(" ".join(problem.network.profile.caveats[:1]))}</p>
        """
    )


def _sink_table(result: Result) -> None:
    """The cells hold numbers, so that they sort as numbers, and only show as odds."""
    sinks = sorted(
        result.values(), key=lambda sink: (sink.cut_off_before, -odds.shown_probability(sink))
    )[:_MOST_TABLE_ROWS]
    table = pd.DataFrame(
        {
            "Place": [sink.name for sink in sinks],
            "Chance": [odds.shown_probability(sink) for sink in sinks],
            "Low": [sink.lower for sink in sinks],
            "High": [sink.upper for sink in sinks],
            "Range is": [odds.sink_basis(sink) for sink in sinks],
            "Node": [sink.node for sink in sinks],
        }
    )
    styled = table.style.format(
        {"Chance": odds.odds, "Low": odds.lower_odds, "High": odds.upper_odds}
    )
    exact = [row for row, sink in enumerate(sinks) if sink.kind == "exact"]
    styled.format(odds.odds, subset=(exact, ["Low", "High"]))
    unseen = [row for row, sink in enumerate(sinks) if odds.only_upper_limit_known(sink)]
    styled.format(lambda upper: f"up to {odds.upper_odds(upper)}", subset=(unseen, "Chance"))
    unreached = [row for row, sink in enumerate(sinks) if sink.cut_off_before]
    styled.format(lambda _: "already cut off", subset=(unreached, "Chance"))
    st.dataframe(
        styled,
        hide_index=True,
        height=_TABLE_HEIGHT_PX,
        row_height=28,
        column_config={"Place": st.column_config.TextColumn(width=140)},
    )
    if len(sinks) < len(result):
        st.caption(f"The {len(sinks):,} places most at risk. The CSV has all {len(result):,}.")


def _downloads(view: View, problem: Problem, result: Result) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for label, text, file_name in (
            ("Places CSV", lambda: sinks_csv(result), "places.csv"),
            ("Links CSV", lambda: links_csv(problem), "links.csv"),
            ("Scenario", lambda: scenario_json(view.scenario), "scenario.json"),
        ):
            st.download_button(
                label, text, file_name, key=file_name, icon=":material/download:", on_click="ignore"
            )


def _plant_table(network: Network) -> None:
    names = dict(zip(network.node_ids, network.node_names, strict=True))
    table = pd.DataFrame(
        [
            (plant.name, plant.capacity_mw, names[plant.node], plant.distance_km)
            for plant in sorted(network.plants, key=lambda plant: -plant.capacity_mw)
        ],
        columns=["Plant", "MW", "Nearest node", "km away"],
    )
    st.dataframe(table, hide_index=True, height=_TABLE_HEIGHT_PX, row_height=28)
    st.caption("The nearest node stands in for each plant's real connection, which is not mapped.")
