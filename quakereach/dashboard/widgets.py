"""Streamlit widgets that show a value from the view and report changes to it."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any, Literal

import streamlit as st

from quakereach.dashboard import state
from reliability_core import InputError


def bound(key: str, value: object, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """A widget's arguments. The view is the truth, and the widget only mirrors it."""
    key = f"widget_{key}"
    # Writing on every run would snatch a slider from the hand while results come in.
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": guarded(lambda: on_change(st.session_state[key]))}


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


def choice(label: str, titles: Mapping[Any, str], **arguments: Any) -> None:
    st.selectbox(label, list(titles), format_func=titles.__getitem__, **arguments)


def number(label: str, step: float, **arguments: Any) -> None:
    """With no limits of its own: the library's apply, and its message says why."""
    st.number_input(label, step=step, format="%g", **arguments)


def notices(kind: Literal["error", "warning", "info"], texts: Iterable[str]) -> None:
    """Not `st.warning` and the like, which would read a user's text as Markdown."""
    boxes = [f'<p class="qr-notice qr-{kind}" role="status">{escape(text)}</p>' for text in texts]
    if boxes:
        st.html("".join(boxes))
