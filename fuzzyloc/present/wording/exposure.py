"""What could go wrong with a plan, as far as its three cases tell."""

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, HIGH, LOW, MODE
from fuzzyloc.present.wording.figures import unpriced_part
from fuzzyloc.present.wording.goals import has_money, is_about_service, is_fully_priced
from fuzzyloc.present.wording.phrases import listing, money, names, percent, quantity
from fuzzyloc.present.wording.sentences import is_crisp

_FULL = 0.995


def risks(plan: Plan) -> list[str]:
    """The first sentence can stand as their heading."""
    if not plan.found or not len(plan.flows):
        return []
    first = (_short, _swing) if is_about_service(plan) and not is_crisp(plan) else (_swing, _short)
    kinds = (*first, _capacity, _supply, _mismatch, _reliance)
    return [sentence for kind in kinds if (sentence := kind(plan))]


def _swing(plan: Plan) -> str:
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
    if abs(change := costs[corner] / costs[MODE] - 1) <= 1e-9:
        return f"{text}, no more than the most likely."
    return (
        f"{text}, {percent(abs(change))} {'more' if change > 0 else 'less'} than the most likely."
    )


def _short(plan: Plan) -> str:
    unserved, demand = plan.figures.unserved.sum(axis=1), plan.instance.customers.demand.sum(axis=1)
    if not unserved.any():
        return "" if is_crisp(plan) else "All demand is served, in each of the three cases."
    corner = HIGH - int(unserved[::-1].argmax())
    when = "" if is_crisp(plan) else f" in the {CORNER_WORDS[corner]} case"
    lack = quantity(unserved[corner], plan.settings)
    return f"Unserved demand is {lack}{when}, or {percent(unserved[corner] / demand[corner])}."


def _capacity(plan: Plan) -> str:
    figures, called = plan.figures, names(plan.instance.sites)
    if not np.isfinite(plan.instance.sites.capacity[:, plan.layout]).any():
        return ""
    corner = max((HIGH, MODE, LOW), key=lambda case: round(figures.use[case].max(), 6))
    use, when = (
        figures.use[corner],
        "" if is_crisp(plan) else f" in the {CORNER_WORDS[corner]} case",
    )
    over = figures.overload[corner] > 0
    tight = np.flatnonzero(over if over.any() else use >= _FULL)
    if not len(tight):
        return (
            f"No site fills: {called[use.argmax()]} comes nearest, at {percent(use.max())}{when}."
        )
    which = listing([called[site] for site in sorted(tight, key=lambda site: -use[site])], 4)
    state = "above capacity" if over.any() else "full, with no room to spare"
    verb = "is" if len(tight) == 1 else "are"
    return f"{counted(len(tight), 'site')} {verb} {state}{',' * bool(when)}{when}: {which}."


def _supply(plan: Plan) -> str:
    if not (sources := plan.instance.sources):
        return ""
    supplied = plan.figures.supplied[HIGH]
    full = np.flatnonzero((supplied > 0) & (supplied >= _FULL * sources.capacity[HIGH]))
    if not len(full):
        return ""
    called, when = names(sources), "" if is_crisp(plan) else " in the high case"
    who = f"{counted(len(full), 'source')} {'has' if len(full) == 1 else 'have'}"
    return f"{who} no more to give{when}: {listing([called[source] for source in full], 4)}."


def _mismatch(plan: Plan) -> str:
    """The case that no plan is made for, unless it counts on low capacity."""
    capacity = plan.instance.sites.capacity[:, plan.layout].sum(axis=1)
    load = plan.figures.served[HIGH]
    if capacity[LOW] >= min(load, capacity[HIGH]):
        return ""
    held = percent(capacity[LOW] / load)
    return f"Should high demand meet low capacity, the open sites could hold {held} of it."


def _reliance(plan: Plan) -> str:
    load, sites = plan.figures.load[MODE], plan.instance.sites
    if not load.any():
        return ""
    busiest = int(load.argmax())
    others = plan.layout & (np.arange(len(load)) != busiest)
    if not others.any():
        return f"Everything passes through one site, {names(sites)[busiest]}."
    text = f"{names(sites)[busiest]} carries {percent(load[busiest] / load.sum())} of the load."
    if (room := sites.capacity[MODE, others].sum()) >= load.sum():
        return text
    held = percent(room / load.sum())
    near = ", and they may be too far away for some of that" if plan.reach else ""
    return f"{text} Were it lost, the other sites would have room for {held} of the load{near}."
