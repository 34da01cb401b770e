"""Seeded scenarios for the sweeps, with all kinds of rule mixed at random."""

import random
from dataclasses import replace

import numpy as np

from fuzzyloc import Settings
from fuzzyloc.domain.instance import Facilities, Sources
from tests.oracle import random_instance
from tests.planning.cases import ORDERS


def mixed(seed, objective, customers=8, sites=6):
    rng, numbers = random.Random(f"sweep {objective} {seed}"), np.random.default_rng(seed)
    often = rng.choice([0.05, 0.2, 0.35])

    def sometimes(*values, chance=often):
        return rng.choice(values) if rng.random() < chance else None

    crisp = rng.random() < 0.15
    instance = random_instance(
        seed,
        customers,
        sites,
        setup=rng.choice(["varied", "varied", "equal", "zero"]),
        capacity=rng.choice(["loose", "tight", "equal", "unlimited", "mixed"]),
        zero_demands=rng.random() < 0.2,
        on_sites=rng.random() < 0.3,
        forbidden=sometimes(0.15, 0.3) or 0,
        fuzzy_costs=rng.random() < 0.3,
        crisp=crisp,
        required=sometimes(1) or 0,
        excluded=sometimes(1) or 0,
    )
    spread = np.ones((3, 1)) if crisp else np.array([[0.8], [1], [1.3]])
    for change in (_round_distances, _near_miss, _site_costs, _least_loads, _sources, _sizes):
        if sometimes(True):
            instance = change(instance, numbers, spread)
    instance = replace(
        instance, sites=replace(instance.sites, group=tuple("ab"[j % 2] for j in range(sites)))
    )
    reach = sometimes(60, 75, 95, chance=1 if objective == "cover" else often)
    options = {
        "objective": objective,
        "order": rng.choice(ORDERS),
        "setup_weight": sometimes(0, 0.1, 5),
        "rank": sometimes("yager3", "necessity", "3,0,1", chance=0.3),
        "max_sites": sometimes(sites // 2, sites // 2 + 1, sites - 1, chance=0.4),
        "min_sites": sometimes(2, sites // 2),
        "budget": sometimes(350 * sites, 500 * sites),
        "max_distance": reach,
        "backup": reach and sometimes(1),
        "min_spacing": sometimes(15, 25),
        "group_limit": sometimes(["a=1,2"], ["b=2,3"]),
        "service": sometimes(["50@30"], ["70@40", "30@25"], ["90@55"]),
        "shortage_cost": sometimes(30, (40, 60, 90), 500) if objective == "center" else None,
        "single_source": sometimes(True, chance=0.3),
        "robust": sometimes(True, chance=0.03),
    }
    return instance, Settings(**{k: value for k, value in options.items() if value is not None})


def _round_distances(instance, numbers, spread):
    return replace(instance, distance=np.round(instance.distance / 20) * 20)


def _near_miss(instance, numbers, spread):
    """Each capacity is the demand of some customers, in millions, or a unit or two less."""
    demand = np.ceil(instance.customers.demand / 5) * 1e5
    share = numbers.random((len(instance.customers), len(instance.sites))) < 0.5
    capacity = (demand @ share - numbers.integers(0, 3, len(instance.sites))).clip(1)
    sites = replace(instance.sites, capacity=capacity, setup_cost=instance.sites.setup_cost * 2e4)
    return replace(instance, customers=replace(instance.customers, demand=demand), sites=sites)


def _site_costs(instance, numbers, spread):
    count, typical = len(instance.sites), instance.sites.setup_cost[1].mean() or 300
    closing = np.round(numbers.uniform(0, 1.5 * typical, count)) * (numbers.random(count) < 0.5)
    handling = numbers.integers(0, 20, count) * numbers.integers(2)
    sites = replace(instance.sites, closing_cost=spread * closing, handling_cost=spread * handling)
    return replace(instance, sites=sites)


def _least_loads(instance, numbers, spread):
    most = np.minimum(instance.sites.capacity[1], instance.customers.demand[1].sum() / 2)
    least = np.floor(most * numbers.choice([0, 0.4, 0.7, 0.9], len(most)))
    return replace(instance, sites=replace(instance.sites, min_load=least))


def _sources(instance, numbers, spread):
    lanes = numbers.uniform(1, 50, (1, 3, len(instance.sites)))
    lanes[numbers.random(lanes.shape) < 0.45] = np.inf
    total = instance.customers.demand.sum(axis=1, keepdims=True)
    capacity, ids = np.round(total * numbers.uniform(0.3, 0.6, 3)), ("P1", "P2", "P3")
    sources = Sources(ids, ids, np.zeros((3, 2)), capacity, spread * [1, 2, 3], lanes)
    return replace(instance, sources=sources)


def _sizes(instance, numbers, spread):
    sites, site, scale = instance.sites, [0, 0, 1, 1], np.array([1, 2, 1, 0.5])
    sizes = Facilities(
        np.array(site),
        ("usual", "large", "usual", "small"),
        sites.capacity[:, site] * scale,
        sites.setup_cost[:, site] * (1 + scale) / 2,
        sites.min_load[site] * scale,
    )
    return replace(instance, sites=replace(sites, sizes=sizes))
