"""The models, composed from their rows, and the way back from a solver's point to flows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation import constraints
from fuzzyloc.formulation.constraints import EASE
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.formulation.variables import Variables
from fuzzyloc.solvers.program import Linear, Program

_NOISE = 1e-11


@dataclass(frozen=True, eq=False)
class LocationModel:
    variables: Variables
    program: Program
    services: list[Linear]
    # A variable that is fixed at 1, where theta has a constant term.
    one: Linear | None = None

    def service(self, weights: Weights) -> Floats:
        size = self.program.size
        return np.array(weights) @ [service.vector(size) for service in self.services]

    def theta(self, weights: Weights) -> Floats:
        problem = self.variables.problem
        fixed = (self.variables.y * problem.charge(weights)).sum()
        if self.one is not None:
            fixed += self.one * (problem.f0 @ weights)
        return self.service(weights) + fixed.vector(self.program.size)

    def tie_break(self) -> Floats:
        v = self.variables
        parts = [*v.flow_costs(), v.y * v.problem.tie_f.sum(axis=0)]
        return np.sum([part.vector(self.program.size) for part in parts], axis=0)

    def layout(self, point: Floats) -> Mask:
        return self.variables.y.value(point) > 0.5

    def read(self, point: Floats) -> Solution:
        v, point = self.variables, np.where(self.program.integer, np.round(point), point)
        layout = self.layout(point)
        layers = np.array([layer.value(point) for layer in v.layers])
        used = layout[v.links.j]
        if v.problem.single_source:
            used &= v.assigned.value(point) > 0
        x = np.where((layers > _NOISE * (not v.problem.whole_customers)) & used, layers, 0.0)
        w = np.array([layer.value(point) for layer in v.inbound_layers]).clip(0)
        return Solution.of(v.problem, layout, v.links, x.cumsum(axis=0), w.cumsum(axis=0))

    def start(self, solution: Solution) -> Floats:
        """The solution's choices as a first point, for the solver to complete."""
        point = np.full(self.program.size, np.nan)
        point[self.program.columns["open"]] = solution.layout
        if "assign" in self.program.columns:
            site = np.full(self.variables.customers, -1)
            site[solution.links.i] = solution.links.j
            i, j = self.variables.subjects["assign"]
            assert i is not None
            point[self.program.columns["assign"]] = site[i] == j
        return point


def whole_model(problem: Problem, links: Links, *, ease: float = EASE) -> LocationModel:
    """The MILP that chooses the sites and the flows: Section 5, and the rows that rules add."""
    objective = objective_of(problem)
    v = Variables(problem, links)
    constraints.meet_demand(v)
    constraints.keep_capacity(v, ease=ease)
    constraints.enough_capacity(v.builder, problem, v.y, ease)
    constraints.feed_sites(v)
    constraints.keep_site_rows(v.builder, problem, v.y, ease)
    constraints.keep_flow_rows(v)
    if objective.needs_tight_links:
        constraints.link_tightly(v)
    services = objective.service(v)
    one = v.builder.variables("one", 1, 1, 1) if problem.f0.any() else None
    return LocationModel(v, v.builder.build(), services, one)


def routing_model(
    problem: Problem, layout: Mask, links: Links, caps: Floats, *, split: bool
) -> LocationModel:
    """The flows of one layout, without those that a service within `caps` rules out.

    With `split` it is an LP whose rows may fall `short`, and a relaxation of single sourcing.
    """
    usable = most_per_layer(problem, caps, links.i, links.j) > 0
    v = Variables(replace(problem, single_source=not split), links, layout, usable)
    constraints.meet_demand(v, elastic=split)
    constraints.keep_capacity(v, ease=EASE)
    constraints.feed_sites(v)
    constraints.keep_flow_rows(v, elastic=split)
    services = objective_of(problem).capped_service(v)
    return LocationModel(v, v.builder.build(), services)


def most_per_layer(problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
    """The most that each layer of a flow can be when the service is within `caps`."""
    most = objective_of(problem).most_flow(problem, caps, i, j)
    if problem.whole_customers:
        most = most * (most >= problem.d[:, i] * (1 - 1e-12)).all(axis=0)
    # A layer is part of the flow in its own corner and in all above.
    most = np.minimum.accumulate(most[::-1])[::-1]
    return np.minimum(most, problem.layers[:, i]) if problem.serves_all else most
