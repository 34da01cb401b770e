"""The check of a plan against its instance. It shares no code with the models that make plans."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, MODE

_TOLERANCE = 1e-6


def faults(plan: Plan) -> list[str]:
    """Every rule that the plan breaks. Today's network is spared the capacities and limits."""
    if not plan.found:
        return []
    found = list(_link_faults(plan))
    if not found and plan.method != "today":
        found += [*_amount_faults(plan), *_limit_faults(plan), *_bound_faults(plan)]
    return found


def _link_faults(plan: Plan) -> Iterator[str]:
    flows, instance = plan.flows, plan.instance
    steps = np.diff(flows.amount, axis=0, prepend=0)
    distance = instance.distances(MODE)[flows.customer, flows.site]
    for broken, rule in (
        (~(steps >= 0).all(axis=0), "is not 0 <= low <= most likely <= high"),
        (~plan.layout[flows.site], "comes from a closed site"),
        (~np.isfinite(distance), "uses a forbidden pair"),
    ):
        for link in np.flatnonzero(broken):
            customer = instance.customers.label(flows.customer[link])
            yield f"The flow from {instance.sites.label(flows.site[link])} to {customer} {rule}."


def _amount_faults(plan: Plan) -> Iterator[str]:
    flows, customers, sites = plan.flows, plan.instance.customers, plan.instance.sites
    settings = plan.settings
    for corner, word in enumerate(CORNER_WORDS):
        demand = customers.demand[corner]
        received = np.bincount(flows.customer, flows.amount[corner], len(customers))
        wrong = received > demand * (1 + _TOLERANCE)
        short = received < demand * (1 - _TOLERANCE)
        if settings.objective != "max-cover":
            wrong |= short
        elif settings.single_source:
            wrong[flows.customer] |= short[flows.customer]
        for i in np.flatnonzero(wrong):
            yield f"{customers.label(i)} gets {received[i]:g} of {demand[i]:g} ({word})."
        load = np.bincount(flows.site, flows.amount[corner], len(sites))
        noise = 1e-9 * demand.max()
        for j in np.flatnonzero(load > sites.capacity[corner] * (1 + _TOLERANCE) + noise):
            yield f"{sites.label(j)} sends {load[j]:g} of {sites.capacity[corner, j]:g} ({word})."


def _limit_faults(plan: Plan) -> Iterator[str]:
    flows, sites, settings, layout = plan.flows, plan.instance.sites, plan.settings, plan.layout
    for j in np.flatnonzero(np.where(layout, sites.excluded, sites.required)):
        yield f"{sites.label(j)} is {sites.status[j]}, and the plan ignores that."
    if settings.max_sites is not None and layout.sum() > settings.max_sites:
        yield f"{layout.sum()} sites are open, above the limit of {settings.max_sites}."
    spent = sites.setup_cost[HIGH, layout].sum()
    if settings.budget is not None and spent > settings.budget * (1 + 1e-9):
        yield f"Set-up may cost {spent:g}, above the budget of {settings.budget:g}."
    longest = plan.instance.distances(MODE)[flows.customer, flows.site].max(initial=0)
    if settings.max_distance is not None and longest > settings.max_distance:
        yield f"A link is {longest:g} long, above the limit of {settings.max_distance:g}."
    if settings.single_source and len(set(flows.customer.tolist())) < len(flows):
        yield "A customer is served by more than one site."


def _bound_faults(plan: Plan) -> Iterator[str]:
    sign = -1 if plan.settings.maximises else 1
    for stage in plan.stages:
        slack = _TOLERANCE * abs(stage.value)
        if stage.bound is not None and sign * (stage.bound - stage.value) > slack:
            yield f"The {stage.corner} stage's bound {stage.bound:g} is beaten by {stage.value:g}."
        proved = stage.gap is not None and stage.gap <= plan.settings.gap + _TOLERANCE
        if plan.status == "optimal" and not proved:
            yield f"The plan is called optimal, but its {stage.corner} stage is not proved."
