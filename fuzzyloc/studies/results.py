"""A scenario's saved results as objects again, and objects as the bytes that are saved.

Nothing is solved here, and no table is read. A saved result is JSON with two keys. "answer" is
what the command prints, except that its notes and reasons are whole messages. "instance" is the
data that it was solved on (`snapshot.py`).
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from fuzzyloc.analysis import StressTest, TradeOff
from fuzzyloc.domain.adjust import adjusted, overloaded
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.messages import Level, Message
from fuzzyloc.present.messages import for_page, for_reader
from fuzzyloc.rules.verification import stored_faults
from fuzzyloc.studies import migration, snapshot, what_if
from fuzzyloc.studies.study import ANALYSES, Blob, HashedInputs, Question, Scenario, Study

AnyResult = Plan | TradeOff | StressTest


def plan(scenario: Scenario) -> Plan:
    """Return the scenario's last plan, which may be stale."""
    return _result(scenario, "plan")


def alternatives(scenario: Scenario) -> list[Plan]:
    """Return the plans that show what the goal of the scenario's plan gives up, if any."""
    return _result(scenario, "alternatives") if "alternatives" in scenario.results else []


def analysis(scenario: Scenario, question: Question) -> TradeOff | StressTest:
    """Return the scenario's last answer to one of the `ANALYSES`."""
    return _result(scenario, question)


def analyses(scenario: Scenario) -> list[TradeOff | StressTest]:
    """Return the analyses that were run on the scenario's plan, and so may stand in its report."""
    stale = stale_analyses(scenario)
    return [
        analysis(scenario, question)
        for question in ANALYSES
        if question in scenario.results and question not in stale
    ]


def stale_analyses(scenario: Scenario) -> list[Question]:
    """Return the analyses that were run on other inputs, or another layout, than the plan's."""
    solved = scenario.results["plan"].inputs

    def is_stale(question: Question) -> bool:
        differences = scenario.results[question].inputs.differences(solved)
        return bool(differences) or tested_other_layout(scenario, question)

    return list(filter(is_stale, (each for each in ANALYSES if each in scenario.results)))


def tested_other_layout(scenario: Scenario, question: Question) -> bool:
    """Return whether the question is a stress test of another layout than that of the plan.

    A solve that is stopped early may give another layout each time, from the same inputs.
    """
    if question != "stress" or not {"plan", "stress"} <= scenario.results.keys():
        return False
    tested = analysis(scenario, question).plans
    return bool(tested) and tested[0].open != plan(scenario).open


def baseline(study: Study) -> Scenario | None:
    """Return the scenario that the current one is set against, if that has a plan of its own."""
    found, own = study.find(study.baseline), study.current.results.get("plan")
    if found is None or found.results.get("plan") in (None, own):
        return None
    return found if plan(found).found else None


def earlier(scenario: Scenario) -> Scenario | None:
    """Return the scenario with the plan that its last solve replaced, if there was one."""
    last = scenario.earlier
    return scenario.replace(results={"plan": last}, earlier=None) if last else None


def version(scenario: Scenario, question: Question = "plan") -> str:
    """Return a text that changes whenever the result would be shown differently."""
    return scenario.results[question].content.digest + _shown_inputs(scenario, question).key


def check(scenario: Scenario, question: Question) -> None:
    """Raise an error if a result cannot be read or shown, or has a plan that breaks a rule."""
    if question == "plan" and (before := earlier(scenario)):
        check(before, question)
    result = _result(scenario, question)
    results = result if question == "alternatives" else [result]
    for message in _messages_of(results):
        for_page(message)
        for_reader(message)
    plans = [each for result in results for each in _plans_of(result)]
    if question == "overload":
        plans = [
            replace(each, instance=overloaded(each.instance, percent))
            for each, percent in zip(plans, result.levels, strict=True)
        ]
    if broken := [fault for each in plans for fault in stored_faults(each)]:
        raise ValueError(broken[0])


