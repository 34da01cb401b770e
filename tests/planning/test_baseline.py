"""Today's network: every cost counts, no rule does, and what it cannot hold is an overload."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.planning import baseline
from fuzzyloc.rules.verification import faults
from tests.planning.cases import OBJECTIVES, network, seeds
from tests.support import oracle
from tests.support.small import NO, small

TODAY = ["existing", "existing", "candidate"]


def test_without_current_sites_the_overload_is_the_least_and_only_where_it_must_be():
    instance = small([[1, 2, 0], [1, 2, 0]], (4, 5, 8), [6, 6, 99], status=TODAY)
    plan = fuzzyloc.solve(instance, today=True, objective="total", max_sites=1)
    assert (plan.open, plan.status) == (["S1", "S2"], "feasible")
    assert plan.figures.overload.sum(axis=1) == pytest.approx([0, 0, 4], abs=1e-6)
    assert plan.values == pytest.approx([6 + 2 * 2, 6 + 2 * 4, 10 + 2 * 6])
    assert "Over capacity in the high case, by 4: S1." in plan.notes


def test_a_customer_that_no_site_of_today_can_reach_is_unserved_and_named():
    plan = fuzzyloc.solve(small([[1, 2, 0], [NO, NO, 0]], status=TODAY), today=True)
    assert plan.to_dict()["unserved"] == [1, 1, 1]
    assert any("C2" in note for note in plan.notes)


@pytest.mark.parametrize("seed", seeds(15, 80))
def test_it_costs_what_brute_force_says_or_shows_why_that_finds_no_plan(seed):
    instance, settings = network(seed, OBJECTIVES[seed % 3], often=0.4)
    status = ("existing", "candidate", "existing", "required")
    sites = replace(instance.sites, status=status, open_today=np.zeros(0))
    plan = fuzzyloc.solve(replace(instance, sites=sites), settings, today=True, solver="highs")
    assert (plan.open, faults(plan)) == (["S1", "S3", "S4"], [])

    sizes = sites.sizes and replace(sites.sizes, min_load=np.zeros(4))
    status = ("required", "excluded", "required", "required")
    sites = replace(sites, status=status, min_load=np.zeros(4), sizes=sizes)
    customers = replace(instance.customers, max_distance=np.zeros(0))
    kept = ("order", "rank", "setup_weight", "single_source", "robust", "shortage_cost")
    bare = fuzzyloc.Settings(objective="total", **{name: getattr(settings, name) for name in kept})
    best = oracle.best(replace(instance, sites=sites, customers=customers), bare)
    if best:
        figures = plan.figures
        cost = figures.allocation_cost + settings.setup_weight * figures.fixed_cost
        assert cost == pytest.approx(best.theta, rel=1e-5)
        assert not figures.overload.any()
    else:
        assert any("capacity" in note or "unserved" in note for note in plan.notes)


@pytest.mark.parametrize("seed", seeds(6, 40))
def test_its_cover_is_the_best_that_its_sites_can_do_within_the_plans_limits(seed):
    instance, settings = network(seed, "max-cover", often=0.4)
    sizes = instance.sites.sizes and replace(instance.sites.sizes, min_load=np.zeros(4))
    status = ("required", "excluded", "required", "excluded")
    sites = replace(
        instance.sites, status=status, open_today=np.zeros(0), min_load=np.zeros(4), sizes=sizes
    )
    instance = replace(instance, sites=sites)
    plan = fuzzyloc.solve(instance, settings, today=True, solver="highs")
    kept = ("objective", "order", "rank", "single_source", "robust", "max_distance", "max_time")
    best = oracle.best(instance, fuzzyloc.Settings(**{n: getattr(settings, n) for n in kept}))
    assert plan.values == pytest.approx(np.abs(best.theta), rel=1e-5)


def test_under_a_time_limit_it_uses_a_site_in_reach_where_the_cheapest_is_not():
    instance = replace(small([[1, 2, 0]], status=TODAY), time=[[30, 8, 0]])
    assert fuzzyloc.solve(instance, today=True, objective="total").flows.site.tolist() == [0]
    covering = fuzzyloc.solve(instance, today=True, objective="cover", max_time=10)
    assert covering.flows.site.tolist() == [1]


def test_a_customer_whose_current_site_is_too_far_is_not_covered():
    instance = small([[9, 2, 0], [1, 2, 0]], status=TODAY, current=[0, 0])
    plan = fuzzyloc.solve(instance, today=True, objective="max-cover", max_distance=5)
    assert plan.values.tolist() == [1, 1, 1]
    assert plan.travel.trips().greatest.tolist() == [9, 9, 9]


def test_its_routing_hears_a_stop(monkeypatch):
    monkeypatch.setattr(baseline, "_LEAST_SECONDS", 0)
    stop, clocks = threading.Event(), []
    monkeypatch.setattr(
        baseline, "_at_best_sites", lambda plan, clock: clocks.append(clock) or plan
    )
    fuzzyloc.solve(small([[1, 2, 0]], status=TODAY), today=True, stop=stop)
    assert not clocks[0].expired
    stop.set()
    assert clocks[0].expired
