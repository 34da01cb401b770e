"""The workers of one server."""

from __future__ import annotations

import functools
import os
import threading
import weakref
from collections.abc import Callable

from fuzzyloc.studies.data import surveys
from fuzzyloc.studies.study import Question, Scenario
from fuzzyloc.studies.workers.jobs import Job, Outcome
from fuzzyloc.studies.workers.pool import Workers
from fuzzyloc.studies.workers.questions import Request


class Runner:
    """`osrm` is the host's road server, the only one that a study can reach."""

    def __init__(self, osrm: str | None = None) -> None:
        self.osrm = osrm
        # At least two, so that one long solve does not hold up everybody else.
        self._workers = Workers(max(2, os.cpu_count() or 1), Request.__module__)
        self._jobs: weakref.WeakSet[Job] = weakref.WeakSet()
        self._lock = threading.Lock()

    def warm(self) -> None:
        """Have a worker ready for the first question."""
        self._workers.warm()

    def start(
        self,
        variant: Scenario,
        question: Question,
        options: dict[str, float],
        done: Callable[[Outcome], None],
    ) -> Job:
        def finish(outcome: Outcome) -> None:
            done(outcome)
            self.warm()

        inputs, osrm = variant.inputs, self.osrm
        request = Request(variant, question, options, osrm, surveys.instance_at_hand(inputs, osrm))
        job = Job(request, finish, self._workers, functools.partial(surveys.keep, inputs, osrm))
        with self._lock:
            self._jobs.add(job)
        return job

    def close(self) -> None:
        self._workers.close()
        with self._lock:
            jobs = list(self._jobs)
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.wait(5)
