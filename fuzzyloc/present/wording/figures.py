"""The figures that a planner reports, each as most likely with its range."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals import RADIUS, Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording import goals
from fuzzyloc.present.wording.cells import Cell, figure
from fuzzyloc.present.wording.phrases import (
    distance_unit,
    distance_word,
    limits,
    number,
    one_format,
    one_percent_format,
    percent,
    price,
    span,
    with_unit,
)

# The parts of the total cost, in the order in which goods flow: a label and an explanation.
COST_PARTS = {
    "inbound": ("Inbound", "Buying the goods at the sources, and bringing them to the sites."),
    "handling": ("Handling", "Each site's cost per unit, times what passes through it."),
    "transport": ("Transport", "Carrying the goods from the sites to the customers."),
    "shortage": ("Shortage", "Unmet demand, at the price that was set for it."),
    "setup": ("Fixed", "What the open sites cost whatever their load, such as rent."),
    "closing": ("Closing", "The one-off closing costs of the sites that are not open."),
}
LEFT_OUT = "Demand that is left out counts at its nearest open site."


@dataclass(frozen=True)
class KeyFigure:
    """`values` are those of the low, most likely and high case. They need not rise."""

    key: str
    label: str
    values: tuple[float, ...]
    help: str
    unit: str = ""
    better: Literal["lower", "higher"] | None = "lower"
    is_share: bool = False
    is_money: bool = False

    def bare(self, value: float) -> str:
        """A value of this figure for a sentence or a card, without its unit."""
        if self.is_share:
            return percent(value)
        return price(value) if self.is_money else number(value)

    def text(self, value: float) -> str:
        return with_unit(self.bare(value), self.unit)

    def row_format(self, values: Sequence[float]) -> Callable[[float], str]:
        """How to write these values of this figure in one row of a table."""
        if self.is_share:
            return one_percent_format(values)
        return one_format(values, is_money=self.is_money)

    def beside(self, earlier: KeyFigure) -> tuple[str, str]:
        """The earlier and this most likely value, without the unit.

        They get one digit more than usual if that is what tells them apart.
        """
        values = earlier.values[MODE], self.values[MODE]
        usual = self.bare(values[0]), self.bare(values[1])
        if self.is_share:
            finer = f"{100 * values[0]:.1f}%", f"{100 * values[1]:.1f}%"
        else:
            finer = f"{values[0]:,.4g}", f"{values[1]:,.4g}"
        helps = usual[0] == usual[1] and finer[0] != finer[1] and max(values) < 1000
        return finer if helps else usual

    @property
    def value(self) -> str:
        return self.text(self.values[MODE])

    @property
    def range(self) -> str:
        return span(self.values, self.bare)

    @property
    def cells(self) -> list[Cell]:
        """The three cases as a row of a table, without the unit."""
        write = self.row_format(self.values)
        return [figure(value, write) for value in self.values]

    @property
    def phrase(self) -> str:
        """The value and its range, for a sentence."""
        return f"{self.value} ({self.range})" if self.range else self.value


def all_figures(plan: Plan, others: Sequence[Plan] = ()) -> dict[str, KeyFigure]:
    """Every figure that any goal reports, so that plans with different goals can be compared.

    The plan's cover is also measured at the limits and service levels of the `others`.
    """
    figures, goods = plan.figures, plan.settings.demand_unit
    demand, unserved = plan.instance.customers.demand.sum(axis=1), figures.unserved.sum(axis=1)
    served_share = 1 - np.divide(unserved, demand, out=np.zeros(3), where=demand > 0)
    covers = (cover_figure(plan, reach) for reach in reaches(plan, *others))
    # fmt: off
    made = (
        KeyFigure("sites", "Sites open", _three([plan.layout.sum()] * 3),
                  "The same sites are open in every case.", better=None),
        *_costs(plan),
        KeyFigure("demand", "Demand", _three(demand), "What the customers ask for.", goods, None),
        KeyFigure("served", "Demand served", _three(figures.served),
                  "All that the open sites send.", goods, "higher"),
        KeyFigure("served_share", "Share of demand served", _three(served_share),
                  "Demand served, of all demand.", "", "higher", is_share=True),
        *filter(None, covers),
        KeyFigure("unserved", "Unserved demand", _three(unserved),
                  "Demand that no site meets.", goods),
        KeyFigure("overload", "Load above capacity", _three(figures.overload.sum(axis=1)),
                  "What the sites send beyond their capacity, added up.", goods),
        *_lengths(plan),
        *_lengths_of_deliveries(plan, in_minutes(plan, *others)),
        KeyFigure("fullest", "Fullest site", _three(figures.use.max(axis=1, initial=0)),
                  "The load of the fullest site, as a share of its capacity.", "", None, True),
    )
    # fmt: on
    return {one.key: one for one in made}


def _costs(plan: Plan) -> Iterator[KeyFigure]:
    """Transport with no price is in none of the figures of money."""
    figures, instance, currency = plan.figures, plan.instance, plan.settings.currency

    def cost(key: str, label: str, values: Floats, help: str) -> KeyFigure:
        return KeyFigure(key, label, _three(values), help, currency, is_money=True)

    if goals.is_fully_priced(plan):
        label, help = "Total cost", "All the costs of the network together."
    else:
        label, help = f"Cost without {unpriced_part(plan)}", "No rate was given to price it."
    yield cost("total_cost", label, figures.total_money, help)
    for part, (label, help) in COST_PARTS.items():
        yield cost(f"{part}_cost", f"{label} cost", figures.money[part], help)
    if instance.prices_transport:
        help = "The cost of the customer who is dearest to serve."
        yield cost("worst_cost", "Worst customer's cost", figures.worst_cost, help)
        help = "The cost of sending one unit along the dearest lane in use."
        yield cost("dearest_link", RADIUS.measure, figures.dearest_link, help)


def unpriced_part(plan: Plan) -> str:
    """What is missing from the costs of a plan that is not fully priced."""
    return "inbound transport" if plan.instance.prices_transport else "transport"


def _lengths(plan: Plan) -> Iterator[KeyFigure]:
    """The average and the greatest distance, and the same in minutes where those are known."""
    instance = plan.instance
    measures = []
    if instance.distance_is != "time":
        measures.append(("distance", distance_word(instance), distance_unit(instance)))
    if instance.timed:
        measures.append(("time", "drive time", "min"))
    for key, word, unit in measures:
        trips = plan.travel.trips(minutes=key == "time")
        whose = "" if trips.everybody else ", leaving out demand with no route"
        rest = f" {LEFT_OUT}" if plan.figures.unserved.any() else ""
        mean, most = _three(trips.mean), _three(trips.greatest)
        help = f"The {word} of a unit of demand, on average.{rest}"
        yield KeyFigure(f"mean_{key}", f"Average {word}{whose}", mean, help, unit)
        help = f"The greatest {word} from a customer to its site.{rest}"
        yield KeyFigure(f"greatest_{key}", f"Greatest {word}{whose}", most, help, unit)


def _lengths_of_deliveries(plan: Plan, minutes: bool) -> Iterator[KeyFigure]:
    """The average and the greatest trip of the demand that is served, under names that say so."""
    instance = plan.instance
    minutes = minutes or instance.distance_is == "time"
    word, unit = (
        ("drive time", "min") if minutes else (distance_word(instance), distance_unit(instance))
    )
    trips, help = (
        plan.travel.trips(minutes=minutes, served_only=True),
        "Unserved demand is left out.",
    )
    for key, values in (("average", trips.mean), ("greatest", trips.greatest)):
        label = f"{key.capitalize()} {word}, served demand only"
        yield KeyFigure(f"served_{key}", label, _three(values), help, unit)


def in_minutes(*plans: Plan) -> bool:
    """Whether to speak of drive times rather than distances: a limit says so, or the data do."""
    if not all(plan.instance.timed for plan in plans):
        return False
    limited = any(reach.minutes is not None for reach in reaches(*plans))
    return limited or any(plan.instance.distance_is != "distance" for plan in plans)


def length_figures(plan: Plan, *others: Plan) -> tuple[KeyFigure, KeyFigure]:
    """The plan's average and greatest trip, in the measure that suits it and the others."""
    minutes = in_minutes(plan, *others) or plan.instance.distance_is == "time"
    figures = list(_lengths(plan))
    mean, greatest = figures[-2:] if minutes else figures[:2]
    return mean, greatest


