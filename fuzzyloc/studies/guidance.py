"""Help with choosing a scenario's options in the page.

It holds the questions that a planner may start from, tells which options can change the answer so
that the page offers no others, and suggests values.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, stored_amounts
from fuzzyloc.domain.goals import CENTER, COVER, MAX_COVER, RADIUS, TOTAL, Goal
from fuzzyloc.domain.instance import Instance, Sites
from fuzzyloc.domain.settings import SOLVER_OPTIONS, Settings
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE, Triangular
from fuzzyloc.rules import RULES
from fuzzyloc.studies import example_studies
from fuzzyloc.studies.study import Inputs, Study

# The options that today's network has no use for, since nothing in it is chosen.
_UNUSED_FOR_TODAY = (
    *("order", "rank", "robust", "anywhere", "setup_weight"),
    *SOLVER_OPTIONS,
    *(name for rule in RULES for name in rule.options),
)
_SAMPLED_CUSTOMERS = 200  # to find what counts as a short distance


# The first question


@dataclass(frozen=True)
class FirstQuestion:
    """Something that a planner may want to know, as a goal and the options that go with it.

    Attributes:
        goal: The goal that answers it.
        needs: The limits that it cannot do without. See `limits`.
        asks: The other options that its answer hangs on, which the page asks for.
    """

    goal: Goal
    needs: tuple[str, ...] = ()
    asks: tuple[str, ...] = ()

    def limits(self, instance: Instance) -> tuple[str, ...]:
        """Return the limits that it needs, with one on time where the data give no distances."""
        reach = reach_option(instance)
        return tuple(reach if name == "max_distance" else name for name in self.needs)

    def options(self, instance: Instance, settings: Settings) -> dict[str, Any]:
        """Return the options that put this question.

        A limit that it needs starts at a likely value. Those of other questions are lifted.
        """
        likely = {
            "max_sites": min(3, len(instance.sites)),
            reach_option(instance): _likely_reach(instance),
        }
        options: dict[str, Any] = {"objective": self.goal.name, **dict.fromkeys(likely)}
        for name in self.limits(instance):
            options[name] = getattr(settings, name) or likely[name]
        if not self.goal.counts_own_cost:
            options["shortage_cost"] = None
        return options


_PRICES = ("rate", "setup_cost", "currency")
FIRST_QUESTIONS = {
    "Which network costs least?": FirstQuestion(TOTAL, asks=_PRICES),
    "Where should a given number of sites go?": FirstQuestion(TOTAL, ("max_sites",), ("anywhere",)),
    "How few sites keep everyone within reach?": FirstQuestion(COVER, ("max_distance",)),
    "How much demand can a few sites reach?": FirstQuestion(
        MAX_COVER, ("max_sites", "max_distance")
    ),
    "How short can the longest trip be?": FirstQuestion(RADIUS, ("max_sites",)),
    "Which network is fairest to the dearest customer?": FirstQuestion(CENTER, asks=_PRICES),
}


def awaits_first_question(study: Study) -> bool:
    """Return whether a study is the user's own, and nothing has been asked of it yet."""
    has_results = any(scenario.results for scenario in study.scenarios)
    return not example_studies.is_example(study) and not has_results


def reach_option(instance: Instance | None) -> str:
    """Return the limit that a goal about reach asks for: minutes, if the lanes give only times."""
    return "max_time" if instance and instance.distance_is == "time" else "max_distance"


