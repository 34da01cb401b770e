"""How a scenario differs from another, or from what it was, in a planner's words."""

from __future__ import annotations

from typing import Any

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import wording
from fuzzyloc.studies.study import TABLE_KINDS, Inputs


def describe(inputs: Inputs, before: Inputs, instance: Instance | None) -> str:
    """`instance` gives the sites their names."""
    sites = instance.sites if instance else None
    names = dict(zip(sites.ids, sites.names, strict=True)) if sites else {}
    settings = inputs.settings.model_dump(mode="json")
    lines = []
    for name in inputs.differences(before):
        if name in TABLE_KINDS:
            lines.append(f"Table of {name}: changed")
            continue
        value: Any = inputs.roads if name == "osrm" else settings[name]
        if name in ("require", "exclude"):
            value = wording.listing([names.get(site) or site for site in value]) if value else None
        elif name == "objective":
            value = wording.OBJECTIVES[value].title.lower()
        elif name == "demand_change":
            value = f"{value:+g}%"
        lines.append(f"{Settings.model_fields[name].title}: {_words(value)}")
    return "; ".join(lines)


def _words(value: Any) -> str:
    match value:
        case None:
            return "none"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:,.10g}"
        case list():
            return " / ".join(map(_words, value))
        case dict():
            return "changed"
    return "most likely" if value == "mode" else str(value)
