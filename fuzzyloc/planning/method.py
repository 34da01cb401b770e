"""Which solver and which method a problem gets, and the way into each decomposition.

There are three exact searches: the MILP in one piece (`direct.py`), branch and bound on a
Lagrangian bound for sums (`lagrangian/`), and Benders decomposition for worst cases and covering
(`benders/`). The user's `decomposed` means whichever of the last two suits the goal.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.goals import COVER, Kind
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.limits import one_corner
from fuzzyloc.formulation.model import whole_model
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.messages import Message, Option
from fuzzyloc.planning.benders.sweep import BendersSearch
from fuzzyloc.planning.construction import find_first_incumbent
from fuzzyloc.planning.direct import search_directly
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.clock import Clock, OutOfTime

# Up to this many pairs, a sum's MILP in one piece ends before the kernels could even be loaded.
SMALL = 300
# On Gurobi, `auto` takes the direct method up to this many variables, as its bundled licence does.
_MOST_AUTO_VARIABLES = 2000
# Past this, building and presolving the model alone would overrun any usual time limit.
_MOST_DIRECT_PAIRS = 1_000_000
# The rows that a search adds to the model, to hold the earlier stages.
_HELD_ROWS = 4
# A cost or a demand this many times off the typical one defeats the tolerances of a MIP.
_EXTREME = 1e4


def choose_method(problem: Problem, settings: Settings) -> tuple[Solver, str, tuple[Message, ...]]:
    """Return the open solver, "direct" or "decomposed", and what the user must be told of them."""
    variables, rows = _model_size(problem)
    if settings.method == "direct" and variables > _MOST_DIRECT_PAIRS:
        raise InputError(
            Message.error(
                "too-large-for-direct",
                "{direct} takes up to {most:,} customer-site pairs, and this has {pairs:,}.",
                "Use {decomposed}.",
                direct=Option("method", "direct"),
                decomposed=Option("method", "decomposed"),
                most=_MOST_DIRECT_PAIRS,
                pairs=variables,
            )
        )
    solver, why = open_solver(settings.solver, variables, rows + _HELD_ROWS)
    method = settings.method
    if method == "auto":
        small = variables <= _MOST_AUTO_VARIABLES and solver.takes(variables, rows + _HELD_ROWS)
        direct = solver.name == "gurobi" and small and not _is_extreme(problem)
        method = "direct" if direct else "decomposed"
    return solver, method, (why,) if why else ()


def _model_size(problem: Problem) -> tuple[int, int]:
    """Return the whole model's variables and rows, or its pairs for both if it is large."""
    pairs = int(problem.allowed.sum())
    if pairs > _MOST_AUTO_VARIABLES:
        return pairs, pairs
    program = whole_model(problem, Links.where(problem.allowed)).program
    return program.size, len(program.rhs)


def _is_extreme(problem: Problem) -> bool:
    """Return whether a cost or a demand is very far from the typical one, which is 1."""
    dearest = problem.rate[-1] * problem.distance[-1][problem.allowed].max(initial=0)
    demand = problem.d[-1]
    return bool(dearest > _EXTREME or (demand > _EXTREME).any() or (demand < 1 / _EXTREME).any())


class Decomposition:
    """The decomposition for a problem's goal. What one search learns is kept for the next."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._problem, self._solver = problem, solver
        self._benders: BendersSearch | None = None

    def search(self, stages: Sequence[StageSearch]) -> None:
        """Prove the stages in turn. When the clock runs out, `OutOfTime` may be raised."""
        if self._problem.goal.kind is Kind.SUM:
            search_sum(stages)
        else:
            self._benders = self._benders or BendersSearch(self._problem, self._solver)
            self._benders.search(stages)

    def forget(self) -> None:
        """Drop the Benders cuts to free memory. A search that broke off may have spoilt them."""
        self._benders = None


def search_sum(stages: Sequence[StageSearch], most_nodes: float = math.inf) -> None:
    """Solve `total` or `max-cover`: directly if the problem is small, else by branch and bound."""

    if stages[0].problem.allowed.sum() <= SMALL:
        search_directly(stages)
        return
    try:
        # Importing Numba takes half a second, which the other goals need not wait for.
        from fuzzyloc.planning.lagrangian.tree import branch_and_bound
    except (ImportError, OSError) as error:
        # Under a cap on memory, the system's loader cannot map LLVM, and says so only in words.
        if "failed to map segment" in f"{error} {error.__context__}":
            raise MemoryError from error
        raise
    branch_and_bound(stages, most_nodes)


def without_goal(problem: Problem) -> Problem:
    """Return the problem with an objective of zero, to ask only whether it has a plan."""
    free = np.zeros_like(problem.f)
    return replace(problem, goal=COVER, f=free, f0=np.zeros_like(problem.f0), tie_f=free)


def any_solution(problem: Problem, solver: Solver, clock: Clock) -> Solution | None:
    """Return any solution of a problem from `without_goal`. None proves that it has none.

    Raises:
        OutOfTime: The clock ran out before either was known.
    """
    stage = StageSearch(problem, solver, clock, one_corner(problem.corners, 0), [()], gap=0)
    find_first_incumbent(stage, ())
    if not stage.proved:
        Decomposition(problem, solver).search([stage])
    if not (stage.incumbent or stage.proved):
        raise OutOfTime
    return stage.incumbent
