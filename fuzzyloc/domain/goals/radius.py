"""The p-center problem."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals.goal import Goal, Kind

if TYPE_CHECKING:
    from fuzzyloc.domain.plan import Plan


class Radius(Goal):
    name = "radius"
    kind = Kind.WORST_LINK
    title = "Shortest longest trip"
    help = "The least cost per unit on the dearest lane in use, whatever the demand."
    measure = "Cost per unit of the dearest delivery"
    counts_fixed = False

    def values(self, plan: Plan) -> Floats:
        return plan.figures.dearest_link
