"""The dashboard's entry point: streamlit run app.py"""

import streamlit as st

pages = [
    st.Page("pages/map.py", title="Map", default=True, url_path="home"),
    st.Page("pages/live.py", title="Live"),
    # The default page answers only at the root, and links to /map must work too.
    st.Page("pages/map.py", title="Map", visibility="hidden"),
]
st.navigation(pages, position="top").run()
