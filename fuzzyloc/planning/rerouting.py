"""The best flows for a layout that has been chosen, in all the stages.

A search needs a layout's flows only for the stage in hand, and only as well as its gap demands.
So what it leaves when it is cut short can be arbitrary in the other cases.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from fuzzyloc.domain.goals import Kind
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.limits import differ, keeps, rooms
from fuzzyloc.formulation.one_layout import OneLayout
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution, is_feasible
from fuzzyloc.planning.methods.sweep import Sweeps
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import greedy_flows, ideal_flows
from fuzzyloc.planning.routing.merging import grouped, quick_flows, shared_out
from fuzzyloc.planning.routing.tidying import tidied
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.lexicographic import held

# In the blend of all stages, each weighs this share of the one before. That is small enough to
# concede next to nothing of an earlier stage, and keeps a fourth stage above the LP's tolerances.
_NEXT_STAGE = 0.01


def rerouted(stages: Sequence[StageSearch], known: Solution, clock: Clock) -> tuple[Solution, bool]:
    """The layout's best flows, stage by stage, and whether that work could be completed.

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
    by_lp = problem.goal.kind is Kind.SUM or not problem.serves_all
    found, complete = (_by_lp if by_lp else _by_sweep)(searches, fixed.start)
    return fixed.expanded(found), complete


def is_better(one: Solution, other: Solution, stages: Sequence[StageSearch]) -> bool:
    """Whether the first is lower in the first stage that tells them apart."""
    values = ((one.value(stage.weights), other.value(stage.weights)) for stage in stages)
    return next((mine < theirs for mine, theirs in values if differ(mine, theirs)), False)


def _goal_depends_on_amounts(problem: Problem) -> bool:
    """Whether the goal is still open once the layout, and any assignment, has been chosen."""
    goal = problem.goal
    if problem.whole_customers:
        return problem.supply is not None and goal.kind is Kind.SUM and goal.counts_own_cost
    return goal.kind is not Kind.SITES_ONLY


def _by_lp(stages: Sequence[StageSearch], known: Solution) -> tuple[Solution, bool]:
    """One LP, first for a blend of all the stages and then for each in turn, held exactly.

    The blend is good in every case at once, so it serves if the time runs out. It also leaves
    the LP only a few steps from each stage's optimum. A large problem starts from quick flows.
    """
    first, order = stages[0], tuple(stage.weights for stage in stages)
    problem, layout, clock = first.problem, known.layout, first.clock
    shares = _NEXT_STAGE ** np.arange(len(order))
    blend: Weights = tuple((shares @ np.array(order)).tolist())
    room = rooms(problem, first.regions[0], layout)
    found: list[Solution | None] = []
    complete = False
    with suppress(OutOfTime, SolverError):
        # Only the demand served counts in `max-cover`, so there the groups' LP is exact.
        if problem.goal.maximises and (groups := grouped(problem, layout, room)):
            lp = FlowLP(groups[0], first.solver, layout, room, order)
            blended, best = lp.minimise(blend, clock), _stage_by_stage(lp, order, room, clock)
            blended, best = (one and shared_out(problem, one, groups[1]) for one in (blended, best))
            found.append(blended)
        else:
            found.append(quick := quick_flows(problem, first.solver, layout, room, blend, clock))
            lp = FlowLP(problem, first.solver, layout, room, order, known=quick)
            found.append(blended := lp.minimise(blend, clock, exact=False))
            best = _stage_by_stage(lp, order, room, clock)
        if best and _is_sound(problem, best):
            return known if is_better(known, best, stages) else best, True
        # It was not time that was lacking, so no more could be had than the blend.
        complete = blended is not None
    greedy = greedy_flows(problem, layout)
    if greedy and keeps(problem, greedy, first.regions[0]):
        found.append(greedy)
    sound = [one for one in found if one and _is_sound(problem, one)]
    return min([known, *sound], key=lambda one: one.value(blend)), complete


def _stage_by_stage(
    lp: FlowLP, order: Sequence[Weights], room: dict[Weights, float], clock: Clock
) -> Solution | None:
    """Values are held with no slack, which would show as slivers of unserved demand.

    Only where the LP's tolerances refuse that do they get some. None if it refuses even so.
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


def _is_sound(problem: Problem, solution: Solution) -> bool:
    """Whether it will keep the capacities and the rules once it is tidied."""
    return is_feasible(problem, tidied(problem, solution))


def _by_sweep(stages: Sequence[StageSearch], known: Solution) -> tuple[Solution, bool]:
    """For a worst case: the search that chooses layouts, here with only one to choose."""
    first = stages[0]
    first.incumbent = known
    with suppress(OutOfTime, SolverError):
        Sweeps(first.problem, first.solver).search(stages)
    best = next(stage.incumbent for stage in reversed(stages) if stage.incumbent)
    return best, all(stage.incumbent and stage.proved for stage in stages)
