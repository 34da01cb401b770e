"""Location set covering."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals.goal import Goal, Kind

if TYPE_CHECKING:
    from fuzzyloc.domain.instance import Instance
    from fuzzyloc.domain.plan import Plan
    from fuzzyloc.domain.settings import Settings


class Cover(Goal):
    name = "cover"
    kind = Kind.SITES_ONLY
    title = "Everyone within reach"
    help = "The least fixed cost, or the fewest sites, with everyone within the limit."
    measure = "Fixed cost"
    uses_reach = True
    needs_reach = True

    def values(self, plan: Plan) -> Floats:
        if self.counts_sites(plan.instance, plan.settings):
            return np.full(3, float(plan.layout.sum()))
        return plan.settings.setup_weight * plan.figures.fixed_cost

    def counts_sites(self, instance: Instance, settings: Settings) -> bool:
        sites = instance.sites
        setup = sites.facilities.setup_cost[:, ~sites.excluded[sites.facilities.site]]
        return not (settings.setup_weight and (setup.any() or sites.closing_cost.any()))
