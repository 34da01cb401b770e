"""Construction heuristics: a first plan before any search, so that there is a good one to beat.

Each kind of goal has its own greedy way to choose sites, and none needs a solver. `local_search`
improves on a plan that is in hand.

A *layout* is a choice of open sites. `weights` are a stage's weights on the three cases (see
`stage.py`), and a *radius* is a bound on the service (see `formulation/limits.py`).
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import rooms
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.greedy import greedy_flows, service_floor, sites_in_reach
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.clock import OutOfTime

# The radii to cover within, as places on a geometric scale from the widest (0) to the least (1).
# The likeliest come first, in case time runs out.
_RADIUS_PLACES = np.array([5, 3, 6, 4, 7, 2, 1, 0]) / 7
_LEAST_RADIUS_SHARE = 0.02  # of the widest; the least may be 0, which no geometric scale reaches
# A layout is offered each time that the share of demand whose nearest site is full falls to these.
_OVERLOAD_SHARES = (0.2, 0.12, 0.06, 0.02, 0.0)
# Greedy flows strand some demand unless sites have room to spare, so covers are also sought with
# these shares of the capacities.
_CAPACITY_SHARES = (0.9, 0.75, 0.5)


def find_first_incumbent(stage: StageSearch, starts: Iterable[Mask]) -> None:
    """Give the stage a first bound and a first solution, from greedy layouts and from `starts`.

    If the time is up, it still goes on until it has a plan or no greedy layout is left.
    """
    problem = stage.problem
    floor = service_floor(problem, ~problem.excluded)
    if np.isinf(floor).any():
        stage.prove(np.inf)
        return
    stage.prove(float((floor + problem.least_fixed) @ stage.weights))
    for layout in _greedy_layouts(problem, stage.weights):
        if stage.allows(layout):
            stage.offer(greedy_flows(problem, layout))
        if stage.incumbent and stage.clock.expired:
            return
    with suppress(OutOfTime):
        for layout in starts:
            _offer_start(stage, layout)


def allocation_costs(problem: Problem, weights: Weights) -> Floats:
    """Return customer x site: the weighted cost of serving the whole demand from that site.

    It counts handling and the site's cheapest source. A forbidden pair costs more than any plan.
    """
    amounts = (np.array(weights) * problem.rate)[:, np.newaxis] * problem.d
    if len(problem.distance) == 1:
        amounts = amounts.sum(axis=0, keepdims=True)
    costs = np.einsum("ki,kij->ij", amounts, np.where(problem.allowed, problem.distance, 0))
    at_site = problem.handling + (problem.supply.cost.min(axis=1) if problem.supply else 0)
    if at_site.any():
        costs += (problem.d.T * weights) @ np.where(np.isfinite(at_site), at_site, 0)
    dearest_plan = costs.max(axis=1, initial=0).sum() + abs(problem.f[-1]).sum()
    costs[~problem.allowed] = 2 * dearest_plan + 1
    return costs


def _offer_start(stage: StageSearch, layout: Mask) -> None:
    """Offer the stage a layout with greedy flows, then with optimal ones if one LP finds them."""
    problem = stage.problem
    if not stage.allows(layout):
        return
    stage.offer(greedy_flows(problem, layout))
    if problem.goal.kind in (Kind.SUM, Kind.WORST_CUSTOMER) and not problem.single_source:
        radii = rooms(problem, stage.regions[0], layout)
        stage.offer(route(problem, stage.solver, layout, radii, stage.weights, stage.clock))


def _greedy_layouts(problem: Problem, weights: Weights) -> Iterator[Mask]:
    """Yield layouts that suit the goal, and last all sites. Some may break a rule or a capacity."""
    if problem.goal.maximises:
        yield _serve_most(problem, weights)
    elif problem.goal.kind is Kind.SUM:
        costs, charge = allocation_costs(problem, weights), problem.charge(weights)
        cheapest = _add_while_saving(problem, costs, charge)
        yield cheapest
        if problem.capacitated and problem.serves_all:
            yield from _relieve_overloads(problem, costs, charge, cheapest)
    else:
        for covers in _covers_by_radius(problem, weights):
            layout = _cover_all(problem, covers, _site_prices(problem, weights))
            if layout.sum() > problem.count[1] and problem.f.any():
                layout = _cover_all(problem, covers, np.ones(problem.sites))  # fewer and larger
            yield layout
    if problem.goal.kind is Kind.SITES_ONLY and problem.capacitated:
        for share in _CAPACITY_SHARES:
            smaller = replace(problem, u=problem.u * share)
            yield _cover_all(smaller, problem.allowed, _site_prices(problem, weights))
    yield ~problem.excluded


def _keeps_upper_limits(problem: Problem, layout: Mask) -> bool:
    """Return whether the layout keeps the rows on sites that opening more sites cannot mend."""
    rows = problem.siting
    return bool((rows.matrix @ layout.astype(float) <= rows.most.clip(0)).all())


def _site_prices(problem: Problem, weights: Weights) -> Floats:
    """Return a positive price for each site, by which a greedy choice divides the site's gain.

    That is its cost in the objective or, if none has any, its part of a budget, or else 1.
    """
    budgets = [rows.matrix for rows in problem.site_rows if rows.matrix.max() not in (0, 1)]
    uses = [problem.charge(weights).clip(0), *(rows.maximum(0).sum(axis=0) for rows in budgets)]
    for use in uses:
        if use.any():
            return use + 1e-3 * use.mean()
    return np.ones(problem.sites)


def _covers_by_radius(problem: Problem, weights: Weights) -> Iterator[Mask]:
    """Yield masks, customer x site, of the links within each of several radii to try.

    The widest is that at which one site reaches everyone, and the least is that with all open.
    """
    burden = objective_of(problem).burden(problem)
    if burden is None or not problem.d.size:
        yield problem.allowed
        return
    distance = np.where(problem.allowed, problem.distance[0], 0)
    service = ((np.array(weights) * problem.rate) @ burden)[:, np.newaxis] * distance
    widest = service.max(axis=0)[~problem.excluded].min(initial=np.inf)
    least = float(service_floor(problem, ~problem.excluded).clip(max=widest) @ weights)
    if not 0 < widest < np.inf:
        yield problem.allowed
        return
    for radius in widest * max(least / widest, _LEAST_RADIUS_SHARE) ** _RADIUS_PLACES:
        yield sites_in_reach(problem, {weights: radius})


def _cover_all(problem: Problem, covers: Mask, price: Floats) -> Mask:
    """Return a greedy layout to serve the high demand on the links in `covers` (customer x site).

    It opens the site that takes most of the demand left for its price, and lets it fill up. A
    customer whose sites are all full may use one outside `covers`.
    """
    layout = problem.required | problem.free
    unserved = problem.d[-1].copy()
    in_reach = unserved @ covers  # of each site
    # A site's capacity is the high demand that fills it in its tightest corner.
    totals = problem.d.sum(axis=1, keepdims=True)
    by_corner = (problem.u * totals[-1] / np.maximum(totals, 1e-300))[totals[:, 0] > 0]
    capacity = by_corner.min(axis=0, initial=np.inf)
    choices = covers.sum(axis=1)

    def fill(site: int) -> None:
        """Give the site the demand in its reach, first of the customers with fewest choices."""
        waiting = np.flatnonzero(covers[:, site] & (unserved > 0))
        waiting = waiting[np.argsort(choices[waiting], kind="stable")]
        taken = np.diff(np.minimum(unserved[waiting].cumsum(), capacity[site]), prepend=0)
        taken = np.where(taken > unserved[waiting] * (1 - 1e-9), unserved[waiting], taken)
        unserved[waiting] -= taken
        in_reach[:] -= taken[taken > 0] @ covers[waiting[taken > 0]]

    for site in np.flatnonzero(layout).tolist():
        fill(site)
    while unserved.any():
        # Serve the customer with the fewest choices first, or it will need a site of its own.
        neediest = np.where(unserved > 0, choices, np.inf).argmin()
        candidates = covers[neediest] & ~layout
        if not candidates.any():  # all its sites are full, so it must go further
            candidates = ~layout & ~problem.excluded
        if not candidates.any():
            break
        site = int(np.where(candidates, np.minimum(in_reach, capacity) / price, -1).argmax())
        if not covers[neediest, site]:
            covers = covers.copy()
            covers[neediest, site] = True
        layout[site] = True
        fill(site)
    return layout


def _add_while_saving(problem: Problem, costs: Floats, charge: Floats) -> Mask:
    """Return the layout made by opening the site that saves most, again and again.

    It ends when no site saves anything and the total capacity is enough. `costs` is customer x
    site, and `charge` is what opening each site costs.
    """
    layout = problem.required | problem.free
    by_site = np.ascontiguousarray(costs.T)
    current = np.minimum(by_site.max(axis=0), by_site[layout].min(axis=0, initial=np.inf))
    # A site's saving only falls as others open, so a stale one in the heap is an upper bound.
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
        if _keeps_upper_limits(problem, layout):
            current = np.minimum(current, by_site[site])
        else:
            layout[site] = False
    return layout


def _relieve_overloads(
    problem: Problem, costs: Floats, charge: Floats, layout: Mask
) -> Iterator[Mask]:
    """Yield ever larger layouts, with sites added where customers' cheapest ones are overloaded."""
    if not layout.any():
        return
    layout, demand, capacity = layout.copy(), problem.d[-1], problem.u[-1].copy()
    shares, price = list(_OVERLOAD_SHARES), charge.clip(0) + 1e-3 * abs(charge).mean() + 1e-12
    home = np.flatnonzero(layout)[costs[:, layout].argmin(axis=1)]
    home_cost = costs[np.arange(len(home)), home]
    while shares and layout.sum() < problem.count[1]:
        overload = (np.bincount(home, demand, problem.sites) - capacity).clip(0)
        if overload.sum() <= shares[0] * demand.sum():
            shares = [share for share in shares if share * demand.sum() < overload.sum()]
            yield layout.copy()
            continue
        fullest = overload.argmax()
        crowd = np.flatnonzero(home == fullest)
        drawn_away = demand[crowd] @ (costs[crowd] < home_cost[crowd, np.newaxis])
        relief = np.minimum(drawn_away, capacity).clip(max=overload[fullest])
        relief[layout | problem.excluded] = 0
        if not relief.any():
            capacity[fullest] = np.inf  # only its neighbours can help it
            continue
        site = (relief / price).argmax()
        layout[site] = True
        home = np.where(costs[:, site] < home_cost, site, home)
        home_cost = np.minimum(costs[:, site], home_cost)


def _serve_most(problem: Problem, weights: Weights) -> Mask:
    """Return a greedy layout for `max-cover`, by opening the site that serves most for its price.

    It goes on until no site serves more, or the rules let no more open.
    """
    layout = problem.required | problem.free
    unserved, capacity = np.array(weights) @ problem.d, np.array(weights) @ problem.u
    price, covers = _site_prices(problem, weights), problem.allowed.astype(np.float32)

    def fill(site: int) -> None:
        """Let the site serve the same share of each customer in its reach."""
        near = problem.allowed[:, site]
        unserved[near] *= max(0, 1 - capacity[site] / (unserved[near].sum() or 1))

    for site in np.flatnonzero(layout).tolist():
        fill(site)
    untried = ~layout & ~problem.excluded
    while True:
        gains = np.where(untried, np.minimum(unserved.astype(np.float32) @ covers, capacity), 0)
        if not gains.any():
            return layout
        site = int((gains / price).argmax())
        layout[site], untried[site] = True, False
        if _keeps_upper_limits(problem, layout):
            fill(site)
        else:
            layout[site] = False
        if layout.sum() >= problem.count[1]:
            return layout
