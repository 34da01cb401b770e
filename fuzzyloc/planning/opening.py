"""What is done before a search: find a good first plan."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.limits import rooms
from fuzzyloc.planning.routing import route
from fuzzyloc.planning.starts import first_layouts
from fuzzyloc.solvers.clock import Clock, OutOfTime


def open_contest(contest: Contest, starts: Iterable[Mask]) -> None:
    problem = contest.problem
    floor = ideal_flows(problem, ~problem.excluded)[0]
    if np.isinf(floor).any():
        contest.prove(np.inf)
        return
    contest.prove(float((floor + problem.f @ problem.required) @ contest.weights))
    for layout in first_layouts(problem, contest.weights):
        if contest.allows(layout):
            contest.offer(greedy_flows(problem, layout))
        if contest.best and contest.clock.expired:
            return
    with suppress(OutOfTime):
        for layout in starts:
            try_layout(contest, layout, contest.clock)


def try_layout(contest: Contest, layout: Mask, clock: Clock) -> None:
    """Offer the layout with good flows, which need not be its best."""
    problem = contest.problem
    if not contest.allows(layout):
        return
    contest.offer(greedy_flows(problem, layout))
    # No LP finds the best flows of the others.
    if OBJECTIVES[problem.objective].additive or (
        problem.objective == "center" and not problem.single_source
    ):
        room = rooms(problem, contest.regions[0], layout)
        contest.offer(route(problem, contest.solver, layout, room, contest.weights, clock))
