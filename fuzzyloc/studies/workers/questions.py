"""What a worker does: it loads a scenario, and answers one question about it as JSON."""

from __future__ import annotations

import importlib
import json
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fuzzyloc.analysis import StressTest, TradeOff, alternatives, stress, tradeoff
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.errors import SolverError
from fuzzyloc.planning import solve, warm_up
from fuzzyloc.solvers.clock import Stop
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.saving import snapshot
from fuzzyloc.studies.scenarios.what_if import aims
from fuzzyloc.studies.study import Question, Scenario

Answer = Plan | TradeOff | StressTest
Report = Callable[[Progress | Instance], None]


def prepare() -> None:
    """What a worker does before its first request. No small problem waits for the compiler."""
    importlib.import_module("fuzzyloc.solvers.highs")
    threading.Thread(target=warm_up, daemon=True).start()


@dataclass(frozen=True)
class Request:
    variant: Scenario
    question: Question
    options: dict[str, float]
    osrm: str | None
    # Without it the worker loads the tables, and reports the instance for the next request.
    instance: Instance | None = None

    def __call__(self, report: Report, stop: Stop) -> bytes:
        inputs = self.variant.inputs
        if (instance := self.instance) is None:
            report(Progress("Asking for road distances" if inputs.roads else "Reading the data", 0))
            report(instance := loaded.instance(inputs, self.osrm))
        if self.question == "alternatives":
            plans = alternatives(self._plan_with_all_lanes(instance), stop=stop)
            others = [{"options": aims(one.settings), "plan": one.to_dict()} for one in plans]
            return _saved(instance, others, plans) if plans else b"{}"
        result = self._answer(instance, report, stop)
        return _saved(instance, result.to_dict(), getattr(result, "plans", [result]))

    def _plan_with_all_lanes(self, instance: Instance) -> Plan:
        """Of a large table of lanes, a saved plan has only those that it uses."""
        plan = answers.plan(self.variant)
        if plan.instance.sites.ids != instance.sites.ids:
            return plan
        return Plan.from_dict(plan.to_dict(), adjusted(instance, plan.settings), plan.settings)

    def _answer(self, instance: Instance, report: Report, stop: Stop) -> Answer:
        variant = self.variant
        given: dict[str, Any] = {"settings": variant.inputs.settings, **self.options}
        result: Answer
        match self.question:
            case "plan":
                result = solve(instance, **given, progress=report, stop=stop)
            case "stress":
                shown = answers.plan(variant) if variant.answered() else None
                held = shown if shown and shown.found else None
                result = stress(instance, **given, plan=held, progress=report, stop=stop)
            case over:
                assert over != "alternatives"
                result = tradeoff(instance, over, **given, progress=report, stop=stop)
        if result.status == "unknown":  # no answer, so it must not replace an earlier one
            raise SolverError(result.reason)
        return result


def _saved(instance: Instance, answer: Any, plans: Sequence[Plan]) -> bytes:
    # Sites that a greenfield search has placed are in no table.
    taken = snapshot.take(instance, answer, next(iter(plans), None))
    return json.dumps({"instance": taken, "answer": answer}).encode()
