"""The sweep that suits the goal, stage after stage."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import Limits
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.methods.direct import search_directly
from fuzzyloc.planning.methods.sweep.master import Master
from fuzzyloc.planning.methods.sweep.radius_search import Levels, RadiusSearch
from fuzzyloc.planning.methods.sweep.setup_sweep import Sweep
from fuzzyloc.planning.methods.sweep.subproblem import Subproblem
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver


class Sweeps:
    """Its cuts outlive a search: each says under which limits it holds."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._master = Master(problem, solver)
        self._subproblem = Subproblem(problem, solver, self._master)

    def search(self, stages: Sequence[StageSearch]) -> None:
        problem = stages[0].problem
        rows = problem.siting.matrix
        if not problem.plain or problem.f0.any() or (rows < 0).nnz:
            search_directly(stages)
            return
        run = self._method(problem)
        for number, stage in enumerate(stages):
            regions = run(stage)
            if not (stage.incumbent and stage.proved):
                return
            for later in stages[number + 1 : number + 2]:
                later.incumbent, later.regions = stage.incumbent, regions

    def _method(self, problem: Problem) -> Callable[[StageSearch], list[Limits]]:
        """What proves one stage, and returns the regions that hold its value for the next."""
        if problem.goal.kind is Kind.WORST_LINK:
            refused: list[Levels] = []
            return lambda stage: RadiusSearch(stage, self._subproblem, refused).run()
        return lambda stage: Sweep(stage, self._master, self._subproblem).run()
