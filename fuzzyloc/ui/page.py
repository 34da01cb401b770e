"""The frame of the page: the side panel, the row of screens, and Solve."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from fuzzyloc.studies import example_studies
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.workspace import Workspace
from fuzzyloc.ui import cookie, server
from fuzzyloc.ui.data import doubts
from fuzzyloc.ui.data import screen as data
from fuzzyloc.ui.screens import compare, result, risk, share
from fuzzyloc.ui.sidebar import form, panel, scenario_list
from fuzzyloc.ui.view import View, attempt, drawing, go, show_refusal
from fuzzyloc.ui.widgets import running, text
from fuzzyloc.ui.widgets.button import button

_SCREENS = {
    "Data": data.show,
    "Result": result.show,
    "Risk": risk.show,
    "Compare": compare.show,
    "Share": share.show,
}
_FILES = Path(__file__).with_name("assets")


def show() -> None:
    st.set_page_config("fuzzyloc", _FILES / "icon.svg", layout="wide", initial_sidebar_state=290)
    st.html(_FILES / "style.css")
    view = View.of(_workspace())
    if doubts.carry_on(view):
        view = View.of(view.workspace)
    # After every callback, so that a value typed just before the press is part of the solve.
    # A press while the tables are being read holds until they are.
    if not view.reading and st.session_state.pop("solve", False) and _solve(view):
        view = View.of(view.workspace)

    with st.container(key="top", horizontal=True, vertical_alignment="center", wrap=False):
        screen = st.segmented_control(
            "Screen",
            list(_SCREENS),
            default="Result",
            required=True,
            key="screen",
            bind="query-params",
            label_visibility="collapsed",
        )
        st.space("stretch")
        with st.container(key="own-data", width="content"):
            if example_studies.is_example(view.study) and screen != "Data":
                label = "Use your own data"
                button(
                    label, icon=":material/upload:", type="tertiary", on_click=go, args=("Data",)
                )
        button(
            "Solve",
            key="solve-button",
            type="primary",
            icon=":material/play_arrow:",
            on_click=lambda: st.session_state.update(solve=True),
        )
    with drawing(screen or "Result"):
        with st.sidebar:
            scenario_list.show(view)
            panel.show(view)
        with st.container(key="notices", gap="xsmall"):
            running.show(view)
            _notices(view)
        with st.container(key=f"screen-{screen}"):
            _SCREENS[screen or "Result"](view)


def _workspace() -> Workspace:
    if "workspace" not in st.session_state:
        token = cookie.token(st.context.cookies)
        st.session_state["forgetful"] = token is None
        st.session_state["workspace"] = server.host().workspace(token or cookie.new_token())
    workspace: Workspace = st.session_state["workspace"]
    workspace.refresh()
    return workspace


def _solve(view: View) -> bool:
    with_today = st.session_state.pop(f"with-today-{view.variant.id}", None)
    if form.unsettled(view.variant.id):
        return False
    if view.instance is None:
        go("Data")
        return False
    if with_today is None or what_if.today(view.study):
        view.workspace.ask(view.variant.id)
    elif not attempt(view.measure_today, with_today):
        return False
    if st.session_state.get("screen") != "Compare":
        go("Result")
    return True


def _notices(view: View) -> None:
    show_refusal()
    if problems := form.unsettled(view.variant.id):
        text.problems(problems)
    if view.workspace.trouble:
        st.warning(text.plain(view.workspace.trouble))
    if st.session_state["forgetful"]:
        st.warning(
            "This browser refuses our cookie, so a reload would lose your work. "
            "Allow it, or save the study under Share."
        )
