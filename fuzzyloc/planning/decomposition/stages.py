"""The decomposition of each objective that has one, stage after stage."""

from __future__ import annotations

from collections.abc import Sequence

from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.judge import Judge
from fuzzyloc.planning.decomposition.lagrange import narrowed
from fuzzyloc.planning.decomposition.master import Master
from fuzzyloc.planning.decomposition.nearby import Nearby
from fuzzyloc.planning.decomposition.radii import RadiusSearch
from fuzzyloc.planning.decomposition.sweep import Sweep
from fuzzyloc.solvers.base import Solver

DECOMPOSED = ("center", "total", "radius", "cover")


class Decomposition:
    """Its cuts outlive a search: each says under which limits it holds."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._master = Master(problem, solver)
        self._judge = Judge(problem, solver, self._master)

    def search(self, contests: Sequence[Contest]) -> None:
        objective = contests[0].problem.objective
        problem = narrowed(contests[0]) if objective == "total" else contests[0].problem
        for stage, contest in enumerate(contests):
            if objective == "total":
                regions = Nearby(contest, problem).run()
            else:
                method = RadiusSearch if objective == "radius" else Sweep
                regions = method(contest, self._master, self._judge).run()
            if not (contest.best and contest.proved):
                return
            for later in contests[stage + 1 : stage + 2]:
                later.best, later.regions = contest.best, regions
