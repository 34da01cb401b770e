"""The whole model, composed from its blocks, and the way back from a solver's point to flows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation import blocks
from fuzzyloc.formulation.blocks import Sketch
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Links, Problem, Weights
from fuzzyloc.solvers.program import Builder, Linear, Program

_NOISE = 1e-11


@dataclass(frozen=True, eq=False)
class LocationModel:
    sketch: Sketch
    program: Program
    services: list[Linear]

    def service(self, weights: Weights) -> Floats:
        size = self.program.size
        return np.array(weights) @ [service.vector(size) for service in self.services]

    def theta(self, weights: Weights) -> Floats:
        setup = self.sketch.y * self.sketch.problem.charge(weights)
        return self.service(weights) + setup.vector(self.program.size)

    def allocation(self) -> Floats:
        costs = self.sketch.allocation_costs()
        return np.sum([cost.vector(self.program.size) for cost in costs], axis=0)

    def layout(self, point: Floats) -> Mask:
        return self.sketch.y.value(point) > 0.5

    def read(self, point: Floats) -> Draft:
        point = np.where(self.program.integer, np.round(point), point)
        layout, links = self.layout(point), self.sketch.links
        layers = np.array([layer.value(point) for layer in self.sketch.layers])
        layers = np.where((layers > _NOISE) & layout[links.j], layers, 0.0)
        return draft_of(self.sketch.problem, layout, links, layers.cumsum(axis=0))

    def start(self, draft: Draft) -> Floats:
        """The draft's choices as a first point, for the solver to complete."""
        point = np.full(self.program.size, np.nan)
        point[self.program.columns["open"]] = draft.layout
        if "assign" in self.program.columns:
            site = np.full(self.sketch.customers, -1)
            site[draft.links.i] = draft.links.j
            i, j = self.sketch.subjects["assign"]
            assert i is not None
            point[self.program.columns["assign"]] = site[i] == j
        return point


def draft_of(problem: Problem, layout: Mask, links: Links, x: Floats) -> Draft:
    used = x[-1] > 0
    links, x = links.take(used), x[:, used]
    service = OBJECTIVES[problem.objective].measure(problem, links, x)
    allocation = float((problem.c(links.i, links.j) * x).sum())
    return Draft(layout, links, x, service, service + problem.f @ layout, allocation)


def whole_model(
    problem: Problem, links: Links, *, beyond: Floats | None = None, caps: Floats | None = None
) -> LocationModel:
    """The MILP that chooses the sites and the flows.

    With `beyond` (corner x customer), demand may also be met at that cost per unit by no site at
    all, which relaxes a model that lacks the dearer links. With `caps`, the flows that a service
    within them rules out are left out.
    """
    objective = OBJECTIVES[problem.objective]
    sketch = Sketch(problem, links, usable=None if caps is None else _usable(problem, links, caps))
    if objective.serves_all:
        blocks.meet_demand(sketch, elastic=beyond is not None)
        blocks.enough_capacity(sketch.builder, problem, sketch.y)
    else:
        blocks.within_demand(sketch)
    blocks.keep_capacity(sketch)
    blocks.limit_sites(sketch.builder, problem, sketch.y)
    if objective.needs_tight_links or caps is not None:
        blocks.link_tightly(sketch, problem.layers if objective.serves_all else problem.d)
    services = objective.service(sketch) if caps is None else objective.capped_service(sketch)
    if beyond is not None:
        nowhere = np.isinf(beyond[0])
        sketch.builder.rows("nothing_beyond", sketch.short[-1].take(np.flatnonzero(nowhere)), "<=")
        costs = np.where(nowhere, 0, beyond)
        far = [(short * cost).sum() for short, cost in zip(sketch.short, costs, strict=True)]
        services = [near + rest for near, rest in zip(services, far, strict=True)]
    return LocationModel(sketch, sketch.builder.build(), services)


def siting_program(problem: Problem, *, total_capacity: bool = True) -> Program:
    """The variables y, and the rows that hold no flows."""
    builder = Builder()
    y = builder.variables("open", problem.sites, problem.required, ~problem.excluded, integer=True)
    if OBJECTIVES[problem.objective].serves_all and total_capacity:
        blocks.enough_capacity(builder, problem, y)
    blocks.limit_sites(builder, problem, y)
    return builder.build()


def routing_model(
    problem: Problem, layout: Mask, links: Links, caps: Floats, *, split: bool
) -> LocationModel:
    """The flows of one layout, without those that a service within `caps` rules out.

    With `split` it is an LP that may fall `short` of demand, and a relaxation of single sourcing.
    """
    objective = OBJECTIVES[problem.objective]
    usable = _usable(problem, links, caps)
    sketch = Sketch(replace(problem, single_source=not split), links, layout, usable)
    if objective.serves_all:
        blocks.meet_demand(sketch, elastic=split)
    else:
        blocks.within_demand(sketch)
    blocks.keep_capacity(sketch)
    services = objective.capped_service(sketch)
    return LocationModel(sketch, sketch.builder.build(), services)


def most_per_layer(problem: Problem, caps: Floats, i: Ints, j: Ints) -> Floats:
    """The most that each layer of a flow can be when the service is within `caps`."""
    objective = OBJECTIVES[problem.objective]
    most = objective.most_flow(problem, caps, i, j)
    if problem.single_source:
        most = most * (most >= problem.d[:, i] * (1 - 1e-12)).all(axis=0)
    # A layer is part of the flow in its own corner and in all above.
    most = np.minimum.accumulate(most[::-1])[::-1]
    return np.minimum(most, problem.layers[:, i]) if objective.serves_all else most


def _usable(problem: Problem, links: Links, caps: Floats) -> Mask:
    return most_per_layer(problem, caps, links.i, links.j) > 0
