"""A plan's question as a reader sees it: the goal's name, unit and value, and the three cases.

Carrying goods is money only if the user has priced it. Otherwise it is demand x distance, and much
of this module is about never calling that a cost. "Carriage" is both inbound and outbound.
"""

from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import Unit, stored_amounts
from fuzzyloc.domain.goals import COVER, MAX_COVER, RADIUS, TOTAL, Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, HIGH, LOW, MODE, Triangular
from fuzzyloc.present.wording.phrases import (
    distance_unit,
    distance_word,
    exact,
    limits,
    money,
    number,
    per_period,
    percent,
    price,
    quantity,
    with_unit,
)

# The key of the figure that a goal's value is, as long as nothing in it is weighted or unpriced.
_FIGURE_OF_GOAL = {
    TOTAL: "total_cost",
    RADIUS: "dearest_link",
    COVER: "setup_cost",
    MAX_COVER: "served",
}
# The labels of the goals that name fixed costs, for a study with closing costs. Without them,
# "Fixed cost" would have two values.
_LABELS_WITH_CLOSING = {
    Kind.WORST_CUSTOMER: "Worst customer + fixed and closing costs",
    Kind.SITES_ONLY: "Fixed and closing cost",
}


# The goal's name and value


class GoalName(NamedTuple):
    """What a goal's value is called: `label` for the reader, and `measure` as in `KeyFigure`."""

    label: str
    measure: str


def goal_name(plan: Plan) -> GoalName:
    """Return the name of the goal's value, which says what that holds in this very study."""
    goal, instance = plan.goal, plan.instance
    if counts_sites(plan):
        return GoalName("Sites open", "sites")
    if minimises_length(plan):
        label = "Longest drive" if instance.distance_is == "time" else "Longest trip"
        return GoalName(label, f"longest {instance.distance_is}")
    if goal.maximises and plan.reach:
        return GoalName("Demand served within reach", "served within reach")
    label, measure = goal.measure, _FIGURE_OF_GOAL.get(goal, goal.name)
    if counts_unpriced_carriage(plan):
        whose = "Worst customer's" if goal.kind is Kind.WORST_CUSTOMER else "Total"
        costs = " + costs" if mixes_distance_with_money(plan) else ""
        label = f"{whose} {carriage_label(plan)}{costs}"
        measure = f"{goal.name} by {instance.distance_is}{costs}"
    elif instance.sites.closing_cost.any() and goal.kind in _LABELS_WITH_CLOSING:
        label, measure = _LABELS_WITH_CLOSING[goal.kind], f"{measure} with closing"
    if weighs_setup(plan):
        weight = exact(plan.settings.setup_weight)
        return GoalName(f"{label}, with fixed costs weighted by {weight}", f"{measure} at {weight}")
    return GoalName(label, measure)


def goal_label(plan: Plan) -> str:
    """The label of the goal's value, such as "Total cost" or "Longest trip"."""
    return goal_name(plan).label


def goal_help(plan: Plan) -> str:
    """The goal in a sentence, which speaks of money only if the plan's transport has a price."""
    if minimises_length(plan):
        return "The shortest possible longest trip, whatever the demand that makes it."
    if plan.goal.maximises:
        return f"The most demand served{within_limits(plan)}."
    if plan.goal.uses_reach:
        least = "fewest sites that serve" if counts_sites(plan) else "least fixed cost that serves"
        return f"The {least} everyone{within_limits(plan)}."
    if not counts_unpriced_carriage(plan):
        return plan.goal.help
    whose = "for the worst-off customer" if plan.goal.kind is Kind.WORST_CUSTOMER else "in total"
    costs = ", plus the costs that are given" if mixes_distance_with_money(plan) else ""
    return f"The least {carriage_label(plan)} {whose}{costs}."


