import numpy as np
import pytest

from fuzzyloc import programming as fp
from tests.programming.small import feasible, small_program

# Each index of a (profit, cost), written out from its definition.
LINEAR = {
    "yager1": [lambda L, M, U: (L + M + U) / 3] * 2,
    "yager3": [lambda L, M, U: (L + 2 * M + U) / 4] * 2,
    "possibility": [lambda L, M, U: M] * 2,
    "necessity": [lambda L, M, U: (L + M) / 2, lambda L, M, U: (M + U) / 2],
    "adamo:0.3": [lambda L, M, U: U - 0.3 * (U - M), lambda L, M, U: L + 0.3 * (M - L)],
    "average:0.2,2": [
        lambda L, M, U: M + (0.2 * (U - M) - 0.8 * (M - L)) / 3,
        lambda L, M, U: M + (0.8 * (U - M) - 0.2 * (M - L)) / 3,
    ],
    "cautious": [lambda L, M, U: L, lambda L, M, U: U],
    "3,0,1": [lambda L, M, U: (3 * L + U) / 4] * 2,
}


def assert_best(best, points, scores, pick):
    assert best.score == pytest.approx(pick(scores))
    assert scores[points.tolist().index(list(best.x))] == pytest.approx(pick(scores))


def test_linear_indices_agree_with_brute_force(seed, sense, solver):
    data, box = small_program(seed)
    points, program = feasible(data, box), fp.Program(**data, sense=sense)
    for index, formulas in LINEAR.items():
        scores = formulas[sense == "min"](*(points @ data["c"]).T)
        best = fp.ranked(program, index, solver=solver)
        assert_best(best, points, scores, min if sense == "min" else max)


@pytest.mark.parametrize("least", [-9, 0])
def test_jain_agrees_with_brute_force(seed, least, sense, solver):
    data, box = small_program(seed, least)
    points = feasible(data, box)
    L, M, U = (points @ data["c"]).T
    if sense == "max":
        scores = (U - min(0, L.min())) / (U.max() - min(0, L.min()) + U - M)
    else:
        scores = (U.max() - L) / (U.max() - L.min() + M - L)
    assert_best(
        fp.ranked(fp.Program(**data, sense=sense), "jain", solver=solver), points, scores, max
    )


def test_literal_yager2_agrees_with_brute_force(seed, solver):
    data, box = small_program(seed, 0)
    points = feasible(data, box)
    _, M, U = (points @ data["c"]).T
    best = fp.ranked(fp.Program(**data, sense="max"), "yager2", scale=1, solver=solver)
    assert_best(best, points, U / (1 + U - M), max)


@pytest.mark.parametrize("unit", [1, 1e-7])
def test_chang_agrees_with_brute_force_in_any_unit(seed, unit, sense, solver):
    data, box = small_program(seed, 0)
    points = feasible(data, box)
    L, M, U = (points @ data["c"]).T
    scores = (U - L) * (L + M + U) / 6
    best = fp.ranked(
        fp.Program(**data | {"c": data["c"] * unit}, sense=sense), "chang", solver=solver
    )
    wanted = scores.min() if sense == "min" else scores.max()
    assert scores[points.tolist().index(list(best.x))] == wanted
    assert best.score / unit**2 == pytest.approx(wanted)


def test_chang_finds_an_optimum_inside_an_edge(solver):
    # With x = (t, 1 - t) the index is 3t * (30 - 27t) / 6, which peaks at t = 5/9.
    program = fp.Program([(0, 0, 3), 10], [[1, 1]], "==", [1], "max")
    best = fp.ranked(program, "chang", solver=solver)
    assert best.score == pytest.approx(25 / 6, rel=1e-8)
    assert best.x[0] == pytest.approx(5 / 9, abs=1e-4)


def test_a_tie_in_the_index_goes_to_the_point_that_is_better_elsewhere(solver):
    costs = [(4, 5, 9), (3, 5, 6), (4, 5, 7)]
    program = fp.Program(costs, [[1, 1, 1]], "==", [1], variables="binary")
    assert fp.ranked(program, "possibility", solver=solver).x == (0, 1, 0)


def test_an_unbounded_corner_does_not_matter_to_an_index_that_ignores_it(solver):
    program = fp.Program([(-1, 0, 0), 2], [[0, 1]], ">=", [3])
    assert fp.ranked(program, "possibility", solver=solver).score == 6


def test_jain_asks_for_an_anchor_when_costs_have_no_ceiling(solver):
    program = fp.Program([(2, 8, 9), (4, 5, 6)], [[1, 1]], ">=", [1], variables="integer")
    with pytest.raises(fp.InputError, match="anchor="):
        fp.ranked(program, "jain", solver=solver)
    # (anchor - L) / (anchor - 2 + M - L): 8/14 against 6/9, and 3/9 against 1/4.
    assert fp.ranked(program, "jain", anchor=10, solver=solver).x == (0, 1)
    assert fp.ranked(program, "jain", anchor=5, solver=solver).x == (1, 0)


@pytest.mark.parametrize(("index", "score"), [("jain", 1), ("yager2", 1), ("chang", 0)])
def test_a_single_crisp_outcome_is_no_division_by_zero(index, score, sense):
    program = fp.Program([3], [[1]], "==", [2], sense)
    assert fp.ranked(program, index).score == score


def test_a_knapsack_of_200_items_agrees_with_dynamic_programming(solver):
    rng = np.random.default_rng(0)
    profits, weights = np.sort(rng.integers(10, 100, (200, 3))), rng.integers(5, 60, 200)
    most = np.zeros(2001)
    for weight, profit in zip(weights, profits.sum(axis=1), strict=True):
        most[weight:] = np.maximum(most[weight:], most[:-weight] + profit)
    program = fp.Program(profits, [weights], "<=", [2000], "max", "binary")
    assert fp.ranked(program, "yager1", solver=solver).score == pytest.approx(most[-1] / 3)
