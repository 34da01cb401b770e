"""The Streamlit page: a file for each screen. What it does is done by `studies`."""
