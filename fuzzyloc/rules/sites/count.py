"""How many sites are open."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.rules.rule import Easing, Rule, SiteRows


def _open(plan: Plan) -> int:
    return int(plan.layout.sum())


class MaxSites(Rule):
    title = "Most sites"
    options = ("max_sites",)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        every = np.ones(len(instance.sites))
        yield SiteRows.at_most("max_sites", instance, every, settings.max_sites or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        if _open(plan) > (most := plan.settings.max_sites or 0):
            yield f"{_open(plan)} sites are open, above the limit of {most}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"At most {counted(settings.max_sites or 0, 'site')} may open."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now = settings.max_sites or 0
        yield Easing.of_option("max_sites", now, max(now, len(instance.sites)), 1, _open)


class MinSites(Rule):
    title = "Fewest sites"
    options = ("min_sites",)

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        every = np.ones(len(instance.sites))
        yield SiteRows.at_least("min_sites", instance, every, settings.min_sites or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        if _open(plan) < (least := plan.settings.min_sites or 0):
            yield f"{_open(plan)} sites are open, below the least number of {least}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"At least {counted(settings.min_sites or 0, 'site')} must be open."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield Easing.of_option("min_sites", settings.min_sites or 0, 0, 1, _open)
