"""Kernels for the Lagrangian bound: the subproblem, and the volume algorithm that maximises it.

`relaxation` turns a location problem into this form, in which an *item* is a piece of demand:

    minimise    constant + cost . z + the transport costs of the flows
    subject to  served_i = right_i     each item i (at most right_i, if serving is optional)
                matrix @ z >= right    the other relaxed rows
                each site's capacities, and the rows on the open sites as a whole

The vector z holds all that the rows can see of a solution, in three parts:

    cell x layer    the loads; a cell is a set of one site's links that every row treats alike
    source x layer  what the sources send
    site            y, which is 1 for an open site

The first two families of rows are relaxed, with the multipliers v and w >= 0. For any of those,

    L(v, w) = constant + (v, w) . right + min over y of sum_j net_cost_j y_j

is a lower bound. A site's net cost is its entry of `cost - w @ matrix`, less the most that it can
gain by serving items at their multipliers: a knapsack. The minimum over y is another knapsack.
`evaluate` solves that subproblem, and `ascend` searches for the multipliers with the best bound,
by the volume algorithm of Barahona and Anbil (2000).

A *kernel* is a function that Numba compiles (`jit.py`). A *layer* is what one corner's demand adds
to the one below (`relaxation.py`).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.lagrangian.jit import inner, kernel
from fuzzyloc.planning.lagrangian.knapsack import (
    CLOSED,
    FREE,
    choose_sites,
    fill_continuous,
    solve_binary,
)

# The direction is a running mean of subgradients. The latest counts for a share in this range:
# enough to turn the direction, and too little to bring back the subgradient method's zigzag.
_MOST_SHARE = 0.3
_LEAST_SHARE = _MOST_SHARE / 10
# The step factor grows after a gain along the direction, and shrinks after some failures in a row.
# Past 2, a step would land further from the target's multipliers than it started.
_FIRST_STEP, _LONGEST_STEP = 0.3, 2.0
_STEP_GROWTH, _STEP_SHRINKAGE, _FAILURES_TO_SHRINK = 1.5, 0.66, 4
# Near the optimum the direction vanishes and the steps grow huge. A bound is then the difference of
# huge sums, and their rounding error could pass for a gain. So that error, a share of the terms'
# magnitude, is taken off the bound wherever it is above the share that the tree allows for anyway.
_SUM_ERROR, _HARMLESS_ERROR = 1e-14, 1e-10
# A cap on the states of a site's 0-1 knapsack. Reaching it weakens the bound, and leaves it true.
_PACKING_STATES = 100
_WEIGHTLESS = 1e-100  # in place of a weight of 0, which a gain could not be divided by

# The places in `Ascent.scalars`.
_BOUND, _BASE, _STEP, _FAILURES = 0, 1, 2, 3


class SubproblemData(NamedTuple):
    """The links, items and capacities of the Lagrangian subproblem.

    An item is one layer of one customer's demand, numbered layer x customers + customer. For whole
    customers it is all of the demand. A unit of layer l on a link costs `slope[l] x length`, plus
    the entry of z's costs for the link's cell, plus the cheapest inbound cost of the site.

    Attributes:
        site: Customer x rank: each customer's sites, by rising length.
        length: 1 x customer x rank. Or one for each layer, and then the ranks are in no order.
        cell: Customer x rank: each link's cell.
        cell_site: Each cell's site.
        link_count: How many of each customer's ranks are links that it may use.
        slope: Each layer's cost per unit and per unit of length.
        amount: Layer x customer: the demand.
        whole: Whether a customer gets all its demand from one site, or nothing.
        whole_weight: What each whole customer takes of `capacity[0]`.
        optional: Whether demand may go unserved. A layer can then be served from a higher
            corner on.
        capacity: Layer x site: the most that a site can send of this layer and all below. It is
            infinite where another capacity implies it, or where it is among the relaxed rows.
        inbound: Source x site x layer: the cost per unit, infinite where there is no lane.
        site_capacity, need: The open sites must have site_capacity . y >= need.
        least_sites, most_sites: The limits on the number of open sites.
    """

    site: NDArray[np.int32]
    length: Floats
    cell: NDArray[np.int32]
    cell_site: Ints
    link_count: Ints
    slope: Floats
    amount: Floats
    whole: bool
    whole_weight: Floats
    optional: bool
    capacity: Floats
    inbound: Floats
    site_capacity: Floats
    need: float
    least_sites: int
    most_sites: int


class RelaxedRows(NamedTuple):
    """The objective on z, and the rows that have multipliers: first the items, then the matrix.

    Attributes:
        constant: The objective's constant term.
        cost: The objective's coefficients on z.
        right: Each row's right side.
        scale: Each row's size. A multiplier moves by its row's violation over this, so that rows
            of all sizes move alike.
        row_start, column_index, coefficient: The matrix, row x z, in compressed rows.
    """

    constant: float
    cost: Floats
    right: Floats
    scale: Floats
    row_start: Ints
    column_index: Ints
    coefficient: Floats


class SiteItems(NamedTuple):
    """Work space for one thread: the items that gain at each site, as the data of its knapsack.

    The arrays are site x slot, with a slot for every item. Only the slots in use take memory.

    Attributes:
        ratio: The gain per unit of weight.
        weight: The weight, or after the knapsack, the weight that is taken.
        label: Bit fields: the item << 32, the link's cell << 2, the first layer that carries it.
        size: For each site, the number of slots in use.
    """

    ratio: Floats
    weight: Floats
    label: Ints
    size: Ints


class Ascent(NamedTuple):
    """The state of the volume algorithm at one node, which `ascend` updates in place.

    Attributes:
        multipliers: For each relaxed row, those with the best bound so far.
        direction: For each relaxed row, the running mean of the subgradients.
        mean_y: For each site, the same mean of y. It estimates the fractional optimum.
        y: For each site, the subproblem's choice at the best multipliers.
        net_cost: For each site, its net cost at the best multipliers.
        flip_bound: For each free site, a bound on the layouts that differ from y there.
        scalars: The best bound, the part of it that does not depend on y, the step factor, and
            the failures in a row. They are an array so that a kernel can change them.
    """

    multipliers: Floats
    direction: Floats
    mean_y: Floats
    y: Floats
    net_cost: Floats
    flip_bound: Floats
    scalars: Floats

    @staticmethod
    def starting_at(multipliers: Floats, sites: int) -> "Ascent":
        """Return the state before any step. It takes over the array of multipliers."""
        mean_y, y, net_cost, flip_bound = np.zeros((4, sites))
        scalars = np.array([-math.inf, 0, _FIRST_STEP, 0])
        direction = np.zeros(len(multipliers))
        return Ascent(multipliers, direction, mean_y, y, net_cost, flip_bound, scalars)

    @property
    def bound(self) -> float:
        """The best lower bound so far."""
        return float(self.scalars[_BOUND])

    @property
    def step_factor(self) -> float:
        """The share of the way to the target that the next step tries to go."""
        return float(self.scalars[_STEP])


@kernel
def ascend(
    data: SubproblemData,
    relaxed: RelaxedRows,
    work: SiteItems,
    ascent: Ascent,
    state: Ints,
    steps: int,
    target: float,
    cutoff: float,
    probes: int,
) -> None:
    """Take steps of the volume algorithm, and then probe the free sites.

    Each step starts from the best multipliers so far, and with the direction g goes to

        multipliers + step_factor x (target - bound) / sum(g^2 / scale) x g / scale

    The very first step only evaluates the multipliers that it is given.

    Args:
        data, relaxed: The relaxation.
        work: Work space.
        ascent: Where to go on from, and the result.
        state: Whether each site is CLOSED, OPEN or FREE in this node.
        steps: The most steps to take.
        target: A guess at the best bound, above the present one. It sets the steps' length.
        cutoff: The search ends once the bound is above this.
        probes: For at most this many free sites, the choice of sites is solved again with that
            site flipped, which raises its `flip_bound`.
    """
    rows, sites = len(relaxed.right), len(state)
    items = rows - (len(relaxed.row_start) - 1)
    opens = len(relaxed.cost) - sites  # where y begins in z
    trial = np.empty(rows, np.float64)
    move = np.empty(rows, np.float64)
    subgradient = np.empty(rows, np.float64)
    served = np.empty(items, np.float64)
    cost = np.empty(len(relaxed.cost), np.float64)
    z = np.empty(len(relaxed.cost), np.float64)
    net_cost = np.empty(sites, np.float64)
    flip_bound = np.empty(sites, np.float64)
    centre, direction, scale = ascent.multipliers, ascent.direction, relaxed.scale
    row_start, column, coefficient = relaxed.row_start, relaxed.column_index, relaxed.coefficient
    scalars = ascent.scalars
    best, base, step, failures = scalars[_BOUND], scalars[_BASE], scalars[_STEP], scalars[_FAILURES]

    for _ in range(steps):
        if best > cutoff or best == math.inf:
            break

        # Step along the direction. A multiplier that is pushed beyond its sign stays at 0.
        first, norm = best == -math.inf, 0.0
        for r in range(rows):
            if r < items:
                blocked = data.optional and centre[r] >= 0 and direction[r] > 0
            else:
                blocked = centre[r] <= 0 and direction[r] < 0
            move[r] = 0.0 if blocked or first else direction[r] / scale[r]
            norm += move[r] * direction[r]
        if not first and norm == 0:
            break
        length = 0.0 if first else step * (target - best) / norm
        trial_base, magnitude = relaxed.constant, abs(relaxed.constant)
        for r in range(rows):
            multiplier = centre[r] + length * move[r]
            if r >= items:
                multiplier = max(multiplier, 0.0)
            elif data.optional:
                multiplier = min(multiplier, 0.0)
            trial[r] = multiplier
            trial_base += multiplier * relaxed.right[r]
            magnitude += abs(multiplier * relaxed.right[r])

        # Solve the subproblem there. Its rows' violations are a subgradient.
        for k in range(len(cost)):
            cost[k] = relaxed.cost[k]
        for r in range(rows - items):
            if trial[items + r] != 0:
                for k in range(row_start[r], row_start[r + 1]):
                    cost[column[k]] -= trial[items + r] * coefficient[k]
        of_sites = evaluate(data, work, trial, cost, state, net_cost, flip_bound, served, z)
        for k in range(len(cost)):
            magnitude += abs(cost[k] * z[k])
        error = _SUM_ERROR * magnitude - _HARMLESS_ERROR * abs(trial_base + of_sites)
        trial_base -= max(error, 0.0)
        value = trial_base + of_sites
        for r in range(items):
            subgradient[r] = relaxed.right[r] - served[r]
        for r in range(rows - items):
            subgradient[items + r] = relaxed.right[items + r]
            for k in range(row_start[r], row_start[r + 1]):
                subgradient[items + r] -= coefficient[k] * z[column[k]]

        # Mix it into the direction, with the share that makes the mixture shortest.
        old_old = old_new = new_new = 0.0
        for r in range(rows):
            if trial[r] != 0 or (r < items and not data.optional):
                old_old += direction[r] * direction[r] / scale[r]
                old_new += direction[r] * subgradient[r] / scale[r]
                new_new += subgradient[r] * subgradient[r] / scale[r]
        apart = old_old - 2 * old_new + new_new
        share = (old_old - old_new) / apart if apart > 0 else 1.0
        share = 1.0 if first else min(max(share, _LEAST_SHARE), _MOST_SHARE)
        for r in range(rows):
            direction[r] += share * (subgradient[r] - direction[r])
        for j in range(sites):
            ascent.mean_y[j] += share * (z[opens + j] - ascent.mean_y[j])

        # Move to the trial only if its bound is better.
        if value > best:
            best, base, failures = value, trial_base, 0.0
            if old_new >= 0 and not first:  # the direction still leads uphill from there
                step = min(_LONGEST_STEP, step * _STEP_GROWTH)
            for r in range(rows):
                centre[r] = trial[r]
            for j in range(sites):
                ascent.y[j], ascent.net_cost[j] = z[opens + j], net_cost[j]
                ascent.flip_bound[j] = trial_base + flip_bound[j]
        else:
            failures += 1
            if failures >= _FAILURES_TO_SHRINK:
                step, failures = step * _STEP_SHRINKAGE, 0.0
    scalars[_BOUND], scalars[_BASE], scalars[_STEP], scalars[_FAILURES] = best, base, step, failures

    unused_y = net_cost
    for j in range(sites):
        if probes > 0 and state[j] == FREE and ascent.flip_bound[j] <= cutoff:
            probes -= 1
            state[j] = 1 - int(ascent.y[j])
            flipped = choose_sites(
                ascent.net_cost,
                data.site_capacity,
                state,
                data.need,
                data.least_sites,
                data.most_sites,
                cutoff - base + 1e-9 * abs(cutoff),  # a little above, so as to prove "above"
                unused_y,
                flip_bound,
            )
            state[j] = FREE
            ascent.flip_bound[j] = max(ascent.flip_bound[j], base + flipped)


@inner
def evaluate(
    data: SubproblemData,
    work: SiteItems,
    multipliers: Floats,
    cost: Floats,
    state: Ints,
    net_cost: Floats,
    flip_bound: Floats,
    served: Floats,
    z: Floats,
) -> float:
    """Solve the subproblem, and return its least transport + cost . z - multipliers . served.

    Args:
        data: The subproblem.
        work: Work space.
        multipliers: Those of the items come first. Any others are already in `cost`.
        cost: The coefficients on z.
        state: Whether each site is CLOSED, OPEN or FREE.
        net_cost: Output, for each site: the cost of opening it, less the gain of its best load.
        flip_bound: Output, for each free site: a bound on the result if its choice were flipped.
        served: Output, for each item: what the open sites send of it together.
        z: Output: the solution.
    """
    (layers, customers), sites, sources = data.amount.shape, len(state), len(data.inbound)
    opens = len(z) - sites  # where y begins in z
    sends = opens - sources * layers  # where the sources' part begins

    # With their capacities relaxed, each site buys each layer from its cheapest source.
    source, supply_cost = np.empty(sites * layers, np.intp), np.empty(sites * layers, np.float64)
    for j in range(sites):
        for layer in range(layers):
            cheapest, least = 0, math.inf if sources else 0.0
            for s in range(sources):
                offered = data.inbound[s, j, layer] + cost[sends + s * layers + layer]
                if offered < least:
                    cheapest, least = s, offered
            source[j * layers + layer], supply_cost[j * layers + layer] = cheapest, least
    cell_cost = np.empty(sends, np.float64)
    for cell in range(len(data.cell_site)):
        for layer in range(layers):
            supplied = supply_cost[data.cell_site[cell] * layers + layer]
            cell_cost[cell * layers + layer] = cost[cell * layers + layer] + supplied

    # Each site's continuous knapsack. The capacities bound nested sets of items, so it is optimal
    # to go layer by layer, and let what has fitted so far compete with the next layer.
    critical_ratio = np.empty(sites, np.float64)  # 0 where all the items fit
    spare = np.empty(customers, np.float64)
    for j in range(sites):
        work.size[j], critical_ratio[j] = 0, 0.0
    for layer in range(1 if data.whole else layers):
        _gather_items(data, work, multipliers, cell_cost, state, layer)
        for j in range(sites):
            size, room = work.size[j], data.capacity[layer, j]
            ratio, weight = work.ratio[j], work.weight[j]
            total = gain = 0.0
            for k in range(size):
                total += weight[k]
            if total > room:
                label = work.label[j]
                if data.whole:  # work on copies, for `_pack_whole` needs the items as they are
                    for k in range(size):
                        served[k], spare[k] = ratio[k], weight[k]
                    ratio, weight, label = served, spare, np.empty(size, np.intp)
                size, critical_ratio[j] = fill_continuous(ratio, weight, label, size, room)
                if not data.whole:
                    work.size[j] = size
            for k in range(size):
                gain += ratio[k] * weight[k]
            net_cost[j] = cost[opens + j] - gain

    # Choose the sites. For whole customers the net costs so far are only bounds, and only chosen
    # sites are worth packing exactly. That may change the choice, so repeat until it stands.
    y, value, repacked = np.empty(sites, np.float64), 0.0, True
    while repacked:
        value = choose_sites(
            net_cost,
            data.site_capacity,
            state,
            data.need,
            data.least_sites,
            data.most_sites,
            math.inf,
            y,
            flip_bound,
        )
        repacked = False
        for j in range(sites):
            if data.whole and y[j] > 0 and critical_ratio[j] > 0:
                gain = _pack_whole(work, j, data.capacity[0, j], critical_ratio[j])
                net_cost[j], critical_ratio[j], repacked = cost[opens + j] - gain, 0.0, True

    # Add up the chosen sites' loads.
    for k in range(len(served)):
        served[k] = 0.0
    for k in range(opens):
        z[k] = 0.0
    for j in range(sites):
        z[opens + j] = y[j]
        for k in range(work.size[j] if y[j] > 0 else 0):
            bits, taken = work.label[j, k], work.weight[j, k]
            item, cell, first_layer = bits >> 32, (bits & 0xFFFFFFFF) >> 2, bits & 3
            for layer in range(first_layer, layers if data.whole else first_layer + 1):
                sent = data.amount[layer, item] if data.whole and taken > 0 else taken
                served[item] += sent
                z[cell * layers + layer] += sent
                if sources:
                    z[sends + source[j * layers + layer] * layers + layer] += sent
    return value


@inner
def _gather_items(
    data: SubproblemData,
    work: SiteItems,
    multipliers: Floats,
    cell_cost: Floats,
    state: Ints,
    layer: int,
) -> None:
    """Give each site the items of one layer whose multiplier is above their cost at that site.

    This is the inner loop of the whole search. Each customer's links are sorted by length, so it
    stops at the first that is too long to gain even with the cheapest cell's cost.

    `cell_cost` is cell x layer, flat: all that a unit costs apart from transport.
    """
    layers, customers = data.amount.shape
    length_step = 1 if len(data.length) > 1 else 0  # whether each layer has its own lengths
    # The item may travel as any one of the layers up to here or, if it is whole, as all of them.
    end = layers if data.optional or data.whole else layer + 1
    least_cell_cost = np.empty(layers, np.float64)
    for m in range(layer, end):
        least_cell_cost[m] = math.inf
        for c in range(len(data.cell_site)):
            if state[data.cell_site[c]] != CLOSED:
                least_cell_cost[m] = min(least_cell_cost[m], cell_cost[c * layers + m])
    site, length, cell = data.site, data.length, data.cell
    slope, amount = data.slope, data.amount
    ratios, weights, labels, size = work.ratio, work.weight, work.label, work.size

    for i in range(customers):
        # What serving the item earns: per unit or, for a whole customer, in all.
        item = layer * customers + i
        worth, weight, longest = multipliers[item], amount[layer, i], -1.0
        if data.whole:
            total = least_cost = whole_slope = 0.0
            for m in range(layer, end):
                total += amount[m, i]
                least_cost += amount[m, i] * least_cell_cost[m]
                whole_slope += amount[m, i] * slope[m]
            worth, weight = worth * total, max(data.whole_weight[i], _WEIGHTLESS)
            if worth > least_cost:
                longest = (worth - least_cost) / whole_slope
        else:
            for m in range(layer, end):
                if worth > least_cell_cost[m]:
                    longest = max(longest, (worth - least_cell_cost[m]) / slope[m])
        if weight == 0:
            continue
        if length_step:
            longest = math.inf

        for rank in range(data.link_count[i]):
            if length[0, i, rank] > longest:
                break
            j = site[i, rank]
            if state[j] == CLOSED:
                continue
            cost, first_layer = 0.0 if data.whole else math.inf, layer
            for m in range(layer, end):
                transport = slope[m] * length[m * length_step, i, rank]
                unit_cost = transport + cell_cost[cell[i, rank] * layers + m]
                if data.whole:
                    cost += amount[m, i] * unit_cost
                elif unit_cost < cost:
                    cost, first_layer = unit_cost, m
            if cost < worth:
                slot = size[j]
                ratios[j, slot] = (worth - cost) / weight if data.whole else worth - cost
                weights[j, slot] = weight
                labels[j, slot] = item << 32 | cell[i, rank] << 2 | first_layer
                size[j] = slot + 1


@inner
def _pack_whole(work: SiteItems, j: int, room: float, critical_ratio: float) -> float:
    """Solve site j's 0-1 knapsack, and return an upper bound on its gain.

    The items that are left out get a weight of 0.
    """
    size = work.size[j]
    cost = np.empty(size, np.float64)
    weight = np.empty(size, np.float64)
    x = np.empty(size, np.float64)
    for k in range(size):
        cost[k], weight[k] = -work.ratio[j, k] * work.weight[j, k], -work.weight[j, k]
    gain = -solve_binary(
        cost, weight, size, -room, 0, size, critical_ratio, 0.0, math.inf, _PACKING_STATES, x
    )
    for k in range(size):
        work.weight[j, k] *= x[k]
    return gain
