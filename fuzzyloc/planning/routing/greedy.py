"""Flows without a solver: each customer goes to the nearest site that has room."""

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import ROUNDING, Links, Problem
from fuzzyloc.formulation.solution import Solution, is_feasible, loads


def delivered_costs(problem: Problem, sites: Ints) -> Floats:
    """Customer x site, per unit in the middle corner, from each site's cheapest source."""
    k = problem.corners // 2
    at_site = problem.handling[k] + (problem.supply.cost[k].min(axis=0) if problem.supply else 0)
    return problem.rate[k] * problem.distance[len(problem.distance) // 2][:, sites] + at_site[sites]


def service_floor(problem: Problem, layout: Mask) -> Floats:
    """No flows of the layout have a lower service in any corner. Infinite if it has none."""
    sites = np.flatnonzero(layout)
    distance = problem.distance[:, :, sites]
    i = np.flatnonzero(np.isfinite(distance[0]).any(axis=1))
    if problem.serves_all and len(i) < problem.d.shape[1]:
        return np.full(problem.corners, np.inf)
    nearest = sites[distance.argmin(axis=2)[:, i]] if len(sites) else i[np.newaxis]
    bare = replace(problem, handling=0 * problem.handling)
    floor: list[float] = []
    for k, j in enumerate(nearest):
        x = problem.d[:, i]
        if problem.shortage is not None:
            x = x * (problem.c(i, j) < problem.shortage[:, np.newaxis])
        service = objective_of(problem).measure(bare, Links(i, j), x, x[:, :0])
        floor += [service[k]] if len(nearest) > 1 else service.tolist()
    return np.array(floor)


def ideal_flows(problem: Problem, layout: Mask) -> Solution | None:
    """Everyone at the nearest site, if that can be and is best whatever is asked of the layout."""
    sites = np.flatnonzero(layout)
    distance = problem.distance[:, :, sites]
    i = np.flatnonzero(np.isfinite(distance[0]).any(axis=1))
    if not problem.plain or (problem.serves_all and len(i) < problem.d.shape[1]):
        return None
    nearest = sites[distance.argmin(axis=2)[:, i]] if len(sites) else i[np.newaxis]
    links, x = Links(i, nearest[0]), problem.d[:, i]
    fits = (loads(problem, links, x) <= problem.u * (1 + ROUNDING)).all()
    return (
        Solution.of(problem, layout, links, x) if fits and (nearest == nearest[0]).all() else None
    )


def greedy_flows(problem: Problem, layout: Mask, prices: Floats | None = None) -> Solution | None:
    """Nested flows, those with few choices and then the largest first. None if they break a rule.

    `prices` add to each site's cost per unit, to steer customers away from those that fill up.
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
    reach = np.isfinite(costs).sum(axis=1)
    if problem.serves_all and not reach.all():
        return None
    choices = [row[:count] for row, count in zip(ranked, reach.tolist(), strict=True)]
    order = np.lexsort((-problem.d[-1], reach))
    pour = _pour_whole if problem.single_source else _pour_layers
    sent = pour(problem, order, choices)
    i, j = np.array(sorted(sent), dtype=np.intp).reshape(-1, 2).T
    x = (
        np.array([sent[link] for link in sorted(sent)])
        .reshape(-1, problem.corners)
        .T.cumsum(axis=0)
    )
    short = x.sum(axis=1) < problem.d.sum(axis=1) * (1 - 1e-12)
    if short.any() and problem.serves_all:
        return None
    links = Links(i, j)
    solution = Solution.of(problem, layout, links, x, _fed(problem, loads(problem, links, x)))
    return solution if is_feasible(problem, solution) else None


def _fed(problem: Problem, load: Floats) -> Floats | None:
    """Inbound flows, layer by layer on the cheapest lanes that have room."""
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


_Layers = dict[tuple[int, int], list[float]]


def _pour_layers(problem: Problem, order: Ints, choices: list[list[int]]) -> _Layers:
    sent: _Layers = {}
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


def _pour_whole(problem: Problem, order: Ints, choices: list[list[int]]) -> _Layers:
    sent: _Layers = {}
    room, demands = (problem.u.T * (1 + ROUNDING / 2)).tolist(), problem.d.T.tolist()
    for i in order.tolist():
        for j in choices[i]:
            left = [held - wanted for held, wanted in zip(room[j], demands[i], strict=True)]
            if min(left) >= 0:
                room[j], sent[i, j] = left, problem.layers[:, i].tolist()
                break
    return sent
