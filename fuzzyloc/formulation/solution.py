"""A layout with its flows, in the problem's units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.figures import excess
from fuzzyloc.formulation.objectives import flow_costs, objective_of
from fuzzyloc.formulation.problem import ROUNDING, Links, Problem, Weights


@dataclass(frozen=True, eq=False)
class Solution:
    layout: Mask
    links: Links
    x: Floats  # corner x link, nested
    w: Floats  # corner x inbound lane, nested
    service: Floats
    theta: Floats
    tie_break: float  # summed over the corners

    def value(self, weights: Weights) -> float:
        return float(self.theta @ weights)

    @staticmethod
    def of(
        problem: Problem, layout: Mask, links: Links, x: Floats, w: Floats | None = None
    ) -> Solution:
        used = x[-1] > 0
        links, x = links.take(used), x[:, used]
        w = np.zeros((problem.corners, 0)) if w is None else w
        service = objective_of(problem).measure(problem, links, x, w)
        tie_break = float((flow_costs(problem, links, x, w) + problem.tie_f @ layout).sum())
        return Solution(layout, links, x, w, service, service + problem.fixed(layout), tie_break)


def loads(problem: Problem, links: Links, x: Floats) -> Floats:
    """Corner x site."""
    return np.array([np.bincount(links.j, corner, problem.sites) for corner in x], dtype=float)


def overloaded(problem: Problem, solution: Solution) -> Mask:
    """The sites that send too much. Whole customers are added up exactly."""
    load = loads(problem, solution.links, solution.x)
    if problem.whole_customers:
        return np.asarray((load > problem.u * (1 + ROUNDING)).any(axis=0))
    return np.asarray(_above(problem, load, problem.u).any(axis=0))


def is_feasible(problem: Problem, solution: Solution) -> bool:
    """Whether its flows keep the capacities, the sources and the rules' rows."""
    links, x = solution.links, solution.x
    if overloaded(problem, solution).any():
        return False
    for rows in problem.flow_rows:
        asked, given = rows.asked_and_given(links.i, links.j, x[rows.corner], solution.layout)
        if _above(problem, asked, given).any():
            return False
    if (supply := problem.supply) is None:
        return True
    (source, site), sources = supply.lanes, supply.capacity.shape[1]
    drawn = np.array([np.bincount(source, w, sources) for w in solution.w], dtype=float)
    fed = np.array([np.bincount(site, w, problem.sites) for w in solution.w], dtype=float)
    short = _above(problem, loads(problem, links, x), fed)
    return not (short.any() or _above(problem, drawn, supply.capacity).any())


def _above(problem: Problem, amount: Floats, limit: Floats) -> Mask:
    """As the plan's check will judge it, in the user's own numbers."""
    return excess(amount * problem.amount_unit, limit * problem.amount_unit) > 0
