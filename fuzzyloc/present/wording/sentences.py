"""One plan in sentences: the recommendation, what it achieves, and what could go wrong.

The sentences that set a plan against a baseline are in `comparison/effects.py`.
"""

import numpy as np

from fuzzyloc.domain.goals import Kind
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.messages import Code
from fuzzyloc.present.wording.figures import LEFT_OUT, all_figures, length_figures, service_figure
from fuzzyloc.present.wording.goals import (
    carriage_label,
    case_to_report,
    goal_label,
    has_money,
    in_case,
    is_about_service,
    is_crisp,
    is_fully_priced,
    minimises_length,
    unpriced_part,
    within_limits,
)
from fuzzyloc.present.wording.phrases import (
    listing,
    money,
    name,
    names,
    number,
    paragraph,
    part_of_demand,
    per_period,
    percent,
    quantity,
    uncapitalised,
)
from fuzzyloc.present.wording.sites import (
    SiteDecision,
    busiest_first,
    open_before,
    site_decision,
    site_names,
)

# From this share of its capacity on, a site or a source counts as full.
_FULL = 0.995


# The recommendation


def headline(plan: Plan) -> str:
    """Say which sites to open, and to close if today's are known; or that there is no plan."""
    if plan.status == "infeasible":
        return "No plan can meet these demands and limits."
    if not plan.found:
        return "No plan was found before the search ended."
    if decision := _decision_from_today(plan):
        return decision.headline
    called = site_names(plan)
    chosen = [called[site] for site in busiest_first(plan)]
    if not chosen:
        return "Today's network uses no site." if plan.is_today else "Open no site."
    verb = "Today's network uses" if plan.is_today else "Open"
    if plan.instance.sites.placed.any() or plan.is_today or len(called) == 1:
        count = f"{verb} {counted(len(chosen), 'site')}"
    else:
        count = f"{verb} {len(chosen):,} of {counted(len(called), 'site')}"
    if any(note.code == Code.NO_CHOICE for note in plan.notes):
        return f"{count}, only because nothing limits their number."
    return f"{count}: {listing(chosen, 7)}."


def goal_sentence(plan: Plan) -> str:
    """Say what a goal about service achieves, to follow the headline. Empty for one about cost."""
    if not (plan.found and len(plan.flows)) or (figure := service_figure(plan, plan)) is None:
        return ""
    if minimises_length(plan):
        return f"The {goal_label(plan).lower()} is {figure.value}."
    if plan.goal.kind is Kind.WORST_LINK:
        return f"The dearest delivery costs {figure.value} per unit."
    share = "all" if figure.value == percent(1) else f"{figure.value} of"
    return f"It serves {share} demand{within_limits(plan)}."


def _decision_from_today(plan: Plan) -> SiteDecision | None:
    """The sites that open, close and stay against today's. None if today's are not known."""
    if open_before(plan) is None:
        return None
    called = np.array(site_names(plan), dtype=object)
    return site_decision(
        called[plan.opens].tolist(), called[plan.closes].tolist(), called[plan.stays].tolist()
    )


# What it achieves


def summary(plan: Plan) -> str:
    """Say in one paragraph what the plan achieves, and anything that it leaves undone."""
    return paragraph(goal_sentence(plan), *summary_lines(plan))


def summary_lines(plan: Plan) -> list[str]:
    """Return the lines below the headline of a plan that has no baseline."""
    if not plan.found:
        return []
    decision = _decision_from_today(plan) or SiteDecision("")
    first = _achievements(plan) if len(plan.flows) else ["Nothing is delivered."]
    return [line for line in (*first, decision.named, troubles(plan), decision.kept) if line]


def _achievements(plan: Plan) -> list[str]:
    """The lines on cost and distance, with what the goal is about first. Some may be empty."""
    cost, travel = _cost_sentence(plan), _travel_sentence(plan)
    if is_about_service(plan):
        return [_served_sentence(plan), travel, cost]
    is_about_worst = plan.goal.kind is Kind.WORST_CUSTOMER and not plan.is_today
    if is_about_worst and (worst := _worst_customer_sentence(plan)):
        return [f"{cost} {worst}"] if is_fully_priced(plan) else [f"{worst} {travel}", cost]
    return [f"{cost} {travel}"] if is_fully_priced(plan) else [travel, cost]


def _served_sentence(plan: Plan) -> str:
    """Give the amount behind the headline's share, or the customers that "all" does not cover."""
    if not plan.goal.maximises:
        return customers_without_demand(plan) if plan.goal.uses_reach else ""
    served, demand = plan.figures.served[MODE], plan.instance.customers.demand[MODE].sum()
    text = f"That is {part_of_demand(served, demand, plan.settings)}"
    if is_crisp(plan):
        return f"{text}."
    share = service_figure(plan, plan)
    spread = f"; over the three cases it is {share.range}" if share and share.range else ""
    return f"{text} in the most likely case{spread}."


