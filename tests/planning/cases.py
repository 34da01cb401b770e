"""Seeded scenarios that mix the awkward kinds of data with the objectives and limits."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from fuzzyloc import Settings, Triangular
from fuzzyloc.domain.instance import Facilities, Sources
from tests.support.oracle import random_instance
from tests.support.small import small

ORDERS = list(permutations(("low", "mode", "high")))
OBJECTIVES = ("center", "total", "radius", "cover", "max-cover")


def seeds(quick, all_told):
    slow = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, all_told))
    return [*range(quick), *slow]


def scenario(seed, objective, customers=6, sites=4, *, limits=True):
    rng = random.Random(f"{objective} {seed}")

    def sometimes(chance, *values):
        return rng.choice(values) if rng.random() < chance else None

    kinds = {
        "setup": rng.choice(["varied", "varied", "equal", "zero"]),
        "capacity": rng.choice(["loose", "tight", "tight", "equal", "unlimited", "mixed"]),
        "zero_demands": rng.random() < 0.25,
        "on_sites": rng.random() < 0.3,
        "forbidden": sometimes(0.3, 0.15, 0.3) or 0,
        "fuzzy_costs": rng.random() < 0.4,
        "crisp": rng.random() < 0.1,
        "required": int(limits and rng.random() < 0.2),
        "excluded": int(limits and rng.random() < 0.15),
    }
    options = {
        "objective": objective,
        "order": rng.choice(ORDERS),
        "setup_weight": sometimes(0.3, 0, 0.1, 5),
    }
    if limits:
        covering = objective in ("cover", "max-cover")
        options |= {
            "rank": sometimes(0.25, "yager3", "necessity", "cautious", "3,0,1"),
            "max_sites": sometimes(0.4, sites // 2 + 1, sites - 1),
            "budget": sometimes(0.25, 400 * sites, 550 * sites),
            "max_distance": sometimes(1 if covering else 0.2, 55, 70, 90),
            "single_source": sometimes(0.3, True),
            "robust": sometimes(0.05, True),
        }
    settings = Settings(**{name: value for name, value in options.items() if value is not None})
    return random_instance(seed, customers, sites, **kinds), settings


def network(seed, objective, customers=5, sites=4, *, often=0.25):
    """A scenario in which each rule and each kind of cost comes with the chance `often`."""
    instance, settings = scenario(seed, objective, customers, sites)
    rng = np.random.default_rng([seed, OBJECTIVES.index(objective)])
    demand = instance.customers.demand[1].sum()
    crisp = np.ptp(instance.rate) == 0

    def around(low, high, *shape):
        mode = rng.uniform(low, high, shape)
        below, above = rng.uniform(0, 0 if crisp else 0.3, (2, *shape))
        return np.round([mode * (1 - below), mode, mode * (1 + above)], 2)

    def some(share=0.6):
        return rng.random(sites) < share

    def drawn(choices):
        return {name: value for name, value in choices.items() if rng.random() < often}

    old = instance.sites
    today = np.where(some() & ~old.required & ~old.excluded, "existing", old.status)
    columns = {
        "handling_cost": around(0, 30, sites),
        "closing_cost": around(50, 1200, sites) * some(),
        "min_load": np.round(rng.uniform(0.1, 0.45, sites) * demand * some()),
        "status": tuple(today.tolist()),
    }
    groups = tuple("ab"[j % 2] for j in range(sites))
    new = replace(old, group=groups, open_today=np.zeros(0), **drawn(columns))
    if rng.random() < often:
        j = np.sort(rng.choice(sites, 2, replace=False))
        numbers = (
            np.stack([a[..., j], a[..., j] * factor], axis=-1).reshape(*a.shape[:-1], 4)
            for a, factor in ((new.capacity, 1.8), (new.setup_cost, 1.4), (new.min_load, 1.5))
        )
        labels = tuple("small" * (site in j) for site in range(sites))
        new = replace(
            new, size=labels, sizes=Facilities(j.repeat(2), ("small", "big") * 2, *numbers)
        )

    lanes = np.where(rng.random((2, sites)) < 0.15, np.inf, rng.uniform(5, 90, (2, sites)))
    supply = around(0.6 * demand, 1.3 * demand, 2) + rng.choice([0, 0, np.inf], 2)
    own = np.where(rng.random(customers) < 0.4, rng.uniform(40, 80, customers), np.inf)
    plants = ("P1", "P2"), ("P1", "P2"), np.zeros((2, 2))
    tables = {
        "sources": Sources(*plants, supply, around(0, 20, 2), lanes[None]),
        "inbound_rate": Triangular(*around(0.2, 0.8)),
        "customers": replace(instance.customers, max_distance=own),
        "cost": instance.distance * rng.uniform(0.5, 1.5, (customers, sites)),
        "time": instance.distance[-1] * rng.uniform(0.7, 1.3, (customers, sites)),
    }
    options = drawn(
        {
            "min_sites": int(rng.integers(2, (settings.max_sites or sites) + 1)),
            "group_limit": [["a=1,1"], ["b=0,1"], ["a=2,", "b=1,2"]][rng.integers(3)],
            "min_spacing": rng.choice([15, 30]),
            "service": [["50@35"], ["70@50min"], ["30@25", "80@60"]][rng.integers(3)],
            "max_time": rng.choice([70, 90]),
            "shortage_cost": tuple(around(20, 120)),
            "backup": 1,
        }
    )
    if objective not in ("total", "center"):
        options.pop("shortage_cost", None)
    if objective == "max-cover" or not (settings.max_distance or "max_time" in options):
        options.pop("backup", None)
    instance = replace(instance, sites=new, speed=60, **drawn(tables))
    return instance, settings.changed(robust=bool(rng.random() < 0.15), **options)


def near_miss(seed, customers=5, sites=3):
    """Demands in millions, and capacities within a unit or two of what some customers need."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(2, 30, customers) * 100_000 + rng.integers(3, size=customers) * (seed % 2)
    demand = np.outer(demand, [1, 1, 1]) + (seed % 3 == 0) * np.array([-100_000, 0, 200_000])
    capacity = []
    for _ in range(sites):
        taken = rng.permutation(customers)[: rng.integers(2, customers + 1)]
        capacity.append(tuple(demand[taken].sum(axis=0) - rng.choice([0, 1, 1, 2])))
    distance = rng.integers(10, 200, (customers, sites))
    setup = rng.integers(10**7, 10**8, sites).tolist()
    return small(distance, list(map(tuple, demand)), capacity, setup)
