"""The trade-off between the three cases, against brute force."""

import threading

import numpy as np
import pytest

import fuzzyloc
from fuzzyloc import Settings
from fuzzyloc.analysis import tradeoff
from fuzzyloc.rules.verification import faults
from tests.analysis.checks import assert_exactly_the_efficient_layouts, by_hand, with_twins
from tests.support.oracle import best, random_instance


def test_example_1_has_three_efficient_layouts_and_no_weights_reach_one(solver):
    result = tradeoff(fuzzyloc.example("example-1"), "corners", solver=solver)
    found = {"".join(plan.open): tuple(plan.objective) for plan in result.plans}
    assert result.complete and set(found) == {"136", "346", "236"}
    assert found["136"] == pytest.approx((1385.5668, 2390.8205, 3321.7756))
    assert found["346"] == pytest.approx((803.9840, 2734.9000, 3481.8574))
    assert found["236"] == pytest.approx((1296.9428, 2567.9000, 3851.0782))
    assert (result.always_open, result.never_open) == (("3", "6"), ("5",))


@pytest.mark.parametrize(
    ("seed", "sites", "kinds", "options"),
    [
        (1, 8, {"capacity": "tight"}, {"max_sites": 5}),
        (2, 6, {"fuzzy_costs": True, "forbidden": 0.2}, {"method": "direct"}),
        (3, 6, {"setup": "equal", "capacity": "equal"}, {"order": "high,low,mode"}),
        (4, 5, {"zero_demands": True, "on_sites": True, "required": 1}, {"rank": "balanced"}),
        (5, 5, {"fuzzy_costs": True}, {"objective": "total", "budget": 3000}),
        (6, 3, {"fuzzy_costs": True}, {"objective": "radius", "max_sites": 2}),
        (7, 6, {"capacity": "mixed"}, {"objective": "cover", "max_distance": 70}),
        (8, 5, {}, {"objective": "max-cover", "max_distance": 45, "max_sites": 2}),
        (9, 4, {"excluded": 1}, {"single_source": True}),
        (10, 5, {"crisp": True, "setup": "zero"}, {"max_sites": 3}),
        (11, 5, {}, {"robust": True, "demand_change": -10, "setup_weight": 0.3}),
    ],
)
def test_the_layouts_agree_with_brute_force(seed, sites, kinds, options):
    instance, settings = (
        random_instance(seed, 6, sites, **kinds),
        Settings(solver="highs", **options),
    )
    result = tradeoff(instance, settings=settings)
    assert result.found
    assert_exactly_the_efficient_layouts(instance, settings, result)


def test_layouts_that_share_a_whole_outcome_set_are_listed_once(solver):
    instance = with_twins(random_instance(1, 7, 4, capacity="tight", fuzzy_costs=True), 0, 1)
    settings = Settings(solver=solver)
    assert_exactly_the_efficient_layouts(instance, settings, tradeoff(instance, settings=settings))


@pytest.mark.parametrize(("cost", "listed"), [((1.6, 3.6, 9), False), ((1.4, 3.4, 9), True)])
def test_a_layout_is_judged_against_the_whole_outcome_set_of_another(cost, listed, solver):
    # Mixing the required S1 and S2 gives any result between (1, 4, 9) and (2, 3, 9). S3 alone is
    # dominated by neither end; with its set-up cost it lies behind that line, or just before it.
    distance = np.array([[(1, 4, 9), (2, 3, 9), np.subtract(cost, 0.7)]])
    instance = by_hand([1], [np.inf] * 3, distance, setup=[0, 0, 0.7])
    result = tradeoff(instance, require=["S1", "S2"], solver=solver)
    assert result.complete
    assert [plan.open for plan in result.plans] == [["S1", "S2"], ["S1", "S2", "S3"]][: 1 + listed]


def test_a_site_with_an_equal_twin_is_not_called_safe_to_build():
    instance = by_hand([1, 1], [1, 1, 1], [[1, 9, 9], [9, 1, 1]], setup=[5, 5, 5])
    result = tradeoff(instance, objective="total")
    assert [len(plan.open) for plan in result.plans] == [2]
    assert result.always_open == ("S1",)


@pytest.mark.parametrize("rank", ["yager3", "cautious", "1,0,2"])
def test_the_first_layout_is_the_ranked_optimum(rank):
    instance, settings = random_instance(12, 6, 6, fuzzy_costs=True), Settings(rank=rank)
    first = tradeoff(instance, settings=settings).plans[0]
    assert first.values == pytest.approx(best(instance, settings).theta, rel=1e-5)


def test_a_stopped_search_keeps_what_it_found_and_claims_nothing():
    stop = threading.Event()

    def progress(update):
        if "2 so far" in update.step:
            stop.set()

    result = tradeoff(fuzzyloc.example("example-1"), solver="highs", progress=progress, stop=stop)
    assert result.found and not result.complete and result.always_open == ()
    assert not any(faults(plan) for plan in result.plans)
    assert "may be missing" in result.notes[-1]


def test_an_impossible_scenario_says_why():
    result = tradeoff(by_hand([10], [4, 4], [[1, 2]]))
    assert (result.found, result.status, result.plans) == (False, "infeasible", ())
    assert "capacity" in result.reason
