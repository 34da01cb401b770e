"""The script that Streamlit runs for `fuzzyloc app`."""

from fuzzyloc.ui.page import show

if __name__ == "__main__":
    show()
