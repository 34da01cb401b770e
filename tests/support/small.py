"""Instances small enough to work out by hand."""

import numpy as np

from fuzzyloc import Instance
from fuzzyloc.domain.instance import Customers, Sites

NO = np.inf  # a forbidden pair, or no limit to a capacity


def small(distance, demand=1, capacity=NO, setup=0, status=None, current=None):
    """Customers C1, C2... and sites S1, S2... A datum is one for all, or a list of them."""
    n, m = np.shape(distance)

    def corners(values, count):
        values = values if isinstance(values, list) else [values] * count
        return np.array([np.broadcast_to(value, 3) for value in values], dtype=float).T

    def places(letter, count):
        ids = tuple(f"{letter}{k + 1}" for k in range(count))
        return ids, ids, np.zeros((count, 2))

    status = tuple(status or ["candidate"] * m)
    return Instance(
        Customers(*places("C", n), corners(demand, n), current),
        Sites(*places("S", m), corners(capacity, m), corners(setup, m), status),
        np.array([distance], dtype=float),
    )
