"""From an instance and its settings to the numbers that the models see."""

import math

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE

# Stands in for a rate of zero, which would turn a forbidden pair's infinite distance into NaN.
_LEAST_RATE = 1e-100


def prepare(instance: Instance, settings: Settings, *, scaled: bool = True) -> Problem:
    """Scaling brings typical amounts and costs near 1, which solvers' tolerances assume."""
    sites, objective = instance.sites, OBJECTIVES[settings.objective]
    customers = np.flatnonzero(instance.customers.demand[HIGH] > 0)
    d = instance.customers.demand[:, customers]
    distance = _usable_distances(instance, settings)[:, customers]
    if settings.single_source:
        for demand, capacity in zip(d, sites.capacity, strict=True):
            distance[:, demand[:, None] > capacity] = np.inf
    u = np.minimum(sites.capacity, d @ np.isfinite(distance[0]))
    f = sites.setup_cost * ~sites.excluded * settings.setup_weight * objective.counts_setup
    if settings.objective == "cover" and not f.any():
        f = np.ones_like(f)
    rate = np.array(instance.rate)
    if all((values[LOW] == values[-1]).all() for values in (d, u, f, rate, distance)):
        d, u, f, rate, distance = d[:1], u[:1], f[:1], rate[:1], distance[:1]

    amount_unit = cost_unit = theta_unit = 1.0
    if scaled:
        amount_unit = _typical(d[-1])
        cost_unit = _typical(rate[-1:]) * _typical(distance[-1, :: len(customers) // 200 + 1])
        amounts, costs = objective.dimension
        theta_unit = amount_unit**amounts * cost_unit**costs if amounts or costs else _typical(f)
    return Problem(
        objective=settings.objective,
        customers=customers,
        d=d / amount_unit,
        u=u / amount_unit,
        f=f / theta_unit,
        distance=np.ascontiguousarray(distance),
        rate=np.maximum(rate / cost_unit, _LEAST_RATE),
        required=sites.required,
        excluded=sites.excluded,
        max_sites=settings.max_sites,
        spend=_shares_of_budget(sites.setup_cost[HIGH], settings.budget),
        single_source=settings.single_source,
        amount_unit=amount_unit,
        theta_unit=theta_unit,
    )


def _usable_distances(instance: Instance, settings: Settings) -> Floats:
    usable = np.isfinite(instance.distances(HIGH)) & ~instance.sites.excluded
    if settings.max_distance is not None:
        usable &= instance.distances(MODE) <= settings.max_distance
    crisp = (instance.distance[0] == instance.distance[-1]).all()
    return np.where(usable, instance.distance[:1] if crisp else instance.distance, np.inf)


def _shares_of_budget(cost: Floats, budget: float | None) -> Floats:
    if budget is None:
        return np.zeros_like(cost)
    # Any share above 1 closes a site, and a small one keeps the row well scaled.
    return np.where(cost > 2 * budget, 2.0, cost / (budget or 1))


def _typical(values: Floats) -> float:
    """A power of two, so that scaling loses no digit."""
    positive = values[np.isfinite(values) & (values > 0)]
    return 2.0 ** round(math.log2(np.median(positive))) if len(positive) else 1.0
