"""A layout's LP on groups of customers, whose flows are then shared out among the members.

Customers of one *kind* can use the same links, and have the same coefficients in the rules' rows.
To the capacities and the rules they are one customer, so merging them loses no feasible flows. What
it does to the costs is the difference between the two uses:

- `split_flows` is exact, for a worst case. A merged customer keeps only the links on which its cost
  cannot be the worst, and is taken out of its group once another link would pay.
- `quick_flows` is nearly exact, for sums. It merges neighbours, who pay their mean cost.

The *service* is the part of the goal that depends on the flows, and *radii* are upper bounds on it
(`formulation/limits.py`). A *layer* is what one corner's demand adds to the one below, and a
*price* is a row's dual value.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import COVER, Kind
from fuzzyloc.formulation.limits import Radii, corner_caps, sole_corner
from fuzzyloc.formulation.objectives import most_per_layer
from fuzzyloc.formulation.problem import Links, Problem, Weights, per_layer
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.flow_lp import LEAST_GAIN, FlowLP, Prices
from fuzzyloc.planning.routing.greedy import delivered_costs
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

# With this many groups in all, and for each open site, the flows measured on networks of up to
# 10,000 customers were within 0.5% of the best, after less than a second.
_LEAST_GROUPS, _GROUPS_A_SITE = 800, 40
# With fewer customers the full LP is as quick.
_LEAST_CUSTOMERS = 1500


def split_flows(
    problem: Problem, solver: Solver, layout: Mask, radii: Radii, weights: Weights, clock: Clock
) -> tuple[Solution | None, Prices | None]:
    """Return a layout's flows with the least weighted service within the radii, and their prices.

    Customers may split. This is for goals that are not sums. Flows of None prove that there are
    none. Either way the prices, if any, are those of the LP on all customers.
    """
    if not problem.serves_all:  # a shortage need not be nested, and so cannot be shared out
        lp = FlowLP(problem, solver, layout, radii)
        return lp.minimise(weights, clock), lp.prices()
    counts_cost = problem.goal.kind is Kind.WORST_CUSTOMER
    sites, everyone = np.flatnonzero(layout), np.arange(problem.d.shape[1])
    i, j = everyone[:, np.newaxis], sites[np.newaxis]
    # Layer x customer x open site, while `safe` has no axis of layers.
    usable = most_per_layer(problem, corner_caps(problem.corners, radii), i, j) > 0
    safe, alone = np.asarray(usable.any(axis=0)), np.zeros(len(i), dtype=bool)
    if counts_cost:
        safe, alone = _safe_links(problem, sites, safe, radii, weights)
    kind = _kinds(problem, sites, [safe] if counts_cost else [safe, *usable])
    unsafe = usable & ~safe
    while True:
        labels = np.where(alone, -1 - everyone, kind)
        _, first, group = np.unique(labels, return_index=True, return_inverse=True)
        own = problem.distance[:, first[:, np.newaxis], sites]
        if counts_cost:  # a group's cost cannot be the worst, so it counts as nothing
            own = np.where(alone[first, np.newaxis], own, 0)
        links = np.where(alone[first, np.newaxis], usable[:, first].any(axis=0), safe[first])
        distance = np.full((len(problem.distance), len(first), problem.sites), np.inf)
        distance[:, :, sites] = np.where(links, own, np.inf)
        lp = FlowLP(_merged(problem, first, group, distance), solver, layout, radii)
        solution, prices = lp.minimise(weights, clock), lp.prices()

        # The merged customers that are kept off a usable link and, by the prices, would want it.
        held_back = np.flatnonzero(~alone & unsafe.any(axis=(0, 2)))
        if prices is not None:
            cost = prices.cost[:, group] * alone
            prices = replace(prices, demand=prices.demand[:, group], cost=cost)
            if len(held_back):
                for_room = per_layer(prices.capacity)[:, np.newaxis, sites]
                pays = prices.gains(problem, i[held_back], j) - for_room > LEAST_GAIN
                held_back = held_back[(pays & unsafe[:, held_back]).any(axis=(0, 2))]
        any_flows_do = not (counts_cost and any(weights))
        if not len(held_back) or (solution and any_flows_do):
            return solution and shared_out(problem, solution, group), prices
        alone[held_back] = True


def _safe_links(
    problem: Problem, sites: Ints, usable: Mask, radii: Radii, weights: Weights
) -> tuple[Mask, Mask]:
    """Return the links on which a customer cannot be the worst, and the customers not to merge.

    A link is safe if its cost is within each corner's own radius and, in a corner that is minimised
    or part of a sum, no higher than some customer must pay anyway. That customer is kept apart, and
    so is any with no safe link. The masks of links are customer x open site.
    """
    costs = problem.c(np.arange(len(usable))[:, np.newaxis], sites[np.newaxis])
    costs = np.where(usable, costs, 0) * problem.d[..., np.newaxis]
    least = costs.min(axis=2, where=usable, initial=np.inf)
    least[np.isinf(least)] = 0
    summed = [limited for limited in radii if sole_corner(limited) is None]
    varies = np.sum([weights, *summed], axis=0) > 0
    most = np.where(varies, least.max(axis=1), np.inf)
    for limited, radius in radii.items():
        if (k := sole_corner(limited)) is not None:
            most[k] = min(most[k], radius)
    safe = usable & (costs <= most[:, np.newaxis, np.newaxis]).all(axis=0)
    alone = np.asarray(usable.any(axis=1) & ~safe.any(axis=1))
    alone[least.argmax(axis=1)[varies]] = True
    return safe, alone


def quick_flows(
    problem: Problem,
    solver: Solver,
    layout: Mask,
    radii: Radii,
    weights: Weights | None,
    clock: Clock,
) -> Solution | None:
    """Return nearly the best split flows of a large problem, in a fraction of its LP's time.

    The arguments are those of `route`. None proves nothing.
    """
    if (groups := grouped(problem, layout, radii)) is None:
        return None
    merged, group = groups
    found = FlowLP(merged, solver, layout, radii).minimise(weights, clock, exact=False)
    return found and shared_out(problem, found, group)


def quick_tie_break(
    problem: Problem, solver: Solver, known: Solution, radii: Radii, clock: Clock
) -> Solution | None:
    """Return nearly the cheapest flows within the radii, given `known` flows that keep them.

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
    movable = np.setdiff1d(everyone, links.i[~safe[links.i, links.j]])
    kept = ~np.isin(links.i, movable)
    who = np.append(movable, links.i[kept])
    usable = np.vstack([safe[movable], links.j[kept, np.newaxis] == np.arange(problem.sites)])
    demand = np.hstack([problem.d[:, movable], known.x[:, kept]])
    distance = np.where(usable, problem.distance[:, who], np.inf)
    # The links alone keep the caps, so no goal is left that groups would hide.
    apart = replace(problem.with_customers(who, demand, distance), goal=COVER, single_source=False)
    if (found := quick_flows(apart, solver, layout, {}, None, clock)) is None:
        return None
    order = np.lexsort((found.links.j, who[found.links.i]))
    links = Links(who[found.links.i][order], found.links.j[order])
    return Solution.of(problem, layout, links, found.x[:, order], found.w)


