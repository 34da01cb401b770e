import numpy as np
import pytest

from fuzzyloc import programming as fp
from tests.programming.small import small_program, triangles, undominated


def brute_force(box, costs, A, relations, b, tolerances, sign):
    grades = np.ones(len(box))
    for a, relation, right, tolerance in zip(A, relations, b, tolerances, strict=True):
        over = box @ a - right
        excess = {"<=": over, ">=": -over, "==": abs(over)}[relation]
        grades = np.minimum(grades, 1 - excess / tolerance if tolerance else excess <= 0)
    outcomes = np.column_stack([sign * box @ costs, -grades]).round(9)
    return np.array(sorted(undominated(outcomes[grades > 1e-9]))) * [sign, -1]


@pytest.mark.parametrize("costs", ["whole", "irrational", "huge"])
def test_the_staircase_is_the_pareto_set_of_value_and_grade(seed, costs, sense, solver):
    data, box = small_program(seed)
    c = data["c"][:, 1]
    c = {"whole": c, "irrational": c * np.sqrt(2 + np.arange(len(c))), "huge": c + 3_000_000}[costs]
    tolerances = [11, 7, seed % 4]
    program = fp.Program(**data | {"c": c}, sense=sense)
    steps = fp.soft_constraints(program, tolerances, solver=solver)
    rows = data["A"], data["relations"], data["b"], tolerances
    expected = brute_force(box, c, *rows, program.sign)
    assert np.array([(s.value, s.grade) for s in steps]) == pytest.approx(expected, rel=0, abs=1e-8)


def test_fuzzy_rows_and_costs_are_ranked_by_the_index(seed, sense, solver):
    data, box = small_program(seed)
    rng = np.random.default_rng(seed)
    A, b = triangles(rng, (2, box.shape[1]), -3, 9), triangles(rng, (2,), 5, 20)
    relations, tolerances = ["<=", ">="], triangles(rng, (2,), 20, 30)
    program = fp.Program(**data | {"A": A, "b": b, "relations": relations}, sense=sense)
    steps = fp.soft_constraints(program, tolerances, "adamo:0.25", solver=solver)
    f = np.array([0, 0.25, 0.75])
    costs = data["c"] @ (f if sense == "max" else f[::-1])
    expected = brute_force(box, costs, A @ f, relations, b @ f, tolerances @ f, program.sign)
    assert np.array([(s.value, s.grade) for s in steps]) == pytest.approx(expected)


def test_the_top_grade_is_below_one_when_the_crisp_rows_conflict(solver):
    program = fp.Program([1], [[1], [1]], ["<=", ">="], [2, 4], "max", "integer")
    steps = fp.soft_constraints(program, [4, 4], solver=solver)
    assert [(s.x, s.grade) for s in steps] == [((5,), 0.25), ((4,), 0.5), ((3,), 0.75)]


def test_a_point_with_grade_zero_is_no_solution(solver):
    program = fp.Program([1], [[1]], ">=", [3], variables="binary")
    with pytest.raises(fp.InfeasibleError, match="Widen the tolerances"):
        fp.soft_constraints(program, [2], solver=solver)


def test_continuous_costs_are_sampled_and_the_result_says_so(solver):
    program = fp.Program([3], [[1]], "<=", [10], "max")
    steps = fp.soft_constraints(program, [5], solver=solver)
    assert [s.grade for s in steps] == [tenth / 10 for tenth in range(1, 11)]
    assert [s.value for s in steps] == pytest.approx([45 - 15 * s.grade for s in steps])
    assert "not exact breakpoints" in str(steps)


def test_levels_above_the_top_grade_give_the_top_grade(solver):
    program = fp.Program([1], [[1], [1]], ["<=", ">="], [2, 4])
    steps = fp.soft_constraints(program, [4, 4], levels=[0.5, 0.9, 1], solver=solver)
    assert [(s.grade, round(s.value, 6)) for s in steps] == [(0.5, 2), (0.75, 3)]


def test_continuous_variables_without_cost_keep_the_staircase_exact(solver):
    kinds = ["integer", "continuous"]
    program = fp.Program([1, 0], [[1, -1], [0, 2]], "<=", [0, 3], "max", kinds)
    steps = fp.soft_constraints(program, [0, 4], solver=solver)
    assert [(s.value, s.grade) for s in steps] == [(3, 0.25), (2, 0.75), (1, 1)]
