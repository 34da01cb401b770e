"""Fit whole customers into sites of given capacities by local search, with no solver.

The search sees only capacities. Its result is checked against the rules' rows on flows, and is
given up if it breaks one.

`lagrangian/annealing.py` also moves whole customers, for another question. It minimises a cost,
under any rows, for a fixed number of moves, and needs an LP and the compiler. This asks whether
the customers fit at all, and stops as soon as they do. So `center`, `radius` and `cover`, which
ask that of many layouts, never load Numba or wait for it to compile. On the benchmark networks all
their packing takes under 0.1 s, and just loading the compiled annealer takes 0.4 s. Uncompiled, the
annealer takes twice as long as this does.

Here sites are numbered among the open ones. `costs` is customer x open site, and is infinite where
a link may not be used. Demands, capacities and loads have the corner as their first axis.
"""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.formulation.solution import Solution, is_feasible, loads
from fuzzyloc.rules.rule import ROUNDING
from fuzzyloc.solvers.clock import Clock

_BALANCING_ROUNDS = 60  # of scaling the odds of the first draw, which need only be roughly even
# The repair gives up after this many moves without cutting the overload by 1%, or after two for
# each customer if that is fewer. It must be quick to fail, for a MIP comes next.
_MOST_PATIENCE = 400
# One move compares a sample of a full site's customers with a sample of those that could come in.
_LEAVING_SAMPLE, _ENTERING_SAMPLE = 40, 120
_WEIGHT_GROWTH = 1.5  # of an overload that no move can lessen
_MOST_SWAPS_TRIED = 2000  # each looks at every customer


def pack_customers(
    problem: Problem, layout: Mask, costs: Floats, clock: Clock, start: Ints | None = None
) -> Solution | None:
    """Return an assignment that fits the capacities, if one is found. None proves nothing.

    It starts from each customer's site in `start`, or else from a random draw, and prefers the
    moves that add least to the costs.
    """
    links = np.isfinite(costs)
    if problem.supply or not (problem.serves_all and links.any(axis=1).all()):
        return None
    capacity = problem.u[:, layout] * (1 + ROUNDING / 2)
    start = _balanced_draw(links, problem.d, capacity) if start is None else start.copy()
    site = _remove_overloads(start, costs, problem.d, capacity, clock)
    return None if site is None else _as_solution(problem, layout, site)


def improve_packing(problem: Problem, known: Solution, costs: Floats, clock: Clock) -> Solution:
    """Improve an assignment of all customers by moves and swaps. The result is never dearer.

    Each customer in turn, from the one that loses most by its site, moves to a cheaper site with
    room, or else swaps with another customer. That repeats until nobody moves.
    """
    layout, demand, everyone = known.layout, problem.d, known.links.i
    site, swaps_left = np.searchsorted(np.flatnonzero(layout), known.links.j), _MOST_SWAPS_TRIED
    room = (problem.u * (1 + ROUNDING / 2) - loads(problem, known.links, demand))[:, layout]
    changed = True
    while changed and not clock.expired:
        before, loss = site.copy(), costs[everyone, site] - costs.min(axis=1)
        for i in np.argsort(-loss, kind="stable")[: np.count_nonzero(loss)].tolist():
            here, moved = site[i], demand[:, [i]]
            gain = costs[i, here] - costs[i]
            shift_gain = np.where((room >= moved).all(axis=0), gain, 0)
            there = int(shift_gain.argmax())
            if shift_gain[there] <= 0:
                swaps_left -= 1
                if swaps_left < 0:
                    continue
                swap_gain = gain[site] + costs[everyone, site] - costs[:, here]
                partners = (swap_gain > 1e-9 * loss[i]).nonzero()[0]
                net = moved - demand[:, partners]
                fits = ((net <= room[:, site[partners]]) & (-net <= room[:, [here]])).all(axis=0)
                if not fits.any():
                    continue
                partner = partners[fits][swap_gain[partners[fits]].argmax()]
                there, moved = site[partner], moved - demand[:, [partner]]
                site[partner] = here
            site[i] = there
            room[:, [here]] += moved
            room[:, [there]] -= moved
        changed = not np.array_equal(site, before)
    return _as_solution(problem, layout, site) or known


