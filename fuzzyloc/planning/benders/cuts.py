"""Benders cuts: rows on the open sites y, learnt from a layout that could not be routed.

Every plan within given limits must keep them. The symbols, layers and service are defined in
`formulation/__init__.py`, and ceilings, radii and caps in `formulation/limits.py`. A *price* is a
row's dual value.

**The Benders cut.** Take the prices of the layout's LP: a for demand, p >= 0 for the customers'
cost rows, r >= 0 for the rules' rows, s >= 0 for the sources, and q >= 0 for the radii. Weigh the
rows by them and add them up. All but the capacities are then gone, and the sites are independent:

    sum_j worth_j y_j >= a . d + r . least - s . supply - sum_w q_w radius_w

    worth_j = r . by_open_j + the most of sum_li gain_lij x_lij
              with 0 <= x_lij <= most_per_layer, and sum_(l <= k) sum_i x_lij <= u_jk for each k

where l is a layer, and gain is `Prices.gains`. The maximum is a continuous knapsack. It is solved
for closed sites too, which the LP never saw. Any prices give a true cut, whatever the signs of the
rules' coefficients, so a solver's tolerances can weaken a cut but never falsify it.

**The logic cut** just asks for some change in the layout. It serves where there are no prices, as
under single sourcing, or where the Benders cut is too weak to keep the master away.

Cuts outlive the search that made them. So each remembers the `Scope` in which it holds, and gives
its row for the limits in hand.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.limits import Limits, Radii, corner_caps, tightest
from fuzzyloc.formulation.objectives import most_per_layer
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.benders.master_lp import MasterRow
from fuzzyloc.planning.routing.flow_lp import Prices
from fuzzyloc.rules.rule import ROUNDING

# A layout that breaks a row by less is likely to have many twins that break it as little.
_CLEAR_VIOLATION = 1e-4
# A radius or ceiling is raised by this share in a cut, so that a plan exactly at it survives.
_RADIUS_MARGIN = 1e-11
# The knapsacks are solved for this many flows at a time, which bounds their arrays' memory.
_FLOWS_AT_A_TIME = 1_000_000


@dataclass(frozen=True, eq=False)
class Scope:
    """The limits under which a cut holds or a search runs, as the tightest bound of each kind.

    Attributes:
        radii: The most service, for each set of weights that has a bound.
        ceilings: The most theta.
        budgets: The most fixed cost.
        caps: The most service in each corner, which follows from the radii.
    """

    radii: Radii
    ceilings: dict[Weights, float]
    budgets: dict[Weights, float]
    caps: Floats

    @staticmethod
    def of(problem: Problem, limits: Limits) -> Scope:
        """Return the scope of these limits."""
        # Neither the service nor the fixed cost is negative, so a ceiling bounds each of them.
        radii = tightest((limit.weights, min(limit.radius, limit.ceiling)) for limit in limits)
        return Scope(
            radii,
            tightest((limit.weights, limit.ceiling) for limit in limits),
            tightest((limit.weights, min(limit.budget, limit.ceiling)) for limit in limits),
            corner_caps(problem.corners, radii),
        )

    def radius(self, weights: Weights) -> float:
        """Return the most that weights . service can be, by its own radius or by the caps."""
        implied = sum(w * cap for w, cap in zip(weights, self.caps.tolist(), strict=True) if w)
        return min(implied, self.radii.get(weights, math.inf))

    def inside(self, other: Scope) -> bool:
        """Return whether each of the other scope's bounds is at least as tight here."""
        pairs = (
            (self.radii, other.radii),
            (self.ceilings, other.ceilings),
            (self.budgets, other.budgets),
        )
        return all(
            mine.get(weights, math.inf) <= bound
            for mine, theirs in pairs
            for weights, bound in theirs.items()
        )


