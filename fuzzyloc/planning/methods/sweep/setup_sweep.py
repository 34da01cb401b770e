"""One stage of `center` or `cover`: sweep the radius down while the set-up cost rises.

A plan's value is T + F: its service and its set-up cost. If every layout with T <= b costs at least
F to set up, then one with a value below the target has T <= target - F. So each master lowers b.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import cycle

from fuzzyloc.formulation.limits import TINY, Limit, Limits
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.methods.sweep.cuts import Scope
from fuzzyloc.planning.methods.sweep.master import Master
from fuzzyloc.planning.methods.sweep.subproblem import Subproblem
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.lexicographic import held

# Above this gap, aiming halfway to the bound finds good plans early and raises the bound.
_BISECT_ABOVE = 0.005


@dataclass(eq=False)
class _Region:
    limits: Limits
    # Pairs (b, F): every layout here with a service up to b costs at least F to set up.
    stairs: list[tuple[float, float]] = field(default_factory=list)

    def least_setup(self, radius: float) -> float:
        return max((setup for top, setup in self.stairs if top >= radius), default=0.0)

    def bound(self, floor: float) -> float:
        """On the value of every plan here, from the least that one on each stair is worth."""
        tops = sorted({top for top, _ in self.stairs} | {math.inf})
        below = (floor, *tops)
        return min(max(b, floor) + self.least_setup(t) for b, t in zip(below, tops, strict=False))


class Sweep:
    def __init__(self, stage: StageSearch, master: Master, subproblem: Subproblem) -> None:
        self._stage, self._master, self._subproblem = stage, master, subproblem
        self._regions = [_Region(limits) for limits in stage.regions]
        problem = stage.problem
        floor = service_floor(problem, ~problem.excluded)
        self._floor = math.inf if math.inf in floor else float(floor @ stage.weights)

    def run(self) -> list[Limits]:
        """Prove the stage, and return the regions that hold its value for the next."""
        stage = self._stage
        stage.prove(self._floor)
        if stage.incumbent is None and not self._improve(math.inf):
            return []
        coarse = max(stage.gap, _BISECT_ABOVE)
        # Once an earlier stage is held, the plan in hand is mostly the best: look just below it.
        pinned = any(limit.budget < math.inf for limit in stage.regions[0])
        if pinned:
            self._reroute()
        near = cycle([pinned, False])
        while not stage.within(coarse):
            halfway = (stage.value + stage.bound) / 2
            self._improve(stage.value * (1 - 0.9 * coarse) if next(near) else halfway)
        if stage.exact and (regions := self._ties()):
            return regions
        while not stage.proved:
            self._improve(stage.value - 0.9 * max(stage.gap, FINEST_GAP) * stage.value)
        ceiling = held(stage.value)
        return [
            (*region.limits, Limit(stage.weights, ceiling, ceiling - region.least_setup(ceiling)))
            for region in self._regions
        ]

    def _reroute(self) -> None:
        """The best flows of this stage on the layout that the last one left."""
        stage, best = self._stage, self._stage.incumbent
        assert best
        aim = Limit(stage.weights, radius=float(best.service @ stage.weights) * (1 + 1e-7))
        for region in self._regions:
            if solution := self._subproblem.check(best.layout, region.limits, aim, stage.clock):
                stage.accept(solution)
                return
        raise OutOfTime  # the LP refuses a plan in hand, so its refusals prove nothing

    def _improve(self, target: float) -> bool:
        """Find a plan worth at most the target, or make the target the bound."""
        for region in self._regions:
            if solution := self._find(region, target, math.inf):
                self._stage.accept(solution)
                return True
        self._stage.prove(target)
        return False

    def _ties(self) -> list[Limits]:
        """Sweep to the end, passing each optimal pair (T, F) without listing its layouts."""
        stage, weights = self._stage, self._stage.weights
        step = 0.4 * FINEST_GAP * stage.value + 10 * TINY
        passed: list[tuple[Limits, Solution]] = []
        for region in self._regions:
            radius = math.inf
            while solution := self._find(region, held(stage.value), radius):
                stage.accept(solution)
                passed.append((region.limits, solution))
                radius = float(solution.service @ weights) - step
        stage.prove(stage.value - step)
        ceiling, regions = held(stage.value), []
        for limits, solution in passed:
            if solution.value(weights) <= ceiling + step:
                setup = float(stage.problem.charge(weights) @ solution.layout)
                pair = Limit(weights, ceiling, ceiling - setup, setup + 2 * step)
                regions.append((*limits, pair))
        return list(dict.fromkeys(regions))

    def _find(self, region: _Region, target: float, radius: float) -> Solution | None:
        """The plan with the least set-up cost among those within the target and the radius."""
        stage, weights = self._stage, self._stage.weights
        layout = None
        while True:
            while (lower := target - region.least_setup(radius)) < radius:
                radius = lower
            if radius < self._floor - TINY:
                return None
            if stage.clock.expired:
                raise OutOfTime
            aim = Limit(weights, radius=max(radius, self._floor))
            check = self._subproblem.check
            if layout is not None and (solution := check(layout, region.limits, aim, stage.clock)):
                return solution
            scope = Scope.of(stage.problem, (*region.limits, aim))
            cutoff = target - self._floor
            proposal = self._master.propose(weights, scope, cutoff, stage.banned, stage.clock)
            region.stairs.append((radius, proposal.bound))
            if not stage.within(_BISECT_ABOVE):  # a run that is cut short reports this
                stage.prove(min(other.bound(self._floor) for other in self._regions))
            if (layout := proposal.layout) is None:
                return None
