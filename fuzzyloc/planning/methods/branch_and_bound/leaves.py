"""The exact value of a layout, which only a solver can give."""

from __future__ import annotations

import math

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.limits import exceeds, rooms
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.planning.methods.branch_and_bound.annealing import annealed
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import ideal_flows
from fuzzyloc.planning.routing.single_source.assignment import Assignment
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.clock import OutOfTime

# The first MIP of a layout is solved to this gap, within this many nodes.
_FIRST_GAP, _FIRST_NODES = 2e-4, 30
_WIDE_GAP = 2e-3
_ANNEALING = (4, 12, 24)  # its effort at a layout's first visits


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
        owner, assignment, visits = self._assignments.get(key, (None, None, 0))
        if owner is not stage or assignment is None:
            links = assignment.links_within(room[owner.weights]) if assignment and owner else None
            assignment, visits = (
                Assignment(problem, stage.solver, layout, room, stage.weights, links),
                0,
            )
            if stage.incumbent and (stage.incumbent.layout == layout).all():
                assignment.start_from(stage.incumbent)
        self._assignments[key] = stage, assignment, visits + 1
        cutoff = stage.value - fixed + 1e-9 * abs(stage.value)
        assignment.relax(stage.clock, cutoff)
        if assignment.bound <= cutoff and not assignment.is_solved:
            _work_on(assignment, stage, layout, visits)
        if assignment.best:
            stage.accept(assignment.best)
        return assignment.bound + fixed, assignment.is_solved


def _work_on(assignment: Assignment, stage: StageSearch, layout: Mask, visits: int) -> None:
    """Harder at each visit: heuristics first, as most layouts are soon beaten, and then MIPs."""
    problem = stage.problem
    fixed = float(problem.fixed(layout) @ stage.weights)
    if problem.whole_customers and visits < len(_ANNEALING):
        core = assignment.core(150 * 2**visits + 10 * int(layout.sum()), stage.value - fixed)
        if (point := annealed(core, _ANNEALING[visits], stage.clock)) is not None:
            assignment.offer(core, point)
    if (mips := visits - (2 if problem.whole_customers else 1)) >= 0:
        size = abs(assignment.bound + fixed)
        tolerance = size * max(0.9 * stage.gap, 0.9 * FINEST_GAP, _FIRST_GAP / 5**mips)
        nodes = _FIRST_NODES * 5 ** min(mips, 10)
        # The solver's own heuristics slow a proof, and pay only where annealing left a wide gap.
        narrow = stage.value - fixed - assignment.bound <= _WIDE_GAP * size
        light = problem.whole_customers and (narrow or mips % 2 == 0)
        assignment.improve(stage.clock, tolerance, stage.value - fixed, nodes, light=light)
