"""A layout's LP on far fewer customers: those whose cost cannot be the worst are merged.

Customers with the same links are one to the capacities. Under `center` a merged customer keeps
only the links that are safe for its whole demand, and stands alone once another would pay.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import corner_caps, sole_corner
from fuzzyloc.formulation.model import most_per_layer
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.methods.sweep.benders import gains
from fuzzyloc.planning.routing.flow_lp import FlowLP, Prices
from fuzzyloc.planning.routing.merging import customer_kinds, merged_problem, shared_out
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

_GAIN = 1e-9


def split_flows(
    problem: Problem,
    solver: Solver,
    layout: Mask,
    radii: dict[Weights, float],
    weights: Weights,
    clock: Clock,
) -> tuple[Solution | None, Prices | None]:
    """The least weighted service within the radii, if there are flows; and the LP's prices."""
    worst = problem.goal.kind is Kind.WORST_CUSTOMER
    if not problem.serves_all:  # a shortage need not be nested, and so cannot be shared out
        lp = FlowLP(problem, solver, layout, radii)
        return lp.minimise(weights, clock), lp.prices()
    sites = np.flatnonzero(layout)
    i, j = np.arange(problem.d.shape[1])[:, np.newaxis], sites[np.newaxis]
    usable = most_per_layer(problem, corner_caps(problem.corners, radii), i, j) > 0
    safe, alone = np.asarray(usable.any(axis=0)), np.zeros(len(i), dtype=bool)
    if worst:
        safe, alone = _safe_links(problem, sites, safe, radii, weights)
    kind = customer_kinds(problem, sites, np.hstack([safe, *(() if worst else usable)]))
    while True:
        first, group = np.unique(np.where(alone, -1 - i[:, 0], kind), True, True)[1:]
        links = np.where(alone[first, np.newaxis], usable[:, first].any(axis=0), safe[first])
        merged = _merged(problem, first, group, sites, links, costless=worst & ~alone[first])
        lp = FlowLP(merged, solver, layout, radii)
        solution, prices = lp.minimise(weights, clock), lp.prices()
        if prices is not None:
            cost = prices.cost[:, group] * alone
            prices = replace(prices, demand=prices.demand[:, group], cost=cost)
        held_back = np.flatnonzero(~alone & (usable & ~safe).any(axis=(0, 2)))
        if prices is not None and len(held_back):
            full = prices.capacity[::-1].cumsum(axis=0)[::-1, np.newaxis, sites]
            pays = gains(problem, prices, i[held_back], j) - full > _GAIN
            held_back = held_back[(pays & (usable & ~safe)[:, held_back]).any(axis=(0, 2))]
        if not len(held_back) or (solution and not (worst and any(weights))):
            return solution and shared_out(problem, solution, group), prices
        alone[held_back] = True


def _safe_links(
    problem: Problem, sites: Ints, usable: Mask, radii: dict[Weights, float], weights: Weights
) -> tuple[Mask, Mask]:
    """Those that cannot raise what is minimised or limited, and the customers to keep apart."""
    costs = problem.c(np.arange(len(usable))[:, np.newaxis], sites[np.newaxis])
    costs = np.where(usable, costs, 0) * problem.d[..., np.newaxis]
    least = costs.min(axis=2, where=usable, initial=np.inf)
    least[np.isinf(least)] = 0
    summed = [w for w in radii if sole_corner(w) is None]
    varies = np.sum([weights, *summed], axis=0) > 0
    most = np.where(varies, least.max(axis=1), np.inf)
    for limited, radius in radii.items():
        if (k := sole_corner(limited)) is not None:
            most[k] = min(most[k], radius)
    safe = usable & (costs <= most[:, np.newaxis, np.newaxis]).all(axis=0)
    alone = np.asarray(usable.any(axis=1) & ~safe.any(axis=1))
    alone[least.argmax(axis=1)[varies]] = True
    return safe, alone


def _merged(
    problem: Problem, first: Ints, group: Ints, sites: Ints, links: Mask, *, costless: Mask
) -> Problem:
    distance = np.full((len(problem.distance), len(first), problem.sites), np.inf)
    own = problem.distance[:, first[:, np.newaxis], sites]
    distance[:, :, sites] = np.where(links, np.where(costless[:, np.newaxis], 0, own), np.inf)
    return merged_problem(problem, first, group, distance)
