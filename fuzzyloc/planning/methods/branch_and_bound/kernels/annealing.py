"""Simulated annealing for whole customers, with shift and ejection moves and adaptive penalties."""

import math
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.methods.branch_and_bound.kernels.jit import inner, kernel

_ROUND = 200  # moves between changes to the penalties


class Choices(NamedTuple):
    """Take one link for each customer, at the least cost, with matrix @ taken <= most."""

    first: Ints  # each customer's first link, and the end of the last one's
    customer: Ints
    site: Ints
    cost: Floats
    # The links of customers who have a choice, by site, and where each site's begin.
    open_links: Ints
    site_first: Ints
    # The matrix, by columns.
    starts: Ints
    rows: Ints
    factors: Floats
    most: Floats


@inner
def _switch(choices: Choices, over: Floats, penalty: Floats, old: int, new: int) -> float:
    """Move a customer in `over`, and return the change in cost and penalties."""
    change = choices.cost[new] - choices.cost[old]
    for link, sign in ((old, -1.0), (new, 1.0)):
        for entry in range(choices.starts[link], choices.starts[link + 1]):
            row = choices.rows[entry]
            before = over[row]
            over[row] = before + sign * choices.factors[entry]
            change += penalty[row] * (max(over[row], 0.0) - max(before, 0.0))
    return change


@kernel
def anneal(
    choices: Choices,
    taken: Ints,
    best: Ints,
    penalty: Floats,
    heat: float,
    cooling: float,
    rounds: int,
    seed: int,
) -> float:
    """Go on from `taken`. Returns the least cost of any choice that kept the rows, now `best`."""
    first, customer, site, links = choices.first, choices.customer, choices.site, choices.open_links
    over, value, least = np.empty(len(penalty), np.float64), 0.0, math.inf
    for row in range(len(over)):
        over[row] = -choices.most[row]
    for link in taken:
        value += choices.cost[link]
        for entry in range(choices.starts[link], choices.starts[link + 1]):
            over[choices.rows[entry]] += choices.factors[entry]
    for _ in range(rounds):
        for _ in range(_ROUND):
            seed = seed * 6364136223846793005 + 1442695040888963407
            new = links[(((seed >> 40) & 0xFFFFFF) * len(links)) >> 24]
            old = taken[customer[new]]
            if old == new:
                continue
            # Mostly, another customer makes room: for the site just left if it can, else any.
            out = into = new
            begin, end = choices.site_first[site[new]], choices.site_first[site[new] + 1]
            for _ in range(4 if (seed >> 36) & 7 else 0):
                seed = seed * 6364136223846793005 + 1442695040888963407
                link = links[begin + ((((seed >> 40) & 0xFFFFFF) * (end - begin)) >> 24)]
                other = customer[link]
                if taken[other] == link:
                    count = first[other + 1] - first[other]
                    out, into = link, first[other] + ((((seed >> 24) & 0xFFFF) * count) >> 16)
                    for back in range(first[other], first[other + 1]):
                        into = back if site[back] == site[old] else into
                    break
            change = _switch(choices, over, penalty, old, new)
            change += _switch(choices, over, penalty, out, into) if out != into else 0.0
            seed = seed * 6364136223846793005 + 1442695040888963407
            chance = ((seed >> 40) & 0xFFFFFF) / 0x1000000
            if change > 12 * heat or (change > 0 and chance > math.exp(-change / heat)):
                _switch(choices, over, penalty, into, out)
                _switch(choices, over, penalty, new, old)
                continue
            taken[customer[out]] = into
            taken[customer[new]] = new
            value += choices.cost[new] - choices.cost[old] + choices.cost[into] - choices.cost[out]
            kept = value < least
            for row in range(len(over) if kept else 0):
                kept = kept and over[row] <= 0
            if kept:
                least = value
                for i in range(len(taken)):
                    best[i] = taken[i]
        heat *= cooling
        for row in range(len(over)):
            penalty[row] = min(max(penalty[row] * (1.03 if over[row] > 0 else 0.998), 1e-9), 1e9)
    return least
