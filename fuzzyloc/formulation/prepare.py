"""From an instance and its settings to the numbers that the models see."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.problem import ROUNDING, Problem, Supply
from fuzzyloc.fuzzy.triangular import HIGH, LOW
from fuzzyloc.rules import Rule, SiteRows, in_force

# Stands in for a rate of zero, which would turn a forbidden pair's infinite distance into NaN.
_LEAST_RATE = 1e-100


def prepare(instance: Instance, settings: Settings, *, scaled: bool = True) -> Problem:
    """Scaling brings typical amounts and costs near 1, which solvers' tolerances assume."""
    problem = _in_users_units(instance, settings, _rules(instance, settings))
    if _is_crisp(problem):
        flow_rows = tuple(replace(rows, corner=0) for rows in problem.flow_rows)
        problem = replace(problem.corner(0), flow_rows=flow_rows)
    problem = _scaled(problem) if scaled else problem
    return replace(problem, rate=np.maximum(problem.rate, _LEAST_RATE))


def usable_links(instance: Instance, settings: Settings) -> Mask:
    """Customer x site: those that exist, and that the rules leave."""
    usable = np.isfinite(instance.lanes[-1])
    for rule in in_force(instance, settings):
        if (links := rule.links(instance, settings)) is not None:
            usable &= links
    if instance.sources is not None:
        usable &= np.isfinite(instance.sources.lanes[-1]).any(axis=0)
    return usable


def _rules(instance: Instance, settings: Settings) -> list[Rule]:
    rules = in_force(instance, settings)
    if lacking := [why for rule in rules if (why := rule.lacks(instance, settings))]:
        raise InputError(*lacking)
    limited = any(type(rule).links is not Rule.links for rule in rules)
    if settings.goal.needs_reach and not limited:
        raise InputError(f"--objective {settings.objective} needs --max-distance. Give one.")
    return rules


def _in_users_units(instance: Instance, settings: Settings, rules: list[Rule]) -> Problem:
    goal, sites, facilities = settings.goal, instance.sites, instance.sites.facilities
    customers, site = np.flatnonzero(instance.customers.demand[HIGH] > 0), facilities.site
    d = instance.customers.demand[:, customers]
    stated = [rows for rule in rules for rows in rule.site_rows(instance, settings)]
    required, excluded, site_rows = _presolved(stated, len(site))

    usable = _cut(usable_links(instance, settings), customers, site) & ~excluded
    if settings.single_source and instance.shortage_cost is None:
        for demand, capacity in zip(d, facilities.capacity, strict=True):
            usable &= demand[:, None] <= capacity * (1 + ROUNDING)
    lanes = instance.lanes[:1] if _alike(instance.lanes) else instance.lanes
    distance = np.where(usable, _cut(lanes, customers, site), np.inf)
    rate, handling = np.array(instance.rate), sites.handling_cost[:, site]
    if goal.kind is Kind.WORST_CUSTOMER and handling.any():
        distance = np.maximum(rate, _LEAST_RATE)[:, None, None] * distance + handling[:, None]
        rate, handling = np.ones(3), 0 * handling

    closing = settings.setup_weight * sites.closing_cost
    f = (settings.setup_weight * facilities.setup_cost - closing[:, site]) * ~excluded
    f0 = closing.sum(axis=1)
    if goal.counts_sites(instance, settings.setup_weight):
        f, f0 = np.ones_like(f), 0 * f0
    return Problem(
        goal=goal,
        customers=customers,
        d=d,
        u=np.minimum(facilities.capacity, d @ usable),
        f=f * goal.counts_fixed,
        f0=f0 * goal.counts_fixed,
        distance=distance,
        rate=rate,
        handling=handling,
        shortage=None if instance.shortage_cost is None else np.array(instance.shortage_cost),
        supply=_supply(instance, site, d),
        required=required,
        excluded=excluded,
        site_rows=site_rows,
        flow_rows=tuple(
            rows if len(customers) == len(instance.customers) else rows.for_customers(customers)
            for rule in rules
            for rows in rule.flow_rows(instance, settings)
            if rows.count
        ),
        single_source=settings.single_source,
        serves_all=instance.shortage_cost is None and not goal.maximises,
        tie_f=f * (not goal.counts_fixed),
        amount_unit=1.0,
        theta_unit=1.0,
    )


