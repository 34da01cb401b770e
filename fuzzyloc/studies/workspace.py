"""One browser's work: its study, which is saved at every change, and its running jobs.

The page reads a workspace's attributes and calls its methods, and keeps no study of its own.
"""

from __future__ import annotations

import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message
from fuzzyloc.studies import example_studies, repeats, tables, what_if
from fuzzyloc.studies.pool import Job, JobFailure
from fuzzyloc.studies.runner import JobOutcome, Runner
from fuzzyloc.studies.storage import StudyFolder
from fuzzyloc.studies.study import Blob, Inputs, Question, SavedResult, Scenario, Study, StudyTable

# A scenario's id, and what is asked of it.
JobKey = tuple[str, Question]
# An empty file in a workspace's folder, whose time is that of the last use.
LAST_USED = "last-used"
_UNTITLED = "New study"
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Workspace:
    """A browser's study and jobs. Its tabs and its jobs' threads share it, so changes take a lock.

    The attributes are replaced, never changed in place, so that a page can read them with no lock.

    Args:
        path: The folder in which the work is kept.
        runner: The server's workers.
        opening: Makes the study to start with, if the folder holds none.

    Attributes:
        study: The study in hand.
        previous: The study that it replaced, which can be opened again.
        jobs: The questions that are being answered.
        failures: For each question whose last job failed, the messages that say why.
        deleted: Each deleted scenario, with its position and whether it was the baseline.
        trouble: Why the work on disk could not be read, or cannot be written.
    """

    def __init__(self, path: Path, runner: Runner, opening: Callable[[], Study]) -> None:
        self.runner = runner
        self.jobs: dict[JobKey, Job] = {}
        self.failures: dict[JobKey, tuple[Message, ...]] = {}
        self.deleted: tuple[tuple[Scenario, int, bool], ...] = ()
        self.trouble: Message | None = None
        self.previous: Study | None = None
        # By scenario id, the plan that stayed because another solve of its inputs did worse.
        self._kept_plans: dict[str, SavedResult] = {}
        self._folder = StudyFolder(path)
        self._lock = threading.RLock()
        self._manifest: bytes | None = None  # as we last read or wrote it
        self.study = self._read_if_changed() or opening()

    # Changing the study

    def update(self, change: Callable[[Study], Study]) -> None:
        """Make a change to the study, and save it."""
        with self._lock:
            self.study = change(self.study)
            self._save()

    def revise(self, identifier: str, change: Callable[[Inputs], Inputs]) -> None:
        """Change one scenario's inputs. Its results stay, and are stale if the change matters."""
        with self._lock:
            if scenario := self.study.find(identifier):
                self.update(lambda study: study.updated(identifier, inputs=change(scenario.inputs)))
                self.failures = {
                    key: problems for key, problems in self.failures.items() if key[0] != identifier
                }

    def set_options(self, identifier: str, **options: Any) -> None:
        """Change some of one scenario's options."""
        self.revise(identifier, lambda inputs: inputs.with_options(**options))

    def upload(self, identifier: str, kind: TableName, table: StudyTable) -> None:
        """Give a scenario an uploaded table.

        In an example, the user's customers start a new study: its sites and rate would not fit.
        """
        with self._lock:
            if kind == "customers" and example_studies.is_example(self.study):
                self.open(tables.own_study(self.study, table, self.runner.osrm is not None))
                return
            self.revise(identifier, lambda inputs: tables.with_file(inputs, kind, table))
            if kind == "customers" and self.study.title == _UNTITLED:
                self.update(lambda study: study.replace(title=table.stem))

    def delete(self, identifier: str) -> None:
        """Delete a scenario and cancel its jobs. `undelete` brings it back."""
        with self._lock:
            if scenario := self.study.find(identifier):
                position = self.study.scenarios.index(scenario)
                was_baseline = self.study.baseline == identifier
                self.update(lambda study: study.without(identifier))
                self.deleted = (*self.deleted, (scenario, position, was_baseline))
                self._cancel_jobs(identifier)

    def undelete(self) -> None:
        """Bring back the scenario that was deleted last."""
        with self._lock:
            if not self.deleted:
                return
            scenario, position, was_baseline = self.deleted[-1]
            self.deleted = self.deleted[:-1]
            baseline = scenario.id if was_baseline else self.study.baseline
            self.update(lambda study: study.added(scenario, position).replace(baseline=baseline))

    # Opening another study

    def open(self, study: Study) -> None:
        """Work on another study. Opening `previous` undoes it."""
        with self._lock:
            self._cancel_jobs(*(scenario.id for scenario in self.study.scenarios))
            # A glance at an example must not push the user's own work out of `previous`.
            if self.previous in (None, study) or not example_studies.holds_no_work(self.study):
                self.previous = self.study
            self.failures, self.deleted = {}, ()
            self.update(lambda _: study)

    def open_example(self, name: str) -> None:
        """Open an example, and solve those of its scenarios that come with no plan."""
        self.open(example_studies.opened(name))
        self.bring_up_to_date()

    def start_anew(self) -> None:
        """Open a study with no tables."""
        self.open(Study.of(_UNTITLED, Inputs(roads=self.runner.osrm is not None)))

    # Solving

    def ask(self, identifier: str, question: Question = "plan", **options: float) -> None:
        """Answer a question in a worker. The answer is saved even if the tab has closed by then."""
        key = (identifier, question)

        def done(outcome: JobOutcome) -> None:
            with self._lock:
                if self.jobs.get(key) is job:  # or it was cancelled, or asked again
                    self._record(key, inputs, options, outcome)
                    self.jobs = _without(self.jobs, key)

        with self._lock:
            if scenario := self.study.find(identifier):
                if key in self.jobs:
                    self.jobs[key].cancel()
                if question == "plan":
                    self._stop_seeking_alternatives(identifier)
                inputs = scenario.inputs
                job = self.runner.start(scenario, question, options, done)
                self.jobs = {**self.jobs, key: job}
                self.failures = _without(self.failures, key)

    def bring_up_to_date(self) -> None:
        """Solve each compared scenario that has no plan for its present inputs."""
        for scenario in self.study.chosen:
            if not scenario.answered():
                self.ask(scenario.id)

    def measure_today(self) -> None:
        """Add today's network as the baseline, and solve what the comparison still lacks."""
        self.update(what_if.with_today)
        self.bring_up_to_date()

    def take_up(self, alternative: Plan) -> None:
        """Turn to a scenario that asks for an alternative to the current plan, and solve it."""
        self.update(lambda study: what_if.with_alternative(study, alternative))
        if not self.study.current.answered():
            self.ask(self.study.active)

    def kept_earlier_plan(self, scenario: Scenario) -> bool:
        """Return whether a plan is on show because a later solve of its inputs did worse."""
        return scenario.answered() and self._kept_plans.get(scenario.id) == scenario.results["plan"]

    def _record(
        self, key: JobKey, inputs: Inputs, options: dict[str, float], outcome: JobOutcome
    ) -> None:
        """Keep what a job that has just ended gave: its answer, or why it has none."""
        identifier, question = key
        if isinstance(outcome, JobFailure):
            self.failures = {**self.failures, key: outcome.problems}
            if question == "plan":
                self._save_plan(identifier, inputs, None)
        elif outcome is not None and question == "plan":
            self._save_plan(identifier, inputs, outcome)
            if not self.jobs[key].stopping:
                self._seek_alternatives(identifier)
        elif outcome is not None:
            result = SavedResult(inputs=inputs, options=options, content=Blob(outcome))
            self.update(lambda study: study.with_result(identifier, question, result))

    def _save_plan(self, identifier: str, inputs: Inputs, answer: bytes | None) -> None:
        """Save a solve's plan, unless the scenario has a better one for the same inputs."""
        if (scenario := self.study.find(identifier)) is None:
            return
        content, is_earlier = repeats.plan_to_keep(scenario, inputs, answer)
        self._kept_plans = _without(self._kept_plans, identifier)
        if content is not None:
            result = SavedResult(inputs=inputs, content=content)
            self.update(lambda study: study.with_result(identifier, "plan", result))
            if is_earlier:
                self._kept_plans = {**self._kept_plans, identifier: result}

    def _seek_alternatives(self, identifier: str) -> None:
        """Look for what a plan's goal gives up, in a job of its own, so the plan does not wait."""
        scenario = self.study.find(identifier)
        if scenario and scenario.answered() and not scenario.inputs.settings.today:
            self.ask(identifier, "alternatives")

    def _stop_seeking_alternatives(self, identifier: str) -> None:
        """Drop the search for alternatives to a plan that is about to be replaced."""
        key: JobKey = (identifier, "alternatives")
        if job := self.jobs.get(key):
            job.stop()  # to cancel it would cost a warm worker
            self.jobs = _without(self.jobs, key)

    def _cancel_jobs(self, *identifiers: str) -> None:
        """Cancel every job of these scenarios."""
        for (identifier, _), job in self.jobs.items():
            if identifier in identifiers:
                job.cancel()
        self.jobs = {key: job for key, job in self.jobs.items() if key[0] not in identifiers}

    # The folder

    def refresh(self) -> None:
        """Note that the work is in use, and take up what another server has saved in its folder."""
        with self._lock:
            mark_used(self._folder.path)
            self.study = self._read_if_changed() or self.study

    def _save(self) -> None:
        """Write the study and the previous one to the folder, or set `trouble`."""
        previous = {"previous": self.previous} if self.previous else {}
        try:
            self._folder.write({**previous, "study": self.study})
            self._manifest, self.trouble = self._folder.manifest("study"), None
        except (OSError, InputError):
            self.trouble = Message.error(
                "workspace-not-saved",
                "The server cannot write to its disk, so your work would not survive a restart.",
                "Save the study under Share.",
            )

    def _read_if_changed(self) -> Study | None:
        """Return the study on disk, if it is not the one in hand and can be read."""
        try:
            manifest = self._folder.manifest("study")
            if manifest is None or manifest == self._manifest:
                return None
            study = self._folder.read(manifest)
            previous = self._folder.manifest("previous")
            self.previous = self._folder.read(previous) if previous else None
        except (OSError, InputError) as error:
            self._set_aside(error)
            return None
        self._manifest = manifest
        return study

    def _set_aside(self, error: Exception) -> None:
        """Move a folder that cannot be read out of the way. A newer release may yet open it."""
        path = self._folder.path
        aside = path.with_name(f"{path.name}.unread-{secrets.token_hex(2)}")
        try:
            path.rename(aside)
        except OSError:  # then it is our own work that goes elsewhere
            self._folder = StudyFolder(aside)
        self.trouble = Message.error(
            "workspace-set-aside",
            "{why} It has been left on the server, untouched.",
            why=error.problems[0]
            if isinstance(error, InputError)
            else "Your work could not be read.",
        )


def mark_used(folder: Path) -> None:
    """Put off a workspace's expiry. One that was never saved has no folder, and gets none."""
    with suppress(OSError):
        (folder / LAST_USED).touch()


def _without(mapping: dict[_Key, _Value], key: _Key) -> dict[_Key, _Value]:
    """Return a copy of a dict that lacks this key."""
    return {other: value for other, value in mapping.items() if other != key}
