"""The figures that a planner reports, each declared once with its label, unit and help.

`all_figures` is the table of them. Sentences, cards, comparisons and exports pick from it by `key`,
and match the figures of two plans by `measure`. A label is only ever shown.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import partial
from typing import Literal, TypeVar

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.figures import COST_PARTS
from fuzzyloc.domain.goals import RADIUS, Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.travel import Reach
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording import goals
from fuzzyloc.present.wording.phrases import (
    NumberFormat,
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
from fuzzyloc.present.wording.tables import Cell, number_cell

LEFT_OUT = "Demand that is left out counts at its nearest open site."
# How many figures a result shows large, in the page and on a report's first page.
_MOST_CARDS = 5

_Shown = TypeVar("_Shown")


class FigureFamily(Enum):
    """The groups of figures that are treated alike, and whose members vary with the study."""

    COST = auto()  # a sum of money for one period
    COVER = auto()  # the share of demand within a limit
    TRIP = auto()  # the average or greatest trip of all demand
    OPTIONAL = auto()  # one of the domain's `OPTIONAL_FIGURES`


@dataclass(frozen=True)
class KeyFigure:
    """One figure of one plan, with what it takes to write it.

    Attributes:
        key: Its name in code, which is unique among the figures of one plan.
        label: Its name for a planner.
        values: Its value in the low, most likely and high case. These need not rise.
        help: One or two sentences on what it is.
        unit: What follows its numbers, or the currency.
        better: Which way is an improvement, if either is.
        is_share: Whether it is written as a percentage.
        is_money: Whether it is written as money is.
        family: The group that it belongs to, if any.
        measure: Exactly what it counts, by default its key. The total cost of one plan may lack
            transport, for instance. Only figures of the same measure share a row of a table.
        basis: The factors that an optional figure rests on. Two values on different bases stand
            side by side, and are not subtracted.
        notable: Whether it says something about this plan, and so is one of its `key_figures`.
    """

    key: str
    label: str
    values: tuple[float, ...]
    help: str
    unit: str = ""
    better: Literal["lower", "higher"] | None = "lower"
    is_share: bool = False
    is_money: bool = False
    _: KW_ONLY
    family: FigureFamily | None = None
    measure: str = ""
    basis: tuple[str, ...] = ()
    notable: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "measure", self.measure or self.key)

    def is_like(self, other: KeyFigure) -> bool:
        """Whether the other figure counts the same thing in the same way."""
        return (self.measure, self.basis) == (other.measure, other.basis)

    @property
    def value(self) -> str:
        """The most likely value, with its unit."""
        return self.text(self.values[MODE])

    @property
    def range(self) -> str:
        """The range over the cases, without the unit. Empty if they all read the same."""
        return span(self.values, self.bare)

    @property
    def phrase(self) -> str:
        """The most likely value and its range, for a sentence."""
        return f"{self.value} ({self.range})" if self.range else self.value

    @property
    def subject(self) -> str:
        """The label as the subject of a sentence, with a comma to close any aside in it."""
        return f"{self.label}," if ", " in self.label else self.label

    @property
    def cells(self) -> list[Cell]:
        """The three cases as a row of a table, without the unit."""
        write = self.row_format(self.values)
        return [number_cell(value, write) for value in self.values]

    def text(self, value: float) -> str:
        """Write a value of this figure for a sentence or a card, with its unit."""
        return with_unit(self.bare(value), self.unit)

    def bare(self, value: float) -> str:
        """Write a value of this figure for a sentence or a card, without its unit."""
        if self.is_share:
            return percent(value)
        return price(value) if self.is_money else number(value)

    def row_format(self, values: Sequence[float]) -> NumberFormat:
        """Return one format for these values of this figure in a row of a table."""
        if self.is_share:
            return one_percent_format(values)
        return one_format(values, is_money=self.is_money)

    def beside(self, earlier: KeyFigure) -> tuple[str, str]:
        """Write the earlier and this most likely value, without the unit.

        They get one digit more than usual if that is what tells them apart.
        """
        before, after = earlier.values[MODE], self.values[MODE]
        usual = self.bare(before), self.bare(after)
        if self.is_share:
            finer = f"{100 * before:.1f}%", f"{100 * after:.1f}%"
        else:
            finer = f"{before:,.4g}", f"{after:,.4g}"
        # From 1,000 up, the usual form has at least four digits or is in millions.
        helps = usual[0] == usual[1] and finer[0] != finer[1] and max(before, after) < 1000
        return finer if helps else usual


# The table of figures


def all_figures(plan: Plan, others: Sequence[Plan] = ()) -> dict[str, KeyFigure]:
    """Return every figure of a plan by key, in the order in which tables show them.

    It has those of every goal, so that plans with different goals can be compared. The plan's
    cover is also measured at the limits and service levels of the `others`.
    """
    figures, goods = plan.figures, plan.settings.demand_unit
    demand, unserved = plan.instance.customers.demand.sum(axis=1), figures.unserved.sum(axis=1)
    served_share = 1 - np.divide(unserved, demand, out=np.zeros(3), where=demand > 0)
    covers = [cover_figure(plan, reach) for reach in reaches(plan, *others)]
    may_fall_short = plan.goal.maximises or bool(unserved.any())
    cover_is_the_goal = plan.goal.maximises and bool(plan.reach)
    has_capacities = bool(np.isfinite(plan.instance.sites.capacity[:, plan.layout]).any())
    # fmt: off
    table = (
        KeyFigure("sites", "Sites open", _floats([figures.open_sites] * 3),
                  "The same sites are open in every case.", better=None, notable=False),
        *_costs(plan),
        KeyFigure("demand", "Demand", _floats(demand),
                  "What the customers ask for.", goods, better=None, notable=False),
        KeyFigure("served", "Demand served", _floats(figures.served),
                  "All that the open sites send.", goods, better="higher", notable=False),
        KeyFigure("served_share", "Share of demand served", _floats(served_share),
                  "Demand served, of all demand.", better="higher", is_share=True,
                  notable=may_fall_short and not cover_is_the_goal),
        *filter(None, covers),
        KeyFigure("unserved", "Unserved demand", _floats(unserved),
                  "Demand that no site meets.", goods, notable=may_fall_short),
        KeyFigure("overload", "Load above capacity", _floats(figures.overload.sum(axis=1)),
                  "What the sites send beyond their capacity, added up.", goods,
                  notable=bool(figures.overload.any())),
        *_trips(plan),
        *_deliveries(plan, minutes=in_minutes(plan, *others)),
        KeyFigure("fullest", "Fullest site", _floats(figures.use.max(axis=1, initial=0)),
                  "The load of the fullest site, as a share of its capacity.", better=None,
                  is_share=True, notable=has_capacities),
        *optional_figures(plan),
    )
    # fmt: on
    return {figure.key: figure for figure in table}


def _costs(plan: Plan) -> Iterator[KeyFigure]:
    """The figures of money: the total, its parts and the dearest. None holds unpriced carriage."""
    figures, parts = plan.figures, cost_parts(plan)
    cost = partial(KeyFigure, unit=plan.settings.currency, is_money=True, family=FigureFamily.COST)
    total = _floats(figures.total_money)
    # fmt: off
    if goals.is_fully_priced(plan):
        yield cost("total_cost", "Total cost", total, "All the costs of the network together.")
    else:
        missing = goals.unpriced_part(plan)
        yield cost("total_cost", f"Cost without {missing}", total, "No rate was given to price it.",
                   measure=f"total_cost without {missing}", notable=goals.has_money(plan))
    for key, part in COST_PARTS.items():
        yield cost(f"{key}_cost", f"{part.label} cost", _floats(figures.money[key]), part.help,
                   notable=key in parts and len(parts) > 1)
    if plan.instance.prices_transport:
        yield cost("worst_cost", "Worst customer's cost", _floats(figures.worst_cost),
                   "The cost of the customer who is dearest to serve.",
                   notable=plan.goal.kind is Kind.WORST_CUSTOMER and not plan.is_today)
        yield cost("dearest_link", RADIUS.measure, _floats(figures.dearest_link),
                   "The cost of sending one unit along the dearest lane in use.",
                   family=None, notable=False)
    # fmt: on


def _trips(plan: Plan) -> Iterator[KeyFigure]:
    """The average and the greatest trip of all demand, in distance and then in minutes if known."""
    if plan.instance.distance_is != "time":
        yield from _mean_and_greatest_trip(plan, minutes=False)
    if plan.instance.timed:
        yield from _mean_and_greatest_trip(plan, minutes=True)


def _mean_and_greatest_trip(plan: Plan, *, minutes: bool) -> tuple[KeyFigure, KeyFigure]:
    """The average and the greatest trip of all demand, served or not, in distance or minutes."""
    trips, (word, unit) = plan.travel.trips(minutes=minutes), _length_words(plan, minutes=minutes)
    key, counts = ("time", "time") if minutes else ("distance", plan.instance.distance_is)
    whose = ""
    if not trips.everybody:
        whose, counts = ", leaving out demand with no route", f"{counts} with a route"
    left_out = f" {LEFT_OUT}" if plan.figures.unserved.any() else ""
    # With no delivery at all, neither says anything.
    trip = partial(KeyFigure, unit=unit, family=FigureFamily.TRIP, notable=len(plan.flows) > 0)
    # fmt: off
    return (
        trip(f"mean_{key}", f"Average {word}{whose}", _floats(trips.mean),
             f"The {word} of a unit of demand, on average.{left_out}", measure=f"mean {counts}"),
        trip(f"greatest_{key}", f"Greatest {word}{whose}", _floats(trips.greatest),
             f"The greatest {word} from a customer to its site.{left_out}",
             measure=f"greatest {counts}"),
    )
    # fmt: on


def _deliveries(plan: Plan, *, minutes: bool) -> Iterator[KeyFigure]:
    """The average and the greatest trip of the demand that is served, under names that say so."""
    minutes = minutes or plan.instance.distance_is == "time"
    word, unit = _length_words(plan, minutes=minutes)
    trips = plan.travel.trips(minutes=minutes, served_only=True)
    for which, values in (("average", trips.mean), ("greatest", trips.greatest)):
        yield KeyFigure(
            f"served_{which}",
            f"{which.capitalize()} {word}, served demand only",
            _floats(values),
            "Unserved demand is left out.",
            unit,
            measure=f"served_{which} {'time' if minutes else plan.instance.distance_is}",
            notable=bool(plan.figures.unserved.any()) and len(plan.flows) > 0,
        )


def cover_figure(plan: Plan, reach: Reach) -> KeyFigure | None:
    """The plan's share of demand within limits, which may be those of another plan.

    It is None if the limits are in minutes and the plan has no drive times.
    """
    if reach.minutes is not None and not plan.instance.timed:
        return None
    within = limits(reach, plan.instance)
    return KeyFigure(
        f"within {within}",
        f"Demand within {within}",
        _floats(share_within(plan, reach)),
        f"The share of all demand that is served from within {within}.",
        better="higher",
        is_share=True,
        family=FigureFamily.COVER,
    )


def optional_figures(plan: Plan) -> list[KeyFigure]:
    """Those of the domain's `OPTIONAL_FIGURES` that this plan's study has."""
    return [
        KeyFigure(
            figure.key,
            figure.label,
            _floats(values),
            figure.help,
            figure.unit,
            figure.better,
            family=FigureFamily.OPTIONAL,
            basis=(figure.basis(plan.instance), plan.instance.period),
        )
        for figure, values in plan.figures.optional.items()
    ]


def goal_figure(plan: Plan) -> KeyFigure:
    """The value that the plan was optimised for. It may have the measure of another figure."""
    name = goals.goal_name(plan)
    return KeyFigure(
        "goal",
        name.label,
        _floats(goals.goal_values(plan)),
        f"The goal. {goals.goal_help(plan)}",
        goals.goal_unit(plan),
        better="higher" if plan.goal.maximises else "lower",
        is_money=goals.goal_is_money(plan),
        measure=name.measure,
    )


# Choices from the table


def key_figures(plan: Plan) -> list[KeyFigure]:
    """The goal, then the figures that say something about this plan. Empty if there is no plan."""
    if not plan.found:
        return []
    first = goal_figure(plan)
    rest = [figure for figure in all_figures(plan).values() if figure.notable]
    if goals.minimises_length(plan):  # one row for the longest trip is enough
        longest = (one for one in rest if one.key in ("greatest_distance", "greatest_time"))
        first = next((one for one in longest if one.phrase == first.phrase), first)
    return [first, *(figure for figure in rest if figure.measure != first.measure)]


def card_figures(plan: Plan) -> list[KeyFigure]:
    """The few figures to show large: what the goal is about, then cost, any trouble and service."""
    if not plan.found:
        return []
    figures = all_figures(plan)
    total = figures["total_cost"] if goals.has_money(plan) else None
    mean, greatest = length_figures(plan) if len(plan.flows) else (None, None)
    trouble = [figures[key] for key in ("overload", "served_share") if figures[key].notable]
    if leading := service_figure(plan, plan):
        ranked = [leading, figures["sites"], *trouble, mean, greatest, total]
    else:
        # Today's network pursues no goal, and a sum of distances and costs tells a reader nothing.
        shows_goal = not (plan.is_today or goals.mixes_distance_with_money(plan))
        goal = goal_figure(plan) if shows_goal else None
        levels = map(Reach.of_service_level, plan.settings.service[:1])
        cover = [cover_figure(plan, reach) for reach in levels]
        fullest = figures["fullest"] if figures["fullest"].notable else None
        ranked = [goal, total, *trouble, *cover, mean, greatest, fullest, figures["sites"]]
    distinct = {figure.measure: figure for figure in ranked if figure}
    return fitted_to_cards(list(distinct.values()), optional_figures(plan), spare=greatest)


def fitted_to_cards(
    ranked: Sequence[_Shown], optional: Sequence[_Shown], spare: _Shown | None
) -> list[_Shown]:
    """Return as many of the ranked figures or cards as there is room for, and the optional ones.

    To make room for those, `spare` gives way first, unless it leads, and then the last in rank.
    """
    shown = list(ranked[:_MOST_CARDS])
    if len(shown) + len(optional) > _MOST_CARDS:
        shown[1:] = [one for one in shown[1:] if one != spare]
    return [*shown[: max(_MOST_CARDS - len(optional), 1)], *optional][:_MOST_CARDS]


def service_figure(plan: Plan, asked: Plan) -> KeyFigure | None:
    """The figure of `plan` that the goal of `asked` is about. None if that goal is about cost."""
    if not goals.is_about_service(asked):
        return None
    if goals.minimises_length(asked):
        key = "greatest_time" if asked.instance.distance_is == "time" else "greatest_distance"
        return all_figures(plan).get(key)
    if asked.goal.kind is Kind.WORST_LINK:
        return all_figures(plan).get("dearest_link")
    return cover_figure(plan, asked.reach) if asked.reach else all_figures(plan)["served_share"]


def length_figures(plan: Plan, *others: Plan) -> tuple[KeyFigure, KeyFigure]:
    """The plan's average and greatest trip, in distance or minutes as suits it and the others."""
    minutes = in_minutes(plan, *others) or plan.instance.distance_is == "time"
    return _mean_and_greatest_trip(plan, minutes=minutes)


