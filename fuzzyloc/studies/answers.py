"""A scenario's saved results as objects again. Nothing is solved, and no table is read."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

from fuzzyloc.analysis import StressTest, TradeOff
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.plan import Plan
from fuzzyloc.rules.verification import stored_faults
from fuzzyloc.studies.data.loaded import Keyed
from fuzzyloc.studies.saving import snapshot
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import ANALYSES, Question, Scenario, Study


def plan(variant: Scenario) -> Plan:
    return _read(*_key(variant, "plan"))


def baseline(study: Study) -> Scenario | None:
    """The scenario that the current one is set against, if it is another and has another plan."""
    found, own = study.find(study.baseline), study.current.results.get("plan")
    if found is None or found.results.get("plan") in (None, own):
        return None
    return found if plan(found).found else None


def earlier(variant: Scenario) -> Scenario | None:
    """The scenario as it was before its last solve."""
    last = variant.earlier
    return variant.replace(results={"plan": last}, earlier=None) if last else None


def alternatives(variant: Scenario) -> list[Plan]:
    """Plans that show what the goal of the scenario's plan gives up."""
    return _read(*_key(variant, "alternatives")) if "alternatives" in variant.results else []


def version(variant: Scenario, question: Question = "plan") -> str:
    """It changes whenever the result would be shown differently."""
    _, content, solved = _key(variant, question)
    return content.digest + solved.key


def analysis(variant: Scenario, question: Question) -> TradeOff | StressTest:
    return _read(*_key(variant, question))


def analyses(variant: Scenario) -> list[TradeOff | StressTest]:
    """Those that speak of the scenario's plan: of its inputs and, in a stress test, its layout."""
    stale = stale_analyses(variant)
    return [analysis(variant, q) for q in ANALYSES if q in variant.results and q not in stale]


def stale_analyses(variant: Scenario) -> list[Question]:
    """Those that were run on other inputs than the scenario's plan, or on another layout."""
    solved = variant.results["plan"].inputs
    return [
        question
        for question in ANALYSES
        if question in variant.results
        and (
            variant.results[question].inputs.differences(solved) or other_layout(variant, question)
        )
    ]


def other_layout(variant: Scenario, question: Question) -> bool:
    """A solve that is stopped early may give another layout each time, from the same inputs."""
    if question != "stress" or not {"plan", "stress"} <= variant.results.keys():
        return False
    tested = analysis(variant, question).plans
    return bool(tested) and tested[0].open != plan(variant).open


def check(variant: Scenario, question: Question) -> None:
    """Raises a ValueError if a plan does not fit its instance."""
    if question == "plan" and (before := earlier(variant)):
        check(before, question)
    result = _read(*_key(variant, question))
    plans = [result] if question == "plan" else getattr(result, "plans", result)
    if question == "overload":
        plans = map(_stretched, plans, result.levels)
    if broken := [fault for each in plans for fault in stored_faults(each)]:
        raise ValueError(broken[0])


def _stretched(overloaded: Plan, percent: float) -> Plan:
    instance = overloaded.instance
    sites = replace(instance.sites, capacity=instance.sites.capacity * (1 + percent / 100))
    return replace(overloaded, instance=replace(instance, sites=sites))


def _key(variant: Scenario, question: Question) -> tuple[Question, Blob, Keyed]:
    result = variant.results[question]
    solved = what_if.relabelled(result.inputs, variant.inputs.settings)
    return question, result.content, Keyed.of(solved)


@lru_cache(maxsize=24)
def _read(question: Question, content: Blob, solved: Keyed) -> Any:
    data, settings = json.loads(content.data), solved.inputs.settings
    if question == "alternatives" and not data:
        return []
    instance = snapshot.restore(data["instance"])
    if question == "alternatives":
        asked = [(one["plan"], settings.changed(**one["options"])) for one in data["answer"]]
        return [Plan.from_dict(one, adjusted(instance, own), own) for one, own in asked]
    if question == "plan":
        return Plan.from_dict(data["answer"], adjusted(instance, settings), settings)
    kind = StressTest if question == "stress" else TradeOff
    return kind.from_dict(data["answer"], instance, settings)
