"""What leaves a study: its comparison, its reports and exports, and a scenario for the command."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from fuzzyloc.domain.plan import Plan
from fuzzyloc.inputs.scenario import scenario_toml
from fuzzyloc.messages import Message
from fuzzyloc.present.analysis import TITLES, sections
from fuzzyloc.present.comparison import Comparison, compare
from fuzzyloc.present.exports import files
from fuzzyloc.present.wording.tables import Section
from fuzzyloc.studies import results, storage, surveys
from fuzzyloc.studies.study import Scenario, Study, file_name


def read_study(path: str | os.PathLike[str]) -> dict[str, Plan]:
    """Return the plans of a study that the page has saved, by scenario name. Nothing is solved."""
    plans = {}
    for scenario in storage.read(path).scenarios:
        if "plan" in scenario.results:
            plan = results.plan(scenario)
            stale = (stale_note(scenario),) if scenario.stale() else ()
            plans[scenario.name] = replace(plan, notes=(*plan.notes, *stale))
    return plans


def stale_note(scenario: Scenario) -> Message:
    """Return the note that a scenario has changed since its plan was found."""
    return Message.note(
        "stale-plan",
        "{name} was solved before its {changed} changed.",
        "Solve it again in the page.",
        name=scenario.name,
        changed=", ".join(scenario.stale()),
    )


def compared(study: Study) -> dict[str, Scenario]:
    """Return the chosen scenarios that have a plan, the baseline first, by the names shown."""
    return {
        f"{scenario.name} (stale)" if scenario.stale() else scenario.name: scenario
        for scenario in study.chosen
        if "plan" in scenario.results
    }


def comparison(study: Study) -> Comparison | None:
    """Return the comparison of the chosen scenarios, once the baseline and another have plans."""
    scenarios = compared(study)
    if len(scenarios) < 2 or next(iter(scenarios.values())).id != study.baseline:
        return None
    return compare({name: results.plan(scenario) for name, scenario in scenarios.items()})


def export(study: Study, suffix: str) -> bytes:
    """Return a report or an export of the current scenario, of the kind that `suffix` names."""
    plan, keywords = report_arguments(study)
    plans = keywords.pop("compare")
    return files.to_bytes(plan, suffix, comparison=files.compared(plans), **keywords)


def report_arguments(study: Study) -> tuple[Plan, dict[str, Any]]:
    """Return the current scenario's plan, and the keywords of `write` for all that goes with it."""
    scenario = study.current
    beside = comparison(study.updated(scenario.id, compared=True))
    omissions = left_out(study)
    if scenario.stale():
        omissions.append(
            Message.note(
                "changes-left-out",
                "Changes made to “{name}” since it was last solved are left out.",
                name=scenario.name,
            )
        )
    parts = [part for analysis in results.analyses(scenario) for part in sections(analysis)]
    parts += [Section("Left out", omission, left_out=True) for omission in omissions]
    return results.plan(scenario), {
        "title": title(study),
        "compare": beside.plans if beside else None,
        "sections": parts,
        "alternatives": results.alternatives(scenario),
    }


def left_out(study: Study) -> list[Message]:
    """Return a note for each analysis and scenario that the current scenario's report lacks."""
    stale = [
        Message.note(
            "analysis-left-out",
            "The analysis “{title}” is left out: it is stale, as it was run for another version of "
            "this plan.",
            title=TITLES[question][0],
        )
        for question in results.stale_analyses(study.current)
    ]
    unsolved = [
        Message.note(
            "scenario-left-out", "“{name}” has not been solved, and is left out.", name=other.name
        )
        for other in study.chosen
        if "plan" not in other.results
    ]
    return stale + unsolved


def title(study: Study) -> str:
    """Return a report's title. It names the scenario only if there is another besides today's."""
    has_others = any(
        other.id != study.active and not other.inputs.settings.today for other in study.scenarios
    )
    return f"{study.title}: {study.current.name}" if has_others else study.title


def scenario_archive(scenario: Scenario, osrm: str | None) -> bytes:
    """Return a zip of a scenario file and its tables. They keep their bytes, so read the same."""
    tables = scenario.inputs.tables
    names: dict[str, str] = {kind: table.name for kind, table in tables.items()}
    names_clash = len({name.lower() for name in names.values()}) < len(set(tables.values()))
    if names_clash:
        names = {kind: kind + PurePath(name).suffix for kind, name in names.items()}
    settings = surveys.settings_with_roads(scenario.inputs, osrm and _without_secrets(osrm))
    toml = scenario_toml(settings, **names)
    members = {names[kind]: table.content.data for kind, table in tables.items()}
    return storage.zipped({f"{file_name(scenario.name)}.toml": toml.encode(), **members})


def _without_secrets(url: str) -> str:
    """Return a server's address without its user, password and query."""
    parts = urlsplit(url)
    return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, "", ""))
