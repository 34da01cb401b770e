"""The decomposition of the worst-case goals, beside enumeration and the model in one piece."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import fuzzyloc
from tests.planning.cases import network, seeds
from tests.support import oracle

SITES = 20


def layouts(sites, most):
    chosen = (some for count in range(most + 1) for some in combinations(range(sites), count))
    return np.array([np.isin(range(sites), some) for some in chosen])


def enumerated(instance, objective, most):
    """The best value in the order mode, high, low. With no capacities it is arithmetic."""
    sites, status = instance.sites, np.array(instance.sites.status)
    rate, demand = np.array([*instance.rate])[:, None], instance.customers.demand
    values = []
    for layout in layouts(SITES, most)[1:]:
        if layout[status == "required"].all() and not layout[status == "excluded"].any():
            cost = rate * instance.distances(1)[:, layout].min(axis=1)
            if objective == "center":
                values.append((cost * demand).max(axis=1) + sites.setup_cost @ layout)
            else:
                values.append(cost.max(axis=1))
    return min(values, key=lambda value: value[[1, 2, 0]].round(7).tolist())


@pytest.mark.parametrize("seed", seeds(4, 12))
@pytest.mark.parametrize("objective", ["center", "radius"])
def test_many_customers_without_capacities_agree_with_enumeration(objective, seed):
    instance = oracle.random_instance(
        seed,
        150,
        SITES,
        capacity="unlimited",
        setup=("zero", "varied", "equal")[seed % 3],
        forbidden=0.02 * (seed % 2),
        required=int(seed % 4 == 0),
        excluded=int(seed % 5 == 0),
    )
    most = 3 + seed % 2
    plan = fuzzyloc.solve(instance, objective=objective, max_sites=most, solver="highs")
    assert plan.status == "optimal"
    assert tuple(plan.objective) == pytest.approx(enumerated(instance, objective, most))


def as_drawn(instance, rng):
    return instance


def with_ties(instance, rng):
    return replace(instance, distance=np.round(instance.distance / 20) * 20)


def with_near_misses(instance, rng):
    """Each capacity is the demand of some customers, in millions, or a unit or two less."""
    demand = np.ceil(instance.customers.demand / 5) * 1e5
    taken = rng.random((len(instance.customers), len(instance.sites))) < 0.5
    capacity = (demand @ taken - rng.integers(3, size=len(instance.sites))).clip(1)
    old = instance.sites
    sites = replace(old, capacity=capacity, setup_cost=old.setup_cost * 2e4, sizes=None)
    customers = replace(instance.customers, demand=demand)
    return replace(instance, customers=customers, sites=sites, sources=None)


@pytest.mark.parametrize("seed", seeds(9, 60))
@pytest.mark.parametrize("objective", ["center", "radius", "cover"])
def test_mixed_rules_agree_with_the_direct_model_and_every_bound_is_true(objective, seed):
    instance, settings = network(seed, objective, 8, 6, often=0.2)
    instance = (as_drawn, with_ties, with_near_misses)[seed % 3](
        instance, np.random.default_rng(seed)
    )
    settings = settings.changed(solver=("highs", "gurobi")[seed % 2], budget=None)
    direct = fuzzyloc.solve(instance, settings, method="direct")
    for gap in (1e-6, 0.05):
        told = []
        plan = fuzzyloc.solve(
            instance, settings, method="decomposed", gap=gap, progress=told.append
        )
        assert plan.status == direct.status
        if not direct.found:
            return
        best = [stage.value for stage in direct.stages]
        bounds = [p.bound for p in told if p.step == told[0].step and p.bound is not None]
        assert max(bounds) <= best[0] * (1 + 2e-6) + 1e-9
        assert plan.stages[0].value * (1 - gap) <= best[0] * (1 + 2e-6) + 1e-9
        if gap < 1e-3:
            assert [stage.value for stage in plan.stages] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_many_whole_customers_fit_their_sites_at_nearly_the_least_cost(seed):
    instance = oracle.random_instance(seed, 250, 10, capacity="tight")
    options = {"objective": "cover", "max_distance": 150, "single_source": True}
    plan = fuzzyloc.solve(instance, solver="highs", **options)
    assert (plan.status, sorted(plan.flows.customer)) == ("optimal", list(range(250)))
    assert (plan.figures.load <= instance.sites.capacity + 1e-9).all()
    demand, sites = instance.customers.demand, len(plan.open)
    costs = (np.array([*instance.rate]) @ demand)[:, None] * instance.distance[0][:, plan.layout]
    loads = np.kron(demand, np.eye(sites)), instance.sites.capacity[:, plan.layout].ravel()
    shares = np.kron(np.eye(250), np.ones(sites)), np.ones(250)
    relaxed = linprog(costs.ravel(), *loads, *shares).fun
    assert relaxed <= plan.figures.allocation_cost.sum() < 1.03 * relaxed
