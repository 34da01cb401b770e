"""Flows without a solver: each customer goes to the nearest site that has room."""

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.model import draft_of
from fuzzyloc.formulation.objectives import OBJECTIVES
from fuzzyloc.formulation.problem import Draft, Links, Problem


def ideal_flows(problem: Problem, layout: Mask) -> tuple[Floats, Draft | None]:
    """The service if everyone could use the nearest site, and the draft if everyone can.

    No flows do better in any corner, so such a draft is optimal whatever is asked of the layout.
    """
    objective, sites = OBJECTIVES[problem.objective], np.flatnonzero(layout)
    if not len(sites):
        return _nothing_open(problem, layout)
    distance = problem.distance[:, :, sites]
    i = np.flatnonzero(np.isfinite(distance[0]).any(axis=1))
    if objective.serves_all and len(i) < problem.d.shape[1]:
        return np.full(problem.corners, np.inf), None
    nearest = sites[distance.argmin(axis=2)[:, i]]
    drafts = [draft_of(problem, layout, Links(i, j), problem.d[:, i]) for j in nearest]
    if len(drafts) > 1 and (nearest != nearest[0]).any():
        return np.array([draft.service[k] for k, draft in enumerate(drafts)]), None
    load = np.array([np.bincount(nearest[0], d[i], problem.sites) for d in problem.d])
    return drafts[0].service, drafts[0] if (load <= problem.u * (1 + 1e-12)).all() else None


def _nothing_open(problem: Problem, layout: Mask) -> tuple[Floats, Draft | None]:
    if OBJECTIVES[problem.objective].serves_all and problem.d.size:
        return np.full(problem.corners, np.inf), None
    none = np.zeros(0, dtype=np.intp)
    draft = draft_of(problem, layout, Links(none, none), np.zeros((problem.corners, 0)))
    return draft.service, draft


def greedy_flows(problem: Problem, layout: Mask) -> Draft | None:
    """Nested flows, those with few choices and then the largest first. None if some go short."""
    floor, ideal = ideal_flows(problem, layout)
    if ideal or np.isinf(floor).any():
        return ideal
    sites = np.flatnonzero(layout)
    distance = problem.distance[len(problem.distance) // 2][:, sites]
    ranked = sites[np.argsort(distance, axis=1, kind="stable")]
    reach = np.isfinite(distance).sum(axis=1)
    choices = [row[:count] for row, count in zip(ranked, reach, strict=True)]
    order = np.lexsort((-problem.d[-1], reach))
    pour = _pour_whole if problem.single_source else _pour_layers
    sent = pour(problem, order, choices)
    i, j = np.array(sorted(sent), dtype=np.intp).reshape(-1, 2).T
    x = (
        np.array([sent[link] for link in sorted(sent)])
        .reshape(-1, problem.corners)
        .T.cumsum(axis=0)
    )
    short = x.sum(axis=1) < problem.d.sum(axis=1) * (1 - 1e-12)
    if short.any() and OBJECTIVES[problem.objective].serves_all:
        return None
    return draft_of(problem, layout, Links(i, j), x)


_Layers = dict[tuple[int, int], list[float]]


def _pour_layers(problem: Problem, order: Ints, choices: list[Ints]) -> _Layers:
    sent: _Layers = {}
    added = np.diff(problem.u, axis=0, prepend=0)
    room = [0.0] * problem.sites
    for k, layer in enumerate(problem.layers.tolist()):
        room = (room + added[k]).tolist()
        for i in order.tolist():
            wanted = layer[i]
            for j in choices[i]:
                if wanted <= 0:
                    break
                if room[j] > 0:
                    amount = min(wanted, room[j])
                    sent.setdefault((i, j), [0.0] * problem.corners)[k] = amount
                    room[j] -= amount
                    wanted -= amount
    return sent


def _pour_whole(problem: Problem, order: Ints, choices: list[Ints]) -> _Layers:
    sent: _Layers = {}
    room = problem.u.T * (1 + 1e-12)
    for i in order.tolist():
        fits = (room[choices[i]] >= problem.d[:, i]).all(axis=1)
        if fits.any():
            j = choices[i][fits.argmax()]
            room[j] -= problem.d[:, i]
            sent[i, j] = problem.layers[:, i].tolist()
    return sent
