"""A briefing as one HTML file, which needs no network and runs no script."""

import base64
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np

from quakereach import odds, sentences
from quakereach.export.outcome import Outcome, product
from quakereach.export.picture import basemap_credit, png
from quakereach.map.marks import CHOSEN, Mark
from reliability_core import InputError
from reliability_core.analysis.loss import PLACES
from reliability_core.analysis.retrofit import rank_links
from reliability_core.analysis.totals import expected_cut_off, supplied_sinks
from reliability_core.caveats import strengthening
from reliability_core.network.bundled import BUNDLED

_MOST_PLACES, _MOST_LINKS = 10, 8
_NEGLIGIBLE_ERROR_SHARE = 0.0005
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_NETWORK_CREDITS = {
    BUNDLED["la-gas"].title: "Network: derived from the US Energy Information Administration.",
    **dict.fromkeys(
        (BUNDLED["ema"].title, BUNDLED["ema-benchmark"].title),
        "Network: Byun, Ryu and Straub, after Zhang, Pourazarm, Cassandras and Paschalidis.",
    ),
}


class _Critical(NamedTuple):
    links: list[int]
    html: str


def briefing(outcome: Outcome) -> str:
    problem, total = outcome.problem, expected_cut_off(outcome.result)
    network, critical = problem.network, _critical_links(outcome)
    picture = png(outcome, [Mark("Critical link", CHOSEN, critical.links)], captioned=False)
    places = sentences.counted(len(supplied_sinks(outcome.result)), "place")
    caption = [
        sentences.meaning_of_cut_off(problem.criterion),
        "Colour between places is interpolated.",
        *network.profile.caveats[:1],
    ]
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escape(network.profile.title)}: earthquake briefing</title>
<style>{Path(__file__).with_suffix(".css").read_text(encoding="utf-8")}</style>
</head>
<body>
<header><b>{escape(network.profile.title)}</b> · Earthquake briefing ·
{datetime.now(UTC):%d %B %Y, %H:%M} UTC</header>
<h1>{escape(outcome.headline)}</h1>
<p class="total"><b>{sentences.expected_count(total)}</b> of {places} expected to be cut off
<span class="small">(calculated range: {sentences.expected_range(total)})</span></p>
{"".join(f'<p class="warning">{escape(warning)}</p>' for warning in outcome.warnings)}
<figure>
<img alt="Map of the chance that each place is cut off"
src="data:image/png;base64,{base64.b64encode(picture).decode()}">
<figcaption>{escape(" ".join(caption))}</figcaption>
</figure>
<section><h2>Worst-hit places</h2>{_worst_places(outcome)}</section>
<section><h2>Critical links</h2>{critical.html}</section>
<section><h2>Assumptions</h2>
<ul>{"".join(f"<li>{escape(one)}</li>" for one in problem.assumptions)}</ul></section>
<footer>{escape(_credits(outcome))}</footer>
</body>
</html>
"""


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return f"<table>{line('th', columns)}{''.join(line('td', row) for row in rows)}</table>"


def _worst_places(outcome: Outcome) -> str:
    sinks = sorted(supplied_sinks(outcome.result), key=odds.shown_probability, reverse=True)
    rows = (
        (sink.name, sink.node, odds.sink_odds(sink), odds.sink_interval(sink))
        for sink in sinks[:_MOST_PLACES]
    )
    return _table(("Place", "Node", "Chance of being cut off", "Calculated range"), rows)


def _critical_links(outcome: Outcome) -> _Critical:
    exposure, network = outcome.exposure, outcome.problem.network
    try:
        ranking = rank_links([exposure], PLACES, outcome.settings)
    except InputError as error:
        return _Critical([], f"<p>The links could not be ranked. {escape(str(error))}</p>")
    links = ranking.order[:_MOST_LINKS]
    if not links:
        return _Critical([], "<p>No one link was found whose strengthening would help.</p>")
    rows = (
        (
            sentences.link_title(network, link),
            odds.odds(outcome.problem.link_failure_probability[link]),
            _with_error(ranking.benefit[link], ranking.error[link]),
        )
        for link in links
    )
    notes = [
        "Each link is strengthened alone, so the gains do not add up.",
        strengthening(exposure),
    ]
    if np.any(ranking.error[links] >= _NEGLIGIBLE_ERROR_SHARE * ranking.benefit[links]):
        notes.append("\N{PLUS-MINUS SIGN} gives a 95% interval.")
    if ranking.covered_share < 1:
        notes.append(
            f"Only the worst-hit places are followed. They bear {ranking.covered_share:.0%} of the "
            "expected loss."
        )
    if exposure.is_correlated and (exposure.range_km or len(exposure.earthquakes) > 1):
        notes.append("For this ranking, the correlation of shaking is reduced to one shared term.")
    table = _table(("Link", "Chance of failing", "Fewer places cut off if strengthened"), rows)
    return _Critical(links, f'{table}<p class="small">{escape(" ".join(notes))}</p>')


def _with_error(value: float, error: float) -> str:
    """An error too small to change the three figures shown is left out."""
    if error < _NEGLIGIBLE_ERROR_SHARE * value:
        return sentences.figure(value)
    return f"{sentences.figure(value)} \N{PLUS-MINUS SIGN} {sentences.figure(error)}"


def _credits(outcome: Outcome) -> str:
    network, settings = outcome.problem.network, outcome.settings
    parts = [
        f"Made with {product()}: solver {settings.solver}, seed {settings.seed}, "
        f"{sentences.progress(outcome.result, settings)}.",
        _NETWORK_CREDITS.get(network.profile.title, ""),
        "Shaking: US Geological Survey ShakeMap." if outcome.exposure.shakemap else "",
        "Built-in fragility: FEMA Hazus and the American Lifelines Alliance."
        if set(outcome.exposure.classes) - network.curves.keys()
        else "",
        basemap_credit(network),
    ]
    return " ".join(filter(None, parts))
