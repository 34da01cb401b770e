import numpy as np

from fuzzyloc.solvers.program import Builder


def program_of(matrix, relation, rhs, upper=np.inf, integer=False):
    matrix = np.array(matrix, dtype=float)
    builder = Builder()
    x = builder.variables("x", matrix.shape[1], 0, upper, integer=integer)
    builder.rows("rows", x.mapped(matrix), relation, rhs)
    return builder.build()


def one_of(*outcomes):
    """A program that chooses one of these outcomes, and its objectives."""
    return program_of([[1] * len(outcomes)], "==", 1, 1, integer=True), np.array(outcomes, float).T


def hard_program():
    """Market split with penalties: any x is feasible, and no solver proves an optimum soon."""
    rng = np.random.default_rng(0)
    matrix = rng.integers(0, 100, (6, 50))
    builder = Builder()
    x = builder.variables("x", 50, 0, 1, integer=True)
    over, under = builder.variables("over", 6), builder.variables("under", 6)
    builder.rows("split", x.mapped(matrix) - over + under, "==", matrix.sum(axis=1) // 2)
    return builder.build(), (over + under).vector(62)
