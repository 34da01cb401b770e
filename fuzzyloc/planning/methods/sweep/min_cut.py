"""The customers that a maximum flow leaves short, when sites are open by the shares y.

`links` is site x customer. Any set of customers gives a true row, so the flow may be rounded.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.planning.routing.merging import alike

_WHOLE_FLOW = 2**30  # SciPy's flows are 32-bit integers


def short_customers(links: Mask, demand: Floats, capacity: Floats, y: Floats) -> Mask:
    first, group = alike(links.T)
    return _source_side(links[:, first], np.bincount(group, demand).astype(float), capacity, y)[0][
        group
    ]


def short_regions(links: Mask, demand: Floats, capacity: Floats, y: Floats) -> list[Ints]:
    """The same, in sets that share no full site."""
    first, group = alike(links.T)
    short, full = _source_side(
        links[:, first], np.bincount(group, demand).astype(float), capacity, y
    )
    if not full.any():
        return []
    inside = links[full][:, first] & short
    joined = (inside.astype(np.float32) @ inside.T.astype(np.float32)) > 0
    for _ in range(int(full.sum()).bit_length()):
        joined = joined @ joined
    return [np.flatnonzero(inside[part].any(axis=0)[group]) for part in joined[alike(joined)[0]]]


def _source_side(links: Mask, demand: Floats, capacity: Floats, y: Floats) -> tuple[Mask, Mask]:
    """The customers and the sites on the source's side of a minimum cut."""
    sites, customers = links.shape
    unit = _WHOLE_FLOW / max(demand.sum(), 1e-300)
    wanted, (i, j) = demand * unit, links.T.nonzero()
    source, sink = customers + sites, customers + sites + 1
    tails = np.concatenate([i, np.arange(customers, source), np.full(customers, source)])
    heads = np.concatenate([customers + j, np.full(sites, sink), np.arange(customers)])
    carried = np.where(y[j] > 1 - 1e-9, _WHOLE_FLOW, np.ceil(wanted[i] * y[j]))
    held = np.ceil(capacity * y * unit).clip(max=_WHOLE_FLOW)
    arcs = np.concatenate([carried, held, wanted]).astype(np.int32)
    starts = np.searchsorted(tails, np.arange(sink + 2)).astype(np.int32)
    network = sparse.csr_array((arcs, heads.astype(np.int32), starts), shape=(sink + 1,) * 2)
    found = csgraph.maximum_flow(network, source, sink)
    reached = np.zeros(sink + 1, dtype=bool)
    if found.flow_value < arcs[-customers:].sum():
        reached[csgraph.breadth_first_order(network - found.flow, source, True, False)] = True
    return reached[:customers], reached[customers:source]
