"""The links that a layout's routing model holds: with many open sites, only the nearest."""

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.model import LocationModel, most_per_layer
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.greedy import delivered_costs

# A model with no more links than this holds them all.
_AFFORDABLE = 150_000
_GAIN = 1e-9


def first_columns(model: LocationModel, layout: Mask, known: Solution | None) -> Mask:
    """Where an LP starts: each customer's cheapest site, and those that known flows use."""
    problem, program = model.variables.problem, model.program
    likely = np.zeros(problem.allowed.shape, dtype=bool)
    if len(sites := np.flatnonzero(layout)):
        likely[np.arange(len(likely)), sites[delivered_costs(problem, sites).argmin(axis=1)]] = True
    if known:
        likely[known.links.i, known.links.j] = True
    first = np.ones(program.size, dtype=bool)
    for name, columns in program.columns.items():
        if name.startswith(("flow", "extra", "assign")):
            first[columns] = likely[model.variables.subjects[name]]
    return first


class CandidateLinks:
    def __init__(
        self, problem: Problem, layout: Mask, caps: Floats, known: Solution | None
    ) -> None:
        self._problem, self._caps, self._sites = problem, caps, np.flatnonzero(layout)
        self._usable = problem.allowed[:, self._sites]
        self._listed = self._usable
        if self._usable.sum() > _AFFORDABLE and problem.serves_all and problem.plain:
            self._usable = np.array([self._layers(j).any(axis=0) for j in self._sites.tolist()]).T
            self._listed = np.zeros_like(self._usable)
            if known:
                self._listed[known.links.i, np.searchsorted(self._sites, known.links.j)] = True
            self._count = _AFFORDABLE // len(self._usable) // 2 + 1
            self.extend()

    @property
    def whole(self) -> bool:
        return not (self._usable & ~self._listed).any()

    def links(self) -> Links:
        i, place = np.nonzero(self._listed)
        return Links(i, self._sites[place])

    def extend(self) -> None:
        """List twice as many of each customer's nearest sites."""
        self._count = min(2 * self._count, len(self._sites))
        distance = np.where(self._usable, self._problem.distance[-1][:, self._sites], np.inf)
        nearest = np.argpartition(distance, self._count - 1, axis=1)[:, : self._count]
        np.put_along_axis(self._listed, nearest, True, axis=1)
        self._listed &= self._usable

    def misses(self, demand: Floats, per_cost: Floats, capacity: Floats) -> bool:
        """Whether a link that is left out has a negative reduced cost at these prices."""
        for place, j in enumerate(self._sites.tolist()):
            i = np.flatnonzero(self._usable[:, place] & ~self._listed[:, place])
            per_corner = per_cost[:, i] * self._problem.c(i, np.array([j])) + capacity[:, [j]]
            reduced = per_corner[::-1].cumsum(axis=0)[::-1] - demand[:, i]
            if ((reduced < -_GAIN) & self._layers(j)[:, i]).any():
                return True
        return False

    def _layers(self, j: int) -> Mask:
        """Layer x customer: what may flow from this site."""
        i = np.arange(self._problem.d.shape[1])
        return most_per_layer(self._problem, self._caps, i, np.array([j])) > 0
