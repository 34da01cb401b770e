"""How far away a customer may be served from, by the most likely distance."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted, exact, typed
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.rules.rule import Easing, InstanceAndSettings, Rule, step_for


def link_lengths(plan: Plan) -> Floats:
    return plan.instance.link_lengths(plan.flows.customer, plan.flows.site)


def greatest(values: Floats) -> float:
    return float(values.max(initial=0, where=np.isfinite(values)))


class MaxDistance(Rule):
    title = "Distance limit"
    options = ("max_distance",)

    def links(self, instance: Instance, settings: Settings) -> Mask:
        return instance.distances(MODE) <= (settings.max_distance or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        longest, limit = greatest(link_lengths(plan)), plan.settings.max_distance or 0
        if longest > limit:
            yield f"A link is {longest:g} long, above the limit of {limit:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        limit = settings.max_distance or 0
        if instance.distance_is == "time":
            minutes = amount(limit * instance.minutes_per_distance)
            return f"Nobody is served from more than {minutes} minutes away."
        if instance.distance_is != "distance":
            return f"No lane with a {instance.distance_is} above {exact(limit)} is used."
        return f"Nobody is served from further away than {exact(limit, instance.distance_unit)}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        farthest = greatest(instance.distances(MODE))
        yield Easing.of_option(
            "max_distance",
            settings.max_distance or 0,
            farthest,
            step_for(farthest),
            lambda plan: greatest(link_lengths(plan)),
        )


class OwnDistance(Rule):
    title = "Customers' own distance limits"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return bool(np.isfinite(instance.customers.max_distance).any())

    def links(self, instance: Instance, settings: Settings) -> Mask:
        return instance.distances(MODE) <= instance.customers.max_distance[:, np.newaxis]

    def faults(self, plan: Plan) -> Iterator[str]:
        customers, served = plan.instance.customers, plan.flows.customer
        for i in served[link_lengths(plan) > customers.max_distance[served]]:
            yield f"{customers.label(i)} is served from beyond its own limit."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        limited = np.isfinite(instance.customers.max_distance).sum()
        return f"The table sets a distance limit of its own for {counted(limited, 'customer')}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        def raised(instance: Instance, settings: Settings, level: float) -> InstanceAndSettings:
            limits = instance.customers.max_distance.clip(min=level)
            customers = replace(instance.customers, max_distance=limits)
            return replace(instance, customers=customers), settings

        farthest = greatest(instance.distances(MODE))
        yield Easing(
            "the customers' own max_distance",
            float(instance.customers.max_distance.min()),
            farthest,
            step_for(farthest),
            raised,
            lambda level: f"raise each customer's max_distance to at least {typed(level)}",
        )
