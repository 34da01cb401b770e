"""How many sites of a group are open."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import group_limit
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import folded
from fuzzyloc.rules.rule import Easing, InstanceAndSettings, Rule, SiteRows


def _members(instance: Instance, group: str) -> Mask:
    labels = instance.sites.group
    if group in labels:
        return np.array(labels) == group
    return np.array([folded(label) == folded(group) for label in labels])


def _written(group: str, least: float, most: float | None) -> str:
    return f"{group}={least:.0f},{'' if most is None else f'{most:.0f}'}"


class GroupLimit(Rule):
    title = "Sites in a group"
    options = ("group_limit",)

    def lacks(self, instance: Instance, settings: Settings) -> str | None:
        known = sorted(set(instance.sites.group) - {""})
        for text in settings.group_limit:
            if not _members(instance, group_limit(text)[0]).any():
                way = f"Name one of {', '.join(known[:12])}" if known else "Add a group column"
                return f"--group-limit {text!r}: no site is in this group. {way}."
        return None

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        for number, (group, least, most) in enumerate(map(group_limit, settings.group_limit), 1):
            members = _members(instance, group)
            yield SiteRows.at_least(f"group_min_{number}", instance, members, least)
            if most is not None:
                yield SiteRows.at_most(f"group_max_{number}", instance, members, most)

    def faults(self, plan: Plan) -> Iterator[str]:
        for group, least, most in map(group_limit, plan.settings.group_limit):
            count = (plan.layout & _members(plan.instance, group)).sum()
            if count < least or (most is not None and count > most):
                yield f"{count} sites of the group {group} are open, outside its limits."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        parts = []
        for group, least, most in map(group_limit, settings.group_limit):
            span = f"exactly {least}" if least == most else f"{least} to {most}"
            span = f"at least {least}" if most is None else span if least else f"at most {most}"
            parts.append(f"{span} in {group}")
        return f"Open sites by group: {'; '.join(parts)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        for place, (group, least, most) in enumerate(map(group_limit, settings.group_limit)):
            if least:
                yield _easing(settings, place, 1, least, 0)
            if most is not None:
                yield _easing(settings, place, 2, most, max(most, _members(instance, group).sum()))


def _easing(given: Settings, place: int, end: int, now: int, lifted: int) -> Easing:
    """Of one limit's least (`end` 1) or most (2)."""

    def written(settings: Settings, level: float) -> str:
        group, least, most = group_limit(settings.group_limit[place])
        return _written(group, level, most) if end == 1 else _written(group, least, level)

    def moved(instance: Instance, settings: Settings, level: float) -> InstanceAndSettings:
        limits = list(settings.group_limit)
        limits[place] = written(settings, level)
        return instance, settings.changed(group_limit=limits)

    obstacle = f"--group-limit {given.group_limit[place]}"
    return Easing(
        obstacle, now, lifted, 1, moved, lambda n: f"change {obstacle} to {written(given, n)}"
    )
