"""Flows and bounds that need no solver, because they follow each customer's nearest sites.

`ideal_flows` and `greedy_flows` route a layout. `service_floor` bounds its service from below.
`least_services` and `sites_in_reach` say which sites a customer needs for the service to stay low.
The bounds ignore capacities and the rules' rows, which can only raise the service, and so hold for
any rows.

The *service* is the part of the goal that depends on the flows, and a *radius* is an upper bound on
it (`formulation/limits.py`). A *layer* is what one corner's demand adds to the one below.
"""

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.limits import Radii
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution, is_feasible, loads
from fuzzyloc.rules.rule import ROUNDING

# Above every real cost, and below the infinity that marks a forbidden pair.
_ANY_COST = np.finfo(float).max

# For each link (i, j) in use, the amount in each layer.
_Sent = dict[tuple[int, int], list[float]]


def ideal_flows(problem: Problem, layout: Mask) -> Solution | None:
    """Return the flows with everyone at the nearest site, if those are feasible and best.

    They are then best in every corner and for every goal. None does not mean that the layout has no
    flows, only that they must be found in another way.
    """
    if not problem.plain:
        return None
    i, nearest = _nearest_sites(problem, layout)
    if problem.serves_all and len(i) < problem.d.shape[1]:
        return None
    links, x = Links(i, nearest[0]), problem.d[:, i]
    fits = (loads(problem, links, x) <= problem.u * (1 + ROUNDING)).all()
    if fits and (nearest == nearest[0]).all():
        return Solution.of(problem, layout, links, x)
    return None


