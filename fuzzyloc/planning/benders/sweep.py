"""The Benders search stage after stage, and one stage of `center` or `cover`: the sweep.

A plan's value is T + F: its service and its set-up cost, each weighted over the corners. If the
layouts of a node cost at least F, then one with a value below the target has T <= target - F. That
radius brings in more rows, which raise F again. So the radius is swept down while the set-up cost
rises, within one tree. `cover` is the same with no T.

Layouts that tie in one stage must all stay alive for the next, and can be far too many to list,
since equal set-up costs are common. So each optimal pair (T, F) becomes a region, with a radius and
a budget, which the next stage searches.

A *radius* bounds T, a *budget* bounds F, and a *ceiling* bounds T + F (`formulation/limits.py`). To
*settle* a layout is to find its best flows. The *target* is the highest T + F that is still of use.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import TINY, Limit, Limits
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.benders.master import LayoutSearch, Master
from fuzzyloc.planning.benders.radius_search import Levels, RadiusSearch
from fuzzyloc.planning.benders.subproblem import Subproblem
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.planning.stage import FINEST_GAP, StageSearch
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.multiobjective import held

# Above this gap, aiming halfway to the bound finds good plans early and raises the bound.
_BISECT_ABOVE = 0.01
# A short search gives up after this many nodes. It only guides the full search that follows.
_NODES_A_PROBE = 20
# With no more tied layouts than this, the later stages need only look at those.
_MOST_LISTED = 3
# A search aims at this share of the gap, so that rounding cannot leave the stage just unproved.
_SHARE_OF_GAP = 0.9
# Each multiplier gives a true bound on a set-up cost, so about this many of them will do.
_MULTIPLIERS_TRIED = 50


class BendersSearch:
    """The decomposition of one problem. Its cuts outlive a search: each says where it holds."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._master = Master(problem)
        self._subproblem = Subproblem(problem, solver, self._master)

    def search(self, stages: Sequence[StageSearch]) -> None:
        """Prove the stages in turn, each with the earlier ones held, until one has no plan.

        Raises:
            OutOfTime: The clock ran out. The stages keep their incumbents and bounds.
        """
        regions = [_HeldRegion(limits) for limits in stages[0].regions]
        refused: list[Levels] = []
        for number, stage in enumerate(stages):
            is_last = number == len(stages) - 1
            if stage.problem.goal.kind is Kind.WORST_LINK:
                search = RadiusSearch(stage, self._master, self._subproblem, refused)
                regions = [_HeldRegion(limits) for limits in search.run()]
            else:
                sweep = _Sweep(stage, regions, self._master, self._subproblem, is_last=is_last)
                regions = sweep.run()
            if is_last or not (stage.incumbent and stage.proved):
                return
            stages[number + 1].incumbent = stage.incumbent
            stages[number + 1].regions = [region.limits for region in regions]


@dataclass(frozen=True, eq=False)
class _HeldRegion:
    """A set of plans that keep the earlier stages' values.

    Attributes:
        limits: What its plans keep.
        least_setups: Pairs (weights, F) such that every layout here costs at least F to set up.
        layouts: All its layouts, if they are known.
    """

    limits: Limits
    least_setups: tuple[tuple[Weights, float], ...] = ()
    layouts: tuple[Mask, ...] | None = None


@dataclass(frozen=True, eq=False)
class _Settled:
    """A layout whose best flows within a region are known, with their T and its F."""

    region: _HeldRegion
    layout: Mask
    service: float
    setup: float