def reaches(*plans: Plan) -> list[Reach]:
    """The limits at which these plans' cover matters: their own, and their service levels'."""
    found = [
        reach
        for plan in plans
        for reach in (plan.reach, *map(Reach.of_service_level, plan.settings.service))
    ]
    return list(dict.fromkeys(filter(None, found)))


def share_within(plan: Plan, reach: Reach) -> Floats:
    """Of all demand, the share that is served from within these limits, in each case."""
    demand = plan.instance.customers.demand.sum(axis=1)
    return np.asarray(plan.travel.within(reach) / np.where(demand > 0, demand, 1))


def cover_figure(plan: Plan, reach: Reach) -> KeyFigure | None:
    """The plan's share of demand within limits that may be another's; None if it has no times."""
    if reach.minutes is not None and not plan.instance.timed:
        return None
    within, shares = limits(reach, plan.instance), _three(share_within(plan, reach))
    help = f"The share of all demand that is served from within {within}."
    return KeyFigure(
        f"within {within}", f"Demand within {within}", shares, help, "", "higher", True
    )


def goal_figure(plan: Plan) -> KeyFigure:
    """The value that the plan was optimised for."""
    return KeyFigure(
        "goal",
        goals.goal_label(plan),
        _three(goals.goal_values(plan)),
        f"The goal. {goals.goal_help(plan)}",
        goals.goal_unit(plan),
        "higher" if plan.goal.maximises else "lower",
        is_money=goals.goal_is_money(plan),
    )


