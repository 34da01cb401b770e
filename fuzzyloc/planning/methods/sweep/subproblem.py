"""The flow check: route a proposed layout, or tell the master why it fails."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import Limit, Limits, exceeds, one_corner, rooms, sole_corner
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.methods.sweep.cuts import LogicCut, Scope, capacity_cut, cuts_against
from fuzzyloc.planning.methods.sweep.master import Master
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.flow_lp import FlowLP, Prices
from fuzzyloc.planning.routing.greedy import ideal_flows
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.lexicographic import held

_REFUSALS_BEFORE_ASSIGNING = 3
_REMEMBERED = 100


class Subproblem:
    def __init__(self, problem: Problem, solver: Solver, master: Master) -> None:
        self._problem, self._solver, self._master = problem, solver, master
        self._corners = [problem.corner(k) for k in range(problem.corners)]
        # Only for split flows under `center` is the least service of a layout an LP's optimum.
        self._measures = problem.goal.kind is Kind.WORST_CUSTOMER and not problem.single_source
        self._refusals = 0
        self._clock = Clock()
        self._relax = lru_cache(_REMEMBERED)(self._solve_relaxation)

    def any_plan(self, stage: StageSearch, limits: Limits) -> Solution | None:
        """Propose and check layouts until one keeps the limits, or none is left."""
        scope, aim, clock = Scope.of(self._problem, limits), Limit(stage.weights), stage.clock
        while not clock.expired:
            layout = self._master.propose(aim.weights, scope, np.inf, stage.banned, clock).layout
            if layout is None:
                return None
            if solution := self.check(layout, limits, aim, clock):
                return solution
        raise OutOfTime

    def check(self, layout: Mask, limits: Limits, aim: Limit, clock: Clock) -> Solution | None:
        """Flows that keep the limits and the aim; or None, and the master has a new row."""
        problem, self._clock = self._problem, clock
        scope = Scope.of(problem, (*limits, aim))
        if self._master.cover(scope, layout):
            return None
        if not problem.holds(layout):
            self._master.cuts.append(LogicCut(~layout, layout & False, Scope.of(problem, ())))
            return None
        if not problem.permits(layout):
            return self._refuse(layout, Scope.of(problem, ()), subsets=False)
        room = rooms(problem, (*limits, aim), layout)
        ideal = ideal_flows(problem, layout)
        if ideal and not exceeds(ideal.service, room):
            return ideal
        if min(room.values(), default=0) < 0:
            return self._refuse(layout, scope, subsets=False)
        if problem.corners > 1:
            alone = {k for weights in room if (k := sole_corner(weights)) is not None}
            for k in sorted(alone, key=lambda k: -aim.weights[k]):
                if not self._corner_passes(layout, k, room[one_corner(3, k)], scope):
                    return None
        radii = rooms(problem, limits, layout) if self._measures else room
        solution, prices = self._relax(layout.tobytes(), None, aim.weights, tuple(radii.items()))
        if solution is None or exceeds(solution.service, {aim.weights: aim.radius}):
            if prices is None:
                return self._refuse(layout, scope, subsets=False)
            cut = capacity_cut(problem, prices, scope.caps)
            self._master.cuts += cuts_against(problem, layout, cut, scope)
            return None
        return (
            self._assign(solution, room, aim.weights, scope) if problem.single_source else solution
        )

    def _corner_passes(self, layout: Mask, k: int, room: float, scope: Scope) -> bool:
        """One corner alone is a relaxation, and far quicker than all three."""
        radii = () if self._measures else (((1.0,), room),)
        solution, prices = self._relax(layout.tobytes(), k, (1.0,), radii)
        if prices is None or (solution and not exceeds(solution.service, {(1.0,): room})):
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
    ) -> tuple[Solution | None, Prices | None]:
        problem = self._problem if k is None else self._corners[k]
        layout = np.frombuffer(key, dtype=bool)
        routing = FlowLP(problem, self._solver, layout, dict(radii))
        solution = routing.minimise(weights, self._clock)
        prices = routing.prices()
        if solution and prices:  # the objective's own price is 1
            limits = prices.limits | {weights: prices.limits.get(weights, 0) + 1}
            prices = replace(prices, limits=limits)
        return solution, prices

    def _assign(
        self, split: Solution, room: dict[Weights, float], weights: Weights, scope: Scope
    ) -> Solution | None:
        """Whole customers often do as well as split ones, and asking for that is a small MIP."""
        layout, least = split.layout, held(float(split.service @ weights))
        aims = [room]
        if self._problem.goal.kind is Kind.WORST_CUSTOMER and least < room.get(weights, np.inf):
            aims.insert(0, room | {weights: least})
        for radii in aims:
            solution = route(self._problem, self._solver, layout, radii, weights, self._clock)
            if solution and not exceeds(solution.service, room):
                return solution
        self._refusals += 1
        self._master.assigns = self._refusals >= _REFUSALS_BEFORE_ASSIGNING
        # Under a ceiling, a smaller layout would have more room.
        return self._refuse(layout, scope, subsets=solution is None and room == scope.radii)

    def _refuse(self, layout: Mask, scope: Scope, *, subsets: bool) -> Solution | None:
        self._master.cuts.append(LogicCut(~layout, layout & (not subsets), scope))
        return None
