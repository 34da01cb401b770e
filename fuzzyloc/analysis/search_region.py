"""The geometry of results, for the search in `efficient_layouts.py`.

A result is a point theta in three dimensions, in the problem's scaled units, and lower is better.
One layout can reach a whole set of them by routing in different ways: its `OutcomeSet`. What some
results dominate is a `DominatedSet`, and what none found so far dominates is the `SearchRegion`.

Where results are single points, the region is a union of boxes. A continuous set is cut off by its
facets instead, for boxes would creep along it without end if two layouts share it.

Its three entries are the goal's values in the *corners*: the low, most likely and high case. A
*floor* is a lower bound in each corner on the results that are still sought.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.spatial import HalfspaceIntersection

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.multiobjective import held

# The share by which the arithmetic on vertices and facets may be off.
_ROUNDING = 1e-9
_EVEN_WEIGHTS = (1 / 3, 1 / 3, 1 / 3)


class SearchRegion:
    """The results that are still undominated, as a queue of polyhedra that may overlap.

    Args:
        floor: No result is below this in any corner.
        resolution: The share by which a result must beat those found to count as another.
    """

    def __init__(self, floor: Floats, resolution: float) -> None:
        self._resolution = resolution
        self._waiting = [Polyhedron(np.zeros((0, 3)), np.zeros(0), floor)]
        self._searched: list[Polyhedron] = []

    def next(self) -> Polyhedron | None:
        """Take out the polyhedron that has waited longest, or return None if none is left.

        It takes over the floor of each searched one that holds it, and is skipped if then empty.
        """
        while self._waiting:
            polyhedron = self._waiting.pop(0)
            for searched in self._searched:
                may_rise = not polyhedron.is_empty and (searched.floor > polyhedron.floor).any()
                if may_rise and polyhedron.is_within(searched):
                    floor = np.maximum(polyhedron.floor, searched.floor)
                    polyhedron = replace(polyhedron, floor=floor)
            if not polyhedron.is_empty:
                return polyhedron
        return None

    def put_back(self, polyhedron: Polyhedron) -> None:
        """Queue a polyhedron again, after a search of it that settled nothing."""
        self._waiting.append(polyhedron)

    def raise_floor(self, polyhedron: Polyhedron, corner: int, bound: float) -> Polyhedron:
        """Record a lower bound in one corner for a polyhedron, and return it with that floor."""
        floor = polyhedron.floor.copy()
        floor[corner] = max(floor[corner], bound)
        self._searched.append(replace(polyhedron, floor=floor))
        return self._searched[-1]

    def exclude(self, dominated: DominatedSet, searched: Polyhedron) -> None:
        """Cut a dominated set out of `searched`, and out of queued polyhedra that hold its points.

        What remains of each is queued as one part for each facet of the set, unless another holds
        that part.
        """
        affected = [
            polyhedron
            for polyhedron in self._waiting
            if any(polyhedron.excess(point) <= 0 for point in dominated.points)
        ]
        self._waiting = [polyhedron for polyhedron in self._waiting if polyhedron not in affected]
        limits = dominated.levels - self._resolution * _magnitude(dominated.levels)
        for polyhedron in (searched, *affected):
            for weights, most in zip(dominated.weights, limits, strict=True):
                part = polyhedron.cut(weights, most)
                if not part.is_empty and not any(map(part.is_within, self._waiting)):
                    self._waiting = [other for other in self._waiting if not other.is_within(part)]
                    self._waiting.append(part)


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The results with `weights @ theta <= most`, where `weights` is row x corner and not negative.

    No result that is still sought there is below `floor` in any corner.
    """

    weights: Floats
    most: Floats
    floor: Floats

    @property
    def is_empty(self) -> bool:
        """Whether the floor alone breaks a row, so that nothing is left to find."""
        return bool(np.isinf(self.floor).any()) or self.excess(self.floor) > 0

    def excess(self, theta: Floats) -> float:
        """Return how far a result lies outside, relative to the limit. It is negative inside."""
        return float(((self.weights @ theta - self.most) / _magnitude(self.most)).max(initial=-1))

    def is_within(self, other: Polyhedron) -> bool:
        """Tell whether all of this polyhedron above its floor keeps the rows of the other."""
        unbounded = ~self.weights.any(axis=0)
        if other.weights[:, unbounded].any():
            return False
        room = other.most + _ROUNDING * _magnitude(other.most)
        return bool((self._vertices @ other.weights.T <= room).all())

    def cut(self, weights: Floats, most: float) -> Polyhedron:
        """Return the polyhedron with one more row, in place of any looser one of equal weights."""
        keep = ~((self.weights == weights).all(axis=1) & (self.most >= most))
        rows = np.vstack([self.weights[keep], weights])
        return Polyhedron(rows, np.append(self.most[keep], most), self.floor)

    @cached_property
    def _vertices(self) -> Floats:
        """The points, vertex x corner, at which three rows or floors meet and the rest hold."""
        rows = np.vstack([self.weights, -np.eye(3)])
        sides = np.append(self.most, -self.floor)
        triples = np.array(list(combinations(range(len(rows)), 3)))
        triples = triples[np.abs(np.linalg.det(rows[triples])) > 1e-15]
        points = np.linalg.solve(rows[triples], sides[triples][..., None])[..., 0]
        return points[(points @ rows.T <= sides + _ROUNDING / 10 * _magnitude(sides)).all(axis=1)]


