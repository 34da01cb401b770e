"""What a result rests on, so that a reader can challenge it: its proof, assumptions and notes.

Some of what is returned here are messages, which may name options. The terminal prints their text,
and the page and reports word them with `present/messages.py`.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from fuzzyloc import rules
from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, Unit
from fuzzyloc.domain.plan import Plan, Stage, stage_words
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW
from fuzzyloc.messages import Code, Level, Message, Option, as_messages
from fuzzyloc.present.wording.goals import (
    carriage_label,
    goal_help,
    is_crisp,
    ordered_cases,
    weighs_setup,
    within_limits,
)
from fuzzyloc.present.wording.phrases import (
    distance_unit,
    distance_word,
    exact,
    listing,
    paragraph,
    per_period,
    percent,
    triangle,
    uncapitalised,
    with_unit,
)
from fuzzyloc.present.wording.sentences import customers_without_demand

# A gap below this is the solver's arithmetic, and not worth a reader's attention.
_NEGLIGIBLE_GAP = 1e-4
# The units other than minutes in which a lane table may give times, by the minutes in each.
_TIME_UNITS = {round(1 / 60, 6): "second", 60.0: "hour", 1440.0: "day"}
# The notes whose content is in the headline, the first lines or the proof of a plan that was found.
_SAID_ELSEWHERE = (Code.NO_CHOICE, Code.OVER_CAPACITY, Code.TODAYS_NETWORK, Code.AMONG_THOSE_TRIED)


# Assumptions


def assumptions(plan: Plan) -> list[str]:
    """Return everything that the result takes for granted, a statement for each."""
    return [statement for group in assumptions_by_topic(plan).values() for statement in group]


def assumptions_by_topic(plan: Plan) -> dict[str, list[str]]:
    """Return the assumptions under their headings: the question, the rules and the data."""
    topics = {
        "The question": _question_statements(plan),
        "The rules": [] if plan.is_today else _rule_statements(plan),
        "The data": [*_data_statements(plan), *_what_if_statements(plan), caveat(plan)],
    }
    stated = {topic: list(filter(None, statements)) for topic, statements in topics.items()}
    return {topic: statements for topic, statements in stated.items() if statements}


def goal_statement(plan: Plan) -> str:
    """State the goal in a sentence."""
    return f"The goal is {uncapitalised(goal_help(plan))}"


def today_statement(today: Plan) -> str:
    """State how today's network was measured, which every change from it rests on."""
    if today.instance.customers.known_sites is not None:
        text = "In today's network each customer stays at its current site, whatever the capacity."
    else:
        if today.goal.maximises:
            aim = "serve the most demand"
        else:
            aim = "keep the cost lowest" if today.instance.prices_transport else "keep trips short"
        text = (
            "The data do not say which site serves whom today, so today's sites are taken to be "
            f"used so as to {aim}."
        )
    if today.goal.maximises and today.reach:
        text += f" Demand counts as served only{within_limits(today)}."
    return text


def rate_statement(plan: Plan) -> str:
    """State what transport to the customers costs, or that it has no price."""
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


def caveat(plan: Plan) -> str:
    """Warn, in a message, that no case pairs high demand with low capacity.

    That is the one reading of the three cases that could mislead. Empty if capacities are certain.
    """
    sites = plan.instance.sites
    capacity = sites.capacity[:, plan.layout if plan.found else ~sites.excluded]
    if np.array_equal(capacity[LOW], capacity[HIGH]):
        return ""
    return Message.caveat(
        "like-with-like",
        "Each case pairs like with like, so high demand meets high capacity. High demand with "
        "low capacity is not covered.",
        "To plan for that, use {robust}.",
        robust=Option("robust"),
    )


