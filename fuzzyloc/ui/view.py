"""What every screen is given: this browser's workspace, as it stood when the run began."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.errors import InputError
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import Study, Variant
from fuzzyloc.studies.workers.jobs import Job
from fuzzyloc.studies.workspace import Asked, Workspace
from fuzzyloc.ui.widgets import text

STATUS_WORDS = {"required": "kept open", "excluded": "kept closed", "candidate": "left to the plan"}


@dataclass(frozen=True)
class View:
    workspace: Workspace
    jobs: dict[Asked, Job]
    study: Study
    # The current scenario's tables as they load now, or what stops them.
    instance: Instance | None
    problems: tuple[str, ...]

    @staticmethod
    def of(workspace: Workspace) -> View:
        # Jobs first: one that ends in between then causes a rerun, and is not missed.
        jobs, study = workspace.jobs, workspace.study
        return View(workspace, jobs, study, *loaded.outline(study.current.inputs))

    @property
    def variant(self) -> Variant:
        return self.study.current

    def force(self, site: str, status: str) -> None:
        """Keep a site open or closed in the current scenario, or leave it to the plan."""
        if self.instance is None or status not in STATUS_WORDS:
            return
        sites = self.instance.sites
        attempt(
            self.workspace.revise,
            self.variant.id,
            lambda inputs: what_if.forced(inputs, sites, site, status),
        )


def attempt(action: Callable[..., object], *arguments: Any) -> None:
    """For callbacks: a refusal is shown at the top of the page."""
    try:
        action(*arguments)
    except InputError as error:
        st.session_state["refusal"] = error.problems


def show_refusal() -> None:
    if refusal := st.session_state.pop("refusal", None):
        text.problems(refusal)


def go(screen: str) -> None:
    st.session_state["screen"] = screen


def bound(key: str, value: object, change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and report a new one: the study holds the state."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    known = st.session_state.setdefault("known", {})
    known[key] = value

    def report() -> None:
        # After an interrupted run, Streamlit also calls back widgets that nobody has touched.
        if (new := st.session_state[key]) != known[key]:
            known[key] = new
            change(new)

    # Without `persist_state` a value is sent once. A box that loads too late for it would come up
    # empty, and report that as the user's change.
    return {"key": key, "on_change": report, "persist_state": "session"}
