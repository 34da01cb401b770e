"""First layouts, without a solver, so that there is a plan early and a good one to beat."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.planning.routing.reach import sites_in_reach

# Steps from the widest radius down to the least, the likeliest first in case time runs out.
_STEPS = np.array([5, 3, 6, 4, 7, 2, 1, 0]) / 7
# The shares of demand that may find their nearest site full.
_EXCESS = (0.2, 0.12, 0.06, 0.02, 0.0)


def first_layouts(problem: Problem, weights: Weights) -> Iterator[Mask]:
    """Some may break a limit or lack capacity."""
    if problem.goal.kind is Kind.SUM and not problem.goal.maximises:
        costs = allocation_costs(problem, weights)
        yield (cheap := _greedy_sum(problem, costs, problem.charge(weights)))
        if problem.capacitated and problem.serves_all:
            yield from _relieved(problem, costs, problem.charge(weights), cheap)
    elif problem.goal.maximises:
        yield _greedy_served(problem, weights)
    else:
        for covers in _coverings(problem, weights):
            layout = _greedy_cover(problem, covers, _prices(problem, weights))
            if layout.sum() > problem.count[1] and problem.f.any():
                layout = _greedy_cover(problem, covers, np.ones(problem.sites))  # larger sites
            yield layout
    if problem.goal.kind is Kind.SITES_ONLY and problem.capacitated:
        # Greedy flows strand some demand unless the sites have room to spare.
        for share in (0.9, 0.75, 0.5):
            smaller = replace(problem, u=problem.u * share)
            yield _greedy_cover(smaller, problem.allowed, _prices(problem, weights))
    yield ~problem.excluded


def allocation_costs(problem: Problem, weights: Weights) -> Floats:
    """Customer x site: the weighted cost of a whole demand. A forbidden pair is very dear."""
    amounts = (np.array(weights) * problem.rate)[:, np.newaxis] * problem.d
    if len(problem.distance) == 1:
        amounts = amounts.sum(axis=0, keepdims=True)
    costs = np.einsum("ki,kij->ij", amounts, np.where(problem.allowed, problem.distance, 0))
    at_site = problem.handling + (problem.supply.cost.min(axis=1) if problem.supply else 0)
    if at_site.any():
        costs += (problem.d.T * weights) @ np.where(np.isfinite(at_site), at_site, 0)
    costs[~problem.allowed] = (
        2 * (costs.max(axis=1, initial=0).sum() + abs(problem.f[-1]).sum()) + 1
    )
    return costs


def _has_room(problem: Problem, layout: Mask) -> bool:
    """Whether the layout keeps the rows that opening more sites cannot mend."""
    rows = problem.siting
    return bool((rows.matrix @ layout.astype(float) <= rows.most.clip(0)).all())


def _prices(problem: Problem, weights: Weights) -> Floats:
    """What a site uses up: money in the objective or, where that is free, the budget or a place."""
    uneven = [rows.matrix for rows in problem.site_rows if rows.matrix.max() not in (0, 1)]
    for price in (
        problem.charge(weights).clip(0),
        *(rows.maximum(0).sum(axis=0) for rows in uneven),
    ):
        if price.any():
            return price + 1e-3 * price.mean()
    return np.ones(problem.sites)


def _coverings(problem: Problem, weights: Weights) -> Iterator[Mask]:
    """Customer x site, for radii between the widest that matters and the least possible."""
    burden = objective_of(problem).burden(problem)
    if burden is None or not problem.d.size:
        yield problem.allowed
        return
    distance = np.where(problem.allowed, problem.distance[0], 0)
    worst = ((np.array(weights) * problem.rate) @ burden)[:, np.newaxis] * distance
    widest = worst.max(axis=0)[~problem.excluded].min(initial=np.inf)
    least = float(service_floor(problem, ~problem.excluded).clip(max=widest) @ weights)
    if not 0 < widest < np.inf:
        yield problem.allowed
        return
    for radius in widest * max(least / widest, 0.02) ** _STEPS:
        yield sites_in_reach(problem, {weights: radius})


def _greedy_cover(problem: Problem, covers: Mask, price: Floats) -> Mask:
    """Open the site that covers most of the demand left for its price, and let it fill up."""
    layout = problem.required | problem.free
    left, gains = problem.d[-1].copy(), problem.d[-1] @ covers
    # The high demand that fills a site in its tightest corner.
    totals = problem.d.sum(axis=1, keepdims=True)
    holds = (problem.u * totals[-1] / np.maximum(totals, 1e-300))[totals[:, 0] > 0]
    capacity = holds.min(axis=0, initial=np.inf)
    choices = covers.sum(axis=1)

    def fill(site: int) -> None:
        waiting = np.flatnonzero(covers[:, site] & (left > 0))
        waiting = waiting[np.argsort(choices[waiting], kind="stable")]
        taken = np.diff(np.minimum(left[waiting].cumsum(), capacity[site]), prepend=0)
        taken = np.where(taken > left[waiting] * (1 - 1e-9), left[waiting], taken)
        left[waiting] -= taken
        gains[:] -= taken[taken > 0] @ covers[waiting[taken > 0]]

    for site in np.flatnonzero(layout).tolist():
        fill(site)
    while left.any():
        # Serve the customer with the fewest choices first, or it will need a site of its own.
        neediest = np.where(left > 0, choices, np.inf).argmin()
        options = covers[neediest] & ~layout
        options = options if options.any() else ~layout & ~problem.excluded
        if not options.any():
            break
        site = int(np.where(options, np.minimum(gains, capacity) / price, -1).argmax())
        if not covers[neediest, site]:
            covers = covers.copy()
            covers[neediest, site] = True
        layout[site] = True
        fill(site)
    return layout


def _greedy_sum(problem: Problem, costs: Floats, charge: Floats) -> Mask:
    """Open the site that saves most, while one saves anything or capacity is short."""
    layout = problem.required | problem.free
    by_site = np.ascontiguousarray(costs.T)
    current = np.minimum(by_site.max(axis=0), by_site[layout].min(axis=0, initial=np.inf))
    # A site's saving only falls as others open, so a stale one is an upper bound.
    queue = [(-np.inf, site) for site in np.flatnonzero(~layout & ~problem.excluded).tolist()]
    while queue:
        site = heapq.heappop(queue)[1]
        saving = float((current - by_site[site]).clip(0).sum() - charge[site])
        if queue and -saving > queue[0][0]:
            heapq.heappush(queue, (-saving, site))
            continue
        if saving <= 0 and (problem.u @ layout >= problem.d.sum(axis=1)).all():
            break
        layout[site] = True
        layout[site] = _has_room(problem, layout)
        current = np.minimum(current, by_site[site]) if layout[site] else current
    return layout


def _relieved(problem: Problem, costs: Floats, charge: Floats, layout: Mask) -> Iterator[Mask]:
    """Add sites where the nearest ones would be overloaded, until the excess is ever smaller."""
    if not layout.any():
        return
    layout, demand, capacity = layout.copy(), problem.d[-1], problem.u[-1].copy()
    shares, price = list(_EXCESS), charge.clip(0) + 1e-3 * abs(charge).mean() + 1e-12
    home = np.flatnonzero(layout)[costs[:, layout].argmin(axis=1)]
    own = costs[np.arange(len(home)), home]
    while shares and layout.sum() < problem.count[1]:
        excess = (np.bincount(home, demand, problem.sites) - capacity).clip(0)
        if excess.sum() <= shares[0] * demand.sum():
            shares = [share for share in shares if share * demand.sum() < excess.sum()]
            yield layout.copy()
            continue
        crowd = np.flatnonzero(home == (fullest := excess.argmax()))
        drawn = demand[crowd] @ (costs[crowd] < own[crowd, np.newaxis])
        relief = np.minimum(drawn, capacity).clip(max=excess[fullest]) * ~(
            layout | problem.excluded
        )
        if not relief.any():
            capacity[fullest] = np.inf  # only its neighbours can help it
            continue
        layout[site := (relief / price).argmax()] = True
        home, own = np.where(costs[:, site] < own, site, home), np.minimum(costs[:, site], own)


def _greedy_served(problem: Problem, weights: Weights) -> Mask:
    """Open the site that serves most of the demand left, while the limits allow."""
    layout = problem.required | problem.free
    left, capacity = np.array(weights) @ problem.d, np.array(weights) @ problem.u
    price, covers = _prices(problem, weights), problem.allowed.astype(np.float32)
    waiting, opening = ~layout & ~problem.excluded, np.flatnonzero(layout).tolist()
    while True:
        for site in opening:
            near = problem.allowed[:, site]
            left[near] *= max(0, 1 - capacity[site] / (left[near].sum() or 1))
        gains = np.minimum(left.astype(np.float32) @ covers, capacity) * waiting
        if not gains.any():
            return layout
        site = int((gains / price).argmax())
        layout[site], waiting[site] = True, False
        layout[site] = _has_room(problem, layout)
        opening = [site] if layout[site] else []
        waiting &= layout.sum() < problem.count[1]