def encode(instance: Instance, result: AnyResult) -> bytes:
    """Return the bytes to save for a plan or an analysis of this instance."""
    return _encoded(instance, result.to_dict(), [result])


def encode_alternatives(instance: Instance, plans: Sequence[Plan]) -> bytes:
    """Return the bytes to save for a plan's alternatives, each with the options that give it."""
    if not plans:
        return b"{}"
    answer = [
        {"options": what_if.goal_options(each.settings), "plan": each.to_dict()} for each in plans
    ]
    return _encoded(instance, answer, plans)


def _encoded(instance: Instance, answer: Any, results: Sequence[AnyResult]) -> bytes:
    """Return the bytes to save for these results, whose JSON is `answer`."""
    # The JSON has only the text of each message.
    whole = {str(message): message for message in _messages_of(results)}
    _convert_messages(
        answer, lambda text, level: whole.get(text, Message.of(text, level)).to_data()
    )
    first_plan = next(iter(_plans_of(results[0])), None)
    data = {"instance": snapshot.take(instance, answer, first_plan), "answer": answer}
    return json.dumps(data).encode()


def _result(scenario: Scenario, question: Question) -> Any:
    """Return the scenario's answer to any question, as objects."""
    content = scenario.results[question].content
    return _decoded(question, content, _shown_inputs(scenario, question))


def _shown_inputs(scenario: Scenario, question: Question) -> HashedInputs:
    """Return the inputs that a result was solved with, under the scenario's present labels."""
    solved = scenario.results[question].inputs
    return HashedInputs.of(what_if.with_labels(solved, scenario.inputs.settings))


@lru_cache(maxsize=24)  # the page asks for the same results at every step
def _decoded(question: Question, content: Blob, solved: HashedInputs) -> Any:
    """Undo `encode` or `encode_alternatives`."""
    data, settings = json.loads(content.data), solved.inputs.settings
    if question == "alternatives" and not data:
        return []
    instance, answer = snapshot.restore(data["instance"]), data["answer"]
    _convert_messages(answer, _saved_message)
    if question == "plan":
        return Plan.from_dict(answer, adjusted(instance, settings), settings)
    if question == "alternatives":
        plans = []
        for each in answer:
            own = settings.changed(**each["options"])
            plans.append(Plan.from_dict(each["plan"], adjusted(instance, own), own))
        return plans
    if question == "stress":
        return StressTest.from_dict(migration.upgraded_stress_test(answer), instance, settings)
    return TradeOff.from_dict(answer, instance, settings)


def _saved_message(saved: Any, level: Level) -> Message:
    """Return a message that was saved whole or, by an earlier release, as its text."""
    if isinstance(saved, str):
        return migration.message_from_text(saved, level)
    return Message.from_data(saved)


def _convert_messages(answer: Any, convert: Callable[[Any, Level], Any]) -> None:
    """Replace each note and reason, at any depth of a result's JSON, by `convert(it, level)`."""
    if isinstance(answer, list):
        for item in answer:
            _convert_messages(item, convert)
    elif isinstance(answer, dict):
        for key, value in answer.items():
            if key == "notes":
                answer[key] = [convert(note, Level.NOTE) for note in value]
            elif key == "reason" and value is not None:
                answer[key] = convert(value, Level.ERROR)
            elif "flows" not in answer:  # a plan's other keys hold ids, and may be long
                _convert_messages(value, convert)


def _plans_of(result: AnyResult) -> Sequence[Plan]:
    """Return the plans of an analysis, or a plan by itself."""
    return [result] if isinstance(result, Plan) else result.plans


def _messages_of(results: Sequence[AnyResult]) -> list[Message]:
    """Return every note and reason of the results, of their plans and of their data."""
    texts: list[str | None] = []
    for result in results:
        for each in _plans_of(result):
            texts += [*each.instance.notes, *each.instance.caveats, *each.notes, each.reason]
        texts += [*result.notes, result.reason]
    return [text for text in texts if isinstance(text, Message)]
