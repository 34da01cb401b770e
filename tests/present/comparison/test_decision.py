"""The first lines beside a baseline.

Today costs 19,775 / 27,986 / 40,397, and the plan 7,750 / 11,700 / 19,650.
"""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc import Triangular
from fuzzyloc.present.comparison import compare, first_lines
from fuzzyloc.present.messages import for_page, for_reader
from tests.present.plans import (
    as_today,
    assigned,
    edited,
    emitting,
    iberia,
    no_plan,
    scattered,
    supplied,
)


def against(baseline, plan, name="Today"):
    return first_lines(plan, compare({name: baseline, "Plan": plan}))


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
    for said in (first_lines(plan), against(as_today(plan), plan)):
        assert said.warnings[0].startswith("Not proved best")
        assert said.warnings[1] == "Not read: toll."


def test_the_baseline_itself_or_one_with_no_plan_leaves_the_plan_to_stand_alone():
    for plans in ({"A": iberia(), "B": as_today(iberia())}, {"A": no_plan(), "B": iberia()}):
        assert first_lines(iberia(), compare(plans)).headline.startswith("Open 2 of 3 sites")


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


def test_a_warning_that_names_an_option_is_worded_for_each_surface():
    (warning,) = first_lines(edited(iberia(), rate_given=False)).warnings
    assert warning.endswith("a cost of 1. Give the real rate with --rate.")
    assert for_page(warning).endswith("Give the real rate with “Transport rate”.")
    assert for_reader(warning).endswith("was weighed as a cost of 1.")

    free = {"placed": [False, True, False], "setup_cost": [(150, 0, 5), (180, 0, 6), (240, 0, 7)]}
    plan = edited(iberia(), sites=free)
    (warning,) = against(as_today(plan), plan).warnings
    assert "no fixed cost (--setup-cost), where" in warning
    assert "no fixed cost, where" in for_reader(warning)


def test_a_scenario_is_not_taken_for_todays_network_by_its_name():
    said = against(assigned(iberia(), [0, 2, 0, 0]), iberia(), "Today")
    assert "against “Today”" in said.lines[0]
    assert "against today's network" in against(as_today(iberia()), iberia(), "A").lines[0]


def test_an_optional_figure_has_a_sentence_and_a_card_with_its_change():
    plan = emitting(iberia())
    said = against(as_today(plan), plan)
    assert "CO2 emissions fall from 55.6 t to 22.8 t (-59%)." in said.lines
    card = said.cards[-1]
    assert (card.label, card.value, card.below) == ("CO2 emissions", "22.8 t", "was 55.6 t (-59%)")
    assert len(said.cards) == 5 and said.cards[0].label == "Saving"


@pytest.mark.parametrize(
    ("baseline", "why"),
    [
        (iberia(), "; today's network has no such figure."),
        (
            emitting(iberia(), 1),
            ", and 27.8 t for today's network on another basis: these cannot be subtracted.",
        ),
    ],
)
def test_an_optional_figure_is_not_set_against_nothing_or_another_basis(baseline, why):
    said = against(as_today(baseline), emitting(iberia()))
    assert f"CO2 emissions are 22.8 t{why}" in said.lines
    assert said.cards[-1].below == "15 to 38.5"
    assert said.warnings == () and said.lines[0].startswith("It saves 16,286")


def test_an_optional_figure_that_only_the_baseline_has_is_not_in_the_first_lines():
    today = as_today(iberia())
    assert against(emitting(today), iberia()) == against(today, iberia())


def test_a_fall_in_emissions_says_if_less_is_served():
    baseline = emitting(iberia(objective="max-cover", max_distance=300))
    said = against(baseline, assigned(baseline, [0, -1, 0, 1]))
    assert "CO2 emissions fall from 22.8 t to 10.8 t (-53%), with less demand served." in said.lines
