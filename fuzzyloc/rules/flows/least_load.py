"""An open site sends at least its least load, in the most likely case."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import typed
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import Easing, InstanceAndSettings, Rule, step_for


def _capped(instance: Instance, settings: Settings, level: float) -> InstanceAndSettings:
    sites, sizes = instance.sites, instance.sites.sizes
    if sizes is not None:
        sizes = replace(sizes, min_load=sizes.min_load.clip(max=level))
    sites = replace(sites, min_load=sites.min_load.clip(max=level), sizes=sizes)
    return replace(instance, sites=sites), settings


class LeastLoad(Rule):
    title = "Least loads"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(instance.sites.facilities.min_load.any())

    def flow_rows(self, instance: Instance, settings: Settings) -> Iterator[FlowRows]:
        least = instance.sites.facilities.min_load
        loaded = np.flatnonzero(least > 0)
        own = sparse.eye_array(len(least), format="csr")[loaded]
        by_open = sparse.diags_array(-least, format="csr")[loaded]
        yield FlowRows("least_load", MODE, own, by_open, np.zeros(len(loaded)))

    def faults(self, plan: Plan) -> Iterator[str]:
        sites = plan.instance.sites
        load = np.bincount(plan.flows.site, plan.flows.amount[MODE], len(sites))
        for j in np.flatnonzero(excess(sites.min_load, load) * plan.layout):
            yield f"{sites.label(j)} sends {load[j]:g}, below its least of {sites.min_load[j]:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return "An open site handles at least its least load in the most likely case."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        now = float(instance.sites.facilities.min_load.max())
        yield Easing(
            "the sites' least loads (min_load)",
            now,
            0,
            step_for(now),
            _capped,
            lambda level: f"lower each site's min_load to at most {typed(level)}",
        )
