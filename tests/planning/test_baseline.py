"""Today's network: every cost counts, no rule does, and what it cannot hold is an overload."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.messages import Code
from fuzzyloc.planning import baseline
from fuzzyloc.rules.verification import faults
from tests.planning.cases import OBJECTIVES, network, seeds
from tests.support import oracle
from tests.support.small import NO, small

LINE = [[0, 4, 10], [4, 0, 6], [10, 6, 0]]
FIXED = ["required", "excluded", "required"]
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


def test_todays_network_is_shown_as_it_is_run_with_its_overloads():
    instance = small(LINE, (3, 4, 5), [7, 9, 9], status=FIXED, current=[0, 0, 2])
    plan = fuzzyloc.solve(instance, objective="total")
    assert (plan.method, plan.status, tuple(plan.objective)) == ("today", "feasible", (12, 16, 20))
    assert plan.to_dict()["sites"][0]["overload"] == [0, 1, 3]
    assert "Over capacity in the high case, by 3: S1." in plan.notes
    assert not fuzzyloc.solve(instance, today=False).figures.overload.any()


def test_with_candidates_today_is_only_the_baseline():
    instance = small(LINE, setup=1, current=[1, 1, -1])
    assert fuzzyloc.solve(instance).method != "today"
    today = baseline.today(instance, fuzzyloc.Settings())
    assert (today.open, today.to_dict()["unserved"]) == (["S2"], [1, 1, 1])


def test_today_needs_the_current_sites():
    with pytest.raises(fuzzyloc.InputError, match="current_site"):
        fuzzyloc.solve(small(LINE), today=True)


def test_its_notes_can_be_told_apart_by_their_codes():
    instance = small(LINE, (3, 4, 5), [7, 9, 9], status=FIXED, current=[0, 0, -1])
    codes = [note.code for note in fuzzyloc.solve(instance).notes]
    assert codes == [Code.TODAYS_NETWORK, "unserved-today", *[Code.OVER_CAPACITY] * 2]


def emitting(kg_at_sites, **others):
    """Two customers of 1,000 units, each at 1 from S1, 2 from S2 and 0 from S3."""
    instance = small([[1, 2, 0]] * 2, 1000, status=TODAY, **others)
    return replace(instance, sites=replace(instance.sites, co2_per_unit=[kg_at_sites] * 3))


@pytest.mark.parametrize(("current", "tonnes"), [(None, 2 * (3 + 10)), ([0, 1], 3 + 10 + 6 + 20)])
def test_it_has_the_emissions_of_its_own_flows(current, tonnes):
    plan = fuzzyloc.solve(emitting([10, 20, 30], current=current), today=True, co2_rate=3)
    assert plan.to_dict()["co2"] == pytest.approx([tonnes] * 3)


@pytest.mark.parametrize("question", [{}, {"objective": "max-cover", "max_distance": 1}])
def test_measured_like_a_plan_it_keeps_its_own_emission_rate_and_factors(question):
    today = fuzzyloc.solve(emitting([0, 0, 0]), today=True, co2_rate=99)
    plan = fuzzyloc.solve(emitting([10, 20, 30]), co2_rate=3, **question)
    measured = baseline.measured_like(today, plan)
    assert measured.to_dict()["co2"] == pytest.approx([2 * 99] * 3)


def test_it_stays_as_it_is_beside_a_plan_without_emissions():
    today = fuzzyloc.solve(emitting([10, 20, 30]), today=True)
    assert baseline.measured_like(today, fuzzyloc.solve(emitting([0, 0, 0]))) is today
