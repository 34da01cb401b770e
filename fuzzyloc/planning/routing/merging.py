"""Customers merged into groups: a far smaller LP, whose flows are then shared out among them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import COVER, Kind
from fuzzyloc.formulation.limits import corner_caps
from fuzzyloc.formulation.model import most_per_layer
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.flow_lp import FlowLP
from fuzzyloc.planning.routing.greedy import delivered_costs
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

# With this many groups in all, and for each open site, the flows measured on networks of up to
# 10,000 customers were within 0.5% of the best, after less than a second.
_LEAST_GROUPS, _GROUPS_A_SITE = 800, 40
# With fewer customers the full LP is as quick.
_LEAST_CUSTOMERS = 1500


def quick_flows(
    problem: Problem,
    solver: Solver,
    layout: Mask,
    radii: dict[Weights, float],
    weights: Weights | None,
    clock: Clock,
) -> Solution | None:
    """Nearly the best split flows of a large problem, in a fraction of the time of its LP.

    The arguments are those of `route`. None proves nothing.
    """
    if (groups := grouped(problem, layout, radii)) is None:
        return None
    merged, group = groups
    found = FlowLP(merged, solver, layout, radii).minimise(weights, clock, exact=False)
    return found and shared_out(problem, found, group)


def quickly_cheaper(
    problem: Problem, solver: Solver, known: Solution, radii: dict[Weights, float], clock: Clock
) -> Solution | None:
    """Quick flows for the tie-break of a layout whose known flows are within the radii.

    Under a cap on each customer's cost, a customer may move only among links that are within it
    for its whole demand. One that uses any other link keeps its flows, each as a customer apart.
    """
    layout, links = known.layout, known.links
    if problem.goal.kind is not Kind.WORST_CUSTOMER or not problem.serves_all:
        return quick_flows(problem, solver, layout, radii, None, clock)
    everyone, sites = np.arange(problem.d.shape[1]), np.flatnonzero(layout)
    costs = problem.c(everyone[:, np.newaxis], sites[np.newaxis]) * problem.d[..., np.newaxis]
    safe = np.zeros(problem.allowed.shape, dtype=bool)
    caps = corner_caps(problem.corners, radii)
    safe[:, sites] = (costs <= caps[:, np.newaxis, np.newaxis]).all(axis=0)
    free = np.setdiff1d(everyone, links.i[~safe[links.i, links.j]])
    kept = ~np.isin(links.i, free)
    who = np.append(free, links.i[kept])
    usable = np.vstack([safe[free], links.j[kept, np.newaxis] == np.arange(problem.sites)])
    demand = np.hstack([problem.d[:, free], known.x[:, kept]])
    distance = np.where(usable, problem.distance[:, who], np.inf)
    apart = replace(_with_customers(problem, who, demand, distance), goal=COVER)
    if (found := quick_flows(apart, solver, layout, {}, None, clock)) is None:
        return None
    order = np.lexsort((found.links.j, who[found.links.i]))
    links = Links(who[found.links.i][order], found.links.j[order])
    return Solution.of(problem, layout, links, found.x[:, order], found.w)


def grouped(
    problem: Problem, layout: Mask, radii: dict[Weights, float]
) -> tuple[Problem, Ints] | None:
    """A large problem with its neighbours merged, and each customer's group.

    None if it is small, or if its goal is one customer's cost, which a group would hide.
    The members of a group can use the same links, so it can be served exactly as much as they can.
    It pays their mean cost, which is about what its flows cost once they are shared out.
    """
    sites, customers = np.flatnonzero(layout), problem.d.shape[1]
    if customers < _LEAST_CUSTOMERS or problem.goal.kind is Kind.WORST_CUSTOMER:
        return None
    caps = corner_caps(problem.corners, radii)
    i, j = np.arange(customers)[:, np.newaxis], sites[np.newaxis]
    kind = customer_kinds(problem, sites, np.hstack([*(most_per_layer(problem, caps, i, j) > 0)]))
    size = problem.d.sum(axis=0)
    wanted = min(customers // 2, max(_LEAST_GROUPS, _GROUPS_A_SITE * len(sites)))
    group = _neighbours(kind, delivered_costs(problem, sites), size, wanted)
    means = sparse.csr_array((size / np.bincount(group, size)[group], (group, i[:, 0])))
    distance = np.array([means @ corner for corner in problem.distance])
    first = np.unique(group, return_index=True)[1]
    return merged_problem(problem, first, group, distance), group


def _neighbours(group: Ints, costs: Floats, size: Floats, wanted: int) -> Ints:
    """Halve the groups whose members' costs (customer x site) differ most, until there are enough.

    A group is cut at its mean cost from the site on which its members differ most.
    """
    costs, everyone = np.where(np.isfinite(costs), costs, 0), np.arange(len(group))
    while (count := int(group.max()) + 1) < wanted:
        members = sparse.csr_array((size, (group, everyone)))
        above = costs - (members @ costs / members.sum(axis=1)[:, np.newaxis])[group]
        spread = members @ above**2
        # Only a third at a time, so that the groups come to be about equally tight.
        widest = np.argsort(-spread.max(axis=1), kind="stable")[: count // 3 + 1]
        leaves = np.isin(group, widest) & (above[everyone, spread.argmax(axis=1)[group]] > 0)
        group = np.unique(2 * group + leaves, return_inverse=True)[1]
        if group.max() < count:
            break
    return group


def customer_kinds(problem: Problem, sites: Ints, traits: Mask) -> Ints:
    """Number the customers, alike where their traits and their part in the rules' rows agree."""
    counted = [rows.links[:, sites] for rows in problem.flow_rows if rows.links is not None]
    kind = alike(np.hstack([traits, *counted]))[1]
    for rows in problem.flow_rows:
        if rows.customer_classes is not None:
            kind = np.unique(kind * len(kind) + rows.customer_classes, return_inverse=True)[1]
    return kind


