"""The random periods of a stress test, against SciPy's distributions."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fuzzyloc.analysis.draws import draws, quantile
from tests.analysis.checks import by_hand


def test_the_copula_has_the_correlation_asked_for_and_capacities_go_their_own_way():
    instance = by_hand([(0, 1, 2)] * 2, [(0, 1, 2)] * 2, [[1, 1]] * 2)
    days = [[*day.demand, *day.capacity] for day in islice(draws(instance, 0, 0.5), 3000)]
    scores = stats.norm.ppf(stats.triang(0.5, 0, 2).cdf(days))
    expected = np.kron(np.eye(2), [[1, 0.5], [0.5, 1]])
    assert np.corrcoef(scores.T) == pytest.approx(expected, abs=0.05)


@given(st.lists(st.integers(0, 9), min_size=3, max_size=3).map(sorted), st.floats(0, 1))
def test_quantiles_are_those_of_the_triangular_distribution(corners, share):
    low, mode, high = corners
    law = stats.triang((mode - low) / (high - low), low, high - low) if high > low else None
    expected = law.ppf(share) if law else low
    assert quantile(np.array(corners, float), share) == pytest.approx(expected, abs=1e-7)
