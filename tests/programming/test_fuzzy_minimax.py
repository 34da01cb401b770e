import csv
from pathlib import Path

import numpy as np
import pytest

from fuzzyloc import programming as fp
from fuzzyloc.fuzzy import Triangular
from tests.programming.small import small_program, triangles, undominated

EXAMPLE = Path(__file__).parents[2] / "data" / "example-1"


@pytest.fixture
def problem(seed, sense, solver):
    """Arguments, options, and every outcome as one to minimise."""
    data, box = small_program(seed)
    rng, size = np.random.default_rng(seed), box.shape[1]
    objectives, A = triangles(rng, (2, size), -20), triangles(rng, (2, size), -3, 9)
    b = box[rng.integers(len(box))] @ A + [[6], [-6]]
    points = box[(box @ A[0] <= b[0]).all(axis=1) & (box @ A[1] >= b[1]).all(axis=1)]
    sign = 1 if sense == "min" else -1
    options = {key: data[key] for key in ("variables", "bounds")}
    options |= {"sense": sense, "solver": solver}
    return (objectives, A, ["<=", ">="], b), options, sign, (sign * points @ objectives).max(axis=0)


def efficient_outcome(result, arguments, sign, outcomes):
    outcome = sign * np.array(list(result.objective))
    x = [variable.mode for variable in result.x]
    assert (sign * (x @ arguments[0])).max(axis=0).tolist() == outcome.tolist()
    assert tuple(outcome) in undominated(outcomes)
    return outcome


def test_the_efficient_set_agrees_with_brute_force(problem):
    arguments, options, sign, outcomes = problem
    found = [tuple(sign * v for v in p.objective) for p in fp.efficient_set(*arguments, **options)]
    assert sorted(found) == sorted(undominated(outcomes))


def test_a_priority_order_agrees_with_brute_force(problem):
    arguments, options, sign, outcomes = problem
    for order, corners in [(("mode", "high", "low"), [1, 2, 0]), ("low,high,mode", [0, 2, 1])]:
        best = fp.minimax(*arguments, order=order, **options)
        outcome = efficient_outcome(best, arguments, sign, outcomes)
        assert outcome[corners].tolist() == min(outcomes[:, corners].tolist())


def test_a_weighted_sum_is_least_and_efficient_even_with_zero_weights(problem):
    arguments, options, sign, outcomes = problem
    for weights in [(1, 2, 4), (0, 1, 0)]:
        best = fp.weighted_sum(*arguments, weights=weights, **options)
        assert efficient_outcome(best, arguments, sign, outcomes) @ weights == min(
            outcomes @ weights
        )


def test_an_epsilon_constraint_keeps_its_limit(problem):
    arguments, options, sign, outcomes = problem
    limit = np.quantile(outcomes[:, 2], 0.1)
    best = fp.epsilon_constraint(
        *arguments, limits=(None, None, sign * limit), corner="low", **options
    )
    low, _, high = efficient_outcome(best, arguments, sign, outcomes)
    assert high <= limit
    assert low == outcomes[outcomes[:, 2] <= limit, 0].min()


def test_the_chebyshev_point_is_nearest_to_the_reference(problem):
    arguments, options, sign, outcomes = problem
    for reference, weights in [(None, (3, 1, 2)), ((-5, 0, 9), (1, 0, 1))]:
        aim = outcomes.min(axis=0) if reference is None else sign * np.array(reference)
        counted = np.array(weights) > 0
        best = fp.chebyshev(*arguments, weights=weights, reference=reference, **options)
        distance = ((efficient_outcome(best, arguments, sign, outcomes) - aim) * weights)[
            counted
        ].max()
        assert distance == ((outcomes - aim) * weights)[:, counted].max(axis=1).min()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_efficient_set_holds_a_point_that_no_weighted_sum_reaches(unit, solver):
    costs = np.array([(0, 10, 20), (6, 10, 16), (10, 10, 10), (7, 10, 16)]) * unit
    found = fp.efficient_set([costs], [[1] * 4], "==", [1], variables="binary", solver=solver)
    assert [[v.mode for v in p.x].index(1) for p in found] == [2, 1, 0]


@pytest.mark.parametrize(
    ("coefficient", "product"),
    [((2, 3, 5), (2, 6, 20)), ((-2, 3, 5), (-8, 6, 20)), ((-5, -3, -2), (-20, -6, -2))],
)
def test_a_product_follows_the_sign_of_its_coefficient(coefficient, product, sense, solver):
    best = fp.minimax([[coefficient]], [[1]], "==", [(1, 2, 4)], sense=sense, solver=solver)
    assert best.objective == Triangular(*product)
    solved = fp.minimax([[1]], [[coefficient]], "==", [product], sense=sense, solver=solver)
    assert list(solved.x[0])[1:] == pytest.approx([2, 4])


def test_a_fuzzy_variable_stays_in_order(solver):
    # Corner by corner x would be (4, 2, 1).
    best = fp.minimax([[1]], [[(1, 2, 4)]], ">=", [4], solver=solver)
    assert best.x == (Triangular(4, 4, 4),)


def test_limits_that_cannot_be_met_are_told_from_rows_that_cannot(solver):
    with pytest.raises(fp.InfeasibleError, match="Loosen"):
        fp.epsilon_constraint([[1]], [[1]], ">=", [4], limits=(None, 3, None), solver=solver)
    with pytest.raises(fp.InfeasibleError, match="rows and bounds"):
        fp.epsilon_constraint([[1]], [[1]], "<=", [-4], limits=(None, 3, None), solver=solver)


def column(table, name):
    with (EXAMPLE / f"{table}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return np.array([[float(row[name + end]) for end in ("_low", "", "_high")] for row in rows])


def test_example_1_gives_the_values_of_the_location_model(solver):
    demand, capacity = column("customers", "demand"), column("sites", "capacity")
    setup, cost = column("sites", "setup_cost"), column("costs", "cost")
    # The variables are the 36 flows and then the 6 sites.
    of_customer, of_site = np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))
    objectives = [np.vstack([own[:, None] * cost, setup]) for own in of_customer]
    A = np.block(
        [
            [of_customer, np.zeros((6, 6))],
            [of_site, np.zeros((6, 6))],
            [of_site, -np.diag(capacity[:, 2])],
        ]
    )
    relations, b = ["=="] * 6 + ["<="] * 12, [*demand, *capacity, *[0] * 6]
    kinds = ["continuous"] * 36 + ["binary"] * 6
    best = fp.minimax(objectives, A, relations, b, variables=kinds, solver=solver)
    assert list(best.objective) == pytest.approx([1385.5668, 2390.8205, 3321.7756], abs=1e-3)
    assert [y.mode for y in best.x[36:]] == [1, 0, 1, 0, 0, 1]


def test_amounts_in_the_millions_only_scale_the_answer(seed, sense, solver):
    rng = np.random.default_rng(seed)
    objectives, A = np.sort(rng.uniform(-5, 20, (3, 6, 3))), np.sort(rng.uniform(8, 12, (2, 6, 3)))
    b = A.sum(axis=1) * [[1.5], [0.5]]
    small, large = (
        fp.minimax(objectives * unit, A, ["<=", ">="], b * unit, sense=sense, solver=solver)
        for unit in (1, 1e6)
    )
    assert list(large.objective * 1e-12) == pytest.approx(list(small.objective), rel=1e-5)
