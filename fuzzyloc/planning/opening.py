"""What is done before a search: find a good first plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.problem import Draft
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.limits import rooms
from fuzzyloc.planning.routing import OutOfTime, route
from fuzzyloc.planning.starts import first_layouts, pair_costs
from fuzzyloc.planning.swaps import descend, promising

_TRIES = 60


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
            contest.offer(_routed(contest, layout))
        if contest.best and problem.objective == "total":
            swap_sites(contest, contest.best, _TRIES)


def _routed(contest: Contest, layout: Mask) -> Draft | None:
    problem, weights = contest.problem, contest.weights
    if not contest.allows(layout):
        return None
    if problem.single_source or problem.objective == "radius":  # no LP finds their best flows
        return greedy_flows(problem, layout)
    room = rooms(problem, contest.regions[0], layout)
    return route(problem, contest.solver, layout, room, weights, contest.clock)


def swap_sites(contest: Contest, draft: Draft, tries: int) -> None:
    """Local search for `total` from this draft, offering the contest whatever it finds."""
    problem, weights = contest.problem, contest.weights
    costs, charge = pair_costs(problem, weights), problem.charge(weights)

    def neighbours(draft: Draft) -> Iterator[Mask]:
        better = draft.value(weights) * (1 - 1e-9)
        return promising(problem, draft.layout, costs, charge, better, problem.allowed)

    def attempt(layout: Mask) -> Draft | None:
        found = _routed(contest, layout)
        contest.offer(found)
        return found

    clock = contest.clock.within(contest.clock.left / 3)
    draft = attempt(draft.layout) or draft
    descend(draft, lambda found: found.value(weights), neighbours, attempt, tries, clock)
