"""Rows on flows with any coefficients: every goal, method and solver against brute force."""

import pytest

import fuzzyloc
from tests.planning.cases import OBJECTIVES, network, seeds
from tests.rules.custom_rules import (
    CapacityByProduct,
    NearestSite,
    RandomRows,
    ServiceByGroup,
    add_rules,
)
from tests.support import oracle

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
    monkeypatch.setattr("fuzzyloc.planning.methods.decomposition.SMALL", 0)
    add_rules(monkeypatch, RULES[rules](seed))
    instance, settings = network(seed, objective)
    best = oracle.best(instance, settings)
    for solver, method in WAYS:
        plan = fuzzyloc.solve(instance, settings, solver=solver, method=method)
        assert plan.status == ("optimal" if best else "infeasible")
        if best:
            assert plan.values == pytest.approx(best.theta, rel=1e-5, abs=1e-5)
