"""The examples as studies. The one that the page opens on comes with its scenarios solved."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

from fuzzyloc.domain.goals import CENTER, TOTAL
from fuzzyloc.inputs.examples import EXAMPLES, example
from fuzzyloc.studies import what_if
from fuzzyloc.studies.study import Blob, Inputs, Question, SavedResult, Scenario, Study, StudyTable

OPENING = "france-network"  # the example that a browser sees on its first visit


def opened(name: str) -> Study:
    """Return an example as a study, with any results that are shipped for it."""
    study = unsolved(name)
    for scenario in study.scenarios:
        for question, content in _shipped_results(name).get(scenario.name, {}).items():
            result = SavedResult(inputs=scenario.inputs, content=Blob(json.dumps(content).encode()))
            study = study.with_result(scenario.id, question, result)
    return study


def unsolved(name: str) -> Study:
    """Return an example as a study with no results. The opening one has three scenarios."""
    inputs = _example_inputs(name)
    study = Study.of(EXAMPLES[name].title, inputs, example=name)
    if name != OPENING:
        return study
    cheapest = study.updated(study.active, name=TOTAL.title)
    paper = Scenario(name="The paper's goal", inputs=inputs.with_options(objective=CENTER.name))
    return what_if.with_today(cheapest.added(paper).replace(active=cheapest.active))


def results_file(name: str) -> Path:
    """Return the file of an example's shipped results, which `scripts/solve_example.py` writes."""
    return Path(str(example(name).customers)).with_name("solved.json")


def is_example(study: Study) -> bool:
    """Return whether a study started from an example that this release still has."""
    return study.example in EXAMPLES


def holds_no_work(study: Study) -> bool:
    """Return whether a study is empty, or is an example that was only looked at."""
    every_inputs = [scenario.inputs for scenario in study.scenarios]
    if is_example(study):
        original = unsolved(str(study.example))
        return every_inputs == [scenario.inputs for scenario in original.scenarios]
    return not any(inputs.tables for inputs in every_inputs)


@cache
def _example_inputs(name: str) -> Inputs:
    """Return an example's files and options as a scenario's inputs."""
    scenario = example(name)
    tables = {
        kind: StudyTable(name=path.name, content=Blob(path.read_bytes()), from_example=True)
        for kind, path in scenario.tables.items()
        if isinstance(path, Path)
    }
    return Inputs(tables=tables, settings=scenario.settings)


@cache
def _shipped_results(name: str) -> dict[str, dict[Question, Any]]:
    """Return the JSON of an example's shipped results, by scenario name and question."""
    path = results_file(name)
    return json.loads(path.read_bytes()) if path.exists() else {}
