"""What to branch on: how many sites open in a set, which may be a single site.

Closing one site changes little where its neighbour or its twin can stand in. So the sets are also
clusters of neighbours, and classes of equal cost or capacity.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import Problem

FRACTIONAL = 1e-7
_MOST_CLASSES = 8
_SAMPLE = 64  # customers, by whose distances sites are compared


class Branching:
    """Pseudo-costs: what a unit of rounding has added to the bound, as a share of what was left."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def members(self) -> Mask:
        """Site x set."""
        problem, usable = self._problem, ~self._problem.excluded
        sets = [usable, *_classes(problem.u[-1]), *_classes(problem.f[-1]), *_clusters(problem)]
        return np.ascontiguousarray(np.array(sets).T & usable[:, np.newaxis])

    @cached_property
    def _history(self) -> Floats:
        """(Gains, tries) x (down, up) x set."""
        return np.zeros((2, 2, self.members.shape[1]))

    def candidates(self, y: Floats) -> tuple[Ints, Floats]:
        """The sets whose count is not whole, the most promising first, and their counts."""
        used = y.nonzero()[0]
        counts = y[used] @ self.members[used]
        part = counts - np.floor(counts)
        away = np.minimum(part, 1 - part)
        sets = (away >= np.clip(away.max(), FRACTIONAL / 2, 0.02)).nonzero()[0]
        (gains, tries), part = self._history, part[sets]
        usual = (gains.sum(axis=1, keepdims=True) + 1e-3) / (tries.sum(axis=1, keepdims=True) + 1)
        down, up = (gains[:, sets] + 0.1 * usual) / (tries[:, sets] + 0.1)
        sets = sets[np.argsort(-down * part * up * (1 - part), kind="stable")]
        return sets, counts[sets]

    def is_known(self, chosen: int) -> bool:
        return bool(self._history[1, :, chosen].min() >= 1)

    def record(self, chosen: int, *, up: bool, gain: float) -> None:
        self._history[:, int(up), chosen] += gain, 1


def _classes(values: Floats) -> list[Mask]:
    levels, counts = np.unique(values, return_counts=True)
    common = np.argsort(-counts, kind="stable")[:_MOST_CLASSES]
    return [values == levels[k] for k in common if 1 < counts[k] < len(values)]


def _clusters(problem: Problem) -> list[Mask]:
    """All sites, halved again and again along their widest spread, down to single ones."""
    distance = problem.distance[0, :: problem.d.shape[1] // _SAMPLE + 1].T
    places = np.minimum(distance, 1.5 * distance[np.isfinite(distance)].max(initial=0))
    clusters, waiting = [], [np.arange(problem.sites)]
    for sites in waiting:
        clusters.append(np.zeros(problem.sites, dtype=bool))
        clusters[-1][sites] = True
        if len(sites) > 1:
            centred = places[sites] - places[sites].mean(axis=0)
            along = centred @ centred[np.vecdot(centred, centred).argmax()]
            order, left = np.argsort(along, kind="stable"), np.arange(1, len(sites))
            apart = along[order].cumsum()[:-1] ** 2 / (left * left[::-1])
            cut = int(apart.argmax()) + 1 if apart.any() else len(sites) // 2
            waiting += [sites[order[:cut]], sites[order[cut:]]]
    return clusters[:0:-1] or clusters
