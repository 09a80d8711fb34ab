"""An answer on the map, drawn as the tab's view asks."""

from collections.abc import Callable, Sequence
from typing import Any

from quakereach.dashboard import state
from quakereach.dashboard.answer import Answer
from quakereach.map.component import Click, show_map
from quakereach.map.marks import Mark
from quakereach.map.scene import build_scene


def show_answer(
    answer: Answer,
    *,
    marks: Sequence[Mark] = (),
    on_click: Callable[[Click], None] | None = None,
    key: str = "map",
    **options: Any,
) -> None:
    view = state.view()
    scene = build_scene(
        answer.exposure,
        answer.problem,
        answer.result,
        layers=view.layers,
        floor_decades=view.floor_decades,
        marks=marks,
    )
    show_map(scene, view_id=view.network, tiles=view.tiles, on_click=on_click, key=key, **options)
