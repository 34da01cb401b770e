"""Every method against brute force over all layouts, and against the MILP in one piece."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyloc
from tests.planning.cases import OBJECTIVES, scenario, seeds
from tests.support import oracle


def same(values):
    return pytest.approx(tuple(values), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(3, 12))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_objectives_and_limits_agree_with_brute_force(objective, seed):
    instance, options = scenario(seed, objective, customers=5)
    best = oracle.best(instance, options)
    for solver in ("highs", "gurobi"):
        for method in ("direct", "decomposed"):
            plan = fuzzyloc.solve(instance, options, solver=solver, method=method)
            if best is None:
                assert plan.status == "infeasible"
            else:
                assert plan.status == "optimal"
                assert tuple(plan.objective) == same(best.theta)


@pytest.mark.parametrize("seed", seeds(10, 40))
def test_the_sweep_agrees_with_the_direct_milp(seed):
    instance, options = scenario(seed, "center", customers=10, sites=7, limits=False)
    one, other = ("highs", "gurobi") if seed % 4 else ("gurobi", "highs")
    swept = fuzzyloc.solve(instance, options, solver=one, method="decomposed")
    direct = fuzzyloc.solve(instance, options, solver=other, method="direct")
    assert swept.status == direct.status != "feasible"
    assert not direct.found or tuple(swept.objective) == same(direct.objective)


def test_a_model_that_gurobi_solves_in_presolve_is_proved():
    instance, options = scenario(115, "total")
    plan = fuzzyloc.solve(instance, options, solver="gurobi", method="direct")
    assert plan.status == "optimal"
    assert tuple(plan.objective) == same(oracle.best(instance, options).theta)


def test_a_held_stage_that_a_mip_breaks_by_its_tolerance_does_not_cost_the_proof():
    instance = oracle.random_instance(1018, 22, 12, capacity="equal", setup="equal")
    options = fuzzyloc.Settings(objective="total", order="low,high,mode")
    direct = fuzzyloc.solve(instance, options, solver="gurobi", method="direct")
    assert direct.status == "optimal"
    assert tuple(direct.objective) == same(
        fuzzyloc.solve(instance, options, solver="highs").objective
    )


@pytest.mark.parametrize("seed", seeds(2, 4))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_wide_gap_still_gives_a_true_bound(objective, seed, method):
    instance, options = scenario(seed, objective, customers=5)
    if best := oracle.best(instance, options):
        plan = fuzzyloc.solve(instance, options, gap=0.2, solver="highs", method=method)
        first, optimum = plan.stages[0], oracle.stages(options)[0] @ best.theta
        optimum /= oracle.stages(options)[0].sum()
        assert plan.status == "optimal"
        assert first.gap <= 0.2
        assert (
            min(first.bound, first.value) - 1e-4 <= optimum <= max(first.bound, first.value) + 1e-4
        )


@settings(max_examples=8)
@given(st.integers(0, 999), st.sampled_from([1e-4, 1e5]), st.sampled_from([1e-3, 1e4]))
def test_the_units_of_demand_and_money_do_not_change_the_plan(seed, amount, money):
    instance = oracle.random_instance(seed, capacity="tight")
    customers, sites = instance.customers, instance.sites
    rescaled = replace(
        instance,
        customers=replace(customers, demand=customers.demand * amount),
        sites=replace(
            sites, capacity=sites.capacity * amount, setup_cost=sites.setup_cost * amount * money
        ),
        rate=instance.rate * money,
    )
    plan, other = (fuzzyloc.solve(case, solver="highs") for case in (instance, rescaled))
    assert other.open == plan.open
    assert np.array(other.objective) / (amount * money) == same(plan.objective)


@pytest.mark.parametrize("seed", seeds(3, 8))
@pytest.mark.parametrize("objective", ["center", "total", "radius", "cover"])
def test_routing_on_a_shortlist_of_links_loses_nothing(objective, seed, monkeypatch):
    instance, options = scenario(seed, objective, customers=8, sites=7)
    whole = fuzzyloc.solve(instance, options, solver="gurobi", method="direct")
    monkeypatch.setattr("fuzzyloc.planning.routing.flow_lp._MOST_LINKS", 1)
    short = fuzzyloc.solve(instance, options, solver="highs", method="decomposed")
    assert short.status == whole.status
    assert not whole.found or tuple(short.objective) == same(whole.objective)


@pytest.mark.parametrize("objective", ["center", "radius"])
def test_a_low_rate_of_zero_holds_nothing_for_the_later_stages(objective):
    instance = oracle.random_instance(6, 8, 6, setup="zero")
    instance = replace(instance, rate=fuzzyloc.Triangular(0, 1, 2))
    options = fuzzyloc.Settings(objective=objective, order="low,mode,high", max_sites=3)
    plan = fuzzyloc.solve(instance, options, solver="highs")
    assert tuple(plan.objective) == same(oracle.best(instance, options).theta)


@pytest.mark.parametrize("first", [{"order": "low,mode,high"}, {"rank": "balanced"}])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_low_case_with_no_demand_at_all_may_come_first(objective, first):
    instance = oracle.random_instance(3, 7, 5, capacity="tight")
    demand = instance.customers.demand * [[0], [1], [1]]
    instance = replace(instance, customers=replace(instance.customers, demand=demand))
    options = fuzzyloc.Settings(objective=objective, max_distance=90, max_sites=4, **first)
    plan = fuzzyloc.solve(instance, options, solver="highs")
    assert (plan.status, tuple(plan.objective)) == (
        "optimal",
        same(oracle.best(instance, options).theta),
    )


@pytest.mark.parametrize("seed", seeds(2, 5))
@pytest.mark.parametrize("objective", ["center", "total", "cover"])
def test_a_prohibitive_site_is_as_good_as_an_excluded_one(objective, seed, solver):
    instance = oracle.random_instance(seed, 8, 6, capacity="unlimited")
    setup_cost = instance.sites.setup_cost * [1e12, 1, 1, 1, 1, 1]
    dear = replace(instance, sites=replace(instance.sites, setup_cost=setup_cost))
    options = fuzzyloc.Settings(objective=objective, max_distance=90, solver=solver)
    best = oracle.best(instance, options.changed(exclude=instance.sites.ids[0]))
    plan = fuzzyloc.solve(dear, options)
    assert (plan.status, tuple(plan.objective)) == ("optimal", same(best.theta))


@pytest.mark.parametrize("seed", [3, 10, 17, 60])
def test_max_cover_keeps_a_held_stage_that_needs_more_than_the_nearest_sites(seed):
    instance = oracle.random_instance(seed, 12, 6, capacity="tight")
    options = fuzzyloc.Settings(objective="max-cover", max_distance=45, max_sites=3 + seed % 2)
    plan = fuzzyloc.solve(instance, options, solver="highs")
    assert (plan.status, plan.notes) == ("optimal", ())
    assert tuple(plan.objective) == same(oracle.best(instance, options).theta)
