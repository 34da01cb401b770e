"""One site for each customer. It changes the variables, so `formulation` builds it."""

from collections.abc import Iterator

from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.rules.rule import Easing, Rule


class SingleSource(Rule):
    title = "One site per customer"
    options = ("single_source",)

    def faults(self, plan: Plan) -> Iterator[str]:
        flows = plan.flows
        if len(set(flows.customer.tolist())) < len(flows):
            yield "A customer is served by more than one site."
        demand = plan.instance.customers.demand[:, flows.customer]
        if plan.instance.shortage_cost is None and excess(demand, flows.amount).any():
            yield "A customer is served in part."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return "A customer is served by one site."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        yield Easing.switch(
            "--single-source",
            "drop --single-source, so that demand may be split",
            lambda instance, settings: (instance, settings.changed(single_source=False)),
        )
