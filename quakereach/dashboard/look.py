"""What every page has: its title, logo and styles."""

from pathlib import Path

import streamlit as st

_STATIC = Path(__file__).parent / "static"


def set_up_page() -> None:
    st.set_page_config(page_title="QuakeReach", page_icon=_STATIC / "icon.svg", layout="wide")
    st.logo(_STATIC / "logo.svg", size="large")
    st.html(_STATIC / "page.css")
