import numpy as np
import pytest

from fuzzyloc.programming.subproblems import StrictSolver
from fuzzyloc.solvers.base import Solver, SolverResult
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.multiobjective import lexicographic
from tests.solvers.programs import program_of


@pytest.fixture
def engine(solver):
    with open_solver(solver)[0] as opened:
        yield opened


class Sloppy(Solver):
    """Gives one answer that only a tolerance allows, and then true ones."""

    name = "sloppy"

    def __init__(self, solver, x):
        self.solver, self.answers = solver, [SolverResult("optimal", np.array(x))]

    def load(self, program):
        return self.solver.load(program)

    def solve(self, program, objective, effort=None):
        return self.answers.pop() if self.answers else super().solve(program, objective, effort)


@pytest.mark.parametrize("first_answer", [[1.9999995, 0], [2.0, 0]])
def test_a_strict_solver_lets_no_rounded_point_break_a_row(engine, first_answer):
    program = program_of([[2_000_000, 1_500_000]], "<=", 3_999_999, integer=True)
    found = StrictSolver(Sloppy(engine, first_answer)).solve(program, np.array([-3.0, -2.0]))
    assert (found.status, found.x.tolist(), found.value) == ("optimal", [1, 1], -5)


def test_a_strict_solver_keeps_an_lp_on_its_vertex(engine):
    stages = [np.array([1.0, 1.001]), np.array([1.0, 0])]
    found = lexicographic(StrictSolver(engine), program_of([[1, 1]], ">=", 1000), stages)
    assert found.x == pytest.approx([1000, 0], abs=1e-8)