def cost_parts(*plans: Plan) -> list[str]:
    """The keys of the cost parts that one plan has in any case, or several in the most likely."""
    cases = slice(None) if len(plans) == 1 else MODE
    return [
        part for part in COST_PARTS if any(plan.figures.money[part][cases].any() for plan in plans)
    ]


# Limits and lengths


def reaches(*plans: Plan) -> list[Reach]:
    """The limits at which these plans' cover matters: their own, and their service levels'."""
    found: list[Reach] = []
    for plan in plans:
        found += [plan.reach, *map(Reach.of_service_level, plan.settings.service)]
    return list(dict.fromkeys(filter(None, found)))


def share_within(plan: Plan, reach: Reach) -> Floats:
    """The share of all demand that is served from within these limits, in each case."""
    demand = plan.instance.customers.demand.sum(axis=1)
    return np.asarray(plan.travel.within(reach) / np.where(demand > 0, demand, 1))


def in_minutes(*plans: Plan) -> bool:
    """Whether to speak of drive times rather than distances: a limit says so, or the data do."""
    if not all(plan.instance.timed for plan in plans):
        return False
    limited = any(reach.minutes is not None for reach in reaches(*plans))
    return limited or any(plan.instance.distance_is != "distance" for plan in plans)


def _length_words(plan: Plan, *, minutes: bool) -> tuple[str, str]:
    """The name and the unit of a trip's length."""
    if minutes:
        return "drive time", "min"
    return distance_word(plan.instance), distance_unit(plan.instance)


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    """The values of the three cases as Python's own floats."""
    return tuple(map(float, values))
