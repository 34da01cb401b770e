"""How long the drive to a customer may take."""

from collections.abc import Iterator

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import exact
from fuzzyloc.rules.links.distance import greatest
from fuzzyloc.rules.rule import Easing, Rule, step_for

NO_TIMES = "Give --speed, a time column in the lane table, or --osrm."


def link_minutes(plan: Plan) -> Floats:
    return plan.instance.link_lengths(plan.flows.customer, plan.flows.site, minutes=True)


class MaxTime(Rule):
    title = "Longest drive"
    options = ("max_time",)

    def lacks(self, instance: Instance, settings: Settings) -> str | None:
        return None if instance.timed else f"--max-time needs drive times. {NO_TIMES}"

    def links(self, instance: Instance, settings: Settings) -> Mask:
        return instance.minutes() <= (settings.max_time or 0)

    def faults(self, plan: Plan) -> Iterator[str]:
        longest, limit = link_minutes(plan).max(initial=0), plan.settings.max_time or 0
        if longest > limit:
            yield f"A drive takes {longest:g} minutes, above the limit of {limit:g}."

    def sentence(self, instance: Instance, settings: Settings) -> str:
        return f"Nobody is served from more than {exact(settings.max_time or 0)} minutes away."

    def easings(self, instance: Instance, settings: Settings) -> Iterator[Easing]:
        longest = greatest(instance.minutes())
        yield Easing.of_option(
            "max_time",
            settings.max_time or 0,
            longest,
            step_for(longest),
            lambda plan: greatest(link_minutes(plan)),
        )
