"""Kernels for the knapsacks inside the Lagrangian subproblem of `volume`.

    fill_continuous  a site's best load, when customers may be split
    solve_binary     a 0-1 knapsack with a limit on the count: a site's best whole customers
    choose_sites     the cheapest set of sites, by `solve_binary`, with bounds for fixing them

Their arrays are work space that may be longer than the data, so most take a `size` too.

A *kernel* is a function that Numba compiles (`jit.py`).
"""

import math

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.planning.lagrangian.jit import inner

# The state of a site in a node of the tree. The first two are also its value of y.
CLOSED, OPEN, FREE = 0, 1, 2

# These three cap the work on a hard knapsack. Reaching one weakens a bound, and leaves it true.
_SITING_STATES = 400  # undominated states alive at once, in the choice of sites
_MOST_FLIPS = 8192  # flips that are remembered, to recover the best choice
_MOST_SECANTS = 30  # steps in the search for the count's multiplier

# A state of `solve_binary` is four numbers in a flat array: its count, weight and cost, and its
# last flip, which is -1 if it has none.
_WEIGHT, _COST, _LAST_FLIP, _STATE_SIZE = 1, 2, 3, 4


@inner
def fill_continuous(
    ratio: Floats, weight: Floats, item: Ints, size: int, room: float
) -> tuple[int, float]:
    """Solve a continuous knapsack in place, by moving the items that it takes to the front.

        maximise sum ratio_k x_k   with   sum x_k <= room,  0 <= x_k <= weight_k

    It finds the critical ratio by quickselect, in linear time and with no sort. The items that tie
    at that ratio share the room that is left, and their weights are cut down to their shares.

    Args:
        ratio: Each item's gain per unit of weight, which is positive.
        weight: Each item's weight.
        item: Each item's label, which only moves along with it.
        size: The number of items.
        room: The capacity.

    Returns:
        How many items are taken, and the critical ratio: the multiplier of the capacity.
    """
    low, high = 0, size  # the items before `low` are taken, and those from `high` on are not
    while low < high:
        pivot = ratio[(low + high) // 2]
        # Partition into ratios above the pivot (up to `above`), equal, and less (from `below`).
        above, at, below = low, low, high
        better_weight = tied_weight = 0.0
        while at < below:
            its_ratio, its_weight, its_item, to = ratio[at], weight[at], item[at], at
            if its_ratio > pivot:
                better_weight += its_weight
                to = above
                above += 1
            elif its_ratio < pivot:
                below -= 1
                to = below
            else:
                tied_weight += its_weight
            ratio[at], weight[at], item[at] = ratio[to], weight[to], item[to]
            ratio[to], weight[to], item[to] = its_ratio, its_weight, its_item
            if its_ratio >= pivot:
                at += 1
        if better_weight > room:
            high = above
        elif better_weight + tied_weight < room:
            low, room = below, room - better_weight - tied_weight
        else:
            for k in range(above, below):
                weight[k] *= (room - better_weight) / tied_weight
            return below, pivot
    return low, 0.0 if low == size else ratio[low]


@inner
def argsort(key: Floats, size: int) -> Ints:
    """Return the first `size` indices in the order of rising key.

    It is Shell's sort, with gaps that shrink by about 9 / 4: a plain loop in place of NumPy's.
    """
    order, gap = np.empty(size, np.intp), 1
    for k in range(size):
        order[k] = k
    while gap < size // 6:
        gap = gap * 9 // 4 + 2
    while gap > 0:
        for k in range(gap, size):
            moved, at = order[k], k
            while at >= gap and key[order[at - gap]] > key[moved]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = moved
        gap = 1 if 1 < gap < 5 else gap * 4 // 9
    return order


@inner
def solve_binary(
    cost: Floats,
    weight: Floats,
    size: int,
    need: float,
    least: int,
    most: int,
    weight_multiplier: float,
    count_multiplier: float,
    cutoff: float,
    most_states: int,
    x: Floats,
) -> float:
    """Return a lower bound on a 0-1 knapsack, which is its optimum unless the work is capped.

        minimise cost . x   with   weight . x >= need,  least <= sum x <= most,  x binary

    Costs and weights may have either sign, so a packing knapsack is this one with both negated.

    The method is Pisinger's expanding core. The multipliers give each item the reduced cost
    `cost - weight_multiplier x weight + count_multiplier`, and the search starts from the items
    where that is negative. It then considers flipping each item, in the order of rising absolute
    reduced cost. A state is one set of flips. It is dropped if another with the same count has
    no less weight and no more cost, or if its Lagrangian bound reaches the best cost so far.

    Args:
        cost, weight, size, need, least, most: The knapsack, of `size` items.
        weight_multiplier: Any number from 0 up. Those of the LP make the search shortest.
        count_multiplier: Positive to price `most`, negative to price `least`, and 0 if
            neither can bind.
        cutoff: Costs from here up are of no interest. If there is none below, the result is
            only known to be at least this.
        most_states: The search ends with a bound when more states than this are alive.
        x: Output, one entry an item: the best choice that was met, or else the starting one.
    """
    # Where the count cannot bind, every state has the count 0, so that more are dominated.
    counted = 1.0 if least > 0 or most < size else 0.0
    low, high = least * counted, most * counted
    limit = high if count_multiplier > 0 else low
    flip_cost = np.empty(size, np.float64)
    # Two generations of states, each in the order of rising count and then falling weight.
    # A generation can be twice the size of the last.
    generation = _STATE_SIZE * (2 * most_states + 2)
    states = np.empty(2 * generation, np.float64)
    current, following = 0, generation
    states[0] = states[_WEIGHT] = states[_COST] = 0.0
    states[_LAST_FLIP] = -1.0
    for k in range(size):
        reduced_cost = cost[k] - weight_multiplier * weight[k] + count_multiplier
        x[k] = 1.0 if reduced_cost < 0 else 0.0
        flip_cost[k] = abs(reduced_cost)
        states[0] += counted * x[k]
        states[_WEIGHT] += weight[k] * x[k]
        states[_COST] += cost[k] * x[k]
    best, best_flip, alive, flips_used = cutoff, -1, 1, 0
    if states[_WEIGHT] >= need and low <= states[0] <= high and states[_COST] < best:
        best = states[_COST]
    bound = states[_COST] + weight_multiplier * (need - states[_WEIGHT])
    bound += count_multiplier * (states[0] - limit)
    if bound >= best:
        return min(bound, best) if best < cutoff else bound

    order = argsort(flip_cost, size)
    flips = np.empty(2 * _MOST_FLIPS, np.intp)  # pairs: the flip before this one, and its item
    for step in range(size):
        k = order[step]
        sign = 1 - 2 * x[k]
        # A state can only improve on itself by a further flip, which costs at least this.
        next_flip_cost = flip_cost[order[step + 1]] if step + 1 < size else math.inf
        # Merge two sorted lists: the states as they are, and the same with item k flipped.
        kept = unflipped = flipped = 0
        last_count, lowest_cost, bound = -1.0, math.inf, math.inf
        while unflipped < alive or flipped < alive:
            plain, parent = current + _STATE_SIZE * unflipped, current + _STATE_SIZE * flipped
            count = states[parent] + sign * counted
            held = states[parent + _WEIGHT] + sign * weight[k]
            takes_flip = unflipped == alive or (
                flipped < alive
                and (
                    count < states[plain]
                    or (count == states[plain] and held > states[plain + _WEIGHT])
                )
            )
            if takes_flip:
                spent = states[parent + _COST] + sign * cost[k]
                last_flip = int(states[parent + _LAST_FLIP])
                flipped += 1
            else:
                count, held = states[plain], states[plain + _WEIGHT]
                spent, last_flip = states[plain + _COST], int(states[plain + _LAST_FLIP])
                unflipped += 1
            if count == last_count and spent >= lowest_cost:  # dominated
                continue
            last_count, lowest_cost = count, spent
            improves = held >= need and low <= count <= high and spent < best
            if improves:
                best = spent
            state_bound = spent + weight_multiplier * (need - held)
            state_bound = state_bound + count_multiplier * (count - limit) + next_flip_cost
            if takes_flip and (improves or state_bound < best):
                flips[2 * flips_used], flips[2 * flips_used + 1] = last_flip, k
                last_flip = flips_used
                flips_used += 1
            if improves:
                best_flip = last_flip
            if state_bound < best:
                to = following + _STATE_SIZE * kept
                states[to], states[to + _WEIGHT] = count, held
                states[to + _COST], states[to + _LAST_FLIP] = spent, last_flip
                kept, bound = kept + 1, min(bound, state_bound)
        current, following, alive = following, current, kept
        if alive == 0 or alive > most_states or flips_used + alive > _MOST_FLIPS:
            break

    while best_flip >= 0:
        k = flips[2 * best_flip + 1]
        x[k] = 1 - x[k]
        best_flip = flips[2 * best_flip]
    return min(best, bound)


@inner
def choose_sites(
    net_cost: Floats,
    capacity: Floats,
    state: Ints,
    need: float,
    least: int,
    most: int,
    cutoff: float,
    y: Floats,
    flip_bound: Floats,
) -> float:
    """Return a lower bound on the cheapest set of sites that holds the demand and keeps the count.

        minimise net_cost . y   with   capacity . y >= need,  least <= sum y <= most,  y binary

    The bound is the optimum unless the knapsack is hard, and infinite if there is no such set.
    Every array has one entry a site.

    Args:
        net_cost, capacity, need, least, most: The problem above.
        state: Whether each site is CLOSED, OPEN or FREE to choose.
        cutoff: As for `solve_binary`.
        y: Output: the choice.
        flip_bound: Output, for each free site: a bound on the choices that differ from y there.
    """
    sites = len(net_cost)
    # The free sites alone, packed at the front.
    cost = np.empty(sites, np.float64)
    weight = np.empty(sites, np.float64)
    x = np.empty(sites, np.float64)
    size, fixed_cost = 0, 0.0
    for j in range(sites):
        y[j] = 1.0 if state[j] == OPEN else 0.0
        if state[j] == OPEN:
            fixed_cost += net_cost[j]
            need, least, most = need - capacity[j], least - 1, most - 1
        elif state[j] == FREE:
            cost[size], weight[size] = net_cost[j], capacity[j]
            size += 1

    spent, count, multiplier = _cover_fractionally(cost, weight, size, need, 1.0, 0.0)
    if spent == math.inf or most < max(least, 0) or least > size:
        return math.inf
    count_multiplier, limit = 0.0, most if count > most else least
    if count > most or count < least:
        # The LP's value is concave and piecewise linear in the count's multiplier, with a line
        # for each choice. Keep a choice on each side of the limit, and try where their lines meet.
        # The first on the other side is the one with the fewest sites, or the most.
        side = 1.0 if count > most else -1.0
        other_spent, other_count, _ = _cover_fractionally(cost, weight, size, need, 0.0, side)
        if side * (other_count - limit) > 1e-9:
            return math.inf
        for _ in range(_MOST_SECANTS):
            if count == other_count:
                break
            count_multiplier = side * max(0.0, side * (other_spent - spent) / (count - other_count))
            new_spent, new_count, multiplier = _cover_fractionally(
                cost, weight, size, need, 1.0, count_multiplier
            )
            on_line = spent + count_multiplier * count
            noise = 1e-12 * (abs(spent) + abs(count_multiplier * count))
            if new_spent + count_multiplier * new_count >= on_line - noise:
                break
            if side * (new_count - limit) > 0:
                spent, count = new_spent, new_count
            else:
                other_spent, other_count = new_spent, new_count

    bound = fixed_cost + solve_binary(
        cost,
        weight,
        size,
        need,
        least,
        most,
        multiplier,
        count_multiplier,
        cutoff - fixed_cost,
        _SITING_STATES,
        x,
    )
    # Going against the sign of a site's reduced cost adds that much to the LP's bound.
    lp_bound = fixed_cost + multiplier * need - count_multiplier * limit
    for k in range(size):
        lp_bound += min(0.0, cost[k] - multiplier * weight[k] + count_multiplier)
    k = 0
    for j in range(sites):
        if state[j] == FREE:
            reduced_cost = cost[k] - multiplier * weight[k] + count_multiplier
            y[j] = x[k]
            flip_bound[j] = max(bound, lp_bound + (1 - 2 * x[k]) * reduced_cost)
            k += 1
    return bound


@inner
def _cover_fractionally(
    cost: Floats, weight: Floats, size: int, need: float, cost_factor: float, per_item: float
) -> tuple[float, float, float]:
    """Solve a covering knapsack's LP, in which an item is charged cost_factor x cost + per_item.

    Returns:
        The plain cost . x of its solution, which is infinite if the items cannot cover the need;
        its count, sum x; and the multiplier of weight . x >= need.
    """
    ratio, spent, count = np.empty(size, np.float64), 0.0, 0.0
    for k in range(size):
        charge = cost_factor * cost[k] + per_item
        ratio[k] = charge / weight[k] if charge >= 0 and weight[k] > 0 else math.inf
        if charge < 0:
            spent, count, need = spent + cost[k], count + 1, need - weight[k]
    if need <= 0:
        return spent, count, 0.0
    for k in argsort(ratio, size):
        if ratio[k] == math.inf:
            break
        share = min(1.0, need / weight[k])
        spent, count, need = spent + share * cost[k], count + share, need - weight[k]
        if need <= 0:
            return spent, count, ratio[k]
    return math.inf, count, 0.0
