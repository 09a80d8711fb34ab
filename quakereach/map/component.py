"""Mount the map in a Streamlit page.

`st.plotly_chart` cannot report a click on empty map, cannot drag, and loses pan and zoom.
"""

import hashlib
import json
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st
from streamlit.components.v1 import declare_component

from quakereach import settings
from reliability_core.basemap import BASEMAP_DIR, REGIONS, WORLD_LAND, region_bounds

_STATIC = Path(__file__).parent / "static"
# The parts share one scope: a component takes a single script.
_SCRIPT = "\n".join(
    (_STATIC / f"{part}.js").read_text(encoding="utf-8")
    for part in ("basemap", "traces", "overlays", "epicentres", "map")
)
_STYLE = (_STATIC / "map.css").read_text(encoding="utf-8")
_KEY = "map"


class Placement(NamedTuple):
    """An epicentre was dragged, or (with no `shock`) the map was clicked."""

    shock: int | None
    lon: float
    lat: float


def show_map(
    scene: dict[str, Any],
    *,
    view_id: str,
    active_shock: int,
    tiles: bool,
    on_place: Callable[[Placement], None],
) -> None:
    """Pan and zoom are kept for as long as `view_id` stays the same."""

    def placed() -> None:
        event = st.session_state[_KEY].get("placed")
        if event and event["id"] != st.session_state.get("map_event_id"):
            st.session_state["map_event_id"] = event["id"]
            on_place(Placement(event["shock"], event["lon"], event["lat"]))

    data = scene | {
        "viewId": view_id,
        "activeShock": active_shock,
        "answers": st.session_state.get("map_event_id"),
        "tileUrl": settings.tile_url() if tiles and scene["geographic"] else None,
        "tileCredit": settings.tile_credit(),
        "plotlyUrl": _serve("plotly", Path(str(files("plotly") / "package_data"))),
        "basemapUrl": _serve("basemap", BASEMAP_DIR),
        "worldLand": WORLD_LAND,
        "regions": {region: region_bounds(region) for region in REGIONS},
    }
    data["revision"] = hashlib.sha256(json.dumps(data).encode()).hexdigest()[:16]
    # A shadow DOM would hide Plotly's own styles from the map.
    mount = st.components.v2.component(
        "quakereach_map", js=_SCRIPT, css=_STYLE, isolate_styles=False
    )
    mount(key=_KEY, data=data, on_placed_change=placed)


def _serve(name: str, folder: Path) -> str:
    """Have Streamlit serve a folder, so that the page needs no other host. Returns its URL."""
    return f"component/{declare_component(name, path=folder).name}/"