def _question_statements(plan: Plan) -> Iterator[str]:
    """State what was asked: the goal, where sites may lie, and how the three cases count."""
    settings = plan.settings
    if plan.is_today:
        yield today_statement(plan)
        return
    yield goal_statement(plan)
    if weighs_setup(plan):
        yield f"Fixed costs count {exact(settings.setup_weight)} times their value in the goal."
    if settings.anywhere and plan.instance.geographic:
        yield "New sites may lie anywhere on land; each is named after its nearest town."
    elif settings.anywhere:
        yield "New sites may lie anywhere."
    if is_crisp(plan) or plan.efficient:
        return
    if settings.rank:
        weights = corner_weights(settings.rank, "max" if settings.maximises else "min")
        parts = [
            f"{word} {percent(weight)}" for word, weight in zip(CORNER_WORDS, weights, strict=True)
        ]
        yield f"The attitude to risk ({settings.rank}) weighs the cases: {listing(parts)}."
    else:
        first, second, third = ordered_cases(plan)
        yield f"The {first} case comes first; ties go to the {second} case, then the {third}."


def _rule_statements(plan: Plan) -> Iterator[str]:
    """State each rule that is in force, and whether a customer may be split."""
    yield from rules.sentences(plan.instance, plan.settings)
    if not plan.settings.single_source:
        yield "A customer may be split between sites."


def _data_statements(plan: Plan) -> Iterator[str]:
    """State what the data hold, and how costs, distances and other figures come from them."""
    instance, settings = plan.instance, plan.settings
    given = {
        "customer": len(instance.customers),
        "site": int((~instance.sites.placed).sum()),
        "source": len(instance.sources or ()),
    }
    sizes = [counted(number, noun) for noun, number in given.items() if number]
    yield paragraph(f"The study covers {listing(sizes)}.", customers_without_demand(plan))
    if instance.period:
        yield f"Demand, capacities and running costs are for one {instance.period}."
    yield rate_statement(plan)
    if instance.sources:
        yield _inbound_statement(plan)
    yield from _site_option_statements(plan)
    if plan.is_today and instance.shortage_cost is not None:  # elsewhere a rule says so
        yield f"Unmet demand costs {triangle(instance.shortage_cost, settings.currency)} a unit."
    if instance.sites.closing_cost.any():
        period = f"one {instance.period}" if instance.period else "the one period of the study"
        yield f"A closing cost is paid once, and is counted in full against {period}."
    yield _distance_statement(plan)
    if plan.figures.unserved.any() and plan.found:
        yield "In distances, demand that is left out counts at its nearest open site."
    if instance.speed and instance.time is None and instance.distance_is != "time":
        speed = with_unit(exact(instance.speed), instance.distance_unit)
        yield f"Drive times are for a speed of {speed} an hour."
    for figure in plan.figures.optional:
        yield figure.basis(instance)


def _what_if_statements(plan: Plan) -> Iterator[str]:
    """State how the scenario's options have changed the numbers of the tables."""
    settings = plan.settings
    if settings.demand_change:
        direction = "raised" if settings.demand_change > 0 else "lowered"
        yield f"Every demand is {direction} by {exact(abs(settings.demand_change))}%."
    if settings.crisp:
        yield "Only the most likely values are used."
    else:
        for field in FIELDS.values():
            if spread := getattr(settings, f"{field.name}_spread", None):
                below, above = map(exact, spread)
                yield (
                    f"A {field.noun} given as one number may be {below}% lower or {above}% higher."
                )
    if settings.robust:
        who = "site and source" if plan.instance.sources else "site"
        yield f"Each {who} counts on its low capacity in every case, even when demand is high."


def _inbound_statement(plan: Plan) -> str:
    """State what it costs to buy the goods at the sources and bring them to the sites."""
    instance, text = plan.instance, "Goods cost what their source charges"
    rate = instance.inbound_rate or instance.rate
    if not instance.prices_inbound:
        return f"{text}. No rate is given for bringing them in, so that is not money."
    if instance.inbound_lanes_are_costs:
        times = "" if tuple(rate) == (1, 1, 1) else f", times {triangle(rate)}"
        return f"{text}, and come in at the costs of their lane table{times}."
    per = instance.distance_unit or "unit of distance"
    return f"{text}, and come in at {triangle(rate, plan.settings.currency)} per unit and {per}."


