"""The best flows for one layout."""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.limits import exceeds
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import ideal_flows, service_floor
from fuzzyloc.planning.routing.single_source.assignment import Assignment
from fuzzyloc.planning.routing.working_set import cheapest_flows, suits
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime


def route(
    problem: Problem,
    solver: Solver,
    layout: Mask,
    radii: dict[Weights, float],
    weights: Weights | None,
    clock: Clock,
) -> Solution | None:
    """The least weighted service within `radii` or, with no weights, the least tie-break.

    None proves that there are no such flows. Under single sourcing the least is not proved.
    """
    floor = service_floor(problem, layout)
    if np.isinf(floor).any() or exceeds(floor, radii) or not problem.holds(layout):
        return None
    if ideal := ideal_flows(problem, layout):
        return ideal
    if clock.expired:
        raise OutOfTime
    if problem.single_source:
        return Assignment(problem, solver, layout, radii, weights).good(clock)
    if weights is None and suits(problem, layout, radii):
        return cheapest_flows(problem, solver, layout, radii, clock)
    return FlowLP(problem, solver, layout, radii).minimise(weights, clock)
