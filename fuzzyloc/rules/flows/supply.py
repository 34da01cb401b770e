"""Sources feed the sites. That adds variables, so `formulation` builds it."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS
from fuzzyloc.rules.flows.capacity import extra_capacity
from fuzzyloc.rules.rule import Easing, Rule


class Supply(Rule):
    title = "Sources"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return instance.sources is not None

    def faults(self, plan: Plan) -> Iterator[str]:
        sites, sources = plan.instance.sites, plan.instance.sources
        assert sources is not None
        flows, inbound = plan.flows, plan.inbound
        if (np.diff(inbound.amount, axis=0, prepend=0) < 0).any():
            yield "An inbound flow is not 0 <= low <= most likely <= high."
        if np.isinf(sources.lanes[:, inbound.source, inbound.site]).any():
            yield "An inbound flow uses a forbidden pair."
        for k, word in enumerate(CORNER_WORDS):
            sent = np.bincount(flows.site, flows.amount[k], len(sites))
            received = np.bincount(inbound.site, inbound.amount[k], len(sites))
            for j in np.flatnonzero(excess(sent, received) + excess(received, sent)):
                yield f"{sites.label(j)} gets {received[j]:g} and sends {sent[j]:g} ({word})."
            supplied = np.bincount(inbound.source, inbound.amount[k], len(sources))
            for s in np.flatnonzero(excess(supplied, sources.capacity[k])):
                yield f"{sources.label(s)} supplies more than its capacity ({word})."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        sources = counted(len(instance.sources or ()), "source")
        return f"The sites are fed by {sources}, and no source gives more than it has."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield extra_capacity(instance, "source", 0, 1)