def _site_option_statements(plan: Plan) -> Iterator[str]:
    """State the sites' amounts that were given as options, costs first. No table shows these."""
    instance, settings = plan.instance, plan.settings
    fields = [FIELDS[name] for name in SITE_OPTIONS]
    for field in sorted(fields, key=lambda field: field.unit is Unit.GOODS):
        # A study of the first release has them only in its settings.
        value = getattr(instance.new_site, field.name) or getattr(settings, field.name)
        if value is None:
            continue
        if field.unit is Unit.MONEY:
            amount = triangle(value, settings.currency) + per_period(instance)
        elif field.unit is Unit.MONEY_PER_UNIT:
            amount = f"{triangle(value, settings.currency)} a unit"
        elif field.unit is Unit.GOODS:
            amount = f"{triangle(value)} {settings.demand_unit}".rstrip() + per_period(instance)
        else:
            amount = with_unit(triangle(value), field.unit.value)
        if instance.own_sites:
            yield f"A site with no {field.noun} of its own has one of {amount}."
        else:
            yield f"Each site has a {field.noun} of {amount}."


def _distance_statement(plan: Plan) -> str:
    """State where the distances come from. Empty for straight lines in a flat drawing."""
    instance = plan.instance
    if instance.distance_is != "distance":
        given = distance_word(instance)
        return f"The lane table gives no distances, so limits and figures use its {given}s."
    if instance.distance_from == "table":
        return "Distances are those of the lane table."
    if instance.distance_from == "road" or plan.settings.osrm:
        return "Distances follow the roads."
    if instance.detour != 1:
        detour = exact(instance.detour)
        return f"Distances are {detour} times the straight line, to stand for roads."
    return "Distances are as the crow flies." if instance.distance_unit else ""


# The proof


def proof(plan: Plan) -> str:
    """Say whether a better plan can exist. Where that comes with advice, it is a message."""
    if plan.status == "infeasible":
        return "It is proved that no plan exists."
    if not plan.found:
        finding = "Nothing is proved: a plan may exist."
        return Message.caveat("nothing-proved", finding, "Allow more time.")
    if plan.is_today:
        return _how_today_is_measured(plan)
    if plan.efficient:
        if plan.status != "optimal":
            return "Not proved efficient: the search ended early."
        return "Proved efficient: no other plan is better in one case and no worse in the others."
    if plan.status == "optimal":
        room = room_for_better(plan)
        margin = f" by more than {_percent_rounded_up(room)}" if room else ""
        claim = f"no other {_scope_of_proof(plan)} does better on this goal"
        return f"Proved {'nearly best' if room else 'best'}: {claim}{margin}{_priority(plan)}."
    if plan.settings.anywhere and all(_is_proved(stage, plan) for stage in plan.stages):
        gain = _greatest_possible_gain(plan)
        best = f"to within {_percent_rounded_up(gain)}" if gain else "best"
        return f"Proved {best} among the places that were tried, not among all points on the map."
    sentences = ["Not proved best: the search ended early.", *_stage_findings(plan)]
    if plan.settings.anywhere:
        sentences.append("That holds only among the places that were tried.")
    return " ".join(sentences)


def proof_label(plan: Plan) -> str:
    """The proof in two or three words, for a cell of a table."""
    if not plan.found:
        return "No plan"
    if plan.is_today:
        return "Today's sites" if plan.instance.customers.known_sites is None else "As run today"
    if plan.status != "optimal":
        return "Not proved"
    if plan.efficient:
        return "Proved efficient"
    room = room_for_better(plan)
    return f"Proved within {_percent_rounded_up(room)}" if room else "Proved best"


def room_for_better(plan: Plan) -> float:
    """The share that another plan could gain on one that is proved only to a wide gap. Else 0."""
    return _greatest_possible_gain(plan) if plan.status == "optimal" else 0.0


def _greatest_possible_gain(plan: Plan) -> float:
    """The greatest share that a better plan could gain in any stage, or 0 if that is negligible."""
    gain = max((_possible_gain(stage) or 0 for stage in plan.stages), default=0)
    return gain if gain > _NEGLIGIBLE_GAP else 0.0


