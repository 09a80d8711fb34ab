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
_PARTS = ("basemap", "layers", "pointing", "camera", "painting", "overlays", "epicentres", "map")
_SCRIPT = "\n".join((_STATIC / f"{part}.js").read_text(encoding="utf-8") for part in _PARTS)
_SHAPES_SCRIPT = (_STATIC / "shapes.js").read_text(encoding="utf-8")
_STYLE = (_STATIC / "map.css").read_text(encoding="utf-8")


class Click(NamedTuple):
    """A click, with any node or link under it, or the end of dragging the epicentre `shock`."""

    lon: float
    lat: float
    shock: int | None = None
    node: int | None = None
    link: int | None = None


def show_map(
    scene: dict[str, Any],
    *,
    view_id: str,
    tiles: bool,
    on_click: Callable[[Click], None] | None = None,
    hint: str = "",
    active_shock: int | None = None,
    reserved_px: int = 170,
    key: str = "map",
) -> None:
    """Pan and zoom are kept for as long as `view_id` stays the same.

    Epicentres move only when there is an `active_shock`. The map is as tall as the window, less
    `reserved_px`.
    """

    def clicked() -> None:
        event = dict(st.session_state[key].get("clicked") or {})
        if event and on_click and event["id"] != st.session_state.get(f"{key}_event_id"):
            st.session_state[f"{key}_event_id"] = event.pop("id")
            on_click(Click(**event))

    # As an element of their own, shapes are sent once: Streamlit skips what the browser has.
    keep_shapes = st.components.v2.component("quakereach_shapes", js=_SHAPES_SCRIPT)
    keep_shapes(key=f"qr_shapes_{key}", data=scene["shapes"].encoded)
    data = scene | {
        "shapes": scene["shapes"].id,
        "key": key,
        "viewId": view_id,
        "activeShock": active_shock,
        "clickable": bool(on_click),
        "hint": hint,
        "reservedPx": reserved_px,
        "answers": st.session_state.get(f"{key}_event_id"),
        "tileUrl": settings.tile_url() if tiles and scene["geographic"] else None,
        "tileCredit": settings.tile_credit(),
        "plotlyUrl": _serve("plotly", Path(str(files("plotly") / "package_data"))),
        "basemapUrl": _serve("basemap", BASEMAP_DIR),
        "worldLand": WORLD_LAND,
        "regions": {region: region_bounds(region) for region in REGIONS},
    }
    encoded = json.dumps(data, separators=(",", ":"))
    revision = hashlib.sha256(encoded.encode()).hexdigest()[:16]
    # A shadow DOM would hide Plotly's own styles from the map.
    mount = st.components.v2.component(
        "quakereach_map", js=_SCRIPT, css=_STYLE, isolate_styles=False
    )
    mount(
        key=key, data=f'{{"revision":"{revision}",{encoded[1:]}'.encode(), on_clicked_change=clicked
    )


def _serve(name: str, folder: Path) -> str:
    """Have Streamlit serve a folder, so that the page needs no other host. Returns its URL."""
    return f"component/{declare_component(name, path=folder).name}/"
