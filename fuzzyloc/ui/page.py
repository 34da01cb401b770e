"""The frame of the page: the row of screens, Solve, the side bar, and the progress of jobs."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.present import wording
from fuzzyloc.present.analysis import TITLES
from fuzzyloc.studies import example_studies, surveys, what_if
from fuzzyloc.studies.pool import Job
from fuzzyloc.studies.study import Question
from fuzzyloc.studies.workspace import Workspace
from fuzzyloc.ui import (
    compare_screen,
    data_questions,
    data_screen,
    middleware,
    result_screen,
    risk_screen,
    server,
    share_screen,
    sidebar,
)
from fuzzyloc.ui.state import SCREEN_KEY, Screen, current_screen, drawing, go_to, press_solve, state
from fuzzyloc.ui.view import View, attempt
from fuzzyloc.ui.widgets import ASSETS, as_markdown, button, show_problems

_SCREENS = {
    Screen.DATA: data_screen.show,
    Screen.RESULT: result_screen.show,
    Screen.RISK: risk_screen.show,
    Screen.COMPARE: compare_screen.show,
    Screen.SHARE: share_screen.show,
}
# How long a stop may take before the page offers to end the job with no answer.
_STOP_WAIT_SECONDS = 3.0


def show() -> None:
    """Draw the whole page. Streamlit calls this after the callbacks of every click."""
    st.set_page_config("fuzzyloc", ASSETS / "icon.svg", layout="wide", initial_sidebar_state=290)
    st.html(ASSETS / "style.css")
    view = View.of(_workspace())
    if data_questions.leave_out_unclear_places(view):
        view = View.of(view.workspace)
    # Solving starts here, after every callback, so that a value typed just before the press counts.
    if state().solve_pressed and not view.is_reading:
        state().solve_pressed = False
        if _start_solve(view):
            view = View.of(view.workspace)

    _show_top_bar(view)
    screen = current_screen()
    with drawing(screen):
        with st.sidebar:
            sidebar.show(view)
        with st.container(key="notices", gap="xsmall"):
            if _has_progress_to_show(view):
                _show_progress(view)
            _show_notices(view)
        with st.container(key=f"screen-{screen}"):
            _SCREENS[screen](view)


def _workspace() -> Workspace:
    """This browser's workspace, found by its cookie, with the results of finished jobs taken in."""
    page = state()
    if page.workspace is None:
        token = middleware.workspace_token(st.context.cookies)
        page.has_no_cookie = token is None
        page.workspace = server.host().workspace(token or middleware.new_token())
    page.workspace.refresh()
    return page.workspace


def _start_solve(view: View) -> bool:
    """Start solving the current scenario, and go to its result. Return whether it started."""
    draft = view.draft
    todays_sites, draft.todays_sites = draft.todays_sites, None
    if draft.problems:
        return False
    if view.instance is None:
        go_to(Screen.DATA)
        return False
    if todays_sites is None or what_if.todays_scenario(view.study):
        view.workspace.ask(view.scenario.id)
    elif not attempt(view.measure_today, todays_sites):
        return False
    if current_screen() is not Screen.COMPARE:
        go_to(Screen.RESULT)
    return True


def _show_top_bar(view: View) -> None:
    """Show the row of screens and the Solve button."""
    with st.container(key="top", horizontal=True, vertical_alignment="center", wrap=False):
        st.segmented_control(
            "Screen",
            [screen.value for screen in Screen],
            default=Screen.RESULT.value,
            required=True,
            key=SCREEN_KEY,
            bind="query-params",
            label_visibility="collapsed",
        )
        st.space("stretch")
        with st.container(key="own-data", width="content"):
            if example_studies.is_example(view.study) and current_screen() is not Screen.DATA:
                button(
                    "Use your own data",
                    icon=":material/upload:",
                    type="tertiary",
                    on_click=go_to,
                    args=(Screen.DATA,),
                )
        button(
            "Solve",
            key="solve-button",
            type="primary",
            icon=":material/play_arrow:",
            on_click=press_solve,
        )


def _show_notices(view: View) -> None:
    """Show what is wrong on every screen: a refused action, options that clash, lost work."""
    page = state()
    refusal, page.refusal = page.refusal, ()
    for problems in (refusal, view.draft.problems):
        if problems:
            show_problems(problems)
    if view.workspace.trouble:
        st.warning(as_markdown(view.workspace.trouble))
    if page.has_no_cookie:
        st.warning(
            "This browser refuses our cookie, so a reload would lose your work. "
            "Allow it, or save the study under Share."
        )


def _has_progress_to_show(view: View) -> bool:
    """Whether the page must follow a reading or a job.

    Only Result shows alternatives. Under Share, a rerun could take away a file being fetched.
    """
    on_result = current_screen() is Screen.RESULT
    return view.is_reading or any(on_result or asked != "alternatives" for _, asked in view.jobs)


@st.fragment(run_every=0.25)
def _show_progress(view: View) -> None:
    """Show a line for the reading and for each job. Only this part reruns until one ends."""
    if view.workspace.jobs is not view.jobs:
        st.rerun()
    if view.is_reading:
        inputs = view.scenario.inputs
        if surveys.survey_within(inputs, 0):
            st.rerun()
        files = list(dict.fromkeys(table.name for table in inputs.tables.values()))
        then = "The solve starts after it." if state().solve_pressed else "You can go on."
        with st.container(key="job-reading"):
            st.markdown(f"**Reading** {as_markdown(wording.listing(files, 3))}. {then}")
    for (scenario_id, question), job in view.jobs.items():
        if question != "alternatives":  # nobody has asked for those, or waits for them
            _show_job(view, scenario_id, question, job)


def _show_job(view: View, scenario_id: str, question: Question, job: Job) -> None:
    """Show where one job stands, with its Stop button."""
    scenario, key = view.study.find(scenario_id), f"{scenario_id}-{question}"
    name = scenario.name if scenario else ""
    if question != "plan":
        name += f": {TITLES[question][0]}"
    with st.container(key=f"job-{key}", horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{as_markdown(name)}** · {as_markdown(_job_status(job))}", width="stretch")
        # A button of its own, and late, so that a second press of Stop never costs the plan.
        if job.seconds_stopping > _STOP_WAIT_SECONDS:
            button("Give up the result", key=f"cancel-{key}", type="tertiary", on_click=job.cancel)
        button(
            "Stop",
            key=f"stop-{key}",
            icon=":material/stop_circle:",
            disabled=job.stopping,
            on_click=job.stop,
        )


def _job_status(job: Job) -> str:
    """A job's step, best value, gap and time, in one line."""
    progress = job.progress
    step = progress.step[:1].upper() + progress.step[1:]
    parts = ["Stopping with what it has found" if job.stopping else step]
    if progress.value is not None:
        parts.append(f"best so far {wording.number(progress.value)}")
    if progress.gap is not None:
        parts.append(f"gap {wording.percent(progress.gap)}")
    return " · ".join([*parts, f"{job.seconds:.0f} s"])