class _Sweep:
    """Proves one stage of `center` or `cover`, over the regions that the earlier stages left."""

    def __init__(
        self,
        stage: StageSearch,
        regions: list[_HeldRegion],
        master: Master,
        subproblem: Subproblem,
        *,
        is_last: bool,
    ) -> None:
        self._stage, self._master, self._subproblem = stage, master, subproblem
        self._regions, problem = regions, stage.problem
        floor = service_floor(problem, ~problem.excluded)
        # No plan has a lower T.
        self._floor = math.inf if math.inf in floor else float(floor @ stage.weights)
        self._settled: list[_Settled] = []
        # Whether the search still seeks every tied layout, and not just one for each pair (T, F).
        self._lists_ties = not is_last

    def run(self) -> list[_HeldRegion]:
        """Prove the stage, and return the regions that hold its value for the next."""
        stage = self._stage
        stage.prove(self._floor)
        if self._floor == math.inf:
            return []
        self._regions = [
            region if region.layouts else self._tightened(region) for region in self._regions
        ]
        for region in self._regions:
            known = [stage.incumbent.layout] if stage.incumbent else []
            for layout in region.layouts or known:
                self._settle(region, layout, self._target() - self._setup(layout))
        unlisted = [region for region in self._regions if region.layouts is None]
        if unlisted and stage.problem.goal.kind is Kind.WORST_CUSTOMER:
            self._bisect(unlisted)
        for region in unlisted:
            for least_setup in self._search(region, math.inf):
                if len(unlisted) == 1:  # otherwise it says nothing of the other regions
                    self._prove(self._floor + least_setup)
        self._prove(math.inf)
        return self._held_regions() if stage.incumbent else []

    def _prove(self, bound: float) -> None:
        """Record a lower bound in the stage, capped at the values that the search has ruled out.

        No search looks past the target, nor for a mere tie.
        """
        self._stage.prove(min(bound, self._target(), self._stage.value - self._tie_margin()))

    def _tie_margin(self) -> float:
        """Return the difference below which two values tie. Twice it is within the finest gap."""
        value = self._stage.value
        return 0.4 * FINEST_GAP * value + 10 * TINY if value < math.inf else 0.0

    def _target(self) -> float:
        """Return the highest value that is still of use. In an exact stage, ties are of use."""
        stage = self._stage
        if stage.exact:
            return held(stage.value)
        return stage.value * (1 - _SHARE_OF_GAP * min(stage.gap, 1))

    def _setup(self, layout: Mask) -> float:
        """Return the layout's set-up cost F, weighted over the corners."""
        return float(self._stage.problem.fixed(layout) @ self._stage.weights)

    def _bisect(self, regions: list[_HeldRegion]) -> None:
        """Narrow a wide gap by short searches, each for a plan halfway to the bound.

        One that comes to its end proves its target. One that does not moves the next target up.
        """
        stage, low = self._stage, self._stage.bound
        while stage.incumbent and stage.value - low > max(stage.gap, _BISECT_ABOVE) * stage.value:
            target = (low + stage.value) / 2
            ended = [self._probe(region, target) for region in regions]
            if all(ended):
                self._prove(target)
            low = target if stage.value > target else min(low, stage.value)

    def _probe(self, region: _HeldRegion, target: float) -> bool:
        """Search briefly, until a plan meets the target. Return whether the search ended first."""
        search = self._search(region, target)
        for _ in islice(search, _NODES_A_PROBE):
            if self._stage.value <= target:
                return False
        return next(search, None) is None

    def _search(self, region: _HeldRegion, target: float) -> Iterator[float]:
        """Route every layout of the region that may have a value within the target.

        At each node, it yields a lower bound on the F of the layouts that are yet to come. Unless
        ties are being listed, it skips those that are no better than a settled one in T or in F.
        """
        stage = self._stage
        least, most = _setup_range(stage.problem, region, stage.weights)

        def rivals() -> list[_Settled]:
            return [] if self._lists_ties else [s for s in self._settled if s.region is region]

        def most_service(setup: float) -> float:
            """Return the highest T wanted of a layout with at least this F; negative for none."""
            setup, margin = max(setup, least), self._tie_margin()
            radius = min(target, self._target()) - setup
            for rival in rivals():
                if setup >= rival.setup - margin:
                    radius = min(radius, rival.service - margin)
            return radius if radius >= self._floor - TINY else -1.0

        def most_setup() -> float:
            """Return the highest F that is still wanted."""
            top, margin = min(most, min(target, self._target()) - self._floor), self._tie_margin()
            for rival in rivals():
                if rival.service - margin < self._floor - TINY:
                    top = min(top, rival.setup - margin)
            return top if top >= least else -math.inf

        layouts = LayoutSearch(
            self._master, stage, region.limits, stage.weights, most_setup, most_service
        )
        for proposal in layouts.tree.search():
            if proposal:
                self._settle(region, *proposal)
            yield max(layouts.least_setup, least)

    def _settle(self, region: _HeldRegion, layout: Mask, radius: float) -> None:
        """Find the layout's best flows, if they are within the radius, and offer them."""
        stage, weights = self._stage, self._stage.weights
        for known in self._settled:
            is_same = known.region is region and (known.layout == layout).all()
            if is_same and known.service <= radius:
                return
        best: Solution | None = None
        while radius >= self._floor - TINY and stage.allows(layout):
            aim = Limit(weights, radius=max(radius, self._floor))
            if not (solution := self._subproblem.check(layout, region.limits, aim, stage.clock)):
                break
            best = solution
            stage.accept(best)
            if self._subproblem.is_exact:
                break
            radius = min(radius, float(best.service @ weights)) - self._tie_margin()
        if best:
            service = float(best.service @ weights)
            self._settled.append(_Settled(region, best.layout, service, self._setup(best.layout)))
            self._lists_ties &= len(self._tied()) <= _MOST_LISTED

    def _tied(self) -> list[_Settled]:
        """Return the settled layouts that tie with the incumbent."""
        most = held(self._stage.value) + self._tie_margin()
        return [known for known in self._settled if known.service + known.setup <= most]

    def _held_regions(self) -> list[_HeldRegion]:
        """Return the regions that keep this stage's value for the next: one per optimal (T, F).

        After a proof to a wide gap the pairs are not known, and each region just gains a ceiling.
        """
        weights, ceiling, margin = self._stage.weights, held(self._stage.value), self._tie_margin()
        if not (self._stage.exact and (tied := self._tied())):
            return [
                replace(region, limits=(*region.limits, Limit(weights, ceiling)))
                for region in self._regions
            ]
        pairs: dict[Limits, _HeldRegion] = {}
        for known in tied:
            # The bounds on F are a few margins apart, to take in the ties that were skipped.
            region, setup = known.region, known.setup
            limits = (*region.limits, Limit(weights, ceiling, ceiling - setup, setup + 2 * margin))
            least_setups = (*region.least_setups, (weights, setup - 3 * margin))
            layouts = None
            if self._lists_ties or region.layouts is not None:
                others = pairs[limits].layouts if limits in pairs else None
                layouts = (*(others or ()), known.layout)
            pairs[limits] = _HeldRegion(limits, least_setups, layouts)
        return list(pairs.values())

    def _tightened(self, region: _HeldRegion) -> _HeldRegion:
        """Return the region with a radius added to each ceiling that has none.

        The radius is the ceiling less a lower bound on F.
        """
        limits = list(region.limits)
        if self._stage.problem.goal.kind is not Kind.WORST_CUSTOMER:
            return region
        for number, limit in enumerate(limits):
            if limit.ceiling < math.inf and limit.radius == math.inf:
                ceiling = held(limit.ceiling)
                least_setup = self._least_setup(tuple(limits), limit.weights, ceiling)
                limits[number] = replace(limit, radius=ceiling - least_setup)
        return _HeldRegion(tuple(limits), region.least_setups)

    def _least_setup(self, limits: Limits, weights: Weights, ceiling: float) -> float:
        """Return a lower bound on the F of plans within the ceiling, from a short search."""
        layouts = LayoutSearch(
            self._master,
            self._stage,
            limits,
            weights,
            most_setup=lambda: ceiling,
            most_service=lambda setup: ceiling - setup,
        )
        for proposal in islice(layouts.tree.search(dives=False), _NODES_A_PROBE):
            if proposal:
                break
        return layouts.least_setup


