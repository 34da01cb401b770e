"""The volume algorithm of Barahona and Anbil (2000), and probing at the prices that it finds."""

import math
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.methods.branch_and_bound.kernels.jit import kernel
from fuzzyloc.planning.methods.branch_and_bound.kernels.pricing import Loads, Network, evaluate
from fuzzyloc.planning.methods.branch_and_bound.kernels.siting import FREE, choose_sites

# The most that a subgradient counts in the mean; what success multiplies the step by; and the
# failures that shrink it.
_SHARE, _GROWTH, _PATIENCE = 0.3, 1.5, 4


class Dual(NamedTuple):
    """Minimise constant + cost . z with the items served and matrix @ z >= right, all priced.

    `right`, `scale` and a vector of prices hold the items and then the matrix's rows.
    """

    constant: float
    cost: Floats
    right: Floats
    scale: Floats  # a row's size, which makes steps in its price comparable with the others'
    # The matrix, by rows.
    starts: Ints
    columns: Ints
    factors: Floats


class Ascent(NamedTuple):
    """What the algorithm knows, so that it can go on where it paused."""

    prices: Floats  # the best so far
    direction: Floats  # the mean of the subgradients
    mean_y: Floats
    # At the best prices: the chosen sites, their net costs, and bounds if one were flipped.
    y: Floats
    site_net: Floats
    flipped: Floats
    # The bound, the part of it that the sites do not change, the step, and the failures in a row.
    numbers: Floats


@kernel
def ascend(
    net: Network,
    dual: Dual,
    loads: Loads,
    at: Ascent,
    state: Ints,
    steps: int,
    target: float,
    cutoff: float,
    probes: int,
) -> None:
    """Raise the bound towards the target, until the cutoff or for that many steps.

    Then, if at most `probes` sites are free, bound the other choice for each by a knapsack.
    """
    rows, sites, items = len(dual.right), len(state), len(dual.right) - len(dual.starts) + 1
    prices, slack, served = (
        np.empty(rows, np.float64),
        np.empty(rows, np.float64),
        np.empty(items, np.float64),
    )
    cost, z = np.empty(len(dual.cost), np.float64), np.empty(len(dual.cost), np.float64)
    site_net, flipped, other = (
        np.empty(sites, np.float64),
        np.empty(sites, np.float64),
        np.empty(sites, np.float64),
    )
    centre, direction, scale = at.prices, at.direction, dual.scale
    best, base, step, failures = at.numbers[0], at.numbers[1], at.numbers[2], at.numbers[3]
    for _ in range(steps):
        if best > cutoff or best == math.inf:
            break
        fresh, norm = best == -math.inf, 0.0
        for r in range(rows):
            # A price that is at its bound and is pushed beyond it stays.
            if r < items:
                held = net.optional and centre[r] >= 0 and direction[r] > 0
            else:
                held = centre[r] <= 0 and direction[r] < 0
            slack[r] = 0.0 if held or fresh else direction[r] / scale[r]
            norm += slack[r] * direction[r]
        if not fresh and norm == 0:
            break
        length, value = 0.0 if fresh else step * (target - best) / norm, dual.constant
        for r in range(rows):
            price = centre[r] + length * slack[r]
            price = max(price, 0.0) if r >= items else min(price, 0.0) if net.optional else price
            prices[r], value = price, value + price * dual.right[r]
        for k in range(len(cost)):
            cost[k] = dual.cost[k]
        for r in range(rows - items):
            for k in range(dual.starts[r], dual.starts[r + 1] if prices[items + r] else 0):
                cost[dual.columns[k]] -= prices[items + r] * dual.factors[k]
        fixed = value
        value += evaluate(net, loads, prices, cost, state, site_net, flipped, served, z)
        for r in range(items):
            slack[r] = dual.right[r] - served[r]
        for r in range(rows - items):
            slack[items + r] = dual.right[items + r]
            for k in range(dual.starts[r], dual.starts[r + 1]):
                slack[items + r] -= dual.factors[k] * z[dual.columns[k]]
        old = both = new = 0.0
        for r in range(rows):
            if prices[r] != 0 or (r < items and not net.optional):
                old += direction[r] * direction[r] / scale[r]
                both += direction[r] * slack[r] / scale[r]
                new += slack[r] * slack[r] / scale[r]
        share = (old - both) / (old - 2 * both + new) if old - 2 * both + new > 0 else 1.0
        share = 1.0 if fresh else min(max(share, _SHARE / 10), _SHARE)
        for r in range(rows):
            direction[r] += share * (slack[r] - direction[r])
        for j in range(sites):
            at.mean_y[j] += share * (z[len(z) - sites + j] - at.mean_y[j])
        if value > best:
            best, base, failures = value, fixed, 0.0
            step = min(2.0, step * _GROWTH) if both >= 0 and not fresh else step
            for r in range(rows):
                centre[r] = prices[r]
            for j in range(sites):
                at.y[j], at.site_net[j] = z[len(z) - sites + j], site_net[j]
                at.flipped[j] = fixed + flipped[j]
        elif (failures := failures + 1) >= _PATIENCE:
            step, failures = step * 0.66, 0.0
    at.numbers[0], at.numbers[1], at.numbers[2], at.numbers[3] = best, base, step, failures
    for j in range(sites if probes else 0):
        if state[j] == FREE and at.flipped[j] <= cutoff and probes > 0:
            state[j], probes = 1 - int(at.y[j]), probes - 1
            above = cutoff - base + 1e-9 * abs(cutoff)
            bound = choose_sites(
                at.site_net, net.holds, state, net.need, net.least, net.most, above, other, flipped
            )
            state[j], at.flipped[j] = FREE, max(at.flipped[j], base + bound)
