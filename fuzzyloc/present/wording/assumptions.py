"""What a result takes for granted, so that a reader can challenge it."""

from collections.abc import Iterable, Iterator

import numpy as np

from fuzzyloc import rules
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import NO_CHOICE, counted
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, HIGH, LOW
from fuzzyloc.present.wording.goals import carriage_label, goal_help, weighs_setup
from fuzzyloc.present.wording.phrases import (
    distance_unit,
    distance_word,
    exact,
    limits,
    listing,
    per_period,
    percent,
    triangle,
    with_unit,
)
from fuzzyloc.present.wording.sentences import idle, is_crisp

# By the minutes in each: the units other than minutes in which a lane table may give times.
_TIME_UNITS = {round(1 / 60, 6): "second", 60.0: "hour", 1440.0: "day"}


def notes(plan: Plan) -> list[str]:
    """What was assumed or noticed in reading the data and in solving."""
    return list(dict.fromkeys([*plan.instance.notes, *plan.notes]))


def licence_notes(plans: Iterable[Plan]) -> list[str]:
    """What the solver's licence obliges any paper that shows one of these plans to say."""
    return licence_notes_in(note for plan in plans for note in plan.notes)


def licence_notes_in(notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(note for note in notes if "bundled licence" in note))


def background(plan: Plan) -> list[str]:
    """The caveats that only tell how the data were made, and so may wait for a report's end."""
    marks = (
        "Places are not street addresses",
        "Demand is per ",
        "are placed by their names",
        "The one that shipped most is taken",
    )
    return [
        text
        for text in plan.instance.caveats
        if any(mark in text for mark in marks) and "which is only" not in text  # part of a period
    ]


def solver_notes(plan: Plan) -> list[str]:
    """What the solve noticed about the plan, without what other sentences say already."""
    said = (
        "Gurobi",
        "HiGHS",
        *(
            (NO_CHOICE, "Over capacity", "This is today's", "the search tried")
            if plan.found
            else ()
        ),
    )
    return [note for note in plan.notes if not any(words in note for words in said)]


def caveat(plan: Plan) -> str:
    """The one reading of the three cases that could mislead; empty if capacities are certain."""
    sites = plan.instance.sites
    capacity = sites.capacity[:, plan.layout if plan.found else ~sites.excluded]
    if np.array_equal(capacity[LOW], capacity[HIGH]):
        return ""
    return (
        "Each case pairs like with like, so high demand meets high capacity. High demand with "
        "low capacity is not covered. To plan for that, use --robust."
    )


def assumptions(plan: Plan) -> list[str]:
    return [statement for group in assumptions_by_topic(plan).values() for statement in group]


def assumptions_by_topic(plan: Plan) -> dict[str, list[str]]:
    split = [] if plan.settings.single_source else ["A customer may be split between sites."]
    topics = {
        "The question": _question(plan),
        "The rules": [] if plan.is_today else [*rule_sentences(plan), *split],
        "The data": [*_data(plan), caveat(plan)],
    }
    stated = {topic: list(filter(None, statements)) for topic, statements in topics.items()}
    return {topic: statements for topic, statements in stated.items() if statements}


def rule_sentences(plan: Plan) -> list[str]:
    return list(rules.sentences(plan.instance, plan.settings))


def goal_statement(plan: Plan) -> str:
    goal = goal_help(plan)
    return f"The goal is {goal[0].lower()}{goal[1:]}"


def today_statement(today: Plan) -> str:
    """How today's network was measured, which every change from it rests on."""
    if today.instance.customers.known_sites is not None:
        text = "In today's network each customer stays at its current site, whatever the capacity."
    else:
        aim = "serve the most demand" if today.goal.maximises else "keep the cost lowest"
        aim = aim if today.instance.prices_transport or today.goal.maximises else "keep trips short"
        text = (
            "The data do not say which site serves whom today, so today's sites are taken to be "
            f"used so as to {aim}."
        )
    if today.goal.maximises and today.reach:
        text += f" Demand counts as served only within {limits(today.reach, today.instance)}."
    return text


def rate_statement(plan: Plan) -> str:
    instance = plan.instance
    if instance.lanes_are_costs:
        times = "" if tuple(instance.rate) == (1, 1, 1) else f", times {triangle(instance.rate)}"
        return f"Transport costs are those of the lane table{times}."
    if not instance.prices_transport:
        return f"No rate is given for transport, so it is {carriage_label(plan)}, and not money."
    per = _TIME_UNITS.get(round(instance.minutes_per_distance, 6)) or distance_unit(instance)
    per = per or f"unit of {distance_word(instance)}"
    cost = triangle(instance.rate, plan.settings.currency)
    return f"Transport costs {cost} per unit of demand and per {per}."