def _cost_sentence(plan: Plan) -> str:
    """Say what the network costs, and any closing costs in that. Empty if nothing is money."""
    if not has_money(plan):
        return ""
    cost, likely = all_figures(plan)["total_cost"], "" if is_crisp(plan) else "most likely "
    who = "The whole network" if is_fully_priced(plan) else f"Without {unpriced_part(plan)}, it"
    spread = f" ({cost.range})" if cost.range else ""
    text = f"{who} {likely}costs {cost.value}{per_period(plan.instance)}{spread}."
    if closing := plan.figures.money["closing"][MODE]:
        text += f" That includes one-off closing costs of {money(closing, plan.settings)}."
    return text


def _travel_sentence(plan: Plan) -> str:
    """Give the average trip, and the greatest unless the headline has it."""
    mean, greatest = length_figures(plan)
    text = f"The {uncapitalised(mean.subject)} is {mean.value}"
    if minimises_length(plan) and greatest == service_figure(plan, plan):
        return f"{text}."
    text += f", and the greatest {greatest.value}."
    return f"{text} {LEFT_OUT}" if plan.figures.unserved[MODE].any() else text


def _worst_customer_sentence(plan: Plan) -> str:
    """Name the customer who is dearest to serve. Empty if serving costs nothing."""
    figures = plan.figures
    if not figures.worst_cost[MODE]:
        return ""
    worst = name(plan.instance.customers, figures.worst_customer[MODE])
    if worst.isdigit():
        worst = f"number {worst}"
    if not plan.instance.prices_transport:
        return f"The worst-off customer, by {carriage_label(plan)}, is {worst}."
    cost = money(figures.worst_cost[MODE], plan.settings)
    return f"The dearest customer to serve is {worst}, at {cost}."


def customers_without_demand(plan: Plan) -> str:
    """Name the customers that have no demand, whom no claim about all covers. Empty if none."""
    customers = plan.instance.customers
    idle = np.flatnonzero(customers.demand[HIGH] == 0)
    if not len(idle):
        return ""
    called = names(customers)
    who = f"{counted(len(idle), 'customer')} {'has' if len(idle) == 1 else 'have'} no demand"
    return f"{who}, and so no site: {listing([called[customer] for customer in idle], 3)}."


def troubles(plan: Plan) -> str:
    """Report any demand that is left unserved, and any site above its capacity."""
    return paragraph(_unserved_sentence(plan), _overload_sentence(plan))


def _unserved_sentence(plan: Plan) -> str:
    """Count the customers left short and, where cover is the goal, say why. Empty if none is."""
    unserved = plan.figures.unserved
    if not unserved.any():
        return ""
    corner = case_to_report(unserved)
    short = np.count_nonzero(unserved[corner])
    who = f"{counted(short, 'customer')} {'is' if short == 1 else 'are'}"
    total, too_far = unserved[corner].sum(), plan.travel.out_of_reach[corner]
    amount = quantity(total, plan.settings)
    if not plan.settings.demand_unit:
        amount = f"a demand of {amount}"
    text = f"{who} left short{in_case(plan, corner)}, with {amount} unserved"
    if not (plan.goal.maximises and plan.reach):
        return f"{text}."
    crowded = "for lack of room at the sites in reach"
    if plan.instance.sources:
        crowded += " or of supply"
    if too_far >= total * (1 - 1e-9):
        return f"{text}, all out of reach."
    if not too_far:
        return f"{text}, all {crowded}."
    return f"{text}: {number(too_far)} out of reach, and {number(total - too_far)} {crowded}."


def _overload_sentence(plan: Plan) -> str:
    """Name the sites that run above capacity, the fullest first. Empty if none does."""
    overload = plan.figures.overload
    if not overload.any():
        return ""
    corner = case_to_report(overload)
    called, use = names(plan.instance.sites), plan.figures.use[corner]
    over = sorted(np.flatnonzero(overload[corner]), key=lambda site: -use[site])
    which = [
        f"{called[site]} ({percent(use[site])})" if use[site] else called[site] for site in over
    ]
    who = f"{counted(len(over), 'site')} {'runs' if len(over) == 1 else 'run'}"
    return f"{who} above capacity{in_case(plan, corner)}: {listing(which, 3)}."


# What could go wrong


def risks(plan: Plan) -> list[str]:
    """Say what could go wrong with a plan, as far as its three cases tell.

    The first sentence is on what the goal is about, and can stand as the heading of the others.
    """
    if not plan.found or not len(plan.flows):
        return []
    sentences = [_cost_risk(plan), _shortfall_risk(plan)]
    if is_about_service(plan) and not is_crisp(plan):
        sentences.reverse()
    sentences += [
        _full_sites_risk(plan),
        _full_sources_risk(plan),
        _low_capacity_risk(plan),
        _busiest_site_risk(plan),
    ]
    return list(filter(None, sentences))


