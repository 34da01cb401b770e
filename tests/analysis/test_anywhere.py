"""The analyses with new sites anywhere. Expected values are from geometry."""

import pytest

from fuzzyloc import InputError, stress, tradeoff
from tests.planning.triangles import CIRCLE, FERMAT, placed, places, triangles
from tests.rules.imitations import SilentLimit, add_rule


def test_a_trade_off_places_each_number_of_sites_anew():
    result = tradeoff(triangles(), "sites", anywhere=True, objective="radius", max_sites=2)
    assert [plan.values[1] for plan in result.plans] == pytest.approx([70, CIRCLE], rel=1e-5)
    assert {result.status, *(plan.status for plan in result.plans)} == {"feasible"}
    assert [len(places(plan)) for plan in result.plans] == [1, 2]


@pytest.mark.parametrize("over", ["corners", "overload"])
def test_the_other_trade_offs_include_the_best_plan(over):
    instance = triangles(capacity=40, demand_spread=(10, 20))
    result = tradeoff(instance, over, anywhere=True, objective="total", max_sites=2)
    assert result.plans[0].values[1] == pytest.approx(20 * FERMAT)


@pytest.mark.slow
def test_a_stress_test_holds_the_placed_sites():
    instance = triangles(capacity=33, setup_cost=500, demand_spread=(10, 50))
    plan = placed(instance, objective="total")
    for test in (stress(instance, 5, plan=plan), stress(instance, 5, settings=plan.settings)):
        assert places(test.fuzzy.plan) == pytest.approx(places(plan))
        assert (test.status, test.complete, test.fuzzy.worst_unmet) == ("feasible", True, 0)
        assert len(test.crisp.open) == 2
        assert test.crisp.worst_unmet == pytest.approx(1 - 66 / 90)


@pytest.mark.parametrize("analyse", [tradeoff, stress])
def test_a_rule_that_states_no_terms_is_refused(monkeypatch, analyse):
    add_rule(monkeypatch, SilentLimit())
    with pytest.raises(InputError, match="Two depots"):
        analyse(triangles(), anywhere=True)


def test_it_is_refused_for_a_plan_that_was_made_without_it_too(monkeypatch):
    plan = placed(triangles(), objective="total", max_sites=2)
    add_rule(monkeypatch, SilentLimit())
    with pytest.raises(InputError, match="Two depots"):
        stress(triangles(), 2, plan=plan)


def test_every_plan_has_its_emissions():
    options = {"anywhere": True, "objective": "total", "max_sites": 2, "co2_rate": 1000}
    traded, tested = tradeoff(triangles(), "sites", **options), stress(triangles(), 2, **options)
    # At a tonne for a unit over a unit of distance, the emissions equal the transport cost.
    for plan in (*traded.plans, *tested.plans):
        assert plan.to_dict()["co2"] == pytest.approx(plan.values)
    assert tested.fuzzy.plan.to_dict()["co2"][1] == pytest.approx(20 * FERMAT)