def _question(plan: Plan) -> Iterator[str]:
    settings = plan.settings
    if plan.is_today:
        yield today_statement(plan)
        return
    yield goal_statement(plan)
    if weighs_setup(plan):
        yield f"Fixed costs count {exact(settings.setup_weight)} times their value in the goal."
    if settings.anywhere:
        yield "New sites may lie anywhere" + (
            " on land; each is named after its nearest town." if plan.instance.geographic else "."
        )
    if is_crisp(plan) or plan.efficient:
        return
    if settings.rank:
        weights = corner_weights(settings.rank, "max" if settings.maximises else "min")
        parts = [f"{word} {percent(w)}" for word, w in zip(CORNER_WORDS, weights, strict=True)]
        yield f"The attitude to risk ({settings.rank}) weighs the cases: {listing(parts)}."
    else:
        first, second, third = (CORNER_WORDS[CORNERS.index(corner)] for corner in settings.order)
        yield f"The {first} case comes first; ties go to the {second} case, then the {third}."


def _data(plan: Plan) -> Iterator[str]:
    instance, settings = plan.instance, plan.settings
    given = {
        "customer": len(instance.customers),
        "site": int((~instance.sites.placed).sum()),
        "source": len(instance.sources or ()),
    }
    sizes = [counted(number, noun) for noun, number in given.items() if number]
    yield f"The study covers {listing(sizes)}. {idle(plan)}".strip()
    if instance.period:
        yield f"Demand, capacities and running costs are for one {instance.period}."
    yield rate_statement(plan)
    if instance.sources:
        yield _inbound(plan)
    yield from _typed_for_sites(plan)
    if plan.is_today and instance.shortage_cost is not None:  # elsewhere a rule says so
        yield f"Unmet demand costs {triangle(instance.shortage_cost, settings.currency)} a unit."
    if instance.sites.closing_cost.any():
        period = f"one {instance.period}" if instance.period else "the one period of the study"
        yield f"A closing cost is paid once, and is counted in full against {period}."
    yield _distances(plan)
    if plan.figures.unserved.any() and plan.found:
        yield "In distances, demand that is left out counts at its nearest open site."
    if instance.speed and instance.time is None and instance.distance_is != "time":
        speed = with_unit(exact(instance.speed), instance.distance_unit)
        yield f"Drive times are for a speed of {speed} an hour."
    if settings.demand_change:
        direction = "raised" if settings.demand_change > 0 else "lowered"
        yield f"Every demand is {direction} by {exact(abs(settings.demand_change))}%."
    for what, spread in (
        ("A demand", settings.demand_spread),
        ("A capacity", settings.capacity_spread),
        ("A fixed cost", settings.setup_cost_spread),
    ):
        if spread and not settings.crisp:
            below, above = map(exact, spread)
            yield f"{what} given as one number may be {below}% lower or {above}% higher."
    if settings.crisp:
        yield "Only the most likely values are used."
    if settings.robust:
        who = "site and source" if instance.sources else "site"
        yield f"Each {who} counts on its low capacity in every case, even when demand is high."


def _inbound(plan: Plan) -> str:
    instance, text = plan.instance, "Goods cost what their source charges"
    rate = instance.inbound_rate or instance.rate
    if not instance.prices_inbound:
        return f"{text}. No rate is given for bringing them in, so that is not money."
    if instance.inbound_lanes_are_costs:
        times = "" if tuple(rate) == (1, 1, 1) else f", times {triangle(rate)}"
        return f"{text}, and come in at the costs of their lane table{times}."
    per = instance.distance_unit or "unit of distance"
    return f"{text}, and come in at {triangle(rate, plan.settings.currency)} per unit and {per}."


def _typed_for_sites(plan: Plan) -> Iterator[str]:
    """The amounts that the user gave as options. No table shows where these came from."""
    instance, settings = plan.instance, plan.settings
    period, currency = per_period(instance), settings.currency
    for name, label, unit, per in (
        ("setup_cost", "fixed cost", currency, period),
        ("handling_cost", "handling cost", currency, " a unit"),
        ("capacity", "capacity", "", f" {settings.demand_unit}".rstrip() + period),
    ):
        # A study of the first release has them only in its settings.
        if (value := getattr(instance.new_site, name) or getattr(settings, name)) is not None:
            who = f"A site with no {label} of its own" if instance.own_sites else "Each site"
            what = "one" if instance.own_sites else f"a {label}"
            yield f"{who} has {what} of {triangle(value, unit)}{per}."


def _distances(plan: Plan) -> str:
    instance = plan.instance
    if instance.distance_is != "distance":
        given = distance_word(instance)
        return f"The lane table gives no distances, so limits and figures use its {given}s."
    if instance.distance_from == "table":
        return "Distances are those of the lane table."
    if instance.distance_from == "road" or plan.settings.osrm:
        return "Distances follow the roads."
    if instance.detour != 1:
        return (
            f"Distances are {exact(instance.detour)} times the straight line, to stand for roads."
        )
    return "Distances are as the crow flies." if instance.distance_unit else ""
