"""What leaves a study: the comparison, the report and exports, and a scenario for the command."""

from __future__ import annotations

from pathlib import PurePath

from fuzzyloc.inputs.scenario import scenario_toml
from fuzzyloc.present.analysis import sections
from fuzzyloc.present.comparison import Comparison, compare
from fuzzyloc.present.exports import files
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.saving.storage import zipped
from fuzzyloc.studies.study import Study, Variant, file_name


def compared(study: Study) -> dict[str, Variant]:
    """The chosen scenarios that have a result, the baseline first, under the names shown."""
    return {
        f"{variant.name} (stale)" if variant.stale() else variant.name: variant
        for variant in study.chosen
        if "plan" in variant.results
    }


def comparison(study: Study) -> Comparison | None:
    """None until the baseline and one other have results."""
    variants = compared(study)
    if len(variants) < 2 or next(iter(variants.values())).id != study.baseline:
        return None
    return compare({name: answers.plan(variant) for name, variant in variants.items()})


def export(study: Study, suffix: str) -> bytes:
    """The current scenario's plan, with the analyses that were run on the same inputs."""
    variant = study.current
    return files.to_bytes(
        answers.plan(variant),
        suffix,
        title=title(study),
        comparison=comparison(study),
        sections=[part for result in answers.analyses(variant) for part in sections(result)],
    )


def title(study: Study) -> str:
    return study.title if len(study.scenarios) == 1 else f"{study.title}: {study.current.name}"


def scenario_archive(variant: Variant, osrm: str | None) -> bytes:
    """SCENARIO.toml and its tables. The tables keep their bytes, so they read the same."""
    tables = variant.inputs.tables
    names = {kind: table.name for kind, table in tables.items()}
    if len({name.lower() for name in names.values()}) < len(set(tables.values())):
        names = {kind: kind + PurePath(name).suffix for kind, name in names.items()}
    settings = loaded.settings(variant.inputs, osrm)
    toml = scenario_toml(settings, names["customers"], names.get("sites"), names.get("costs"))
    members = {names[kind]: table.content.data for kind, table in tables.items()}
    return zipped({f"{file_name(variant.name)}.toml": toml.encode(), **members})
