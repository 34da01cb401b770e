"""The progress of a reading, and of each job with its Stop. Only this part reruns meanwhile."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.present import wording
from fuzzyloc.present.analysis import TITLES
from fuzzyloc.studies.data import surveys
from fuzzyloc.studies.workers.jobs import Job
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import text
from fuzzyloc.ui.widgets.button import button

# Seconds that a stop may take before the page offers to end the job with no answer.
_PATIENCE = 3.0


def show(view: View) -> None:
    # Only Result shows alternatives. Under Share, a rerun could take away a file being fetched.
    on_result = st.session_state.get("screen") == "Result"
    if view.reading or any(on_result or asked != "alternatives" for _, asked in view.jobs):
        _follow(view)


@st.fragment(run_every=0.25)
def _follow(view: View) -> None:
    if view.workspace.jobs is not view.jobs:
        st.rerun()
    if view.reading:
        inputs = view.variant.inputs
        if surveys.within(inputs, 0):
            st.rerun()
        names = wording.listing(list(dict.fromkeys(t.name for t in inputs.tables.values())), 3)
        then = "The solve starts after it." if st.session_state.get("solve") else "You can go on."
        with st.container(key="job-reading"):
            st.markdown(f"**Reading** {text.plain(names)}. {then}")
    for (identifier, question), job in view.jobs.items():
        if question == "alternatives":
            continue  # nobody has asked for it, or waits for it
        variant = view.study.find(identifier)
        key = f"{identifier}-{question}"
        with st.container(key=f"job-{key}", horizontal=True, vertical_alignment="center"):
            asked = "" if question == "plan" else f": {TITLES[question][0]}"
            name = text.plain((variant.name if variant else "") + asked)
            st.markdown(f"**{name}** · {text.plain(_state(job))}", width="stretch")
            # A button of its own, and late, so that a second press of Stop never costs the plan.
            if job.seconds_stopping > _PATIENCE:
                button(
                    "Give up the result", key=f"cancel-{key}", type="tertiary", on_click=job.cancel
                )
            button(
                "Stop",
                key=f"stop-{key}",
                icon=":material/stop_circle:",
                disabled=job.stopping,
                on_click=job.stop,
            )


def _state(job: Job) -> str:
    progress = job.progress
    step = progress.step[:1].upper() + progress.step[1:]
    parts = ["Stopping with what it has found" if job.stopping else step]
    if progress.value is not None:
        parts.append(f"best so far {wording.number(progress.value)}")
    if progress.gap is not None:
        parts.append(f"gap {wording.percent(progress.gap)}")
    return " · ".join([*parts, f"{job.seconds:.0f} s"])
