"""From an instance and its settings to a `Problem`, and from a `Solution` back to a `Plan`.

On the way in, each site becomes one facility for each of its sizes, customers with no demand are
left out, the rules give their links and rows, and all is scaled. The way out undoes that.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.flows import Flows, Inbound
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.problem import InboundLanes, Problem
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.fuzzy.triangular import HIGH, LOW
from fuzzyloc.messages import Message, Option
from fuzzyloc.rules import Rule, in_force
from fuzzyloc.rules.rows import FlowRows, SiteRows
from fuzzyloc.rules.rule import ROUNDING

# Stands in for a rate of zero, which would turn a forbidden pair's infinite distance into NaN.
_LEAST_RATE = 1e-100
# The typical distance needs to be right only within a factor of two, so a sample will do.
_SAMPLED_CUSTOMERS = 200


def prepare(instance: Instance, settings: Settings, *, scaled: bool = True) -> Problem:
    """Return the problem that the models see, for an instance with its what-ifs applied.

    Scaling brings typical amounts and costs near 1, which solvers' tolerances assume.

    Raises:
        InputError: A rule or the goal has no meaning for these data.
    """
    problem = _unscaled_problem(instance, settings, _checked_rules(instance, settings))
    if _is_crisp(problem):
        # The flows are then the same in all corners, and must keep the rows of each.
        flow_rows = tuple(replace(rows, corner=0) for rows in problem.flow_rows)
        problem = replace(problem.corner(0), flow_rows=flow_rows)
    if scaled:
        problem = _scaled(problem)
    return replace(problem, rate=np.maximum(problem.rate, _LEAST_RATE))


def usable_links(instance: Instance, settings: Settings) -> Mask:
    """Return the links, customer x site, that exist, can be fed, and are left by the rules."""
    usable = np.isfinite(instance.lanes[-1])
    for rule in in_force(instance, settings):
        if (links := rule.links(instance, settings)) is not None:
            usable &= links
    if instance.sources is not None:
        usable &= np.isfinite(instance.sources.lanes[-1]).any(axis=0)
    return usable


def in_users_units(blank: Plan, problem: Problem, solution: Solution) -> Plan:
    """Return the solution as a plan, in the user's sites and numbers.

    Args:
        blank: A plan with no layout, for the instance that the problem was made from.
        problem: The problem that was solved.
        solution: One of its solutions.
    """
    instance, links, built = blank.instance, solution.links, np.flatnonzero(solution.layout)
    site, size = instance.sites.facilities.site, instance.sites.facilities.size
    if instance.sites.sizes is not None:
        sites = instance.sites.built({int(site[j]): size[j] for j in built})
        instance = replace(instance, sites=sites)
    x = np.broadcast_to(solution.x * problem.amount_unit, (3, solution.x.shape[1]))
    w = np.broadcast_to(solution.w * problem.amount_unit, (3, solution.w.shape[1]))
    inbound = Inbound.none()
    if problem.supply:
        (source, fed), used = problem.supply.lanes, w[-1] > 0
        inbound = Inbound(source[used], site[fed[used]], w[:, used])
    return replace(
        blank,
        instance=instance,
        status="feasible",
        layout=np.isin(np.arange(len(instance.sites)), site[built]),
        flows=Flows(problem.customers[links.i], site[links.j], x),
        inbound=inbound,
    )


def facilities_of(plan: Plan) -> Mask:
    """Return a mask of the facilities (sites in one size each) that the plan opens."""
    sites, facilities = plan.instance.sites, plan.instance.sites.facilities
    pairs = zip(facilities.site, facilities.size, strict=True)
    return np.array([plan.layout[j] and sites.size[j] == size for j, size in pairs], dtype=bool)


def _checked_rules(instance: Instance, settings: Settings) -> list[Rule]:
    """Return the rules in force, or raise if one of them or the goal lacks what it needs."""
    rules = in_force(instance, settings)
    if lacking := [why for rule in rules if (why := rule.lacks(instance, settings))]:
        raise InputError(*lacking)
    limits_links = any(type(rule).links is not Rule.links for rule in rules)
    if settings.goal.needs_reach and not limits_links:
        raise InputError(
            Message.error(
                "goal-needs-limit",
                "{goal} needs {limit}.",
                "Give one.",
                goal=Option("objective", settings.objective),
                limit=Option("max_distance"),
            )
        )
    return rules


def _unscaled_problem(instance: Instance, settings: Settings, rules: list[Rule]) -> Problem:
    """Return the problem with three corners, in the user's units."""
    goal, facilities = settings.goal, instance.sites.facilities
    customers, site = np.flatnonzero(instance.customers.demand[HIGH] > 0), facilities.site
    d = instance.customers.demand[:, customers]
    stated = [rows for rule in rules for rows in rule.site_rows(instance, settings)]
    required, excluded, site_rows = _presolved(stated, len(site))

    usable = _selected(usable_links(instance, settings), customers, site) & ~excluded
    if settings.single_source and instance.shortage_cost is None:
        for demand, capacity in zip(d, facilities.capacity, strict=True):
            usable &= demand[:, None] <= capacity * (1 + ROUNDING)
    lanes = instance.lanes[:1] if _corners_alike(instance.lanes) else instance.lanes
    distance = np.where(usable, _selected(lanes, customers, site), np.inf)
    rate, handling = np.array(instance.rate), instance.sites.handling_cost[:, site]
    if goal.kind is Kind.WORST_CUSTOMER and handling.any():
        # Handling is part of a customer's own cost, which the bounds of this goal read from c.
        distance = np.maximum(rate, _LEAST_RATE)[:, None, None] * distance + handling[:, None]
        rate, handling = np.ones(3), np.zeros_like(handling)

    f, f0 = _fixed_costs(instance, settings, excluded)
    return Problem(
        goal=goal,
        customers=customers,
        d=d,
        u=np.minimum(facilities.capacity, d @ usable),
        f=f if goal.counts_fixed else np.zeros_like(f),
        f0=f0 if goal.counts_fixed else np.zeros_like(f0),
        distance=distance,
        rate=rate,
        handling=handling,
        shortage=None if instance.shortage_cost is None else np.array(instance.shortage_cost),
        supply=_inbound_lanes(instance, site, d),
        required=required,
        excluded=excluded,
        site_rows=site_rows,
        flow_rows=_flow_rows(instance, settings, rules, customers),
        single_source=settings.single_source,
        serves_all=instance.shortage_cost is None and not goal.maximises,
        tie_f=np.zeros_like(f) if goal.counts_fixed else f,
        amount_unit=1.0,
        theta_unit=1.0,
    )