def alike(rows: Mask) -> tuple[Ints, Ints]:
    """The first of each set of equal rows, and each row's set."""
    bits = np.packbits(rows, axis=1)
    width = max(8, bits.shape[1])
    padded = np.zeros((len(bits), width), dtype=np.uint8)
    padded[:, : bits.shape[1]] = bits
    keys = padded.view(np.uint64 if width == 8 else f"S{width}")[:, 0]
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def merged_problem(problem: Problem, first: Ints, group: Ints, distance: Floats) -> Problem:
    """One customer for each group, at these distances. The rules see the group's first member."""
    demand = np.array([np.bincount(group, d) for d in problem.d], dtype=float)
    return _with_customers(problem, first, demand, distance)


def _with_customers(problem: Problem, like: Ints, demand: Floats, distance: Floats) -> Problem:
    """With other customers, who may split, and whom the rules treat like those named."""
    return replace(
        problem,
        customers=problem.customers[like],
        d=demand,
        distance=distance,
        flow_rows=tuple(rows.for_customers(like) for rows in problem.flow_rows),
        single_source=False,
    )


def shared_out(problem: Problem, solution: Solution, group: Ints) -> Solution:
    """Each customer gets a share of each layer of its group's flows, by what it still lacks."""
    groups = int(group.max(initial=-1)) + 1
    starts = np.searchsorted(solution.links.i, np.arange(groups + 1))
    counts = np.diff(starts)[group]
    i = np.repeat(np.arange(len(group)), counts)
    link = starts[group[i]] + np.arange(len(i)) - np.repeat(counts.cumsum() - counts, counts)
    layers, unmet = np.diff(solution.x, axis=0, prepend=0)[:, link], np.zeros(len(group))
    for layer, added in zip(layers, problem.layers, strict=True):
        lacking = added + unmet
        whole = np.bincount(group, lacking)[group]
        layer *= np.divide(lacking, whole, np.zeros_like(lacking), where=whole > 0)[i]
        if not problem.serves_all:
            unmet = (lacking - np.bincount(i, layer, len(group))).clip(0)
    links = Links(i, solution.links.j[link])
    return Solution.of(problem, solution.layout, links, layers.cumsum(axis=0), solution.w)
