import numpy as np
import pytest

from fuzzyloc.solvers.base import Effort, Solution, Solver
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.lexicographic import lexicographic
from fuzzyloc.solvers.pareto import scalarise
from fuzzyloc.solvers.pareto.efficient import efficient_set
from fuzzyloc.solvers.strict import Strict
from tests.solvers.programs import hard_program, one_of, program_of

# (6, 6) is efficient but above the line through its neighbours. The first three are dominated.
PROGRAM, OBJECTIVES = one_of((0, 12), (6, 7), (11, 0), (0, 10), (6, 6), (10, 0))


def outcome(found):
    assert found.status == "optimal"
    return tuple((OBJECTIVES @ found.x).round(6))


@pytest.mark.parametrize("gap", [0, 1e-4])
@pytest.mark.parametrize("seed", range(3))
def test_lexicographic_order_is_that_of_tuples(engine, seed, gap):
    outcomes = np.random.default_rng(seed).integers(-2, 2, (30, 3)).tolist()
    program, objectives = one_of(*outcomes)
    found = lexicographic(engine, program, list(objectives), Effort(gap=gap))
    assert found.status == "optimal"
    assert objectives @ found.x == pytest.approx(min(outcomes), abs=1e-6)
    assert found.bounds == pytest.approx(min(outcomes), abs=1e-3)


def test_a_later_stage_cannot_spend_an_earlier_one(engine):
    program, objectives = one_of((100_005, 0), (100_000, 9))
    assert lexicographic(engine, program, list(objectives)).x == pytest.approx([0, 1])


@pytest.mark.parametrize("integer", [False, True])
def test_an_infeasible_or_unbounded_stage_gives_no_point(engine, integer):
    stages = [np.array([1.0, 0]), np.array([0, -1.0])]
    for rhs, status in [(-1, "infeasible"), (1, "unbounded")]:
        found = lexicographic(engine, program_of([[1, 0]], "<=", rhs, integer=integer), stages)
        assert (found.status, found.x) == (status, None)


def test_a_stage_that_is_cut_short_is_not_called_optimal(engine):
    program, objective = hard_program()
    found = lexicographic(engine, program, [0 * objective, objective], Effort(Clock(0.3)))
    assert found.status in ("feasible", "unknown")


def test_a_zero_weight_lets_no_dominated_point_through(engine):
    assert outcome(scalarise.weighted_sum(engine, PROGRAM, OBJECTIVES, np.array([1, 0]))) == (0, 10)


def test_a_ceiling_reaches_an_unsupported_point(engine):
    found = scalarise.epsilon_constraint(engine, PROGRAM, OBJECTIVES, np.array([np.inf, 8]))
    assert outcome(found) == (6, 6)


def test_chebyshev_reaches_an_unsupported_point(engine):
    found = scalarise.chebyshev(engine, PROGRAM, OBJECTIVES, np.array([1.2, 1]), np.zeros(2))
    assert outcome(found) == (6, 6)


def test_the_efficient_set_is_complete(engine):
    found = efficient_set(engine, PROGRAM, OBJECTIVES, np.ones(2))
    assert found.status == "optimal"
    assert sorted(tuple((OBJECTIVES @ x).round(6)) for x in found.points) == [
        (0, 10),
        (6, 6),
        (10, 0),
    ]


def test_an_efficient_set_without_time_is_not_called_complete(engine):
    assert (
        efficient_set(engine, PROGRAM, OBJECTIVES, np.ones(2), Effort(Clock(0))).status == "unknown"
    )


class Sloppy(Solver):
    """Gives one answer that only a tolerance allows, and then true ones."""

    name = "sloppy"

    def __init__(self, solver, x):
        self.solver, self.answers = solver, [Solution("optimal", np.array(x))]

    def load(self, program):
        return self.solver.load(program)

    def solve(self, program, objective, effort=None):
        return self.answers.pop() if self.answers else super().solve(program, objective, effort)


@pytest.mark.parametrize("first_answer", [[1.9999995, 0], [2.0, 0]])
def test_a_strict_solver_lets_no_rounded_point_break_a_row(engine, first_answer):
    program = program_of([[2_000_000, 1_500_000]], "<=", 3_999_999, integer=True)
    found = Strict(Sloppy(engine, first_answer)).solve(program, np.array([-3.0, -2.0]))
    assert (found.status, found.x.tolist(), found.value) == ("optimal", [1, 1], -5)


def test_a_strict_solver_keeps_an_lp_on_its_vertex(engine):
    stages = [np.array([1.0, 1.001]), np.array([1.0, 0])]
    found = lexicographic(Strict(engine), program_of([[1, 1]], ">=", 1000), stages)
    assert found.x == pytest.approx([1000, 0], abs=1e-8)