def _selected(pairs: NDArray[Any], customers: Ints, site: Ints) -> NDArray[Any]:
    """Cut a customer x site array down to these customers and sites, copying only if need be."""
    if len(customers) != pairs.shape[-2]:
        pairs = pairs.take(customers, axis=-2)
    return pairs if len(site) == pairs.shape[-1] else pairs.take(site, axis=-1)


def _fixed_costs(instance: Instance, settings: Settings, excluded: Mask) -> tuple[Floats, Floats]:
    """Return the fixed costs as f, corner x facility, and the constant f0 for each corner.

    All closing costs are paid in f0, and an open site earns its own back in f. Where the goal only
    counts the sites, f is 1 and f0 is 0.
    """
    facilities = instance.sites.facilities
    closing = settings.setup_weight * instance.sites.closing_cost
    f = (settings.setup_weight * facilities.setup_cost - closing[:, facilities.site]) * ~excluded
    if settings.goal.counts_sites(instance, settings.setup_weight):
        return np.ones_like(f), np.zeros(3)
    return f, closing.sum(axis=1)


def _flow_rows(
    instance: Instance, settings: Settings, rules: list[Rule], customers: Ints
) -> tuple[FlowRows, ...]:
    """Return the rules' rows on flows, for the customers that the problem keeps."""
    stated = [rows for rule in rules for rows in rule.flow_rows(instance, settings) if rows.count]
    if len(customers) == len(instance.customers):
        return tuple(stated)
    return tuple(rows.for_customers(customers) for rows in stated)


