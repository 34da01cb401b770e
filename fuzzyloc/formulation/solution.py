"""A layout with its flows, in the problem's units, and the check that they are feasible.

`OneLayout` cuts a problem down to the choices that a solution has made, so that its amounts can be
optimised again.

Theta is the goal's value in each corner, and is minimised; see this package's `__init__.py`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.figures import excess
from fuzzyloc.formulation.objectives import flow_costs, objective_of
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.rules.rule import ROUNDING


@dataclass(frozen=True, eq=False)
class Solution:
    """A layout, its flows and their values. Make one with `Solution.of`.

    Attributes:
        layout: The open sites.
        links: The links that carry flow.
        x: The flows, corner x link, nested.
        w: The inbound flows, corner x inbound lane, nested.
        service: The part of theta that is due to the flows, for each corner.
        theta: The goal's value in each corner, to be minimised.
        tie_break: The costs that decide among equal theta, summed over the corners.
    """

    layout: Mask
    links: Links
    x: Floats
    w: Floats
    service: Floats
    theta: Floats
    tie_break: float

    @staticmethod
    def of(
        problem: Problem, layout: Mask, links: Links, x: Floats, w: Floats | None = None
    ) -> Solution:
        """Return these flows with their values worked out. Links with no flow are dropped."""
        used = x[-1] > 0
        links, x = links.take(used), x[:, used]
        w = np.zeros((problem.corners, 0)) if w is None else w
        service = objective_of(problem).measure(problem, links, x, w)
        tie_break = float((flow_costs(problem, links, x, w) + problem.tie_f @ layout).sum())
        return Solution(layout, links, x, w, service, service + problem.fixed(layout), tie_break)

    def value(self, weights: Weights) -> float:
        """Return weights . theta."""
        return float(self.theta @ weights)


def loads(problem: Problem, links: Links, x: Floats) -> Floats:
    """Return what each site sends, corner x site."""
    return np.array([np.bincount(links.j, corner, problem.sites) for corner in x], dtype=float)


def is_feasible(problem: Problem, solution: Solution) -> bool:
    """Return whether the flows keep the capacities, the rules' rows on flows, and the sources."""
    return (
        not overloaded(problem, solution).any()
        and keeps_flow_rows(problem, solution)
        and _is_supplied(problem, solution)
    )


def overloaded(problem: Problem, solution: Solution) -> Mask:
    """Return the sites that send more than they hold. Whole customers are added up exactly."""
    load = loads(problem, solution.links, solution.x)
    if problem.whole_customers:
        return np.asarray((load > problem.u * (1 + ROUNDING)).any(axis=0))
    return np.asarray(_above(problem, load, problem.u).any(axis=0))


def keeps_flow_rows(problem: Problem, solution: Solution) -> bool:
    """Return whether the flows and the layout keep the rules' rows on flows."""
    i, j = solution.links.i, solution.links.j
    for rows in problem.flow_rows:
        asked, given = rows.asked_and_given(i, j, solution.x[rows.corner], solution.layout)
        if _above(problem, asked, given).any():
            return False
    return True


def _is_supplied(problem: Problem, solution: Solution) -> bool:
    """Return whether each site gets what it sends, and no source sends more than it has."""
    if (supply := problem.supply) is None:
        return True
    source, site = supply.lanes
    drawn = np.array([np.bincount(source, w, supply.sources) for w in solution.w], dtype=float)
    fed = np.array([np.bincount(site, w, problem.sites) for w in solution.w], dtype=float)
    short = _above(problem, loads(problem, solution.links, solution.x), fed)
    return not (short.any() or _above(problem, drawn, supply.capacity).any())


def _above(problem: Problem, amount: Floats, limit: Floats) -> Mask:
    """Return where an amount passes its limit by more than the final check of a plan allows."""
    return excess(amount * problem.amount_unit, limit * problem.amount_unit) > 0


class OneLayout:
    """A problem cut down to the sites that a solution opens, all of which must stay open.

    Attributes:
        problem: The smaller problem. It never has single sourcing: there, each customer keeps
            only the link to its own site instead.
        start: The solution, in the smaller problem's terms.
    """

    def __init__(self, whole: Problem, solution: Solution) -> None:
        self._whole, self._solution = whole, solution
        self._sites = np.flatnonzero(solution.layout)
        supply = whole.supply
        self._lanes = solution.layout[supply.lanes[1]] if supply else np.zeros(0, dtype=bool)
        links = Links(solution.links.i, np.searchsorted(self._sites, solution.links.j))
        problem = whole.with_open_sites(self._sites)
        if whole.single_source:
            distance = np.where(self._assigned(links), problem.distance, np.inf)
            problem = replace(problem, distance=distance, single_source=False)
        self.problem = problem
        inbound = solution.w[:, self._lanes]
        self.start = Solution.of(problem, problem.required, links, solution.x, inbound)

    def expanded(self, part: Solution) -> Solution:
        """Return a solution of the smaller problem as one of the whole problem."""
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
        """Return the one site that each single-sourced customer may use, customer x open site.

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
