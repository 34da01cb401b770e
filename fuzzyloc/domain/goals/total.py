"""Fixed-charge location, and the p-median."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals.goal import Goal, Kind

if TYPE_CHECKING:
    from fuzzyloc.domain.plan import Plan


class Total(Goal):
    name = "total"
    kind = Kind.SUM
    title = "Lowest total cost"
    help = "The least sum of all costs: transport, fixed costs and any others."
    measure = "Total cost"
    counts_own_cost = True

    def values(self, plan: Plan) -> Floats:
        return plan.figures.allocation_cost + plan.settings.setup_weight * plan.figures.fixed_cost
