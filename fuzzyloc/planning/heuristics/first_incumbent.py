"""What is done before a search: find a good first plan."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import rooms
from fuzzyloc.planning.heuristics.construction import first_layouts
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.greedy import greedy_flows, service_floor
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.clock import Clock, OutOfTime


def find_first_incumbent(stage: StageSearch, starts: Iterable[Mask]) -> None:
    problem = stage.problem
    floor = service_floor(problem, ~problem.excluded)
    if np.isinf(floor).any():
        stage.prove(np.inf)
        return
    stage.prove(float((floor + problem.least_fixed) @ stage.weights))
    for layout in first_layouts(problem, stage.weights):
        if stage.allows(layout):
            stage.offer(greedy_flows(problem, layout))
        if stage.incumbent and stage.clock.expired:
            return
    with suppress(OutOfTime):
        for layout in starts:
            try_layout(stage, layout, stage.clock)


def try_layout(stage: StageSearch, layout: Mask, clock: Clock) -> None:
    """Offer the layout with good flows, which need not be its best."""
    problem = stage.problem
    if not stage.allows(layout):
        return
    stage.offer(greedy_flows(problem, layout))
    # No LP finds the best flows of the others.
    if problem.goal.kind in (Kind.SUM, Kind.WORST_CUSTOMER) and not problem.single_source:
        room = rooms(problem, stage.regions[0], layout)
        stage.offer(route(problem, stage.solver, layout, room, stage.weights, clock))
