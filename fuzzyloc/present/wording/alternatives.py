"""What a plan's goal gives up, shown by another plan."""

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import HIGH, MODE
from fuzzyloc.present.wording.goals import goal_value
from fuzzyloc.present.wording.phrases import money, per_period, percent


def gives_up(plan: Plan, other: Plan) -> str:
    """`other` is either a cheaper network, or does better on the same goal in the high case."""
    network = f"network of {counted(len(other.open), 'site')}"
    if other.goal is not plan.goal or other.settings.setup_weight != plan.settings.setup_weight:
        ours, theirs = (one.figures.total_cost[MODE] for one in (plan, other))
        cost = money(theirs, plan.settings) + per_period(plan.instance)
        less = f"{percent(1 - theirs / ours)} less"
        return f"This goal does not seek the lowest total cost: a {network} costs {cost}, {less}."
    change = np.abs(other.values - plan.values)

    def amount(corner: int) -> str:
        share = f" ({percent(change[corner] / plan.values[corner])})" if plan.values[corner] else ""
        return goal_value(plan, change[corner]) + share

    return (
        f"Another {network} gives up {amount(MODE)} in the most likely case, "
        f"and gains {amount(HIGH)} in the high case."
    )