@dataclass(frozen=True, eq=False)
class BendersCut:
    """The cut worth . y >= needed - sum_w prices[w] (w . service), for any service within `caps`.

    The service is left in it, so that its row tightens as the radii fall.

    Attributes:
        worth: What each site can contribute.
        needed: The right side for a service of zero.
        prices: The price q of each radius, by its weights.
        caps: The most service in each corner that the knapsacks allowed for.
        by_ceiling: Whether to bound the service by the ceiling less the fixed cost, which depends
            on y, and not by a fixed radius.
    """

    worth: Floats
    needed: float
    prices: dict[Weights, float]
    caps: Floats
    by_ceiling: bool = False

    def row(self, problem: Problem, scope: Scope) -> MasterRow | None:
        """Return the cut's row within this scope. None if it is invalid there, or says nothing."""
        if (scope.caps > self.caps).any():
            return None
        worth, needed = self.worth, self.needed
        for weights, price in self.prices.items():
            if self.by_ceiling and weights in scope.ceilings:
                worth = worth - price * problem.charge(weights)
                most = scope.ceilings[weights] * (1 + _RADIUS_MARGIN)
                needed -= price * (most - float(problem.f0 @ weights))
            else:
                needed -= price * scope.radius(weights) * (1 + _RADIUS_MARGIN)
        # A site worth this much keeps the row whatever else is open, so more would only weaken it.
        enough = needed - worth[worth < 0].sum()
        return MasterRow(np.minimum(worth, enough), needed) if enough > 0 else None


@dataclass(frozen=True, eq=False)
class LogicCut:
    """Open one of `opens` or close one of `closes`, as long as the limits stay inside `scope`."""

    opens: Mask
    closes: Mask
    scope: Scope

    def row(self, problem: Problem, scope: Scope) -> MasterRow | None:
        """Return the cut's row within this scope. None if it does not hold there."""
        return either(self.opens, self.closes) if scope.inside(self.scope) else None


Cut = BendersCut | LogicCut


def either(opens: Mask, closes: Mask) -> MasterRow:
    """Return the row that one of `opens` is open or one of `closes` is closed."""
    return MasterRow(opens.astype(float) - closes, 1.0 - closes.sum())


def cuts_against(problem: Problem, layout: Mask, cut: BendersCut, scope: Scope) -> list[Cut]:
    """Return the cuts that exclude a failed layout: this one, and a logic cut if it is too weak."""
    row, y = cut.row(problem, scope), layout.astype(float)
    if row and row.shortfall(y) > _CLEAR_VIOLATION:
        return [cut]
    if row and (lacking := row.least - row.factors @ y) > 0:
        # The changes that help less than this make up half of what is lacking, all together. So
        # another is needed, which also rules out the layouts that tie by sharing the bottleneck.
        helps = row.factors * (1 - 2 * y) > lacking / (2 * len(y))
        radii_alone = replace(scope, ceilings={}, budgets={})
        return [cut, LogicCut(~layout & helps, layout & helps, radii_alone)]
    # It failed only for what its own fixed cost leaves of a ceiling, or by a hair.
    return [replace(cut, by_ceiling=True), LogicCut(~layout, layout, scope)]


def benders_cut(problem: Problem, prices: Prices, caps: Floats) -> BendersCut:
    """Return the cut from a routing LP's prices, for the plans whose service is within `caps`."""
    prices = _dual_feasible(problem, prices)
    needed = (prices.demand * (problem.layers if problem.serves_all else problem.d)).sum()
    size = abs(needed)  # of the terms, to which the sum's rounding error is in proportion
    for rows, price in zip(problem.flow_rows, prices.flow_rows, strict=True):
        needed += price @ rows.least
        size += price @ np.abs(rows.least)
    if problem.supply:
        needed -= (prices.sources * problem.supply.capacity).sum()
    worth = _worth(problem, prices, caps)
    if (lifted := _lifted(problem, prices)) is not None:
        worth = np.minimum(worth, _worth(problem, lifted, caps))
    limits = {weights: price for weights, price in prices.limits.items() if price > 0}
    return BendersCut(worth, float(needed - ROUNDING * size), limits, caps)