def grouped(problem: Problem, layout: Mask, radii: Radii) -> tuple[Problem, Ints] | None:
    """Return a large problem with its neighbours merged, and each customer's group.

    None if it is small, or if its goal is one customer's cost, which a group would hide. The
    members of a group are of one kind, so it can be served exactly as much as they can. It pays
    their mean cost, which is about what its flows cost once they are shared out.
    """
    sites, customers = np.flatnonzero(layout), problem.d.shape[1]
    if customers < _LEAST_CUSTOMERS or problem.goal.kind is Kind.WORST_CUSTOMER:
        return None
    everyone, caps = np.arange(customers), corner_caps(problem.corners, radii)
    usable = most_per_layer(problem, caps, everyone[:, np.newaxis], sites[np.newaxis]) > 0
    kind, size = _kinds(problem, sites, list(usable)), problem.d.sum(axis=0)
    wanted = min(customers // 2, max(_LEAST_GROUPS, _GROUPS_A_SITE * len(sites)))
    group = _split_into_neighbours(kind, delivered_costs(problem, sites), size, wanted)
    means = sparse.csr_array((size / np.bincount(group, size)[group], (group, everyone)))
    distance = np.array([means @ corner for corner in problem.distance])
    first = np.unique(group, return_index=True)[1]
    return _merged(problem, first, group, distance), group


def _split_into_neighbours(group: Ints, costs: Floats, size: Floats, wanted: int) -> Ints:
    """Halve the groups whose members' costs (customer x site) differ most, until there are enough.

    A group is cut at its mean cost from the site on which its members differ most. Means and
    differences are weighted by each customer's `size`.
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


def shared_out(problem: Problem, solution: Solution, group: Ints) -> Solution:
    """Return the flows of groups as flows of their members.

    Each customer gets a share of each layer of its group's flows, by what it still lacks. A group's
    sum on each link stays as it is, and with it every load and every row of the rules.
    """
    groups = int(group.max(initial=-1)) + 1
    starts = np.searchsorted(solution.links.i, np.arange(groups + 1))
    # Each customer gets one link for each of its group's, which is the solution's number `link`.
    counts = np.diff(starts)[group]
    i = np.repeat(np.arange(len(group)), counts)
    link = starts[group[i]] + np.arange(len(i)) - np.repeat(counts.cumsum() - counts, counts)
    layers, unmet = np.diff(solution.x, axis=0, prepend=0)[:, link], np.zeros(len(group))
    for layer, added in zip(layers, problem.layers, strict=True):
        lacking = added + unmet
        in_group = np.bincount(group, lacking)[group]
        layer *= np.divide(lacking, in_group, np.zeros_like(lacking), where=in_group > 0)[i]
        if not problem.serves_all:
            unmet = (lacking - np.bincount(i, layer, len(group))).clip(0)
    links = Links(i, solution.links.j[link])
    return Solution.of(problem, solution.layout, links, layers.cumsum(axis=0), solution.w)


def equal_rows(rows: Mask) -> tuple[Ints, Ints]:
    """Group the equal rows of a mask. Return each group's first row, and each row's group.

    The rows are packed into bits, as one integer where they fit, which sorts far faster.
    """
    bits = np.packbits(rows, axis=1)
    width = max(8, bits.shape[1])
    padded = np.zeros((len(bits), width), dtype=np.uint8)
    padded[:, : bits.shape[1]] = bits
    keys = padded.view(np.uint64 if width == 8 else f"S{width}")[:, 0]
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _kinds(problem: Problem, sites: Ints, masks: list[Mask]) -> Ints:
    """Return a number for each customer, equal for those that may be merged.

    Those agree in all the masks (customer x open site), and in every row of the rules.
    """
    counted = [rows.links[:, sites] for rows in problem.flow_rows if rows.links is not None]
    kind = equal_rows(np.hstack([*masks, *counted]))[1]
    for rows in problem.flow_rows:
        if rows.customer_classes is not None:
            kind = np.unique(kind * len(kind) + rows.customer_classes, return_inverse=True)[1]
    return kind


def _merged(problem: Problem, first: Ints, group: Ints, distance: Floats) -> Problem:
    """Return the problem with one customer for each group, who may split, at these distances.

    The rules see each group as its `first` member.
    """
    demand = np.array([np.bincount(group, d) for d in problem.d], dtype=float)
    return replace(problem.with_customers(first, demand, distance), single_source=False)
