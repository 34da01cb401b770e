"""Answering the page's questions in worker processes, so that the page stays usable.

`Runner` lives in the server. It sends a `Request` to a worker, which calls it and sends back the
bytes to save.
"""

from __future__ import annotations

import functools
import importlib
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fuzzyloc.analysis import alternatives, stress, tradeoff
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.errors import SolverError
from fuzzyloc.planning import solve, warm_up
from fuzzyloc.solvers.clock import Stop
from fuzzyloc.studies import results, surveys
from fuzzyloc.studies.pool import Job, JobFailure, WorkerPool
from fuzzyloc.studies.study import Question, Scenario

# The result to save, why there is none, or None if the job was cancelled.
JobOutcome = bytes | JobFailure | None
_Reporter = Callable[[Progress | Instance], None]


class Runner:
    """The workers of one server, which all its workspaces share.

    Attributes:
        osrm: The host's road server, the only one that a study can reach.
    """

    def __init__(self, osrm: str | None = None) -> None:
        self.osrm = osrm
        # At least two, so that one long solve does not hold up everybody else.
        self._pool = WorkerPool(max(2, os.cpu_count() or 1), preparation=__name__)

    def start(
        self,
        scenario: Scenario,
        question: Question,
        options: dict[str, float],
        done: Callable[[JobOutcome], None],
    ) -> Job:
        """Start a job that answers a question about a scenario, and hands `done` the outcome."""

        def finish(outcome: JobOutcome) -> None:
            done(outcome)
            self.warm()

        inputs, osrm = scenario.inputs, self.osrm
        request = Request(scenario, question, options, osrm, surveys.instance_at_hand(inputs, osrm))
        keep = functools.partial(surveys.keep_instance, inputs, osrm)
        return self._pool.start(request, finish, keep)

    def warm(self) -> None:
        """Have a worker ready for the next question."""
        self._pool.warm()

    def close(self) -> None:
        """End every worker and job."""
        self._pool.close()


def prepare() -> None:
    """Load the solver and start compiling, as a worker does before its first request.

    The compiler has a thread of its own, so that no small problem waits for it.
    """
    importlib.import_module("fuzzyloc.solvers.highs")
    threading.Thread(target=warm_up, daemon=True).start()


@dataclass(frozen=True)
class Request:
    """One question about a scenario. Calling it gives the answer, as the bytes to save.

    Attributes:
        options: The question's own options, such as a stress test's number of samples.
        osrm: The host's road server.
        instance: The scenario's data, if the server has them. If not, the worker loads the tables,
            and reports the instance for the next request.
    """

    scenario: Scenario
    question: Question
    options: dict[str, float]
    osrm: str | None
    instance: Instance | None = None

    def __call__(self, report: _Reporter, stop: Stop) -> bytes:
        inputs, instance = self.scenario.inputs, self.instance
        if instance is None:
            report(Progress("Asking for road distances" if inputs.roads else "Reading the data", 0))
            instance = surveys.load_instance(inputs, self.osrm)
            report(instance)
        if self.question == "alternatives":
            plans = alternatives(self._plan_with_all_lanes(instance), stop=stop)
            return results.encode_alternatives(instance, plans)
        result = self._answer(instance, report, stop)
        if result.status == "unknown":  # no answer, so it must not replace an earlier one
            raise SolverError(result.reason)
        return results.encode(instance, result)

    def _plan_with_all_lanes(self, instance: Instance) -> Plan:
        """Return the scenario's plan on the whole instance. A saved plan may lack unused lanes."""
        plan = results.plan(self.scenario)
        if plan.instance.sites.ids != instance.sites.ids:
            return plan
        return Plan.from_dict(plan.to_dict(), adjusted(instance, plan.settings), plan.settings)

    def _answer(self, instance: Instance, report: _Reporter, stop: Stop) -> results.AnyResult:
        """Run the solve or the analysis that the question asks for."""
        scenario = self.scenario
        given: dict[str, Any] = {"settings": scenario.inputs.settings, **self.options}
        match self.question:
            case "plan":
                return solve(instance, **given, progress=report, stop=stop)
            case "stress":
                shown = results.plan(scenario) if scenario.answered() else None
                tested = shown if shown and shown.found else None
                return stress(instance, **given, plan=tested, progress=report, stop=stop)
            case over:
                assert over != "alternatives"
                return tradeoff(instance, over, **given, progress=report, stop=stop)
