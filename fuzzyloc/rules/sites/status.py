"""Sites that a table or a what-if forces open or closed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import listed, named
from fuzzyloc.rules.rule import Easing, InstanceAndSettings, Rule, SiteRows


def _each(sites: Mask) -> sparse.csr_array:
    return sparse.eye_array(len(sites), format="csr")[np.flatnonzero(sites)]


def _freed(status: str, option: str, instance: Instance, settings: Settings) -> InstanceAndSettings:
    statuses = tuple("candidate" if own == status else own for own in instance.sites.status)
    sites = replace(instance.sites, status=statuses)
    return replace(instance, sites=sites), settings.changed(**{option: ()})


class KeepOpen(Rule):
    title = "Keep open"
    options = ("require",)

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(instance.sites.required.any())

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        yield SiteRows.at_least("required", instance, _each(instance.sites.required), 1)

    def faults(self, plan: Plan) -> Iterator[str]:
        for j in np.flatnonzero(plan.instance.sites.required & ~plan.layout):
            yield f"{plan.instance.sites.label(j)} is required, and the plan ignores that."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"Kept open: {named(instance.sites, instance.sites.required)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        sites = listed(instance.sites, np.flatnonzero(instance.sites.required))
        yield Easing.switch(
            f"{sites} open",
            "let the required sites close",
            lambda instance, settings: _freed("required", "require", instance, settings),
        )


class KeepClosed(Rule):
    title = "Keep closed"
    options = ("exclude",)

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(instance.sites.excluded.any())

    def site_rows(self, instance: Instance, settings: Settings) -> Iterator[SiteRows]:
        yield SiteRows.at_most("excluded", instance, _each(instance.sites.excluded), 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        for j in np.flatnonzero(plan.instance.sites.excluded & plan.layout):
            yield f"{plan.instance.sites.label(j)} is excluded, and the plan ignores that."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"Kept closed: {named(instance.sites, instance.sites.excluded)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        sites = listed(instance.sites, np.flatnonzero(instance.sites.excluded))
        yield Easing.switch(
            f"{sites} closed",
            "make the excluded sites candidates",
            lambda instance, settings: _freed("excluded", "exclude", instance, settings),
        )
