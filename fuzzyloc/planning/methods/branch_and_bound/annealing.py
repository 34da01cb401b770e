"""A good assignment of whole customers, found far sooner than a MIP solver finds one."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.constraints import EASE
from fuzzyloc.formulation.problem import ROUNDING
from fuzzyloc.planning.methods.branch_and_bound.kernels.annealing import Choices, anneal
from fuzzyloc.planning.routing.single_source.assignment import Core
from fuzzyloc.solvers.clock import Clock

_ROUNDS_AT_ONCE = 2000  # between looks at the clock
# The first heat as a share of a typical reduced cost, and the last as a share of the first.
_HOTTEST, _COLDEST = 0.3, 0.007


def annealed(core: Core, effort: int, clock: Clock) -> Floats | None:
    """A point of the core's program with its integers set. Work grows in step with `effort`."""
    choices, column, prices = _choices(core)
    if not len(choices.open_links):
        return None
    doubt = np.append(core.reduced, 0)[column]
    taken = np.lexsort((doubt - np.append(core.share, 0.5)[column] * 1e-9, choices.customer))[
        choices.first[:-1]
    ]
    size = np.abs(choices.factors)
    typical = np.bincount(choices.rows, size, len(prices)) / np.bincount(
        choices.rows, minlength=len(prices)
    ).clip(1)
    heat = _HOTTEST * float(np.median(doubt[doubt > 1e-12])) if (doubt > 1e-12).any() else 1e-6
    penalty = prices + heat / np.where(typical > 0, typical, 1)
    rounds = effort * (len(choices.open_links) + 50) // 2
    cooling, least, best = _COLDEST ** (1 / rounds), math.inf, None
    for done in range(0, rounds, _ROUNDS_AT_ONCE):
        found, now = np.empty_like(taken), min(_ROUNDS_AT_ONCE, rounds - done)
        value = anneal(
            choices, taken, found, penalty, heat * cooling**done, cooling, now, done + effort
        )
        if value < least:
            least, best = value, column[found]
        if clock.expired:
            break
    if best is None:
        return None
    point = core.program.lower.copy()
    point[core.program.columns["assign"]][best[best >= 0]] = 1
    return point


def load_kernel() -> None:
    whole, real = np.zeros(0, np.intp), np.zeros(0)
    choices = Choices(whole, whole, whole, real, whole, whole, whole, whole, real, real)
    anneal(choices, whole, whole, real, 1.0, 1.0, 0, 0)


def _choices(core: Core) -> tuple[Choices, Ints, Floats]:
    """With each link's place among the assignments, or -1 for no site, and the rows' prices.

    Rows that also hold inbound flows are left to their prices.
    """
    program, v = core.program, core.model.variables
    assign, problem = program.columns["assign"], v.problem
    customer, site = v.subjects["assign"]
    assert customer is not None and site is not None
    fluid = ~program.integer & (program.lower < program.upper)
    priced = abs(program.matrix) @ fluid > 0
    kept = ~priced & (abs(program.matrix) @ program.integer > 0)
    kept[program.rows["demand"]] = False
    on_links = program.matrix[:, assign]
    cost = core.costs[assign] - (core.duals * priced) @ on_links
    most = program.rhs - program.matrix @ program.lower
    for name, rows in program.rows.items():
        most[rows] *= (1 + ROUNDING / 2) / (1 + EASE) if name.startswith("capacity") else 1
    sign = np.where(program.relations == ">=", -1.0, 1.0)[kept]
    matrix = sparse.csc_array(on_links[np.flatnonzero(kept)] * sign[:, np.newaxis])
    column = np.arange(len(cost))
    if not problem.serves_all:
        none = np.zeros(v.customers, dtype=np.intp)
        nothing = sparse.csc_array((matrix.shape[0], v.customers))
        matrix = sparse.csc_array(sparse.hstack([matrix, nothing], format="csc"))
        customer, site = (
            np.append(customer, np.arange(v.customers)),
            np.append(site, none + problem.sites),
        )
        cost, column = np.append(cost, none), np.append(column, none - 1)
    order = np.argsort(customer, kind="stable")
    customer, site, matrix = customer[order], site[order], matrix[:, order]
    first = np.searchsorted(customer, np.arange(v.customers + 1))
    links = np.flatnonzero(np.diff(first)[customer] > 1)
    links = links[np.argsort(site[links], kind="stable")]
    site_first = np.searchsorted(site[links], np.arange(problem.sites + 2))
    index = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
    choices = Choices(
        first,
        customer,
        site,
        cost[order],
        links,
        site_first,
        *index,
        matrix.data,
        most[kept] * sign,
    )
    return choices, column[order], np.abs(core.duals[kept])
