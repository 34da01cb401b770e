"""The base map, the cities, and what is drawn on the ground: territories and reach."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from fuzzyloc.domain.settings import Settings
from fuzzyloc.geography.natural_earth import TOLERANCES
from fuzzyloc.present import maps
from fuzzyloc.present.maps.ground import basemap, cities
from fuzzyloc.present.maps.layers.placement import Placement
from fuzzyloc.present.maps.layers.territories import Territories
from tests.present.maps.looking import layers, meanings
from tests.present.plans import edited, iberia, moved

EARTH = Geod(ellps="WGS84")


def within(rings, x, y):
    return sum(shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings) % 2


@pytest.mark.parametrize("level", range(len(TOLERANCES)))
@pytest.mark.parametrize(
    ("x", "y", "is_land"),
    [
        (-3.7, 40.4, True),  # Madrid
        (-30, 40, False),  # the Atlantic
        (51, 42, False),  # the Caspian Sea
        (178, -17.8, True),  # Fiji
        (183, 67, True),  # Chukotka, reached from the west
        (-185, 67, True),  # and from the east
        (0, -80, True),  # Antarctica
    ],
)
def test_the_base_map_has_land_where_the_earth_has(x, y, is_land, level):
    rings = basemap.cut(basemap.Box(x - 4, y - 4, x + 4, y + 4), level)["land"]
    assert within(rings, x, y) == is_land


@settings(max_examples=25)
@given(st.floats(-20, 30), st.floats(30, 60), st.floats(0.1, 12), st.integers(1, 3))
def test_cutting_the_base_map_turns_no_land_into_sea(x, y, half, level):
    spots = np.random.default_rng(0).uniform(-half, half, (2, 50)) + np.array([[x], [y]])
    part, whole = (
        basemap.cut(box, level, ["land"])["land"]
        for box in (
            basemap.Box(x - half, y - half, x + half, y + half),
            basemap.Box(-40, 0, 50, 80),
        )
    )
    assert (within(part, *spots) == within(whole, *spots)).all()


@pytest.mark.parametrize(
    ("points", "city", "longitude"),
    [
        ([(-3.7, 40.4), (-6, 37.4), (-0.9, 41.7), (2.2, 41.4)], "Madrid", -3.7),
        ([(178.4, -18.1), (-171.8, -13.8), (177, -20), (-175, -21)], "Apia", 188.2),
        ([(2.2, 48.8), (2.1, 48.8), (2.5, 48.9), (2.4, 48.7)], "Versailles", 2.1),
    ],
)
def test_the_cities_suit_the_scale_and_the_side_of_180_degrees(points, city, longitude):
    found = {one.name: one.at[0] for one in cities.near(maps.plan_scene(moved(points)))[:40]}
    assert found[city] == pytest.approx(longitude, abs=0.1)


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(2, 7))
def test_territories_never_overlap_and_hold_their_own_customers(seed, sites):
    points = np.random.default_rng(seed).uniform(0, 100, (300, 2))
    main = np.linalg.norm(points[:, None] - points[:sites], axis=2).argmin(axis=1)
    found = Territories(Placement("plane", points, points[:sites])).of(main)
    inside = np.array(
        [within(found.get(site, []), *points.T) * np.ones(300) for site in range(sites)]
    )
    assert inside.sum(axis=0).max() == 1
    assert inside[main, np.arange(300)].mean() > 0.95


@pytest.mark.parametrize("portuguese", [False, True])
def test_a_territory_crosses_a_border_only_to_a_customer(portuguese):
    spain = [(-6.97, 38.88), (-6.37, 39.47), (-5.66, 40.97), (-6, 37.4), (-3.7, 40.4), (2.2, 41.4)]
    points = np.array(spain + [(-7.91, 38.57)] * portuguese)
    ground = Territories(Placement("earth", points, points[:1]))
    (rings,) = ground.of(np.zeros(len(points), dtype=int)).values()
    assert within(rings, -6.6, 38.9)
    assert within(rings, -7.45, 38.85) == portuguese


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
