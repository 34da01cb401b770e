"""How a scenario differs from another, or from what it was, in a planner's words."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from fuzzyloc.domain.fields import FILE_TABLES, TABLE_TITLES
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import group_limit, service_level
from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import wording
from fuzzyloc.present.wording.phrases import distance
from fuzzyloc.studies.study import Inputs


def describe(inputs: Inputs, before: Inputs, instance: Instance | None) -> str:
    """`instance` gives the sites their names."""
    return stated(inputs, inputs.differences(before), instance)


def stated(inputs: Inputs, names: Iterable[str], instance: Instance | None) -> str:
    """These tables and options, as they are in the inputs."""
    sites = instance.sites if instance else None
    called = dict(zip(sites.ids, sites.names, strict=True)) if sites else {}
    settings = inputs.settings.model_dump(mode="json")
    settings["rate"] = inputs.settings.given().get("rate")
    lines = []
    for name in names:
        if name in FILE_TABLES:
            lines.append(f"Table of {TABLE_TITLES[name].lower()}: changed")
            continue
        value: Any = inputs.roads if name == "osrm" else settings[name]
        if name in ("require", "exclude"):
            value = wording.listing([called.get(site) or site for site in value])
        elif name == "objective":
            value = inputs.settings.goal.title.lower()
        elif name == "service":
            value = wording.listing([_service(level, instance) for level in value])
        elif name == "group_limit":
            value = wording.listing([_group(*group_limit(limit)) for limit in value])
        elif name in ("max_distance", "min_spacing") and value and instance:
            value = distance(value, instance)
        elif name == "demand_change":
            value = f"{value:+g}%"
        elif name.endswith("_spread") and value:
            value = f"-{value[0]:g}% to +{value[1]:g}%"
        lines.append(f"{Settings.model_fields[name].title}: {_words(value)}")
    return "; ".join(lines)


def _service(level: str, instance: Instance | None) -> str:
    share, limit, timed = service_level(level)
    unit = "min" if timed else instance.distance_unit if instance else ""
    return f"{share:g}% within {limit:,.10g} {unit}".rstrip()


def _group(group: str, least: int, most: int | None) -> str:
    return f"{least} {'or more' if most is None else f'to {most}'} in {group}"


def _words(value: Any) -> str:
    match value:
        case None | "" | []:
            return "none"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:,.10g}"
        case [float(low), _, high] if low == high:
            return _words(low)
        case list():
            return " / ".join(map(_words, value))
        case dict():
            return "changed"
    return "most likely" if value == "mode" else str(value)
