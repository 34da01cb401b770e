"""Rows over y alone that every layout within given limits must keep."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.limits import Limits, corner_caps, tightest
from fuzzyloc.formulation.model import most_per_layer
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.routing.flow_lp import Prices

# A layout that breaks a row by less may slip through the master's tolerances.
CLEAR_VIOLATION = 1e-4
_BLOCK = 1_000_000  # pairs priced at a time

Row = tuple[Floats, float]  # coefficients . y >= right side


@dataclass(frozen=True, eq=False)
class Scope:
    """The tightest of some limits, in the form in which cuts are compared with them."""

    radii: dict[Weights, float]
    ceilings: dict[Weights, float]
    budgets: dict[Weights, float]
    caps: Floats

    @staticmethod
    def of(problem: Problem, limits: Limits) -> Scope:
        # A set-up cost is not negative, so a ceiling bounds the service too.
        radii = tightest((limit.weights, min(limit.radius, limit.ceiling)) for limit in limits)
        return Scope(
            radii,
            tightest((limit.weights, limit.ceiling) for limit in limits),
            tightest((limit.weights, min(limit.budget, limit.ceiling)) for limit in limits),
            corner_caps(problem.corners, radii),
        )

    def radius(self, weights: Weights) -> float:
        implied = sum(w * cap for w, cap in zip(weights, self.caps.tolist(), strict=True) if w)
        return min(implied, self.radii.get(weights, math.inf))

    def inside(self, other: Scope) -> bool:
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
class CapacityCut:
    """sum_j worth_j y_j >= demand - sum_s price_s (weights_s . service), for service <= caps.

    Weigh each customer's demand rows by the prices a and its cost rows by p. What a site can add
    to that sum is a continuous knapsack, its `worth`. The right side tightens as the radii fall.
    """

    worth: Floats
    demand: float
    prices: dict[Weights, float]
    caps: Floats
    # Bound the service by ceiling - set-up, which depends on y, and not by a fixed radius.
    by_ceiling: bool = False

    def row(self, problem: Problem, scope: Scope) -> Row | None:
        if (scope.caps > self.caps).any():
            return None
        worth, needed = self.worth, self.demand
        for weights, price in self.prices.items():
            if self.by_ceiling and weights in scope.ceilings:
                worth = worth - price * problem.charge(weights)
                needed -= price * scope.ceilings[weights]
            else:
                needed -= price * scope.radius(weights)
        needed -= 1e-10 * abs(self.demand)  # for the rounding of these sums
        if needed <= worth.clip(max=0).sum():
            return None
        worth = worth.clip(max=needed - worth.clip(max=0).sum())
        scale = max(abs(needed), float(np.abs(worth).max()))
        return worth / scale, needed / scale


@dataclass(frozen=True, eq=False)
class LogicCut:
    """Open one of `opens` or close one of `closes`, as long as the limits stay inside `scope`."""

    opens: Mask
    closes: Mask
    scope: Scope

    def row(self, problem: Problem, scope: Scope) -> Row | None:
        return either(self.opens, self.closes) if scope.inside(self.scope) else None


Cut = CapacityCut | LogicCut


def either(opens: Mask, closes: Mask) -> Row:
    return opens.astype(float) - closes, 1.0 - closes.sum()


def shortfall(row: Row | None, layout: Mask) -> float:
    return 0.0 if row is None else row[1] - float(row[0] @ layout)


def cuts_against(problem: Problem, layout: Mask, cut: CapacityCut, scope: Scope) -> list[Cut]:
    """The cut, and whatever else it takes to keep the master from this layout."""
    violation = shortfall(cut.row(problem, scope), layout)
    if violation > CLEAR_VIOLATION:
        return [cut]
    if violation > 0:  # this also rules out the layouts that tie by sharing the bottleneck
        radii_alone = replace(scope, ceilings={}, budgets={})
        return [cut, LogicCut(~layout & (cut.worth > 0), np.zeros_like(layout), radii_alone)]
    return [replace(cut, by_ceiling=True), LogicCut(~layout, layout, scope)]


def capacity_cut(problem: Problem, prices: Prices, caps: Floats) -> CapacityCut:
    customers = np.flatnonzero((prices.demand * problem.layers > 0).any(axis=0))
    a, p = prices.demand[:, customers].clip(0), prices.cost[:, customers]
    i = customers[np.newaxis, :]
    worth = []
    blocks = problem.sites * a.size // _BLOCK + 1
    for sites in np.array_split(np.arange(problem.sites), blocks):
        j = sites[:, np.newaxis]
        most = most_per_layer(problem, caps, i, j)
        cost = p[:, np.newaxis] * np.where(problem.allowed[i, j], problem.c(i, j), 0)
        gain = a[:, np.newaxis] - np.cumsum(cost[::-1], axis=0)[::-1]
        worth.append(_nested_knapsacks(gain, np.where(gain > 0, most, 0), problem.u[:, sites]))
    limits = {weights: price for weights, price in prices.limits.items() if price > 0}
    demand = float((a * problem.layers[:, customers]).sum())
    return CapacityCut(np.concatenate(worth), demand, limits, caps)


def _nested_knapsacks(gain: Floats, most: Floats, capacity: Floats) -> Floats:
    """Each site's best load: layer by layer, what fitted so far competes with the next layer.

    The capacities bound nested sets of items, so the greedy choice is optimal.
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
