"""The results that one layout can reach, explored only as far as a question needs."""

from __future__ import annotations

import numpy as np

from fuzzyloc.analysis.tradeoffs.search_region import DominatedSet, size
from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.lexicographic import held

_EVEN = (1 / 3, 1 / 3, 1 / 3)


class OutcomeSet:
    """`theta` is one result of the layout. All values are in the problem's scaled units."""

    def __init__(self, problem: Problem, solver: Solver, layout: Mask, theta: Floats) -> None:
        self._problem, self._solver, self._layout = problem, solver, layout
        self._setup = problem.fixed(layout)
        self._hull = DominatedSet.of(theta)
        # Every result of the layout has weights . theta >= least.
        floor = service_floor(problem, layout) + self._setup
        self._bounds = list(zip(np.eye(3), floor.tolist(), strict=True))

    def dominated_around(
        self, theta: Floats, tolerance: float, clock: Clock
    ) -> DominatedSet | None:
        """A part of what the layout dominates that holds theta; None if it cannot match theta."""
        eased = theta + tolerance * size(theta)
        if any(weights @ eased < least for weights, least in self._bounds):
            return None
        if self._problem.single_source or self._problem.goal.kind is Kind.WORST_LINK:
            # Here a mix of two plans does not have the mix of their results.
            point = self.reaching(np.eye(3), eased, clock)
            return None if point is None else DominatedSet.of(point)
        while True:
            shortfalls = self._hull.levels - self._hull.weights @ eased
            if shortfalls.max() <= 1e-12 * size(theta).max():
                return self._hull
            weights = self._hull.weights[shortfalls.argmax()]
            point = self._lowest(weights, clock)
            if weights @ eased < weights @ point:
                self._bounds.append((weights, float(weights @ point)))
                return None
            self._hull = DominatedSet.of(np.vstack([self._hull.points, point]))

    def reaching(self, weights: Floats, most: Floats, clock: Clock) -> Floats | None:
        """A result with `weights @ theta <= most`, if the layout has one."""
        radii: dict[Weights, float] = {}
        for row, room in zip(weights.tolist(), most - weights @ self._setup, strict=True):
            radii[tuple(row)] = min(float(room), radii.get(tuple(row), np.inf))
        solution = route(self._problem, self._solver, self._layout, radii, _EVEN, clock)
        return solution.theta if solution else None

    def _lowest(self, weights: Floats, clock: Clock) -> Floats:
        """The vertex of the set with the least weights . theta."""
        aim = tuple(weights.tolist())
        routing = FlowLP(self._problem, self._solver, self._layout, {}, (aim,))
        first = routing.minimise(aim, clock)
        if first is None:  # only rounding can deny flows to a layout that has a plan
            return self._hull.points[(self._hull.points @ weights).argmin()]
        routing.hold(aim, held(float(first.service @ weights)))
        return (routing.minimise(_EVEN, clock) or first).theta
