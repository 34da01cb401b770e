"""One browser's work: its study, kept on disk at every change, and its running jobs."""

from __future__ import annotations

import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.studies import example_studies, repeats
from fuzzyloc.studies.data import uploaded
from fuzzyloc.studies.saving import expiry
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.saving.storage import Folder
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import Inputs, Question, Result, Scenario, Study, StudyTable
from fuzzyloc.studies.workers.jobs import Job, Outcome
from fuzzyloc.studies.workers.runner import Runner

# A scenario's id, and what is asked of it.
Asked = tuple[str, Question]
_UNTITLED = "New study"


class Workspace:
    """Shared by a browser's tabs and by the threads of its jobs, so every change takes the lock."""

    def __init__(self, path: Path, runner: Runner, opening: Callable[[], Study]) -> None:
        self.runner = runner
        # These four are replaced, never changed, so that a page can read them with no lock.
        self.jobs: dict[Asked, Job] = {}
        self.failures: dict[Asked, str] = {}
        self.deleted: tuple[tuple[Scenario, int, bool], ...] = ()
        # For each scenario, the plan that stayed because a new solve of its inputs did worse.
        self._kept: dict[str, Result] = {}
        # Why the work on disk could not be read, or cannot be written.
        self.trouble: str | None = None
        # The study that the present one replaced.
        self.previous: Study | None = None
        self._folder = Folder(path)
        self._lock = threading.RLock()
        self._manifest: bytes | None = None
        self.study = self._restored() or opening()

    def refresh(self) -> None:
        """Take up what another server on the same folder has saved since."""
        with self._lock:
            expiry.renew(self._folder.path)
            self.study = self._restored() or self.study

    def update(self, change: Callable[[Study], Study]) -> None:
        with self._lock:
            self.study = change(self.study)
            self._save()

    def revise(self, identifier: str, change: Callable[[Inputs], Inputs]) -> None:
        """Change one scenario's inputs. Its results stay, and are stale if the change matters."""
        with self._lock:
            if variant := self.study.find(identifier):
                self.update(lambda study: study.updated(identifier, inputs=change(variant.inputs)))
                self.failures = {k: v for k, v in self.failures.items() if k[0] != identifier}

    def set_options(self, identifier: str, **options: Any) -> None:
        self.revise(identifier, lambda inputs: inputs.with_options(**options))

    def upload(self, identifier: str, kind: TableName, table: StudyTable) -> None:
        """The user's customers start a new study: an example's sites and rate would not fit."""
        with self._lock:
            if kind == "customers" and example_studies.is_example(self.study):
                self.open(uploaded.fresh_study(self.study, table, self.runner.osrm is not None))
                return
            self.revise(identifier, lambda inputs: uploaded.replaced(inputs, kind, table))
            if kind == "customers" and self.study.title == _UNTITLED:
                self.update(lambda study: study.replace(title=table.stem))

    def start_anew(self) -> None:
        self.open(Study.of(_UNTITLED, Inputs(roads=self.runner.osrm is not None)))

    def open(self, study: Study) -> None:
        """Work on another study. Opening `previous` undoes it."""
        with self._lock:
            self._cancel(*(variant.id for variant in self.study.scenarios))
            # A glance at an example must not push the user's own work out of `previous`.
            if self.previous in (None, study) or not example_studies.holds_no_work(self.study):
                self.previous = self.study
            self.failures, self.deleted = {}, ()
            self.update(lambda _: study)

    def open_example(self, name: str) -> None:
        self.open(example_studies.opened(name))
        self.bring_up_to_date()

    def measure_today(self) -> None:
        self.update(what_if.with_today)
        self.bring_up_to_date()

    def take_up(self, alternative: Plan) -> None:
        self.update(lambda study: what_if.with_alternative(study, alternative))
        if not self.study.current.answered():
            self.ask(self.study.active)

    def bring_up_to_date(self) -> None:
        """Solve each compared scenario that has no plan for its present inputs."""
        for variant in self.study.chosen:
            if not variant.answered():
                self.ask(variant.id)

    def delete(self, identifier: str) -> None:
        with self._lock:
            if variant := self.study.find(identifier):
                place = self.study.scenarios.index(variant), self.study.baseline == identifier
                self.update(lambda study: study.without(identifier))
                self.deleted = (*self.deleted, (variant, *place))
                self._cancel(identifier)

    def undelete(self) -> None:
        with self._lock:
            if self.deleted:
                variant, position, was_baseline = self.deleted[-1]
                self.deleted = self.deleted[:-1]
                baseline = variant.id if was_baseline else self.study.baseline
                self.update(lambda study: study.added(variant, position).replace(baseline=baseline))

    def ask(self, identifier: str, question: Question = "plan", **options: float) -> None:
        """Answer a question in a worker. The answer is saved even if the tab has closed by then."""
        key = (identifier, question)

        def done(outcome: Outcome) -> None:
            with self._lock:
                if self.jobs.get(key) is not job:
                    return
                if isinstance(outcome, str):
                    self.failures = {**self.failures, key: outcome}
                if question == "plan" and outcome is not None:
                    self._save_plan(identifier, inputs, outcome)
                    if isinstance(outcome, bytes) and not job.stopping:
                        self._look_further(identifier)
                elif isinstance(outcome, bytes):
                    result = Result(inputs=inputs, options=options, content=Blob(outcome))
                    self.update(lambda study: study.with_result(identifier, question, result))
                self.jobs = {other: kept for other, kept in self.jobs.items() if other != key}

        with self._lock:
            if variant := self.study.find(identifier):
                if key in self.jobs:
                    self.jobs[key].cancel()
                if question == "plan":
                    self._look_no_further(identifier)
                inputs = variant.inputs
                job = self.runner.start(variant, question, options, done)
                self.jobs = {**self.jobs, key: job}
                self.failures = {k: v for k, v in self.failures.items() if k != key}

    def kept_earlier_plan(self, variant: Scenario) -> bool:
        """Whether its plan is on show because the last solve, of the same inputs, did worse."""
        return variant.answered() and self._kept.get(variant.id) == variant.results["plan"]

    def _save_plan(self, identifier: str, inputs: Inputs, outcome: bytes | str) -> None:
        """Save a solve's plan, unless the scenario has a better one for the same inputs."""
        if (variant := self.study.find(identifier)) is None:
            return
        answer = outcome if isinstance(outcome, bytes) else None
        content, is_earlier = repeats.plan_to_keep(variant, inputs, answer)
        self._kept = {other: kept for other, kept in self._kept.items() if other != identifier}
        if content is not None:
            result = Result(inputs=inputs, content=content)
            self.update(lambda study: study.with_result(identifier, "plan", result))
            if is_earlier:
                self._kept = {**self._kept, identifier: result}

    def _look_further(self, identifier: str) -> None:
        """A job of its own, so that the plan does not wait for what its goal gives up."""
        variant = self.study.find(identifier)
        if variant and variant.answered() and not variant.inputs.settings.today:
            self.ask(identifier, "alternatives")

    def _look_no_further(self, identifier: str) -> None:
        if job := self.jobs.get((identifier, "alternatives")):
            job.stop()  # to cancel it would cost a warm worker
            self.jobs = {key: other for key, other in self.jobs.items() if other is not job}

    def _cancel(self, *identifiers: str) -> None:
        for (identifier, _), job in self.jobs.items():
            if identifier in identifiers:
                job.cancel()
        self.jobs = {key: job for key, job in self.jobs.items() if key[0] not in identifiers}

    def _save(self) -> None:
        previous = {"previous": self.previous} if self.previous else {}
        try:
            self._folder.write({**previous, "study": self.study})
            self._manifest, self.trouble = self._folder.manifest("study"), None
        except (OSError, InputError):
            self.trouble = (
                "The server cannot write to its disk, so your work would not survive a restart. "
                "Save the study under Share."
            )

    def _restored(self) -> Study | None:
        """The study on disk, if it is not the one in hand."""
        try:
            manifest = self._folder.manifest("study")
            if manifest in (None, self._manifest):
                return None
            assert manifest is not None
            study = self._folder.read(manifest)
            previous = self._folder.manifest("previous")
            self.previous = self._folder.read(previous) if previous else None
        except (OSError, InputError) as error:
            self._set_aside(error)
            return None
        self._manifest = manifest
        return study

    def _set_aside(self, error: Exception) -> None:
        """Never write over what cannot be read: a newer version may yet open it."""
        path = self._folder.path
        aside = f"{path.name}.unread-{secrets.token_hex(2)}"
        try:
            path.rename(path.with_name(aside))
        except OSError:
            self._folder = Folder(path.with_name(aside))
        reason = str(error) if isinstance(error, InputError) else "Your work could not be read."
        self.trouble = f"{reason} It has been left on the server, untouched."
