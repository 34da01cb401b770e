"""Whole customers into sites of given capacities: a local search on the overload."""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import ROUNDING, Links, Problem
from fuzzyloc.formulation.solution import Solution, is_feasible, loads
from fuzzyloc.solvers.clock import Clock

_BALANCING_ROUNDS = 60
_MOST_PATIENCE = 400  # moves without a new least overload
_MOST_SWAPS_TRIED = 2000
_LEAVING, _ENTERING = 40, 120  # customers looked at in one move


def packed(
    problem: Problem, layout: Mask, costs: Floats, clock: Clock, start: Ints | None = None
) -> Solution | None:
    """None proves nothing. `costs` is customer x open site, and infinite off the links."""
    links = np.isfinite(costs)
    if problem.supply or not (problem.serves_all and links.any(axis=1).all()):
        return None
    capacity = problem.u[:, layout] * (1 + ROUNDING / 2)
    start = _spread(links, problem.d, capacity) if start is None else start.copy()
    site = _repaired(start, costs, problem.d, capacity, clock)
    return None if site is None else _checked(problem, layout, site)


def improved(problem: Problem, known: Solution, costs: Floats, clock: Clock) -> Solution:
    """Move customers to cheaper sites with room, and swap those that lose most by staying."""
    layout, demand, everyone = known.layout, problem.d, known.links.i
    site, swaps = np.searchsorted(np.flatnonzero(layout), known.links.j), _MOST_SWAPS_TRIED
    room = (problem.u * (1 + ROUNDING / 2) - loads(problem, known.links, demand))[:, layout]
    before = site - 1
    while not (np.array_equal(site, before) or clock.expired):
        before, loss = site.copy(), costs[everyone, site] - costs.min(axis=1)
        for i in np.argsort(-loss, kind="stable")[: np.count_nonzero(loss)].tolist():
            here, sent = site[i], demand[:, [i]]
            gain = costs[i, here] - costs[i]
            shifts = np.where((room >= sent).all(axis=0), gain, 0)
            if shifts[there := int(shifts.argmax())] <= 0:
                if (swaps := swaps - 1) < 0:
                    continue
                gain = gain[site] + costs[everyone, site] - costs[:, here]
                others = (gain > 1e-9 * loss[i]).nonzero()[0]
                net = sent - demand[:, others]
                fits = ((net <= room[:, site[others]]) & (-net <= room[:, [here]])).all(axis=0)
                if not fits.any():
                    continue
                other = others[fits][gain[others[fits]].argmax()]
                there, sent, site[other] = site[other], sent - demand[:, [other]], here
            site[i] = there
            room[:, [here, there]] += sent * [1, -1]
    return _checked(problem, layout, site) or known


def _checked(problem: Problem, layout: Mask, site: Ints) -> Solution | None:
    """The searches see capacities only, and not the rules' rows."""
    links = Links(np.arange(len(site)), np.flatnonzero(layout)[site])
    solution = Solution.of(problem, layout, links, problem.d)
    return solution if is_feasible(problem, solution) else None


def _spread(links: Mask, demand: Floats, capacity: Floats) -> Ints:
    """A seeded draw, with odds under which the sites are about equally full."""
    appeal, usable = np.ones(links.shape[1]), links.astype(float)
    for _ in range(_BALANCING_ROUNDS):
        load = demand / (usable @ appeal) @ usable * appeal
        appeal /= (load / np.maximum(capacity, 1e-12)).max(axis=0).clip(0.5, 2)
    draws = np.random.default_rng(0).exponential(size=links.shape)
    return (usable * appeal / draws).argmax(axis=1)


def _repaired(
    site: Ints, costs: Floats, demand: Floats, capacity: Floats, clock: Clock
) -> Ints | None:
    """A capacity gains weight for as long as it is overloaded, which leads out of local optima."""
    links, sites, rng = np.isfinite(costs), np.arange(costs.shape[1]), np.random.default_rng(0)
    movable, trifle = links.sum(axis=1) > 1, 0.1 * float(costs[links].mean()) or 1
    over = np.array([np.bincount(site, d, len(sites)) for d in demand]) - capacity
    weight, least, waited = np.ones_like(over), np.inf, 0
    while (overload := over.clip(0).sum()) > 0:
        least, waited = min(least, overload), 0 if overload < 0.99 * least else waited + 1
        full = rng.choice(np.flatnonzero((over > 0).any(axis=0)))
        leaving = rng.permutation(((site == full) & movable).nonzero()[0])[:_LEAVING]
        if waited > min(_MOST_PATIENCE, 2 * len(site)) or clock.expired or not len(leaving):
            return None
        entering = rng.permutation((links[:, full] & (site != full)).nonzero()[0])[:_ENTERING]
        # Each move is to another site, in exchange for nobody or for one of its customers.
        others = sites[sites != full]
        to, nobody = np.concatenate([others, site[entering]]), np.zeros(len(others))
        back = np.hstack([np.tile(nobody, (len(demand), 1)), demand[:, entering]])
        cost_back = np.append(nobody, costs[entering, full] - costs[entering, site[entering]])
        row, move = links[leaving][:, to].nonzero()
        i, there = leaving[row], to[move]
        sent = demand[:, i] - back[:, move]
        change = _added(over[:, [full]], -sent, weight[:, [full]])
        change += _added(over[:, there], sent, weight[:, there])
        dearer = (costs[i, there] - costs[i, full] + cost_back[move]).clip(0)
        if change[best := (change / (dearer + trifle)).argmin()] >= 0:
            weight[:, full] *= np.where(over[:, full] > 0, 1.5, 1)
            weight = (weight / weight.max()).clip(1e-6)
            continue
        site[i[best]] = there[best]
        if move[best] >= len(others):
            site[entering[move[best] - len(others)]] = full
        over[:, full] -= sent[:, best]
        over[:, there[best]] += sent[:, best]
    return site


def _added(over: Floats, amount: Floats, weight: Floats) -> Floats:
    return ((np.maximum(over + amount, 0) - np.maximum(over, 0)) * weight).sum(axis=0)
