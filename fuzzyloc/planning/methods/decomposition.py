"""The decomposition for each kind of goal."""

from __future__ import annotations

from collections.abc import Sequence

from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.methods.direct import search_directly
from fuzzyloc.planning.methods.sweep import Sweeps
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver


class Decomposition:
    def __init__(self, problem: Problem, solver: Solver) -> None:
        sums = problem.goal.kind is Kind.SUM
        self._search = search_directly if sums else Sweeps(problem, solver).search

    def search(self, stages: Sequence[StageSearch]) -> None:
        self._search(stages)
