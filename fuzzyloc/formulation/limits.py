"""Upper bounds on weighted sums of the corners: earlier stages' values, and a caller's own.

In each corner the goal's value, theta, is the *service*, which depends on the flows, plus the
layout's fixed cost. A `Limit` bounds a weighted sum of the corners: of theta (a *ceiling*), of the
service (a *radius*, whether or not it is a distance), or of the fixed cost (a *budget*).

Once a layout is chosen its fixed cost is known, and all limits come down to `Radii`: one radius for
each set of weights. `corner_caps` relaxes those to *caps*, one bound on the service in each corner,
which is what rules out single links.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.problem import Problem, Weights, per_layer
from fuzzyloc.formulation.solution import Solution

# Below this, in scaled units, a difference is rounding.
TINY = 1e-11
# A MIP solver may overlook a layout that only just keeps a ceiling, but none within this share.
_MIP_MARGIN = 2e-6
# Tidying a plan's flows moves the value of a stage by less than this share.
_TIDYING_MARGIN = 3e-7

# For each set of weights, the most that weights . service may be.
Radii = dict[Weights, float]


@dataclass(frozen=True)
class Limit:
    """Bounds on one weighted sum of the corners.

    Attributes:
        weights: The weight of each corner.
        ceiling: The most theta.
        radius: The most service.
        budget: The most fixed cost.
    """

    weights: Weights
    ceiling: float = math.inf
    radius: float = math.inf
    budget: float = math.inf

    def room(self, problem: Problem, layout: Mask) -> float:
        """Return the most service that this layout may have. Minus infinity if over budget."""
        setup = float(problem.fixed(layout) @ self.weights)
        return min(self.radius, self.ceiling - setup) if setup <= self.budget else -math.inf


Limits = tuple[Limit, ...]


def one_corner(corners: int, k: int) -> Weights:
    """Return the weights that count corner k alone."""
    return tuple(float(corner == k) for corner in range(corners))


def sole_corner(weights: Weights) -> int | None:
    """Return the corner that has all the weight, if one has. The weights add up to 1."""
    return weights.index(1.0) if 1.0 in weights else None


def rooms(problem: Problem, limits: Limits, layout: Mask) -> Radii:
    """Return the most service that the limits leave to this layout, for each set of weights."""
    return tightest((limit.weights, limit.room(problem, layout)) for limit in limits)


def tightest(bounds: Iterable[tuple[Weights, float]]) -> dict[Weights, float]:
    """Return the least bound for each set of weights, leaving out those of plus infinity."""
    least: dict[Weights, float] = {}
    for weights, bound in bounds:
        if bound < least.get(weights, math.inf):
            least[weights] = bound
    return least


def corner_radii(caps: Floats) -> Radii:
    """Turn a bound on the service in each corner into `Radii`, each on one corner alone."""
    return {one_corner(len(caps), k): cap for k, cap in enumerate(caps.tolist())}


def corner_caps(corners: int, radii: Radii) -> Floats:
    """Return the most service in each corner that the radii allow, for a service that is a cost.

    A cost is no lower in the corners above. So service_k x (the weights from k up) <= radius.
    """
    caps = np.full(corners, np.inf)
    for weights, radius in radii.items():
        above = per_layer(np.array(weights))
        caps[above > 0] = np.minimum(caps[above > 0], radius / above[above > 0])
    return caps


def exceeds(service: Floats, radii: Radii) -> bool:
    """Return whether a service, given for each corner, passes a radius by more than rounding."""
    return any(
        service @ weights > radius + TINY * (1 + abs(service @ weights))
        for weights, radius in radii.items()
    )


def keeps(problem: Problem, solution: Solution, limits: Limits) -> bool:
    """Return whether the solution keeps all the limits, to within rounding."""
    return all(
        solution.service @ weights <= room + TINY * (1 + abs(solution.value(weights)))
        for weights, room in rooms(problem, limits, solution.layout).items()
    )


def eased(ceiling: float) -> float:
    """Return a ceiling raised enough that a MIP solver overlooks no layout that keeps it."""
    return ceiling + _MIP_MARGIN * abs(ceiling)


def differ(one: float, other: float) -> bool:
    """Return whether two values of a stage differ by more than a clean-up of flows explains.

    That clean-up is `tidied`, in `planning/routing/tolerances.py`.
    """
    return not math.isclose(one, other, rel_tol=_TIDYING_MARGIN, abs_tol=100 * TINY)


def is_lower(
    values: Iterable[float],
    others: Iterable[float],
    apart: Callable[[float, float], bool] = differ,
) -> bool:
    """Compare two lists of stage values: return whether `values` is lower where they first differ.

    `apart` says whether two values count as different.
    """
    for value, other in zip(values, others, strict=True):
        if apart(value, other):
            return value < other
    return False
