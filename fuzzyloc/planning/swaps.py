"""Local search: add, drop and swap sites while that helps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Problem
from fuzzyloc.solvers.clock import Clock, OutOfTime

_PATIENCE = 25  # neighbours of one layout that may fail in a row
_AT_A_TIME = 50


def descend(
    draft: Draft,
    score: Callable[[Draft], float],
    neighbours: Callable[[Draft], Iterator[Mask]],
    attempt: Callable[[Mask], Draft | None],
    tries: int,
    clock: Clock,
) -> Draft:
    """Move to the first neighbour with a lower score until none has one or the tries are spent."""
    seen = {draft.layout.tobytes()}
    with suppress(OutOfTime):
        while not clock.expired:
            for layout in islice(neighbours(draft), _PATIENCE):
                if len(seen) > tries or clock.expired:
                    return draft
                if layout.tobytes() in seen:
                    continue
                seen.add(layout.tobytes())
                found = attempt(layout)
                if found and score(found) < score(draft) - 1e-9 * abs(score(draft)):
                    draft = found
                    break
            else:
                break
    return draft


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
        if OBJECTIVES[problem.objective].serves_all:
            possible &= _after(layout, problem.u[k]) >= problem.d[k].sum() * (1 - 1e-12)
        if budgets is not None:
            possible &= _after(layout, problem.f[k]) <= budgets[k]
    closes, opens = np.nonzero(possible)
    for move in np.argsort(estimate[closes, opens], kind="stable"):
        yield layout ^ _move(layout, closes[move], opens[move])


def relocated(problem: Problem, draft: Draft, costs: Floats, charge: Floats) -> Iterator[Mask]:
    """Layouts in which one site hands its customers to a closed one, the best saving first.

    Where capacities are tight this judges a swap far better than the nearest sites do.
    """
    i, j = draft.links.i, draft.links.j
    shares = draft.x[-1] / np.bincount(i, draft.x[-1])[i]
    sites = np.flatnonzero(draft.layout & ~problem.required)
    served = sparse.csr_array((shares, (j, i)), shape=costs.T.shape)[sites]
    cost = served @ costs + charge
    saving = cost[np.arange(len(sites)), sites][:, np.newaxis] - cost
    saving[:, draft.layout | problem.excluded] = 0
    closes, opens = np.nonzero(saving > 0)
    for move in np.argsort(-saving[closes, opens], kind="stable"):
        moved = draft.layout.copy()
        moved[[sites[closes[move]], opens[move]]] = False, True
        if problem.permits(moved) and (problem.u @ moved >= problem.d.sum(axis=1)).all():
            yield moved


def nearest_cost(costs: Floats, charge: Floats, layout: Mask) -> float:
    """The layout's cost with everyone at their cheapest open site, capacities aside."""
    return float(costs[:, layout].min(axis=1, initial=np.inf).sum() + charge @ layout)


def downhill(problem: Problem, layout: Mask, costs: Floats, charge: Floats, clock: Clock) -> Mask:
    """A local optimum, capacities aside. Each look at all the moves makes many of them."""
    worth = partial(nearest_cost, costs, charge)
    value, before = worth(layout), None
    while layout.any() and layout is not before and not clock.expired:
        before, estimate = layout, _estimates(problem, layout, costs, charge)
        opens, least = estimate.argmin(axis=1), estimate.min(axis=1)
        closes = np.argsort(least, kind="stable")[: min(_AT_A_TIME, (least < value).sum())]
        for close in closes.tolist():
            moved = layout ^ _move(before, close, opens[close])
            if problem.permits(moved) and (lower := worth(moved)) < value - 1e-9 * abs(value):
                layout, value = moved, lower
    return layout


def _estimates(problem: Problem, layout: Mask, costs: Floats, charge: Floats) -> Floats:
    """The cost after each move, capacities aside; infinite if the move breaks a limit.

    The row is the open site that closes, the column the site that opens; the last of each is none.
    """
    allowed = np.outer(
        np.append(~problem.required[layout], True), np.append(~layout & ~problem.excluded, True)
    )
    allowed &= _after(layout, np.ones(problem.sites)) <= (problem.max_sites or problem.sites)
    allowed &= _after(layout, problem.spend) <= 1 + 1e-9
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
