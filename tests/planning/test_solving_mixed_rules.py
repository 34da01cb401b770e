"""All rules and costs mixed at random, and capacities a unit short, against brute force."""

import pytest

import fuzzyloc
from tests.planning.cases import OBJECTIVES, near_miss, network, seeds
from tests.support import oracle

WAYS = [(solver, method) for solver in ("highs", "gurobi") for method in ("direct", "decomposed")]

pytestmark = pytest.mark.usefixtures("branching")


@pytest.mark.parametrize("seed", seeds(4, 20))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_mixed_rules_give_the_best_value_and_the_cheapest_of_the_ties(objective, seed):
    instance, settings = network(seed, objective)
    best = oracle.best(instance, settings)
    for solver, method in WAYS[seed % 2 : seed % 2 + 3]:
        plan = fuzzyloc.solve(instance, settings, solver=solver, method=method)
        assert plan.status == ("optimal" if best else "infeasible")
        if best is None:
            return
        assert plan.values == pytest.approx(best.theta, rel=1e-5, abs=1e-5)
    fixed = (objective in ("radius", "max-cover")) * settings.setup_weight * plan.figures.fixed_cost
    least = oracle.least_tie_break(instance, settings, plan.values)
    assert sum(plan.figures.allocation_cost + fixed) == pytest.approx(least, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("seed", seeds(4, 20))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_capacity_a_unit_short_of_millions_is_short(objective, seed):
    instance, whole = near_miss(seed), seed % 4 < 3
    most = 2 if seed % 5 < 2 else None
    settings = fuzzyloc.Settings(
        objective=objective, single_source=whole, max_distance=250, max_sites=most
    )
    if whole:
        best = oracle.best_assignment(instance, settings)
    else:
        best = getattr(oracle.best(instance, settings), "theta", None)
    for solver, method in WAYS:
        plan = fuzzyloc.solve(instance, settings, solver=solver, method=method)
        assert plan.status == ("infeasible" if best is None else "optimal")
        if plan.found:
            assert plan.values == pytest.approx(best, rel=2e-6)
            assert (plan.figures.load <= instance.sites.capacity + (0 if whole else 0.01)).all()
