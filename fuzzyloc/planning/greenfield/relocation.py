"""Moving each open new site to the best point for the flows that a plan gives it.

With the flows held, each site is a small problem of its own: a Weber problem for a sum, and a
weighted centre problem for a minimax. Limits on the move keep the plan's flows within the rules.

An *anchor* is a customer or a source that pulls a site, or limits how far it may move. A *minimax*
is a goal in which only the worst customer or link counts.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.planning.greenfield.geometry import Surface, surface_of, towards_medians
from fuzzyloc.planning.greenfield.surrogate import first_stage_weights
from fuzzyloc.rules import GreenfieldTerms

# The share of a limit that is left for rounding.
_MARGIN = 1e-9
# The most iterations of Weiszfeld's method, and of SLSQP, for one site.
_MOST_STEPS = 60


class _SiteProblem(NamedTuple):
    """Where one site should go: to the least sum, or least greatest, of weight x distance + offset.

    Attributes:
        anchors: The positions that pull the site or hold it: customers and sources.
        weight: For each anchor, the cost of a unit of distance.
        offset: For each anchor, its cost at no distance in a minimax. None for a sum.
        farthest: For each anchor, how far from it the site may be.
        other_sites: The positions of the open sites that it must keep away from.
        spacing: How far it must stay from them.
    """

    anchors: Floats
    weight: Floats
    offset: Floats | None
    farthest: Floats
    other_sites: Floats
    spacing: float

    def cost(self, surface: Surface, vectors: Floats) -> Floats:
        """Return the cost of the site at each of these positions; infinite if a limit is broken."""
        distance = surface.distances(vectors, self.anchors)
        allowed = (distance <= self.farthest).all(axis=1)
        allowed &= (surface.distances(vectors, self.other_sites) >= self.spacing).all(axis=1)
        if self.offset is None:
            return np.where(allowed, distance @ self.weight, np.inf)
        return np.where(allowed, (distance * self.weight + self.offset).max(axis=1), np.inf)


def better_points(plan: Plan, terms: GreenfieldTerms, *, tie_break: bool) -> Floats:
    """Return, for each open new site, the best position for the goal, as a vector.

    With `tie_break` it is the best for transport among those that are no worse for the goal.
    """
    instance, surface = plan.instance, surface_of(plan.instance)
    customers = surface.to_vectors(instance.customers.points)
    sites = surface.to_vectors(instance.sites.points)
    cases, longest_by_rules = first_stage_weights(plan.settings), _longest_links(plan, terms)
    spacing = terms.spacing * instance.detour * (1 + _MARGIN)
    movable = np.flatnonzero(plan.layout & instance.sites.placed)
    for site in movable.tolist():
        if not (links := np.flatnonzero(plan.flows.site == site)).size:
            continue
        transport = cases * np.array(instance.rate) @ plan.flows.amount[:, links]
        slope, offset, longest_by_goal = _minimax_terms(plan, links, transport, cases)
        longest = longest_by_rules[links]
        if tie_break:
            longest = np.minimum(longest, longest_by_goal)
        others, pull, farthest = _other_anchors(plan, terms, site, cases)
        is_other_site = plan.layout & (np.arange(len(sites)) != site)
        problem = _SiteProblem(
            anchors=np.vstack([customers[plan.flows.customer[links]], surface.to_vectors(others)]),
            weight=np.append(transport, pull),
            offset=None,
            farthest=np.append(longest, farthest),
            other_sites=sites[is_other_site] if spacing else sites[:0],
            spacing=spacing,
        )
        if plan.goal.kind is not Kind.SUM and not tie_break:
            none = np.zeros(len(others))
            problem = problem._replace(
                weight=np.append(slope, none), offset=np.append(offset, none)
            )
        sites[site] = _best_point(surface, problem, sites[site])
    return sites[movable]


def _longest_links(plan: Plan, terms: GreenfieldTerms) -> Floats:
    """Return how long the rules let each of a plan's links become.

    A link that counts towards a service level must go on counting.
    """
    instance, flows = plan.instance, plan.flows
    length = instance.distances(MODE)[flows.customer, flows.site]
    longest = terms.reach_by_customer(instance)[flows.customer]
    for limit in terms.service_distances:
        longest = np.where(length <= limit, np.minimum(longest, limit), longest)
    return longest


def _minimax_terms(
    plan: Plan, links: Ints, transport: Floats, cases: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the cost of one site's links as a function of their length, under a minimax goal.

    Args:
        plan: The plan whose flows are held.
        links: The indices of the site's flows.
        transport: What a unit of distance costs on each of them.
        cases: The first stage's weights on the corners.

    Returns:
        Each link's cost as slope x length + offset, and how long the link may become before the
        goal gets worse in some corner.
    """
    flows, figures = plan.flows, plan.figures
    if plan.goal.kind is Kind.WORST_CUSTOMER:
        length = plan.instance.distances(MODE)[flows.customer[links], flows.site[links]]
        cost = figures.customer_cost[:, flows.customer[links]]
        slopes = np.array(plan.instance.rate)[:, None] * flows.amount[:, links]
        spare_cost = np.where(slopes > 0, figures.worst_cost[:, None] - cost, np.inf)
        spare_length = (spare_cost / slopes.clip(1e-100)).min(axis=0)
        return transport, cases @ cost - transport * length, (length + spare_length) * (1 + _MARGIN)
    longest = figures.greatest_distance[HIGH] if plan.goal.kind is Kind.WORST_LINK else np.inf
    return np.ones(len(links)), np.zeros(len(links)), np.full(len(links), longest * (1 + _MARGIN))


