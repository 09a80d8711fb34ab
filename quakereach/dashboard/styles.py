"""Style sheets that only one page uses."""

from pathlib import Path

import streamlit as st


def add_styles(name: str) -> None:
    st.html(Path(__file__).parent / "static" / f"{name}.css")
