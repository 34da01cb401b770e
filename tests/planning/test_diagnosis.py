"""Each reason names its cause and the nearest way out, and the way out works."""

from dataclasses import replace

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc.present.messages import for_reader
from tests.planning.advice import followed, remedies
from tests.planning.cases import OBJECTIVES, network, seeds
from tests.support import oracle
from tests.support.small import NO, small

APART = [[1, 50, 90], [50, 1, 50], [90, 50, 1]]


def assert_each_remedy_works(reason, instance, settings):
    for advice in remedies(reason):
        assert oracle.best(*followed(advice, instance, settings)), advice


@pytest.fixture
def reason(method):
    def explain(instance, **options):
        plan = fuzzyloc.solve(instance, method=method, **options)
        assert (plan.status, plan.objective, plan.open) == ("infeasible", None, [])
        assert plan.to_dict()["reason"] == plan.reason
        assert_each_remedy_works(plan.reason, instance, plan.settings)
        return plan.reason

    return explain


def test_too_little_capacity_names_the_corner_and_the_shortfall(reason):
    text = reason(small([[1], [2]], demand=(4, 5, 9), capacity=(9, 11, 15)))
    assert "in the high case, demand is 18 and capacity 15, a shortfall of 3" in text
    assert "most likely" not in text


def test_customers_out_of_reach_come_with_the_distance_that_reaches_them(reason):
    instance = small([[3, 9], [12.341, 20], [30, 11]])
    text = reason(instance, max_distance=10)
    assert "2 customers: C2 and C3. To get a plan, raise --max-distance to 12.35" in text
    assert fuzzyloc.solve(instance, max_distance=12.35).found


def test_a_customer_with_no_usable_pair_is_named(reason):
    instance = small([[1, 1], [NO, 2]], status=["candidate", "excluded"])
    assert "a cost or a route to C2" in reason(instance)


@pytest.mark.parametrize("objective", ["center", "total", "radius", "cover"])
def test_too_few_sites_come_with_the_fewest_that_would_do(reason, objective):
    text = reason(small(APART), objective=objective, max_distance=10, max_sites=1)
    assert "raise --max-sites to 3." in text


def test_too_small_a_budget_comes_with_the_least_that_would_do(reason):
    instance = small(APART, demand=5, capacity=8, setup=[(1, 2, 30), (5, 6, 7), (8, 9, 10.004)])
    assert "raise --budget to 17.01." in reason(instance, budget=12)
    assert fuzzyloc.solve(instance, budget=17.01).open == ["S2", "S3"]


def test_two_limits_that_are_both_too_tight_are_both_named(reason):
    text = reason(small(APART, setup=4), max_distance=10, max_sites=1, budget=5)
    assert "together: raise --max-sites to 3 and raise --budget to 12" in text


def test_required_sites_that_break_the_limits_alone_are_named(reason):
    instance = small(APART, setup=(1, 2, 3), status=["required", "candidate", "required"])
    text = reason(instance, max_sites=1, budget=5, objective="max-cover", max_distance=9)
    assert "2 sites are required (S1 and S3), but --max-sites is 1" in text
    assert "alone have fixed costs of up to 6, but --budget is 5" in text


def test_a_customer_too_large_for_any_one_site_is_named(reason):
    instance = small(APART, demand=[1, (5, 6, 12), 1], capacity=[7, 10, 8])
    text = reason(instance, single_source=True)
    assert (
        "In the high case C2 has a demand of 12, and the largest site, S2, a capacity of 10" in text
    )


def test_a_region_whose_sites_are_too_small_together_is_named(reason):
    distance = [[1, 1, NO], [1, 1, NO], [NO, NO, 1]]
    text = reason(small(distance, demand=[(4, 6, 8), (4, 5, 6), 1], capacity=[6, 6, 99]))
    assert "high case, a region of 2 customers (C1 and C2) has a demand of 14" in text
    assert "(S1 and S2) have a capacity of 12 together. To get a plan, add" in text


def test_corners_that_are_feasible_alone_but_not_together(reason):
    # S2 holds nothing on the low day, so C1 fills S1; on the high day C2 needs all of S1.
    instance = small([[1, 1], [1, NO]], demand=[5, (0, 0, 5)], capacity=[5, (0, 5, 5)])
    text = reason(instance)
    assert "Each case can be served alone, but not all three together" in text
    assert "add capacity of 5 at S" in text


def test_whole_customers_that_do_not_pack_come_with_the_least_extra_capacity(reason):
    instance = small([[1, 2]] * 3, demand=6, capacity=[10, 9])
    text = reason(instance, single_source=True)
    assert "whole customers do not fit" in text
    assert "add capacity of 2 at S1." in text


def test_a_site_too_small_for_whole_customers_is_not_called_out_of_reach(reason):
    text = reason(small([[1, 1], [1, 1]], demand=8, capacity=[10, 7]), single_source=True)
    assert "whole customers do not fit" in text
    assert "1 at S2." in text


def test_todays_sites_that_cannot_hold_the_high_demand_are_not_just_too_few(reason):
    instance = small(APART, (3, 4, 6), 7, status=["required", "required", "candidate"])
    text = reason(instance, max_sites=2)
    assert "the required S1 and S2: in the high case, demand is 18 and capacity 14" in text


@pytest.mark.parametrize("seed", seeds(7, 60))
def test_under_any_mix_of_rules_each_remedy_admits_a_plan(seed):
    instance, settings = network(seed, OBJECTIVES[seed % 5], often=0.5)
    settings = settings.changed(demand_change=60 * (seed % 3 == 0), solver="highs")
    plan = fuzzyloc.solve(instance, settings)
    assert plan.found == (oracle.best(instance, settings) is not None)
    if not plan.found:
        assert_each_remedy_works(plan.reason, instance, settings)


def test_with_no_time_to_confirm_a_remedy_the_other_obstacles_are_listed(monkeypatch):
    monkeypatch.setattr("fuzzyloc.planning.diagnosis._MOST_SECONDS", 0)
    text = fuzzyloc.solve(small(APART, 5, 4, 1), max_sites=2, budget=9).reason
    assert "only the first obstacle" in text
    assert "--max-sites 2, --budget 9 and the sites' capacities" in text


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({}, {"max_sites": 1, "max_distance": 10}, "raise the number of sites allowed to 3"),
        ({}, {"max_sites": 1, "max_distance": 10}, "Or serve as much as can be."),
        ({"capacity": np.ones((3, 3))}, {"max_sites": 2}, "in the 2 sites allowed, with"),
        ({}, {"max_sites": 1, "service": "90@10"}, "(90% within 10) to 33.3% within 10"),
        ({"min_load": [9, 9, 9]}, {}, "lower each site's least load to at most 3"),
    ],
)
def test_a_reader_gets_the_remedies_in_plain_words(columns, options, words):
    instance = small(APART)
    instance = replace(instance, sites=replace(instance.sites, **columns))
    text = for_reader(fuzzyloc.solve(instance, solver="highs", **options).reason)
    assert words in text
    assert "--" not in text and "_" not in text
