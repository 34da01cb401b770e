"""A stage of `total` or `max-cover` as a problem with one corner."""

from dataclasses import replace

import numpy as np

from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.limits import sole_corner


def blended(problem: Problem, weights: Weights) -> Problem | None:
    """A relaxation: the weighted sum of any plan's flows is a plan here, of the same value.

    None where the weights span corners whose distances differ.
    """
    if (corner := sole_corner(weights)) is not None:
        return problem.corner(corner)
    rate = float(problem.rate @ weights)
    if len(problem.distance) > 1 or not rate:
        return None
    shares = np.array([weights]) * (problem.rate / rate if problem.objective == "total" else 1)
    return replace(
        problem,
        d=shares @ problem.d,
        u=shares @ problem.u,
        f=problem.charge(weights)[np.newaxis],
        rate=np.array([rate]),
    )
