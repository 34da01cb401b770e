"""After the stages: hold theta and send customers to sensible sites.

A minimax optimum leaves all but the worst customer free to go anywhere, and layouts can tie in
every corner. So the allocation cost, summed over the corners, decides. This needs no proof.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.model import draft_of
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Problem, Weights
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.greedy import ideal_flows
from fuzzyloc.planning.limits import TINY, one_corner, rooms
from fuzzyloc.planning.reach import sites_in_reach
from fuzzyloc.planning.routing import Routing, route
from fuzzyloc.planning.starts import allocation_costs
from fuzzyloc.planning.swaps import descend, promising
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.lexicographic import HOLD

# The tries of other layouts, times the flow variables of each.
_EFFORT = 600_000
_MOST_TRIES = 150
# Even when the time is up or the user stops the search, the flows get this long.
_GRACE_SECONDS = 1.0


def seconds_to_finish(problem: Problem, left: float) -> float:
    """The time to keep back from the search. The flow LPs grow with the square of their rows."""
    return 0 if left == np.inf else min(left / 3, 0.03 * left + 5e-8 * problem.d.size**2)


def finished(contests: Sequence[Contest], clock: Clock) -> tuple[Draft, bool]:
    """The best draft of the last stage reached, and whether its ties could be broken."""
    first = contests[0]
    draft = next(contest.best for contest in reversed(contests) if contest.best)
    # In `max-cover` the hair's breadth of slack in a held stage would show as unserved demand.
    exactly = first.problem.objective == "max-cover"
    if exactly or not all(contest.best and contest.proved for contest in contests):
        weights = [contest.weights for contest in contests]
        draft = _settled(first, draft, weights, clock.within(clock.left / 2))
    routing = Clock(_GRACE_SECONDS) if clock.left < _GRACE_SECONDS else clock
    return _tie_broken(first, draft, routing, clock)


def _settled(contest: Contest, draft: Draft, stages: Sequence[Weights], clock: Clock) -> Draft:
    """Run the stages on the draft's layout alone, holding each value exactly."""
    problem, layout = contest.problem, draft.layout
    if clock.expired or problem.single_source or problem.objective in ("radius", "cover"):
        return draft
    if ideal := ideal_flows(problem, layout)[1]:
        return ideal
    room = rooms(problem, contest.regions[0], layout)
    routing = Routing(problem, contest.solver, layout, room, tuple(stages))
    settled = draft
    with suppress(OutOfTime, SolverError):
        for weights in stages:
            settled = routing.minimise(weights, clock) or settled
            most = float(settled.service @ weights)
            routing.hold(weights, min(most, room.get(weights, most)))
    # Cut short, it has arbitrary flows in the stages that it did not reach.
    for weights in stages:
        if not math.isclose(settled.value(weights), draft.value(weights), rel_tol=1e-7):
            return min(settled, draft, key=lambda found: found.value(weights))
    return settled


def _tie_broken(contest: Contest, draft: Draft, clock: Clock, spare: Clock) -> tuple[Draft, bool]:
    """Route within `clock`, and try other layouts only within `spare`."""
    problem, theta = contest.problem, draft.theta

    def attempt(layout: Mask, clock: Clock = spare, slack: float = 0) -> Draft | None:
        room = theta + slack * (np.abs(theta) + TINY) - problem.f @ layout
        radii = {one_corner(problem.corners, k): most for k, most in enumerate(room.tolist())}
        allowed = contest.allows(layout)
        return route(problem, contest.solver, layout, radii, None, clock) if allowed else None

    routed = None
    # The plan stands without this step, so a solver that fails in it must not cost the plan.
    with suppress(OutOfTime, SolverError):
        widest = draft.layout | problem.free
        layout = widest if contest.allows(widest) else draft.layout
        routed = attempt(layout, clock) or attempt(layout, clock, HOLD)
        if routed and routed.allocation <= draft.allocation:
            draft = routed
        if not spare.expired:
            draft = _without_idle_sites(contest, draft)
            size = problem.d.size * int(draft.layout.sum()) * (10 if problem.single_source else 1)
            tries, moves = min(_MOST_TRIES, _EFFORT // (size + 1)), _Moves(problem, theta)
            draft = descend(draft, lambda found: found.allocation, moves, attempt, tries, spare)
    return _without_idle_sites(contest, _tidied(problem, draft)), routed is not None


class _Moves:
    def __init__(self, problem: Problem, theta: Floats) -> None:
        self._problem, self._theta = problem, theta
        self._costs = allocation_costs(problem, (1.0,) * problem.corners)
        self._floor = ideal_flows(problem, ~problem.excluded)[0]

    def __call__(self, draft: Draft) -> Iterator[Mask]:
        problem, theta = self._problem, self._theta
        room = theta * (1 + HOLD) - problem.f @ draft.layout
        radii = {one_corner(problem.corners, k): most for k, most in enumerate(room.tolist())}
        covers = sites_in_reach(problem, radii)
        costs = self._costs
        if not OBJECTIVES[problem.objective].serves_all:
            served = np.isin(np.arange(len(costs)), draft.links.i)
            costs, covers = costs[served], covers[served]
        budgets = theta + HOLD * np.abs(theta) - self._floor
        below = draft.allocation * (1 - 1e-9)
        setup = problem.f @ draft.layout
        layouts = promising(problem, draft.layout, costs, 0 * problem.spend, below, covers, budgets)
        # With other set-up costs a tie is a coincidence, worth trying only where tries are cheap.
        if costs.size <= 2000:
            return layouts
        return (other for other in layouts if np.allclose(problem.f @ other, setup, HOLD, 0))


def _without_idle_sites(contest: Contest, draft: Draft) -> Draft:
    problem = contest.problem
    layout = problem.required | np.isin(np.arange(problem.sites), draft.links.j)
    return draft_of(problem, layout, draft.links, draft.x) if contest.allows(layout) else draft


def _tidied(problem: Problem, draft: Draft) -> Draft:
    """Drop the slivers of flow that a solver's tolerances leave, and meet each demand exactly."""
    for sliver in (1e-6, 0.0):
        tidy = _without_slivers(problem, draft, sliver)
        load = np.array([np.bincount(tidy.links.j, x, problem.sites) for x in tidy.x])
        kept = (tidy.theta <= draft.theta + 1e-7 * np.abs(draft.theta)).all()
        if kept and (load <= problem.u * (1 + 1e-7)).all():
            break
    return tidy


def _without_slivers(problem: Problem, draft: Draft, sliver: float) -> Draft:
    i, customers = draft.links.i, problem.d.shape[1]
    layers = np.diff(draft.x, axis=0, prepend=0)
    layers = np.where(layers > sliver * problem.d[:, i], layers, 0)
    if OBJECTIVES[problem.objective].serves_all:
        largest = np.zeros(customers)
        np.maximum.at(largest, i, draft.x[-1])
        for layer, wanted in zip(layers, problem.layers, strict=True):
            layer += (np.bincount(i, layer, customers) == 0)[i] * (draft.x[-1] == largest[i])
            layer *= wanted[i] / np.bincount(i, layer, customers)[i]
    return draft_of(problem, draft.layout, draft.links, layers.cumsum(axis=0))
