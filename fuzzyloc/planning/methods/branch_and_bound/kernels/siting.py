"""The cheapest sites, at given net costs, that hold the demand and keep the count."""

import math

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.methods.branch_and_bound.kernels.jit import inner
from fuzzyloc.planning.methods.branch_and_bound.kernels.knapsack import cheapest, ranked

CLOSED, OPEN, FREE = 0, 1, 2
_WIDTH = 400


@inner
def _fractional(
    cost: Floats, holds: Floats, size: int, need: float, weight: float, fee: float
) -> tuple[float, float, float]:
    """The LP's cost, count and price of capacity, when a site costs weight x cost + fee."""
    ratio, spent, count = np.empty(size, np.float64), 0.0, 0.0
    for k in range(size):
        net = weight * cost[k] + fee
        ratio[k] = net / holds[k] if net >= 0 and holds[k] > 0 else math.inf
        if net < 0:
            spent, count, need = spent + cost[k], count + 1, need - holds[k]
    if need <= 0:
        return spent, count, 0.0
    for k in ranked(ratio, size):
        if ratio[k] == math.inf:
            break
        share = min(1.0, need / holds[k])
        spent, count, need = spent + share * cost[k], count + share, need - holds[k]
        if need <= 0:
            return spent, count, ratio[k]
    return math.inf, count, 0.0


@inner
def choose_sites(
    net: Floats,
    capacity: Floats,
    state: Ints,
    need: float,
    least: int,
    most: int,
    cutoff: float,
    y: Floats,
    flipped: Floats,
) -> float:
    """A bound on the least net cost; `y` is the choice.

    `flipped` gets, for each free site, a bound for the choices that differ from `y` there.
    """
    sites = len(net)
    cost, holds, x = (
        np.empty(sites, np.float64),
        np.empty(sites, np.float64),
        np.empty(sites, np.float64),
    )
    size, fixed = 0, 0.0
    for j in range(sites):
        y[j] = 1.0 if state[j] == OPEN else 0.0
        if state[j] == OPEN:
            fixed, need, least, most = fixed + net[j], need - capacity[j], least - 1, most - 1
        elif state[j] == FREE:
            cost[size], holds[size], size = net[j], capacity[j], size + 1
    spent, count, price = _fractional(cost, holds, size, need, 1.0, 0.0)
    if spent == math.inf or most < max(least, 0) or least > size:
        return math.inf
    fee, limit = 0.0, most if count > most else least
    if count > most or count < least:
        # The count's multiplier, by secants between a choice on each side of the limit.
        side = 1.0 if count > most else -1.0
        other_spent, other_count, _ = _fractional(cost, holds, size, need, 0.0, side)
        if side * (other_count - limit) > 1e-9:
            return math.inf
        for _ in range(30):
            if count == other_count:
                break
            fee = side * max(0.0, side * (other_spent - spent) / (count - other_count))
            new_spent, new_count, price = _fractional(cost, holds, size, need, 1.0, fee)
            line = spent + fee * count
            if new_spent + fee * new_count >= line - 1e-12 * (abs(spent) + abs(fee * count)):
                break
            if side * (new_count - limit) > 0:
                spent, count = new_spent, new_count
            else:
                other_spent, other_count = new_spent, new_count
    bound = fixed + cheapest(
        cost, holds, size, need, least, most, price, fee, cutoff - fixed, _WIDTH, x
    )
    relaxed, k = fixed + price * need - fee * limit, 0
    for j in range(size):
        relaxed += min(0.0, cost[j] - price * holds[j] + fee)
    for j in range(sites):
        if state[j] == FREE:
            reduced = cost[k] - price * holds[k] + fee
            y[j], flipped[j] = x[k], max(bound, relaxed + (1 - 2 * x[k]) * reduced)
            k += 1
    return bound
