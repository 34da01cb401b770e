"""Each customer has further open sites within its distance or time limit."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import HIGH
from fuzzyloc.rules.rule import Easing, Rule, SiteRows


class Backup(Rule):
    title = "Backup sites"
    options = ("backup",)

    def __init__(self, reach: tuple[Rule, ...]) -> None:
        self._reach = reach

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(settings.backup)

    def lacks(self, instance: Instance, settings: Settings) -> str | None:
        if settings.goal.maximises:
            return (
                f"--backup has no meaning for --objective {settings.objective}, which may leave "
                "customers out of reach. Leave it out, or choose another objective."
            )
        if not any(rule.in_force(instance, settings) for rule in self._reach):
            return "--backup counts the sites within a limit. Give --max-distance or --max-time."
        return None

    def _in_reach(self, instance: Instance, settings: Settings) -> Mask:
        """For the customers that have demand."""
        near = np.isfinite(instance.distances(HIGH))
        for rule in self._reach:
            if rule.in_force(instance, settings):
                near &= np.asarray(rule.links(instance, settings))
        return near[instance.customers.demand[HIGH] > 0]

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        near = self._in_reach(instance, settings)
        distinct = np.unique(np.packbits(near, axis=1), axis=0, return_index=True)[1]
        yield SiteRows.at_least("backup", instance, near[distinct], (settings.backup or 0) + 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        sites = self._in_reach(plan.instance, plan.settings)[:, plan.layout].sum(axis=1)
        if lacking := int((sites <= (plan.settings.backup or 0)).sum()):
            yield f"Too few sites are in reach of {counted(lacking, 'customer')} for a backup."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        more = counted(settings.backup or 0, "more open site")
        return f"Each customer has {more} within its limit, as a backup."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield Easing.of_option("backup", settings.backup or 0, 0, 1)
