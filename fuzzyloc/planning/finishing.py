"""After the search: give its layout the best flows, break ties, and tidy up.

A search needs a layout's flows only for the stage in hand, and only as well as its gap demands. So
what it leaves when it is cut short can be arbitrary in the other cases, and `rerouted` optimises
the flows again, stage by stage. `tiebreak.py` then picks the cheapest of the plans that tie.

This is done however the search ended, and may run a little past the time limit or a stop. A plan
that comes a second late is worth more than one whose figures a planner has to recompute.

Stages and theta are defined in `stage.py`. To *tidy* flows is to remove the slivers that a solver's
tolerances leave (`routing/tolerances.py`). *Quick flows* are nearly optimal ones, from an LP on
groups of customers (`routing/merging.py`).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from fuzzyloc.domain.goals import Kind
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.limits import Radii, is_lower, keeps, rooms
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import OneLayout, Solution, is_feasible
from fuzzyloc.planning.benders.sweep import BendersSearch
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.routing.merging import grouped, quick_flows, shared_out
from fuzzyloc.planning.routing.tolerances import tidied
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.planning.tiebreak import TieBreak, without_idle_sites
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.multiobjective import held

# How far past the time limit or a stop the routing may run: with 3,000 customers it needs one or
# two seconds. The tie-break cannot change the goal, so it settles for quick flows sooner.
_GRACE_SECONDS, _TIE_GRACE_SECONDS = 3.0, 1.0
# In the blend of all stages, each weighs this share of the one before. That is small enough to
# concede next to nothing of an earlier stage, and keeps a fourth stage above the LP's tolerances.
_NEXT_STAGE = 0.01


def seconds_to_finish(problem: Problem, left: float) -> float:
    """Return how many of the seconds left to keep back from the search, at most a third.

    The flow LPs take a time that grows with the square of their rows of demand.
    """
    return 0 if left == math.inf else min(left / 3, 0.03 * left + 5e-8 * problem.d.size**2)


class Finishing:
    """Turns what the stages' search has left into the solution to show.

    Attributes:
        best: The result so far, so that a step that fails does not undo those before it.
        complete: Whether every step of the routing came to its end.
    """

    def __init__(self, stages: Sequence[StageSearch], clock: Clock) -> None:
        self._stages, self._clock = stages, clock
        self.best = _last_incumbent(stages)
        self.complete = False

    def run(self) -> None:
        """Optimise the flows and break ties, into `best`. It is tidied even if memory runs out."""
        first = self._stages[0]
        try:
            self._route()
        finally:
            self.best = without_idle_sites(first, tidied(first.problem, self.best))

    def _route(self) -> None:
        """Optimise the flows, break ties, and optimise them again if that changed the choices."""
        stages, first = self._stages, self._stages[0]
        routing = self._clock.with_grace(_GRACE_SECONDS)
        exact, complete = first.exact and _all_proved(stages), True
        # Even after a proof, the slack in a held stage would show as a sliver of unserved demand.
        if not (exact and first.problem.serves_all):
            found, complete = rerouted(stages, self.best, routing)
            if exact and _is_better(self.best, found, stages):
                found, complete = self.best, True
            self.best = found
        before, ties = self.best, TieBreak(first, self.best.theta, self._clock)
        # Under a cap on each customer's cost, quick flows are too rough to settle for early.
        capped = first.problem.goal.kind is Kind.WORST_CUSTOMER
        breaking = routing if capped else self._clock.with_grace(_TIE_GRACE_SECONDS)
        self.best, routed = ties.on_own_layout(self.best, breaking)
        self.best = ties.on_other_layouts(self.best)
        # A plan that only had to match an unproved one may be able to beat it.
        if not exact and _has_other_choices(first.problem, self.best, before):
            found, complete = rerouted(stages, self.best, routing)
            if _is_better(found, self.best, stages):
                ties = TieBreak(first, found.theta, self._clock)
                self.best, routed = ties.with_same_choices(found, routing)
        self.complete = complete and routed


def rerouted(stages: Sequence[StageSearch], known: Solution, clock: Clock) -> tuple[Solution, bool]:
    """Return the best flows of a solution's layout, and whether that work could be completed.

    Under single sourcing each customer keeps its site, and only amounts and inbound flows change.
    """
    first, problem = stages[0], stages[0].problem
    if not (known.layout.any() and _goal_depends_on_amounts(problem)):
        return known, True
    fixed = OneLayout(problem, known)
    if ideal := ideal_flows(fixed.problem, fixed.start.layout):
        return fixed.expanded(ideal), True
    searches = [
        StageSearch(fixed.problem, first.solver, clock, stage.weights, first.regions, gap=0)
        for stage in stages
    ]
    if problem.goal.kind is Kind.SUM or not problem.serves_all:
        found, complete = _rerouted_by_lp(searches, fixed.start)
    else:
        found, complete = _rerouted_by_benders(searches, fixed.start)
    return fixed.expanded(found), complete


def _goal_depends_on_amounts(problem: Problem) -> bool:
    """Return whether flows can still change the goal once sites and any assignment are fixed."""
    goal = problem.goal
    if problem.whole_customers:
        return problem.supply is not None and goal.kind is Kind.SUM and goal.counts_own_cost
    return goal.kind is not Kind.SITES_ONLY


def _rerouted_by_lp(stages: Sequence[StageSearch], known: Solution) -> tuple[Solution, bool]:
    """Reroute by one LP: first for a blend of all the stages, and then for each in turn.

    The blend is good in every case at once, so it serves if the time runs out. It also leaves
    the LP only a few steps from each stage's optimum. A large problem starts from quick flows.
    """
    first, order = stages[0], tuple(stage.weights for stage in stages)
    problem, layout, clock = first.problem, known.layout, first.clock
    shares = _NEXT_STAGE ** np.arange(len(order))
    blend: Weights = tuple((shares @ np.array(order)).tolist())
    room = rooms(problem, first.regions[0], layout)
    fallbacks: list[Solution | None] = []
    complete = False
    with suppress(OutOfTime, SolverError):
        # Only the demand served counts in `max-cover`, so there the groups' LP is exact.
        if problem.goal.maximises and (groups := grouped(problem, layout, room)):
            merged, group = groups
            lp = FlowLP(merged, first.solver, layout, room, order)
            blended, best = lp.minimise(blend, clock), _stage_by_stage(lp, order, room, clock)
            blended = blended and shared_out(problem, blended, group)
            best = best and shared_out(problem, best, group)
            fallbacks.append(blended)
        else:
            quick = quick_flows(problem, first.solver, layout, room, blend, clock)
            fallbacks.append(quick)
            lp = FlowLP(problem, first.solver, layout, room, order, known=quick)
            blended = lp.minimise(blend, clock, exact=False)
            fallbacks.append(blended)
            best = _stage_by_stage(lp, order, room, clock)
        if best and _is_sound(problem, best):
            return known if _is_better(known, best, stages) else best, True
        # It was not time that was lacking, so no more could be had than the blend.
        complete = blended is not None
    greedy = greedy_flows(problem, layout)
    if greedy and keeps(problem, greedy, first.regions[0]):
        fallbacks.append(greedy)
    sound = [flows for flows in fallbacks if flows and _is_sound(problem, flows)]
    return min([known, *sound], key=lambda flows: flows.value(blend)), complete


def _stage_by_stage(
    lp: FlowLP, order: Sequence[Weights], room: Radii, clock: Clock
) -> Solution | None:
    """Return the flows that minimise each stage in turn, with the earlier ones kept at their best.

    Values are kept with no slack, which would show as slivers of unserved demand. Only where the
    LP's tolerances refuse that do they get some. Returns None if it refuses even so. `room` has the
    bounds on the service that the LP must keep anyway.
    """
    best: Solution | None = None
    values: dict[Weights, float] = {}
    for weights in order:
        if (best := lp.minimise(weights, clock)) is None:
            for earlier, value in values.items():
                lp.hold(earlier, held(value))
            if not values or (best := lp.minimise(weights, clock)) is None:
                return None
        values[weights] = min(float(best.service @ weights), room.get(weights, math.inf))
        lp.hold(weights, values[weights])
    return best


def _rerouted_by_benders(stages: Sequence[StageSearch], known: Solution) -> tuple[Solution, bool]:
    """Reroute for `center` or `radius` by the Benders search, with the layout fixed."""
    first = stages[0]
    first.incumbent = known
    with suppress(OutOfTime, SolverError):
        BendersSearch(first.problem, first.solver).search(stages)
    return _last_incumbent(stages), _all_proved(stages)


def _last_incumbent(stages: Sequence[StageSearch]) -> Solution:
    """Return the incumbent of the last stage that the search reached."""
    return next(stage.incumbent for stage in reversed(stages) if stage.incumbent)


def _all_proved(stages: Sequence[StageSearch]) -> bool:
    """Return whether every stage has an incumbent that is within its gap of the bound."""
    return all(stage.incumbent and stage.proved for stage in stages)


def _is_better(one: Solution, other: Solution, stages: Sequence[StageSearch]) -> bool:
    """Return whether the first solution is lower in the first stage that tells the two apart."""
    order = [stage.weights for stage in stages]
    return is_lower(map(one.value, order), map(other.value, order))


def _is_sound(problem: Problem, solution: Solution) -> bool:
    """Return whether the flows will keep the capacities and the rules once they are tidied."""
    return is_feasible(problem, tidied(problem, solution))


def _has_other_choices(problem: Problem, solution: Solution, before: Solution) -> bool:
    """Return whether the tie-break chose other sites or another assignment, which need routing.

    Closing a site that was idle changes no flow, and does not count.
    """
    links, earlier = solution.links, before.links
    if (solution.layout & ~before.layout).any() or not solution.layout[earlier.j].all():
        return True
    return problem.single_source and not np.array_equal([links.i, links.j], [earlier.i, earlier.j])
