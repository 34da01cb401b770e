"""The figures that a planner reports, each as most likely with its range."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals import RADIUS, Kind
from fuzzyloc.domain.options import service_level
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.cells import Cell
from fuzzyloc.present.wording.goals import goal_label, goal_unit
from fuzzyloc.present.wording.phrases import (
    distance_unit,
    distance_word,
    exact,
    number,
    percent,
    reach,
    span,
    with_unit,
)

# The parts of the total cost, in the order in which goods flow: a label and an explanation.
COST_PARTS = {
    "inbound": ("Inbound", "Buying the goods at the sources, and bringing them to the sites."),
    "handling": ("Handling", "Each site's cost per unit, times what passes through it."),
    "transport": ("Transport", "Carrying the goods from the sites to the customers."),
    "shortage": ("Shortage", "Unmet demand, at the price that was set for it."),
    "setup": ("Set-up", "The set-up costs of the open sites."),
    "closing": ("Closing", "The closing costs of the sites that are not open."),
}


@dataclass(frozen=True)
class KeyFigure:
    """`values` are those of the low, most likely and high case. A ratio's need not rise."""

    key: str
    label: str
    values: tuple[float, ...]
    help: str
    unit: str = ""
    better: Literal["lower", "higher"] | None = "lower"
    is_share: bool = False

    def bare(self, value: float) -> str:
        return percent(value) if self.is_share else number(value)

    def text(self, value: float) -> str:
        return with_unit(self.bare(value), self.unit)

    @property
    def value(self) -> str:
        return self.text(self.values[MODE])

    @property
    def range(self) -> str:
        return span(self.values, self.bare)

    @property
    def cells(self) -> tuple[str, ...]:
        return tuple(map(self.text, self.values))

    def cell(self, corner: int) -> Cell:
        value = self.values[corner]
        return Cell(self.bare(value), "", value, self.is_share)

    @property
    def phrase(self) -> str:
        """The value and its range, for a sentence."""
        return f"{self.value} ({self.range})" if self.range else self.value


def all_figures(plan: Plan, levels: Iterable[str] = ()) -> dict[str, KeyFigure]:
    """Every figure that any goal reports, so that plans with different goals can be compared.

    `levels` are other plans' service levels, to measure this one at as well.
    """
    figures, instance = plan.figures, plan.instance
    money, goods = plan.settings.currency, plan.settings.demand_unit
    far, length = distance_word(instance), distance_unit(instance)
    demand, unserved = instance.customers.demand.sum(axis=1), figures.unserved.sum(axis=1)
    served_share = 1 - np.divide(unserved, demand, out=np.zeros(3), where=demand > 0)
    # fmt: off
    made = (
        KeyFigure("sites", "Sites open", _three([plan.layout.sum()] * 3),
                  "The same sites are open in every case.", better=None),
        KeyFigure("total_cost", "Total cost", _three(figures.total_cost),
                  "All the costs of the network together.", money),
        *(KeyFigure(f"{part}_cost", f"{label} cost", _three(figures.costs[part]), help, money)
          for part, (label, help) in COST_PARTS.items()),
        KeyFigure("worst_cost", "Worst customer's cost", _three(figures.worst_cost),
                  "The cost of the customer who is dearest to serve.", money),
        KeyFigure("dearest_link", RADIUS.measure, _three(figures.dearest_link),
                  "The cost of sending one unit along the dearest link in use.", money),
        KeyFigure("demand", "Demand", _three(demand), "What the customers ask for.", goods, None),
        KeyFigure("served", "Demand served", _three(figures.served),
                  "All that the open sites send.", goods, "higher"),
        KeyFigure("served_share", "Share of demand served", _three(served_share),
                  "Demand served, of all demand.", "", "higher", is_share=True),
        KeyFigure("unserved", "Unserved demand", _three(unserved),
                  "Demand that no site meets.", goods),
        KeyFigure("overload", "Load above capacity", _three(figures.overload.sum(axis=1)),
                  "What the sites send beyond their capacity, added up.", goods),
        KeyFigure("mean_distance", f"Average {far}", _three(figures.mean_distance),
                  f"The {far} of a unit of demand, on average.", length),
        KeyFigure("greatest_distance", f"Greatest {far}", _three(figures.greatest_distance),
                  f"The greatest {far} of a link in use.", length),
        *_times(plan),
        *service_figures(plan, (*plan.settings.service, *levels)),
        KeyFigure("fullest", "Fullest site", _three(figures.use.max(axis=1, initial=0)),
                  "The load of the fullest site, as a share of its capacity.", "", None, True),
    )
    # fmt: on
    return {figure.key: figure for figure in made}


