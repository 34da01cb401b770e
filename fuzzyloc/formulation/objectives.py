"""For each kind of goal, what service_k is in theta_k = service_k + f0_k + f_k . y."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.formulation.variables import Variables
from fuzzyloc.solvers.program import Linear


def own_costs(problem: Problem, links: Links, x: Floats) -> Floats:
    """Corner x customer."""
    customers = problem.d.shape[1]
    costs = (problem.c(links.i, links.j) + problem.handling[:, links.j]) * x
    own = np.array([np.bincount(links.i, cost, customers) for cost in costs], dtype=float)
    if problem.shortage is not None:
        unmet = problem.d - [np.bincount(links.i, amount, customers) for amount in x]
        own += problem.shortage[:, np.newaxis] * np.where(unmet > 1e-12 * problem.d, unmet, 0)
    return own


def flow_costs(problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
    """All own and inbound costs, for each corner."""
    supply = problem.supply
    inbound = (supply.cost[:, *supply.lanes] * w).sum(axis=1) if supply and w.size else 0
    return own_costs(problem, links, x).sum(axis=1) + inbound


class Objective(ABC):
    needs_tight_links = True

    @abstractmethod
    def service(self, v: Variables) -> list[Linear]:
        """One expression for each corner; adds the variables and rows that it needs."""

    def capped_service(self, v: Variables) -> list[Linear]:
        """What is left of `service` in a model that has only the flows of `most_flow`."""
        return self.service(v)

    @abstractmethod
    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        """The service of given flows."""

    def burden(self, problem: Problem) -> Floats | None:
        """For a worst case: the service that a customer causes per cost per unit."""
        return None

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        """The most that a pair can carry in each corner when the service is within `caps`."""
        return np.where(problem.allowed[i, j], problem.d[:, i], 0.0)


class WorstCustomer(Objective):
    """Section 5: sum_j c_ijk x_ijk + sum_j f_jk y_j <= theta_k for each customer.

    The set-up costs are the same in all those rows, so they are moved out of them.
    """

    needs_tight_links = False

    def service(self, v: Variables) -> list[Linear]:
        worst = []
        for name, cost in zip(v.names, v.own_costs(), strict=True):
            worst.append(v.builder.variables(f"worst_{name}", 1))
            rows = cost - worst[-1].repeat(v.customers)
            v.builder.rows(v.for_customers(f"cost_{name}"), rows, "<=")
        return worst

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return own_costs(problem, links, x).max(axis=1, initial=0)

    def burden(self, problem: Problem) -> Floats:
        return problem.d

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        d, c = super().most_flow(problem, caps, i, j), problem.c(i, j)
        with np.errstate(all="ignore"):  # a free link gives infinity or NaN, which fmin passes over
            return np.fmin(d, _per_corner(caps, c) / c)


class WorstLink(Objective):
    """The transport cost per unit on the dearest link in use."""

    needs_tight_links = False

    def service(self, v: Variables) -> list[Linear]:
        """A binary for each distinct cost says that the radius reaches it."""
        builder, links, problem = v.builder, v.links, v.problem
        radii = []
        for k, c in enumerate(problem.c(links.i, links.j)):
            name = v.names[k]
            levels, level = np.unique(c, return_inverse=True)
            reached = builder.variables(f"reach_{name}", len(levels), 0, 1, integer=True)
            higher = np.arange(1, len(levels))
            builder.rows(f"steps_{name}", reached.take(higher) - reached.take(higher - 1), "<=")
            v.subjects[f"radius_{name}"] = links.i, links.j
            rows = v.x[k] - reached.take(level) * problem.d[k, links.i]
            builder.rows(f"radius_{name}", rows, "<=")
            radii.append((reached * np.diff(levels, prepend=0)).sum())
        return radii

    def capped_service(self, v: Variables) -> list[Linear]:
        return [Linear.zeros(1)] * v.problem.corners

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return np.where(x > 0, problem.c(links.i, links.j), 0).max(axis=1, initial=0)

    def burden(self, problem: Problem) -> Floats:
        return (problem.d > 0).astype(float)

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        c = problem.c(i, j)
        near = c <= _per_corner(caps, c) * (1 + 1e-12)
        return np.where(near, super().most_flow(problem, caps, i, j), 0.0)


class SumOfCosts(Objective):
    def service(self, v: Variables) -> list[Linear]:
        return v.flow_costs()

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return flow_costs(problem, links, x, w)


class DemandServed(Objective):
    """Negated, so that it too is minimised."""

    def service(self, v: Variables) -> list[Linear]:
        return [-x.sum() for x in v.x]

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return -x.sum(axis=1)


class NoService(Objective):
    def service(self, v: Variables) -> list[Linear]:
        return [Linear.zeros(1)] * v.problem.corners

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return np.zeros(problem.corners)


def objective_of(problem: Problem) -> Objective:
    match problem.goal.kind:
        case Kind.SUM:
            return DemandServed() if problem.goal.maximises else SumOfCosts()
        case Kind.WORST_CUSTOMER:
            return WorstCustomer()
        case Kind.WORST_LINK:
            return WorstLink()
        case Kind.SITES_ONLY:
            return NoService()


def _per_corner(values: Floats, like: Floats) -> Floats:
    return values.reshape(-1, *[1] * (like.ndim - 1))
