"""The figures that a planner reports, each as most likely with its range."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.goals import OBJECTIVES, goal_label, goal_unit
from fuzzyloc.present.wording.phrases import number, percent, span, with_unit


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

    @property
    def phrase(self) -> str:
        """The value and its range, for a sentence."""
        return f"{self.value} ({self.range})" if self.range else self.value


def all_figures(plan: Plan) -> dict[str, KeyFigure]:
    """Every figure that any goal reports, so that plans with different goals can be compared."""
    figures, instance = plan.figures, plan.instance
    money, goods, length = plan.settings.currency, plan.settings.demand_unit, instance.distance_unit
    demand, unserved = instance.customers.demand.sum(axis=1), figures.unserved.sum(axis=1)
    served_share = 1 - np.divide(unserved, demand, out=np.zeros(3), where=demand > 0)
    # fmt: off
    made = (
        KeyFigure("sites", "Sites open", _three([plan.layout.sum()] * 3),
                  "The same sites are open in every case.", better=None),
        KeyFigure("served", "Demand served", _three(figures.served),
                  "All that the open sites send.", goods, "higher"),
        KeyFigure("served_share", "Share of demand served", _three(served_share),
                  "Demand served, of all demand.", "", "higher", is_share=True),
        KeyFigure("unserved", "Unserved demand", _three(unserved),
                  "Demand that no site meets.", goods),
        KeyFigure("overload", "Load above capacity", _three(figures.overload.sum(axis=1)),
                  "What the sites send beyond their capacity, added up.", goods),
        KeyFigure("dearest_link", OBJECTIVES["radius"].measure, _three(figures.dearest_link),
                  "The cost of sending one unit along the dearest link in use.", money),
        KeyFigure("worst_cost", "Worst customer's cost", _three(figures.worst_cost),
                  "The transport cost of the customer who is dearest to serve.", money),
        KeyFigure("setup_cost", "Set-up cost", _three(figures.setup_cost),
                  "The set-up costs of the open sites.", money),
        KeyFigure("allocation_cost", "Transport cost", _three(figures.allocation_cost),
                  "Amount times distance times rate, over all customers.", money),
        KeyFigure("total_cost", "Total cost", _three(figures.total_cost),
                  "Transport and set-up costs together.", money),
        KeyFigure("mean_distance", "Average distance", _three(figures.mean_distance),
                  "How far a unit of demand travels on average.", length),
        KeyFigure("greatest_distance", "Greatest distance", _three(figures.greatest_distance),
                  "The longest link in use.", length),
        KeyFigure("fullest", "Fullest site", _three(figures.use.max(axis=1, initial=0)),
                  "The load of the fullest site, as a share of its capacity.", "", None, True),
    )
    # fmt: on
    return {figure.key: figure for figure in made}


def key_figures(plan: Plan) -> list[KeyFigure]:
    """The goal, then the figures that say something about this plan. None without a plan."""
    if not plan.found:
        return []
    objective, figures, sites = plan.settings.objective, plan.figures, plan.instance.sites
    goal = KeyFigure(
        "goal",
        goal_label(plan),
        _three(plan.values),
        f"The goal. {OBJECTIVES[objective].help}",
        goal_unit(plan),
        "higher" if plan.settings.maximises else "lower",
    )
    short = objective == "max-cover" or figures.unserved.any()
    priced = sites.setup_cost.any()
    wanted = {
        "served_share": short,
        "unserved": short,
        "overload": figures.overload.any(),
        "worst_cost": objective in ("center", "total"),
        "setup_cost": priced or objective == "center",
        "allocation_cost": priced,
        "total_cost": True,
        "mean_distance": True,
        "greatest_distance": True,
        "fullest": np.isfinite(sites.capacity[:, plan.layout]).any(),
    }
    rest = (figure for figure in all_figures(plan).values() if wanted.get(figure.key))
    return [goal, *(figure for figure in rest if figure.label != goal.label)]


def card_figures(plan: Plan) -> list[KeyFigure]:
    """The key figures to show large. With no set-up costs, two of them only repeat the goal."""
    idle = plan.settings.objective == "center" and not plan.instance.sites.setup_cost.any()
    twins = ("worst_cost", "setup_cost") if idle else ()
    return [figure for figure in key_figures(plan) if figure.key not in twins]


def _three(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))