def share_within(plan: Plan, limits: Iterable[float], *, minutes: bool = False) -> Floats:
    """Of all demand, the share that is served from within each limit; corner x limit."""
    instance, flows = plan.instance, plan.flows
    lengths = instance.minutes() if minutes else instance.distances(MODE)
    near = lengths[flows.customer, flows.site, None] <= np.fromiter(limits, float)
    demand = instance.customers.demand.sum(axis=1, keepdims=True)
    return np.asarray(flows.amount @ near / np.where(demand > 0, demand, 1))


def service_figures(plan: Plan, levels: Iterable[str]) -> Iterator[KeyFigure]:
    """What the plan achieves at the limit of each service level, its own or another plan's."""
    for _, limit, minutes in map(service_level, levels):
        if plan.instance.timed or not minutes:
            within = f"{exact(limit)} min" if minutes else reach(limit, plan.instance)
            shares = _three(share_within(plan, [limit], minutes=minutes)[:, 0])
            help = f"The share of all demand that is served from within {within}."
            label = f"Demand within {within}"
            yield KeyFigure(f"within {within}", label, shares, help, "", "higher", is_share=True)


def _times(plan: Plan) -> Iterator[KeyFigure]:
    if not plan.instance.timed or plan.instance.distance_is == "time":
        return
    flows, served = plan.flows, plan.figures.served
    minutes = plan.instance.minutes()[flows.customer, flows.site]
    if np.isfinite(minutes).all():
        mean = _three(flows.amount @ minutes / np.where(served > 0, served, 1))
        most = _three(np.where(flows.amount > 0, minutes, 0).max(axis=1, initial=0))
        yield KeyFigure("mean_time", "Average drive time", mean, "For a unit of demand.", "min")
        yield KeyFigure("greatest_time", "Greatest drive time", most, "Of a link in use.", "min")


def cost_parts(*plans: Plan) -> list[str]:
    """The parts of the cost that any of these plans has."""
    return [part for part in COST_PARTS if any(plan.figures.costs[part].any() for plan in plans)]


def key_figures(plan: Plan) -> list[KeyFigure]:
    """The goal, then the figures that say something about this plan. None without a plan."""
    if not plan.found:
        return []
    figures, goal, parts = plan.figures, plan.goal, cost_parts(plan)
    first = KeyFigure(
        "goal",
        goal_label(plan),
        _three(plan.values),
        f"The goal. {goal.help}",
        goal_unit(plan),
        "higher" if goal.maximises else "lower",
    )
    short = goal.maximises or figures.unserved.any()
    wanted = {
        **dict.fromkeys(("sites", "demand", "served", "dearest_link"), False),
        **{f"{part}_cost": part in parts and len(parts) > 1 for part in COST_PARTS},
        "served_share": short,
        "unserved": short,
        "overload": figures.overload.any(),
        "worst_cost": goal.kind is Kind.WORST_CUSTOMER and plan.method != "today",
        "fullest": np.isfinite(plan.instance.sites.capacity[:, plan.layout]).any(),
    }
    rest = (figure for figure in all_figures(plan).values() if wanted.get(figure.key, True))
    return [first, *(figure for figure in rest if figure.label != first.label)]


def card_figures(plan: Plan) -> list[KeyFigure]:
    """The five that matter most: the goal, the cost, any trouble, and then service."""
    figures = {figure.key: figure for figure in key_figures(plan)}
    if figures and plan.method == "today" and "total_cost" in figures:  # it pursues no goal
        del figures["goal"]
    levels = [key for key in figures if key.startswith("within")]
    order = ("goal", "total_cost", "overload", "served_share", *levels[:1], "mean_distance")
    rest = ("greatest_distance", "fullest")
    return [figures[key] for key in (*order, *rest) if key in figures][:5]


def _three(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))
