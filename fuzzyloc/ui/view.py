"""What every screen is given: this browser's workspace, as it stood when the run began."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.studies.data import loaded, new_site, surveys, todays_sites
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import Inputs, Scenario, Study
from fuzzyloc.studies.workers.jobs import Job
from fuzzyloc.studies.workspace import Asked, Workspace
from fuzzyloc.ui.widgets import text

# Seconds that a step waits for its tables, before it goes on without them.
PATIENCE = 1.0


@dataclass(frozen=True)
class View:
    workspace: Workspace
    jobs: dict[Asked, Job]
    study: Study
    # The current scenario's tables; None while they are being read.
    survey: Survey | None
    # The study's last sound instance, which keeps the side bar still while a table is mended.
    outline: Instance | None

    @staticmethod
    def of(workspace: Workspace) -> View:
        # Jobs first: one that ends in between then causes a rerun, and is not missed.
        jobs, study = workspace.jobs, workspace.study
        inputs = study.current.inputs
        # Only the step that starts a reading waits for it a moment.
        again = st.session_state.get("read") == (key := loaded.loading(inputs).key)
        st.session_state["read"] = key
        survey = surveys.within(inputs, 0 if again else PATIENCE)
        if survey and survey.instance:
            st.session_state["outline"] = study.active, survey.instance
        owner, outline = st.session_state.get("outline", ("", None))
        return View(workspace, jobs, study, survey, outline if study.find(owner) else None)

    @property
    def variant(self) -> Scenario:
        return self.study.current

    @property
    def reading(self) -> bool:
        return self.survey is None

    @property
    def instance(self) -> Instance | None:
        return self.survey.instance if self.survey else None

    @property
    def problems(self) -> tuple[str, ...]:
        return self.survey.problems if self.survey else ()

    def add_site(self, x: float, y: float) -> None:
        def added(inputs: Inputs) -> Inputs:
            inputs, told = new_site.added(inputs, x, y)
            st.session_state["added"] = inputs
            _tell_of_site(told)
            return inputs

        attempt(self.workspace.revise, self.variant.id, added)

    def measure_today(self, sites: Sequence[str] = ()) -> None:
        """Make today's network the baseline. `sites` names it, if the tables do not."""
        if sites:
            marked, added = todays_sites.marked(self.workspace.study.current.inputs, sites)
            self.workspace.update(lambda study: what_if.with_tables(study, marked))
            for told in added:
                _tell_of_site(told)
        self.workspace.measure_today()

    def force(self, site: str, status: str) -> None:
        """Keep a site open or closed in the current scenario, or leave it to the plan."""
        if self.instance is None or status not in ("required", "excluded", "candidate"):
            return
        sites = self.instance.sites
        attempt(
            self.workspace.revise,
            self.variant.id,
            lambda inputs: what_if.forced(inputs, sites, site, status),
        )


def _tell_of_site(added: str) -> None:
    st.toast(text.plain(f"{added} Change them under Data."), duration="long")


def attempt(action: Callable[..., object], *arguments: Any) -> Any:
    """Whether it was done. A refusal is shown at the top of the page."""
    try:
        action(*arguments)
    except InputError as error:
        st.session_state["refusal"] = error.problems
        return False
    return True


def show_refusal() -> None:
    if refusal := st.session_state.pop("refusal", None):
        text.problems(refusal)


def go(screen: str) -> None:
    st.session_state["screen"] = screen


@contextlib.contextmanager
def drawing(screen: str) -> Iterator[None]:
    """Around all the widgets of a run. Only a run that ends has surely put them on the screen."""
    state = st.session_state
    last_screen, finished = state.get("finished", ("", ()))
    state.update({"on-screen": finished if last_screen == screen else (), "drawing": set()})
    yield
    state["finished"] = screen, state["drawing"]


def bound(key: str, value: object, change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and report a new one: the study holds the state."""
    # A widget that was not on the screen at the end of the last step must be told its value.
    if key not in st.session_state.get("on-screen", ()) or st.session_state.get(key) != value:
        st.session_state[key] = value
    st.session_state.setdefault("drawing", set()).add(key)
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
