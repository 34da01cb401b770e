"""Rows over y alone that every layout within given limits must keep."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.limits import Limits, corner_caps, tightest
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.methods.sweep.master.simplex import Row

# A layout that breaks a row by less is likely to have many twins that break it as little.
_CLEAR_VIOLATION = 1e-4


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
class BendersCut:
    """sum_j worth_j y_j >= needed - sum_s price_s (weights_s . service), for service <= caps.

    The right side tightens as the radii fall.
    """

    worth: Floats
    needed: float
    prices: dict[Weights, float]
    caps: Floats
    # Bound the service by ceiling - set-up, which depends on y, and not by a fixed radius.
    by_ceiling: bool = False

    def row(self, problem: Problem, scope: Scope) -> Row | None:
        if (scope.caps > self.caps).any():
            return None
        worth, needed = self.worth, self.needed
        for weights, price in self.prices.items():
            if self.by_ceiling and weights in scope.ceilings:
                worth = worth - price * problem.charge(weights)
                most = scope.ceilings[weights] * (1 + 1e-11)
                needed -= price * (most - float(problem.f0 @ weights))
            else:
                needed -= price * scope.radius(weights) * (1 + 1e-11)
        enough = needed - worth[worth < 0].sum()
        return Row(np.minimum(worth, enough), needed) if enough > 0 else None


@dataclass(frozen=True, eq=False)
class LogicCut:
    """Open one of `opens` or close one of `closes`, as long as the limits stay inside `scope`."""

    opens: Mask
    closes: Mask
    scope: Scope

    def row(self, problem: Problem, scope: Scope) -> Row | None:
        return either(self.opens, self.closes) if scope.inside(self.scope) else None


Cut = BendersCut | LogicCut


def either(opens: Mask, closes: Mask) -> Row:
    return Row(opens.astype(float) - closes, 1.0 - closes.sum())


def cuts_against(problem: Problem, layout: Mask, cut: BendersCut, scope: Scope) -> list[Cut]:
    """The cut, and whatever else it takes to keep the master from this layout."""
    row, y = cut.row(problem, scope), layout.astype(float)
    if row and row.shortfall(y) > _CLEAR_VIOLATION:
        return [cut]
    if row and (lacking := row.least - row.factors @ y) > 0:
        # This also rules out the layouts that tie by sharing the bottleneck.
        helps = row.factors * (1 - 2 * y) > lacking / (2 * len(y))
        radii_alone = replace(scope, ceilings={}, budgets={})
        return [cut, LogicCut(~layout & helps, layout & helps, radii_alone)]
    return [replace(cut, by_ceiling=True), LogicCut(~layout, layout, scope)]
