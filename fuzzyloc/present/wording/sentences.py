"""The recommendation, and what it achieves."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import NO_CHOICE, counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, HIGH, LOW, MODE
from fuzzyloc.present.wording.figures import (
    LEFT_OUT,
    all_figures,
    length_figures,
    service_figure,
    unpriced_part,
)
from fuzzyloc.present.wording.goals import (
    carriage_label,
    goal_label,
    has_money,
    is_about_service,
    is_fully_priced,
    minimises_length,
)
from fuzzyloc.present.wording.phrases import (
    limits,
    listing,
    money,
    name,
    names,
    number,
    part_of_demand,
    per_period,
    percent,
    quantity,
)
from fuzzyloc.present.wording.sites import Action, action, busiest_first, open_before, site_names


def headline(plan: Plan) -> str:
    if plan.status == "infeasible":
        return "No plan can meet these demands and limits."
    if not plan.found:
        return "No plan was found before the search ended."
    if from_today := _from_today(plan):
        return from_today.headline
    called = site_names(plan)
    chosen = [called[site] for site in busiest_first(plan)]
    if not chosen:
        return "Today's network uses no site." if plan.is_today else "Open no site."
    verb = "Today's network uses" if plan.is_today else "Open"
    count = f"{verb} {len(chosen):,} of {counted(len(called), 'site')}"
    if plan.instance.sites.placed.any() or plan.is_today or len(called) == 1:
        count = f"{verb} {counted(len(chosen), 'site')}"
    if any(note.startswith(NO_CHOICE) for note in plan.notes):
        return f"{count}, only because nothing limits their number."
    return f"{count}: {listing(chosen, 7)}."


def _from_today(plan: Plan) -> Action | None:
    if open_before(plan) is None:
        return None
    called = np.array(site_names(plan), dtype=object)
    return action(
        called[plan.opens].tolist(), called[plan.closes].tolist(), called[plan.stays].tolist()
    )


def first_corner(plan: Plan) -> int:
    """The case that the plan puts first. A ranking breaks its ties by the most likely."""
    return MODE if plan.settings.rank else CORNERS.index(plan.settings.order[0])


def is_crisp(plan: Plan) -> bool:
    """Whether the three cases are one."""
    instance, sites, sources = plan.instance, plan.instance.sites, plan.instance.sources
    data = [instance.customers.demand, instance.distance, instance.lanes]
    data += [sites.capacity, sites.setup_cost, sites.handling_cost, sites.closing_cost]
    data += [sources.capacity, sources.unit_cost, sources.lanes] if sources else []
    rates = (instance.rate, instance.inbound_rate, instance.shortage_cost)
    same = all(rate is None or rate.low == rate.high for rate in rates)
    return same and all(len(v) == 1 or np.array_equal(v[0], v[-1]) for v in data)


def summary(plan: Plan) -> str:
    """What the plan achieves, and anything that it leaves undone."""
    return " ".join(filter(None, (goal_sentence(plan), *summary_lines(plan))))


def goal_sentence(plan: Plan) -> str:
    """What a goal about service achieves, to go in the headline. Empty for a goal about cost."""
    if not (plan.found and len(plan.flows)) or (figure := service_figure(plan, plan)) is None:
        return ""
    if minimises_length(plan):
        return f"The {goal_label(plan).lower()} is {figure.value}."
    if plan.goal.kind is Kind.WORST_LINK:
        return f"The dearest delivery costs {figure.value} per unit."
    within = f" within {limits(plan.reach, plan.instance)}" if plan.reach else ""
    return f"It serves {'all' if figure.value == '100%' else f'{figure.value} of'} demand{within}."


def summary_lines(plan: Plan) -> list[str]:
    """The lines below the headline of a plan that has no baseline."""
    if not plan.found:
        return []
    moves = _from_today(plan) or Action("")
    first = _achievements(plan) if len(plan.flows) else ["Nothing is delivered."]
    return [line for line in (*first, moves.named, troubles(plan), moves.kept) if line]


def troubles(plan: Plan) -> str:
    return " ".join(filter(None, (_unserved(plan), _overloads(plan))))


def _achievements(plan: Plan) -> list[str]:
    cost, travel = _cost(plan), _travel(plan)
    if is_about_service(plan):
        return [_served(plan), travel, cost]
    if plan.goal.kind is Kind.WORST_CUSTOMER and not plan.is_today and (worst := _worst(plan)):
        return [f"{cost} {worst}"] if is_fully_priced(plan) else [f"{worst} {travel}", cost]
    return [f"{cost} {travel}"] if is_fully_priced(plan) else [travel, cost]


def _served(plan: Plan) -> str:
    """The amount behind the headline's share."""
    if not plan.goal.maximises:
        return idle(plan) if plan.goal.uses_reach else ""
    served, demand = plan.figures.served[MODE], plan.instance.customers.demand[MODE].sum()
    text = f"That is {part_of_demand(served, demand, plan.settings)}"
    if is_crisp(plan):
        return f"{text}."
    share = service_figure(plan, plan)
    spread = f"; over the three cases it is {share.range}" if share and share.range else ""
    return f"{text} in the most likely case{spread}."


