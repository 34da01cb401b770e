"""The objectives. Each says what `service_k` is in theta_k = service_k + f_k . y."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.blocks import Sketch
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.solvers.program import Linear


class Objective(ABC):
    # The powers of an amount and of a cost per unit in the service.
    dimension = (1, 1)
    counts_setup = True
    serves_all = True
    needs_tight_links = True
    # Whether the service is a sum over the links, each adding `per_unit` for a unit of flow.
    additive = False

    @abstractmethod
    def service(self, sketch: Sketch) -> list[Linear]:
        """One expression for each corner; adds the variables and rows that it needs."""

    def capped_service(self, sketch: Sketch) -> list[Linear]:
        """What is left of `service` in a model that has only the flows of `most_flow`."""
        return self.service(sketch)

    @abstractmethod
    def measure(self, problem: Problem, links: Links, x: Floats) -> Floats:
        """The service of given flows."""

    def per_unit(self, c: Floats) -> Floats:
        return c

    def burden(self, problem: Problem) -> Floats | None:
        """For a minimax objective: the service that a customer causes per cost per unit."""
        return None

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        """The most that a pair can carry in each corner when the service is within `caps`."""
        return np.where(problem.allowed[i, j], problem.d[:, i], 0.0)


class Center(Objective):
    """Section 5: sum_j c_ijk x_ijk + sum_j f_jk y_j <= theta_k for each customer.

    The set-up costs are the same in all those rows, so they are moved out of them.
    """

    needs_tight_links = False

    def service(self, sketch: Sketch) -> list[Linear]:
        worst = []
        for name, cost in zip(sketch.names, sketch.allocation_costs(), strict=True):
            worst.append(sketch.builder.variables(f"worst_{name}", 1))
            rows = cost - worst[-1].repeat(sketch.customers)
            sketch.builder.rows(sketch.for_customers(f"cost_{name}"), rows, "<=")
        return worst

    def measure(self, problem: Problem, links: Links, x: Floats) -> Floats:
        costs = problem.c(links.i, links.j) * x
        return np.array([np.bincount(links.i, cost).max(initial=0) for cost in costs])

    def burden(self, problem: Problem) -> Floats:
        return problem.d

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        d, c = super().most_flow(problem, caps, i, j), problem.c(i, j)
        with np.errstate(all="ignore"):  # a free link gives infinity or NaN, which fmin passes over
            return np.fmin(d, _per_corner(caps, c) / c)


class Total(Objective):
    """All allocation costs: fixed-charge location and the p-median."""

    additive = True

    def service(self, sketch: Sketch) -> list[Linear]:
        return [cost.sum() for cost in sketch.allocation_costs()]

    def measure(self, problem: Problem, links: Links, x: Floats) -> Floats:
        return (problem.c(links.i, links.j) * x).sum(axis=1)


class Radius(Objective):
    """The cost per unit on the dearest link in use: the p-center."""

    dimension = (0, 1)
    counts_setup = False
    needs_tight_links = False

    def service(self, sketch: Sketch) -> list[Linear]:
        """A binary for each distinct cost says that the radius reaches it."""
        builder, links, problem = sketch.builder, sketch.links, sketch.problem
        radii = []
        for k, c in enumerate(problem.c(links.i, links.j)):
            name = sketch.names[k]
            levels, level = np.unique(c, return_inverse=True)
            reached = builder.variables(f"reach_{name}", len(levels), 0, 1, integer=True)
            higher = np.arange(1, len(levels))
            builder.rows(f"steps_{name}", reached.take(higher) - reached.take(higher - 1), "<=")
            sketch.subjects[f"radius_{name}"] = links.i, links.j
            rows = sketch.x[k] - reached.take(level) * problem.d[k, links.i]
            builder.rows(f"radius_{name}", rows, "<=")
            radii.append((reached * np.diff(levels, prepend=0)).sum())
        return radii

    def capped_service(self, sketch: Sketch) -> list[Linear]:
        return [Linear.zeros(1)] * sketch.problem.corners

    def measure(self, problem: Problem, links: Links, x: Floats) -> Floats:
        return np.where(x > 0, problem.c(links.i, links.j), 0).max(axis=1, initial=0)

    def burden(self, problem: Problem) -> Floats:
        return (problem.d > 0).astype(float)

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        c = problem.c(i, j)
        near = c <= _per_corner(caps, c) * (1 + 1e-12)
        return np.where(near, super().most_flow(problem, caps, i, j), 0.0)


class Cover(Objective):
    """Set-up costs alone; the distance limit has already removed the far pairs."""

    dimension = (0, 0)

    def service(self, sketch: Sketch) -> list[Linear]:
        return [Linear.zeros(1)] * sketch.problem.corners

    def measure(self, problem: Problem, links: Links, x: Floats) -> Floats:
        return np.zeros(problem.corners)


class MaxCover(Objective):
    """The demand served, negated so that it too is minimised."""

    dimension = (1, 0)
    counts_setup = False
    serves_all = False
    additive = True

    def per_unit(self, c: Floats) -> Floats:
        return np.where(np.isinf(c), np.inf, -1.0)

    def service(self, sketch: Sketch) -> list[Linear]:
        return [-x.sum() for x in sketch.x]

    def measure(self, problem: Problem, links: Links, x: Floats) -> Floats:
        return -x.sum(axis=1)


OBJECTIVES: Mapping[str, Objective] = MappingProxyType(
    {
        "center": Center(),
        "total": Total(),
        "radius": Radius(),
        "cover": Cover(),
        "max-cover": MaxCover(),
    }
)


def _per_corner(values: Floats, like: Floats) -> Floats:
    return values.reshape(-1, *[1] * (like.ndim - 1))