def _other_anchors(
    plan: Plan, terms: GreenfieldTerms, site: int, cases: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the points, weights and distance limits of a site's anchors besides its customers.

    Its sources pull it. The customers for which it may be a backup only hold it within their reach.
    """
    instance, inbound = plan.instance, plan.inbound
    lanes, sources = inbound.site == site, np.zeros((0, 2))
    if instance.sources:
        sources = instance.sources.points[inbound.source[lanes]]
    pull = cases * np.array(instance.inbound_rate or instance.rate) @ inbound.amount[:, lanes]
    if not terms.backups:
        return sources, pull, np.full(len(pull), np.inf)
    reach = terms.reach_by_customer(instance)
    backed = instance.distances(MODE)[:, site] <= reach
    return (
        np.vstack([sources, instance.customers.points[backed]]),
        np.pad(pull, (0, backed.sum())),
        np.append(np.full(len(pull), np.inf), reach[backed]),
    )


def _best_point(surface: Surface, problem: _SiteProblem, start: Floats) -> Floats:
    """Return the best position found that is on land and keeps the limits, or else the start."""
    point = start
    if problem.offset is None:
        owner = np.zeros(len(problem.anchors), np.intp)
        anchors, weight = problem.anchors, problem.weight
        point = towards_medians(surface, start[None], anchors, weight, owner, _MOST_STEPS)[0]
    if problem.offset is not None or np.isinf(problem.cost(surface, point[None])[0]):
        point = _constrained_optimum(surface, problem, start)
    # Weiszfeld's steps only creep up to an anchor, so the nearest is tried. SLSQP may end just
    # beyond a limit, so points on the way back to the start are tried too.
    nearest = problem.anchors[surface.distances(problem.anchors, point[None]).argmin()]
    way_back = np.append(0, np.geomspace(1e-9, 0.75, 16))[:, None]
    trials = np.vstack([nearest, surface.project(point + way_back * (start - point))])
    on_land = surface.is_land(trials)
    shore = trials[:0] if on_land[1] else surface.land_near(point, towns=True)
    trials = np.vstack([trials[on_land], shore, start])
    costs = problem.cost(surface, trials)
    best = int(np.argmax(costs <= costs.min() * (1 + 1e-12)))  # the first of any that tie
    return np.asarray(trials[best] if np.isfinite(costs[best]) else start)


def _constrained_optimum(surface: Surface, problem: _SiteProblem, start: Floats) -> Floats:
    """Solve a site's problem with its limits by SLSQP, without regard to land.

    The variables x are the move in two directions and, for a minimax, the greatest cost. All three
    are scaled to be about 1.
    """
    is_sum, offset = problem.offset is None, 0 if problem.offset is None else problem.offset
    at_start = surface.distances(start[None], problem.anchors)[0]
    length_unit, tangents = at_start.max() or 1.0, surface.tangents(start)
    costs = problem.weight * at_start + offset
    cost_unit = float(costs.sum() if is_sum else costs.max()) or 1.0
    limited = np.isfinite(problem.farthest)

    def position(x: Floats) -> Floats:
        return surface.project(start + length_unit * x[:2] @ tangents)

    def lengths(x: Floats) -> Floats:
        return surface.distances(position(x)[None], problem.anchors)[0]

    def objective(x: Floats) -> float:
        return float(lengths(x) @ problem.weight / cost_unit if is_sum else x[2])

    def slacks(x: Floats) -> Floats:
        length, apart = lengths(x), surface.distances(position(x)[None], problem.other_sites)[0]
        in_reach = (problem.farthest * (1 - _MARGIN) - length)[limited] / length_unit
        spaced = (apart - problem.spacing) / length_unit
        below_greatest = x[2] - (problem.weight * length + offset) / cost_unit
        return np.concatenate([in_reach, spaced, below_greatest])

    # A hair off the start, which may be an anchor, where a distance has no slope.
    guess = np.array([1e-4, 2e-4, 1.0])
    constraints: Any = {"type": "ineq", "fun": slacks}
    found = minimize(
        objective,
        guess,
        method="SLSQP",
        constraints=constraints,
        options={"ftol": 1e-12, "maxiter": _MOST_STEPS},
    )
    return position(found.x) if np.isfinite(found.x).all() else start
