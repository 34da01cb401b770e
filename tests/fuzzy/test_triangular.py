import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy import Triangular, cut, minimal_upper_bound

wholes = st.integers(-50, 50)
triangles = st.lists(wholes, min_size=3, max_size=3).map(
    lambda corners: Triangular(*sorted(corners))
)


def test_a_triangle_unpacks_indexes_and_prints_in_order():
    number = Triangular(1, 2.5, 4)
    assert (tuple(number), number[2], len(number), str(number)) == (
        (1, 2.5, 4),
        4,
        3,
        "(1, 2.5, 4)",
    )
    assert Triangular.of(3) == Triangular.of([3]) == Triangular.of(np.full(3, 3))


@pytest.mark.parametrize(
    "corners", [(3, 2, 4), (1, 5, 4), (1, math.nan, 3), (1, 2, math.inf), (1, 2)]
)
def test_what_is_no_triangle_is_refused(corners):
    with pytest.raises(InputError, match="no triangle"):
        Triangular.of(corners)


@given(triangles, triangles, st.sampled_from([0, 0.25, 1]))
def test_sums_and_differences_are_those_of_the_cuts(a, b, level):
    (a_low, a_high), (b_low, b_high) = cut(a, level), cut(b, level)
    assert cut(a + b, level) == (a_low + b_low, a_high + b_high)
    assert cut(a - b, level) == (a_low - b_high, a_high - b_low)


@given(triangles, wholes)
def test_a_crisp_number_works_on_either_side(a, k):
    assert tuple(k * a) == tuple(a * k) == tuple(sorted(k * corner for corner in a))
    assert tuple(k + a) == tuple(corner + k for corner in a)
    assert k - a == -(a - k)


@given(triangles, triangles)
def test_the_product_follows_the_three_cases_of_lemma_1(a, b):
    x = b + 50
    low = a.low * (x.low if a.low >= 0 else x.high)
    high = a.high * (x.high if a.high >= 0 else x.low)
    assert a * x == Triangular(low, a.mode * x.mode, high)


@given(triangles, triangles)
def test_the_order_is_that_of_the_cuts_at_every_level(a, b):
    ends = [
        (p, q) for level in (0, 0.5, 1) for p, q in zip(cut(a, level), cut(b, level), strict=True)
    ]
    assert (a <= b) == (b >= a) == all(p <= q for p, q in ends)
    assert (a < b) == (b > a) == all(p < q for p, q in ends)


def test_dominance_needs_a_gain_and_no_loss():
    wide, narrow = Triangular(1, 5, 9), Triangular(4, 5, 6)
    assert Triangular(1, 5, 8).dominates(wide)
    assert not any([wide.dominates(wide), wide.dominates(narrow), narrow.dominates(wide)])


@given(st.lists(triangles, min_size=1, max_size=5))
def test_the_minimal_upper_bound_is_above_all_and_touched_in_each_corner(numbers):
    bound = minimal_upper_bound(numbers)
    assert all(number <= bound for number in numbers)
    assert all(bound[k] in [number[k] for number in numbers] for k in range(3))


def test_nothing_has_no_minimal_upper_bound():
    with pytest.raises(InputError, match="at least one"):
        minimal_upper_bound([])
