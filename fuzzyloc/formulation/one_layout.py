"""The problem that is left when a solution's choices are fixed and only its amounts are free."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.problem import Links, Problem, Supply
from fuzzyloc.formulation.solution import Solution


class OneLayout:
    """Cuts a problem down to the sites that a solution opens, all of which must stay open.

    `problem` is the smaller problem, and `start` is the solution in its terms. It never has single
    sourcing: there, each customer keeps only the link to its own site instead.
    """

    def __init__(self, whole: Problem, solution: Solution) -> None:
        self._whole, self._solution = whole, solution
        self._sites = sites = np.flatnonzero(solution.layout)
        supply = whole.supply
        self._lanes = solution.layout[supply.lanes[1]] if supply else np.zeros(0, dtype=bool)
        links = Links(solution.links.i, np.searchsorted(sites, solution.links.j))
        distance, all_open = whole.distance[:, :, sites], np.ones(len(sites), dtype=bool)
        if whole.single_source:
            distance = np.where(self._assigned(links), distance, np.inf)
        self.problem = replace(
            whole,
            u=whole.u[:, sites],
            f=whole.f[:, sites],
            tie_f=whole.tie_f[:, sites],
            distance=distance,
            handling=whole.handling[:, sites],
            supply=supply and Supply(supply.capacity, supply.cost[..., sites]),
            required=all_open,
            excluded=~all_open,
            site_rows=(),
            flow_rows=tuple(rows.for_facilities(sites) for rows in whole.flow_rows),
            single_source=False,
        )
        inbound = solution.w[:, self._lanes]
        self.start = Solution.of(self.problem, all_open, links, solution.x, inbound)

    def expanded(self, part: Solution) -> Solution:
        """A solution of the smaller problem, as one of the whole problem."""
        whole, known = self._whole, self._solution
        if part is self.start:
            return known
        inbound = np.zeros_like(known.w)
        inbound[:, self._lanes] = part.w
        if whole.whole_customers:  # their amounts are exact, and an LP's only nearly so
            return Solution.of(whole, known.layout, known.links, known.x, inbound)
        links = Links(part.links.i, self._sites[part.links.j])
        return Solution.of(whole, known.layout, links, part.x, inbound)

    def _assigned(self, links: Links) -> Mask:
        """The one site that each single-sourced customer may use, as a mask customer x open site.

        Where part of a demand may go unmet, a customer that gets nothing so far is given its
        nearest site, so that the new routing can still serve it.
        """
        distance = self._whole.distance[-1][:, self._sites]
        assigned = np.zeros(distance.shape, dtype=bool)
        assigned[links.i, links.j] = True
        if not self._whole.whole_customers:
            unserved = np.flatnonzero(~assigned.any(axis=1))
            assigned[unserved, distance[unserved].argmin(axis=1)] = True
        return assigned
