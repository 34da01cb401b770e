"""No site sends more than it holds. These rows are the model's own, in `formulation`."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import CORNER_WORDS
from fuzzyloc.rules.rule import Rule


class Capacity(Rule):
    title = "Capacity"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return True

    def faults(self, plan: Plan) -> Iterator[str]:
        flows, sites = plan.flows, plan.instance.sites
        for word, capacity, amount in zip(CORNER_WORDS, sites.capacity, flows.amount, strict=True):
            load = np.bincount(flows.site, amount, len(sites))
            for j in np.flatnonzero(excess(load, capacity)):
                yield f"{sites.label(j)} sends {load[j]:.12g} of {capacity[j]:.12g} ({word})."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return ""
