"""Moving each open new site to the best point for the flows that a plan gives it."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.planning.greenfield.ground import Plane, ground_of, toward_medians
from fuzzyloc.planning.greenfield.surrogate import reach_of
from fuzzyloc.planning.priorities import Priorities

_MARGIN = 1e-9


class _Task(NamedTuple):
    """To find the least sum, or the least greatest, of weight x distance + extra."""

    anchors: Floats
    weight: Floats
    # How far from each anchor the site may be.
    most: Floats
    # None for the sum.
    extra: Floats | None
    # The other open sites, and how far it must stay from them.
    others: Floats
    spacing: float

    def cost(self, ground: Plane, vectors: Floats) -> Floats:
        """Infinite where a limit is broken."""
        distance = ground.apart(vectors, self.anchors)
        allowed = (distance <= self.most).all(axis=1)
        allowed &= (ground.apart(vectors, self.others) >= self.spacing).all(axis=1)
        if self.extra is None:
            return np.where(allowed, distance @ self.weight, np.inf)
        return np.where(allowed, (distance * self.weight + self.extra).max(axis=1), np.inf)


def better_points(plan: Plan, *, tie_break: bool) -> Floats:
    """For each open new site, the best point for the goal.

    With `tie_break`, the best for transport among those that are no worse for the goal.
    """
    instance, settings = plan.instance, plan.settings
    ground, reach = ground_of(instance), _limits(plan)
    customers, sites = (ground.vectors(p.points) for p in (instance.customers, instance.sites))
    cases = np.array(Priorities.of(settings).stages[0]) + 1e-6
    spacing = (settings.min_spacing or 0) * instance.detour * (1 + _MARGIN)
    movable = np.flatnonzero(plan.layout & instance.sites.placed)
    for site in movable.tolist():
        if not (links := np.flatnonzero(plan.flows.site == site)).size:
            continue
        weight = cases * np.array(instance.rate) @ plan.flows.amount[:, links]
        slope, extra, longest = _toward_the_goal(plan, links, weight, cases)
        more, pull, limit = _other_anchors(plan, ground, site, cases)
        task = _Task(
            np.vstack([customers[plan.flows.customer[links]], more]),
            np.append(weight, pull),
            np.append(np.minimum(reach[links], longest if tie_break else np.inf), limit),
            None,
            sites[plan.layout & (np.arange(len(sites)) != site) & (spacing > 0)],
            spacing,
        )
        if plan.goal.kind is not Kind.SUM and not tie_break:
            none = np.zeros(len(more))
            task = task._replace(weight=np.append(slope, none), extra=np.append(extra, none))
        sites[site] = _best_point(ground, task, sites[site])
    return sites[movable]


def _toward_the_goal(
    plan: Plan, links: Ints, weight: Floats, cases: Floats
) -> tuple[Floats, Floats, Floats]:
    """For a minimax, each link's cost as slope x length + extra; and how long it may become."""
    flows, figures = plan.flows, plan.figures
    length = plan.instance.distances(MODE)[flows.customer[links], flows.site[links]]
    if plan.goal.kind is Kind.WORST_CUSTOMER:
        own = figures.customer_cost[:, flows.customer[links]]
        slopes = np.array(plan.instance.rate)[:, None] * flows.amount[:, links]
        spare = np.where(slopes > 0, figures.worst_cost[:, None] - own, np.inf) / slopes.clip(
            1e-100
        )
        return weight, cases @ own - weight * length, (length + spare.min(axis=0)) * (1 + _MARGIN)
    longest = figures.greatest_distance[HIGH] if plan.goal.kind is Kind.WORST_LINK else np.inf
    return np.ones(len(links)), np.zeros(len(links)), np.full(len(links), longest * (1 + _MARGIN))


