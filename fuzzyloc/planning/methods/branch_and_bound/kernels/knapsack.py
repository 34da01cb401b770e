"""Knapsacks: a site's best load, and the cheapest choice of sites."""

import math

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.methods.branch_and_bound.kernels.jit import inner

_TRAIL = 8192


@inner
def fill(ratio: Floats, weight: Floats, item: Ints, size: int, room: float) -> tuple[int, float]:
    """Move the items with the highest ratios that fill the room to the front, by quickselect.

    Those at the critical ratio share what is left. Returns how many there are, and that ratio.
    """
    low, high = 0, size
    while low < high:
        pivot = ratio[(low + high) // 2]
        above, at, below = low, low, high
        heavier = tied = 0.0
        while at < below:
            r, w, code, to = ratio[at], weight[at], item[at], at
            if r > pivot:
                heavier, to, above = heavier + w, above, above + 1
            elif r < pivot:
                to = below = below - 1
            else:
                tied += w
            ratio[at], weight[at], item[at] = ratio[to], weight[to], item[to]
            ratio[to], weight[to], item[to] = r, w, code
            if r >= pivot:
                at += 1
        if heavier > room:
            high = above
        elif heavier + tied < room:
            low, room = below, room - heavier - tied
        else:
            for k in range(above, below):
                weight[k] *= (room - heavier) / tied
            return below, pivot
    return low, 0.0 if low == size else ratio[low]


@inner
def ranked(key: Floats, size: int) -> Ints:
    """The first `size` indices by rising key: Shell's sort."""
    order, gap = np.empty(size, np.intp), 1
    for k in range(size):
        order[k] = k
    while gap < size // 6:
        gap = gap * 9 // 4 + 2
    while gap > 0:
        for k in range(gap, size):
            moved, at = order[k], k
            while at >= gap and key[order[at - gap]] > key[moved]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = moved
        gap = 1 if 1 < gap < 5 else gap * 4 // 9
    return order


@inner
def cheapest(
    cost: Floats,
    weight: Floats,
    size: int,
    need: float,
    least: int,
    most: int,
    price: float,
    fee: float,
    cutoff: float,
    width: int,
    x: Floats,
) -> float:
    """A bound on min cost . x with weight . x >= need and least <= sum x <= most, x binary.

    `price` and `fee` are multipliers of the two rows. Items are flipped from the choice that they
    suggest, the most doubtful first, keeping the undominated states: Pisinger's expanding core.
    The bound is exact if `width` states suffice, and `x` is the best choice met.
    """
    counted = 1.0 if least > 0 or most < size else 0.0
    low, high = least * counted, most * counted
    limit = high if fee > 0 else low
    doubt = np.empty(size, np.float64)
    # For each of two generations: count, weight, cost, and place in the trail of flips.
    states = np.empty(16 * width + 16, np.float64)
    now, then = 0, 8 * width + 8
    states[0] = states[1] = states[2] = 0.0
    states[3] = -1.0
    for k in range(size):
        reduced = cost[k] - price * weight[k] + fee
        x[k], doubt[k] = 1.0 if reduced < 0 else 0.0, abs(reduced)
        states[0] += counted * x[k]
        states[1] += weight[k] * x[k]
        states[2] += cost[k] * x[k]
    best, best_trail, alive, used = cutoff, -1, 1, 0
    if states[1] >= need and low <= states[0] <= high and states[2] < best:
        best = states[2]
    bound = states[2] + price * (need - states[1]) + fee * (states[0] - limit)
    if bound >= best:
        return min(bound, best) if best < cutoff else bound
    order, trail = ranked(doubt, size), np.empty(2 * _TRAIL, np.intp)
    for step in range(size):
        k = order[step]
        sign = 1 - 2 * x[k]
        ahead = doubt[order[step + 1]] if step + 1 < size else math.inf
        kept = same = flipped = 0
        last_count, lowest, bound = -1.0, math.inf, math.inf
        while same < alive or flipped < alive:
            a, b = now + 4 * same, now + 4 * flipped
            count, held = states[b] + sign * counted, states[b + 1] + sign * weight[k]
            flips = same == alive or (
                flipped < alive
                and (count < states[a] or (count == states[a] and held > states[a + 1]))
            )
            if flips:
                spent, parent = states[b + 2] + sign * cost[k], int(states[b + 3])
                flipped += 1
            else:
                count, held, spent, parent = (
                    states[a],
                    states[a + 1],
                    states[a + 2],
                    int(states[a + 3]),
                )
                same += 1
            if count == last_count and spent >= lowest:
                continue
            last_count, lowest = count, spent
            better = held >= need and low <= count <= high and spent < best
            best = spent if better else best
            reach = spent + price * (need - held) + fee * (count - limit) + ahead
            if flips and (better or reach < best):
                trail[2 * used], trail[2 * used + 1], parent = parent, k, used
                used += 1
            if better:
                best_trail = parent
            if reach < best:
                to = then + 4 * kept
                states[to], states[to + 1], states[to + 2] = count, held, spent
                states[to + 3] = parent
                kept, bound = kept + 1, min(bound, reach)
        now, then, alive = then, now, kept
        if alive == 0 or alive > width or used + alive > _TRAIL:
            break
    while best_trail >= 0:
        x[trail[2 * best_trail + 1]] = 1 - x[trail[2 * best_trail + 1]]
        best_trail = trail[2 * best_trail]
    return min(best, bound)
