"""The baseline under another plan's data."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc import Triangular
from fuzzyloc.present.comparison.baseline import on_same_data
from tests.present.plans import as_today, edited, supplied


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0.1, 10), st.floats(0.1, 10))
def test_on_the_same_data_the_baseline_costs_what_arithmetic_says(rate, growth):
    today = as_today(supplied())
    demand = today.instance.customers.demand * growth
    plan = edited(supplied(), {"demand": demand}, rate=Triangular(rate, rate, rate))
    per_unit = 2 + 3 + 10 * rate
    expected = growth * (27_800 * rate + 130 * per_unit) + 186
    assert on_same_data(today, plan).figures.total_cost[1] == pytest.approx(expected)
