import numpy as np

from fuzzyloc.geography.distances import km_between
from fuzzyloc.geography.natural_earth import land_near, on_land

MADRID, CHUKOTKA = (-3.7, 40.4), (-175.0, 66.5)
ATLANTIC, CASPIAN, LAKE_MICHIGAN = (-30.0, 45.0), (51.0, 42.0), (-87.0, 43.5)


def test_seas_and_lakes_are_no_land():
    points = np.array([MADRID, CHUKOTKA, ATLANTIC, CASPIAN, LAKE_MICHIGAN])
    assert on_land(points).tolist() == [True, True, False, False, False]


def test_the_land_near_a_point_at_sea_is_on_the_nearest_shore():
    off_porto = np.array([-8.9, 41.15])
    shore = land_near(off_porto, towns=False)
    assert on_land(shore).all()
    assert km_between(shore, off_porto[None]).min() < 25
    assert len(land_near(off_porto, towns=True)) == len(shore) + 1
