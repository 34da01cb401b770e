"""What a goal's value is called, what it is measured in, and what the goal gives up."""

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present.wording.phrases import exact, money, number, per_period, percent, with_unit


def counts_sites(plan: Plan) -> bool:
    return plan.goal.counts_sites(plan.instance, plan.settings)


def weighs_setup(plan: Plan) -> bool:
    """Whether the goal holds fixed costs at something other than their face value."""
    sites = plan.instance.sites
    counts = plan.goal.counts_fixed and not counts_sites(plan)
    priced = sites.setup_cost.any() or sites.closing_cost.any()
    return bool(counts and priced and plan.settings.setup_weight != 1)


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


def gives_up(plan: Plan, other: Plan) -> str:
    """`other` is either a cheaper network, or does better on the same goal in the high case."""
    network = f"network of {counted(len(other.open), 'site')}"
    if other.goal is not plan.goal or other.settings.setup_weight != plan.settings.setup_weight:
        ours, theirs = (one.figures.total_cost[MODE] for one in (plan, other))
        cost = money(theirs, plan.settings) + per_period(plan.instance)
        less = f"{percent(1 - theirs / ours)} less"
        return f"This goal does not seek the lowest total cost: a {network} costs {cost}, {less}."
    change = abs(other.values - plan.values)

    def amount(corner: int) -> str:
        share = f" ({percent(change[corner] / plan.values[corner])})" if plan.values[corner] else ""
        return goal_value(plan, change[corner]) + share

    return (
        f"On this goal, another {network} gives up {amount(MODE)} in the most likely case, "
        f"and gains {amount(HIGH)} in the high case."
    )
