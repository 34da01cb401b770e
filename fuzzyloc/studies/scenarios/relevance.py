"""Which options can change the answer to a scenario, so that the page offers no others."""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import SOLVER_OPTIONS, Settings
from fuzzyloc.fuzzy.triangular import HIGH, LOW
from fuzzyloc.rules import RULES
from fuzzyloc.studies.study import Inputs

# What today's network has no use for, since nothing in it is chosen.
SEARCH_OPTIONS = (
    *("order", "rank", "robust", "anywhere", "setup_weight"),
    *SOLVER_OPTIONS,
    *(name for rule in RULES for name in rule.options),
)


def relevant(inputs: Inputs, instance: Instance | None) -> set[str]:
    """An option that is set is always among them. `instance` is None if the tables do not load."""
    settings, goal = inputs.settings, inputs.settings.goal
    applies = {
        "order": settings.rank is None,
        "setup_weight": goal.counts_own_cost,
        "shortage_cost": goal.counts_own_cost,
        "backup": not goal.maximises,
    }
    if instance is not None:
        for name, holds in _by_data(inputs, instance).items():
            applies[name] = holds and applies.get(name, True)
    if settings.today:
        applies |= dict.fromkeys(SEARCH_OPTIONS, False)
    given = settings.given().keys() - ({"order"} if settings.rank else set())
    return {name for name in Settings.model_fields if applies.get(name, True)} | given


def uncertain(inputs: Inputs, instance: Instance) -> bool:
    """Whether any number of the scenario has a range."""
    sites, sources, settings = instance.sites, instance.sources, inputs.settings
    numbers = [instance.customers.demand, sites.facilities.capacity, sites.facilities.setup_cost]
    numbers += [sites.handling_cost, sites.closing_cost]
    numbers += [sources.capacity, sources.unit_cost] if sources else []
    prices = (settings.rate, settings.inbound_rate, settings.shortage_cost)
    numbers += [np.array(price) for price in prices if price is not None]
    lanes = [instance.lanes, *([sources.lanes] if sources else [])]
    return any(map(_ranged, numbers)) or any(len(corners) == 3 for corners in lanes)


def knows_today(instance: Instance) -> bool:
    return instance.customers.current_site is not None or bool(instance.sites.existing.any())


def _by_data(inputs: Inputs, instance: Instance) -> dict[str, bool]:
    sites, sources, settings = instance.sites, instance.sources, inputs.settings
    fuzzy, costly = uncertain(inputs, instance), bool(sites.setup_cost.any())
    computed = instance.distance_from != "table"
    return {
        "capacity": bool(np.isinf(sites.capacity).any()) or settings.anywhere,
        "setup_cost": not sites.setup_cost[HIGH].all() or settings.anywhere,
        "handling_cost": not sites.handling_cost[HIGH].all() or settings.anywhere,
        "inbound_rate": sources is not None,
        "demand_spread": _single(instance.customers.demand),
        "capacity_spread": _single(sites.capacity),
        "setup_cost_spread": _single(sites.setup_cost),
        # Where the lanes are only times, perhaps in seconds, the limit to offer is in minutes.
        "max_distance": instance.distance_is != "time",
        "candidates": not instance.own_sites,
        "distance_unit": bool(instance.distance_unit),
        "detour": computed and not inputs.roads,
        "speed": not instance.timed and not inputs.roads,
        "anywhere": computed,
        "order": fuzzy and not settings.crisp,
        "rank": fuzzy and not settings.crisp,
        "crisp": fuzzy,
        "robust": _ranged(sites.capacity) or (sources is not None and _ranged(sources.capacity)),
        "setup_weight": costly or bool(sites.closing_cost.any()),
        "budget": costly,
        "group_limit": any(sites.group),
    }


def _ranged(values: Floats) -> bool:
    return bool((values[LOW] < values[HIGH]).any())


def _single(values: Floats) -> bool:
    """Whether any is one number, which a spread would widen."""
    return bool(
        ((values[LOW] == values[HIGH]) & (values[HIGH] > 0) & (values[HIGH] < np.inf)).any()
    )
