"""The exact value of a layout, which only a solver can give."""

from __future__ import annotations

import math

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.limits import exceeds, rooms
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.planning.routing.assignment import Assignment
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import ideal_flows
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.clock import OutOfTime

# The first assignment of a layout is solved to this gap, within this many nodes.
_FIRST_GAP, _FIRST_NODES = 2e-4, 30


class Leaves:
    """What is learnt about a layout in one stage is kept for the next."""

    def __init__(self, later: tuple[Weights, ...]) -> None:
        self._later = later
        self._lps: dict[bytes, FlowLP] = {}
        self._assignments: dict[bytes, tuple[StageSearch, Assignment, int]] = {}

    def bound(self, stage: StageSearch, layout: Mask) -> tuple[float, bool]:
        """Enter its best flows in the stage. Returns a bound, and whether no work can raise it."""
        problem, weights = stage.problem, stage.weights
        room = rooms(problem, stage.regions[0], layout)
        if ideal := ideal_flows(problem, layout):
            if exceeds(ideal.service, room):
                return math.inf, True
            stage.accept(ideal)
            return ideal.value(weights), True
        if problem.single_source:
            return self._assigned(stage, layout, room)
        if (lp := self._lps.get(layout.tobytes())) is None:
            lp = FlowLP(problem, stage.solver, layout, room, self._later)
        for held, radius in room.items():
            lp.hold(held, radius)
        found = lp.minimise(weights, stage.clock)
        if found and (stage.accept(found) or found.value(weights) <= stage.value):
            self._lps = {layout.tobytes(): lp}
        if found is None and stage.incumbent and (stage.incumbent.layout == layout).all():
            raise OutOfTime  # the LP refuses a plan in hand, so its refusals prove nothing
        return found.value(weights) if found else math.inf, True

    def _assigned(
        self, stage: StageSearch, layout: Mask, room: dict[Weights, float]
    ) -> tuple[float, bool]:
        problem, key = stage.problem, layout.tobytes()
        fixed = float(problem.fixed(layout) @ stage.weights)
        owner, assignment, rounds = self._assignments.get(key, (None, None, 0))
        if owner is not stage or assignment is None:
            links = assignment and owner and assignment.links_within(room[owner.weights])
            assignment, rounds = (
                Assignment(problem, stage.solver, layout, room, stage.weights, links),
                0,
            )
            if stage.incumbent and (stage.incumbent.layout == layout).all():
                assignment.start_from(stage.incumbent)
        self._assignments[key] = stage, assignment, rounds + 1
        assignment.relax(stage.clock)
        if (
            assignment.bound + fixed <= stage.value + 1e-9 * abs(stage.value)
            and assignment.bound < math.inf
        ):
            size = abs(assignment.bound + fixed)
            finest = 0.9 * max(stage.gap, FINEST_GAP) * size
            tolerance = max(finest, _FIRST_GAP * size / 5**rounds)
            assignment.improve(
                stage.clock, tolerance, stage.value - fixed, _FIRST_NODES * 10 ** min(rounds, 7)
            )
            if assignment.best:
                stage.accept(assignment.best)
        return assignment.bound + fixed, assignment.is_solved
