"""Today costs 19,775 / 27,986 / 40,397, and the plan 7,750 / 11,700 / 19,650."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc import Triangular
from fuzzyloc.present.comparison import compare, differences, verdict
from fuzzyloc.present.comparison.saving import on_same_data
from tests.present.plans import as_today, assigned, edited, iberia, no_plan, scattered, supplied


def against(baseline, plan, name="Today"):
    return verdict(plan, compare({name: baseline, "Plan": plan}))


def phrases(baseline, plan, *, in_data=True):
    return [one.phrase for one in differences(baseline, plan) if one.alters_data == in_data]


def test_the_first_lines_are_the_action_the_saving_with_its_range_and_service():
    plan = edited(iberia(currency="€"), period="year")
    said = against(as_today(plan), plan)
    assert said.headline == "Open Barcelona; close Sevilla."
    assert said.lines == (
        "It saves €16,286 a year (58%) against today's network, with a range of 12,025 to 20,747.",
        "Average distance falls from 214 to 87.7 km, and the greatest falls from 500 to 300 km. "
        "Worst customer's cost falls from €20,000 to €6,000.",
        "Today's network runs 10 above capacity in the most likely case; this plan does not.",
        "Madrid stays open. 2 customers change main site.",
    )
    assert said.warnings == ()
    assert (said.cards[0].label, said.cards[0].value) == ("Saving", "€16,286")


def test_a_dearer_plan_is_not_said_to_save():
    said = against(iberia(), assigned(iberia(), [0, 2, 0, 0]), "Base")
    assert said.lines[0].startswith("It costs 16,286 (139%) more than “Base”")
    assert (said.cards[0].label, said.cards[0].tone) == ("Extra cost", "bad")


def test_a_saving_that_turns_round_in_one_case_says_so():
    costly = [(150, 100, 5), (180, 120, 6), (240, 21_160, 7)]
    plan = edited(iberia(), sites={"setup_cost": costly})
    line = against(as_today(plan), plan).lines[0]
    assert line.endswith("it costs 12,025 less in the low case and 253 more in the high case.")


def test_other_data_stand_beside_the_saving_with_the_saving_like_for_like():
    plan = edited(iberia(), rate=Triangular(0.5, 0.5, 0.5))  # as `load` would leave it
    said = against(as_today(iberia()), plan)
    assert "21,986 (79%) less than today's network, on different data" in said.lines[0]
    assert said.warnings == (
        "Not like for like. Transport rate: 1 → 0.5. With today's network run unchanged on the "
        "same data, this plan saves 8,086 (57%).",  # 27,800 / 2 + 186 against 11,400 / 2 + 300
    )
    table = compare({"Today": as_today(iberia()), "Plan": plan}).table()
    assert table.loc["Not like for like", "Plan"] == "Transport rate: 1 → 0.5"


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (
            {"customers": {"demand": iberia().instance.customers.demand * 1.1}},
            "Demand: 130 → 143 t (+10%)",
        ),
        (
            {"customers": {"demand": iberia().instance.customers.demand[[1, 1, 2]]}},
            "Demand range: differs for 4 customers",
        ),
        ({"customers": {"ids": ("007", "x", "C3", "C4")}}, "Customers: 4 → 4, 1 of them new"),
        ({"sites": {"handling_cost": np.full((3, 3), 5)}}, "Handling cost: 2 → 5 at 3 sites"),
        ({"sites": {"setup_cost": np.ones((3, 3))}}, "Fixed cost: differs at 3 sites"),
        ({"sites": {"closing_cost": np.zeros((3, 3))}}, "Closing cost: 50 → 0 at 1 site"),
        ({"sites": {"capacity": np.full((3, 3), np.inf)}}, "Capacity: differs at 3 sites"),
        ({"distance": iberia().instance.distance * 2}, "Distances: differ on 10 lanes"),
        ({"cost": iberia().instance.distance + 1}, "Lane costs: differ on 12 lanes"),
        ({"detour": 1.3}, "Detour factor: 1 → 1.3"),
        ({"inbound_rate": Triangular(1, 2, 3)}, "Inbound rate: 1 → 2 (1 to 3)"),
        ({"sources": None}, "Sources: Valencia → none"),
        ({"period": "month"}, "Period: year → month"),
    ],
)
def test_every_kind_of_data_is_compared(change, phrase):
    assert phrases(supplied(), edited(supplied(), **change)) == [phrase]


def test_lanes_that_a_saved_plan_did_not_keep_are_no_difference():
    distance = iberia().instance.distance.copy()
    distance[0, 0, 2] = np.inf
    assert phrases(iberia(), edited(iberia(), distance=distance)) == []


def test_another_goal_or_rule_is_told_but_is_like_for_like():
    plan = iberia(objective="total", max_sites=2, time_limit=5)
    assert phrases(iberia(), plan) == []
    assert phrases(iberia(), plan, in_data=False) == [
        "Goal: Protect the worst-off customer → Lowest total cost",
        "Number of sites allowed: none → 2",
    ]


def test_a_limit_that_a_table_gives_is_told_as_another_rule():
    plan = edited(iberia(), {"max_distance": [9, np.inf, np.inf, 9]}, {"min_load": [5, 0, 0]})
    assert phrases(iberia(), plan, in_data=False) == [
        "Own limit: differs for 2 customers",
        "Least load: differs for 1 site",
    ]


def test_a_new_size_is_the_decision_where_no_site_opens_or_closes():
    small = edited(supplied(), sites={"size": ("", "small", "")})
    assert against(small, supplied()).headline == "Resize Barcelona from small to large."


def test_costs_of_other_periods_are_not_subtracted_in_the_table():
    monthly = edited(as_today(supplied()), period="month")
    assert compare({"A": monthly, "B": supplied()}).table().loc["Total cost", "B"] == "€13,700"


def test_costs_in_other_money_are_not_subtracted():
    said = against(as_today(iberia(currency="$")), iberia(currency="€"))
    assert "cannot be subtracted" in said.lines[0]
    assert not any("Saving" in card.label for card in said.cards)


def test_a_saving_made_by_serving_less_is_exposed():
    baseline = iberia(objective="max-cover", max_distance=300, demand_unit="t")
    said = against(baseline, assigned(baseline, [0, -1, 1, 1]))
    assert "its unserved demand is 20 t higher. Nothing is charged" in said.warnings[0]
    assert "sav" not in " ".join([*said.lines, *(card.label for card in said.cards)]).lower()


def test_a_saving_made_by_new_sites_that_cost_nothing_is_exposed():
    free = {"placed": [False, True, False], "setup_cost": [(150, 0, 5), (180, 0, 6), (240, 0, 7)]}
    plan = edited(iberia(), sites=free)
    (warning,) = against(as_today(plan), plan).warnings
    assert "taken to have no fixed cost" in warning
    assert warning.endswith("those of today's network have one of at least 6.")


def test_caveats_and_a_missing_proof_stand_beside_any_result():
    plan = edited(replace(iberia(), status="feasible"), caveats=("Not read: toll.",))
    for said in (verdict(plan), against(as_today(plan), plan)):
        assert said.warnings[0].startswith("Not proved best")
        assert said.warnings[1] == "Not read: toll."


def test_the_baseline_itself_or_one_with_no_plan_leaves_the_plan_to_stand_alone():
    for plans in ({"A": iberia(), "B": as_today(iberia())}, {"A": no_plan(), "B": iberia()}):
        assert verdict(iberia(), compare(plans)).headline.startswith("Open 2 of 3 sites")


def test_many_changes_are_counted_in_the_headline_and_named_below():
    plan = scattered(100, 30)
    said = against(assigned(plan, [1, 3] * 50), plan)
    assert said.headline == "Open 15 sites and close 2."
    assert "Close Town 1 and Town 3." in said.lines[1]


def test_greenfield_sites_that_share_an_id_but_not_a_place_are_different_sites():
    first = edited(iberia(), sites={"placed": [False, True, False]})
    second = edited(first, sites={"points": np.add(first.instance.sites.points, [[0], [1], [0]])})
    changes = compare({"A": first, "B": second}).changes("B")
    assert (changes.opened, changes.closed, changes.kept) == (("S2",), ("S2",), ("S1",))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0.1, 10), st.floats(0.1, 10))
def test_on_the_same_data_the_baseline_costs_what_arithmetic_says(rate, growth):
    today = as_today(supplied())
    demand = today.instance.customers.demand * growth
    plan = edited(supplied(), {"demand": demand}, rate=Triangular(rate, rate, rate))
    per_unit = 2 + 3 + 10 * rate
    expected = growth * (27_800 * rate + 130 * per_unit) + 186
    assert on_same_data(today, plan).figures.total_cost[1] == pytest.approx(expected)
