"""The figures that a plan reports."""

import numpy as np
import pytest

from fuzzyloc.domain import goals
from fuzzyloc.present import wording
from fuzzyloc.present.wording import listings
from fuzzyloc.present.wording.figures import all_figures, goal_figure
from tests.present.plans import (
    edited,
    emitting,
    iberia,
    no_plan,
    supplied,
)


def test_the_worst_customer_and_the_set_up_are_shown_apart():
    figures = wording.key_figures(iberia(currency="€"))
    assert [
        (figure.label, figure.value, figure.range)
        for figure in figures
        if "fixed" in figure.label.lower() or "Worst" in figure.label
    ] == [
        ("Worst customer + fixed costs", "€6,300", "5,050 to 12,150"),
        ("Fixed cost", "€300", "250 to 400"),
        ("Worst customer's cost", "€6,000", "4,800 to 11,750"),
    ]


@pytest.mark.parametrize(
    ("objective", "label", "value", "said"),
    [
        ("center", "Worst customer + fixed costs", "6,300", "is Córdoba, at 6,000"),
        ("total", "Total cost", "11,700", "most likely costs 11,700 (7,750 to 19,650)"),
        ("radius", "Greatest distance", "300 km", "The longest trip is 300 km."),
        ("cover", "Fixed cost", "300", "It serves all demand within 300 km."),
        ("max-cover", "Demand served within reach", "130", "all demand within 300 km"),
    ],
)
def test_each_goal_leads_in_its_own_words(objective, label, value, said):
    plan = iberia(objective=objective, max_distance=300)
    goal, *rest = wording.key_figures(plan)
    assert (goal.label, goal.value) == (label, value)
    assert label not in [figure.label for figure in rest]
    assert said in wording.summary(plan)


def test_a_covering_with_free_sites_counts_sites_and_not_money():
    plan = iberia(objective="cover", max_distance=300, currency="€")
    goal = wording.key_figures(edited(plan, sites={"setup_cost": np.zeros((3, 3))}))[0]
    assert (goal.label, goal.value) == ("Sites open", "2")


def test_a_weighted_goal_is_not_passed_off_as_the_total_cost():
    figures = wording.key_figures(iberia(objective="total", setup_weight=2))
    values = {figure.label: figure.value for figure in figures}
    assert values["Total cost, with fixed costs weighted by 2"] == "12,000"
    assert values["Total cost"] == "11,700"


def test_no_plan_has_no_figures():
    assert wording.headline(no_plan()).startswith("No plan")
    assert wording.key_figures(no_plan()) == []


def test_the_figures_hold_each_part_of_the_cost_and_the_service_achieved():
    values = {figure.label: figure.value for figure in wording.key_figures(supplied())}
    parts = [values[f"{part} cost"] for part in ("Inbound", "Handling", "Transport", "Closing")]
    assert parts == ["€1,690", "€260", "€11,400", "€50"]
    assert values["Demand within 100 km"] == "69%"  # 90 of 130
    assert listings.source_listing(supplied()).frame().iloc[0].tolist()[:3] == [
        *("Valencia", "Madrid and Barcelona", "130 (96 to 175)")
    ]


@pytest.mark.parametrize(("number", "label"), [("cost", "lane cost"), ("time", "drive time")])
def test_money_or_time_in_a_lane_table_is_not_called_distance(number, label):
    plan = edited(iberia(objective="total"), distance_is=number, distance_unit="")
    labels = [figure.label for figure in wording.key_figures(plan)]
    assert f"Average {label}" in labels
    assert "distance" not in " ".join([*labels, wording.summary(plan)]).lower()


def test_an_optional_figure_is_a_key_figure_and_takes_the_place_of_the_least_card():
    plan = iberia(objective="total")
    (figure,) = (one for one in wording.key_figures(emitting(plan)) if one.key == "co2")
    assert (figure.label, figure.phrase) == ("CO2 emissions", "22.8 t (15 to 38.5)")
    assert "co2" not in all_figures(plan)
    before, after = ([f.key for f in wording.card_figures(one)] for one in (plan, emitting(plan)))
    assert before == ["total_cost", "mean_distance", "greatest_distance", "fullest", "sites"]
    assert after == ["total_cost", "mean_distance", "fullest", "sites", "co2"]


def test_the_longest_trip_keeps_its_card_where_it_is_the_goal():
    cards = wording.card_figures(emitting(iberia(objective="radius")))
    assert (cards[0].key, cards[-1].key) == ("greatest_distance", "co2")


def test_figures_share_a_measure_just_when_they_share_a_label():
    data = [{}, {"rate_given": False}, {"distance_is": "cost"}, {"distance_is": "time"}]
    data += [{"sites": {"closing_cost": np.ones((3, 3))}}, {"speed": 60}]
    data += [{"sites": {"setup_cost": np.zeros((3, 3))}, "rate_given": False}]
    names = set()
    for goal in goals.GOALS:
        for options in ({}, {"setup_weight": 2, "max_distance": 300}):
            for change in data:
                plan = edited(iberia(objective=goal, **options), **change)
                figures = (goal_figure(plan), *all_figures(plan).values())
                names |= {(figure.measure, figure.label) for figure in figures}
    assert len(names) == len(dict(names)) == len({label for _, label in names})


def test_a_goal_is_matched_with_its_figure_whatever_it_is_called(monkeypatch):
    monkeypatch.setattr(goals.TOTAL, "measure", "All in all")
    labels = [figure.label for figure in wording.key_figures(iberia(objective="total"))]
    assert labels[0] == "All in all" and "Total cost" not in labels
