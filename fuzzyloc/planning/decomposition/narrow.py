"""The stages of `total` or `max-cover`: a MILP much smaller than the whole, on the sites left."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.model import LocationModel
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.blend import blended
from fuzzyloc.planning.decomposition.compact import CompactModel
from fuzzyloc.planning.decomposition.screen import screen, value_exactly
from fuzzyloc.planning.direct import constrained
from fuzzyloc.planning.limits import Limit, Limits, eased
from fuzzyloc.solvers.base import Effort, Solution
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.lexicographic import held

# Eased ceilings make each layout look better than it is, so they end after a few that tie.
_EASED_ROUNDS = 5


class NarrowSearch:
    """The MILP only names layouts. An LP values each exactly, and it is then cut off."""

    def __init__(self, problem: Problem) -> None:
        """`problem` is the contests', with the sites fixed that are already decided."""
        self._problem = problem
        self._compact: CompactModel | None = None
        self._valued: list[Mask] = []
        self._beaten: list[Mask] = []  # in the first stage
        self._exhausted = False  # no other layout keeps the limits

    def run(self, contest: Contest) -> list[Limits]:
        (limits,) = contest.regions
        if not limits:
            self._screen(contest)
        if self._compact is None and not (contest.proved or self._exhausted):
            self._compact = CompactModel(self._problem, contest.best)
            # LPs find most of the links that are needed, at a fraction of the cost.
            with suppress(SolverError):  # one that is only just infeasible can defeat the solver
                growing = self._compact.grows
                while growing and not contest.proved:
                    growing = self._round(contest, relaxed=True)
        if limits and contest.best and not self._assigns:
            known, self._valued = [*self._valued, contest.best.layout], []
            for layout in known:
                self._value(contest, layout, cut_off=True)
        while not (contest.proved or self._exhausted) and self._round(contest, relaxed=False):
            pass
        if self._exhausted:
            contest.prove(contest.value)
        return [(*limits, Limit(contest.weights, held(contest.value)))] if contest.best else []

    @property
    def _assigns(self) -> bool:
        """Whether the flows are the MILP's own work, which no LP can redo."""
        problem = self._problem
        return problem.single_source and (problem.objective == "total" or problem.capacitated)

    def _screen(self, contest: Contest) -> None:
        alone = blended(self._problem, contest.weights)
        if alone is None or self._problem.corners == 1 or self._assigns or not contest.best:
            return
        if contest.proved and not contest.exact:
            return
        with suppress(SolverError):  # the whole search is still to come
            seen, most = screen(contest, self._problem, alone), eased(held(contest.value))
            self._valued = [layout for layout, value in seen.values if value <= most]
            self._beaten = [layout for layout, value in seen.values if value > most]
            self._exhausted = seen.complete

    def _round(self, contest: Contest, *, relaxed: bool) -> bool:
        """Solve once. True if that changed the model, so that another round can do better."""
        assert self._compact
        model = self._compact.build(contest.clock)
        ease = not self._assigns and len(self._valued) < _EASED_ROUNDS
        found = self._solve(contest, model, ease=ease, relaxed=relaxed)
        if found.status == "infeasible" and not ease:
            found = self._solve(contest, model, ease=True, relaxed=relaxed)
        if found.status == "infeasible":
            self._exhausted = contest.best is None or bool(self._valued)
            return False
        contest.prove(min(found.bound, contest.value))
        if found.x is None:
            if contest.proved:
                return False
            raise OutOfTime
        grown = self._compact.grow(model, found.x)
        y = model.sketch.y.value(found.x)
        if self._assigns and not (relaxed or grown):
            contest.accept(model.read(found.x))
        elif not self._assigns and np.abs(y - y.round()).max() < 1e-5:
            self._value(contest, model.layout(found.x), cut_off=not (relaxed or grown))
        if found.status != "optimal":
            raise OutOfTime
        return grown or not (relaxed or self._assigns)

    def _solve(
        self, contest: Contest, model: LocationModel, *, ease: bool, relaxed: bool
    ) -> Solution:
        limits = tuple(
            replace(limit, ceiling=eased(limit.ceiling)) if ease else limit
            for limit in contest.regions[0]
        )
        program = constrained(model, limits, (*contest.banned, *self._beaten, *self._valued))
        best = contest.best if contest.best and not self._is_valued(contest.best.layout) else None
        effort = Effort(
            contest.clock.within(contest.clock.left * 0.95),  # the rest values its layout
            gap=0 if contest.exact else contest.gap * 0.9,
            start=model.start(best) if best else None,
            cutoff=eased(held(contest.value)) if self._valued and not best else math.inf,
            watch=lambda _, bound: contest.prove(min(bound, contest.value)),
            light=contest.best is not None and not self._assigns,
        )
        costs = model.theta(contest.weights)
        return contest.solver.solve(program.relaxed() if relaxed else program, costs, effort)

    def _is_valued(self, layout: Mask) -> bool:
        return any((layout == other).all() for other in self._valued)

    def _value(self, contest: Contest, layout: Mask, *, cut_off: bool) -> None:
        if not self._is_valued(layout):
            value_exactly(contest, layout)
            self._valued += [layout] * cut_off
