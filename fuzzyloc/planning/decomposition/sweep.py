"""One stage of `center` or `cover`: sweep the radius down while the set-up cost rises.

A plan's value is T + F: its service and its set-up cost. If every layout with T <= b costs at least
F to set up, then one with a value below the target has T <= target - F. So each master lowers b.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import cycle

from fuzzyloc.formulation.problem import Draft
from fuzzyloc.planning.contest import FINEST_GAP, Contest
from fuzzyloc.planning.decomposition.cuts import Scope
from fuzzyloc.planning.decomposition.judge import Judge
from fuzzyloc.planning.decomposition.master import Master
from fuzzyloc.planning.greedy import ideal_flows
from fuzzyloc.planning.limits import TINY, Limit, Limits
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
    def __init__(self, contest: Contest, master: Master, judge: Judge) -> None:
        self._contest, self._master, self._judge = contest, master, judge
        self._regions = [_Region(limits) for limits in contest.regions]
        problem = contest.problem
        floor = ideal_flows(problem, ~problem.excluded)[0]
        self._floor = math.inf if math.inf in floor else float(floor @ contest.weights)

    def run(self) -> list[Limits]:
        """Prove the stage, and return the regions that hold its value for the next."""
        contest = self._contest
        contest.prove(self._floor)
        if contest.best is None and not self._improve(math.inf):
            return []
        coarse = max(contest.gap, _BISECT_ABOVE)
        # Once an earlier stage is held, the plan in hand is mostly the best: look just below it.
        pinned = any(limit.budget < math.inf for limit in contest.regions[0])
        if pinned:
            self._reroute()
        near = cycle([pinned, False])
        while not contest.within(coarse):
            halfway = (contest.value + contest.bound) / 2
            self._improve(contest.value * (1 - 0.9 * coarse) if next(near) else halfway)
        if contest.exact and (regions := self._ties()):
            return regions
        while not contest.proved:
            self._improve(contest.value - 0.9 * max(contest.gap, FINEST_GAP) * contest.value)
        ceiling = held(contest.value)
        return [
            (*region.limits, Limit(contest.weights, ceiling, ceiling - region.least_setup(ceiling)))
            for region in self._regions
        ]

    def _reroute(self) -> None:
        """The best flows of this stage on the layout that the last one left."""
        contest, best = self._contest, self._contest.best
        assert best
        aim = Limit(contest.weights, radius=float(best.service @ contest.weights) * (1 + 1e-7))
        for region in self._regions:
            if draft := self._judge.check(best.layout, region.limits, aim, contest.clock):
                contest.accept(draft)
                return
        raise OutOfTime  # the LP refuses a plan in hand, so its refusals prove nothing

    def _improve(self, target: float) -> bool:
        """Find a plan worth at most the target, or make the target the bound."""
        for region in self._regions:
            if draft := self._find(region, target, math.inf):
                self._contest.accept(draft)
                return True
        self._contest.prove(target)
        return False

    def _ties(self) -> list[Limits]:
        """Sweep to the end, passing each optimal pair (T, F) without listing its layouts."""
        contest, weights = self._contest, self._contest.weights
        step = 0.4 * FINEST_GAP * contest.value + 10 * TINY
        passed: list[tuple[Limits, Draft]] = []
        for region in self._regions:
            radius = math.inf
            while draft := self._find(region, held(contest.value), radius):
                contest.accept(draft)
                passed.append((region.limits, draft))
                radius = float(draft.service @ weights) - step
        contest.prove(contest.value - step)
        ceiling, regions = held(contest.value), []
        for limits, draft in passed:
            if draft.value(weights) <= ceiling + step:
                setup = float(contest.problem.charge(weights) @ draft.layout)
                pair = Limit(weights, ceiling, ceiling - setup, setup + 2 * step)
                regions.append((*limits, pair))
        return list(dict.fromkeys(regions))

    def _find(self, region: _Region, target: float, radius: float) -> Draft | None:
        """The plan with the least set-up cost among those within the target and the radius."""
        contest, weights = self._contest, self._contest.weights
        layout = None
        while True:
            while (lower := target - region.least_setup(radius)) < radius:
                radius = lower
            if radius < self._floor - TINY:
                return None
            if contest.clock.expired:
                raise OutOfTime
            aim = Limit(weights, radius=max(radius, self._floor))
            check = self._judge.check
            if layout is not None and (draft := check(layout, region.limits, aim, contest.clock)):
                return draft
            scope = Scope.of(contest.problem, (*region.limits, aim))
            cutoff = target - self._floor
            proposal = self._master.propose(weights, scope, cutoff, contest.banned, contest.clock)
            region.stairs.append((radius, proposal.bound))
            if not contest.within(_BISECT_ABOVE):  # a run that is cut short reports this
                contest.prove(min(other.bound(self._floor) for other in self._regions))
            if (layout := proposal.layout) is None:
                return None
