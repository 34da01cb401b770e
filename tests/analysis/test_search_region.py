"""The geometry of results, against a linear program."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fuzzyloc.analysis.search_region import DominatedSet, SearchRegion

point = st.tuples(*[st.integers(1, 6)] * 3)
outcomes = st.lists(point, min_size=1, max_size=5)
PROBES = np.random.default_rng(0).uniform(0, 7, (25, 3))


def depth(points, theta):
    """How far theta lies behind the best mix of the points; negative if in front."""
    rows = np.column_stack([np.transpose(points), np.ones(3)])
    mix, bounds = [[1] * len(points) + [0]], [(0, None)] * len(points) + [(None, None)]
    return -linprog([0] * len(points) + [-1], rows, theta, mix, [1], bounds).fun


@given(outcomes)
def test_a_dominated_set_is_what_mixes_of_its_points_dominate(points):
    dominated = DominatedSet.of(np.array(points, dtype=float))
    for theta in PROBES[:8]:
        inside = (dominated.weights @ theta >= dominated.levels).all()
        assert inside == (depth(points, theta) >= 0)


@given(st.lists(outcomes, min_size=1, max_size=3))
def test_the_polyhedra_hold_all_that_is_undominated_and_nothing_else(patches):
    polyhedra, dominated_sets = (
        SearchRegion(np.zeros(3), 1e-6),
        [DominatedSet.of(np.array(p, float)) for p in patches],
    )
    for dominated in dominated_sets:
        for polyhedron in list(iter(polyhedra.next, None)):
            polyhedra.exclude(dominated, polyhedron)
    left = list(iter(polyhedra.next, None))
    for theta in PROBES:
        dominated = any(
            (dominated.weights @ theta >= dominated.levels).all() for dominated in dominated_sets
        )
        assert any(polyhedron.excess(theta) <= 0 for polyhedron in left) != dominated


def test_a_bound_on_a_polyhedron_settles_the_parts_below_it():
    polyhedra = SearchRegion(np.zeros(3), 1e-6)
    everything = polyhedra.raise_floor(polyhedra.next(), corner=1, bound=5.0)
    polyhedra.exclude(DominatedSet.of(np.array([4.0, 5.0, 6.0])), everything)
    assert [polyhedron.weights.tolist() for polyhedron in iter(polyhedra.next, None)] == [
        [[1, 0, 0]],
        [[0, 0, 1]],
    ]
