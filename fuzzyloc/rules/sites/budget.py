"""A cap on set-up costs alone, unweighted, which holds even in the high case."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import exact
from fuzzyloc.fuzzy.triangular import HIGH
from fuzzyloc.rules.rule import Easing, Rule, SiteRows, step_for


def _spent(plan: Plan) -> float:
    return float(plan.instance.sites.setup_cost[HIGH, plan.layout].sum())


class Budget(Rule):
    title = "Budget for fixed costs"
    options = ("budget",)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        cost = sparse.csr_array(instance.sites.facilities.setup_cost[[HIGH]])
        yield SiteRows("budget", cost, np.array([settings.budget], dtype=float))

    def faults(self, plan: Plan) -> Iterator[str]:
        if _spent(plan) > (budget := plan.settings.budget or 0) * (1 + 2e-12):
            yield f"Fixed costs may come to {_spent(plan):g}, above the budget of {budget:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        budget = exact(settings.budget or 0, settings.currency)
        return f"Fixed costs may come to at most {budget}, in every case."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now, every = settings.budget or 0, instance.sites.facilities.setup_cost[HIGH].sum()
        yield Easing.of_option("budget", now, max(now, every), step_for(every), _spent)