def goal_values(plan: Plan) -> Floats:
    """The goal's value in each case, in the unit of `goal_unit`.

    The model counts the longest trip by what a unit costs on it. A reader wants its length.
    """
    instance, flows = plan.instance, plan.flows
    if minimises_length(plan):
        lengths = np.where(flows.amount > 0, instance.link_distances(flows.customer, flows.site), 0)
        return np.asarray(lengths.max(axis=1, initial=0) * instance.minutes_per_distance)
    if counts_unpriced_carriage(plan) and not mixes_distance_with_money(plan):
        return plan.values * instance.minutes_per_distance
    return plan.values


def goal_unit(plan: Plan) -> str:
    """The unit of the goal's value: that of demand, distance or money, or none."""
    if plan.goal.maximises:
        return plan.settings.demand_unit
    if minimises_length(plan):
        return distance_unit(plan.instance)
    return plan.settings.currency if goal_is_money(plan) else ""


def goal_value(plan: Plan, value: float) -> str:
    """Write one of `goal_values`, or a difference of two, with its unit."""
    return with_unit(price(value) if goal_is_money(plan) else number(value), goal_unit(plan))


def within_limits(plan: Plan) -> str:
    """The plan's limits to end a sentence with, such as " within 200 km". Empty if it has none."""
    return f" within {limits(plan.reach, plan.instance)}" if plan.reach else ""


# What the goal counts


def is_about_service(plan: Plan) -> bool:
    """Whether the goal is reach or the longest trip, and money comes second."""
    return not plan.goal.counts_own_cost


def minimises_length(plan: Plan) -> bool:
    """Whether the goal is the longest trip. With lane costs it is the dearest delivery instead."""
    return plan.goal.kind is Kind.WORST_LINK and not plan.instance.lanes_are_costs


def counts_sites(plan: Plan) -> bool:
    """Whether the goal's value is the number of open sites, because they cost nothing."""
    return plan.goal.counts_sites(plan.instance, plan.settings.setup_weight)


def weighs_setup(plan: Plan) -> bool:
    """Whether the goal holds fixed costs at something other than their face value."""
    sites = plan.instance.sites
    counts = plan.goal.counts_fixed and not counts_sites(plan)
    priced = sites.setup_cost.any() or sites.closing_cost.any()
    return bool(counts and priced and plan.settings.setup_weight != 1)


def goal_is_money(plan: Plan) -> bool:
    """Whether the goal's value is a sum of money."""
    if plan.goal.maximises:
        return False
    return not (counts_sites(plan) or minimises_length(plan) or counts_unpriced_carriage(plan))


# What has a price


def is_fully_priced(plan: Plan) -> bool:
    """Whether all carriage has a price, so that the total cost is money."""
    instance = plan.instance
    return instance.prices_transport and (instance.sources is None or instance.prices_inbound)


def has_money(plan: Plan) -> bool:
    """Whether the plan has any cost that is money, and so a cost to speak of."""
    return is_fully_priced(plan) or bool(plan.figures.total_money.any())


def counts_unpriced_carriage(plan: Plan) -> bool:
    """Whether the goal's value holds demand x distance, and so is no sum of money."""
    if not plan.goal.counts_own_cost:
        return False
    counts_inbound = plan.goal.kind is Kind.SUM
    return not (is_fully_priced(plan) if counts_inbound else plan.instance.prices_transport)


def mixes_distance_with_money(plan: Plan) -> bool:
    """Whether the goal adds demand x distance to real costs, as if the rate were 1."""
    if not counts_unpriced_carriage(plan):
        return False
    instance, sites = plan.instance, plan.instance.sites
    fixed = sites.facilities.setup_cost.any() or sites.closing_cost.any()
    per_unit = (field for field in stored_amounts("sites") if field.unit is Unit.MONEY_PER_UNIT)
    return bool(
        (plan.settings.setup_weight and fixed)
        or any(getattr(sites, field.name).any() for field in per_unit)
        or instance.shortage_cost is not None
        or instance.prices_transport
        or (plan.goal.kind is Kind.SUM and plan.figures.money["inbound"].any())
    )


def unpriced_part(plan: Plan) -> str:
    """The name of the carriage that is missing from the costs of a plan not fully priced."""
    return "inbound transport" if plan.instance.prices_transport else "transport"


