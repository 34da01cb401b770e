"""Models of `total` and `max-cover` that are far smaller than the whole, and never dearer."""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.coverage import coverage_model
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Draft, Links, Problem
from fuzzyloc.solvers.clock import Clock, OutOfTime

_FEWEST_SITES = 3
# With less time than this left, a model could only be built and presolved, and overrun the limit.
_SECONDS_A_FLOW = 5e-5


class CompactModel:
    """`max-cover` merges customers. `total` keeps each one's nearest sites until more are needed.

    Demand may also be met beyond those, at the cost of the next nearest and with no site opened.
    That makes the model a relaxation, and its optimum the true one once nothing goes beyond.
    """

    def __init__(self, problem: Problem, best: Draft | None) -> None:
        self._problem, self.grows = problem, problem.objective == "total"
        if self.grows:
            distance = problem.distance[len(problem.distance) // 2]
            self._rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
            self._count = np.full(len(distance), _FEWEST_SITES)
            if best:
                links = best.links.take(problem.allowed[best.links.i, best.links.j])
                np.maximum.at(self._count, links.i, _more(self._rank[links.i, links.j]))

    def build(self, clock: Clock) -> LocationModel:
        problem, choices = self._problem, self._problem.allowed.sum(axis=1)
        links = np.minimum(self._count, choices) if self.grows else choices * problem.capacitated
        if clock.left <= links.sum() * problem.corners * _SECONDS_A_FLOW:
            raise OutOfTime
        if not self.grows:
            return coverage_model(problem)
        near = self._rank < self._count[:, np.newaxis]
        beyond = problem.rate[:, None] * np.where(near, np.inf, problem.distance).min(axis=2)
        return whole_model(problem, Links.where(near & problem.allowed), beyond=beyond)

    def grow(self, model: LocationModel, point: Floats) -> bool:
        """Give more sites to the customers that went beyond theirs. False if none did."""
        if not self.grows:
            return False
        beyond = model.sketch.short[-1].value(point) > 1e-7
        self._count[beyond] = _more(self._count[beyond])
        return bool(beyond.any())


def _more(count: Ints) -> Ints:
    return count * 3 // 2 + _FEWEST_SITES
