"""The step between an objective's values, and the rounding of bounds to it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc import Settings
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.planning.objective_step import ObjectiveStep, common_step, step_of_sum
from tests.support.small import small

units = st.sampled_from([1, 0.01, 0.11, 1 / 3, 2.0**-20, math.pi, 1e6])


@settings(max_examples=200)
@given(st.lists(st.integers(-(10**5), 10**5), max_size=12), units)
def test_the_common_step_is_the_greatest_common_divisor_in_any_unit(numbers, unit):
    step = common_step(np.array(numbers) * float(unit))
    assert step == pytest.approx(math.gcd(*numbers) * unit, rel=1e-12)


def test_a_prohibitive_cost_leaves_the_step_unless_that_is_too_fine():
    values = np.array([12.0, 1e9, 18, 7])
    assert (common_step(values), common_step(values, most_steps=10**5)) == (1, 0)


def test_numbers_with_nothing_in_common_have_no_step():
    assert common_step(np.sqrt([2, 3, 5, 7, 11])) == common_step(np.array([1, 2, 3 + 1e-11])) == 0


@given(st.integers(-(10**6), 10**6), units, st.floats(0.01, 0.99), st.floats(-1e-11, 1e-11))
def test_rounding_reaches_a_multiple_and_never_passes_one(count, unit, part, error):
    step, value = ObjectiveStep(unit), count * unit
    noisy, hair = value * (1 + error), 2e-11 * abs(value)
    assert step.round_up(value - part * unit) == pytest.approx(value, rel=1e-11)
    assert step.round_up(noisy) <= value + hair
    assert value <= step.round_down(value + part * unit) <= value + 0.002 * unit
    assert step.round_down(noisy) >= value - hair
    proof = step.bound_that_proves(value - part * unit)
    assert proof < value - 0.99 * unit and step.round_up(proof) >= value - part * unit


def test_no_step_and_no_bound_are_left_alone():
    for step, value in ((ObjectiveStep(), 1.5), (ObjectiveStep(2), math.inf)):
        assert step.round_up(value) == step.round_down(value) == value
        assert step.bound_that_proves(value) == value


@pytest.mark.parametrize(
    ("demand", "options", "weights", "expected"),
    [
        ([4, 6], {}, (1.0,), 10),  # flows in twos, at multiples of 5
        ([4, 6], {"single_source": True}, (1.0,), 20),
        ([4, 6], {"service": ["50@10"]}, (1.0,), 0),
        ([(2, 4, 6), (2, 6, 8)], {}, (0.0, 1.0, 0.0), 0),  # capacities couple the corners
        ([(2, 4, 6), (2, 6, 8)], {"single_source": True}, (0.0, 1.0, 0.0), 20),
        ([(2, 4, 6), (2, 6, 8)], {"single_source": True}, (0.25, 0.5, 0.25), 0),
    ],
)
def test_a_sum_has_a_step_only_where_its_best_flows_have_one(demand, options, weights, expected):
    instance = small([[5, 15], [10, 20]], demand, capacity=8, setup=100)
    problem = prepare(instance, Settings(objective="total", **options))
    assert step_of_sum(problem, weights).size * problem.theta_unit == pytest.approx(expected)
