"""A quick bound for an additive objective, and the sites that it decides, by pricing demand.

At given prices each site's best load is a continuous knapsack, and what is left is a tiny LP in y.
The corners are priced apart, which relaxes their nesting. Subgradient steps improve the prices.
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
from fuzzyloc.planning.opening import swap_sites
from fuzzyloc.solvers.lexicographic import held

_MOST_STEPS = 1500
_PATIENCE = 20  # steps without a better bound before the step size is halved
_SMALLEST_STEP = 2e-3
_MOMENTUM = 0.7


def narrowed(contest: Contest) -> Problem:
    """The problem with every site fixed that no plan as good as the best could decide otherwise."""
    if contest.best is None or contest.proved:
        return contest.problem
    swap_sites(contest, contest.best.layout, tries=40)
    relaxation = _Relaxation(contest)
    clock = contest.clock.within(contest.clock.left * 0.9)
    prices = relaxation.first_prices(contest.best.layout)
    # A price is for a whole demand, so a large customer's must move further.
    scale = (np.array(contest.weights)[:, None] * contest.problem.d)[
        np.flatnonzero(contest.weights)
    ]
    direction, size, stalled, best = np.zeros_like(prices), 1.0, 0, -math.inf
    for _ in range(_MOST_STEPS):
        if (
            clock.expired
            or contest.within(0 if contest.exact else contest.gap)
            or size < _SMALLEST_STEP
        ):
            break
        bound, unmet, y = relaxation.at(prices)
        contest.prove(min(bound, contest.value))
        stalled = 0 if bound > best + 1e-6 * abs(bound) else stalled + 1
        best = max(best, bound)
        if stalled >= _PATIENCE:
            size, stalled = size / 2, 0
            _try_layout(contest, y)
        unmet[(prices >= relaxation.dearest) & (unmet > 0)] = 0
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * unmet
        length = max((scale * direction**2).sum(), (1 - _MOMENTUM) * (scale * unmet**2).sum())
        if length < 1e-12:
            _try_layout(contest, y)
            break
        step = size * (contest.value - bound) / length * scale * direction
        prices = np.minimum(prices + step, relaxation.dearest)
    problem = contest.problem
    return replace(
        problem,
        required=relaxation.required,
        excluded=~relaxation.possible,
        distance=np.where(relaxation.possible, problem.distance, np.inf),
    )


def _try_layout(contest: Contest, y: Floats) -> None:
    for layout in (y > 1e-6, y > 0.5):
        if contest.allows(layout):
            swap_sites(contest, layout, tries=10 if contest.problem.allowed.size < 2e6 else 2)
            return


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

    def first_prices(self, layout: Mask) -> Floats:
        own = [
            costs[layout[self._sites]].min(axis=0, initial=self.dearest) for costs in self._costs
        ]
        return np.array(own) / (1 if self._objective.serves_all else 2)

    def at(self, prices: Floats) -> tuple[float, Floats, Floats]:
        """The bound, the share of each demand that it leaves unmet, and its y."""
        problem = self._contest.problem
        net, loads = self._charge.copy(), []
        for k, costs, price in zip(self._corners, self._costs, prices, strict=True):
            place, i = np.divmod(np.flatnonzero(costs < price), costs.shape[1])
            j, gain = self._sites[place], price[i] - costs[place, i]
            share = _knapsacks(j, gain, problem.d[k, i], problem.u[k])
            net -= np.bincount(j, gain * share, problem.sites)
            loads.append((i, j, share))
        found = self._siting.solve(net)
        if found.x is None or found.duals is None:  # the fixed sites leave no better plan
            return self._contest.value, np.zeros_like(prices), self.possible.astype(float)
        bound, y = float(prices.sum()) + found.value, found.x
        met = [np.bincount(i, share * y[j], prices.shape[1]) for i, j, share in loads]
        self._fix(bound, net - found.duals @ self._program.matrix)
        return bound, 1 - np.array(met, dtype=float), y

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
