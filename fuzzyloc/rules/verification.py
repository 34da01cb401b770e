"""The check of a plan against its instance. It shares no code with the models that make plans."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.rules import in_force
from fuzzyloc.rules.flows.capacity import Capacity
from fuzzyloc.rules.flows.demand import MeetDemand

_TOLERANCE = 1e-6


def faults(plan: Plan) -> list[str]:
    """Every rule that the plan breaks. Today's network is spared the capacities and limits."""
    if not plan.found:
        return []
    found = list(_link_faults(plan))
    if not found and not plan.is_today:
        for rule in in_force(plan.instance, plan.settings):
            found += rule.faults(plan)
        found += _bound_faults(plan)
    return found


def stored_faults(plan: Plan) -> list[str]:
    """For a saved plan, which comes with only its own links, and may be a hair over capacity."""
    found = list(_link_faults(plan)) if plan.found else []
    if found or not plan.found or plan.is_today:
        return found
    instance = plan.instance
    eased = instance.sites.capacity * (1 + _TOLERANCE) + 1e-9 * instance.customers.demand.max()
    plan = replace(plan, instance=replace(instance, sites=replace(instance.sites, capacity=eased)))
    return [*MeetDemand().faults(plan), *Capacity().faults(plan), *_bound_faults(plan)]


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


def _bound_faults(plan: Plan) -> Iterator[str]:
    sign = -1 if plan.settings.maximises else 1
    for stage in plan.stages:
        slack = _TOLERANCE * abs(stage.value)
        if stage.bound is not None and sign * (stage.bound - stage.value) > slack:
            yield f"The {stage.corner} stage's bound {stage.bound:g} is beaten by {stage.value:g}."
        proved = stage.gap is not None and stage.gap <= plan.settings.gap + _TOLERANCE
        if plan.status == "optimal" and not proved:
            yield f"The plan is called optimal, but its {stage.corner} stage is not proved."