def _likely_reach(instance: Instance) -> float:
    """Return a round distance, short beside the map, within which every customer has some site."""
    distance = instance.minutes() if instance.distance_is == "time" else instance.distances(MODE)
    nearest, sample = distance.min(axis=1), distance[:: len(distance) // _SAMPLED_CUSTOMERS + 1]
    known = sample[np.isfinite(sample)]
    short = np.quantile(known, 0.2) if len(known) else 0
    reach = max(nearest[np.isfinite(nearest)].max(initial=0), short) or 1.0
    step = 10 ** np.floor(np.log10(reach)) / 2
    return float(f"{np.ceil(reach / step) * step:.3g}")


# The options that matter


def relevant_options(inputs: Inputs, instance: Instance | None) -> set[str]:
    """Return the options that can change a scenario's answer, and any that are set.

    `instance` is None if the tables do not load.
    """
    settings, goal = inputs.settings, inputs.settings.goal
    matters = {
        "order": settings.rank is None,
        "setup_weight": goal.counts_own_cost,
        "shortage_cost": goal.counts_own_cost,
        "backup": not goal.maximises,
    }
    if instance is not None:
        for name, holds in _matters_for_data(inputs, instance).items():
            matters[name] = holds and matters.get(name, True)
    if settings.today:
        matters |= dict.fromkeys(_UNUSED_FOR_TODAY, False)
    given = settings.given().keys() - ({"order"} if settings.rank else set())
    return {name for name in Settings.model_fields if matters.get(name, True)} | given


def knows_today(instance: Instance) -> bool:
    """Return whether the tables say enough to measure today's network."""
    return instance.customers.current_site is not None or bool(instance.sites.existing.any())


def _matters_for_data(inputs: Inputs, instance: Instance) -> dict[str, bool]:
    """Return, for each option that only some data have a use for, whether these do."""
    sites, sources, settings = instance.sites, instance.sources, inputs.settings
    uncertain, has_fixed_costs = _is_uncertain(settings, instance), bool(sites.setup_cost.any())
    computed_distances = instance.distance_from != "table"
    matters = {
        "inbound_rate": sources is not None,
        # Where the lanes are only times, perhaps in seconds, the limit to offer is in minutes.
        "max_distance": instance.distance_is != "time",
        "candidates": not instance.own_sites,
        "distance_unit": bool(instance.distance_unit),
        "detour": computed_distances and not inputs.roads,
        "speed": not instance.timed and not inputs.roads,
        "anywhere": computed_distances,
        "order": uncertain and not settings.crisp,
        "rank": uncertain and not settings.crisp,
        "crisp": uncertain,
        "robust": _has_range(sites.capacity) or bool(sources and _has_range(sources.capacity)),
        "setup_weight": has_fixed_costs or bool(sites.closing_cost.any()),
        "budget": has_fixed_costs,
        "group_limit": any(sites.group),
    }
    for name in SITE_OPTIONS:
        matters[name] = _any_site_lacks(sites, name) or settings.anywhere
    for kind, table in (("customers", instance.customers), ("sites", sites)):
        for field in stored_amounts(kind):
            if (spread := f"{field.name}_spread") in Settings.model_fields:
                matters[spread] = _has_single_number(getattr(table, field.name))
    return matters


def _is_uncertain(settings: Settings, instance: Instance) -> bool:
    """Return whether any number of the tables, of the lanes or of a rate has a range."""
    sites, sources = instance.sites, instance.sources
    tables = {"customers": instance.customers, "sites": sites, "sources": sources}
    triangles = [
        getattr(sites.facilities if kind == "sites" and field.by_size else table, field.name)
        for kind, table in tables.items()
        for field in stored_amounts(kind)
        if table is not None and field.is_triangle
    ]
    # The sites' own numbers show the effect of the options that fill them in.
    triangles += [
        np.array(value)
        for name, value in settings
        if isinstance(value, Triangular) and name not in SITE_OPTIONS
    ]
    lanes = [instance.lanes, sources.lanes] if sources else [instance.lanes]
    return any(map(_has_range, triangles)) or any(len(corners) == 3 for corners in lanes)


def _has_range(triangles: Floats) -> bool:
    """Return whether any of the triangles has a high value above its low one."""
    return bool((triangles[LOW] < triangles[HIGH]).any())


def _has_single_number(triangles: Floats) -> bool:
    """Return whether any of the triangles is one number, which a spread would widen."""
    low, high = triangles[LOW], triangles[HIGH]
    return bool(((low == high) & (high > 0) & (high < np.inf)).any())


def _any_site_lacks(sites: Sites, name: str) -> bool:
    """Return whether any site has this field's default, which its option would replace."""
    return bool((getattr(sites, name)[HIGH] == FIELDS[name].default).any())


# Suggested values


def typical_site_options(sites: Sites) -> dict[str, list[float]]:
    """Return options that make new sites typical of the table's. With none they would be free.

    The options also fill in blanks, so an amount that any site lacks is left to the planner.
    """
    typical = sites.open_today if sites.open_today.all() else ~sites.open_today
    options = {}
    for name in SITE_OPTIONS:
        values = getattr(sites, name)
        if np.isfinite(values).all() and values[HIGH].all():
            medians = np.median(values[:, typical], axis=1)
            options[name] = [float(f"{median:.3g}") for median in medians]
    return options


def retyped_triangle(
    old: Sequence[float] | None, box: int, new: float, typed: Container[int]
) -> list[float]:
    """Return a triangle after one of its boxes is typed. That number stands; the others make room.

    An end that was not typed follows the most likely value if it had no range, or in proportion if
    that value leaves the range: 0.9 / 1 / 1.3 with 0.1 in the middle must not keep its 1.3.

    Args:
        old: The triangle before, or None if its boxes were empty.
        box: The corner that was typed.
        new: The number that was typed.
        typed: The corners that were filled in just before.
    """
    if old is None:
        return [new] * 3
    values = list(old)
    if box == MODE:
        outside = not old[LOW] <= new <= old[HIGH]
        for end in (LOW, HIGH):
            if end not in typed and (outside or old[end] == old[MODE]):
                values[end] = float(f"{new * _proportion(old[end], old[MODE]):.12g}")
    values[box] = new
    return [
        min(value, new) if corner < box else max(value, new) for corner, value in enumerate(values)
    ]


def _proportion(end: float, middle: float) -> float:
    """Return a triangle's end as a multiple of its middle, or 1 if that is next to nothing."""
    return end / middle if end < 1e6 * middle else 1.0