def _cost_risk(plan: Plan) -> str:
    """Say how much more the dearest case costs than the most likely, or that all cases are one."""
    if is_crisp(plan):
        return "Every figure rests on one estimate: there is no low or high case."
    if not has_money(plan):
        return ""
    costs = plan.figures.total_money
    lead = "The" if is_fully_priced(plan) else f"Without {unpriced_part(plan)}, the"
    if np.ptp(costs) <= 1e-9 * costs.max():
        return f"{lead} cost is the same in the low, most likely and high case."
    # Where low capacity leaves demand unmet at a price, the low case can be the dearest.
    corner = LOW if costs[LOW] > max(costs[HIGH], costs[MODE]) else HIGH
    text = f"{lead} {CORNER_WORDS[corner]} case costs {money(costs[corner], plan.settings)}"
    if not costs[MODE]:
        return f"{text}, and the most likely nothing."
    change = costs[corner] / costs[MODE] - 1
    if abs(change) <= 1e-9:
        return f"{text}, no more than the most likely."
    way = "more" if change > 0 else "less"
    return f"{text}, {percent(abs(change))} {way} than the most likely."


def _shortfall_risk(plan: Plan) -> str:
    """Give the unserved demand of the case that has most, or say that no case has any."""
    unserved, demand = plan.figures.unserved.sum(axis=1), plan.instance.customers.demand.sum(axis=1)
    if not unserved.any():
        return "" if is_crisp(plan) else "All demand is served, in each of the three cases."
    corner = max((HIGH, MODE, LOW), key=lambda case: unserved[case])
    amount = quantity(unserved[corner], plan.settings) + in_case(plan, corner)
    return f"Unserved demand is {amount}, or {percent(unserved[corner] / demand[corner])}."


def _full_sites_risk(plan: Plan) -> str:
    """Name the sites that are full in the tightest case, or else the one that comes nearest."""
    figures, called = plan.figures, names(plan.instance.sites)
    if not np.isfinite(plan.instance.sites.capacity[:, plan.layout]).any():
        return ""
    corner = max((HIGH, MODE, LOW), key=lambda case: round(figures.use[case].max(), 6))
    use, over, when = figures.use[corner], figures.overload[corner] > 0, in_case(plan, corner)
    tight = np.flatnonzero(over if over.any() else use >= _FULL)
    if not len(tight):
        nearest = called[use.argmax()]
        return f"No site fills: {nearest} comes nearest, at {percent(use.max())}{when}."
    who = f"{counted(len(tight), 'site')} {'is' if len(tight) == 1 else 'are'}"
    state = "above capacity" if over.any() else "full, with no room to spare"
    if when:
        state += f",{when}"
    which = listing([called[site] for site in sorted(tight, key=lambda site: -use[site])], 4)
    return f"{who} {state}: {which}."


def _full_sources_risk(plan: Plan) -> str:
    """Name the sources that supply all that they can in the high case. Empty if none does."""
    if not (sources := plan.instance.sources):
        return ""
    supplied = plan.figures.supplied[HIGH]
    full = np.flatnonzero((supplied > 0) & (supplied >= _FULL * sources.capacity[HIGH]))
    if not len(full):
        return ""
    called = names(sources)
    who = f"{counted(len(full), 'source')} {'has' if len(full) == 1 else 'have'}"
    which = listing([called[source] for source in full], 4)
    return f"{who} no more to give{in_case(plan, HIGH)}: {which}."


def _low_capacity_risk(plan: Plan) -> str:
    """Say how much of high demand the low capacities could hold. Empty if they hold all.

    No plan is made for that pairing, unless it counts on low capacity.
    """
    capacity = plan.instance.sites.capacity[:, plan.layout].sum(axis=1)
    load = plan.figures.served[HIGH]
    if capacity[LOW] >= min(load, capacity[HIGH]):
        return ""
    held = percent(capacity[LOW] / load)
    return f"Should high demand meet low capacity, the open sites could hold {held} of it."


def _busiest_site_risk(plan: Plan) -> str:
    """Say how much rests on the busiest site, and whether the others have room for its load."""
    load, sites = plan.figures.load[MODE], plan.instance.sites
    if not load.any():
        return ""
    busiest = int(load.argmax())
    others = plan.layout & (np.arange(len(load)) != busiest)
    if not others.any():
        return f"Everything passes through one site, {name(sites, busiest)}."
    text = f"{name(sites, busiest)} carries {percent(load[busiest] / load.sum())} of the load."
    room = sites.capacity[MODE, others].sum()
    if room >= load.sum():
        return text
    held = percent(room / load.sum())
    too_far = ", and they may be too far away for some of that" if plan.reach else ""
    return f"{text} Were it lost, the other sites would have room for {held} of the load{too_far}."
