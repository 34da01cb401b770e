"""The Streamlit page, with a file for each screen. What it does is done by `studies`.

Streamlit runs `page.show` from top to bottom after every click. A widget's callback changes the
study in the workspace, and the next run draws it. So the study holds the user's work, and
`state.py` holds only what is half typed or merely on view.
"""
