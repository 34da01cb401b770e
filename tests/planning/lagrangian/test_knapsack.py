"""The knapsack kernels against enumeration and SciPy's LP. They run uncompiled here."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from fuzzyloc.planning.lagrangian.knapsack import (
    CLOSED,
    FREE,
    OPEN,
    argsort,
    choose_sites,
    fill_continuous,
    solve_binary,
)

seeds = st.integers(0, 10**6)


def feasible_choices(weight, need, least, most):
    choices = np.array(list(product((0.0, 1.0), repeat=len(weight))))
    count = choices.sum(axis=1)
    return choices[(choices @ weight >= need) & (count >= least) & (count <= most)]


@given(st.lists(st.integers(-20, 20), max_size=120), st.integers(0, 3))
def test_argsort_orders_the_keys_in_use(keys, unused):
    size = max(len(keys) - unused, 0)
    order = argsort(np.array(keys, dtype=float), size)
    assert sorted(order) == list(range(size))
    assert [keys[k] for k in order] == sorted(keys[:size])


@given(seeds)
def test_the_continuous_knapsack_equals_its_lp(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 15)
    ratio, weight = rng.integers(1, 6, size).astype(float), rng.uniform(0.5, 4, size)  # with ties
    room = rng.uniform(0, 1.2) * weight.sum()
    known = linprog(-ratio, [np.ones(size)], [room], bounds=np.c_[np.zeros(size), weight])

    moved_ratio, taken, item = ratio.copy(), weight.copy(), np.arange(size)
    count, critical = fill_continuous(moved_ratio, taken, item, size, room)
    assert moved_ratio[:count] @ taken[:count] == pytest.approx(-known.fun)
    assert critical == pytest.approx(-known.ineqlin.marginals[0])
    assert sorted(item) == list(range(size)) and (moved_ratio == ratio[item]).all()
    assert taken[:count].sum() <= room + 1e-9 and (taken <= weight[item]).all()


def binary_knapsack(seed):
    """A covering or a packing knapsack, with any valid multipliers, and its optimum."""
    rng = np.random.default_rng(seed)
    size, sign = rng.integers(1, 10), rng.choice([1.0, -1.0])
    cost, weight = sign * rng.integers(-3, 20, size), sign * rng.integers(0, 12, size)
    need = float(np.round(rng.uniform(0.1, 0.9) * weight.sum()))
    least, most = sorted(rng.integers(0, size + 1, 2)) if rng.random() < 0.6 else (0, size)
    count_multiplier = rng.uniform(-3, 3) if least > 0 or most < size else 0.0
    choices = feasible_choices(weight, need, least, most)
    arguments = cost, weight, size, need, least, most, rng.uniform(0, 3), count_multiplier
    return arguments, choices, (choices @ cost).min(initial=np.inf)


@settings(max_examples=200)
@given(seeds)
def test_the_binary_knapsack_equals_enumeration_for_any_multipliers(seed):
    arguments, choices, optimum = binary_knapsack(seed)
    cost, x = arguments[0], np.empty(arguments[2])
    assert solve_binary(*arguments, np.inf, 1000, x) == pytest.approx(optimum)
    if len(choices):
        assert (choices == x).all(axis=1).any() and cost @ x == optimum


@settings(max_examples=200)
@given(seeds, st.integers(1, 3), st.integers(-60, 60))
def test_few_states_or_a_cutoff_still_give_a_true_bound(seed, most_states, cutoff):
    arguments, _, optimum = binary_knapsack(seed)
    x = np.empty(arguments[2])
    assert solve_binary(*arguments, np.inf, most_states, x) <= optimum + 1e-9
    assert (
        min(optimum, cutoff) - 1e-9 <= solve_binary(*arguments, cutoff, 1000, x) <= optimum + 1e-9
    )


@settings(max_examples=200)
@given(seeds)
def test_the_choice_of_sites_is_the_cheapest_and_no_flip_is_below_its_bound(seed):
    rng = np.random.default_rng(seed)
    sites = rng.integers(1, 10)
    net_cost, capacity = rng.uniform(-10, 20, sites), rng.integers(0, 12, sites).astype(float)
    state = rng.choice([CLOSED, OPEN, FREE], sites, p=[0.15, 0.15, 0.7])
    need = float(np.round(rng.uniform(0, 0.7) * capacity.sum()))
    least, most = sorted(rng.integers(0, sites + 1, 2)) if rng.random() < 0.6 else (0, sites)
    choices = feasible_choices(capacity, need, least, most)
    choices = choices[((choices == state) | (state == FREE)).all(axis=1)]

    y, flip_bound = np.empty((2, sites))
    bound = choose_sites(net_cost, capacity, state, need, least, most, np.inf, y, flip_bound)
    assert bound == pytest.approx((choices @ net_cost).min(initial=np.inf))
    if len(choices):
        assert (choices == y).all(axis=1).any() and net_cost @ y == pytest.approx(bound)
        for j in np.flatnonzero(state == FREE):
            flipped = choices[choices[:, j] != y[j]] @ net_cost
            assert bound <= flip_bound[j] <= flipped.min(initial=np.inf) + 1e-9
