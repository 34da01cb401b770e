"""The land and the cities under a map."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc.geography.natural_earth import TOLERANCES
from fuzzyloc.present import maps
from fuzzyloc.present.maps import basemap
from tests.present.maps.looking import within
from tests.present.plans import moved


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
    rings = basemap.shapes_within(basemap.Extent(x - 4, y - 4, x + 4, y + 4), level)["land"]
    assert within(rings, x, y) == is_land


@settings(max_examples=25)
@given(st.floats(-20, 30), st.floats(30, 60), st.floats(0.1, 12), st.integers(1, 3))
def test_cutting_the_base_map_turns_no_land_into_sea(x, y, half, level):
    spots = np.random.default_rng(0).uniform(-half, half, (2, 50)) + np.array([[x], [y]])
    part, whole = (
        basemap.shapes_within(box, level, ["land"])["land"]
        for box in (
            basemap.Extent(x - half, y - half, x + half, y + half),
            basemap.Extent(-40, 0, 50, 80),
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
    found = {
        one.name: one.at[0] for one in basemap.cities_near(maps.plan_scene(moved(points)))[:40]
    }
    assert found[city] == pytest.approx(longitude, abs=0.1)