def greedy_flows(problem: Problem, layout: Mask, prices: Floats | None = None) -> Solution | None:
    """Return nested flows that send each customer to the cheapest sites that still have room.

    Customers with few choices go first, and among them the largest. None proves nothing: it says
    that these flows leave demand unmet that must be served, or break a rule.

    Args:
        problem: The problem to route.
        layout: The open sites.
        prices: Added to each site's cost per unit, to steer customers away from those that fill up.
    """
    if ideal := ideal_flows(problem, layout):
        return ideal
    if not problem.holds(layout):
        return None
    sites = np.flatnonzero(layout)
    costs = delivered_costs(problem, sites) + (0 if prices is None else prices[sites])
    if problem.shortage is not None:
        costs[costs > problem.shortage[problem.corners // 2]] = np.inf
    ranked = sites[np.argsort(costs, axis=1, kind="stable")].tolist()
    counts = np.isfinite(costs).sum(axis=1)
    if problem.serves_all and not counts.all():
        return None
    choices = [row[:count] for row, count in zip(ranked, counts.tolist(), strict=True)]
    order = np.lexsort((-problem.d[-1], counts))
    fill = _fill_with_customers if problem.single_source else _fill_with_layers
    sent = fill(problem, order, choices)

    pairs = sorted(sent)
    links = Links(*np.array(pairs, dtype=np.intp).reshape(-1, 2).T)
    layers = np.array([sent[pair] for pair in pairs]).reshape(-1, problem.corners).T
    x = layers.cumsum(axis=0)
    short = x.sum(axis=1) < problem.d.sum(axis=1) * (1 - ROUNDING)
    if short.any() and problem.serves_all:
        return None
    w = _greedy_inbound(problem, loads(problem, links, x))
    solution = Solution.of(problem, layout, links, x, w)
    return solution if is_feasible(problem, solution) else None


def delivered_costs(problem: Problem, sites: Ints) -> Floats:
    """Return the whole cost per unit in the middle corner, customer x the given sites.

    It counts transport, handling, and the inbound cost from the site's cheapest source.
    """
    k = problem.corners // 2
    at_site = problem.handling[k] + (problem.supply.cost[k].min(axis=0) if problem.supply else 0)
    return problem.rate[k] * problem.distance[len(problem.distance) // 2][:, sites] + at_site[sites]


def service_floor(problem: Problem, layout: Mask) -> Floats:
    """Return a lower bound in each corner on the service of the layout's flows.

    It is infinite if a customer that must be served has no open site.
    """
    i, nearest = _nearest_sites(problem, layout)
    if problem.serves_all and len(i) < problem.d.shape[1]:
        return np.full(problem.corners, np.inf)
    # With handling, the nearest site need not be the cheapest.
    bare = replace(problem, handling=np.zeros_like(problem.handling))
    services = []
    for j in nearest:
        x = problem.d[:, i]
        if problem.shortage is not None:
            x = x * (problem.c(i, j) < problem.shortage[:, np.newaxis])
        services.append(objective_of(problem).measure(bare, Links(i, j), x, x[:, :0]))
    return services[0] if len(services) == 1 else np.diagonal(services).copy()


def least_services(problem: Problem, weights: Weights) -> Floats:
    """Return the weighted service that each customer causes at each site, customer x site.

    No plan's service is below a customer's least entry among the open sites, since its mean cost
    per unit is at least its cheapest. A goal that is no worst case has only zero and infinity.
    """
    burden = objective_of(problem).burden(problem)
    if burden is None:
        return np.where(problem.allowed, 0.0, np.inf if problem.serves_all else 0.0)
    distances, counted = problem.distance, np.flatnonzero(weights)
    if len(distances) > 1 and len(counted) > 1 and not problem.single_source:
        distances = _proportional_distances(problem)
    services = np.zeros(problem.allowed.shape)
    for k in counted.tolist():
        unserved = _ANY_COST if problem.shortage is None else float(problem.shortage[k])
        cost = np.minimum(problem.rate[k] * distances[k % len(distances)], unserved)
        with np.errstate(over="ignore"):
            services += cost * (weights[k] * burden[k, :, np.newaxis])
    if problem.serves_all:
        services[~problem.allowed] = np.inf
    return services


def services_unserved(problem: Problem, weights: Weights) -> Floats:
    """Return the weighted service that each customer causes if it gets nothing."""
    burden = objective_of(problem).burden(problem)
    if burden is None or problem.shortage is None:
        return np.full(problem.d.shape[1], np.inf if problem.serves_all else 0.0)
    return (np.array(weights) * problem.shortage) @ burden


def within(services: Floats, radius: float) -> Mask:
    """Return where services are within a radius. An infinite one is not, whatever the radius."""
    return services <= min(max(radius, 0) * (1 + ROUNDING), _ANY_COST)


def sites_in_reach(problem: Problem, radii: Radii) -> Mask:
    """Return the pairs, customer x site, whose least service is within all the radii."""
    near = [within(least_services(problem, weights), most) for weights, most in radii.items()]
    return np.logical_and.reduce(near) if near else problem.allowed


def _nearest_sites(problem: Problem, layout: Mask) -> tuple[Ints, Ints]:
    """Return the customers that an open site can serve, and the nearest such site of each.

    The second has a line for each corner of `problem.distance`.
    """
    sites = np.flatnonzero(layout)
    distance = problem.distance[:, :, sites]
    i = np.flatnonzero(np.isfinite(distance[0]).any(axis=1))
    return i, sites[distance.argmin(axis=2)[:, i]] if len(sites) else i[np.newaxis]


def _proportional_distances(problem: Problem) -> Floats:
    """Return lower bounds on the distances that rank a customer's sites alike in all corners.

    A split customer may use another site in each corner, so a sum of corners is no true bound
    unless they rank alike. Each corner gets the middle distances times the customer's least ratio
    to them.
    """
    middle = problem.distance[1]
    has_ratio = problem.allowed & (middle > 0)
    ratios = np.divide(problem.distance, middle, np.ones_like(problem.distance), where=has_ratio)
    least = ratios.min(axis=2, where=has_ratio, initial=1e9, keepdims=True)
    return np.maximum(least, 1e-300) * middle  # a ratio of zero would make NaN of a forbidden pair


def _fill_with_layers(problem: Problem, order: Ints, choices: list[list[int]]) -> _Sent:
    """Send one layer after another, and split a customer over its choices as they fill up."""
    sent: _Sent = {}
    added = np.diff(problem.u, axis=0, prepend=0)
    room = [0.0] * problem.sites
    for k, layer in enumerate(problem.layers.tolist()):
        room = (room + added[k]).tolist()
        for i in order.tolist():
            wanted = layer[i]
            for j in choices[i]:
                if wanted <= 0:
                    break
                if room[j] > 0:
                    amount = min(wanted, room[j])
                    sent.setdefault((i, j), [0.0] * problem.corners)[k] = amount
                    room[j] -= amount
                    wanted -= amount
    return sent


def _fill_with_customers(problem: Problem, order: Ints, choices: list[list[int]]) -> _Sent:
    """Send each customer whole to the first of its choices that has room in every corner."""
    sent: _Sent = {}
    room, demands = (problem.u.T * (1 + ROUNDING / 2)).tolist(), problem.d.T.tolist()
    for i in order.tolist():
        for j in choices[i]:
            left = [free - wanted for free, wanted in zip(room[j], demands[i], strict=True)]
            if min(left) >= 0:
                room[j], sent[i, j] = left, problem.layers[:, i].tolist()
                break
    return sent


def _greedy_inbound(problem: Problem, load: Floats) -> Floats | None:
    """Return inbound flows for these loads, layer by layer on the cheapest lanes that have room."""
    if (supply := problem.supply) is None:
        return None
    source, site = supply.lanes
    lanes = np.flatnonzero(load[-1, site] > 0)
    lanes = lanes[np.argsort(supply.cost[-1, source[lanes], site[lanes]], kind="stable")]
    w, room = np.zeros((problem.corners, len(source))), supply.capacity.copy()
    for k, wanted in enumerate(np.diff(load, axis=0, prepend=0)):
        for lane in lanes:
            amount = max(0, min(wanted[site[lane]], room[k, source[lane]]))
            w[k:, lane] += amount
            room[k:, source[lane]] -= amount
            wanted[site[lane]] -= amount
    return w
