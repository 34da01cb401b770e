"""A few customers to stand as the candidate sites."""

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats, Ints, Mask

_ROUNDS = 20


def well_spread(vectors: Floats, demand: Floats, count: int, kept: Mask, barred: Mask) -> Ints:
    """The rows nearest to the centres of a k-means weighted by demand, and the `kept` ones.

    Nothing is random, and the order of the rows plays no part.
    """
    order = np.lexsort((demand, *vectors.T))
    vectors, kept, free = vectors[order], kept[order], ~barred[order] & ~kept[order]
    weight = demand[order] + 1e-9 * (demand.max() or 1)
    fixed = np.flatnonzero(kept)
    count = min(count - len(fixed), int(free.sum()))
    if count <= 0:
        return np.sort(order[fixed])
    centres = _seeds(vectors, weight, fixed, count)
    for _ in range(_ROUNDS):
        nearest = cKDTree(centres).query(vectors)[1]
        mass = np.bincount(nearest, weight, len(centres))
        sums = np.column_stack([np.bincount(nearest, weight * v, len(centres)) for v in vectors.T])
        moving = (mass > 0) & (np.arange(len(centres)) >= len(fixed))
        centres[moving] = sums[moving] / mass[moving, None]
    chosen = fixed.tolist()
    for centre in centres[len(fixed) :]:
        chosen.append(int(np.where(free, _squared(vectors, centre), np.inf).argmin()))
        free[chosen[-1]] = False
    return np.sort(order[chosen])


def _seeds(vectors: Floats, weight: Floats, fixed: Ints, count: int) -> Floats:
    """Each is the row that is served worst by those before it."""
    seeds = fixed.tolist() or [int(weight.argmax())]
    gap = np.asarray(cKDTree(vectors[seeds]).query(vectors)[0]) ** 2
    while len(seeds) < len(fixed) + count:
        seeds.append(int((weight * np.sqrt(gap)).argmax()))
        gap = np.minimum(gap, _squared(vectors, vectors[seeds[-1]]))
    return vectors[seeds]


def _squared(vectors: Floats, point: Floats) -> Floats:
    offset = vectors - point
    return np.asarray(np.einsum("ij,ij->i", offset, offset))
