"""The decomposition of each objective, stage after stage."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.judge import Judge
from fuzzyloc.planning.decomposition.lagrange import narrowed
from fuzzyloc.planning.decomposition.master import Master
from fuzzyloc.planning.decomposition.narrow import NarrowSearch
from fuzzyloc.planning.decomposition.radii import Levels, RadiusSearch
from fuzzyloc.planning.decomposition.sweep import Sweep
from fuzzyloc.planning.limits import Limits
from fuzzyloc.solvers.base import Solver


class Decomposition:
    """Its cuts outlive a search: each says under which limits it holds."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._master = Master(problem, solver)
        self._judge = Judge(problem, solver, self._master)

    def search(self, contests: Sequence[Contest]) -> None:
        run = self._method(contests[0])
        for stage, contest in enumerate(contests):
            regions = run(contest)
            if not (contest.best and contest.proved):
                return
            for later in contests[stage + 1 : stage + 2]:
                later.best, later.regions = contest.best, regions

    def _method(self, first: Contest) -> Callable[[Contest], list[Limits]]:
        """What proves one stage, and returns the regions that hold its value for the next."""
        if first.problem.objective == "radius":
            refused: list[Levels] = []
            return lambda contest: RadiusSearch(contest, self._judge, refused).run()
        objective = OBJECTIVES[first.problem.objective]
        if not objective.additive:
            return lambda contest: Sweep(contest, self._master, self._judge).run()
        if objective.serves_all and first.best is None:
            if (draft := self._judge.any_plan(first, ())) is None:
                first.prove(math.inf)
            first.offer(draft)
        return NarrowSearch(narrowed(first)).run
