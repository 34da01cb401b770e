"""A quick bound for an additive objective, and the sites that it decides, by pricing demand.

At given prices each site's best load is a continuous knapsack, and what is left is a tiny LP in y.
The corners are priced apart, which relaxes their nesting. The volume algorithm improves the prices.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.model import siting_program
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.improve import SiteSwaps
from fuzzyloc.planning.decomposition.volume import Ascent
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.lexicographic import held

_MOST_STEPS = 1500
_SEARCH_EVERY = 100  # steps


def narrowed(contest: Contest) -> Problem:
    """The problem with every site fixed that no plan as good as the best could decide otherwise."""
    if contest.best is None or contest.proved:
        return contest.problem
    swaps = SiteSwaps(contest)
    swaps.start_from(contest.best.layout, tries=40)
    relaxation, opened = _Relaxation(contest), list[Floats]()
    clock = contest.clock.within(contest.clock.left * 0.9)
    # A price is for a whole demand, so a large customer's must move further.
    weights = np.array(contest.weights)
    scale = (weights[:, np.newaxis] * contest.problem.d)[weights > 0]
    ascent = Ascent(relaxation.first_prices(contest.best.layout), scale, relaxation.dearest)
    for _ in range(_MOST_STEPS):
        if clock.expired or contest.within(0 if contest.exact else contest.gap):
            break
        prices = ascent.trial(contest.value)
        bound, unmet, y = relaxation.at(prices)
        contest.prove(min(bound, contest.value))
        ascent.learn(prices, bound, unmet)
        opened.append(y)
        if ascent.ended or len(opened) == _SEARCH_EVERY:
            _search_near(contest, swaps, np.array(opened))
            opened.clear()
        if ascent.ended:
            break
    problem = contest.problem
    return replace(
        problem,
        required=relaxation.required,
        excluded=~relaxation.possible,
        distance=np.where(relaxation.possible, problem.distance, np.inf),
    )


def _search_near(contest: Contest, swaps: SiteSwaps, opened: Floats) -> None:
    """A local search from what the relaxation has opened lately (step x site)."""
    problem = contest.problem
    layouts = [] if problem.capacitated else list(filter(contest.allows, opened > 0.5))
    if not layouts:
        # No quick estimate tells these apart. Take what is nearest to their mean, and fits.
        effort = Effort(contest.clock, light=True, nodes=50)
        away = 0.5 - opened[len(opened) // 2 :].mean(axis=0)
        found = contest.solver.solve(siting_program(problem), away, effort)
        layouts = [] if found.x is None else [found.x > 0.5]
    if layouts:
        tries = 10 if problem.allowed.size < 2e6 else 2
        swaps.start_from(min(layouts, key=swaps.estimate), tries)


class _Relaxation:
    def __init__(self, contest: Contest) -> None:
        self._contest, problem = contest, contest.problem
        self._objective = OBJECTIVES[problem.objective]
        # Demand that may go unserved is never worth a positive price.
        self.dearest = math.inf if self._objective.serves_all else 0.0
        self.required, self.possible = problem.required.copy(), ~problem.excluded
        self._program = siting_program(problem).relaxed()
        self._siting = contest.solver.load(self._program)
        self._charge = problem.charge(contest.weights)
        self._corners = np.flatnonzero(contest.weights).tolist()
        self._select()

    def _select(self) -> None:
        """Costs of whole demands, corner x site x customer, for the sites still possible."""
        problem, weights = self._contest.problem, self._contest.weights
        self._sites = np.flatnonzero(self.possible)
        i = np.arange(problem.d.shape[1])
        self._costs = [
            self._objective.per_unit(problem.corner(k).c(i[None], self._sites[:, None])[0])
            * np.maximum(weights[k] * problem.d[k], 1e-100)  # keeps a forbidden pair infinite
            for k in self._corners
        ]
        self._listed_to = np.array(-np.inf)

    def _list_pairs(self, prices: Floats) -> None:
        """Those that gain at a little above these prices. The list serves until one is passed."""
        self._listed_to, self._pairs = prices + 0.15 * np.abs(prices), []
        for costs, price in zip(self._costs, self._listed_to, strict=True):
            place, i = np.divmod(np.flatnonzero(costs < price), costs.shape[1])
            self._pairs.append((i, self._sites[place], costs[place, i]))

    def first_prices(self, layout: Mask) -> Floats:
        own = [
            costs[layout[self._sites]].min(axis=0, initial=self.dearest) for costs in self._costs
        ]
        return np.array(own) / (1 if self._objective.serves_all else 2)

    def at(self, prices: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the share of each demand that it leaves unmet, and its y."""
        problem = self._contest.problem
        net, loads = self._charge.copy(), []
        if (prices > self._listed_to).any():
            self._list_pairs(prices)
        for k, (i, j, costs), price in zip(self._corners, self._pairs, prices, strict=True):
            gain = price[i] - costs
            gaining = np.flatnonzero(gain > 0)
            i, j, gain = i[gaining], j[gaining], gain[gaining]
            share = self._shares(k, i, j, gain)
            net -= np.bincount(j, gain * share, problem.sites)
            loads.append((i, j, share))
        found = self._siting.solve(net)
        if found.x is None or found.duals is None:  # the fixed sites leave no better plan
            return self._contest.value, np.zeros_like(prices), self.possible.astype(float)
        bound, y = float(prices.sum()) + found.value, found.x
        met = [np.bincount(i, share * y[j], prices.shape[1]) for i, j, share in loads]
        self._fix(bound, net - found.duals @ self._program.matrix)
        return bound, 1 - np.array(met, dtype=float), y

    def _shares(self, corner: int, i: Ints, j: Ints, gain: Floats) -> Floats:
        """What each site takes of the demands that it gains by."""
        problem = self._contest.problem
        if not problem.capacitated:
            return np.ones(len(i))
        if not problem.single_source:
            return _knapsacks(j, gain, problem.d[corner, i], problem.u[corner])
        # One assignment must fit every corner, so each site is held to its tightest.
        each = [_knapsacks(j, gain, d[i], u) for d, u in zip(problem.d, problem.u, strict=True)]
        tightest = np.argmin([np.bincount(j, gain * share, problem.sites) for share in each], 0)
        return np.array(each)[tightest[j], np.arange(len(j))]

    def _fix(self, bound: float, reduced: Floats) -> None:
        spare = max(held(self._contest.value) - bound, 0) + 1e-7 * (1 + abs(bound))
        undecided = self.possible & ~self.required
        opens, closes = undecided & (-reduced > spare), undecided & (reduced > spare)
        if len(fixed := np.flatnonzero(opens | closes)):
            self.required, self.possible = self.required | opens, self.possible & ~closes
            self._siting.set_bounds(fixed, opens[fixed], opens[fixed])
            if self.possible.sum() < 0.8 * len(self._sites):
                self._select()


def _knapsacks(site: Ints, gain: Floats, size: Floats, capacity: Floats) -> Floats:
    """The share of each item that its site takes, the best gain per unit first."""
    share = np.ones(len(site))
    over = np.bincount(site, size, len(capacity)) > capacity
    items = np.flatnonzero(over[site] & (size > 0))
    items = items[np.argsort(-gain[items] / size[items])]
    items = items[np.argsort(site[items].astype(np.min_scalar_type(len(capacity))), kind="stable")]
    site, size = site[items], size[items]
    before = size.cumsum() - size
    before -= before[np.searchsorted(site, site)]
    share[items] = ((capacity[site] - before) / size).clip(0, 1)
    return share
