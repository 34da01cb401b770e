"""The decomposition for each kind of goal."""

from __future__ import annotations

import math
from collections.abc import Sequence

from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.methods.direct import search_directly
from fuzzyloc.planning.methods.sweep import Sweeps
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver

# Up to this many pairs, the MILP in one piece ends before the kernels could even be loaded.
SMALL = 300


class Decomposition:
    """What one search learns is kept for the next."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._problem, self._solver = problem, solver
        self._sweeps: Sweeps | None = None

    def search(self, stages: Sequence[StageSearch]) -> None:
        if self._problem.goal.kind is Kind.SUM:
            search_sum(stages)
        else:
            self._sweeps = self._sweeps or Sweeps(self._problem, self._solver)
            self._sweeps.search(stages)

    def forget(self) -> None:
        """Give back the memory of the cuts, which a search that broke off may have left unsound."""
        self._sweeps = None


def search_sum(stages: Sequence[StageSearch], most_nodes: float = math.inf) -> None:
    if stages[0].problem.allowed.sum() <= SMALL:
        search_directly(stages)
        return
    try:
        # Importing Numba takes half a second, which the other goals need not wait for.
        from fuzzyloc.planning.methods.branch_and_bound.search import branch_and_bound
    except (ImportError, OSError) as error:
        # Under a cap on memory, the system's loader cannot map LLVM, and says so only in words.
        if "failed to map segment" in f"{error} {error.__context__}":
            raise MemoryError from error
        raise
    branch_and_bound(stages, most_nodes)