def _limits(plan: Plan) -> Floats:
    """How long each link may become. One that counts toward a service level must go on counting."""
    instance, flows = plan.instance, plan.flows
    length = instance.distances(MODE)[flows.customer, flows.site]
    most = reach_of(instance, plan.settings)[flows.customer]
    for _, limit, timed in map(service_level, plan.settings.service):
        limit *= (instance.speed or 0) / 60 if timed else 1
        most = np.where(length <= limit, np.minimum(most, limit), most)
    return most


def _other_anchors(
    plan: Plan, ground: Plane, site: int, cases: Floats
) -> tuple[Floats, Floats, Floats]:
    """Its sources, which pull; and the customers that it backs up, which only hold it."""
    instance, inbound = plan.instance, plan.inbound
    lanes = inbound.site == site
    points = (
        instance.sources.points[inbound.source[lanes]] if instance.sources else np.zeros((0, 2))
    )
    pull = cases * np.array(instance.inbound_rate or instance.rate) @ inbound.amount[:, lanes]
    reach = reach_of(instance, plan.settings)
    backed = (instance.distances(MODE)[:, site] <= reach) & bool(plan.settings.backup)
    return (
        ground.vectors(np.vstack([points, instance.customers.points[backed]])),
        np.pad(pull, (0, backed.sum())),
        np.append(np.full(len(pull), np.inf), reach[backed]),
    )


def _best_point(ground: Plane, task: _Task, start: Floats) -> Floats:
    """The start, unless a point on land is better and keeps the limits."""
    point = start
    if task.extra is None:
        group = np.zeros(len(task.anchors), np.intp)
        point = toward_medians(ground, start[None], task.anchors, task.weight, group, 60)[0]
    if task.extra is not None or np.isinf(task.cost(ground, point[None])[0]):
        point = _constrained(ground, task, start)
    # Weiszfeld's steps only creep up to an anchor; and a solver may end just beyond a limit.
    nearest = task.anchors[ground.apart(task.anchors, point[None]).argmin()]
    back = np.append(0, np.geomspace(1e-9, 0.75, 16))[:, None]
    trials = np.vstack([nearest, ground.onto(point + back * (start - point))])
    dry = ground.dry(trials)
    trials = np.vstack([trials[dry], *([] if dry[1] else [ground.shore(point, towns=True)]), start])
    costs = task.cost(ground, trials)
    best = int(np.argmax(costs <= costs.min() * (1 + 1e-12)))
    return np.asarray(trials[best] if np.isfinite(costs[best]) else start)


def _constrained(ground: Plane, task: _Task, start: Floats) -> Floats:
    """A convex program in two directions and, for a minimax, the greatest cost."""
    now = ground.apart(start[None], task.anchors)[0]
    scale, axes = now.max() or 1.0, ground.axes(start)
    extra = 0 if task.extra is None else task.extra
    costs = task.weight * now + extra
    unit = float(costs.sum() if task.extra is None else costs.max()) or 1.0
    limited = np.isfinite(task.most)

    def at(x: Floats) -> Floats:
        return ground.onto(start + scale * x[:2] @ axes)

    def lengths(x: Floats) -> Floats:
        return ground.apart(at(x)[None], task.anchors)[0]

    def goal(x: Floats) -> float:
        return float(lengths(x) @ task.weight / unit if task.extra is None else x[2])

    def room(x: Floats) -> Floats:
        length, apart = lengths(x), ground.apart(at(x)[None], task.others)[0]
        rows = [
            (task.most * (1 - _MARGIN) - length)[limited] / scale,
            (apart - task.spacing) / scale,
        ]
        return np.concatenate([*rows, x[2] - (task.weight * length + extra) / unit])

    # A hair off the start, which may be an anchor, where a distance has no slope.
    guess = np.array([1e-4, 2e-4, 1.0])
    limits: Any = {"type": "ineq", "fun": room}
    found = minimize(
        goal,
        guess,
        method="SLSQP",
        constraints=limits,
        options={"ftol": 1e-12, "maxiter": 60},
    )
    return at(found.x) if np.isfinite(found.x).all() else start
