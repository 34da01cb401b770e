"""Whether a problem has any plan at all."""

from dataclasses import replace

from fuzzyloc.domain.goals import COVER
from fuzzyloc.formulation.limits import one_corner
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.heuristics.first_incumbent import find_first_incumbent
from fuzzyloc.planning.methods.decomposition import Decomposition
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime


def without_goal(problem: Problem) -> Problem:
    """The same plans, all worth nothing."""
    free = 0 * problem.f
    return replace(problem, goal=COVER, f=free, f0=0 * problem.f0, tie_f=free)


def any_solution(problem: Problem, solver: Solver, clock: Clock) -> Solution | None:
    """For a problem without a goal. None proves that it has no solution."""
    stage = StageSearch(problem, solver, clock, one_corner(problem.corners, 0), [()], gap=0)
    find_first_incumbent(stage, ())
    if not stage.proved:
        Decomposition(problem, solver).search([stage])
    if not (stage.incumbent or stage.proved):
        raise OutOfTime
    return stage.incumbent