def service_figure(plan: Plan, asked: Plan) -> KeyFigure | None:
    """How `plan` does at what the goal of `asked` is about; None if that goal is about cost."""
    if not goals.is_about_service(asked):
        return None
    if goals.minimises_length(asked):
        key = "greatest_time" if asked.instance.distance_is == "time" else "greatest_distance"
        return all_figures(plan).get(key)
    if asked.goal.kind is Kind.WORST_LINK:
        return all_figures(plan).get("dearest_link")
    return cover_figure(plan, asked.reach) if asked.reach else all_figures(plan)["served_share"]


def cost_parts(*plans: Plan) -> list[str]:
    """The parts of the cost that a plan has in any case, or that two have in the most likely."""
    cases = slice(None) if len(plans) == 1 else MODE
    return [p for p in COST_PARTS if any(plan.figures.money[p][cases].any() for plan in plans)]


def key_figures(plan: Plan) -> list[KeyFigure]:
    """The goal, then the figures that say something about this plan. None without a plan."""
    if not plan.found:
        return []
    figures, goal, parts, first = plan.figures, plan.goal, cost_parts(plan), goal_figure(plan)
    short = goal.maximises or figures.unserved.any()
    wanted = {
        **dict.fromkeys(("sites", "demand", "served", "dearest_link"), False),
        **{f"{part}_cost": part in parts and len(parts) > 1 for part in COST_PARTS},
        "total_cost": goals.has_money(plan),
        "served_share": short and not (goal.maximises and plan.reach),
        "unserved": short,
        **dict.fromkeys(("served_average", "served_greatest"), figures.unserved.any()),
        "overload": figures.overload.any(),
        "worst_cost": goal.kind is Kind.WORST_CUSTOMER and not plan.is_today,
        "fullest": np.isfinite(plan.instance.sites.capacity[:, plan.layout]).any(),
    }
    rest = [one for one in all_figures(plan).values() if wanted.get(one.key, True)]
    if not len(plan.flows):  # with no delivery, an average or a greatest trip says nothing
        trips = ("mean_", "greatest_", "served_average", "served_greatest")
        rest = [one for one in rest if not one.key.startswith(trips)]
    if goals.minimises_length(plan):  # one row for the longest trip is enough
        same = (one for one in rest if one.key.startswith("greatest") and one.value == first.value)
        first = next((one for one in same if one.range == first.range), first)
    return [first, *(one for one in rest if one.label != first.label)]


def card_figures(plan: Plan) -> list[KeyFigure]:
    """The five that matter most: what the goal is about, then cost, any trouble and service."""
    if not plan.found:
        return []
    first, *rest = key_figures(plan)
    figures, everything = {one.key: one for one in (first, *rest)}, all_figures(plan)
    total = everything["total_cost"] if goals.has_money(plan) else None
    mean, greatest = length_figures(plan) if len(plan.flows) else (None, None)
    trouble = [figures.get("overload"), figures.get("served_share")]
    if leading := service_figure(plan, plan):
        shown = [leading, everything["sites"], *trouble, mean, greatest, total]
    else:
        levels = map(Reach.of_service_level, plan.settings.service[:1])
        cover = [cover_figure(plan, reach) for reach in levels]
        # Today's network pursues no goal, and a sum of distances and costs tells a reader nothing.
        goal = None if plan.is_today or goals.mixes_distance_with_money(plan) else first
        shown = [goal, total, *trouble, *cover, mean, greatest, figures.get("fullest")]
        shown += [everything["sites"]]
    return list({one.label: one for one in shown if one}.values())[:5]


def _three(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))
