"""`streamlit run app.py` starts the page, as `fuzzyloc app` does."""

import streamlit as st

from fuzzyloc.ui import page, server

# Streamlit imports this file once to find `app`, and then runs it as the script of every view.
if __name__ == "__main__":
    page.show()
else:
    app = st.App(__file__, **server.prepare())