def _cost(plan: Plan) -> str:
    if not has_money(plan):
        return ""
    cost, likely = all_figures(plan)["total_cost"], "" if is_crisp(plan) else "most likely "
    who = "The whole network" if is_fully_priced(plan) else f"Without {unpriced_part(plan)}, it"
    spread = f" ({cost.range})" if cost.range else ""
    text = f"{who} {likely}costs {cost.value}{per_period(plan.instance)}{spread}."
    if closing := plan.figures.money["closing"][MODE]:
        text += f" That includes one-off closing costs of {money(closing, plan.settings)}."
    return text


def _travel(plan: Plan) -> str:
    mean, most = length_figures(plan)
    text = f"The {mean.label[0].lower()}{mean.label[1:]}{',' if ',' in mean.label else ''} is "
    if minimises_length(plan) and most == service_figure(plan, plan):  # the headline has it
        return f"{text}{mean.value}."
    text += f"{mean.value}, and the greatest {most.value}."
    return f"{text} {LEFT_OUT}" if plan.figures.unserved[MODE].any() else text


def _worst(plan: Plan) -> str:
    figures = plan.figures
    if not figures.worst_cost[MODE]:
        return ""
    worst = name(plan.instance.customers, figures.worst_customer[MODE])
    worst = f"number {worst}" if worst.isdigit() else worst
    if not plan.instance.prices_transport:
        return f"The worst-off customer, by {carriage_label(plan)}, is {worst}."
    cost = money(figures.worst_cost[MODE], plan.settings)
    return f"The dearest customer to serve is {worst}, at {cost}."


def idle(plan: Plan) -> str:
    """The customers that no claim about all of them covers; empty if there are none."""
    customers = plan.instance.customers
    none = np.flatnonzero(customers.demand[HIGH] == 0)
    if not len(none):
        return ""
    called = names(customers)
    who = f"{counted(len(none), 'customer')} {'has' if len(none) == 1 else 'have'} no demand"
    return f"{who}, and so no site: {listing([called[customer] for customer in none], 3)}."


def worst_case(plan: Plan, amounts: Floats) -> tuple[int, str]:
    """The case to speak of, the most likely if the trouble shows there, and the words for it."""
    corner = next(corner for corner in (MODE, HIGH, LOW) if amounts[corner].any())
    return corner, "" if is_crisp(plan) else f" in the {CORNER_WORDS[corner]} case"


def _unserved(plan: Plan) -> str:
    unserved = plan.figures.unserved
    if not unserved.any():
        return ""
    corner, when = worst_case(plan, unserved)
    short = np.count_nonzero(unserved[corner])
    who = f"{counted(short, 'customer')} {'is' if short == 1 else 'are'}"
    total, far = unserved[corner].sum(), plan.travel.out_of_reach[corner]
    lack = (
        quantity(total, plan.settings)
        if plan.settings.demand_unit
        else f"a demand of {number(total)}"
    )
    text = f"{who} left short{when}, with {lack} unserved"
    if not (plan.goal.maximises and plan.reach):
        return f"{text}."
    crowded = "for lack of room at the sites in reach"
    crowded += " or of supply" if plan.instance.sources else ""
    if far >= total * (1 - 1e-9):
        return f"{text}, all out of reach."
    if not far:
        return f"{text}, all {crowded}."
    return f"{text}: {number(far)} out of reach, and {number(total - far)} {crowded}."


def _overloads(plan: Plan) -> str:
    overload = plan.figures.overload
    if not overload.any():
        return ""
    corner, when = worst_case(plan, overload)
    called, use = names(plan.instance.sites), plan.figures.use[corner]
    over = sorted(np.flatnonzero(overload[corner]), key=lambda site: -use[site])
    which = [
        f"{called[site]} ({percent(use[site])})" if use[site] else called[site] for site in over
    ]
    verb = "runs" if len(over) == 1 else "run"
    return f"{counted(len(over), 'site')} {verb} above capacity{when}: {listing(which, 3)}."
