"""Streamlit widgets that show a value from the view and report changes to it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any, Literal

import streamlit as st

from quakereach.dashboard import state
from reliability_core import InputError


def bound(name: str, value: object, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """A widget's arguments. The view is the truth, and the widget only mirrors it.

    A widget that disagrees with the view is replaced by a new one. Setting its state would not
    do: inside a closed menu it misses the update, and later reports its old value as a change.
    """
    generations = st.session_state.setdefault("widget_generations", Counter())
    if st.session_state.get(f"widget_{name}_{generations[name]}", value) != value:
        generations[name] += 1
    key = f"widget_{name}_{generations[name]}"
    changed = guarded(lambda: on_change(st.session_state[key]))
    return {"key": key, "value": value, "on_change": changed}


def field(change: Callable[..., None], owner: object, name: str) -> dict[str, Any]:
    """The arguments of a widget for one field of a value."""
    return bound(name, getattr(owner, name), lambda value: change(**{name: value}))


def guarded(action: Callable[[], None]) -> Callable[[], None]:
    def run() -> None:
        try:
            action()
        except InputError as error:
            state.complain(error)

    return run


def choice(label: str, titles: Mapping[Any, str], value: object, **arguments: Any) -> None:
    options = list(titles)
    st.selectbox(label, options, options.index(value), titles.__getitem__, **arguments)


def number(label: str, step: float, **arguments: Any) -> None:
    """With no limits of its own: the library's apply, and its message says why."""
    st.number_input(label, step=step, format="%g", **arguments)


def notices(kind: Literal["error", "warning", "info"], texts: Iterable[str]) -> None:
    """Not `st.warning` and the like, which would read a user's text as Markdown."""
    boxes = [f'<p class="qr-notice qr-{kind}" role="status">{escape(text)}</p>' for text in texts]
    if boxes:
        st.html("".join(boxes))
