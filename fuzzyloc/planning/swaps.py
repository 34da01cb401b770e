"""Local search: add, drop and swap sites while that helps."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Problem
from fuzzyloc.solvers.clock import Clock, OutOfTime

_PATIENCE = 25  # neighbours of one layout that may fail in a row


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
    sites = np.flatnonzero(layout)
    if not len(sites):
        return

    # Moves are a matrix: the row is the site that closes, the column the one that opens, and the
    # last of each is "none".
    def after(values: Floats) -> Floats:
        return values @ layout - np.append(values[sites], 0)[:, np.newaxis] + np.append(values, 0)

    estimate = _allocation_after(costs, sites) + after(charge)
    possible = (estimate < below) & _still_covered(covers, sites)
    possible &= np.outer(
        np.append(~problem.required[sites], True), np.append(~layout & ~problem.excluded, True)
    )
    possible &= after(np.ones(problem.sites)) <= (problem.max_sites or problem.sites)
    possible &= after(problem.spend) <= 1 + 1e-9
    for k in range(problem.corners):
        if OBJECTIVES[problem.objective].serves_all:
            possible &= after(problem.u[k]) >= problem.d[k].sum() * (1 - 1e-12)
        if budgets is not None:
            possible &= after(problem.f[k]) <= budgets[k]
    closes, opens = np.nonzero(possible)
    for move in np.argsort(estimate[closes, opens], kind="stable"):
        moved = np.append(layout, False)
        moved[np.append(sites, -1)[closes[move]]] = False
        moved[opens[move]] = True
        yield moved[:-1]


def _allocation_after(costs: Floats, sites: Ints) -> Floats:
    """Whitaker's evaluation of every move at once, from each customer's two cheapest sites."""
    nowhere = np.full((len(costs), 1), costs.max(initial=0))
    own = np.hstack([costs[:, sites], nowhere])
    home = own.argmin(axis=1)
    first, second = np.partition(own, 1, axis=1)[:, :2].T[..., np.newaxis]
    options = np.hstack([costs, nowhere])
    kept = np.minimum(options, first)
    lost = np.minimum(options, second) - kept
    return kept.sum(axis=0) + _members(home, len(sites) + 1) @ lost


def _still_covered(covers: Mask, sites: Ints) -> Mask:
    own = covers[:, sites]
    alone = np.flatnonzero(own.sum(axis=1) == 1)
    missed = np.hstack([~covers[alone], np.ones((len(alone), 1))])
    return _members(own[alone].argmax(axis=1), len(sites) + 1) @ missed == 0


def _members(group: Ints, groups: int) -> sparse.csr_array:
    entries = np.ones(len(group)), (group, np.arange(len(group)))
    return sparse.csr_array(entries, shape=(groups, len(group)))
