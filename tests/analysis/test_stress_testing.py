"""The stress test, on cases worked out by hand."""

import threading

import numpy as np
import pytest

from fuzzyloc import InputError, Settings, solve
from fuzzyloc.analysis import stress
from tests.analysis.checks import by_hand
from tests.support.oracle import random_instance

# One customer. S1 is enough for the most likely day; the high case needs S2 too.
TWO_SITES = by_hand([(0, 100, 200)], [150, (20, 50, 50)], [[1, 2]], setup=[10, 30])


def test_the_figures_agree_with_a_case_worked_by_hand():
    result = stress(TWO_SITES, 2000, objective="total", setup_weight=3, solver="highs")
    fuzzy, crisp = result.fuzzy, result.crisp
    assert (result.samples, fuzzy.open, crisp.open) == (2000, ["S1", "S2"], ["S1"])
    # P(demand > t) = (200 - t)^2 / 20,000 above the mode.
    assert crisp.short_share == pytest.approx(50**2 / 20_000, abs=0.02)
    # S2 lacks s of its 50 with density (30 - s) / 450, so the mean of s^2 is 150.
    assert fuzzy.short_share == pytest.approx(150 / 20_000, abs=0.005)
    assert (fuzzy.worst_unmet, crisp.worst_unmet) == pytest.approx((30 / 200, 50 / 200))
    # The 5th, 50th and 95th percentile of demand are 31.6, 100 and 168.4. Set-up is unweighted.
    costs = [[outcome.cost.percentiles[p] for p in (5, 50, 95)] for outcome in (fuzzy, crisp)]
    assert costs[0] == pytest.approx([71.6, 140, 40 + 150 + 2 * 18.4], abs=7)
    assert costs[1] == pytest.approx([41.6, 110, 160], abs=4)
    # On the same draws, S1 is full in one layout exactly when the other falls short.
    assert (fuzzy.sites[0].site, fuzzy.sites[0].full_share) == ("S1", crisp.short_share)
    assert [loss.site for loss in fuzzy.losses] == ["S1", "S2"]
    losses = [(loss.unmet, loss.worst_unmet, loss.cost_change) for loss in fuzzy.losses]
    # Without S1, the 50 that are still served come from S2, at 2 a unit in place of 1.
    assert np.array(losses) == pytest.approx(np.array([(0.5, 0.9, 50), (0, 0.25, 0)]))


@pytest.mark.parametrize(("correlation", "share"), [(0, 0), (1, 0.125)])
def test_demands_that_move_together_do_not_cancel_out(correlation, share):
    instance = by_hand([(0, 1, 2)] * 40, [60], [[1]] * 40)
    result = stress(instance, 800, 0, correlation, crisp=True, solver="highs")
    assert result.fuzzy.short_share == pytest.approx(share, abs=0.03)


def test_single_sourcing_keeps_the_assignment_until_a_site_is_lost():
    instance = by_hand([(6, 10, 10), 10], [(6, 10, 10), 100], [[1, 5], [5, 1]])
    split = stress(instance, 50, objective="total").fuzzy
    single = stress(instance, 50, objective="total", single_source=True).fuzzy
    assert (split.short_share, split.worst_unmet) == (0, 0)
    # C1's demand and S1's capacity have the same triangle, so each leads on half the days.
    assert single.short_share == pytest.approx(0.5, abs=0.15)
    assert single.worst_unmet == pytest.approx(4 / 20)
    assert {loss.site: loss.unmet for loss in single.losses} == pytest.approx({"S1": 0, "S2": 0.5})


def test_the_distance_limit_holds_on_every_day():
    instance = by_hand([(6, 10, 10), 10], [(6, 10, 10), 100], [[1, 5], [5, 1]])
    assert stress(instance, 5, max_distance=2).fuzzy.worst_unmet == pytest.approx(4 / 20)


def test_a_robust_plan_never_falls_short_and_meets_the_true_capacities():
    instance = by_hand([(50, 60, 100)], [(60, 100, 100), (60, 100, 100)], [[1, 1]], setup=[5, 6])
    result = stress(instance, 200, robust=True)
    assert (result.fuzzy.short_share, result.fuzzy.worst_unmet) == (0, 0)
    assert result.crisp.open == ["S1"] and 0 < result.crisp.short_share < 0.3


def test_one_rate_serves_a_whole_draw():
    instance = by_hand([1] * 50, [np.inf], [[1]] * 50, rate=(0, 1, 2))
    cost = stress(instance, 1000, solver="highs").fuzzy.cost.percentiles
    assert [cost[5], cost[95]] == pytest.approx([50 * 0.316, 50 * 1.684], abs=3)


def test_the_seed_decides_the_days():
    costs = [stress(TWO_SITES, 20, seed).fuzzy.cost for seed in (1, 1, 2)]
    assert costs[0] == costs[1] != costs[2]


def test_a_given_plan_is_the_one_that_is_tested():
    plan = solve(TWO_SITES, crisp=True, exclude="S2")
    assert stress(TWO_SITES, 5, settings=Settings(), plan=plan).fuzzy.open == ["S1"]
    with pytest.raises(InputError, match="other customers"):
        stress(random_instance(0), plan=plan)


def test_a_stopped_test_counts_only_the_days_it_drew():
    stop = threading.Event()

    def progress(update):
        if update.step.startswith("Routing draw 7 "):
            stop.set()

    result = stress(TWO_SITES, progress=progress, stop=stop)
    assert (result.samples, result.complete) == (7, False)
    assert "only 7 of the 1,000 draws" in " ".join(result.notes)


def test_with_no_plan_there_is_a_reason():
    data = stress(by_hand([10], [4], [[1]])).to_dict()
    assert (data["status"], data["fuzzy"], data["samples"]) == ("infeasible", None, 0)
    assert "capacity" in data["reason"]