def _possible_gain(stage: Stage) -> float | None:
    """The most that a better plan could gain in a stage, as a share of this plan's own value.

    The stage's gap differs: it is a share of the greater of value and bound. None if not known.
    """
    if stage.bound is None or not stage.gap:
        return stage.gap
    return abs(stage.bound / stage.value - 1) if stage.value else None


def _is_proved(stage: Stage, plan: Plan) -> bool:
    """Whether a stage has closed its gap as far as the scenario asks."""
    return stage.gap is not None and stage.gap <= plan.settings.gap + 1e-6


def _stage_findings(plan: Plan) -> list[str]:
    """Say how far each stage is proved, up to the first in doubt, on which the later ones rest."""
    findings: list[str] = []
    crisp = is_crisp(plan)
    for stage in plan.stages:
        where = "" if crisp else f" in the {stage_words(stage.corner)}"
        gain = _possible_gain(stage)
        if gain is None:
            findings.append(f"It is not known how much better a plan could be{where}.")
            break
        if not _is_proved(stage, plan):
            findings.append(f"A better plan could gain at most {_percent_rounded_up(gain)}{where}.")
            break
        margin = f" to within {_percent_rounded_up(gain)}" if gain > _NEGLIGIBLE_GAP else ""
        findings.append(f"It is proved{margin}{where}.")
    return findings


def _how_today_is_measured(today: Plan) -> str:
    """Say, in place of a proof, that today's network is measured and not optimised."""
    if today.instance.customers.known_sites is not None:
        return "This is the network as it is run today: it is measured, not optimised."
    return (
        "These are today's sites. The data do not say which serves whom, so customers are "
        "assigned to them in the best way."
    )


def _scope_of_proof(plan: Plan) -> str:
    """Name what the proof ranges over, lest a forced layout be read as the best of all."""
    sites = plan.instance.sites
    forced = sites.required | sites.excluded
    if forced.all():
        return "use of these given sites"
    limited = forced.any() or list(rules.sentences(plan.instance, plan.settings))
    return "plan within the limits set" if limited else "plan"


def _priority(plan: Plan) -> str:
    """The clause of the proof that says how the three cases count. Empty if they are one."""
    if is_crisp(plan):
        return ""
    if plan.settings.rank:
        return ", with the three cases weighed together"
    first, second, third = ordered_cases(plan)
    return f", taking the {first} case first, then the {second}, then the {third}"


def _percent_rounded_up(gap: float) -> str:
    """Write a bound as a percentage of two digits, rounded up so that it stays true."""
    step = 10.0 ** (np.floor(np.log10(100 * gap)) - 1)
    rounded = np.ceil(100 * gap / step - 1e-9) * step
    return f"{np.format_float_positional(rounded, 9, trim='-')}%"


# Notes


def notes(plan: Plan) -> list[Message]:
    """Return all that was assumed or noticed in reading the data and in solving, each once."""
    return list(dict.fromkeys([*plan.instance.notes, *plan.notes]))


def notes_on_the_plan(plan: Plan) -> list[Message]:
    """Return the solve's notes, without those about the solver and those said elsewhere."""
    return [
        note
        for note in plan.notes
        if note.level not in (Level.SOLVER, Level.LICENCE)
        and not (plan.found and note.code in _SAID_ELSEWHERE)
    ]


def background_caveats(plan: Plan) -> list[Message]:
    """Return the caveats that only tell how the data were made, and may wait for a report's end."""
    return [caveat for caveat in plan.instance.caveats if caveat.level is Level.BACKGROUND]


def licence_notes(plans: Iterable[Plan]) -> list[Message]:
    """Return what the solver's licence obliges any paper that shows one of these plans to say."""
    return licence_notes_in(note for plan in plans for note in plan.notes)


def licence_notes_in(notes: Iterable[str]) -> list[Message]:
    """Return those of the notes that the solver's licence obliges us to show, each once."""
    return list(dict.fromkeys(note for note in as_messages(notes) if note.level is Level.LICENCE))
