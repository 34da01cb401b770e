"""Simulated annealing: a cheap assignment of whole customers to one layout's sites.

It finds a good assignment far sooner than a MIP solver does. It works on the rows of the MIP
itself (an `AssignmentCore`), so it keeps any rule, and it starts from the LP's rounded solution.
A broken row is allowed at a penalty, which rises while the row stays broken.

`routing/bin_packing.py` is the other local search for whole customers, and says how they differ.

Customers are *whole* if each gets all its demand from one site, or nothing. The *core* is the MIP
on only the most promising links (`routing/assignment.py`), and a *kernel* is a compiled function
(`jit.py`).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.constraints import CAPACITY_ROWS, EASE
from fuzzyloc.planning.lagrangian.jit import inner, kernel
from fuzzyloc.planning.routing.assignment import AssignmentCore
from fuzzyloc.rules.rule import ROUNDING
from fuzzyloc.solvers.clock import Clock

# A round is this many moves. The temperature and the penalties change between rounds.
_MOVES_PER_ROUND = 200
_ROUNDS_PER_CALL = 2000  # a kernel cannot look at the clock, so Python does between calls
# The first temperature is a share of the median reduced cost, which is what a typical move costs.
# The last is a share of the first.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.3, 0.007
# A move that costs this many temperatures has a chance of 6 in a million: not worth an `exp`.
_HOPELESS = 12
# What a round multiplies a row's penalty by, if it ends broken or kept. They balance when the row
# is broken in one round of 16, which holds the search near the edge of what is feasible.
_PENALTY_GROWTH, _PENALTY_DECAY = 1.03, 0.998
_LEAST_PENALTY, _MOST_PENALTY = 1e-9, 1e9  # so that a penalty neither vanishes nor overflows
_EJECTION_TRIES = 4  # draws among a site's links, to find one that is in use
# Knuth's 64-bit linear congruential generator. Only its high bits are random enough to use.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407


class LinkChoices(NamedTuple):
    """The annealer's problem: take one link a customer, at least cost, with matrix @ taken <= most.

    Links are in the order of their customers. Where demand may go unserved, each customer has a
    link to a dummy site, the last.

    Attributes:
        customer_start: Customers + 1: where each customer's links begin.
        customer: Each link's customer.
        site: Each link's site.
        cost: Each link's cost.
        movable: The links of the customers that have more than one, in the order of their sites.
        site_start: Sites + 2: where each site's links begin in `movable`.
        column_start, row_index, coefficient: The matrix, row x link, in compressed columns.
        most: Each row's right side.
    """

    customer_start: Ints
    customer: Ints
    site: Ints
    cost: Floats
    movable: Ints
    site_start: Ints
    column_start: Ints
    row_index: Ints
    coefficient: Floats
    most: Floats


def anneal_core(core: AssignmentCore, effort: int, clock: Clock) -> Floats | None:
    """Return a point of the core's program with a good assignment, or None if none was found.

    Only its integers are set. The work is about 100 x `effort` moves for each link.
    """
    choices, column, duals = _link_choices(core)
    if not len(choices.movable):
        return None
    # Start each customer on its least reduced cost and, of those, its largest share in the LP.
    # The dummy site's column is -1, which picks what is appended here.
    reduced_cost = np.append(core.reduced_cost, 0)[column]
    share = np.append(core.share, 0.5)[column]
    by_merit = np.lexsort((reduced_cost - share * 1e-9, choices.customer))
    taken = by_merit[choices.customer_start[:-1]]

    positive = reduced_cost[reduced_cost > 1e-12]
    temperature = _FIRST_TEMPERATURE * float(np.median(positive)) if len(positive) else 1e-6
    # Breaking a row by a typical coefficient first costs its dual value plus one temperature.
    entries = np.bincount(choices.row_index, minlength=len(duals)).clip(1)
    typical = np.bincount(choices.row_index, np.abs(choices.coefficient), len(duals)) / entries
    penalty = duals + temperature / np.where(typical > 0, typical, 1)

    rounds = effort * (len(choices.movable) + 50) // 2
    cooling = _LAST_TEMPERATURE ** (1 / rounds)
    least_cost, best = math.inf, None
    for done in range(0, rounds, _ROUNDS_PER_CALL):
        found, batch = np.empty_like(taken), min(_ROUNDS_PER_CALL, rounds - done)
        cooled, seed = temperature * cooling**done, done + effort
        cost = anneal(choices, taken, found, penalty, cooled, cooling, batch, seed)
        if cost < least_cost:
            least_cost, best = cost, column[found]
        if clock.expired:
            break
    if best is None:
        return None
    point = core.program.lower.copy()
    point[core.program.columns["assign"]][best[best >= 0]] = 1
    return point


def load_annealer() -> None:
    """Compile the kernel, or load it from the cache, by a call that has nothing to do."""
    ints, floats = np.zeros(0, np.intp), np.zeros(0)
    choices = LinkChoices(ints, ints, ints, floats, ints, ints, ints, ints, floats, floats)
    anneal(choices, ints, ints, floats, 1.0, 1.0, 0, 0)


def _link_choices(core: AssignmentCore) -> tuple[LinkChoices, Ints, Floats]:
    """Turn the core's program into the annealer's problem.

    A row that also holds continuous variables, such as inbound flows, is not kept: its dual value
    goes into the links' costs.

    Returns:
        The problem; each link's place among the program's assignments, or -1 for the dummy site;
        and the absolute dual value of each row that is kept.
    """
    program, variables = core.program, core.model.variables
    assign, problem = program.columns["assign"], variables.problem
    customer, site = variables.subjects["assign"]
    assert customer is not None and site is not None
    continuous = ~program.integer & (program.lower < program.upper)
    priced = abs(program.matrix) @ continuous > 0
    kept = ~priced & (abs(program.matrix) @ program.integer > 0)
    kept[program.rows["demand"]] = False  # every move keeps these
    on_links = program.matrix[:, assign]
    cost = core.costs[assign] - (core.duals * priced) @ on_links
    most = program.rhs - program.matrix @ program.lower
    for name, rows in program.rows.items():
        if name in CAPACITY_ROWS:  # eased for a solver's sake, and exact again here
            most[rows] *= (1 + ROUNDING / 2) / (1 + EASE)
    sign = np.where(program.relations == ">=", -1.0, 1.0)[kept]
    matrix = sparse.csc_array(on_links[np.flatnonzero(kept)] * sign[:, np.newaxis])
    column = np.arange(len(cost))

    customers = variables.customers
    if not problem.serves_all:
        in_no_row = sparse.csc_array((matrix.shape[0], customers))
        matrix = sparse.csc_array(sparse.hstack([matrix, in_no_row], format="csc"))
        customer = np.append(customer, np.arange(customers))
        site = np.append(site, np.full(customers, problem.sites))
        cost = np.append(cost, np.zeros(customers))
        column = np.append(column, np.full(customers, -1))

    order = np.argsort(customer, kind="stable")
    customer, site, matrix = customer[order], site[order], matrix[:, order]
    customer_start = np.searchsorted(customer, np.arange(customers + 1))
    movable = np.flatnonzero(np.diff(customer_start)[customer] > 1)
    movable = movable[np.argsort(site[movable], kind="stable")]
    choices = LinkChoices(
        customer_start=customer_start,
        customer=customer,
        site=site,
        cost=cost[order],
        movable=movable,
        site_start=np.searchsorted(site[movable], np.arange(problem.sites + 2)),
        column_start=matrix.indptr.astype(np.intp),
        row_index=matrix.indices.astype(np.intp),
        coefficient=matrix.data,
        most=most[kept] * sign,
    )
    return choices, column[order], np.abs(core.duals[kept])


@kernel
def anneal(
    choices: LinkChoices,
    taken: Ints,
    best: Ints,
    penalty: Floats,
    temperature: float,
    cooling: float,
    rounds: int,
    seed: int,
) -> float:
    """Anneal for some rounds, and return the least cost met that kept every row, or infinity.

    It minimises cost + sum_r penalty_r max(0, row r's excess). A move shifts a customer to a random
    link. Seven times in eight it also tries to eject a customer of that site: to the site just
    left if it has that link, which is a swap, and else to a random one.

    Args:
        choices: The problem.
        taken: Each customer's link. It is updated, so that the next call can go on from there.
        best: Output: each customer's link in the choice whose cost is returned.
        penalty: Each row's penalty per unit of excess. It is updated too.
        temperature: A move that costs this much is accepted with the chance 1 / e.
        cooling: What each round multiplies the temperature by.
        rounds: How many rounds to run.
        seed: The first state of the random numbers.
    """
    start, customer, site = choices.customer_start, choices.customer, choices.site
    movable = choices.movable
    excess, cost, least_cost = np.empty(len(penalty), np.float64), 0.0, math.inf
    for row in range(len(excess)):
        excess[row] = -choices.most[row]
    for link in taken:
        cost += choices.cost[link]
        for entry in range(choices.column_start[link], choices.column_start[link + 1]):
            excess[choices.row_index[entry]] += choices.coefficient[entry]

    for _ in range(rounds):
        for _ in range(_MOVES_PER_ROUND):
            # For b random bits, (bits x n) >> b is a random number below n.
            seed = seed * _MULTIPLIER + _INCREMENT
            new = movable[(((seed >> 40) & 0xFFFFFF) * len(movable)) >> 24]
            old = taken[customer[new]]
            if old == new:
                continue
            ejected_from = ejected_to = new  # equal as long as nobody is ejected
            begin, end = choices.site_start[site[new]], choices.site_start[site[new] + 1]
            for _ in range(_EJECTION_TRIES if (seed >> 36) & 7 else 0):
                seed = seed * _MULTIPLIER + _INCREMENT
                link = movable[begin + ((((seed >> 40) & 0xFFFFFF) * (end - begin)) >> 24)]
                other = customer[link]
                if taken[other] == link:
                    links = start[other + 1] - start[other]
                    ejected_from = link
                    ejected_to = start[other] + ((((seed >> 24) & 0xFFFF) * links) >> 16)
                    for back in range(start[other], start[other + 1]):
                        if site[back] == site[old]:
                            ejected_to = back
                    break

            change = _shift(choices, excess, penalty, old, new)
            if ejected_from != ejected_to:
                change += _shift(choices, excess, penalty, ejected_from, ejected_to)
            seed = seed * _MULTIPLIER + _INCREMENT
            draw = ((seed >> 40) & 0xFFFFFF) / 0x1000000
            if change > _HOPELESS * temperature or (
                change > 0 and draw > math.exp(-change / temperature)
            ):
                _shift(choices, excess, penalty, ejected_to, ejected_from)
                _shift(choices, excess, penalty, new, old)
                continue

            taken[customer[ejected_from]] = ejected_to
            taken[customer[new]] = new
            shift_cost = choices.cost[new] - choices.cost[old]
            cost += shift_cost + choices.cost[ejected_to] - choices.cost[ejected_from]
            if cost < least_cost:
                feasible = True
                for row in range(len(excess)):
                    feasible = feasible and excess[row] <= 0
                if feasible:
                    least_cost = cost
                    for i in range(len(taken)):
                        best[i] = taken[i]

        temperature *= cooling
        for row in range(len(excess)):
            factor = _PENALTY_GROWTH if excess[row] > 0 else _PENALTY_DECAY
            penalty[row] = min(max(penalty[row] * factor, _LEAST_PENALTY), _MOST_PENALTY)
    return least_cost


@inner
def _shift(choices: LinkChoices, excess: Floats, penalty: Floats, old: int, new: int) -> float:
    """Update the rows' `excess` for a customer's move, and return the change in penalised cost."""
    change = choices.cost[new] - choices.cost[old]
    for link, sign in ((old, -1.0), (new, 1.0)):
        for entry in range(choices.column_start[link], choices.column_start[link + 1]):
            row = choices.row_index[entry]
            before = excess[row]
            excess[row] = before + sign * choices.coefficient[entry]
            change += penalty[row] * (max(excess[row], 0.0) - max(before, 0.0))
    return change