def _as_solution(problem: Problem, layout: Mask, site: Ints) -> Solution | None:
    """Return the solution that sends each customer to its site, or None if it breaks any row."""
    links = Links(np.arange(len(site)), np.flatnonzero(layout)[site])
    solution = Solution.of(problem, layout, links, problem.d)
    return solution if is_feasible(problem, solution) else None


def _balanced_draw(links: Mask, demand: Floats, capacity: Floats) -> Ints:
    """Return a seeded random site for each customer, by odds that fill the sites about equally."""
    odds, usable = np.ones(links.shape[1]), links.astype(float)
    for _ in range(_BALANCING_ROUNDS):
        expected_load = demand / (usable @ odds) @ usable * odds
        odds /= (expected_load / np.maximum(capacity, 1e-12)).max(axis=0).clip(0.5, 2)
    # The greatest of odds / an exponential draw falls on each site in proportion to its odds.
    draws = np.random.default_rng(0).exponential(size=links.shape)
    return (usable * odds / draws).argmax(axis=1)


def _remove_overloads(
    site: Ints, costs: Floats, demand: Floats, capacity: Floats, clock: Clock
) -> Ints | None:
    """Change `site` until no site is overloaded, and return it; or return None on giving up.

    Each move takes a customer out of a random full site, alone or in exchange for another. It is
    the one that lowers the weighted overload most for its cost. Where none lowers it, that site's
    overload gains weight, which leads out of local optima.
    """
    links, sites, rng = np.isfinite(costs), np.arange(costs.shape[1]), np.random.default_rng(0)
    movable = links.sum(axis=1) > 1
    least_move_cost = 0.1 * float(costs[links].mean()) or 1  # so that free moves can be compared
    excess = np.array([np.bincount(site, corner, len(sites)) for corner in demand]) - capacity
    weight, least_overload, waited = np.ones_like(excess), np.inf, 0
    while (overload := excess.clip(0).sum()) > 0:
        waited = 0 if overload < 0.99 * least_overload else waited + 1
        least_overload = min(least_overload, overload)
        full = rng.choice(np.flatnonzero((excess > 0).any(axis=0)))
        leaving = rng.permutation(((site == full) & movable).nonzero()[0])[:_LEAVING_SAMPLE]
        if waited > min(_MOST_PATIENCE, 2 * len(site)) or clock.expired or not len(leaving):
            return None
        entering = (links[:, full] & (site != full)).nonzero()[0]
        entering = rng.permutation(entering)[:_ENTERING_SAMPLE]

        # A leaving customer's options: each other site, and then each entering customer's place.
        others = sites[sites != full]
        destination = np.concatenate([others, site[entering]])
        demand_back = np.hstack([np.zeros((len(demand), len(others))), demand[:, entering]])
        entering_cost = costs[entering, full] - costs[entering, site[entering]]
        cost_back = np.append(np.zeros(len(others)), entering_cost)
        # The moves: each pair of a leaving customer and an option that it has a link for.
        leaver, option = links[leaving][:, destination].nonzero()
        i, there = leaving[leaver], destination[option]
        moved = demand[:, i] - demand_back[:, option]
        change = _overload_change(excess[:, [full]], -moved, weight[:, [full]])
        change += _overload_change(excess[:, there], moved, weight[:, there])
        added_cost = (costs[i, there] - costs[i, full] + cost_back[option]).clip(0)
        best = (change / (added_cost + least_move_cost)).argmin()

        if change[best] >= 0:
            weight[excess[:, full] > 0, full] *= _WEIGHT_GROWTH
            weight = (weight / weight.max()).clip(1e-6)
            continue
        site[i[best]] = there[best]
        if option[best] >= len(others):
            site[entering[option[best] - len(others)]] = full
        excess[:, full] -= moved[:, best]
        excess[:, there[best]] += moved[:, best]
    return site


def _overload_change(excess: Floats, added: Floats, weight: Floats) -> Floats:
    """Return for each move what its added load (corner x move) does to a weighted overload."""
    return ((np.maximum(excess + added, 0) - np.maximum(excess, 0)) * weight).sum(axis=0)
