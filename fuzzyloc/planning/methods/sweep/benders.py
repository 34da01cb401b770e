"""Benders cuts from the prices of a layout's LP.

Weigh the rows of demand, cost, rules and sources by their prices, and add them up. What a site can
add to that sum is a continuous knapsack, its worth. Any prices give a true cut.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.model import most_per_layer
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.methods.sweep.cuts import BendersCut
from fuzzyloc.planning.routing.flow_lp import Prices

_BLOCK = 1_000_000  # pairs priced at a time


def benders_cut(problem: Problem, prices: Prices, caps: Floats) -> BendersCut:
    """For the plans whose service is within `caps`."""
    prices = _dual_feasible(problem, prices)
    needed = (prices.demand * (problem.layers if problem.serves_all else problem.d)).sum()
    size = abs(needed)
    for rows, price in zip(problem.flow_rows, prices.flow_rows, strict=True):
        needed, size = needed + price @ rows.least, size + price @ np.abs(rows.least)
    if problem.supply:
        needed -= (prices.sources * problem.supply.capacity).sum()
    worth = _worth(problem, prices, caps)
    if (lifted := _lifted(problem, prices)) is not None:
        worth = np.minimum(worth, _worth(problem, lifted, caps))
    limits = {weights: price for weights, price in prices.limits.items() if price > 0}
    return BendersCut(worth, float(needed - 1e-12 * size), limits, caps)


def gains(problem: Problem, prices: Prices, i: Ints, j: Ints) -> Floats:
    """What a unit of each layer adds on these links, capacity aside. i and j are 2-D."""
    gain = -prices.cost[:, i] * np.where(problem.allowed[i, j], problem.c(i, j), 0)
    for rows, price in zip(problem.flow_rows, prices.flow_rows, strict=True):
        gain[rows.corner] += rows.link_prices(price, i, j)
    if problem.serves_all:
        gain = _with_those_above(gain) + prices.demand[:, i]
    else:
        gain = _with_those_above(gain + prices.demand[:, i])
    if problem.supply:
        lanes, sources = np.isfinite(problem.supply.cost[0]), _with_those_above(prices.sources)
        gain -= np.where(lanes, sources[..., np.newaxis], np.inf).min(axis=1)[:, j]
    return gain


def _with_those_above(by_corner: Floats) -> Floats:
    """A layer is part of the flow in its own corner and in all above."""
    return by_corner[::-1].cumsum(axis=0)[::-1]


def _dual_feasible(problem: Problem, prices: Prices) -> Prices:
    """Mend what the solver's tolerances leave in the columns that the knapsacks do not hold."""
    paid = sum(
        (price * np.array(w) for w, price in prices.limits.items()), np.zeros(problem.corners)
    )
    asked = prices.cost.sum(axis=1)
    cost = prices.cost * np.divide(paid, asked, np.ones_like(paid), where=asked > paid)[:, None]
    demand = prices.demand
    if not problem.serves_all:
        shortage = 0 if problem.shortage is None else problem.shortage[:, np.newaxis]
        demand = np.minimum(demand, cost * shortage)
    return replace(prices, demand=demand, cost=cost)


def _lifted(problem: Problem, prices: Prices) -> Prices | None:
    """A row that only one site's opening brings to life may have a price of that site's own.

    The LP leaves it at zero for a closed site; the dearest of the others is often better.
    """
    lifted = []
    for rows, price in zip(problem.flow_rows, prices.flow_rows, strict=True):
        lifted.append(np.where(rows.is_private, price.max(initial=0), price))
    if all(map(np.array_equal, lifted, prices.flow_rows)):
        return None
    return replace(prices, flow_rows=tuple(lifted))


def _worth(problem: Problem, prices: Prices, caps: Floats) -> Floats:
    priced = (prices.demand > 0).any(axis=0) | any(price.any() for price in prices.flow_rows)
    i, worth = np.flatnonzero(priced)[np.newaxis], []
    blocks = problem.sites * problem.corners * i.size // _BLOCK + 1
    for sites in np.array_split(np.arange(problem.sites), blocks):
        j = sites[:, np.newaxis]
        gain = gains(problem, prices, i, j).clip(0)
        most = np.where(gain > 0, most_per_layer(problem, caps, i, j), 0)
        worth.append(_nested_knapsacks(gain, most, problem.u[:, sites]))
    opening = zip(problem.flow_rows, prices.flow_rows, strict=True)
    return np.concatenate(worth) + sum(r.open_prices(p) for r, p in opening)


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
