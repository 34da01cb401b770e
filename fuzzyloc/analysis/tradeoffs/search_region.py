"""The results that those found so far leave undominated, as a union of polyhedra.

Where results are single points these are the boxes of `solvers.pareto.region`. A continuous
set is cut off by its facets, for boxes would creep along it without end if two layouts share it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.spatial import HalfspaceIntersection

from fuzzyloc.arrays import Floats

_ROUNDING = 1e-9


def size(values: Floats | float) -> Floats:
    """What tolerances are relative to. The models' scaling keeps typical values near 1."""
    return np.abs(values) + 0.25


@dataclass(frozen=True, eq=False)
class DominatedSet:
    """What some results dominate: `weights @ theta >= levels`, with no weight below zero."""

    points: Floats
    weights: Floats

    @property
    def levels(self) -> Floats:
        return (self.weights @ self.points.T).min(axis=1)

    @staticmethod
    def of(points: Floats) -> DominatedSet:
        """What the points' convex hull dominates."""
        points = np.atleast_2d(points)
        if not (extent := np.ptp(points, axis=0).max()):
            return DominatedSet(points[:1], np.eye(3))
        # A facet is a vertex of {(w0, w1, t): t <= w . p for each point p}, w2 = 1 - w0 - w1.
        p = (points - points.min(axis=0)) / extent
        below = np.column_stack([p[:, 2:] - p[:, :2], np.ones(len(p)), -p[:, 2]])
        walls = [[-1, 0, 0, 0], [0, -1, 0, 0], [1, 1, 0, -1], [0, 0, -1, -2]]
        inside = np.array([1 / 3, 1 / 3, -1])
        w = HalfspaceIntersection(np.vstack([below, walls]), inside).intersections[:, :2]
        w = np.column_stack([w, 1 - w.sum(axis=1)])
        w = np.where(w < _ROUNDING, 0, w)
        w = w[np.unique(w.round(9), axis=0, return_index=True)[1]]
        return DominatedSet(points, w / w.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The results with `weights @ theta <= most`. None that is still sought is below `floor`."""

    weights: Floats
    most: Floats
    floor: Floats

    def excess(self, theta: Floats) -> float:
        """How far, relatively, theta lies outside."""
        return float(((self.weights @ theta - self.most) / size(self.most)).max(initial=-1))

    @property
    def empty(self) -> bool:
        return bool(np.isinf(self.floor).any()) or self.excess(self.floor) > 0

    def within(self, other: Polyhedron) -> bool:
        endless = ~self.weights.any(axis=0)
        if other.weights[:, endless].any():
            return False
        room = other.most + _ROUNDING * size(other.most)
        return bool((self._vertices @ other.weights.T <= room).all())

    def cut(self, weights: Floats, most: float) -> Polyhedron:
        """With one more row, and without those that it makes plainly needless."""
        keep = ~((self.weights == weights).all(axis=1) & (self.most >= most))
        rows = np.vstack([self.weights[keep], weights])
        return Polyhedron(rows, np.append(self.most[keep], most), self.floor)

    @cached_property
    def _vertices(self) -> Floats:
        rows = np.vstack([self.weights, -np.eye(3)])
        sides = np.append(self.most, -self.floor)
        triples = np.array(list(combinations(range(len(rows)), 3)))
        triples = triples[np.abs(np.linalg.det(rows[triples])) > 1e-15]
        points = np.linalg.solve(rows[triples], sides[triples][..., None])[..., 0]
        return points[(points @ rows.T <= sides + _ROUNDING / 10 * size(sides)).all(axis=1)]


class SearchRegion:
    """Two results are distinct when they differ by the share `resolution`."""

    def __init__(self, floor: Floats, resolution: float) -> None:
        self._resolution = resolution
        self._open = [Polyhedron(np.zeros((0, 3)), np.zeros(0), floor)]
        self._searched: list[Polyhedron] = []

    def next(self) -> Polyhedron | None:
        """The polyhedron that has waited longest, with what earlier searches prove about it."""
        while self._open:
            polyhedron = self._open.pop(0)
            for known in self._searched:
                if (
                    not polyhedron.empty
                    and (known.floor > polyhedron.floor).any()
                    and polyhedron.within(known)
                ):
                    polyhedron = replace(
                        polyhedron, floor=np.maximum(polyhedron.floor, known.floor)
                    )
            if not polyhedron.empty:
                return polyhedron
        return None

    def raised(self, polyhedron: Polyhedron, corner: int, bound: float) -> Polyhedron:
        """Learn that nothing sought in the polyhedron is below the bound in this corner."""
        floor = polyhedron.floor.copy()
        floor[corner] = max(floor[corner], bound)
        self._searched.append(replace(polyhedron, floor=floor))
        return self._searched[-1]

    def put_back(self, polyhedron: Polyhedron) -> None:
        self._open.append(polyhedron)

    def exclude(self, dominated: DominatedSet, searched: Polyhedron) -> None:
        """Put back what is undominated of the polyhedron, and take it out of the others too."""
        met = [z for z in self._open if any(z.excess(point) <= 0 for point in dominated.points)]
        self._open = [polyhedron for polyhedron in self._open if polyhedron not in met]
        limits = dominated.levels - self._resolution * size(dominated.levels)
        for polyhedron in (searched, *met):
            for weights, most in zip(dominated.weights, limits, strict=True):
                part = polyhedron.cut(weights, most)
                if not part.empty and not any(part.within(other) for other in self._open):
                    self._open = [other for other in self._open if not other.within(part)]
                    self._open.append(part)
