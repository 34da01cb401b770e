"""The examples as studies. The one that the page opens on comes with its scenarios solved."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

from fuzzyloc.domain.goals import CENTER, TOTAL
from fuzzyloc.inputs.examples import EXAMPLES, example
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.study import Inputs, Question, Result, Scenario, Study, StudyTable

OPENING = "france-network"


def unsolved(name: str) -> Study:
    inputs = _inputs(name)
    study = Study.of(EXAMPLES[name].title, inputs, example=name)
    if name != OPENING:
        return study
    cheapest = study.updated(study.active, name=TOTAL.title)
    paper = Scenario(name="The paper's goal", inputs=inputs.with_options(objective=CENTER.name))
    return what_if.with_today(cheapest.added(paper).replace(active=cheapest.active))


def opened(name: str) -> Study:
    """With the answers that were saved for it, if any."""
    study = unsolved(name)
    for variant in study.scenarios:
        for question, content in _answers(name).get(variant.name, {}).items():
            result = Result(inputs=variant.inputs, content=Blob(json.dumps(content).encode()))
            study = study.with_result(variant.id, question, result)
    return study


def answers_file(name: str) -> Path:
    """`scripts/solve_example.py` writes it."""
    return Path(str(example(name).customers)).with_name("solved.json")


def is_example(study: Study) -> bool:
    """A saved study may name an example that this version no longer has."""
    return study.example in EXAMPLES


def holds_no_work(study: Study) -> bool:
    """Whether it is empty, or an example that was only looked at."""
    scenarios = [variant.inputs for variant in study.scenarios]
    if is_example(study):
        return scenarios == [variant.inputs for variant in unsolved(str(study.example)).scenarios]
    return not any(inputs.tables for inputs in scenarios)


@cache
def _inputs(name: str) -> Inputs:
    scenario = example(name)
    tables = {
        kind: StudyTable(name=path.name, content=Blob(path.read_bytes()), from_example=True)
        for kind, path in scenario.tables.items()
        if isinstance(path, Path)
    }
    return Inputs(tables=tables, settings=scenario.settings)


@cache
def _answers(name: str) -> dict[str, dict[Question, Any]]:
    path = answers_file(name)
    return json.loads(path.read_bytes()) if path.exists() else {}