def _setup_range(problem: Problem, region: _HeldRegion, weights: Weights) -> tuple[float, float]:
    """Return bounds on the set-up cost F for these weights, from the region's for other weights.

    With equal sites, holding one corner's set-up cost fixes that of the others.
    """
    charge, lows, highs = problem.charge(weights), [], []
    for other, least in region.least_setups:
        lows.append(_least_cost(charge, problem.charge(other), least - float(problem.f0 @ other)))
    for limit in region.limits:
        if limit.budget < math.inf:
            most = limit.budget - float(problem.f0 @ limit.weights)
            highs.append(-_least_cost(-charge, -problem.charge(limit.weights), -most))
    fixed = float(problem.f0 @ weights)
    return max(0.0, fixed + max(lows, default=-math.inf)), fixed + min(highs, default=math.inf)


def _least_cost(costs: Floats, factors: Floats, least: float) -> float:
    """Return a lower bound on costs . y, for 0 <= y <= 1 with factors . y >= least.

    For any p >= 0 it is p x least + sum_j min(0, costs_j - p factors_j), less its rounding error.
    The best p is zero or one of the ratios costs_j / factors_j.
    """
    ratios = np.unique(costs[factors != 0] / factors[factors != 0])
    prices = np.append(ratios[ratios > 0][:: len(ratios) // _MULTIPLIERS_TRIED + 1], 0)
    bounds = prices * least + (costs - prices[:, np.newaxis] * factors).clip(max=0).sum(axis=1)
    return float((bounds - 1e-13 * prices * (abs(least) + np.abs(factors).sum())).max())
