"""What the cards and the legend say about reach, minutes and money."""

from dataclasses import replace

import numpy as np
import pytest

from fuzzyloc import Triangular
from fuzzyloc.present import maps
from fuzzyloc.present.palette import WARNING
from tests.present.maps.looking import HIGH, MODE, layers, meanings
from tests.present.plans import assigned, edited, iberia

# From Madrid, Barcelona and Sevilla. Zaragoza is the shorter way from Madrid, but the slower.
MINUTES = np.array([(0, 330, 300), (190, 480, 90), (205, 180, 480), (330, 0, 600)])


def by_road(**options):
    return edited(iberia(**options), time=MINUTES, distance_from="road")


def dots(scene):
    return {dot.card.title: dot for layer in scene.layers for dot in layer.dots}


def test_with_no_circle_the_customers_show_who_is_within_reach():
    # Córdoba is 190 minutes from Madrid. Zaragoza could be reached from Barcelona.
    plan = assigned(by_road(objective="max-cover", max_time=185), [0, -1, -1, 1])
    scene = maps.plan_scene(plan)
    found = dots(scene)
    assert {name: dot.card.text for name, dot in found.items() if name != "Barcelona"} == {
        "Madrid": "Customer, served from Madrid (0 min away)",
        "Córdoba": "Customer, out of reach. The nearest open site is Madrid (190 min away).",
        "Zaragoza": "Customer, within reach, but not served. "
        "The nearest open site is Barcelona (180 min away).",
    }
    keys = {key.meaning: key.symbol for key in layers(scene)["Customers"].keys if key.views}
    assert list(keys) == [
        "Customer within 185 min, in its site's colour",
        "Not served: no open site within 185 min",
        "Within reach, but not served",
    ]
    paints = ['fill="{1}" stroke="{2}"'.format(*found[name].looks[MODE]) for name in found]
    assert len(set(paints[2:])) == 2
    assert paints[2] in keys["Not served: no open site within 185 min"]
    assert paints[3] in keys["Within reach, but not served"]


def test_customers_with_limits_of_their_own_are_judged_by_those():
    plan = edited(iberia(objective="max-cover"), {"max_distance": [np.inf, 299, 250, np.inf]})
    scene = maps.plan_scene(assigned(plan, [0, -1, 1, 1]))
    assert "Not served: no open site within reach" in meanings(scene)
    assert "Within reach, but not served" not in meanings(scene)


def test_under_a_service_level_those_served_from_beyond_it_are_hollow():
    scene = maps.plan_scene(by_road(service="70@200min"))
    assert [name for name, dot in dots(scene).items() if dot.looks[MODE][1] == "#fff"] == [
        "Zaragoza"
    ]
    assert "Served from beyond 200 min" in meanings(scene)
    # In the high case Barcelona, which is near enough, sends 20 of its 45.
    rows = dict(
        zip(layers(scene)["Customers"].rows, dots(scene)["Zaragoza"].card.rows, strict=True)
    )
    assert rows["From beyond 200 min"] == ("10", "20", "25")


@pytest.mark.parametrize(
    ("options", "link", "furthest", "row"),
    [
        ({"max_time": 240}, "Drive time 190 min", "Zaragoza", ("Drive time (min)", "205")),
        ({"max_distance": 300}, "Distance 300 km", "Córdoba", ("Distance (km)", "300")),
    ],
)
def test_cards_measure_as_the_limit_does(options, link, furthest, row):
    found = layers(maps.plan_scene(by_road(objective="cover", **options)))
    assert ("Madrid → Córdoba", link) in [line.card[:2] for line in found["Flows"].lines]
    name, _, cells = found["Furthest customer"].pins[HIGH].card
    assert (name, (found["Furthest customer"].rows[0], cells[0][HIGH])) == (furthest, row)


@pytest.mark.parametrize("objective", ["center", "radius"])
def test_transport_is_money_only_if_it_was_priced(objective):
    def money(plan):
        scene = maps.plan_scene(plan)
        return {row for layer in scene.layers for row in layer.rows if "€" in row}

    plan = edited(iberia(objective=objective, currency="€"), rate_given=False)
    assert money(plan) == {"Fixed cost (€)"}
    priced = edited(plan, rate=Triangular(2, 2, 2))
    priced = replace(priced, settings=priced.settings.changed(rate=2))
    assert "Transport cost (€)" in money(priced)


def test_the_map_of_changes_shows_who_gains_and_loses_service_and_who_never_has_it():
    plan = iberia(objective="max-cover", max_distance=300)
    scene = maps.change_scene(assigned(plan, [0, 0, -1, -1]), assigned(plan, [0, -1, -1, 1]))
    found = dots(scene)
    assert {name: dot.card.text for name, dot in found.items()} == {
        "Madrid": "Served from Madrid",
        "Córdoba": "No longer served. It was served from Madrid.",
        "Zaragoza": "Not served",
        "Barcelona": "Newly served, from Barcelona",
    }
    marked = {name for name, dot in found.items() if dot.looks[scene.start][2] == WARNING}
    assert marked == {"Córdoba", "Zaragoza"}
    assert meanings(scene).count("Not served") == 1


def test_lanes_given_only_in_hours_show_in_minutes():
    hours = MINUTES / 60
    plan = edited(
        iberia(), distance=hours[None], time=MINUTES, distance_is="time", distance_unit=""
    )
    links = {
        line.card.title: line.card.text for line in layers(maps.plan_scene(plan))["Flows"].lines
    }
    assert links["Madrid → Córdoba"] == "Drive time 190 min"