def _dual_feasible(problem: Problem, prices: Prices) -> Prices:
    """Return the prices, mended so that the variables outside the knapsacks drop out of the sum.

    A solver keeps these two conditions only within its tolerances:

        sum_i p_ki <= sum_w q_w w_k      for the worst cost of corner k
        a_ki <= p_ki x shortage_k        for unmet demand, where there may be any
    """
    paid = np.zeros(problem.corners)
    for weights, price in prices.limits.items():
        paid += price * np.array(weights)
    asked = prices.cost.sum(axis=1)
    cost = prices.cost * np.divide(paid, asked, np.ones_like(paid), where=asked > paid)[:, None]
    demand = prices.demand
    if not problem.serves_all:
        shortage = 0 if problem.shortage is None else problem.shortage[:, np.newaxis]
        demand = np.minimum(demand, cost * shortage)
    return replace(prices, demand=demand, cost=cost)


def _lifted(problem: Problem, prices: Prices) -> Prices | None:
    """Return a second set of prices that may give a stronger cut, or None if it is the same.

    It differs on the rules' rows that concern one site alone (`FlowRows.is_private`).

    Such a row's price enters only that site's worth, so each site may take the lower worth of two
    sets of prices. The LP leaves it at zero for a closed site, and the dearest price in its block
    is often better.
    """
    lifted = tuple(
        np.where(rows.is_private, price.max(initial=0), price)
        for rows, price in zip(problem.flow_rows, prices.flow_rows, strict=True)
    )
    if all(map(np.array_equal, lifted, prices.flow_rows)):
        return None
    return replace(prices, flow_rows=lifted)


def _worth(problem: Problem, prices: Prices, caps: Floats) -> Floats:
    """Return each site's coefficient in the Benders cut: worth_j in the module's docstring."""
    # Unless a rule's row has a price, only a customer whose demand has one can be a gain.
    may_gain = (prices.demand > 0).any(axis=0) | any(price.any() for price in prices.flow_rows)
    i, loads = np.flatnonzero(may_gain)[np.newaxis], []
    parts = problem.sites * problem.corners * i.size // _FLOWS_AT_A_TIME + 1
    for sites in np.array_split(np.arange(problem.sites), parts):
        j = sites[:, np.newaxis]
        gain = prices.gains(problem, i, j).clip(0)
        most = np.where(gain > 0, most_per_layer(problem, caps, i, j), 0)
        loads.append(_nested_knapsacks(gain, most, problem.u[:, sites]))
    blocks = zip(problem.flow_rows, prices.flow_rows, strict=True)
    return np.concatenate(loads) + sum(rows.open_prices(price) for rows, price in blocks)


def _nested_knapsacks(gain: Floats, most: Floats, capacity: Floats) -> Floats:
    """Solve each site's continuous knapsack with a capacity in each corner, and return its gain.

    Layer by layer, what has fitted so far competes with the next layer for the next capacity. The
    capacities bound nested sets of items, so this greedy choice is optimal.

    Args:
        gain: The gain per unit, layer x site x customer. It is not negative.
        most: The most of each item, in the same shape.
        capacity: Corner x site. Corner k holds the layers up to k.
    """
    kept_gain = kept = np.zeros((capacity.shape[1], 0))
    for layer_gain, layer, room in zip(gain, most, capacity, strict=True):
        kept_gain, kept = np.hstack([kept_gain, layer_gain]), np.hstack([kept, layer])
        full = np.flatnonzero(kept.sum(axis=1) > room)
        order = np.argsort(-kept_gain[full], axis=1)
        amounts = np.take_along_axis(kept[full], order, axis=1)
        filled = np.minimum(amounts.cumsum(axis=1), room[full, np.newaxis])
        kept_gain[full] = np.take_along_axis(kept_gain[full], order, axis=1)
        kept[full] = np.diff(filled, axis=1, prepend=0)
    return (kept_gain * kept).sum(axis=1)
