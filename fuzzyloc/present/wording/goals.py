"""A goal's value as a reader sees it: its name, its unit, and what the goal gives up."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import HIGH, MODE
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


def counts_sites(plan: Plan) -> bool:
    return plan.goal.counts_sites(plan.instance, plan.settings.setup_weight)


def weighs_setup(plan: Plan) -> bool:
    """Whether the goal holds fixed costs at something other than their face value."""
    sites = plan.instance.sites
    counts = plan.goal.counts_fixed and not counts_sites(plan)
    priced = sites.setup_cost.any() or sites.closing_cost.any()
    return bool(counts and priced and plan.settings.setup_weight != 1)


def is_fully_priced(plan: Plan) -> bool:
    """Whether all carriage has a price, so that the total cost is money."""
    instance = plan.instance
    return instance.prices_transport and (instance.sources is None or instance.prices_inbound)


def has_money(plan: Plan) -> bool:
    """Whether there is any cost to speak of."""
    return is_fully_priced(plan) or bool(plan.figures.total_money.any())


def is_about_service(plan: Plan) -> bool:
    """Whether the goal is reach or the longest trip, and money comes second."""
    return not plan.goal.counts_own_cost


def minimises_length(plan: Plan) -> bool:
    """Whether the goal is the longest trip. With lane costs it is the dearest delivery instead."""
    return plan.goal.kind is Kind.WORST_LINK and not plan.instance.lanes_are_costs


def counts_unpriced_carriage(plan: Plan) -> bool:
    """Whether the goal's value holds demand x distance, and so is no sum of money."""
    if not plan.goal.counts_own_cost:
        return False
    return not (
        is_fully_priced(plan) if plan.goal.kind is Kind.SUM else plan.instance.prices_transport
    )


def mixes_distance_with_money(plan: Plan) -> bool:
    """Whether the goal adds demand x distance to real costs, as if the rate were 1."""
    instance, sites = plan.instance, plan.instance.sites
    fixed = sites.facilities.setup_cost.any() or sites.closing_cost.any()
    real = [
        plan.settings.setup_weight and fixed,
        sites.handling_cost.any(),
        instance.shortage_cost is not None,
        instance.prices_transport,
        plan.goal.kind is Kind.SUM and instance.sources and plan.figures.money["inbound"].any(),
    ]
    return counts_unpriced_carriage(plan) and any(real)


def carriage_label(plan: Plan) -> str:
    """What transport with no price is called."""
    return f"demand \N{MULTIPLICATION SIGN} {distance_word(plan.instance)}"


def goal_label(plan: Plan) -> str:
    if counts_sites(plan):
        return "Sites open"
    if minimises_length(plan):
        return "Longest drive" if plan.instance.distance_is == "time" else "Longest trip"
    if plan.goal.maximises and plan.reach:
        return "Demand served within reach"
    label = plan.goal.measure
    if counts_unpriced_carriage(plan):
        whose = "Worst customer's" if plan.goal.kind is Kind.WORST_CUSTOMER else "Total"
        label = f"{whose} {carriage_label(plan)}"
        label += " + costs" if mixes_distance_with_money(plan) else ""
    elif plan.instance.sites.closing_cost.any():  # or "Fixed cost" would have two values
        label = label.replace("ixed cost", "ixed and closing cost")
    if weighs_setup(plan):
        return f"{label}, with fixed costs weighted by {exact(plan.settings.setup_weight)}"
    return label


def goal_help(plan: Plan) -> str:
    """The goal in a sentence, which speaks of money only if the plan's transport has a price."""
    if minimises_length(plan):
        return "The shortest possible longest trip, whatever the demand that makes it."
    within = f" within {limits(plan.reach, plan.instance)}" if plan.reach else ""
    if plan.goal.maximises:
        return f"The most demand served{within}."
    if plan.goal.uses_reach:
        least = "fewest sites that serve" if counts_sites(plan) else "least fixed cost that serves"
        return f"The {least} everyone{within}."
    if not counts_unpriced_carriage(plan):
        return plan.goal.help
    whose = "for the worst-off customer" if plan.goal.kind is Kind.WORST_CUSTOMER else "in total"
    costs = ", plus the costs that are given" if mixes_distance_with_money(plan) else ""
    return f"The least {carriage_label(plan)} {whose}{costs}."


def goal_is_money(plan: Plan) -> bool:
    others = counts_sites(plan), minimises_length(plan), counts_unpriced_carriage(plan)
    return not (plan.goal.maximises or any(others))


def goal_unit(plan: Plan) -> str:
    if plan.goal.maximises:
        return plan.settings.demand_unit
    if minimises_length(plan):
        return distance_unit(plan.instance)
    return plan.settings.currency if goal_is_money(plan) else ""


def goal_values(plan: Plan) -> Floats:
    """The goal in each case, in the unit of `goal_unit`.

    The model counts the longest trip by what a unit costs on it. A reader wants its length.
    """
    instance, flows = plan.instance, plan.flows
    if minimises_length(plan):
        lengths = np.where(flows.amount > 0, instance.link_distances(flows.customer, flows.site), 0)
        return np.asarray(lengths.max(axis=1, initial=0) * instance.minutes_per_distance)
    if counts_unpriced_carriage(plan) and not mixes_distance_with_money(plan):
        return plan.values * instance.minutes_per_distance
    return plan.values


def goal_value(plan: Plan, value: float) -> str:
    """One of `goal_values`, or a difference of two, with its unit."""
    return with_unit(price(value) if goal_is_money(plan) else number(value), goal_unit(plan))


def gives_up(plan: Plan, other: Plan) -> str:
    """`other` either seeks the lowest total cost, or does better on the same goal when high."""
    network = f"network of {counted(len(other.open), 'site')}"
    if other.goal is not plan.goal or other.settings.setup_weight != plan.settings.setup_weight:
        return _cheaper(plan, other, network)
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


def _cheaper(plan: Plan, other: Plan, network: str) -> str:
    instance, settings = plan.instance, plan.settings
    ours, theirs = (one.figures.total_money[MODE] for one in (plan, other))
    cost = money(theirs, settings) + per_period(instance)
    if is_fully_priced(plan):
        text = (
            f"This goal does not seek the lowest total cost: a {network} costs {cost}, "
            f"{percent(1 - theirs / ours)} less"
        )
    else:
        minutes = instance.distance_is == "time"
        ours_far, theirs_far = (
            one.travel.trips(minutes=minutes).mean[MODE] for one in (plan, other)
        )
        text = (
            f"Another {network} has an average {distance_word(instance)} of "
            f"{with_unit(number(theirs_far), distance_unit(instance))} against this plan's "
            f"{number(ours_far)}"
        )
        if ours != theirs:
            text += f", and costs {cost} against {money(ours, settings)} without transport"
    lack = other.figures.unserved[MODE].sum() - plan.figures.unserved[MODE].sum()
    if lack > 1e-6 * instance.customers.demand[MODE].sum():
        return f"{text}, but its unserved demand is {quantity(lack, settings)} higher."
    return f"{text}."
