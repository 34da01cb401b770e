"""Maximal covering. With no limit on distance, it shares out a short supply."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals.goal import Goal, Kind

if TYPE_CHECKING:
    from fuzzyloc.domain.plan import Plan


class MaxCover(Goal):
    name = "max-cover"
    kind = Kind.SUM
    title = "Most demand within reach"
    help = "The most demand served within the limit on distance or time."
    measure = "Demand served"
    counts_fixed = False
    maximises = True
    uses_reach = True

    def values(self, plan: Plan) -> Floats:
        return plan.figures.served
