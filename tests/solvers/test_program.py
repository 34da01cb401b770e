import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fuzzyloc.solvers.program import Builder
from tests.solvers.programs import program_of

small = st.integers(-9, 9)


@given(
    arrays(float, 6, elements=small),
    arrays(float, 3, elements=small),
    arrays(float, (2, 3), elements=small),
)
def test_expressions_have_the_values_that_numpy_gives(point, factors, matrix):
    builder = Builder()
    linear = factors * builder.variables("x", 3) - builder.variables("y", 3) * 2
    values = factors * point[:3] - 2 * point[3:]
    for expression, expected in [
        (linear, values),
        (linear.mapped(matrix), matrix @ values),
        (linear.take(np.array([2, 2, 0])), values[[2, 2, 0]]),
        (linear.sum_by(np.array([1, 0, 1]), 3), [values[1], values[0] + values[2], 0]),
        (linear.sum().repeat(2), [values.sum()] * 2),
    ]:
        assert expression.value(point) == pytest.approx(expected)
        assert expression.matrix(6) @ point == pytest.approx(expected)
        assert expression.vector(6) @ point == pytest.approx(sum(expected))


def test_blocks_keep_their_names_and_places():
    builder = Builder()
    x, y = builder.variables("x", 2, upper=[3, 4]), builder.variables("y", 1, -1, integer=True)
    builder.rows("link", x - y.repeat(2), "<=")
    builder.rows("total", x.sum(), "==", 5)
    program = builder.build().with_rows("more", np.array([0, 7, 0]), ">=", 1)
    assert program.matrix.toarray().tolist() == [[1, 0, -1], [0, 1, -1], [1, 1, 0], [0, 7, 0]]
    assert program.relations.tolist() == ["<=", "<=", "==", ">="]
    assert program.rhs.tolist() == [0, 0, 5, 1]
    assert (program.columns["y"], program.rows["more"]) == (slice(2, 3), slice(3, 4))
    assert (program.lower.tolist(), program.upper.tolist()) == ([0, 0, -1], [3, 4, np.inf])
    assert program.integer.tolist() == [False, False, True]


def test_fixing_rounds_the_integers_and_leaves_an_lp():
    fixed = program_of([[1, 1]], "<=", 9, integer=True).fixed_at(np.array([0.9999999, 3]))
    assert fixed.lower.tolist() == fixed.upper.tolist() == [1, 3]
    assert not fixed.integer.any()


def test_a_repeated_name_or_a_wrong_size_is_refused():
    builder = Builder()
    x = builder.variables("x", 2)
    with pytest.raises(ValueError, match="already"):
        builder.variables("x", 1)
    with pytest.raises(ValueError, match="cannot add"):
        x + x.sum()
