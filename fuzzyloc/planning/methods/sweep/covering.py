"""Set covering without a solver: what can be left out of it, and a local search.

`covers` is row x site. A general MIP solver spends most of its time finding these two things out.
"""

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask

_MOST_SWAPS = 1000
# A small problem is quicker left to the solver.
_CELLS_A_SWAP = 200
_MOST_OPTIONS = 32


def essential(covers: Mask, most: int | None = None) -> Ints:
    """Up to `most` of the rows that no other implies, those with the fewest sites first."""
    return _minimal(covers, np.zeros((0, len(covers))), most)


def simplified(covers: Mask, prices: Floats) -> Mask:
    """Without implied rows, and without each site that another covers for at no higher prices."""
    while True:
        before = covers.sum(), len(covers)
        sites = np.flatnonzero(covers.any(axis=0))
        kept = sites[_minimal(~covers[:, sites].T, prices[:, sites])]
        covers = covers & np.isin(np.arange(covers.shape[1]), kept)
        covers = covers[essential(covers)]
        if (covers.sum(), len(covers)) == before:
            return covers


def _minimal(sets: Mask, prices: Floats, most: int | None = None) -> Ints:
    """The sets that contain no other one that is as cheap in every row of `prices`."""
    order = np.lexsort((*prices, sets.sum(axis=1)))
    bits, prices = np.packbits(sets[order], axis=1), prices[:, order]
    kept: list[int] = []
    while len(order) and len(kept) != most:
        kept.append(order[0])
        stays = (bits[0] & ~bits).any(axis=1) | (prices < prices[:, :1]).any(axis=0)
        order, bits, prices = order[stays], bits[stays], prices[:, stays]
    return np.array(kept, dtype=np.intp)


def cover_by_swaps(covers: Mask, start: Mask, count: int) -> Mask | None:
    """At most `count` sites that cover every row, if swaps find them. None proves nothing.

    A row gains weight for as long as it is uncovered, which leads out of local optima.
    """
    swaps = min(_MOST_SWAPS, covers.size // _CELLS_A_SWAP)
    if not (swaps and count > 0 and covers.any(axis=1).all()):
        return None
    by_site = np.ascontiguousarray(covers.T)
    sites = _filled(by_site, start, count)
    count, times = len(sites), by_site[sites].sum(axis=0)
    # For a row that one site covers, that site's place in `sites`.
    owner = (by_site[sites] * np.arange(count)[:, np.newaxis]).sum(axis=0)
    weight, rng = np.ones(len(covers)), np.random.default_rng(0)
    place, closed = None, -1
    for _ in range(swaps):
        if not len(uncovered := np.flatnonzero(times == 0)):
            return np.isin(np.arange(len(by_site)), sites)
        weight[uncovered] += 1
        options = np.flatnonzero(covers[uncovered[rng.integers(len(uncovered))]])
        options = rng.permutation(options)[:_MOST_OPTIONS]
        gain = _gains(by_site[options], weight * (times == 0), weight * (times == 1), owner, count)
        gain[options == closed] = -np.inf  # the last swap is not undone
        if place is not None:
            gain[:, place] = -np.inf
        best, place = divmod(int(gain.argmax()), count)
        closed, sites[place] = sites[place], options[best]
        change = by_site[sites[place]].astype(int) - by_site[closed]
        times += change
        owner += place * change
    return None


def _gains(options: Mask, uncovered: Floats, once: Floats, owner: Ints, count: int) -> Floats:
    """Option x open site: the weight gained by swapping them.

    It uses no matrix product, whose threads would stall whenever the cores are busy.
    """
    rows = np.flatnonzero(once)
    owner, weight = owner[rows], once[rows]
    option, row = np.nonzero(options[:, rows])
    kept = np.bincount(option * count + owner[row], weight[row], len(options) * count)
    won = (options * uncovered).sum(axis=1, keepdims=True)
    return won + kept.reshape(-1, count) - np.bincount(owner, weight, count)


def _filled(by_site: Mask, start: Mask, count: int) -> Ints:
    """The useful sites of `start`, and more up to `count` where the cover is thinnest."""
    useful = by_site.any(axis=1)
    sites = np.flatnonzero(start & useful)[:count].tolist()
    times = by_site[sites].sum(axis=0)
    while len(sites) < min(count, useful.sum()):
        gain = by_site[:, times == times.min()].sum(axis=1)
        gain[sites] = -1
        sites.append(int(gain.argmax()))
        times += by_site[sites[-1]]
    return np.array(sites)