def _cut(pairs: NDArray[Any], customers: Ints, site: Ints) -> NDArray[Any]:
    """The problem's rows and columns, with no copy if they are the instance's."""
    pairs = pairs if len(customers) == pairs.shape[-2] else pairs.take(customers, axis=-2)
    return pairs if len(site) == pairs.shape[-1] else pairs.take(site, axis=-1)


def _presolved(stated: list[SiteRows], sites: int) -> tuple[Mask, Mask, tuple[SiteRows, ...]]:
    """The sites that a row forces open, those that one forces closed, and the rows left."""
    required, excluded = np.zeros((2, sites), dtype=bool)
    for rows in stated:
        entries = rows.matrix.tocoo()
        spare = rows.most + ROUNDING * abs(rows.most) - rows.matrix.minimum(0).sum(axis=1)
        forced = abs(entries.data) > spare[entries.row]
        excluded[entries.col[forced & (entries.data > 0)]] = True
        required[entries.col[forced & (entries.data < 0)]] = True
    required &= ~excluded  # its row stays, and no layout keeps it
    left = []
    for rows in stated:
        matrix = rows.matrix.multiply(~excluded).tocsr()
        matrix.eliminate_zeros()
        most = matrix @ required.astype(float) + matrix.maximum(0) @ (~required).astype(float)
        if (binds := most > rows.most + ROUNDING * abs(rows.most)).any():
            left.append(SiteRows(rows.name, matrix[np.flatnonzero(binds)], rows.most[binds]))
    return required, excluded, tuple(left)


def _supply(instance: Instance, site: Ints, d: Floats) -> Supply | None:
    if (sources := instance.sources) is None:
        return None
    cost = np.full((3, *sources.lanes.shape[1:]), np.inf)
    source, fed = np.nonzero(np.isfinite(sources.lanes[-1]))
    cost[:, source, fed] = instance.inbound_costs(source, fed)
    return Supply(np.minimum(sources.capacity, d.sum(axis=1, keepdims=True)), cost[..., site])


def _alike(values: Floats) -> bool:
    return len(values) == 1 or bool((values == values[LOW]).all())


def _is_crisp(p: Problem) -> bool:
    parts = [p.d, p.u, p.f, p.f0, p.tie_f, p.rate, p.handling, p.distance]
    parts += [] if p.shortage is None else [p.shortage]
    parts += [p.supply.capacity, p.supply.cost] if p.supply else []
    # With a shortage, a row on one corner need not hold in the one below.
    return all(map(_alike, parts)) and (p.serves_all or not p.flow_rows)


def _scaled(p: Problem) -> Problem:
    amount = _typical(p.d[-1])
    cost = _typical(p.rate[-1:]) * _typical(p.distance[-1, :: len(p.customers) // 200 + 1])
    if p.rate[-1] == 0:
        cost = _typical(np.append(p.handling[-1], p.supply.cost[-1] if p.supply else ()))
    theta = {Kind.WORST_LINK: cost, Kind.SITES_ONLY: _typical(np.abs(p.f))}.get(
        p.goal.kind, amount if p.goal.maximises else amount * cost
    )
    return replace(
        p,
        d=p.d / amount,
        u=p.u / amount,
        f=p.f / theta,
        f0=p.f0 / theta,
        rate=p.rate / cost,
        handling=p.handling / cost,
        shortage=None if p.shortage is None else p.shortage / cost,
        supply=p.supply and Supply(p.supply.capacity / amount, p.supply.cost / cost),
        flow_rows=tuple(rows.scaled(amount) for rows in p.flow_rows),
        tie_f=p.tie_f / (amount * cost),
        amount_unit=amount,
        theta_unit=theta,
    )


def _typical(values: Floats) -> float:
    """A power of two, so that scaling loses no digit."""
    positive = values[np.isfinite(values) & (values > 0)]
    return 2.0 ** round(math.log2(np.median(positive))) if len(positive) else 1.0
