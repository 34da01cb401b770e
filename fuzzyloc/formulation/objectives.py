"""For each kind of goal, the *service*: the part of its value theta that depends on the flows.

In each corner k, theta_k = service_k + f0_k + f_k . y. The other symbols, and the *layers* of a
flow, are defined in this package's `__init__.py`. *Caps* are upper bounds on the service, one for
each corner. A customer's *own cost* is that of its transport, handling and unmet demand.

An `Objective` states its service twice: as expressions for a model, and as a measure of given
flows. It also says how much a bound on the service lets each link carry.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.constraints import Variables
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.rules.rule import ROUNDING
from fuzzyloc.solvers.program import Linear


def objective_of(problem: Problem) -> Objective:
    """Return the objective for the problem's goal."""
    match problem.goal.kind:
        case Kind.SUM:
            return DemandServed() if problem.goal.maximises else SumOfCosts()
        case Kind.WORST_CUSTOMER:
            return WorstCustomer()
        case Kind.WORST_LINK:
            return WorstLink()
        case Kind.SITES_ONLY:
            return NoService()


def most_per_layer(problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
    """Return the most that each layer of the flow from j to i can be, with the service in `caps`.

    `caps` has the most service in each corner. The indices broadcast, after the axis of layers.
    """
    most = objective_of(problem).most_flow(problem, caps, i, j)
    if problem.whole_customers:
        most = most * (most >= problem.d[:, i] * (1 - ROUNDING)).all(axis=0)
    # A layer is part of the flow in its own corner and in all above.
    most = np.minimum.accumulate(most[::-1])[::-1]
    return np.minimum(most, problem.layers[:, i]) if problem.serves_all else most


def own_costs(problem: Problem, links: Links, x: Floats) -> Floats:
    """Return each customer's cost of transport, handling and unmet demand, corner x customer."""
    customers = problem.d.shape[1]
    costs = (problem.c(links.i, links.j) + problem.handling[:, links.j]) * x
    own = np.array([np.bincount(links.i, cost, customers) for cost in costs], dtype=float)
    if problem.shortage is not None:
        unmet = problem.d - [np.bincount(links.i, amount, customers) for amount in x]
        own += problem.shortage[:, np.newaxis] * np.where(unmet > ROUNDING * problem.d, unmet, 0)
    return own


def flow_costs(problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
    """Return the sum of all own and inbound costs, for each corner."""
    supply = problem.supply
    inbound = (supply.cost[:, *supply.lanes] * w).sum(axis=1) if supply and w.size else 0
    return own_costs(problem, links, x).sum(axis=1) + inbound


class Objective(ABC):
    """The part of theta that depends on the flows."""

    # Whether the model in one piece gets the rows of `link_tightly`.
    needs_tight_links = True

    @abstractmethod
    def service(self, v: Variables) -> list[Linear]:
        """Return the service in each corner, and add the variables and rows that it needs."""

    def capped_service(self, v: Variables) -> list[Linear]:
        """Return the service for a model that has no variables for the flows that caps rule out.

        It is the same as `service`, unless leaving those flows out already enforces the caps.
        """
        return self.service(v)

    @abstractmethod
    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        """Return the service in each corner of the flows x on the links, and w on inbound lanes."""

    def burden(self, problem: Problem) -> Floats | None:
        """Return what a customer's cost per unit is multiplied by to give the service it causes.

        It is corner x customer: the demand for the worst customer's cost, and 1 for the worst link
        (0 with no demand). It is None for a goal that is no worst case.
        """
        return None

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        """Return the most that j can send to i in each corner when the service is within `caps`."""
        return np.where(problem.allowed[i, j], problem.d[:, i], 0.0)


class WorstCustomer(Objective):
    """The own cost of the dearest customer, as in Section 5 of the paper.

    The paper has sum_j c_ijk x_ijk + sum_j f_jk y_j <= theta_k for each customer. The set-up costs
    are the same in all those rows, so they are moved out, which leaves own_ik <= worst_k.
    """

    needs_tight_links = False

    def service(self, v: Variables) -> list[Linear]:
        services = []
        for name, cost in zip(v.names, v.own_costs(), strict=True):
            worst = v.builder.variables(f"worst_{name}", 1)
            v.builder.rows(v.for_customers(f"cost_{name}"), cost - worst.repeat(v.customers), "<=")
            services.append(worst)
        return services

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return own_costs(problem, links, x).max(axis=1, initial=0)

    def burden(self, problem: Problem) -> Floats:
        return problem.d

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        d, c = super().most_flow(problem, caps, i, j), problem.c(i, j)
        with np.errstate(all="ignore"):  # a free link gives infinity or NaN, which fmin passes over
            return np.fmin(d, _along_first_axis(caps, c) / c)


class WorstLink(Objective):
    """The transport cost per unit on the dearest link in use.

    In each corner the distinct costs are levels c_1 < c_2 < ..., and a binary z_l says that the
    radius reaches level l:

        z_l <= z_(l-1)                 for each level but the first
        x_ij <= d_i z_l                for each link, whose cost is c_l
        service = sum_l (c_l - c_(l-1)) z_l
    """

    needs_tight_links = False

    def service(self, v: Variables) -> list[Linear]:
        builder, links, problem = v.builder, v.links, v.problem
        radii = []
        for k, c in enumerate(problem.c(links.i, links.j)):
            name = v.names[k]
            levels, level = np.unique(c, return_inverse=True)
            reached = builder.variables(f"reach_{name}", len(levels), 0, 1, integer=True)
            higher = np.arange(1, len(levels))
            builder.rows(f"steps_{name}", reached.take(higher) - reached.take(higher - 1), "<=")
            most = reached.take(level) * problem.d[k, links.i]
            builder.rows(v.for_links(f"radius_{name}"), v.x[k] - most, "<=")
            radii.append((reached * np.diff(levels, prepend=0)).sum())
        return radii

    def capped_service(self, v: Variables) -> list[Linear]:
        # The links that cost more than the caps have no variables, so no row is needed.
        return [Linear.zeros(1)] * v.problem.corners

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return np.where(x > 0, problem.c(links.i, links.j), 0).max(axis=1, initial=0)

    def burden(self, problem: Problem) -> Floats:
        return (problem.d > 0).astype(float)

    def most_flow(self, problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
        c = problem.c(i, j)
        near = c <= _along_first_axis(caps, c) * (1 + ROUNDING)
        return np.where(near, super().most_flow(problem, caps, i, j), 0.0)


class SumOfCosts(Objective):
    """The sum of all customers' own costs and of the inbound costs."""

    def service(self, v: Variables) -> list[Linear]:
        return v.flow_costs()

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return flow_costs(problem, links, x, w)


class DemandServed(Objective):
    """The demand served, negated so that it too is minimised."""

    def service(self, v: Variables) -> list[Linear]:
        return [-x.sum() for x in v.x]

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return -x.sum(axis=1)


class NoService(Objective):
    """Zero, for a goal that counts only the sites."""

    def service(self, v: Variables) -> list[Linear]:
        return [Linear.zeros(1)] * v.problem.corners

    def measure(self, problem: Problem, links: Links, x: Floats, w: Floats) -> Floats:
        return np.zeros(problem.corners)


def _along_first_axis(values: Floats, like: Floats) -> Floats:
    """Return one value for each corner, shaped to broadcast against `like`."""
    return values.reshape(-1, *[1] * (like.ndim - 1))