def _presolved(stated: list[SiteRows], sites: int) -> tuple[Mask, Mask, tuple[SiteRows, ...]]:
    """Return the sites that a row forces open, those that one forces closed, and the rows left.

    A site is forced if its other choice breaks a row even when all other sites suit that row. A
    row is left if some choice of the sites that are not forced breaks it.
    """
    required, excluded = np.zeros((2, sites), dtype=bool)
    for rows in stated:
        entries = rows.matrix.tocoo()
        spare = rows.most + ROUNDING * abs(rows.most) - rows.matrix.minimum(0).sum(axis=1)
        forced = abs(entries.data) > spare[entries.row]
        excluded[entries.col[forced & (entries.data > 0)]] = True
        required[entries.col[forced & (entries.data < 0)]] = True
    # A site that is forced both ways is closed. Its row stays, and no layout keeps it.
    required &= ~excluded
    left = []
    for rows in stated:
        matrix = rows.matrix.multiply(~excluded).tocsr()
        matrix.eliminate_zeros()
        most = matrix @ required.astype(float) + matrix.maximum(0) @ (~required).astype(float)
        if (binds := most > rows.most + ROUNDING * abs(rows.most)).any():
            left.append(SiteRows(rows.name, matrix[np.flatnonzero(binds)], rows.most[binds]))
    return required, excluded, tuple(left)


def _inbound_lanes(instance: Instance, site: Ints, d: Floats) -> InboundLanes | None:
    """Return the sources and their lanes to the facilities, whose sites are `site`."""
    if (sources := instance.sources) is None:
        return None
    cost = np.full((3, *sources.lanes.shape[1:]), np.inf)
    source, fed = np.nonzero(np.isfinite(sources.lanes[-1]))
    cost[:, source, fed] = instance.inbound_costs(source, fed)
    capacity = np.minimum(sources.capacity, d.sum(axis=1, keepdims=True))
    return InboundLanes(capacity, cost[..., site])


def _corners_alike(values: Floats) -> bool:
    """Return whether an array, with the corner as its first axis, is the same in every corner."""
    return len(values) == 1 or bool((values == values[LOW]).all())


def _is_crisp(problem: Problem) -> bool:
    """Return whether the data are the same in all corners, so that one corner can be solved."""
    # Where demand may go unmet, a row on one corner need not hold in the one below.
    if problem.flow_rows and not problem.serves_all:
        return False
    parts = [problem.d, problem.u, problem.f, problem.f0, problem.tie_f]
    parts += [problem.rate, problem.handling, problem.distance]
    if problem.shortage is not None:
        parts.append(problem.shortage)
    if problem.supply:
        parts += [problem.supply.capacity, problem.supply.cost]
    return all(map(_corners_alike, parts))


def _scaled(problem: Problem) -> Problem:
    """Return the problem in units in which a typical demand and a typical cost per unit are 1."""
    amount, cost, supply = _typical(problem.d[-1]), _typical_cost(problem), problem.supply
    if problem.goal.kind is Kind.WORST_LINK:
        theta = cost
    elif problem.goal.kind is Kind.SITES_ONLY:
        theta = _typical(np.abs(problem.f))
    else:
        theta = amount if problem.goal.maximises else amount * cost
    return replace(
        problem,
        d=problem.d / amount,
        u=problem.u / amount,
        f=problem.f / theta,
        f0=problem.f0 / theta,
        rate=problem.rate / cost,
        handling=problem.handling / cost,
        shortage=None if problem.shortage is None else problem.shortage / cost,
        supply=supply and InboundLanes(supply.capacity / amount, supply.cost / cost),
        flow_rows=tuple(rows.scaled(amount) for rows in problem.flow_rows),
        tie_f=problem.tie_f / (amount * cost),
        amount_unit=amount,
        theta_unit=theta,
    )


def _typical_cost(problem: Problem) -> float:
    """Return a typical cost per unit: that of transport or, if that is free, of the rest."""
    if problem.rate[-1] == 0:
        inbound = problem.supply.cost[-1] if problem.supply else ()
        return _typical(np.append(problem.handling[-1], inbound))
    sample = problem.distance[-1, :: len(problem.customers) // _SAMPLED_CUSTOMERS + 1]
    return _typical(problem.rate[-1:]) * _typical(sample)


def _typical(values: Floats) -> float:
    """Return the power of two nearest to the positive values' median. Dividing by it is exact."""
    positive = values[np.isfinite(values) & (values > 0)]
    return 2.0 ** round(math.log2(np.median(positive))) if len(positive) else 1.0
