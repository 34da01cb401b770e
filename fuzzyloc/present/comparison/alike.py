"""A baseline, measured as the plan that is set against it."""

from dataclasses import replace
from functools import lru_cache

from fuzzyloc.domain.plan import Plan


@lru_cache(maxsize=32)  # it may need a solver, and the page asks again at every click
def measured_alike(baseline: Plan, plan: Plan) -> Plan:
    """The baseline with the plan's speed and, where cover is the goal, under the plan's limits."""
    if plan.instance.speed and not baseline.instance.timed:
        baseline = replace(baseline, instance=replace(baseline.instance, speed=plan.instance.speed))
    if plan.is_today or not (baseline.goal.uses_reach or plan.goal.uses_reach):
        return baseline
    from fuzzyloc.planning.baseline import measured_like  # only now is a solver needed

    return measured_like(baseline, plan)
