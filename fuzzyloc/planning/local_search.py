"""Local search over layouts: add, drop or swap a site while that helps.

`promising_moves` ranks all moves at once by a quick estimate, and `descend` routes the best few.

A table of moves has a row for each open site that may close, and a column for each site that may
open. Its last row and last column stand for none, so it holds the adds and drops too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.solvers.clock import Clock, OutOfTime

_PATIENCE = 25  # neighbours of one layout that may fail in a row; they come best first
# This many of the rules' rows on sites sift the whole table of moves. There may be thousands, so
# the rest are checked one move at a time.
_ROWS_SIFTED = 8


def descend(
    solution: Solution,
    score: Callable[[Solution], float],
    neighbours: Callable[[Solution], Iterator[Mask]],
    attempt: Callable[[Mask], Solution | None],
    tries: int,
    clock: Clock,
) -> Solution:
    """Move to the first neighbour with a lower score, again and again, and return the last.

    Args:
        solution: Where to start.
        score: What to minimise.
        neighbours: Yields the layouts to try from a solution, the most promising first.
        attempt: Routes a layout, or returns None if it cannot.
        tries: The most layouts to route.
        clock: The search also ends when this expires.
    """
    seen = {solution.layout.tobytes()}
    with suppress(OutOfTime):
        while not clock.expired:
            for layout in islice(neighbours(solution), _PATIENCE):
                if len(seen) > tries or clock.expired:
                    return solution
                if layout.tobytes() in seen:
                    continue
                seen.add(layout.tobytes())
                found = attempt(layout)
                if found and score(found) < score(solution) - 1e-9 * abs(score(solution)):
                    solution = found
                    break
            else:
                break
    return solution


def promising_moves(
    problem: Problem,
    layout: Mask,
    costs: Floats,
    charge: Floats,
    below: float,
    covers: Mask,
    budgets: Floats | None = None,
) -> Iterator[Mask]:
    """Yield the layouts one move away whose estimated cost is below a value, cheapest first.

    The estimate sends each customer to its cheapest site, whatever the capacities. Every layout
    keeps the rules on sites, and has enough capacity in all.

    Args:
        problem: The problem.
        layout: The open sites before the move.
        costs: Customer x site: the cost of serving the whole demand.
        charge: What opening each site costs.
        below: The cost to beat.
        covers: Customer x site. No customer may lose its last open site among these.
        budgets: For each corner, the most that the set-up may cost.
    """
    if not layout.any():
        return
    open_sites = np.flatnonzero(layout)
    estimate = _allocation_after_moves(costs, open_sites) + _sum_after_moves(layout, charge)
    may_close = np.append(~problem.required[layout], True)
    may_open = np.append(~layout & ~problem.excluded, True)
    possible = np.outer(may_close, may_open) & (estimate < below)
    possible &= _covered_after_moves(covers, open_sites)
    rows = problem.siting
    for factors, most in zip(rows.matrix[:_ROWS_SIFTED].toarray(), rows.most, strict=False):
        possible &= _sum_after_moves(layout, factors) <= most
    for k in range(problem.corners):
        if problem.serves_all:
            possible &= _sum_after_moves(layout, problem.u[k]) >= problem.d[k].sum() * (1 - 1e-12)
        if budgets is not None:
            possible &= _sum_after_moves(layout, problem.f[k]) + problem.f0[k] <= budgets[k]

    closes, opens = np.nonzero(possible)
    for move in np.argsort(estimate[closes, opens], kind="stable"):
        moved = layout.copy()
        if closes[move] < len(open_sites):
            moved[open_sites[closes[move]]] = False
        if opens[move] < len(layout):
            moved[opens[move]] = True
        if problem.permits(moved):
            yield moved


def _sum_after_moves(layout: Mask, values: Floats) -> Floats:
    """Return a table of moves: the sum of `values` over the sites that are open after each."""
    return values @ layout - np.append(values[layout], 0)[:, np.newaxis] + np.append(values, 0)


def _allocation_after_moves(costs: Floats, open_sites: Ints) -> Floats:
    """Return a table of moves: the cost after each, with everyone at their cheapest open site.

    This is Whitaker's fast interchange. A customer pays the lesser of the opened site and its
    cheapest open one or, if that is the one that closes, its second cheapest.
    """
    no_site = np.full((len(costs), 1), costs.max(initial=0))
    at_open = np.hstack([costs[:, open_sites], no_site])
    home = at_open.argmin(axis=1)
    cheapest, second = np.partition(at_open, 1, axis=1)[:, :2].T[..., np.newaxis]
    if_none_closes = np.zeros(costs.shape[1] + 1)
    added_by_closing = np.zeros((len(open_sites) + 1, costs.shape[1] + 1))
    for site in np.unique(home).tolist():  # a site at a time, which fits the processor's cache
        customers = np.flatnonzero(home == site)
        at_opened = np.hstack([costs[customers], no_site[customers]])
        staying = np.minimum(at_opened, cheapest[customers]).sum(axis=0)
        if_none_closes += staying
        added_by_closing[site] = np.minimum(at_opened, second[customers]).sum(axis=0) - staying
    return if_none_closes + added_by_closing


def _covered_after_moves(covers: Mask, open_sites: Ints) -> Mask:
    """Return a table of moves: whether each leaves every covered customer a site in `covers`."""
    at_open = covers[:, open_sites]
    dependent = np.flatnonzero(at_open.sum(axis=1) == 1)  # the customers with only one
    only_site = at_open[dependent].argmax(axis=1)
    entries = np.ones(len(dependent)), (only_site, np.arange(len(dependent)))
    loses_its_site = sparse.csr_array(entries, shape=(len(open_sites) + 1, len(dependent)))
    gains_no_site = np.hstack([~covers[dependent], np.ones((len(dependent), 1))])
    return loses_its_site @ gains_no_site == 0
