"""Points worth trying before any search: at customers, and where their circles of reach cross."""

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats
from fuzzyloc.planning.greenfield.surrogate import Surrogate

# A crossing is drawn in by this share of the reach, or rounding would leave its customers out.
_MARGIN = 1e-8
_MOST_CELLS = 20_000_000


def at_customers(surrogate: Surrogate, count: int) -> Floats:
    """Each is the customer that those before it serve worst."""
    vectors, where = np.unique(surrogate.customers, axis=0, return_inverse=True)
    if len(vectors) > count:
        weight = np.sqrt(
            np.bincount(where.ravel(), surrogate.weight if surrogate.minimax else surrogate.demand)
        )
        gap, rows = np.full(len(vectors), surrogate.span), []
        for _ in range(count):
            rows.append(int((weight * gap).argmax()))
            gap = np.minimum(gap, np.linalg.norm(vectors - vectors[rows[-1]], axis=1))
        vectors = vectors[rows]
    return surrogate.ground.ashore(vectors, towns=True)


def at_crossings(surrogate: Surrogate, reach: Floats, random: np.random.Generator) -> Floats:
    """Whatever customers one point can reach, a crossing or a customer's own point reaches too.

    They come by falling demand, without those that reach only a part of what another does. With
    many customers they are a sample.
    """
    ground, limited = surrogate.ground, np.flatnonzero(np.isfinite(reach))
    if len(limited) < 2:
        return surrogate.customers[:0]
    most = max(200, min(6000, _MOST_CELLS // len(reach) // 2))
    limited = random.permutation(limited)[:1500]
    vectors, radius = surrogate.customers[limited], ground.chord(reach[limited] * (1 - _MARGIN))
    pairs = cKDTree(vectors).query_pairs(
        2 * radius.max() * (1 + 4 * _MARGIN), output_type="ndarray"
    )
    one, other = random.permutation(pairs)[:most].T
    apart = np.linalg.norm(vectors[one] - vectors[other], axis=1)
    cross = apart > np.abs(radius[one] - radius[other])
    one, other, apart = one[cross], other[cross], apart[cross]
    along = 0.5 + (radius[one] ** 2 - radius[other] ** 2) / (2 * apart**2)
    across = np.sqrt((radius[one] ** 2 - (along * apart) ** 2).clip(0))
    points = ground.crossings(vectors[one], vectors[other], along, across)
    points = points[ground.dry(points)]
    reached = ground.apart(points, surrogate.customers) <= reach
    bits = np.packbits(reached, axis=1)
    kept: list[int] = []
    for row in np.argsort(-np.einsum("ij,j->i", reached, surrogate.demand), kind="stable"):
        if (len(bits) > 3000 and len(reach) > 300) or (bits[row] & ~bits[kept]).any(axis=1).all():
            kept.append(row)
    return points[kept]
