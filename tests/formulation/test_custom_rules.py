"""Rows on flows with any coefficients: every goal, method and solver against brute force."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import linprog

import fuzzyloc
from fuzzyloc.analysis.draws import draws
from fuzzyloc.analysis.recourse import Recourse, soft_rows, usable_pairs
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.solvers.choice import open_solver
from tests.planning.cases import OBJECTIVES, network, seeds
from tests.rules.custom_rules import (
    CapacityByProduct,
    CustomRule,
    NearestSite,
    RandomRows,
    ServiceByGroup,
    add_rules,
)
from tests.support import oracle
from tests.support.small import small

WAYS = [(solver, method) for solver in ("highs", "gurobi") for method in ("direct", "decomposed")]
RULES = {
    "nearest": lambda seed: [NearestSite()],
    "groups": lambda seed: [ServiceByGroup()],
    "products": lambda seed: [CapacityByProduct()],
    "random": lambda seed: [RandomRows(seed)],
    "together": lambda seed: [NearestSite(), ServiceByGroup(0.3), CapacityByProduct(0.9)],
}


@pytest.mark.parametrize("seed", seeds(1, 10))
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rules", RULES)
def test_the_best_value_and_the_cheapest_of_the_ties(rules, objective, seed, monkeypatch):
    monkeypatch.setattr("fuzzyloc.planning.method.SMALL", 0)
    add_rules(monkeypatch, RULES[rules](seed))
    instance, settings = network(seed, objective)
    best = oracle.best(instance, settings)
    for solver, method in WAYS:
        plan = fuzzyloc.solve(instance, settings, solver=solver, method=method)
        assert plan.status == ("optimal" if best else "infeasible")
        if best:
            assert plan.values == pytest.approx(best.theta, rel=1e-5, abs=1e-5)
    if best:
        spent = plan.figures.allocation_cost.sum()
        if objective in ("radius", "max-cover"):
            spent += settings.setup_weight * plan.figures.fixed_cost.sum()
        least = oracle.least_tie_break(instance, settings, plan.values)
        assert spent == pytest.approx(least, rel=1e-3, abs=1e-4)


def test_a_site_that_sends_nothing_stays_open_if_a_row_counts_on_it(monkeypatch, solver):
    class Standby(CustomRule):
        """S1 may send only 4 by itself, and 10 with S2 open beside it."""

        title = "Standby"

        def flow_rows(self, instance, settings):
            yield FlowRows.at_most("standby", instance, 2, 4, by_site=[1, 0], by_open=[0, -6])

        def faults(self, plan):
            return ()

        def plain_rows(self, case, is_open):
            return ()

    add_rules(monkeypatch, [Standby()])
    plan = fuzzyloc.solve(small([[1, 50]], 10, setup=[1, 2]), objective="total", solver=solver)
    assert (plan.open, plan.flows.site.tolist()) == (["S1", "S2"], [0])
    assert tuple(plan.objective) == pytest.approx((13, 13, 13))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_draw_serves_the_most_then_keeps_the_rows_then_costs_the_least(seed, solver, monkeypatch):
    add_rules(monkeypatch, [NearestSite(), ServiceByGroup(0.4)])
    instance = oracle.random_instance(seed, 8, 4)
    plan = fuzzyloc.solve(instance, objective="total", solver="highs", crisp=True)
    distance = instance.distance[0][:, plan.layout]
    customers, sites = distance.shape
    sums = np.vstack([np.repeat(np.eye(customers), sites, 1), np.tile(np.eye(sites), customers)])
    far = (distance > distance.min(axis=1, keepdims=True)).ravel()
    group = np.arange(customers) % 2 == np.arange(2)[:, None]
    near = np.repeat(group, sites, 1) * (distance <= 45).ravel()
    with open_solver(solver)[0] as engine:
        pairs, rules = usable_pairs(instance, plan), soft_rows(instance, plan)
        recourse = Recourse(instance, plan.layout, pairs, rules, engine)
        for day in islice(draws(instance, seed, 0.5), 6):
            limits = np.append(day.demand, day.capacity[plan.layout])
            served = -linprog(-np.ones(distance.size), sums, limits).fun
            # With all that served: the cheapest flows that keep both rules, if there are any.
            rows = np.vstack([sums, far, -1.0 * near])
            most = np.concatenate([limits, [0], -0.4 * group @ day.demand])
            costs = day.rate * distance.ravel()
            kept = linprog(costs, rows, most, np.ones((1, distance.size)), [served])
            routed = recourse.route(day)
            assert routed.unmet == pytest.approx(day.demand.sum() - served, abs=1e-6)
            assert bool(routed.missed) != kept.success
            assert not kept.success or routed.allocation_cost == pytest.approx(kept.fun)
