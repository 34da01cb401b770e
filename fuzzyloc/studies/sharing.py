"""What leaves a study: the comparison, the report and exports, and a scenario for the command."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import PurePath
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from fuzzyloc.domain.plan import Plan
from fuzzyloc.inputs.scenario import scenario_toml
from fuzzyloc.present.analysis import TITLES, sections
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.comparison import Comparison, compare
from fuzzyloc.present.exports import files
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.saving import storage
from fuzzyloc.studies.study import Scenario, Study, file_name


def compared(study: Study) -> dict[str, Scenario]:
    """The chosen scenarios that have a result, the baseline first, under the names shown."""
    return {_shown_name(variant): variant for variant in study.chosen if "plan" in variant.results}


def comparison(study: Study) -> Comparison | None:
    """None until the baseline and one other have results."""
    variants = compared(study)
    if len(variants) < 2 or next(iter(variants.values())).id != study.baseline:
        return None
    return compare({name: answers.plan(variant) for name, variant in variants.items()})


def subject(study: Study) -> tuple[Plan, dict[str, Any]]:
    """The current scenario's plan, and what `write` sets beside it."""
    variant = study.current
    beside = comparison(study.updated(variant.id, compared=True))
    plan, plans = answers.plan(variant), beside.plans if beside else None
    parts = [part for result in answers.analyses(variant) for part in sections(result)]
    parts += [Section("Left out", text, left_out=True) for text in left_out(study)]
    keywords = {"title": title(study), "compare": plans, "sections": parts}
    return plan, keywords | {"alternatives": answers.alternatives(variant)}


def left_out(study: Study) -> list[str]:
    """What a reader of the current scenario's report might expect in it, and will not find."""
    variant = study.current
    texts = [
        f"The analysis “{TITLES[question][0]}” is left out: it is stale, as it was run for "
        "another version of this plan."
        for question in answers.stale_analyses(variant)
    ]
    unsolved = (other for other in study.chosen if "plan" not in other.results)
    texts += [f"“{other.name}” has not been solved, and is left out." for other in unsolved]
    if variant.stale():
        texts.append(f"Changes made to “{variant.name}” since it was last solved are left out.")
    return texts


def export(study: Study, suffix: str) -> bytes:
    """The current scenario's plan, with the analyses that were run on the same inputs."""
    plan, keywords = subject(study)
    return files.to_bytes(
        plan, suffix, comparison=files.compared(keywords.pop("compare")), **keywords
    )


def read_study(path: str | os.PathLike[str]) -> dict[str, Plan]:
    """The plans of a study that the page has saved, by scenario name. Nothing is solved."""
    plans = {}
    for variant in storage.read(path).scenarios:
        if "plan" in variant.results:
            plan = answers.plan(variant)
            stale = (stale_note(variant),) if variant.stale() else ()
            plans[variant.name] = replace(plan, notes=(*plan.notes, *stale))
    return plans


def stale_note(variant: Scenario) -> str:
    changed = ", ".join(variant.stale())
    return f"{variant.name} was solved before its {changed} changed. Solve it again in the page."


def _shown_name(variant: Scenario) -> str:
    return f"{variant.name} (stale)" if variant.stale() else variant.name


def title(study: Study) -> str:
    """It names the scenario only if there is another beside today's network."""
    others = (v for v in study.scenarios if v.id != study.active and not v.inputs.settings.today)
    return f"{study.title}: {study.current.name}" if any(others) else study.title


def scenario_archive(variant: Scenario, osrm: str | None) -> bytes:
    """SCENARIO.toml and its tables. The tables keep their bytes, so they read the same."""
    tables = variant.inputs.tables
    names: dict[str, str] = {kind: table.name for kind, table in tables.items()}
    if len({name.lower() for name in names.values()}) < len(set(tables.values())):
        names = {kind: kind + PurePath(name).suffix for kind, name in names.items()}
    settings = loaded.settings(variant.inputs, osrm and _without_secrets(osrm))
    toml = scenario_toml(settings, **names)
    members = {names[kind]: table.content.data for kind, table in tables.items()}
    return storage.zipped({f"{file_name(variant.name)}.toml": toml.encode(), **members})


def _without_secrets(url: str) -> str:
    parts = urlsplit(url)
    return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, "", ""))
