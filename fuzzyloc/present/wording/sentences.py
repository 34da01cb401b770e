"""The recommendation, and what it achieves."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import NO_CHOICE, counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, HIGH, LOW, MODE
from fuzzyloc.present.wording.figures import all_figures
from fuzzyloc.present.wording.phrases import (
    distance_word,
    exact,
    listing,
    name,
    names,
    per_period,
    percent,
    quantity,
    reach,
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
        return "Today's network uses no site." if plan.method == "today" else "Open no site."
    verb = "Today's network uses" if plan.method == "today" else "Open"
    of = "" if plan.instance.sites.placed.any() else f"{len(chosen):,} of "
    count = f"{verb} {of}{counted(len(called) if of else len(chosen), 'site')}"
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
    return " ".join(summary_lines(plan))


def summary_lines(plan: Plan) -> list[str]:
    if not plan.found:
        return []
    moves = _from_today(plan) or Action("")
    return [line for line in (_achievement(plan), moves.named, troubles(plan), moves.kept) if line]


def troubles(plan: Plan) -> str:
    return " ".join(filter(None, (_unserved(plan), _overloads(plan))))


def _achievement(plan: Plan) -> str:
    instance, figures, goal = plan.instance, plan.figures, plan.goal
    if not len(plan.flows):
        return "Nothing is delivered."
    shown = all_figures(plan)
    likely = "" if is_crisp(plan) else "most likely "
    cost = shown["total_cost"]
    spread = f" ({cost.range})" if cost.range else ""
    total = f"The whole network {likely}costs {cost.value}{per_period(instance)}{spread}."
    mean, most = shown["mean_distance"].value, shown["greatest_distance"].value
    travel = f"Demand travels {mean} on average and {most} at most."
    if instance.distance_is == "cost":
        travel = f"The {distance_word(instance)} is {mean} on average and {most} at most."
    kind = Kind.SUM if plan.method == "today" else goal.kind
    if kind is Kind.WORST_CUSTOMER and figures.worst_cost[MODE]:
        worst = name(instance.customers, figures.worst_customer[MODE])
        worst = f"number {worst}" if worst.isdigit() else worst
        return f"{total} The dearest customer to serve is {worst}, at {shown['worst_cost'].value}."
    if kind is Kind.WORST_LINK:
        return f"The dearest link {likely}costs {shown['dearest_link'].phrase} per unit. {travel}"
    if kind is Kind.SITES_ONLY:
        served = f"Every customer{' with demand' if idle(plan) else ''} is served{_within(plan)}"
        setup = f", and set-up costs {shown['setup_cost'].phrase}."
        end = setup if figures.setup_cost.any() else f". {travel}"
        return f"{served}{end} {idle(plan)}".strip()
    if goal.maximises and plan.method != "today":
        return f"It {likely}serves {shown['served_share'].phrase} of demand{_within(plan)}."
    return f"{total} {travel}"


def _within(plan: Plan) -> str:
    settings, limits = plan.settings, []
    if settings.max_distance is not None:
        limits.append(reach(settings.max_distance, plan.instance))
    if settings.max_time is not None:
        limits.append(f"{exact(settings.max_time)} min")
    if np.isfinite(plan.instance.customers.max_distance).any():
        limits.append("the customers' own limits")
    return f" within {listing(limits)}" if limits else ""


def idle(plan: Plan) -> str:
    """The customers that no claim about all of them covers; empty if there are none."""
    customers = plan.instance.customers
    none = np.flatnonzero(customers.demand[HIGH] == 0)
    if not len(none):
        return ""
    called = names(customers)
    who = f"{counted(len(none), 'customer')} {'has' if len(none) == 1 else 'have'} no demand"
    return f"{who}, and so no site: {listing([called[customer] for customer in none], 3)}."


def _worst_case(plan: Plan, amounts: Floats) -> tuple[int, str]:
    """The case to speak of, the most likely if the trouble shows there, and the words for it."""
    corner = next(corner for corner in (MODE, HIGH, LOW) if amounts[corner].any())
    return corner, "" if is_crisp(plan) else f" in the {CORNER_WORDS[corner]} case"


def _unserved(plan: Plan) -> str:
    unserved = plan.figures.unserved
    if not unserved.any():
        return ""
    corner, when = _worst_case(plan, unserved)
    short = np.count_nonzero(unserved[corner])
    who = f"{counted(short, 'customer')} {'is' if short == 1 else 'are'}"
    amount = quantity(unserved[corner].sum(), plan.settings)
    return f"{who} left short{when}, with {amount} unserved."


def _overloads(plan: Plan) -> str:
    overload = plan.figures.overload
    if not overload.any():
        return ""
    corner, when = _worst_case(plan, overload)
    called, use = names(plan.instance.sites), plan.figures.use[corner]
    over = sorted(np.flatnonzero(overload[corner]), key=lambda site: -use[site])
    which = [
        f"{called[site]} ({percent(use[site])})" if use[site] else called[site] for site in over
    ]
    verb = "runs" if len(over) == 1 else "run"
    return f"{counted(len(over), 'site')} {verb} above capacity{when}: {listing(which, 3)}."
