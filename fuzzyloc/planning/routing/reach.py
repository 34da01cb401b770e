"""Which sites are near enough to a customer for the service to stay within given radii."""

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.limits import sole_corner
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Problem, Weights

_ANY_DISTANCE = np.finfo(float).max


def reach(problem: Problem, radii: dict[Weights, float]) -> Floats:
    """How far each customer's nearest open site may be, for each corner of the distances.

    A customer's mean cost per unit is at least its cheapest, so this is necessary, not sufficient.
    """
    farthest = np.full(problem.distance.shape[:2], _ANY_DISTANCE)
    burden = objective_of(problem).burden(problem)
    if burden is None:
        return farthest
    for weights, radius in radii.items():
        # Of fuzzy distances, the low ones bound a weighted sum from below.
        k = (sole_corner(weights) or 0) if len(farthest) > 1 else 0
        per_distance = (np.array(weights) * problem.rate) @ burden
        counts = per_distance > 0
        farthest[k, counts] = np.minimum(
            farthest[k, counts], max(radius, 0) * (1 + 1e-12) / per_distance[counts]
        )
    return farthest


def sites_in_reach(problem: Problem, radii: dict[Weights, float]) -> Mask:
    """Customer x site."""
    return np.logical_and.reduce(problem.distance <= reach(problem, radii)[..., np.newaxis])


def within_reach(problem: Problem, farthest: Floats, rows: Ints) -> Mask:
    """Row x site. A row is a customer in one corner of the distances, numbered corner by corner."""
    return problem.distance.reshape(-1, problem.sites)[rows] <= farthest.reshape(-1, 1)[rows]


def unreached(problem: Problem, farthest: Floats, y: Floats | Mask) -> Ints:
    """The rows with less than one open site in reach."""
    sites = np.flatnonzero(y > 0)
    near = problem.distance[:, :, sites] <= farthest[:, :, np.newaxis]
    return np.flatnonzero((near @ y[sites].astype(float)).ravel() < 1 - 1e-6)
