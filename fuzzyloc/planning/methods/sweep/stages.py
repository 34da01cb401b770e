"""The sweep that suits the goal, stage after stage."""

from __future__ import annotations

from collections.abc import Sequence

from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.methods.sweep.master.layouts import Master
from fuzzyloc.planning.methods.sweep.radius_search import Levels, RadiusSearch
from fuzzyloc.planning.methods.sweep.setup_sweep import Region, Sweep
from fuzzyloc.planning.methods.sweep.subproblem import Subproblem
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver


class Sweeps:
    """Its cuts outlive a search: each says under which limits it holds."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._master = Master(problem)
        self._subproblem = Subproblem(problem, solver, self._master)

    def search(self, stages: Sequence[StageSearch]) -> None:
        regions = [Region(limits) for limits in stages[0].regions]
        refused: list[Levels] = []
        for number, stage in enumerate(stages):
            if stage.problem.goal.kind is Kind.WORST_LINK:
                search = RadiusSearch(stage, self._master, self._subproblem, refused)
                regions = [Region(limits) for limits in search.run()]
            else:
                regions = Sweep(stage, regions, self._master, self._subproblem).run(
                    last=stage is stages[-1]
                )
            if not (stage.incumbent and stage.proved):
                return
            for later in stages[number + 1 : number + 2]:
                later.incumbent, later.regions = stage.incumbent, [r.limits for r in regions]
