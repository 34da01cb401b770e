"""One stage of `center` or `cover`: sweep the radius down while the set-up cost rises.

A plan's value is T + F: its service and its set-up cost. If the layouts of a node cost at least F,
then one with a value below the target has T <= target - F. That radius brings in more rows, which
raise F again.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import TINY, Limit, Limits
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.methods.sweep.master.layouts import Layouts, Master
from fuzzyloc.planning.methods.sweep.subproblem import Subproblem
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.lexicographic import held

# Above this gap, aiming halfway to the bound finds good plans early and raises the bound.
_BISECT_ABOVE = 0.01
_NODES_A_PROBE = 20
# With no more tied layouts than this, the later stages need only look at those.
_MOST_LISTED = 3


@dataclass(frozen=True, eq=False)
class Region:
    """Plans that keep the earlier stages' values."""

    limits: Limits
    # Pairs (weights, F): every layout here costs at least F to set up.
    least_setups: tuple[tuple[Weights, float], ...] = ()
    layouts: tuple[Mask, ...] | None = None  # all of them, if they are known


class Sweep:
    def __init__(
        self, stage: StageSearch, regions: list[Region], master: Master, subproblem: Subproblem
    ) -> None:
        self._stage, self._master, self._subproblem = stage, master, subproblem
        self._regions, problem = regions, stage.problem
        floor = service_floor(problem, ~problem.excluded)
        self._floor = math.inf if math.inf in floor else float(floor @ stage.weights)
        # What has been settled, as (region, layout, service, set-up cost).
        self._passed: list[tuple[Region, Mask, float, float]] = []
        self._listing = True

    def run(self, *, last: bool) -> list[Region]:
        """Prove the stage, and return the regions that hold its value for the next."""
        stage, self._listing = self._stage, not last
        stage.prove(self._floor)
        if self._floor == math.inf:
            return []
        self._regions = [r if r.layouts else self._tightened(r) for r in self._regions]
        for region in self._regions:
            known = [stage.incumbent.layout] if stage.incumbent else []
            for layout in region.layouts or known:
                self._settle(region, layout, self._target() - self._setup(layout))
        searched = [region for region in self._regions if region.layouts is None]
        if searched and stage.problem.goal.kind is Kind.WORST_CUSTOMER:
            self._bisect(searched)
        for region in searched:
            for least in self._search(region, math.inf):
                if len(searched) == 1:
                    self._prove(self._floor + least)
        self._prove(math.inf)
        return self._holding() if stage.incumbent else []

    def _prove(self, bound: float) -> None:
        """No search looks past the target, nor for a plan that only ties."""
        self._stage.prove(min(bound, self._target(), self._stage.value - self._step()))

    def _step(self) -> float:
        """Values that differ by less tie."""
        value = self._stage.value
        return 0.4 * FINEST_GAP * value + 10 * TINY if value < math.inf else 0.0

    def _target(self) -> float:
        stage = self._stage
        return held(stage.value) if stage.exact else stage.value * (1 - 0.9 * min(stage.gap, 1))

    def _setup(self, layout: Mask) -> float:
        return float(self._stage.problem.fixed(layout) @ self._stage.weights)

    def _bisect(self, regions: list[Region]) -> None:
        """Short searches. One that ends proves its target; one that does not moves the next up."""
        stage, low = self._stage, self._stage.bound
        while stage.incumbent and stage.value - low > max(stage.gap, _BISECT_ABOVE) * stage.value:
            target, ended = (low + stage.value) / 2, True
            for region in regions:
                search = self._search(region, target)
                for _ in islice(search, _NODES_A_PROBE):
                    if stage.value <= target:
                        break
                else:
                    if next(search, None) is None:
                        continue
                ended = False
            if ended:
                self._prove(target)
            low = target if stage.value > target else min(low, stage.value)

    def _search(self, region: Region, target: float) -> Iterator[float]:
        """Settle every layout that may be within the target. It yields the least set-up left."""
        stage = self._stage
        least, most = _setup_range(stage.problem, region, stage.weights)

        def most_service(setup: float) -> float:
            setup, step = max(setup, least), self._step()
            radius = min(target, self._target()) - setup
            for where, _, service, cost in () if self._listing else self._passed:
                if where is region and setup >= cost - step:
                    radius = min(radius, service - step)
            return radius if radius >= self._floor - TINY else -1.0

        def most_setup() -> float:
            top, step = min(most, min(target, self._target()) - self._floor), self._step()
            for where, _, service, cost in () if self._listing else self._passed:
                if where is region and service - step < self._floor - TINY:
                    top = min(top, cost - step)
            return top if top >= least else -math.inf

        layouts = Layouts(
            self._master, stage, region.limits, stage.weights, most_setup, most_service
        )
        for proposal in layouts.tree.search():
            if proposal:
                self._settle(region, *proposal)
            yield max(layouts.least_setup, least)

    def _settle(self, region: Region, layout: Mask, radius: float) -> None:
        """Find the layout's best flows, if they are within the radius."""
        stage, weights, best = self._stage, self._stage.weights, None
        for where, known, service, _ in self._passed:
            if where is region and service <= radius and (known == layout).all():
                return
        while radius >= self._floor - TINY and stage.allows(layout):
            aim = Limit(weights, radius=max(radius, self._floor))
            if not (solution := self._subproblem.check(layout, region.limits, aim, stage.clock)):
                break
            stage.accept(best := solution)
            if self._subproblem.exact:
                break
            radius = min(radius, float(solution.service @ weights)) - self._step()
        if best:
            self._pass(region, best)

    def _pass(self, region: Region, solution: Solution) -> None:
        service, setup = float(solution.service @ self._stage.weights), self._setup(solution.layout)
        self._passed.append((region, solution.layout, service, setup))
        self._listing &= len(self._tied()) <= _MOST_LISTED

    def _tied(self) -> list[tuple[Region, Mask, float, float]]:
        most = held(self._stage.value) + self._step()
        return [passed for passed in self._passed if passed[2] + passed[3] <= most]

    def _holding(self) -> list[Region]:
        """One region for each optimal pair (T, F), whose layouts may be far too many to list."""
        weights, ceiling, step = self._stage.weights, held(self._stage.value), self._step()
        if not (self._stage.exact and (tied := self._tied())):
            return [
                Region((*r.limits, Limit(weights, ceiling)), r.least_setups, r.layouts)
                for r in self._regions
            ]
        pairs: dict[Limits, Region] = {}
        for region, layout, _, setup in tied:
            limits = (*region.limits, Limit(weights, ceiling, ceiling - setup, setup + 2 * step))
            others = pairs[limits].layouts or () if limits in pairs else ()
            listed = self._listing or region.layouts is not None
            least = (*region.least_setups, (weights, setup - 3 * step))
            pairs[limits] = Region(limits, least, (*others, layout) if listed else None)
        return list(pairs.values())

    def _tightened(self, region: Region) -> Region:
        """A ceiling leaves the service no more than what the cheapest set-up does not take."""
        stage, limits = self._stage, list(region.limits)
        if stage.problem.goal.kind is not Kind.WORST_CUSTOMER:
            return region
        for number, limit in enumerate(limits):
            if limit.ceiling < math.inf and limit.radius == math.inf:
                radius = self._most_service(tuple(limits), limit.weights, held(limit.ceiling))
                limits[number] = replace(limit, radius=radius)
        return Region(tuple(limits), region.least_setups)

    def _most_service(self, limits: Limits, weights: Weights, ceiling: float) -> float:
        asked = limits, weights, lambda: ceiling, lambda setup: ceiling - setup
        layouts = Layouts(self._master, self._stage, *asked)
        for proposal in islice(layouts.tree.search(dives=False), _NODES_A_PROBE):
            if proposal:
                break
        return ceiling - layouts.least_setup


def _setup_range(problem: Problem, region: Region, weights: Weights) -> tuple[float, float]:
    """What the set-up costs that are held say of this one. With equal sites, they fix it."""
    charge = problem.charge(weights)

    def least_of(costs: Floats, other: Floats, at_least: float) -> float:
        ratios = np.unique(costs[other != 0] / other[other != 0])
        prices = np.append(ratios[ratios > 0][:: len(ratios) // 50 + 1], 0)[:, np.newaxis]
        bounds = prices[:, 0] * at_least + (costs - prices * other).clip(max=0).sum(axis=1)
        return float((bounds - 1e-13 * prices[:, 0] * (abs(at_least) + np.abs(other).sum())).max())

    lows = [
        least_of(charge, problem.charge(w), f - float(problem.f0 @ w))
        for w, f in region.least_setups
    ]
    highs = [
        -least_of(-charge, -problem.charge(k.weights), float(problem.f0 @ k.weights) - k.budget)
        for k in region.limits
        if k.budget < math.inf
    ]
    fixed = float(problem.f0 @ weights)
    return max(0.0, fixed + max(lows, default=-math.inf)), fixed + min(highs, default=math.inf)
