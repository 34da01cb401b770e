"""Where two plans' data, rules and goals differ."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc import Triangular
from fuzzyloc.domain.fields import stored_fields
from fuzzyloc.domain.instance import Facilities
from fuzzyloc.present.comparison import differences
from tests.present.plans import (
    edited,
    emitting,
    iberia,
    supplied,
)


def phrases(baseline, plan, *, in_data=True):
    return [one.phrase for one in differences(baseline, plan) if one.alters_data == in_data]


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


def test_service_levels_and_group_limits_are_told_in_words():
    plan = iberia(service="92@250", group_limit="north=1,3")
    assert phrases(iberia(), plan, in_data=False) == [
        "Service level: none → 92% within 250",
        "Limit on a group of sites: none → 1 to 3 in north",
    ]


@pytest.mark.parametrize(
    ("table", "field"),
    [
        (table, field)
        for table in ("customers", "sites", "sources")
        for field in stored_fields(table)
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_change_in_any_stored_field_is_found(table, field):
    plan = supplied()
    places = getattr(plan.instance, table)
    values = getattr(places, field.name)
    other = np.full_like(values, 777) if field.is_amount else ("existing",) * len(places)
    changed = replace(plan.instance, **{table: replace(places, **{field.name: other})})
    assert len(differences(plan, replace(plan, instance=changed))) == 1


def test_building_another_size_is_no_difference():
    sizes = Facilities([1, 1], ("small", "large"), [[50, 90]] * 3, [[1, 2]] * 3, [10, 20])
    sites = replace(iberia().instance.sites, sizes=sizes)
    small, large = (
        replace(iberia(), instance=replace(iberia().instance, sites=sites.built({1: size})))
        for size in sizes.size
    )
    assert differences(small, large) == ()


def test_emission_factors_are_told_but_leave_the_costs_like_for_like():
    plan = edited(emitting(iberia(), 3), sites={"co2_per_unit": np.ones((3, 3))})
    assert phrases(emitting(iberia()), plan) == []
    assert phrases(emitting(iberia()), plan, in_data=False) == [
        "CO2 rate: 2 → 3",
        "CO2 per unit: 0 → 1 at 3 sites",
    ]
    assert phrases(iberia(), emitting(iberia()), in_data=False) == ["CO2 rate: none → 2"]


def test_the_least_load_of_a_size_that_is_not_built_is_a_difference():
    def built_small(least_if_large):
        sizes = ([1, 1], ("small", "large"), [[50, 90]] * 3, [[1, 2]] * 3, [10, least_if_large])
        sites = replace(iberia().instance.sites, sizes=Facilities(*sizes)).built({1: "small"})
        return replace(iberia(), instance=replace(iberia().instance, sites=sites))

    found = phrases(built_small(20), built_small(80), in_data=False)
    assert found == ["Least load: differs for 1 site"]
