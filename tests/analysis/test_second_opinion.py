"""What a plan's goal gives up."""

from threading import Event

import pytest

import fuzzyloc
from fuzzyloc.analysis import alternatives
from fuzzyloc.rules.verification import faults
from tests.support.small import small


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    monkeypatch.setattr("fuzzyloc.analysis.second_opinion._SECONDS", 60)


def lopsided(near=1):
    """S1 is 9 from everyone. S2 is 10 from one customer, and `near` to the other three."""
    return small([[9, 10], *[[9, near]] * 3], setup=1)


def risky(*setup):
    """One customer, with sites that differ only in their set-up costs."""
    return small([[0] * len(setup)], setup=list(setup))


def test_a_much_cheaper_network_comes_with_the_settings_that_ask_for_it():
    plan = fuzzyloc.solve(lopsided(), max_sites=1, demand_change=100)
    (other,) = alternatives(plan)
    assert (plan.open, other.open, faults(other)) == (["S1"], ["S2"], [])
    assert other.figures.total_cost[1] == pytest.approx(2 * 13 + 1)
    assert fuzzyloc.solve(lopsided(), other.settings).objective == other.objective


def test_a_saving_under_five_percent_is_not_worth_a_word():
    assert alternatives(fuzzyloc.solve(lopsided(8.5), max_sites=1)) == []


def test_the_cheaper_network_keeps_the_rules():
    assert alternatives(fuzzyloc.solve(lopsided(), max_sites=1, max_distance=9.5)) == []


def test_a_small_concession_is_found_behind_a_large_one():
    instance = risky((90, 100, 200), (90, 101, 150), (90, 130, 130))
    (other,) = alternatives(fuzzyloc.solve(instance, objective="total"))
    assert other.open == fuzzyloc.solve(instance, other.settings).open == ["S2"]


@pytest.mark.parametrize("second", [(90, 110, 120), (90, 101, 195)])
def test_a_large_concession_or_a_small_gain_is_not_offered(second):
    assert alternatives(fuzzyloc.solve(risky((90, 100, 200), second), objective="total")) == []


def test_a_concession_in_demand_served():
    instance = small([[0, 0]], demand=[(50, 100, 200)], capacity=[100, (50, 99, 200)])
    (other,) = alternatives(fuzzyloc.solve(instance, objective="max-cover", max_sites=1))
    assert tuple(other.objective) == pytest.approx((50, 99, 200))


def test_no_search_is_made_without_a_plan_for_today_or_once_stopped():
    stop = Event()
    stop.set()
    assert alternatives(fuzzyloc.solve(lopsided(), max_sites=1), stop=stop) == []
    assert alternatives(fuzzyloc.solve(lopsided(), max_distance=1)) == []
    today = small([[9, 1]], status=["existing", "candidate"])
    assert alternatives(fuzzyloc.solve(today, today=True)) == []
