"""Customers get their demand. These rows are the model's own, in `formulation`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import exact, listed
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH
from fuzzyloc.rules.rule import Easing, InstanceAndSettings, Rule


class MeetDemand(Rule):
    title = "Demand"

    def in_force(self, instance: Instance, settings: Settings) -> bool:
        return True

    def faults(self, plan: Plan) -> Iterator[str]:
        flows, customers = plan.flows, plan.instance.customers
        may_fall_short = plan.goal.maximises or plan.instance.shortage_cost is not None
        for word, demand, amount in zip(CORNER_WORDS, customers.demand, flows.amount, strict=True):
            received = np.bincount(flows.customer, amount, len(customers))
            wrong = excess(received, demand) + excess(demand, received) * (not may_fall_short)
            for i in np.flatnonzero(wrong):
                yield f"{customers.label(i)} gets {received[i]:g} of {demand[i]:g} ({word})."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return ""

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        lanes = np.isfinite(instance.lanes[-1])
        if instance.sources is not None:
            lanes &= np.isfinite(instance.sources.lanes[-1]).any(axis=0)
        cut_off = (instance.customers.demand[HIGH] > 0) & ~lanes.any(axis=1)

        def without(instance: Instance, settings: Settings) -> InstanceAndSettings:
            customers = replace(instance.customers, demand=instance.customers.demand * ~cut_off)
            return replace(instance, customers=customers), settings

        if cut_off.any():
            who = listed(instance.customers, np.flatnonzero(cut_off))
            yield Easing.switch(f"the missing lanes to {who}", f"leave out {who}", without)


class Shortage(Rule):
    title = "Price of unmet demand"
    options = ("shortage_cost",)

    def faults(self, plan: Plan) -> tuple[str, ...]:
        return ()  # it only allows

    def sentence(self, instance: Instance, settings: Settings) -> str:
        low, mode, high = instance.shortage_cost or (0, 0, 0)
        span = "" if low == high else f" ({exact(low)} to {exact(high)})"
        return f"Demand may go unmet, at {exact(mode, settings.currency)}{span} a unit."
