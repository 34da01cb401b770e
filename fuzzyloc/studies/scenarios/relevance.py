"""Which options can change the answer to a scenario, so that the page offers no others."""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import HIGH, LOW
from fuzzyloc.studies.study import Inputs

_SEARCH = (
    *("order", "rank", "robust", "max_sites", "budget", "single_source", "require", "exclude"),
    *("solver", "method", "time_limit", "gap"),
)


def relevant(inputs: Inputs, instance: Instance | None) -> set[str]:
    """An option that is set is always among them. `instance` is None if the tables do not load."""
    settings = inputs.settings
    applies = {
        "order": settings.rank is None,
        "setup_weight": settings.objective in ("center", "total"),
        "today": False,
    }
    if instance is not None:
        for name, holds in _by_data(inputs, instance).items():
            applies[name] = holds and (name == "today" or applies.get(name, True))
    if settings.today:
        applies |= dict.fromkeys(_SEARCH, False)
    given = settings.given().keys() - ({"order"} if settings.rank else set())
    return {name for name in Settings.model_fields if applies.get(name, True)} | given


def uncertain(inputs: Inputs, instance: Instance) -> bool:
    """Whether any number of the scenario has a range."""
    sites, rate = instance.sites, inputs.settings.rate
    ranged = map(_ranged, (instance.customers.demand, sites.capacity, sites.setup_cost))
    return any(ranged) or rate.low < rate.high or len(instance.distance) == 3


def _by_data(inputs: Inputs, instance: Instance) -> dict[str, bool]:
    sites, settings = instance.sites, inputs.settings
    fuzzy, costly = uncertain(inputs, instance), bool(sites.setup_cost.any())
    return {
        "capacity": bool(np.isinf(sites.capacity).any()),
        "setup_cost": not sites.setup_cost[HIGH].all(),
        "demand_spread": _single(instance.customers.demand),
        "capacity_spread": _single(sites.capacity),
        "setup_cost_spread": _single(sites.setup_cost),
        "candidates": sites.ids == instance.customers.ids and "sites" not in inputs.tables,
        "distance_unit": bool(instance.distance_unit),
        "order": fuzzy and not settings.crisp,
        "rank": fuzzy and not settings.crisp,
        "crisp": fuzzy,
        "robust": _ranged(sites.capacity),
        "setup_weight": costly,
        "budget": costly,
        "today": instance.customers.current_site is not None,
    }


def _ranged(values: Floats) -> bool:
    return bool((values[LOW] < values[HIGH]).any())


def _single(values: Floats) -> bool:
    """Whether any is one number, which a spread would widen."""
    return bool(
        ((values[LOW] == values[HIGH]) & (values[HIGH] > 0) & (values[HIGH] < np.inf)).any()
    )
