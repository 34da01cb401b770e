"""The closed forms against the definitions, which are evaluated on a fine grid."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyloc import fuzzy
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.ranking import corner_weights

triangles = st.lists(st.integers(0, 20), min_size=3, max_size=3, unique=True).map(sorted)
Z = np.linspace(0, 20, 20_001)
LEVELS = np.linspace(0, 1, 2001)


def grades(number):
    return np.interp(Z, number, [0, 1, 0])


def near(value):
    return pytest.approx(value, abs=2e-3)


@given(triangles)
def test_yager1_is_the_centroid_and_chang_the_moment(number):
    assert fuzzy.yager1(number) == near(np.average(Z, weights=grades(number)))
    assert fuzzy.chang(number) == near(np.trapezoid(Z * grades(number), Z))


@given(triangles, st.floats(0, 1), st.integers(1, 3))
def test_the_average_index_weighs_the_cuts(number, optimism, t):
    low, mode, high = number
    lower, upper = low + LEVELS * (mode - low), high - LEVELS * (high - mode)
    for sense, best, worst in [("max", upper, lower), ("min", lower, upper)]:
        blend = (optimism * best + (1 - optimism) * worst) * t * LEVELS ** (t - 1)
        assert fuzzy.average(number, optimism, t, sense) == near(np.trapezoid(blend, LEVELS))
    assert fuzzy.yager3(number) == near(np.mean(lower + upper) / 2)


@given(triangles, st.floats(0, 1))
def test_adamo_is_the_better_end_of_a_cut(number, level):
    ends = fuzzy.adamo(number, level, "min"), fuzzy.adamo(number, level, "max")
    assert ends == near(fuzzy.cut(number, level))


@given(triangles)
def test_jain_and_yager2_are_the_height_at_which_a_number_meets_the_goal(number):
    height = near(np.minimum(grades(number), Z / 20).max())
    assert fuzzy.jain(number, best=20) == height
    assert fuzzy.yager2(number, scale=20) == height
    assert fuzzy.jain(number, best=0, worst=20) == near(
        np.minimum(grades(number), 1 - Z / 20).max()
    )


@given(triangles, triangles)
def test_possibility_and_necessity_follow_dubois_and_prade(a, b):
    at_least_b = np.maximum.accumulate(grades(b))
    assert fuzzy.possibility(a, b) == near(np.minimum(grades(a), at_least_b).max())
    assert fuzzy.necessity(a, b) == near(np.maximum(1 - grades(a), at_least_b).min())


@pytest.mark.parametrize("index", ["possibility", "necessity"])
def test_crisp_numbers_compare_crisply(index):
    assert fuzzy.nondominance([1, 2, 1], index, "min") == [1, 0, 1]
    assert fuzzy.nondominance([1, 2, 1], index, "max") == [0, 1, 0]


def test_named_attitudes_turn_with_the_sense_and_plain_weights_do_not():
    assert corner_weights("cautious", "min") == corner_weights("optimistic", "max") == (0, 0, 1)
    assert corner_weights("1,0,3", "max") == corner_weights([1, 0, 3], "min") == (0.25, 0, 0.75)


@pytest.mark.parametrize(
    "index",
    [
        "best",
        "adamo",
        "adamo:2",
        "average:1",
        "average:0.5,-1",
        "yager1:3",
        "0,0,0",
        "1,nan,1",
        (1, 2),
        None,
    ],
)
def test_what_is_no_index_is_refused_with_the_choices(index):
    with pytest.raises(InputError, match="adamo:A"):
        fuzzy.rank((1, 2, 3), index)
