"""The fuzzy capacitated center problem of Arana-Jiménez and Blanco, Section 5."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals.goal import Goal, Kind

if TYPE_CHECKING:
    from fuzzyloc.domain.plan import Plan


class Center(Goal):
    name = "center"
    kind = Kind.WORST_CUSTOMER
    title = "Protect the worst-off customer"
    help = "The least sum of the dearest customer's transport cost and the fixed costs."
    measure = "Worst customer + fixed costs"
    counts_own_cost = True

    def values(self, plan: Plan) -> Floats:
        return plan.figures.worst_cost + plan.settings.setup_weight * plan.figures.fixed_cost
