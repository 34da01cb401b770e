"""Each reason names its cause and the nearest way out, and the way out works."""

import pytest

import fuzzyloc
from tests.small import NO, small

APART = [[1, 50, 90], [50, 1, 50], [90, 50, 1]]


@pytest.fixture
def reason(solver, method):
    def explain(instance, **options):
        plan = fuzzyloc.solve(instance, solver=solver, method=method, **options)
        assert (plan.status, plan.objective, plan.open) == ("infeasible", None, [])
        assert plan.to_dict()["reason"] == plan.reason
        return plan.reason

    return explain


def test_too_little_capacity_names_the_corner_and_the_shortfall(reason):
    text = reason(small([[1], [2]], demand=(4, 5, 9), capacity=(9, 11, 15)))
    assert "in the high case, demand is 18 and capacity 15, a shortfall of 3" in text
    assert "most likely" not in text


def test_customers_out_of_reach_come_with_the_distance_that_reaches_them(reason):
    instance = small([[3, 9], [12.341, 20], [30, 11]])
    text = reason(instance, max_distance=10)
    assert "2 customers: C2 and C3. Raise --max-distance to 12.35" in text
    assert fuzzyloc.solve(instance, max_distance=12.35).found


def test_a_customer_with_no_usable_pair_is_named(reason):
    instance = small([[1, 1], [NO, 2]], status=["candidate", "excluded"])
    assert "a cost or a route to C2" in reason(instance)


@pytest.mark.parametrize("objective", ["center", "total", "radius", "cover"])
def test_too_few_sites_come_with_the_fewest_that_would_do(reason, objective):
    text = reason(small(APART), objective=objective, max_distance=10, max_sites=1)
    assert "at least 3 sites. Raise it to 3." in text


def test_too_small_a_budget_comes_with_the_least_that_would_do(reason):
    instance = small(APART, demand=5, capacity=8, setup=[(1, 2, 30), (5, 6, 7), (8, 9, 10.004)])
    assert "Raise it to 17.01." in reason(instance, budget=12)
    assert fuzzyloc.solve(instance, budget=17.01).open == ["S2", "S3"]


def test_two_limits_that_are_both_too_tight_are_both_named(reason):
    text = reason(small(APART, setup=4), max_distance=10, max_sites=1, budget=5)
    assert "Raise --max-sites to 3 and --budget to 12." in text


def test_required_sites_that_break_the_limits_alone_are_named(reason):
    instance = small(APART, setup=(1, 2, 3), status=["required", "candidate", "required"])
    text = reason(instance, max_sites=1, budget=5, objective="max-cover", max_distance=9)
    assert "2 sites are required (S1 and S3), but --max-sites is 1" in text
    assert "alone cost up to 6 to set up, but --budget is 5" in text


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
    assert "(S1 and S2) have a capacity of 12 together. Add at least 2 there" in text


def test_corners_that_are_feasible_alone_but_not_together(reason):
    # S2 holds nothing on the low day, so C1 fills S1; on the high day C2 needs all of S1.
    instance = small([[1, 1], [1, NO]], demand=[5, (0, 0, 5)], capacity=[5, (0, 5, 5)])
    text = reason(instance)
    assert "Each case can be served alone, but not all three together" in text
    assert "The least extra capacity that would do is 5" in text


def test_whole_customers_that_do_not_pack_come_with_the_least_extra_capacity(reason):
    instance = small([[1, 2]] * 3, demand=6, capacity=[10, 9])
    text = reason(instance, single_source=True)
    assert "whole customers do not fit" in text
    assert "The least extra capacity that would do is 2: 2 at S1." in text


def test_a_site_too_small_for_whole_customers_is_not_called_out_of_reach(reason):
    text = reason(small([[1, 1], [1, 1]], demand=8, capacity=[10, 7]), single_source=True)
    assert "whole customers do not fit" in text
    assert "1 at S2." in text
