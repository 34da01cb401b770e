"""The marks of sites and sources, and the circles of their reach."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from fuzzyloc.domain.settings import Settings
from fuzzyloc.present import maps
from tests.present.maps.looking import HIGH, MODE, badges, layers, meanings, supplied
from tests.present.plans import edited, iberia


def test_a_split_customer_counts_at_its_main_site_alone():
    cards = [pin.card[:2] for pin in layers(maps.plan_scene(iberia()))["Open sites"].pins]
    assert cards == [
        ("Madrid", "Open site, serving 3 customers"),
        ("Barcelona", "Open site, serving 1 customer"),
    ]


def test_a_label_gives_the_size_built_and_a_freely_placed_site_has_its_own_mark():
    sites = {"size": ("large", "", ""), "placed": [False, True, True]}
    scene = maps.plan_scene(edited(iberia(), sites=sites))
    assert badges(scene)["Madrid"].note == "large · 90% full"
    assert "New site, placed freely" in meanings(scene)
    # It is in no table, so it cannot be kept open; and points that were only tried are no sites.
    assert [pin.site for pin in layers(scene)["Open sites"].pins] == [("S1", "candidate"), None]
    assert scene.drawn["sites"] == 2


def test_sources_and_what_they_send_have_their_own_marks():
    scene = maps.plan_scene(supplied())
    port, plant = layers(scene)["Sources"].pins
    assert port.card[:2] == ("Valencia port", "Source, feeding 2 sites")
    assert port.card.rows[0] == ("96", "130", "155")
    assert plant.looks[MODE].symbol != plant.looks[HIGH].symbol == port.looks[MODE].symbol
    assert {"Source", "Source, not used", "Supply to a site"} <= set(meanings(scene))
    assert "Source, not used" not in meanings(scene, HIGH)
    lane = layers(scene)["Supply"].lines[0]
    assert lane.card.title == "Valencia port → Madrid"
    assert np.allclose([lane.path[0], lane.path[-1]], [(-0.3, 39.4), (-3.7, 40.4)], atol=1e-3)
    assert len(layers(maps.plan_scene(replace(supplied(), status="unknown")))["Sources"].pins) == 2


EARTH = Geod(ellps="WGS84")


def by_air(factor=1.0, **options):
    """Iberia with distances in straight lines, times a factor."""
    plan = iberia()
    ends = plan.instance.customers.points, plan.instance.sites.points
    km = np.array([[EARTH.inv(*a, *b)[2] / 1000 for b in ends[1]] for a in ends[0]])
    return replace(edited(plan, distance=km[None] * factor, speed=60), settings=Settings(**options))


ROADS = np.linspace(1.15, 1.35, 12).reshape(4, 3)


@pytest.mark.parametrize(
    ("plan", "km", "meaning"),
    [
        (by_air(max_distance=300), 300, "Within 300 km"),
        (edited(by_air(1.25, max_distance=300), detour=1.25), 240, "Within 300 km"),
        (by_air(max_time=120), 120, "Within 120 min"),
        (by_air(service="90@200"), 200, "Within 200 km"),
        (edited(by_air(), {"max_distance": np.full(4, 150)}), 150, "Within 150 km"),
        (edited(by_air(1.25, max_time=120), detour=1.25, speed=80), 128, "Within 120 min"),
        (edited(by_air(1 / 1.609, max_distance=100), distance_unit="mi"), 161, "Within 100 mi"),
        (by_air(max_distance=400, max_time=300), 300, "Within 300 min"),
    ],
)
def test_a_reach_circle_is_as_wide_as_the_limit_all_round(plan, km, meaning):
    scene = maps.plan_scene(plan)
    madrid, _ = layers(scene)["Reach"].lines
    radii = [EARTH.inv(-3.7, 40.4, *point)[2] / 1000 for point in madrid.path]
    assert radii == pytest.approx([km] * len(radii), rel=0.01)
    assert meaning in meanings(scene)


@pytest.mark.parametrize(
    "plan",
    [
        by_air(),
        by_air(ROADS, max_distance=300),
        edited(by_air(max_distance=300), distance_from="road"),
        edited(by_air(max_distance=300), distance_from="table", distance_unit=""),
        edited(by_air(max_time=300), time=by_air().instance.distance[0]),
    ],
    ids=["no limit", "crooked distances", "roads", "a table", "given times"],
)
def test_no_circle_unless_the_limit_is_on_a_straight_line(plan):
    scene = maps.plan_scene(plan)
    assert "Reach" not in layers(scene)
    assert not [meaning for meaning in meanings(scene) if meaning.startswith("Within")]
