"""What a goal's value is called, and what it is measured in."""

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present.wording.phrases import exact, number, with_unit


def counts_sites(plan: Plan) -> bool:
    return plan.goal.counts_sites(plan.instance, plan.settings)


def weighs_setup(plan: Plan) -> bool:
    """Whether the goal holds fixed costs at something other than their face value."""
    sites = plan.instance.sites
    counted = plan.goal.counts_fixed and not counts_sites(plan)
    priced = sites.setup_cost.any() or sites.closing_cost.any()
    return bool(counted and priced and plan.settings.setup_weight != 1)


def goal_label(plan: Plan) -> str:
    if counts_sites(plan):
        return "Sites open"
    label = plan.goal.measure
    if plan.instance.sites.closing_cost.any():  # or "Set-up cost" would have two values
        label = label.replace("Set-up", "Set-up and closing").replace("set-up", "set-up + closing")
    if weighs_setup(plan):
        return f"{label} (set-up weight {exact(plan.settings.setup_weight)})"
    return label


def goal_unit(plan: Plan) -> str:
    if plan.goal.maximises:
        return plan.settings.demand_unit
    return "" if counts_sites(plan) else plan.settings.currency


def goal_value(plan: Plan, value: float) -> str:
    return with_unit(number(value), goal_unit(plan))
