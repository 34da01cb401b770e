"""No site sends more than it holds. These rows are the model's own, in `formulation`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import typed
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH
from fuzzyloc.rules.rule import Easing, Rule, step_for


def with_extra_capacity(instance: Instance, at_sites: ArrayLike, at_sources: ArrayLike) -> Instance:
    """Each is one number, one for each place, or corner x place. A site's goes to every size."""

    def more(owner: Any, extra: Floats) -> Any:
        return owner and replace(owner, capacity=np.maximum.accumulate(owner.capacity + extra))

    sites, sizes = instance.sites, instance.sites.sizes
    extra = np.broadcast_to(np.asarray(at_sites, dtype=float), sites.capacity.shape)
    sites = replace(more(sites, extra), sizes=sizes and more(sizes, extra[:, sizes.site]))
    return replace(instance, sites=sites, sources=more(instance.sources, np.asarray(at_sources)))


def extra_capacity(instance: Instance, whose: str, at_sites: int, at_sources: int) -> Easing:
    demand = float(instance.customers.demand[HIGH].sum())
    return Easing(
        f"the {whose}s' capacities",
        0,
        demand,
        step_for(demand),
        lambda instance, settings, level: (
            with_extra_capacity(instance, level * at_sites, level * at_sources),
            settings,
        ),
        lambda level: f"add {typed(level)} to the capacity of every {whose}",
        adds_capacity=True,
    )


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

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        if np.isfinite(instance.sites.facilities.capacity).any():
            yield extra_capacity(instance, "site", 1, 0)
        if settings.robust:
            yield Easing.switch(
                "--robust",
                "drop --robust, which counts only the low capacity",
                lambda instance, settings: (instance, settings.changed(robust=False)),
            )
