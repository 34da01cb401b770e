"""What is done before a search: find a good first plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.limits import rooms, sole_corner
from fuzzyloc.planning.routing import route
from fuzzyloc.planning.starts import first_layouts, pair_costs
from fuzzyloc.planning.swaps import descend, promising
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
            _try(contest, layout, contest.clock)


def _try(contest: Contest, layout: Mask, clock: Clock) -> None:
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


def swap_sites(contest: Contest, layout: Mask, tries: int) -> None:
    """Local search on an additive objective. A quick relaxation judges the moves."""
    problem, weights = contest.problem, contest.weights
    costs, charge = pair_costs(problem, weights), problem.charge(weights)
    covers = problem.allowed | (not OBJECTIVES[problem.objective].serves_all)
    corner = sole_corner(weights)
    quick, aim = (problem, weights) if corner is None else (problem.corner(corner), (1.0,))
    quick = replace(quick, single_source=False)
    clock = contest.clock.within(contest.clock.left / 3)

    def neighbours(draft: Draft) -> Iterator[Mask]:
        better = draft.value(aim) - 1e-9 * abs(draft.value(aim))
        return promising(problem, draft.layout, costs, charge, better, covers)

    def attempt(layout: Mask) -> Draft | None:
        return route(quick, contest.solver, layout, {}, aim, clock)

    with suppress(OutOfTime):
        if draft := attempt(layout):
            draft = descend(
                draft, lambda found: found.value(aim), neighbours, attempt, tries, clock
            )
            if draft.value(aim) < contest.value - 1e-9 * abs(contest.value):
                _try(contest, draft.layout, contest.clock.within(contest.clock.left / 2))
