"""What every screen is given: this browser's workspace, as it stood when the run began."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.messages import Message
from fuzzyloc.studies import site_edits, surveys, what_if
from fuzzyloc.studies.pool import Job
from fuzzyloc.studies.study import Inputs, Scenario, Study
from fuzzyloc.studies.surveys import reading_inputs
from fuzzyloc.studies.workspace import JobKey, Workspace
from fuzzyloc.ui.state import Draft, state
from fuzzyloc.ui.widgets import as_markdown

# How long a run waits for its tables to be read, before it goes on without them.
READING_WAIT_SECONDS = 1.0


@dataclass(frozen=True)
class View:
    """One run's picture of the workspace, and the actions that several screens offer.

    Attributes:
        workspace: This browser's workspace, through which every change is made.
        jobs: The solves and analyses that are running.
        study: The study as it stood when the run began.
        survey: What reading the current scenario's tables gave; None while they are being read.
        last_instance: The last instance that was read without a problem. It keeps the side bar
            still while a table is being mended.
    """

    workspace: Workspace
    jobs: dict[JobKey, Job]
    study: Study
    survey: Survey | None
    last_instance: Instance | None

    @staticmethod
    def of(workspace: Workspace) -> View:
        """Take a picture of the workspace, and start reading its tables if they have changed."""
        # Jobs first: one that ends in between then causes a rerun, and is not missed.
        jobs, study, page = workspace.jobs, workspace.study, state()
        inputs = study.current.inputs
        version = reading_inputs(inputs).key
        # Only the run that starts a reading waits for it a moment.
        wait = 0 if page.tables_started == version else READING_WAIT_SECONDS
        page.tables_started = version
        survey = surveys.survey_within(inputs, wait)
        if survey and survey.instance:
            page.last_sound_instance = study.active, survey.instance
        owner, instance = page.last_sound_instance or ("", None)
        return View(workspace, jobs, study, survey, instance if study.find(owner) else None)

    @property
    def scenario(self) -> Scenario:
        """The scenario that is chosen in the side bar."""
        return self.study.current

    @property
    def draft(self) -> Draft:
        """What has been begun for that scenario, and is not yet part of it."""
        return state().draft(self.scenario.id)

    @property
    def is_reading(self) -> bool:
        """Whether the scenario's tables are still being read."""
        return self.survey is None

    @property
    def instance(self) -> Instance | None:
        """The scenario's instance; None while its tables are being read or have problems."""
        return self.survey.instance if self.survey else None

    @property
    def problems(self) -> tuple[Message, ...]:
        """What is wrong with the scenario's tables."""
        return self.survey.problems if self.survey else ()

    def revise(self, change: Callable[[Inputs], Inputs]) -> bool:
        """Change the scenario's tables or options, as `attempt` does."""
        return attempt(self.workspace.revise, self.scenario.id, change)

    def add_site(self, x: float, y: float) -> None:
        """Add a candidate site at a point of the map."""

        def with_site(inputs: Inputs) -> Inputs:
            inputs, description = site_edits.with_new_site(inputs, x, y)
            state().inputs_with_new_site = inputs
            _announce_site(description)
            return inputs

        self.revise(with_site)

    def measure_today(self, sites: Sequence[str] = ()) -> None:
        """Make today's network the baseline. `sites` names it, if the tables do not."""
        if sites:
            marked, added = site_edits.with_todays_sites(self.workspace.study.current.inputs, sites)
            self.workspace.update(lambda study: what_if.with_tables(study, marked))
            for description in added:
                _announce_site(description)
        self.workspace.measure_today()

    def set_site_status(self, site: str, status: str) -> None:
        """Keep a site open or closed in the scenario, or leave it to the plan."""
        if self.instance is not None and status in ("required", "excluded", "candidate"):
            sites = self.instance.sites
            self.revise(lambda inputs: what_if.with_status(inputs, sites, site, status))


def attempt(action: Callable[..., object], *arguments: Any) -> Any:
    """Run an action, and return whether it was done. A refusal shows at the top of the page."""
    try:
        action(*arguments)
    except InputError as error:
        state().refusal = error.problems
        return False
    return True


def _announce_site(description: str) -> None:
    """Tell the user of a site that was added, and of the amounts that it was given."""
    st.toast(as_markdown(f"{description} Change them under Data."), duration="long")
