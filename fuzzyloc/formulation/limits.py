"""Bounds on weighted sums of the corners: earlier stages held, and ceilings that a caller sets."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution

# Below this, in scaled units, a difference is rounding.
TINY = 1e-11


@dataclass(frozen=True)
class Limit:
    """With these weights: theta <= ceiling, service <= radius and fixed <= budget."""

    weights: Weights
    ceiling: float = math.inf
    radius: float = math.inf
    budget: float = math.inf

    def room(self, problem: Problem, layout: Mask) -> float:
        """The most service that this layout may have."""
        setup = float(problem.fixed(layout) @ self.weights)
        return min(self.radius, self.ceiling - setup) if setup <= self.budget else -math.inf


Limits = tuple[Limit, ...]


def eased(ceiling: float) -> float:
    """A MIP solver may overlook a layout that only just keeps a ceiling, but none within this."""
    return ceiling + 2e-6 * abs(ceiling)


def rooms(problem: Problem, limits: Limits, layout: Mask) -> dict[Weights, float]:
    return tightest((limit.weights, limit.room(problem, layout)) for limit in limits)


def tightest(bounds: Iterable[tuple[Weights, float]]) -> dict[Weights, float]:
    """The least finite bound for each set of weights."""
    least: dict[Weights, float] = {}
    for weights, bound in bounds:
        if bound < least.get(weights, math.inf):
            least[weights] = bound
    return least


def corner_caps(corners: int, radii: dict[Weights, float]) -> Floats:
    """The most service in each corner. A cost is no lower in the corners above."""
    caps = np.full(corners, np.inf)
    for weights, radius in radii.items():
        above = np.cumsum(weights[::-1])[::-1]
        caps[above > 0] = np.minimum(caps[above > 0], radius / above[above > 0])
    return caps


def differ(one: float, other: float) -> bool:
    """Whether two values of a stage are further apart than tidying a plan's flows can move them."""
    return not math.isclose(one, other, rel_tol=3e-7, abs_tol=100 * TINY)


def exceeds(service: Floats, radii: dict[Weights, float]) -> bool:
    return any(service @ w > radius + TINY * (1 + abs(service @ w)) for w, radius in radii.items())


def keeps(problem: Problem, solution: Solution, limits: Limits) -> bool:
    return all(
        solution.service @ weights <= room + TINY * (1 + abs(solution.value(weights)))
        for weights, room in rooms(problem, limits, solution.layout).items()
    )


def one_corner(corners: int, k: int) -> Weights:
    return tuple(float(corner == k) for corner in range(corners))


def sole_corner(weights: Weights) -> int | None:
    """The corner that has all the weight, if one has."""
    return weights.index(1.0) if 1.0 in weights else None
