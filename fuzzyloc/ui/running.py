"""The progress of this browser's jobs, each with its Stop. Only this part reruns meanwhile."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.present import wording
from fuzzyloc.present.analysis import TITLES
from fuzzyloc.studies.jobs import Job
from fuzzyloc.ui import text
from fuzzyloc.ui.view import View


def show(view: View) -> None:
    if view.jobs:
        _follow(view)


@st.fragment(run_every=0.5)
def _follow(view: View) -> None:
    if view.workspace.jobs is not view.jobs:
        st.rerun()
    for (identifier, question), job in view.jobs.items():
        variant = view.study.find(identifier)
        key = f"{identifier}-{question}"
        with st.container(key=f"job-{key}", horizontal=True, vertical_alignment="center"):
            asked = "" if question == "plan" else f": {TITLES[question][0]}"
            name = text.plain((variant.name if variant else "") + asked)
            st.markdown(f"**{name}** · {text.plain(_state(job))}", width="stretch")
            # The two share a key, so that a press is not lost to a rerun in between.
            st.button(
                "Give up now" if job.stopping else "Stop",
                key=f"stop-{key}",
                icon=":material/stop_circle:",
                on_click=job.cancel if job.stopping else job.stop,
            )


def _state(job: Job) -> str:
    progress = job.progress
    step = progress.step[:1].upper() + progress.step[1:]
    parts = ["Stopping, and keeping the best so far" if job.stopping else step]
    if progress.value is not None:
        parts.append(f"best so far {wording.number(progress.value)}")
    if progress.gap is not None:
        parts.append(f"gap {wording.percent(progress.gap)}")
    return " · ".join([*parts, f"{job.seconds:.0f} s"])
