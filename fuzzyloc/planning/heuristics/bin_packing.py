"""Whole customers into sites of given capacities, with little regard to cost: a local search on the overload."""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.solvers.clock import Clock

_BALANCING_ROUNDS = 100
_BLUR = 0.3  # of the mean cost: how freely the first choice is made
_MOST_PATIENCE = 400  # moves without a new least overload
_LEAVING, _ENTERING = 40, 120  # customers looked at in one move


def packed(costs: Floats, demand: Floats, capacity: Floats, clock: Clock) -> Ints | None:
    """Each customer's site. None proves nothing. `costs` is infinite off the links.

    A capacity gains weight for as long as it is overloaded, which leads out of local optima.
    """
    links = np.isfinite(costs)
    if not links.any(axis=1).all():
        return None
    rng, movable = np.random.default_rng(0), links.sum(axis=1) > 1
    site = (_shares(costs, demand, capacity) / rng.exponential(size=links.shape)).argmax(axis=1)
    over = np.array([np.bincount(site, d, links.shape[1]) for d in demand]) - capacity
    weight, least, waited = np.ones_like(over), np.inf, 0
    while (overload := over.clip(0).sum()) > 0:
        least, waited = min(least, overload), 0 if overload < 0.99 * least else waited + 1
        if waited > min(_MOST_PATIENCE, 2 * len(site)) or clock.expired:
            return None
        full = rng.choice((over > 0).any(axis=0).nonzero()[0])
        leaving = rng.permutation(((site == full) & movable).nonzero()[0])[:_LEAVING]
        if not len(leaving):
            return None
        entering = rng.permutation((links[:, full] & (site != full)).nonzero()[0])[:_ENTERING]
        # Each move is to another site, for nobody or for one of its customers.
        others = (np.arange(links.shape[1]) != full).nonzero()[0]
        to = np.concatenate([others, site[entering]])
        back = np.hstack([np.zeros((len(demand), len(others))), demand[:, entering]])
        i, move = links[leaving][:, to].nonzero()
        sent, there = demand[:, leaving[i]] - back[:, move], to[move]
        change = _added(over[:, [full]], -sent, weight[:, [full]])
        change += _added(over[:, there], sent, weight[:, there])
        if change[best := change.argmin()] >= 0:
            weight[:, full] *= np.where(over[:, full] > 0, 1.5, 1)
            weight = (weight / weight.max()).clip(1e-6)
            continue
        site[leaving[i[best]]] = there[best]
        if move[best] >= len(others):
            site[entering[move[best] - len(others)]] = full
        over[:, full] -= sent[:, best]
        over[:, there[best]] += sent[:, best]
    return site


def _added(over: Floats, amount: Floats, weight: Floats) -> Floats:
    return ((np.maximum(over + amount, 0) - np.maximum(over, 0)) * weight).sum(axis=0)


def _shares(costs: Floats, demand: Floats, capacity: Floats) -> Floats:
    """Odds for each link, which favour the cheap ones as far as the sites have room."""
    least = costs.min(axis=1, keepdims=True)
    odds = np.exp(((least - costs) / (_BLUR * least.mean() or 1)).clip(-15)) * np.isfinite(costs)
    appeal = np.ones(costs.shape[1])
    for _ in range(_BALANCING_ROUNDS):
        load = demand / (odds @ appeal) @ odds * appeal
        fullest = (load / np.maximum(capacity, 1e-12)).max(axis=0)
        appeal = np.minimum(appeal / (fullest**1.5).clip(0.4, 2.5), 1)
    return odds * appeal
