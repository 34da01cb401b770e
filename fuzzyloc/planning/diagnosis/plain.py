"""Causes that arithmetic alone can prove, found before any search."""

from __future__ import annotations

import numpy as np

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted, enough, listed
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE


def plain_cause(instance: Instance, settings: Settings) -> str | None:
    """Every such cause, so that mending one does not just uncover the next."""
    checks = [_required_over_limits]
    if settings.objective != "max-cover":
        checks += [_out_of_reach, _too_little_capacity, _too_large_for_one_site]
    return " ".join(filter(None, (check(instance, settings) for check in checks))) or None


def _required_over_limits(instance: Instance, settings: Settings) -> str:
    required = np.flatnonzero(instance.sites.required)
    cost = instance.sites.setup_cost[HIGH, required].sum()
    causes = []
    if settings.max_sites is not None and len(required) > settings.max_sites:
        causes.append(
            f"{len(required)} sites are required ({listed(instance.sites, required)}), but "
            f"--max-sites is {settings.max_sites}. Raise it to {len(required)}, or require fewer."
        )
    if settings.budget is not None and cost > settings.budget * (1 + 1e-9):
        causes.append(
            f"The required sites ({listed(instance.sites, required)}) alone cost up to "
            f"{amount(cost)} to set up, but --budget is {amount(settings.budget)}. "
            f"Raise it to at least {enough(cost)}, or require fewer."
        )
    return " ".join(causes)


def _out_of_reach(instance: Instance, settings: Settings) -> str:
    customers, sites = instance.customers, instance.sites
    wanting = customers.demand[HIGH] > 0
    if sites.excluded.all():
        return "Every site is excluded. Make some of them candidates." if wanting.any() else ""
    nearest = instance.distances(MODE).min(axis=1, where=~sites.excluded, initial=np.inf)
    causes = []
    if len(cut_off := np.flatnonzero(wanting & np.isinf(nearest))):
        causes.append(
            f"No site that may open has a cost or a route to {listed(customers, cut_off)}. "
            "Add those pairs to the cost table, allow another site, or leave those customers out."
        )
    limit = np.inf if settings.max_distance is None else settings.max_distance
    if len(far := np.flatnonzero(wanting & np.isfinite(nearest) & (nearest > limit))):
        far = far[np.argsort(-nearest[far], kind="stable")]
        unit = f" {instance.distance_unit}".rstrip()
        causes.append(
            f"No site is within {amount(limit)}{unit} of {counted(len(far), 'customer')}: "
            f"{listed(customers, far)}. Raise --max-distance to {enough(nearest[far[0]])} to reach "
            "everyone, add a site nearer, or use --objective max-cover."
        )
    return " ".join(causes)


def _too_little_capacity(instance: Instance, settings: Settings) -> str:
    sites = instance.sites
    demand = instance.customers.demand.sum(axis=1)
    capacity = sites.capacity[:, ~sites.excluded].sum(axis=1)
    short = np.flatnonzero(demand > capacity * (1 + 1e-12))
    if not len(short) or sites.excluded.all():
        return ""
    cases = [
        f"in the {CORNER_WORDS[k]} case, demand is {amount(demand[k])} and capacity "
        f"{amount(capacity[k])}, a shortfall of {amount(demand[k] - capacity[k])}"
        for k in ([MODE] if np.ptp(demand) == np.ptp(capacity.clip(max=demand[-1])) == 0 else short)
    ]
    ways = [f"Add at least {enough((demand - capacity).max())} of capacity"]
    ways += ["allow an excluded site"] if sites.excluded.any() else []
    ways += ["drop --robust, which counts only the low capacity"] if settings.robust else []
    return (
        f"Too little capacity: {'; '.join(cases)}. {', '.join(ways)}, or use --objective max-cover."
    )


def _too_large_for_one_site(instance: Instance, settings: Settings) -> str:
    if not settings.single_source:
        return ""
    customers, sites = instance.customers, instance.sites
    distance = instance.distances(MODE)
    usable = np.isfinite(distance) & ~sites.excluded
    if settings.max_distance is not None:
        usable &= distance <= settings.max_distance
    fits = usable.copy()
    for demand, capacity in zip(customers.demand, sites.capacity, strict=True):
        fits &= demand[:, np.newaxis] <= capacity
    large = np.flatnonzero(usable.any(axis=1) & ~fits.any(axis=1))
    if not len(large):
        return ""
    large = large[np.argsort(-customers.demand[HIGH, large], kind="stable")]
    options = np.flatnonzero(usable[large[0]])
    lacks = customers.demand[:, large[0], np.newaxis] - sites.capacity[:, options]
    best = lacks.max(axis=0).argmin()
    k = MODE if lacks[MODE, best] == lacks[:, best].max() else lacks[:, best].argmax()
    return (
        f"With single sourcing, {counted(len(large), 'customer')} cannot fit in any one site in "
        f"reach: {listed(customers, large)}. In the {CORNER_WORDS[k]} case "
        f"{customers.label(large[0])} has a demand of {amount(customers.demand[k, large[0]])}, and "
        f"the largest site, {sites.label(options[best])}, a capacity of "
        f"{amount(sites.capacity[k, options[best]])}. Add {enough(lacks[k, best])} to that "
        "capacity, or drop --single-source so that demand may be split."
    )
