"""In every case, a share of all demand is served from within a distance or a time."""

from collections.abc import Iterator

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.figures import excess
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import exact, typed
from fuzzyloc.fuzzy.triangular import CORNERS, MODE
from fuzzyloc.rules.links.time import NO_TIMES
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import Easing, InstanceAndSettings, Rule


def _within(instance: Instance, text: str) -> Mask:
    _, limit, timed = service_level(text)
    return (instance.minutes() if timed else instance.distances(MODE)) <= limit


def _served_within(plan: Plan, text: str) -> Floats:
    return plan.flows.amount @ _within(plan.instance, text)[plan.flows.customer, plan.flows.site]


class ServiceLevel(Rule):
    title = "Service level"
    options = ("service",)

    def lacks(self, instance: Instance, settings: Settings) -> str | None:
        for text in settings.service:
            if service_level(text)[2] and not instance.timed:
                return f"--service {text} needs drive times. {NO_TIMES}"
        return None

    def flow_rows(self, instance: Instance, settings: Settings) -> Iterator[FlowRows]:
        for number, text in enumerate(settings.service, 1):
            near, share = _within(instance, text), service_level(text)[0] / 100
            for k, demand in enumerate(instance.customers.demand):
                name = f"service_{number}_{CORNERS[k]}"
                yield FlowRows.at_least(name, instance, k, share * demand.sum(), links=near)

    def faults(self, plan: Plan) -> Iterator[str]:
        demand = plan.instance.customers.demand.sum(axis=1)
        for text in plan.settings.service:
            if excess(service_level(text)[0] / 100 * demand, _served_within(plan, text)).any():
                yield f"The service level {text} is not reached."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        levels = " and ".join(
            f"{exact(share)}% within {exact(limit, 'minutes' if timed else instance.distance_unit)}"
            for share, limit, timed in map(service_level, settings.service)
        )
        return f"In every case, the share of demand served is at least {levels}."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        for place, text in enumerate(settings.service):
            yield _easing(place, text)


def _easing(place: int, text: str) -> Easing:
    def written(share: float) -> str:
        return f"{typed(share)}@{text.partition('@')[2].strip()}"

    def lowered(instance: Instance, settings: Settings, share: float) -> InstanceAndSettings:
        levels = list(settings.service)
        levels[place] = written(share)
        return instance, settings.changed(service=levels)

    return Easing(
        f"--service {text}",
        service_level(text)[0],
        0,
        0.1,
        lowered,
        lambda share: f"lower --service {text} to {written(share)}",
    )
