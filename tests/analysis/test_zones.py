import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fuzzyloc.analysis.zones import Shadow, Zones

point = st.tuples(*[st.integers(1, 6)] * 3)
patch = st.lists(point, min_size=1, max_size=5)
PROBES = np.random.default_rng(0).uniform(0, 7, (25, 3))


def depth(points, theta):
    """How far theta lies behind the best mix of the points; negative if in front."""
    rows = np.column_stack([np.transpose(points), np.ones(3)])
    mix, bounds = [[1] * len(points) + [0]], [(0, None)] * len(points) + [(None, None)]
    return -linprog([0] * len(points) + [-1], rows, theta, mix, [1], bounds).fun


@given(patch)
def test_a_shadow_is_what_mixes_of_its_points_dominate(points):
    shadow = Shadow.of(np.array(points, dtype=float))
    for theta in PROBES[:8]:
        inside = (shadow.weights @ theta >= shadow.levels).all()
        assert inside == (depth(points, theta) >= 0)


@given(st.lists(patch, min_size=1, max_size=3))
def test_the_zones_hold_all_that_is_undominated_and_nothing_else(patches):
    zones, shadows = Zones(np.zeros(3), 1e-6), [Shadow.of(np.array(p, float)) for p in patches]
    for shadow in shadows:
        for zone in list(iter(zones.next, None)):
            zones.exclude(shadow, zone)
    left = list(iter(zones.next, None))
    for theta in PROBES:
        dominated = any((shadow.weights @ theta >= shadow.levels).all() for shadow in shadows)
        assert any(zone.excess(theta) <= 0 for zone in left) != dominated


def test_a_bound_on_a_zone_settles_the_parts_below_it():
    zones = Zones(np.zeros(3), 1e-6)
    everything = zones.raised(zones.next(), corner=1, bound=5.0)
    zones.exclude(Shadow.of(np.array([4.0, 5.0, 6.0])), everything)
    assert [zone.weights.tolist() for zone in iter(zones.next, None)] == [[[1, 0, 0]], [[0, 0, 1]]]
