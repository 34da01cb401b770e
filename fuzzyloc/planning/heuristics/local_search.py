"""Local search: add, drop and swap sites while that helps."""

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

_PATIENCE = 25  # neighbours of one layout that may fail in a row
_ROWS = 8  # of the rules, on which all moves are sifted at once


def descend(
    solution: Solution,
    score: Callable[[Solution], float],
    neighbours: Callable[[Solution], Iterator[Mask]],
    attempt: Callable[[Mask], Solution | None],
    tries: int,
    clock: Clock,
) -> Solution:
    """Move to the first neighbour with a lower score until none has one or the tries are spent."""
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


def promising(
    problem: Problem,
    layout: Mask,
    costs: Floats,
    charge: Floats,
    below: float,
    covers: Mask,
    budgets: Floats | None = None,
) -> Iterator[Mask]:
    """The layouts one move away whose cost, capacities aside, is below a value; cheapest first.

    Each keeps the limits, enough capacity, a site in `covers` for every customer, and its set-up
    costs within `budgets` (one for each corner).
    """
    if not layout.any():
        return
    estimate = _estimates(problem, layout, costs, charge)
    possible = (estimate < below) & _still_covered(covers, np.flatnonzero(layout))
    for k in range(problem.corners):
        if problem.serves_all:
            possible &= _after(layout, problem.u[k]) >= problem.d[k].sum() * (1 - 1e-12)
        if budgets is not None:
            possible &= _after(layout, problem.f[k]) + problem.f0[k] <= budgets[k]
    closes, opens = np.nonzero(possible)
    for move in np.argsort(estimate[closes, opens], kind="stable"):
        if problem.permits(moved := layout ^ _move(layout, closes[move], opens[move])):
            yield moved


def _estimates(problem: Problem, layout: Mask, costs: Floats, charge: Floats) -> Floats:
    """The cost after each move, capacities aside; infinite if the move breaks a limit.

    The row is the open site that closes, the column the site that opens; the last of each is none.
    """
    allowed = np.outer(
        np.append(~problem.required[layout], True), np.append(~layout & ~problem.excluded, True)
    )
    for row, most in zip(
        problem.siting.matrix[:_ROWS].toarray(), problem.siting.most, strict=False
    ):
        allowed &= _after(layout, row) <= most
    estimate = _allocation_after(costs, np.flatnonzero(layout)) + _after(layout, charge)
    return np.where(allowed, estimate, np.inf)


def _after(layout: Mask, values: Floats) -> Floats:
    return values @ layout - np.append(values[layout], 0)[:, np.newaxis] + np.append(values, 0)


def _move(layout: Mask, closes: int, opens: int) -> Mask:
    """The sites that change."""
    changes = np.zeros(len(layout) + 1, dtype=bool)
    changes[[np.append(np.flatnonzero(layout), -1)[closes], opens]] = True
    return changes[:-1]


def _allocation_after(costs: Floats, sites: Ints) -> Floats:
    """Whitaker's evaluation of every move at once, from each customer's two cheapest sites."""
    nowhere = np.full((len(costs), 1), costs.max(initial=0))
    own = np.hstack([costs[:, sites], nowhere])
    home = own.argmin(axis=1)
    first, second = np.partition(own, 1, axis=1)[:, :2].T[..., np.newaxis]
    kept, lost = np.zeros(costs.shape[1] + 1), np.zeros((len(sites) + 1, costs.shape[1] + 1))
    for site in np.unique(home).tolist():  # a site at a time, which fits the processor's cache
        rows = np.flatnonzero(home == site)
        options = np.hstack([costs[rows], nowhere[rows]])
        staying = np.minimum(options, first[rows]).sum(axis=0)
        kept += staying
        lost[site] = np.minimum(options, second[rows]).sum(axis=0) - staying
    return kept + lost


def _still_covered(covers: Mask, sites: Ints) -> Mask:
    own = covers[:, sites]
    alone = np.flatnonzero(own.sum(axis=1) == 1)
    missed = np.hstack([~covers[alone], np.ones((len(alone), 1))])
    return _members(own[alone].argmax(axis=1), len(sites) + 1) @ missed == 0


def _members(group: Ints, groups: int) -> sparse.csr_array:
    entries = np.ones(len(group)), (group, np.arange(len(group)))
    return sparse.csr_array(entries, shape=(groups, len(group)))
