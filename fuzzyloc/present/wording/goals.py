"""What each objective is called, and what its value measures."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present.wording.phrases import exact, number, with_unit


@dataclass(frozen=True)
class GoalWords:
    title: str
    help: str
    measure: str


OBJECTIVES: Mapping[str, GoalWords] = MappingProxyType(
    {
        "center": GoalWords(
            "Protect the worst-off customer",
            "The least sum of the dearest customer's transport cost and the set-up costs.",
            "Worst customer + set-up",
        ),
        "total": GoalWords(
            "Lowest total cost",
            "The least sum of all transport and set-up costs.",
            "Total cost",
        ),
        "radius": GoalWords(
            "Shortest longest trip",
            "The least cost per unit on the dearest link in use, whatever the demand.",
            "Dearest link, per unit",
        ),
        "cover": GoalWords(
            "Everyone within reach",
            "The least set-up cost, or the fewest sites, with everyone within the distance limit.",
            "Set-up cost",
        ),
        "max-cover": GoalWords(
            "Most demand within reach",
            "The most demand served within the distance limit.",
            "Demand served",
        ),
    }
)


def counts_sites(plan: Plan) -> bool:
    """Whether the goal is the number of sites, as it is in a covering where all are free."""
    sites, settings = plan.instance.sites, plan.settings
    costs = settings.setup_weight * sites.setup_cost[:, ~sites.excluded]
    return settings.objective == "cover" and not costs.any()


def weighs_setup(plan: Plan) -> bool:
    """Whether the goal holds set-up costs at something other than their face value."""
    settings = plan.settings
    counted = settings.objective in ("center", "total", "cover") and not counts_sites(plan)
    return counted and settings.setup_weight != 1 and bool(plan.instance.sites.setup_cost.any())


def goal_label(plan: Plan) -> str:
    if counts_sites(plan):
        return "Sites open"
    measure = OBJECTIVES[plan.settings.objective].measure
    if weighs_setup(plan):
        return f"{measure} (set-up weight {exact(plan.settings.setup_weight)})"
    return measure


def goal_unit(plan: Plan) -> str:
    if plan.settings.objective == "max-cover":
        return plan.settings.demand_unit
    return "" if counts_sites(plan) else plan.settings.currency


def goal_value(plan: Plan, value: float) -> str:
    return with_unit(number(value), goal_unit(plan))
