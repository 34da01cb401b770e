"""Which sites are near enough to a customer for the service to stay within given radii."""

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Problem, Weights

_ANY_COST = np.finfo(float).max


def least_services(problem: Problem, weights: Weights) -> Floats:
    """Customer x site. No plan's service is below a customer's least entry among the open sites.

    A customer's mean cost per unit is at least its cheapest, so this is necessary, not sufficient.
    """
    burden = objective_of(problem).burden(problem)
    if burden is None:
        return np.where(problem.allowed, 0.0, np.inf if problem.serves_all else 0.0)
    distances, counted = problem.distance, np.flatnonzero(weights)
    if len(distances) > 1 and len(counted) > 1 and not problem.single_source:
        distances = _proportional(problem)
    services = np.zeros(problem.allowed.shape)
    for k in counted.tolist():
        cost = np.minimum(problem.rate[k] * distances[k % len(distances)], _price(problem, k))
        with np.errstate(over="ignore"):
            services += cost * (weights[k] * burden[k, :, np.newaxis])
    if problem.serves_all:
        services[~problem.allowed] = np.inf
    return services


def services_unserved(problem: Problem, weights: Weights) -> Floats:
    """The service that each customer causes if it gets nothing."""
    burden = objective_of(problem).burden(problem)
    if burden is None or problem.shortage is None:
        return np.full(problem.d.shape[1], np.inf if problem.serves_all else 0.0)
    return (np.array(weights) * problem.shortage) @ burden


def within(services: Floats, radius: float) -> Mask:
    return services <= min(max(radius, 0) * (1 + 1e-12), _ANY_COST)


def sites_in_reach(problem: Problem, radii: dict[Weights, float]) -> Mask:
    """Customer x site."""
    near = [within(least_services(problem, weights), most) for weights, most in radii.items()]
    return np.logical_and.reduce(near) if near else problem.allowed


def _price(problem: Problem, k: int) -> float:
    return _ANY_COST if problem.shortage is None else float(problem.shortage[k])


def _proportional(problem: Problem) -> Floats:
    """Distances no longer than the true ones, by which all corners agree on the nearest site."""
    middle = problem.distance[1]
    telling = problem.allowed & (middle > 0)
    ratios = np.divide(problem.distance, middle, np.ones_like(problem.distance), where=telling)
    least = ratios.min(axis=2, where=telling, initial=1e9, keepdims=True)
    return np.maximum(least, 1e-300) * middle
