import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy import Trapezoid, Triangular, cut, membership


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (5, (5, 5)),
        ((0, 4, 12), (1, 10)),
        (Triangular(0, 4, 12), (1, 10)),
        (Trapezoid(0, 4, 8, 12), (1, 11)),
    ],
)
def test_any_fuzzy_number_has_cuts(number, expected):
    assert cut(number, 0.25) == expected


@given(st.lists(st.integers(-50, 50), min_size=3, max_size=4, unique=True), st.floats(0, 1))
def test_the_ends_of_a_cut_have_its_level_as_their_membership(corners, level):
    number = sorted(corners)
    assert [membership(number, end) for end in cut(number, level)] == pytest.approx([level] * 2)


def test_a_vertical_side_belongs_to_the_core():
    assert [membership((2, 2, 4), value) for value in (1.99, 2, 3, 4, 5)] == [0, 1, 0.5, 0, 0]


def test_a_trapezoid_unpacks_and_prints_in_order():
    number = Trapezoid(1, 2, 3, 4.5)
    assert (list(number), number[1], len(number)) == ([1, 2, 3, 4.5], 2, 4)
    assert str(number) == "(1, 2, 3, 4.5)"


def test_corners_out_of_order_and_levels_out_of_range_are_refused():
    with pytest.raises(InputError, match="out of order"):
        Trapezoid(1, 3, 2, 4)
    with pytest.raises(InputError, match="from 0 to 1"):
        cut((1, 2, 3), 1.5)