@dataclass(frozen=True, eq=False)
class DominatedSet:
    """The results that mixes of some points dominate: those with `weights @ theta >= levels`.

    Attributes:
        points: The results, point x corner.
        weights: Facet x corner. None is negative, and each row sums to 1.
    """

    points: Floats
    weights: Floats

    @property
    def levels(self) -> Floats:
        """The right side of each facet: the least that any of the points has under its weights."""
        return (self.weights @ self.points.T).min(axis=1)

    @staticmethod
    def of(points: Floats) -> DominatedSet:
        """Return what the convex hull of one result, or of several, dominates."""
        points = np.atleast_2d(points)
        if not (extent := np.ptp(points, axis=0).max()):
            return DominatedSet(points[:1], np.eye(3))
        # A facet is a vertex of {(w0, w1, t): t <= w . p for each point p}, w2 = 1 - w0 - w1.
        # The walls keep each weight at 0 or more, and close the set at t = -2.
        p = (points - points.min(axis=0)) / extent
        below = np.column_stack([p[:, 2:] - p[:, :2], np.ones(len(p)), -p[:, 2]])
        walls = [[-1, 0, 0, 0], [0, -1, 0, 0], [1, 1, 0, -1], [0, 0, -1, -2]]
        inside = np.array([1 / 3, 1 / 3, -1])
        w = HalfspaceIntersection(np.vstack([below, walls]), inside).intersections[:, :2]
        w = np.column_stack([w, 1 - w.sum(axis=1)])
        w = np.where(w < _ROUNDING, 0, w)
        w = w[np.unique(w.round(9), axis=0, return_index=True)[1]]
        return DominatedSet(points, w / w.sum(axis=1, keepdims=True))


class OutcomeSet:
    """The results that one layout can reach, explored only as far as a question needs.

    It keeps the hull of the results found, which lies inside the true set, and bounds that enclose
    that set. A linear program is solved only for a point between the two.

    Args:
        layout: The open facilities.
        theta: One result that the layout is known to reach.
    """

    def __init__(self, problem: Problem, solver: Solver, layout: Mask, theta: Floats) -> None:
        self._problem, self._solver, self._layout = problem, solver, layout
        self._fixed_cost = problem.fixed(layout)
        self._hull = DominatedSet.of(theta)
        # Pairs (weights, least): every result of the layout has weights . theta >= least.
        floor = service_floor(problem, layout) + self._fixed_cost
        self._bounds = list(zip(np.eye(3), floor.tolist(), strict=True))

    def dominated_around(
        self, theta: Floats, tolerance: float, clock: Clock
    ) -> DominatedSet | None:
        """Return a set that this layout dominates and that contains theta, within the tolerance.

        Returns None if the layout cannot match theta.
        """
        eased = theta + tolerance * _magnitude(theta)
        if any(weights @ eased < least for weights, least in self._bounds):
            return None
        if self._problem.single_source or self._problem.goal.kind is Kind.WORST_LINK:
            # Here a mix of two plans does not have the mix of their results.
            point = self.result_within(np.eye(3), eased, clock)
            return None if point is None else DominatedSet.of(point)
        while True:
            # Push out the facet that theta breaks most, until it is inside or that cannot be done.
            shortfalls = self._hull.levels - self._hull.weights @ eased
            if shortfalls.max() <= 1e-12 * _magnitude(theta).max():
                return self._hull
            weights = self._hull.weights[shortfalls.argmax()]
            point = self._lowest_vertex(weights, clock)
            if weights @ eased < weights @ point:
                self._bounds.append((weights, float(weights @ point)))
                return None
            self._hull = DominatedSet.of(np.vstack([self._hull.points, point]))

    def result_within(self, weights: Floats, most: Floats, clock: Clock) -> Floats | None:
        """Return a result of the layout with `weights @ theta <= most`, or None if it has none."""
        limits: dict[Weights, float] = {}  # on the part of theta that depends on the flows
        for row, room in zip(weights.tolist(), most - weights @ self._fixed_cost, strict=True):
            limits[tuple(row)] = min(float(room), limits.get(tuple(row), np.inf))
        solution = route(self._problem, self._solver, self._layout, limits, _EVEN_WEIGHTS, clock)
        return solution.theta if solution else None

    def _lowest_vertex(self, weights: Floats, clock: Clock) -> Floats:
        """Return the layout's result with the least weights . theta, and of those the least sum."""
        aim = tuple(weights.tolist())
        routing = FlowLP(self._problem, self._solver, self._layout, {}, (aim,))
        first = routing.minimise(aim, clock)
        if first is None:  # only rounding can deny flows to a layout that has a plan
            return self._hull.points[(self._hull.points @ weights).argmin()]
        routing.hold(aim, held(float(first.service @ weights)))
        return (routing.minimise(_EVEN_WEIGHTS, clock) or first).theta


def _magnitude(values: Floats | float) -> Floats:
    """Return what a tolerance on these values is relative to. Scaling keeps typical ones near 1."""
    return np.abs(values) + 0.25
