"""What the maps hold, without a browser."""

from dataclasses import replace

import folium
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc import present
from fuzzyloc.domain.flows import Flows
from fuzzyloc.present import maps
from fuzzyloc.present.comparison import compare
from tests.present.maps.looking import ALL, HIGH, LOW, MODE, badges, layers, meanings
from tests.present.plans import assigned, awkward, edited, iberia, scattered


def test_the_map_is_a_folium_map_that_knows_its_bounds_and_reads_the_same_each_time():
    drawing = present.draw(iberia())
    assert isinstance(drawing, folium.Map)
    assert drawing.get_bounds() == [[37.4, -6.0], [41.7, 2.2]]
    assert maps.html(drawing) == maps.html(drawing) == maps.html(present.draw(iberia()))


def test_customers_take_their_main_sites_colour_and_size_follows_amount():
    scene = maps.plan_scene(iberia())
    dots = {dot.card.title: dot.looks[MODE] for dot in layers(scene)["Customers"].dots}
    (radius, fill, _), sites = zip(*dots.values(), strict=True), badges(scene)
    assert list(dots) == ["Madrid", "Barcelona", "Córdoba", "Zaragoza"]
    assert fill[0] == fill[2] == fill[3] != fill[1]
    assert fill[0] in sites["Madrid"].symbol and fill[1] in sites["Barcelona"].symbol
    assert radius[0] > radius[1] > radius[2]
    assert sites["Madrid"].size > sites["Barcelona"].size


def test_a_link_shows_only_in_the_cases_that_use_it_and_widens_with_them():
    scene = maps.plan_scene(iberia())
    lines = {line.card.title: line for layer in scene.layers for line in layer.lines}
    assert [name for name, line in lines.items() if line.dashed] == ["Barcelona → Zaragoza"]
    assert [bool(look) for look in lines["Barcelona → Zaragoza"].looks] == [0, 0, 1, 1]
    low, mode, high, nested = lines["Madrid → Zaragoza"].looks
    assert low[0][0] < mode[0][0] < high[0][0] and len(nested) == 3
    dashes = ["Used only in the high case" in meanings(scene, view) for view in range(4)]
    assert (dashes, scene.start) == ([False, False, True, True], MODE)


def test_with_one_case_there_is_no_switch():
    plan = iberia()
    ones = {"capacity": np.full((3, 3), 500), "setup_cost": np.ones((3, 3))}
    crisp = assigned(edited(plan, {"demand": np.ones((3, 4))}, ones), [0, 0, 0, 1])
    assert (len(maps.plan_scene(crisp).views), len(maps.plan_scene(plan).views)) == (1, 4)


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({}, "Worst: Córdoba"),
        ({"order": "high,mode,low"}, "Worst: Zaragoza"),
        ({"order": "high,mode,low", "objective": "radius"}, "Furthest: Córdoba"),
    ],
)
def test_the_worst_customer_is_that_of_the_first_corner(options, label):
    named = badges(maps.plan_scene(iberia(**options)), ALL)
    assert set(named) == {"Madrid", "Barcelona", label}


def test_each_case_has_its_own_worst_customer_unless_the_goal_adds_everyone_up():
    assert "Worst: Zaragoza" in badges(maps.plan_scene(iberia()), HIGH)
    assert set(badges(maps.plan_scene(iberia(objective="total")))) == {"Madrid", "Barcelona"}


def test_unmet_demand_and_overloads_are_marked_only_in_the_cases_that_have_them():
    short = assigned(iberia(objective="max-cover", max_distance=260), [0, -1, 1, 1])
    assert "Not served: no open site within 260 km" in meanings(maps.plan_scene(short))
    assert not {"Not served", "Above capacity"} & set(meanings(maps.plan_scene(iberia()), ALL))
    # Without Barcelona's help, Zaragoza gets 25 of its high 45.
    flows = iberia().flows
    kept = Flows(*(np.delete(part, 3, -1) for part in (flows.customer, flows.site, flows.amount)))
    scene = maps.plan_scene(replace(iberia(), flows=kept))
    assert ["Partly served" in meanings(scene, view) for view in (LOW, MODE, HIGH)] == [0, 0, 1]
    # Madrid then sends 66 / 90 / 125 and holds 90 / 100 / 105.
    today = maps.plan_scene(assigned(iberia(), [0, 0, 0, 1], method="today"))
    madrid = [badges(today, view)["Madrid"] for view in (MODE, HIGH)]
    assert [(one.warns, one.note) for one in madrid] == [(False, "90% full"), (True, "119% full")]