def carriage_label(plan: Plan) -> str:
    """The name for carriage that has no price, such as "demand x distance"."""
    return f"demand \N{MULTIPLICATION SIGN} {distance_word(plan.instance)}"


# The three cases


def is_crisp(plan: Plan) -> bool:
    """Whether the data have no low and high values, so that the three cases are one."""
    instance = plan.instance
    rates = (value for value in vars(instance).values() if isinstance(value, Triangular))
    if any(rate.low != rate.high for rate in rates):
        return False
    arrays = [instance.distance, instance.lanes]
    if instance.sources:
        arrays.append(instance.sources.lanes)
    for table in ("customers", "sites", "sources"):
        if places := getattr(instance, table):
            triangles = (field for field in stored_amounts(table) if field.is_triangle)
            arrays += [getattr(places, field.name) for field in triangles]
    return all(len(array) == 1 or np.array_equal(array[0], array[-1]) for array in arrays)


def first_corner(plan: Plan) -> int:
    """The case that the plan puts first. A ranking breaks its ties by the most likely."""
    return MODE if plan.settings.rank else CORNERS.index(plan.settings.order[0])


def ordered_cases(plan: Plan) -> list[str]:
    """The words for the three cases, in the order in which the plan optimises them."""
    return [CORNER_WORDS[CORNERS.index(corner)] for corner in plan.settings.order]


def in_case(plan: Plan, corner: int) -> str:
    """A case to end a clause with, such as " in the high case". Empty if the cases are one."""
    return "" if is_crisp(plan) else f" in the {CORNER_WORDS[corner]} case"


def case_to_report(amounts: Floats) -> int:
    """The case in which to report a trouble: the most likely if it shows there, else high or low.

    `amounts` has the corner as its first axis, and must not be all zero.
    """
    return next(corner for corner in (MODE, HIGH, LOW) if amounts[corner].any())


# What the goal gives up


def gives_up(plan: Plan, other: Plan) -> str:
    """Say in a sentence what the plan's goal gives up, as an alternative plan shows.

    The alternative either seeks the lowest total cost, or has the same goal and does better on it
    in the high case.
    """
    network = f"network of {counted(len(other.open), 'site')}"
    if other.goal is not plan.goal or other.settings.setup_weight != plan.settings.setup_weight:
        return _cheaper_alternative(plan, other, network)
    ours = goal_values(plan)
    change = abs(goal_values(other) - ours)

    def amount(corner: int) -> str:
        share = f" ({percent(change[corner] / ours[corner])})" if ours[corner] else ""
        return goal_value(plan, change[corner]) + share

    concession = amount(MODE) if change[MODE] else "nothing"
    return (
        f"On this goal, another {network} gives up {concession} in the most likely case, "
        f"and gains {amount(HIGH)} in the high case."
    )


def _cheaper_alternative(plan: Plan, other: Plan, network: str) -> str:
    """Say what the plan of lowest total cost achieves: in distance, if transport has no price."""
    instance, settings = plan.instance, plan.settings
    our_cost, their_cost = (one.figures.total_money[MODE] for one in (plan, other))
    cost = money(their_cost, settings) + per_period(instance)
    if is_fully_priced(plan):
        text = (
            f"This goal does not seek the lowest total cost: a {network} costs {cost}, "
            f"{percent(1 - their_cost / our_cost)} less"
        )
    else:
        minutes = instance.distance_is == "time"
        our_trip, their_trip = (
            one.travel.trips(minutes=minutes).mean[MODE] for one in (plan, other)
        )
        text = (
            f"Another {network} has an average {distance_word(instance)} of "
            f"{with_unit(number(their_trip), distance_unit(instance))} against this plan's "
            f"{number(our_trip)}"
        )
        if our_cost != their_cost:
            text += f", and costs {cost} against {money(our_cost, settings)} without transport"
    less_served = other.figures.unserved[MODE].sum() - plan.figures.unserved[MODE].sum()
    if less_served > 1e-6 * instance.customers.demand[MODE].sum():  # more than a solver's rounding
        return f"{text}, but its unserved demand is {quantity(less_served, settings)} higher."
    return f"{text}."
