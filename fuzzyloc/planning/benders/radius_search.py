"""One stage of `radius`: a search over the sorted costs, with a covering problem at each probe.

A radius can only be the cost of some link, so each corner has a finite list of *levels*. The state
is a set of *boxes*, each with a range of levels for every corner, of which the one with the lowest
bound is split next. With one corner at a time that is a bisection; weights on several corners make
several boxes.

Here a *radius* is the cost per unit of the dearest link in use, in one corner. A *probe* asks
whether any plan has its radii within given levels, and is *refused* if none has.
"""

from __future__ import annotations

import heapq
from itertools import chain

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.limits import TINY, Limit, Limits, keeps, one_corner, sole_corner
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.benders.master import LayoutSearch, Master
from fuzzyloc.planning.benders.subproblem import Subproblem
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.rules.rule import ROUNDING
from fuzzyloc.solvers.multiobjective import held

# For each corner, a place in its sorted list of costs.
Levels = tuple[int, ...]
# Refusals are the dear probes. This many in a row suggest that the best plan is in hand, and then
# one probe just below it does for all the rest.
_REFUSALS_BEFORE_TOP = 2


class RadiusSearch:
    """Proves one stage of `radius`.

    Args:
        stage: The stage, which gets the incumbent and the bound.
        master: Proposes the layouts.
        subproblem: Routes them.
        refused: Levels that are proved to admit no plan. The stages of a solve share and extend it.
    """

    def __init__(
        self, stage: StageSearch, master: Master, subproblem: Subproblem, refused: list[Levels]
    ) -> None:
        self._stage, self._master, self._subproblem = stage, master, subproblem
        self._refused, problem = refused, stage.problem
        distances = [np.unique(np.append(d[problem.allowed], 0)) for d in problem.distance]
        self._costs = [rate * distances[k % len(distances)] for k, rate in enumerate(problem.rate)]
        (self._limits,) = stage.regions
        # A corner that is only capped can stay at its cap; the others must be searched.
        summed = [limit.weights for limit in self._limits if sole_corner(limit.weights) is None]
        self._searched = np.sum([stage.weights, *summed], axis=0) > 0
        self._found: list[Solution] = [stage.incumbent] if stage.incumbent else []
        self._refusals_in_a_row = 0

    def run(self) -> list[Limits]:
        """Prove the stage, and return the limits that hold its value for the next."""
        stage = self._stage
        floor = service_floor(stage.problem, ~stage.problem.excluded)
        low = tuple(
            int(np.searchsorted(costs, least - TINY))
            for costs, least in zip(self._costs, floor, strict=True)
        )
        high = tuple(len(costs) - 1 for costs in self._costs)
        boxes = [] if np.isinf(floor).any() else [(self._value(low), low, high)]
        while boxes and not stage.proved:
            bound, low, high = heapq.heappop(boxes)
            stage.prove(min(bound, stage.value))
            for box in self._split(low, self._tightened(low, high)):
                heapq.heappush(boxes, (self._value(box[0]), *box))
        if not boxes:
            stage.prove(stage.value)
        return [(*self._limits, Limit(stage.weights, held(stage.value)))] if stage.incumbent else []

    def _radii(self, levels: Levels) -> Floats:
        """Return the cost at each corner's level."""
        return np.array([costs[level] for costs, level in zip(self._costs, levels, strict=True)])

    def _value(self, levels: Levels) -> float:
        """Return the stage's value of a plan whose radii are at these levels."""
        return float(self._radii(levels) @ self._stage.weights)

    def _tightened(self, low: Levels, high: Levels) -> Levels:
        """Return the box's top levels, lowered to those that keep the limits and beat the best."""
        stage, least = self._stage, self._radii(low)
        better = Limit(stage.weights, stage.value * (1 - FINEST_GAP / 2) - 2 * TINY)
        top = list(high)
        for limit in (*self._limits, better):
            spare = limit.ceiling - least @ limit.weights
            for k in np.flatnonzero(limit.weights):
                most = least[k] + spare / limit.weights[k]
                top[k] = min(top[k], int(np.searchsorted(self._costs[k], most, "right")) - 1)
        return tuple(top)

    def _split(self, low: Levels, high: Levels) -> list[tuple[Levels, Levels]]:
        """Probe the box halfway along its widest corner, and return the parts left to search."""
        if any(bottom > top for bottom, top in zip(low, high, strict=True)):
            return []
        widths = (self._radii(high) - self._radii(low)) * self._searched
        k = int(widths.argmax()) if widths.any() else int(self._searched.argmax())
        at_top = self._refusals_in_a_row == _REFUSALS_BEFORE_TOP
        middle = high[k] if at_top else (low[k] + high[k]) // 2
        probe = (*high[:k], middle, *high[k + 1 :])
        boxes = [((*low[:k], middle + 1, *low[k + 1 :]), high)] if middle < high[k] else []
        solution = self._probe(probe)
        self._refusals_in_a_row = 0 if solution else self._refusals_in_a_row + 1
        if solution:
            if keeps(self._stage.problem, solution, self._limits):
                self._stage.accept(solution)
            if low[k] < high[k]:
                boxes.append((low, probe))
        return boxes

    def _probe(self, levels: Levels) -> Solution | None:
        """Return any plan whose radii are within the levels, or None if there is none."""
        problem, caps = self._stage.problem, self._radii(levels)
        for solution in self._found:
            if (solution.service <= caps * (1 + ROUNDING)).all():
                return solution
        implied = self._implied(levels)
        if any((implied <= refused).all() for refused in self._refused):
            return None
        limits = tuple(
            Limit(one_corner(problem.corners, k), radius=float(cap))
            for k, cap in enumerate(caps)
            if cap < self._costs[k][-1]
        )
        if found := self._any_plan(limits):
            self._found.append(found)
        else:
            self._refused.append(levels)
        return found

    def _implied(self, levels: Levels) -> Ints:
        """Return levels, as low as can be deduced, that admit a plan whenever these do."""
        problem = self._stage.problem
        binding = np.where(problem.rate > 0, levels, [len(costs) - 1 for costs in self._costs])
        if len(problem.distance) > 1:  # a level then stands for other links in each corner
            return binding
        tied = problem.capacitated or problem.flow_rows or problem.supply
        if not tied and problem.d.all():  # the nearest site serves every corner
            return np.full_like(binding, binding.min())
        return np.minimum.accumulate(binding[::-1])[::-1]  # a link in use is used in those above

    def _any_plan(self, limits: Limits) -> Solution | None:
        """Return a plan within the limits: on the incumbent's layout, or on one from the master."""
        stage, aim = self._stage, Limit(self._stage.weights)
        radii, best = {limit.weights: limit.radius for limit in limits}, stage.incumbent
        hopeful = best and not self._master.coverage.refutes(best.layout.astype(float), radii)
        search = LayoutSearch(self._master, stage, limits, stage.weights).tree.search()
        proposed = (proposal[0] for proposal in search if proposal)
        for layout in chain([best.layout] if best and hopeful else [], proposed):
            if found := self._subproblem.check(layout, limits, aim, stage.clock):
                return found
        return None