def tags(scene):
    return {name: badge.tag for name, badge in badges(scene).items() if badge.tag}


def test_sites_open_stay_and_close_against_today_or_against_a_baseline():
    moves = {"Madrid": "stays", "Barcelona": "opens", "Sevilla": "closes"}
    today = {"status": ("existing", "candidate", "existing"), "open_today": [True, False, True]}
    assert tags(maps.plan_scene(edited(iberia(), sites=today))) == moves
    assert tags(maps.plan_scene(iberia(), assigned(iberia(), [0, 2, 0, 0]))) == moves
    assert tags(maps.plan_scene(iberia())) == tags(maps.plan_scene(iberia(), iberia())) == {}


def test_a_site_closes_even_if_its_row_is_gone():
    other = edited(iberia(), sites={"ids": ("S1", "S2", "S9"), "names": ("Madrid", "B", "Gone")})
    assert tags(maps.plan_scene(iberia(), assigned(other, [0, 2, 1, 1])))["Gone"] == "closes"


@pytest.mark.parametrize(
    ("customers", "shown"),
    [(60, {"Flows"}), (250, {"Flows", "Territories"}), (600, {"Territories"})],
)
def test_territories_take_over_as_the_lines_become_a_thicket(customers, shown):
    scene = maps.plan_scene(scattered(customers, 10))
    assert {layer.name for layer in scene.static_layers} & {"Flows", "Territories"} == shown


def test_only_the_distances_of_links_in_use_are_read():
    plan = scattered(30, 6)
    distance = np.full_like(plan.instance.distance, np.inf)
    used = (0, plan.flows.customer, plan.flows.site)
    distance[used] = plan.instance.distance[used]
    assert maps.html(maps.draw(edited(plan, distance=distance))) == maps.html(maps.draw(plan))


@pytest.mark.parametrize("case", ["earth", "no coordinates"])
def test_the_map_of_changes_shows_sites_opened_closed_and_kept_and_who_moves(case):
    baseline = awkward().get(case, iberia())
    plan = assigned(baseline, [0, 2, 0, 0])
    whole = maps.change_scene(baseline, plan)
    assert tags(whole) == {"Sevilla": "opens", "Barcelona": "closes", "Madrid": "stays"}
    scene = layers(whole)
    assert [line.card[:2] for line in scene["Moves between sites"].lines] == [
        ("Barcelona → Madrid", "1 customer, with a demand of 40"),
        ("Madrid → Sevilla", "1 customer, with a demand of 20"),
    ]
    assert {dot.card[:2] for dot in scene["Customers who move"].dots} == {
        ("Córdoba", "Moves from Madrid to Sevilla"),
        ("Barcelona", "Moves from Barcelona to Madrid"),
    }


@given(*[st.lists(st.integers(-1, 2), min_size=4, max_size=4)] * 2)
def test_the_map_of_changes_counts_as_the_comparison_does(before, after):
    plans = {"a": assigned(iberia(), before), "b": assigned(iberia(), after)}
    told, scene = compare(plans).changes("b"), maps.change_scene(*plans.values())
    counts = zip(("Opens", "Stays", "Closes"), (told.opened, told.kept, told.closed), strict=True)
    counted = {f"{word} ({len(ids)})" for word, ids in counts if ids}
    counted |= {f"Customer who moves ({len(told.moved)})"} if told.moved else set()
    assert {meaning for meaning in meanings(scene) if "(" in meaning} == counted


def test_the_map_of_changes_holds_the_places_of_both_scenarios():
    other = edited(iberia(), {"ids": ("007", "new", "C3", "C4")}, {"ids": ("S1", "S9", "S3")})
    drawn = maps.change_scene(iberia(), replace(other, status="feasible")).drawn
    assert (drawn["sites"], drawn["customers"]) == (3, 5)


def test_an_instance_can_be_drawn_before_it_is_solved():
    assert present.draw(iberia().instance).get_bounds() == [[37.4, -6.0], [41.7, 2.2]]


@pytest.mark.parametrize(("sites", "shown"), [(20, True), (160, False)])
def test_a_long_list_of_unused_sites_waits_to_be_asked_for(sites, shown):
    scene = maps.plan_scene(scattered(160, sites))
    assert len(layers(scene)["Unused sites"].pins) == sites // 2
    assert ("Unused site" in meanings(scene)) == shown


def test_each_view_of_one_case_marks_that_column_of_the_cards():
    scene = maps.plan_scene(iberia())
    marked = [column is not None and scene.cases[column] for column in scene.view_columns]
    assert marked == ["low", "most likely", "high", False]
