import numpy as np
import pytest

from fuzzyloc import programming as fp
from fuzzyloc.fuzzy import Trapezoid


def test_trapezoids_give_the_table_worked_out_by_hand(solver):
    # The upper ends bind: x = 12 / (4 - level), so the anchors are 1 * 3 and 6 * 4.
    program = fp.Program([(1, 2, 5, 6)], [[(1, 2, 3, 4)]], "<=", [12], "max")
    best = fp.maximizing_sets(program, [1, 0, 0.5], solver=solver)
    assert [row.x[0] for row in best.table] == pytest.approx([3, 12 / 3.5, 4])
    assert best.anchors == pytest.approx((3, 24))
    assert (best.level, best.objective) == (1, Trapezoid(4, 8, 20, 24))
    assert best.table[-1].satisfaction == pytest.approx((14 - 3) / 21)


def test_satisfaction_is_clipped_where_the_objective_leaves_the_anchors(solver):
    # Alone, the first product gives the best low profit and the second the best high one.
    program = fp.Program([4, (0, 9, 12)], [[1, 1]], "<=", [1], "max")
    best = fp.maximizing_sets(program, [1], solver=solver)
    z = np.linspace(0, 12, 120_001)
    weights = np.interp(z, [0, 9, 12], [0, 1, 0])
    assert best.x == (0, 1)
    assert best.table[0].satisfaction == pytest.approx(
        np.average(np.clip((z - 4) / 8, 0, 1), weights=weights)
    )
    assert best.table[0].utility is None


def test_a_crisp_program_gives_its_plain_optimum(sense, solver):
    program = fp.Program([2, 3], [[1, 1]], "==", [4], sense)
    best = fp.maximizing_sets(program, [0, 1], solver=solver)
    assert (best.level, best.x) == (1, (4, 0) if sense == "min" else (0, 4))


def test_an_infeasible_level_is_left_out_and_named(solver):
    program = fp.Program([(1, 2, 3)], [[(1, 2, 4)]], "<=", [6], "max", bounds=(2, None))
    best = fp.maximizing_sets(program, [0, 0.5, 1], solver=solver)
    assert [row.level for row in best.table] == [0.5, 1]
    assert best.anchors == pytest.approx((2, 9))
    assert "left out: level 0." in str(best)


def test_the_modal_problem_may_be_the_tight_one(solver):
    program = fp.Program([1], [[1]], "<=", [(9, 10, 20)], "max")
    best = fp.maximizing_sets(program, [0, 0.5, 1], solver=solver)
    assert best.anchors == pytest.approx((10, 14.5))
    assert (best.level, best.x) == (0.5, (12.25,))


def test_an_equality_holds_at_both_ends_of_the_cut(solver):
    program = fp.Program([1, 1], [[(1, 2, 3), 1]], "==", [(5, 7, 9)])
    assert fp.maximizing_sets(program, [0.5], solver=solver).x == pytest.approx((2, 3))


@pytest.mark.parametrize(
    ("relation", "sense", "expected"),
    [
        ("<=", "max", [14 / 2, 12 / 3, 10 / 4]),
        (">=", "min", [10 / 4, 12 / 3, 14 / 2]),
        ("==", "max", [14 / 2, 13 / 2.5, 12 / 3]),
    ],
)
def test_jimenez_grows_stricter_with_the_level(relation, sense, expected, solver):
    # The expected intervals are [2, 4] and [10, 14].
    program = fp.Program([1], [[(1, 3, 5)]], relation, [(8, 12, 16)], sense)
    assert [row.x[0] for row in fp.jimenez(program, [0, 0.5, 1], solver=solver)] == pytest.approx(
        expected
    )
