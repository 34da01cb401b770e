"""The Lagrangian subproblem: each site's best load at given prices, and the best sites."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.methods.branch_and_bound.kernels.jit import inner
from fuzzyloc.planning.methods.branch_and_bound.kernels.knapsack import cheapest, fill
from fuzzyloc.planning.methods.branch_and_bound.kernels.siting import CLOSED, choose_sites

_WIDTH = 100
_WEIGHTLESS = 1e-100


class Network(NamedTuple):
    """An item is a layer of a customer's demand or, if `whole`, all of it.

    A unit of layer l on a link costs slope[l] x length + offset[the link's class, site, l].
    """

    # Customer x rank: each one's sites by rising length, and how many it has.
    site: NDArray[np.int32]
    length: Floats  # one for all layers, or one for each, which is then not sorted
    link_class: NDArray[np.int32]
    choices: Ints
    slope: Floats
    amount: Floats  # layer x customer
    whole: bool
    bulk: Floats  # what a whole customer takes of capacity[0]
    # Whether demand may go unserved. A layer can then be served from a higher corner on.
    optional: bool
    capacity: Floats  # layer x site; infinite where it is implied or priced
    inbound: Floats  # source x site x layer
    # The sites must hold `need` together, and number from `least` to `most`.
    holds: Floats
    need: float
    least: int
    most: int


class Loads(NamedTuple):
    """Site x slot: the items that gain at each site. Only the slots in use take memory."""

    ratio: Floats
    weight: Floats
    item: Ints  # bit fields: the item, the link's class and the first layer that carries it
    size: Ints


@inner
def _gather(
    net: Network, loads: Loads, price: Floats, offset: Floats, state: Ints, layer: int
) -> None:
    """Give each site the items of one layer whose price is above their cost there."""
    layers, customers = net.amount.shape
    sites, varies = len(state), 1 if len(net.length) > 1 else 0
    last = layers if net.optional or net.whole else layer + 1
    floor = np.empty(layers, np.float64)
    for m in range(layer, last):
        floor[m] = math.inf
        for cell in range(len(offset) // layers):
            if state[cell % sites] != CLOSED:
                floor[m] = min(floor[m], offset[cell * layers + m])
    site, length, link_class, slope, amount = (
        net.site,
        net.length,
        net.link_class,
        net.slope,
        net.amount,
    )
    ratio, weights, items, size = loads.ratio, loads.weight, loads.item, loads.size
    for i in range(customers):
        worth, total, lowest, steep, farthest = price[layer * customers + i], 0.0, 0.0, 0.0, -1.0
        for m in range(layer, last):
            if net.whole:
                total += amount[m, i]
                lowest, steep = lowest + amount[m, i] * floor[m], steep + amount[m, i] * slope[m]
            elif worth > floor[m]:
                farthest = max(farthest, (worth - floor[m]) / slope[m])
        weight = amount[layer, i]
        if net.whole:
            worth, weight = worth * total, max(net.bulk[i], _WEIGHTLESS)
            farthest = (worth - lowest) / steep if worth > lowest else -1.0
        if weight == 0:
            continue
        farthest = math.inf if varies else farthest
        for rank in range(net.choices[i]):
            if length[0, i, rank] > farthest:
                break
            j = site[i, rank]
            if state[j] == CLOSED:
                continue
            cell, first = (link_class[i, rank] * sites + j) * layers, layer
            cost = 0.0 if net.whole else math.inf
            for m in range(layer, last):
                unit = slope[m] * length[m * varies, i, rank] + offset[cell + m]
                if net.whole:
                    cost += amount[m, i] * unit
                elif unit < cost:
                    cost, first = unit, m
            if cost < worth:
                slot = size[j]
                ratio[j, slot] = (worth - cost) / weight if net.whole else worth - cost
                weights[j, slot] = weight
                items[j, slot] = (layer * customers + i) << 32 | link_class[i, rank] << 2 | first
                size[j] = slot + 1


@inner
def _pack(loads: Loads, j: int, room: float, critical: float) -> float:
    """Keep the site's best whole items, and return a bound on their gain."""
    size = loads.size[j]
    cost, weight, x = (
        np.empty(size, np.float64),
        np.empty(size, np.float64),
        np.empty(size, np.float64),
    )
    for k in range(size):
        cost[k], weight[k] = -loads.ratio[j, k] * loads.weight[j, k], -loads.weight[j, k]
    gain = -cheapest(cost, weight, size, -room, 0, size, critical, 0.0, math.inf, _WIDTH, x)
    for k in range(size):
        loads.weight[j, k] *= x[k]
    return gain


@inner
def evaluate(
    net: Network,
    loads: Loads,
    price: Floats,
    cost: Floats,
    state: Ints,
    site_net: Floats,
    flipped: Floats,
    served: Floats,
    z: Floats,
) -> float:
    """The least of cost . z - price . served.

    z holds the loads (link class x site x layer), what each source sends (source x layer), and y.
    """
    (layers, customers), sites, sources = net.amount.shape, len(state), len(net.inbound)
    opens = len(z) - sites
    sends = opens - sources * layers
    offset, source = np.empty(sends, np.float64), np.empty(sites * layers, np.intp)
    for cell in range(sites * layers):
        j, m, least = cell // layers, cell % layers, math.inf if sources else 0.0
        source[cell] = 0
        for s in range(sources):
            if net.inbound[s, j, m] + cost[sends + s * layers + m] < least:
                source[cell], least = s, net.inbound[s, j, m] + cost[sends + s * layers + m]
        for other in range(cell, sends, sites * layers):
            offset[other] = cost[other] + least
    critical, spare = np.empty(sites, np.float64), np.empty(customers, np.float64)
    for j in range(sites):
        loads.size[j], critical[j] = 0, 0.0
    for layer in range(1 if net.whole else layers):
        _gather(net, loads, price, offset, state, layer)
        for j in range(sites):
            size, total, gain = loads.size[j], 0.0, 0.0
            ratio, weight = loads.ratio[j], loads.weight[j]
            for k in range(size):
                total += weight[k]
            if total > net.capacity[layer, j]:
                if net.whole:  # on copies, for `_pack` needs the items as they are
                    for k in range(size):
                        served[k], spare[k] = ratio[k], weight[k]
                    ratio, weight = served, spare
                item = np.empty(size, np.intp) if net.whole else loads.item[j]
                size, critical[j] = fill(ratio, weight, item, size, net.capacity[layer, j])
                loads.size[j] = loads.size[j] if net.whole else size
            for k in range(size):
                gain += ratio[k] * weight[k]
            site_net[j] = cost[opens + j] - gain
    y, value, packing = np.empty(sites, np.float64), 0.0, True
    while packing:  # only the chosen sites are worth packing exactly
        value = choose_sites(
            site_net, net.holds, state, net.need, net.least, net.most, math.inf, y, flipped
        )
        packing = False
        for j in range(sites):
            if net.whole and y[j] > 0 and critical[j] > 0:
                site_net[j] = cost[opens + j] - _pack(loads, j, net.capacity[0, j], critical[j])
                critical[j], packing = 0.0, True

    for k in range(len(served)):
        served[k] = 0.0
    for k in range(opens):
        z[k] = 0.0
    for j in range(sites):
        z[opens + j] = y[j]
        for k in range(loads.size[j] if y[j] > 0 else 0):
            code, weight_k = loads.item[j, k], loads.weight[j, k]
            item_k, first = code >> 32, code & 3
            cell = (((code & 0xFFFFFFFF) >> 2) * sites + j) * layers
            for m in range(first, layers if net.whole else first + 1):
                sent = net.amount[m, item_k] if net.whole and weight_k > 0 else weight_k
                served[item_k] += sent
                z[cell + m] += sent
                if sources:
                    z[sends + source[j * layers + m] * layers + m] += sent
    return value
