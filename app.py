"""The dashboard's entry point: streamlit run app.py"""

import streamlit as st

st.navigation([st.Page("pages/map.py", title="Map", default=True)], position="top").run()
