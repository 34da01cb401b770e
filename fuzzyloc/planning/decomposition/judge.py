"""The flow check: route a proposed layout, or tell the master why it fails."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.problem import Draft, Problem, Weights
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.cuts import LogicCut, Scope, capacity_cut, cuts_against
from fuzzyloc.planning.decomposition.master import Master
from fuzzyloc.planning.greedy import ideal_flows
from fuzzyloc.planning.limits import Limit, Limits, exceeds, one_corner, rooms, sole_corner
from fuzzyloc.planning.routing import Prices, Routing
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.lexicographic import held

_REFUSALS_BEFORE_ASSIGNING = 3
_REMEMBERED = 100


class Judge:
    def __init__(self, problem: Problem, solver: Solver, master: Master) -> None:
        self._problem, self._solver, self._master = problem, solver, master
        self._corners = [problem.corner(k) for k in range(problem.corners)]
        # Only for split flows under `center` is the least service of a layout an LP's optimum.
        self._measures = problem.objective == "center" and not problem.single_source
        self._refusals = 0
        self._clock = Clock()
        self._relax = lru_cache(_REMEMBERED)(self._solve_relaxation)

    def any_plan(self, contest: Contest, limits: Limits) -> Draft | None:
        """Propose and check layouts until one keeps the limits, or none is left."""
        scope, aim, clock = Scope.of(self._problem, limits), Limit(contest.weights), contest.clock
        while not clock.expired:
            layout = self._master.propose(aim.weights, scope, np.inf, contest.banned, clock).layout
            if layout is None:
                return None
            if draft := self.check(layout, limits, aim, clock):
                return draft
        raise OutOfTime

    def check(self, layout: Mask, limits: Limits, aim: Limit, clock: Clock) -> Draft | None:
        """Flows that keep the limits and the aim; or None, and the master has a new row."""
        problem, self._clock = self._problem, clock
        scope = Scope.of(problem, (*limits, aim))
        if self._master.cover(scope, layout):
            return None
        room = rooms(problem, (*limits, aim), layout)
        floor, ideal = ideal_flows(problem, layout)
        if ideal and not exceeds(floor, room):
            return ideal
        if min(room.values(), default=0) < 0:
            return self._refuse(layout, scope, subsets=False)
        if problem.corners > 1:
            alone = {k for weights in room if (k := sole_corner(weights)) is not None}
            for k in sorted(alone, key=lambda k: -aim.weights[k]):
                if not self._corner_passes(layout, k, room[one_corner(3, k)], scope):
                    return None
        radii = rooms(problem, limits, layout) if self._measures else room
        draft, prices = self._relax(layout.tobytes(), None, aim.weights, tuple(radii.items()))
        if draft is None or exceeds(draft.service, {aim.weights: aim.radius}):
            if prices is None:
                return self._refuse(layout, scope, subsets=False)
            cut = capacity_cut(problem, prices, scope.caps)
            self._master.cuts += cuts_against(problem, layout, cut, scope)
            return None
        return self._assign(draft, room, aim.weights, scope) if problem.single_source else draft

    def _corner_passes(self, layout: Mask, k: int, room: float, scope: Scope) -> bool:
        """One corner alone is a relaxation, and far quicker than all three."""
        radii = () if self._measures else (((1.0,), room),)
        draft, prices = self._relax(layout.tobytes(), k, (1.0,), radii)
        if prices is None or (draft and not exceeds(draft.service, {(1.0,): room})):
            return True
        cut = capacity_cut(self._corners[k], prices, scope.caps[[k]])
        cut = replace(
            cut,
            prices={one_corner(3, k): price for price in cut.prices.values()},
            caps=np.where(np.arange(3) == k, scope.caps, np.inf),
        )
        self._master.cuts += cuts_against(self._problem, layout, cut, scope)
        return False

    def _solve_relaxation(
        self, key: bytes, k: int | None, weights: Weights, radii: tuple[tuple[Weights, float], ...]
    ) -> tuple[Draft | None, Prices | None]:
        problem = self._problem if k is None else self._corners[k]
        layout = np.frombuffer(key, dtype=bool)
        routing = Routing(problem, self._solver, layout, dict(radii), relaxed=True)
        draft = routing.minimise(weights, self._clock)
        prices = routing.prices()
        if draft and prices:  # the objective's own price is 1
            limits = prices.limits | {weights: prices.limits.get(weights, 0) + 1}
            prices = replace(prices, limits=limits)
        return draft, prices

    def _assign(
        self, split: Draft, room: dict[Weights, float], weights: Weights, scope: Scope
    ) -> Draft | None:
        """Whole customers often do as well as split ones, and asking for that is a small MIP."""
        layout, least = split.layout, held(float(split.service @ weights))
        aims = [room]
        if self._problem.objective == "center" and least < room.get(weights, np.inf):
            aims.insert(0, room | {weights: least})
        for radii in aims:
            draft = Routing(self._problem, self._solver, layout, radii).minimise(
                weights, self._clock
            )
            if draft and not exceeds(draft.service, room):
                return draft
        self._refusals += 1
        self._master.assigns = self._refusals >= _REFUSALS_BEFORE_ASSIGNING
        # Under a ceiling, a smaller layout would have more room.
        return self._refuse(layout, scope, subsets=draft is None and room == scope.radii)

    def _refuse(self, layout: Mask, scope: Scope, *, subsets: bool) -> Draft | None:
        self._master.cuts.append(LogicCut(~layout, layout & (not subsets), scope))
        return None
