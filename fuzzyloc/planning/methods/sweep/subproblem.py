"""The flow check: route a proposed layout, or tell the master why it fails."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import Limit, Limits, exceeds, one_corner, rooms, sole_corner
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.methods.sweep.aggregation import split_flows
from fuzzyloc.planning.methods.sweep.benders import benders_cut
from fuzzyloc.planning.methods.sweep.cuts import LogicCut, Scope, cuts_against
from fuzzyloc.planning.methods.sweep.master.layouts import Master
from fuzzyloc.planning.methods.sweep.packing import Packing
from fuzzyloc.planning.routing.flow_lp import Prices
from fuzzyloc.planning.routing.greedy import ideal_flows, service_floor
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

_REMEMBERED = 100

Radii = dict[Weights, float]


class Subproblem:
    def __init__(self, problem: Problem, solver: Solver, master: Master) -> None:
        self._problem, self._solver, self._master = problem, solver, master
        self._worst = problem.goal.kind is Kind.WORST_CUSTOMER
        # Whether a layout's least service is an LP's optimum.
        self._measures = self._worst and not problem.single_source
        # Whether the flows that it finds have the least service of their layout.
        self.exact = self._measures or not self._worst
        self._clock = Clock()
        self._relax = lru_cache(_REMEMBERED)(self._solve_relaxation)

    @cached_property
    def _corners(self) -> list[Problem]:
        return [self._problem.corner(k) for k in range(self._problem.corners)]

    def check(self, layout: Mask, limits: Limits, aim: Limit, clock: Clock) -> Solution | None:
        """Flows that keep the limits and the aim; or None, and the master may have a new cut."""
        problem, self._clock = self._problem, clock
        scope, room = Scope.of(problem, (*limits, aim)), rooms(problem, (*limits, aim), layout)
        if not problem.holds(layout):
            return self._refuse(layout, Scope.of(problem, ()), subsets=True)
        floor = service_floor(problem, layout)
        if not problem.permits(layout) or np.isinf(floor).any() or exceeds(floor, room):
            return None
        if ideal := ideal_flows(problem, layout):
            return ideal
        if problem.corners > 1 and self._measures:
            alone = {k for weights in room if (k := sole_corner(weights)) is not None}
            for k in sorted(alone, key=lambda k: -aim.weights[k]):
                if not self._corner_passes(layout, k, room[one_corner(3, k)], scope):
                    return None
        radii = rooms(problem, limits, layout) if self._measures else room
        weights = aim.weights if self._measures else (0.0,) * problem.corners
        solution, prices = self._relax(layout.tobytes(), None, weights, tuple(radii.items()))
        if solution is None or exceeds(solution.service, {weights: aim.radius}):
            if prices is None:
                return self._refuse(layout, scope, subsets=False)
            cut = benders_cut(problem, prices, scope.caps)
            self._master.cuts += cuts_against(problem, layout, cut, scope)
            return None
        if not problem.single_source:
            return solution
        packing = Packing(problem, self._solver, self._master.coverage, layout, clock)
        if found := packing.within(rooms(problem, limits, layout), aim):
            return found
        # Under a ceiling, or with fewer least loads to meet, a smaller layout may do.
        closes = layout & problem.demanding if room == scope.radii else layout
        self._master.cuts.append(LogicCut(~layout, closes, scope))
        return None

    def _corner_passes(self, layout: Mask, k: int, room: float, scope: Scope) -> bool:
        """One corner alone is a relaxation, and far quicker than all three."""
        solution, prices = self._relax(layout.tobytes(), k, (1.0,), ())
        if prices is None or (solution and not exceeds(solution.service, {(1.0,): room})):
            return True
        cut = benders_cut(self._corners[k], prices, scope.caps[[k]])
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
        solution, prices = split_flows(
            problem, self._solver, layout, dict(radii), weights, self._clock
        )
        if solution and prices and any(weights):  # the objective's own price is 1
            limits = prices.limits | {weights: prices.limits.get(weights, 0) + 1}
            prices = replace(prices, limits=limits)
        if prices is None and solution is None and radii:
            # A radius cannot be kept. Minimising it instead gives the prices that say why.
            return None, self._solve_relaxation(key, k, radii[-1][0], radii[:-1])[1]
        return solution, prices

    def _refuse(self, layout: Mask, scope: Scope, *, subsets: bool) -> Solution | None:
        self._master.cuts.append(LogicCut(~layout, layout & (not subsets), scope))
        return None
