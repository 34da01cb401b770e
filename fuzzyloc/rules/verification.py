"""The check of a plan against its instance. It shares no code with the models that make plans.

The planner lets out no plan that has a fault, and a saved study is checked again when it is opened.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.rules import in_force
from fuzzyloc.rules.flows import Capacity, MeetDemand

# The share by which a bound, a gap or a saved load may be off through the solvers' rounding.
_TOLERANCE = 1e-6


def faults(plan: Plan) -> list[str]:
    """Return a sentence for each fault of a plan. Today's network is spared the rules."""
    if not plan.found:
        return []
    found = list(_link_faults(plan))
    if not found and not plan.is_today:
        for rule in in_force(plan.instance, plan.settings):
            found += rule.faults(plan)
        found += _bound_faults(plan)
    return found


def stored_faults(plan: Plan) -> list[str]:
    """Return the faults of a saved plan, in its flows, demands, capacities and bounds alone.

    A saved plan comes with only the lanes that it uses, which is too little to check other rules.
    It may also be a hair over capacity.
    """
    if not plan.found:
        return []
    found = list(_link_faults(plan))
    if found or plan.is_today:
        return found
    instance = plan.instance
    eased = instance.sites.capacity * (1 + _TOLERANCE) + 1e-9 * instance.customers.demand.max()
    plan = replace(plan, instance=replace(instance, sites=replace(instance.sites, capacity=eased)))
    return [*MeetDemand().faults(plan), *Capacity().faults(plan), *_bound_faults(plan)]


def _link_faults(plan: Plan) -> Iterator[str]:
    """Yield a fault for each flow that is no triangle, or has no open site or no lane."""
    flows, instance = plan.flows, plan.instance
    steps = np.diff(flows.amount, axis=0, prepend=0)
    distance = instance.distances(MODE)[flows.customer, flows.site]
    for broken, fault in (
        (~(steps >= 0).all(axis=0), "is not 0 <= low <= most likely <= high"),
        (~plan.layout[flows.site], "comes from a closed site"),
        (~np.isfinite(distance), "uses a forbidden pair"),
    ):
        for link in np.flatnonzero(broken):
            customer = instance.customers.label(flows.customer[link])
            yield f"The flow from {instance.sites.label(flows.site[link])} to {customer} {fault}."


def _bound_faults(plan: Plan) -> Iterator[str]:
    """Yield a fault for each stage that beats its own bound, or is called proved and is not."""
    sign = -1 if plan.settings.maximises else 1
    for stage in plan.stages:
        slack = _TOLERANCE * abs(stage.value)
        if stage.bound is not None and sign * (stage.bound - stage.value) > slack:
            yield f"The {stage.corner} stage's bound {stage.bound:g} is beaten by {stage.value:g}."
        proved = stage.gap is not None and stage.gap <= plan.settings.gap + _TOLERANCE
        if plan.status == "optimal" and not proved:
            yield f"The plan is called optimal, but its {stage.corner} stage is not proved."
