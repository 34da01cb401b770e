"""The recommendation, what it achieves, and how far it is proved."""

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.plan import Plan, stage_words
from fuzzyloc.domain.words import NO_CHOICE, counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, HIGH, LOW, MODE
from fuzzyloc.present.wording.figures import all_figures
from fuzzyloc.present.wording.phrases import (
    distance,
    exact,
    listing,
    name,
    names,
    percent,
    quantity,
    with_unit,
)

# A gap below this is the solver's arithmetic, and not worth a reader's attention.
_NEGLIGIBLE_GAP = 1e-4


def headline(plan: Plan) -> str:
    if plan.status == "infeasible":
        return "No plan can meet these demands and limits."
    if not plan.found:
        return "No plan was found before the search ended."
    called = names(plan.instance.sites)
    chosen = [called[site] for site in busiest_first(plan)]
    if not chosen:
        return "Today's network uses no site." if plan.method == "today" else "Open no site."
    verb = "Today's network uses" if plan.method == "today" else "Open"
    count = f"{verb} {len(chosen):,} of {counted(len(called), 'site')}"
    if any(note.startswith(NO_CHOICE) for note in plan.notes):
        return f"{count}, only because nothing limits their number."
    return f"{count}: {listing(chosen, 7)}."


def busiest_first(plan: Plan) -> list[int]:
    """The open sites by falling load; a few are easier to find in the order of their table."""
    chosen = np.flatnonzero(plan.layout)
    if len(chosen) > 8:
        chosen = chosen[np.argsort(-plan.figures.load[MODE, chosen], kind="stable")]
    return list(chosen.tolist())


def first_corner(plan: Plan) -> int:
    """The case that the plan puts first. A ranking breaks its ties by the most likely."""
    return MODE if plan.settings.rank else CORNERS.index(plan.settings.order[0])


def is_crisp(plan: Plan) -> bool:
    """Whether the three cases are one."""
    instance = plan.instance
    sites = instance.sites
    data = (instance.customers.demand, sites.capacity, sites.setup_cost, instance.distance)
    same = all(np.array_equal(values[0], values[-1]) for values in data)
    return same and instance.rate.low == instance.rate.high


def is_efficient(plan: Plan) -> bool:
    """Whether it is one of a trade-off's layouts, and so not the best for any one priority."""
    return plan.efficient


def summary(plan: Plan) -> str:
    """What the plan achieves, and anything that it leaves undone."""
    if not plan.found:
        return ""
    return " ".join(filter(None, (_achievement(plan), _unserved(plan), _overloads(plan))))


def _achievement(plan: Plan) -> str:
    settings, instance, figures = plan.settings, plan.instance, plan.figures
    if not len(plan.flows):
        return "Nothing is delivered."
    shown = all_figures(plan)
    likely = "" if is_crisp(plan) else "most likely "
    reach = with_unit(exact(settings.max_distance or 0), instance.distance_unit)
    reach = reach if instance.distance_unit else f"a distance of {reach}"
    longest = distance(figures.greatest_distance.max(), instance)
    average = f"Demand travels {shown['mean_distance'].value} on average and {longest} at most."
    setup = f"set-up costs {shown['setup_cost'].phrase}" if figures.setup_cost.any() else ""
    match "total" if plan.method == "today" else settings.objective:
        case "center":
            worst = name(instance.customers, figures.worst_customer[MODE])
            worst = f"number {worst}" if worst.isdigit() else worst
            total = f"The whole network {likely}costs {shown['total_cost'].phrase}."
            cost = f"The dearest customer to serve is {worst}, at {shown['worst_cost'].value}."
            return f"{total} {cost}" if figures.worst_cost[MODE] else total
        case "radius":
            link = f"The dearest link {likely}costs {shown['dearest_link'].phrase} per unit."
            return f"{link} {average}"
        case "cover":
            served = f"Every customer is served from within {reach}"
            return f"{served}, and {setup}." if setup else f"{served}. {average}"
        case "max-cover":
            return f"It {likely}serves {shown['served_share'].phrase} of demand within {reach}."
        case _:
            return f"The whole network {likely}costs {shown['total_cost'].phrase}. {average}"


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


def proof(plan: Plan) -> str:
    """Whether a better plan can exist."""
    if plan.status == "infeasible":
        return "It is proved that no plan exists."
    if not plan.found:
        return "Nothing is proved: a plan may exist. Allow more time."
    if plan.method == "today":
        return "This is the network as it is run today: it is measured, not optimised."
    if is_efficient(plan):
        if plan.status != "optimal":
            return "Not proved efficient: the search ended early."
        return "Proved efficient: no other plan is better in one case and no worse in the others."
    if plan.status == "optimal":
        gap = max((stage.gap or 0 for stage in plan.stages), default=0)
        margin = f" by more than {_share(gap)}" if gap > _NEGLIGIBLE_GAP else ""
        claim = f"no other {_rivals(plan)} does better on this goal"
        return f"Proved best: {claim}{margin}{_priority(plan)}."
    return " ".join(["Not proved best: the search ended early.", *_stage_findings(plan)])


def _rivals(plan: Plan) -> str:
    """What the proof ranges over, lest a forced layout be read as the best of all."""
    settings, sites = plan.settings, plan.instance.sites
    fixed = sites.required | sites.excluded
    if fixed.all():
        return "use of these given sites"
    limits = (settings.max_sites, settings.budget, settings.max_distance)
    limited = fixed.any() or settings.single_source or any(limit is not None for limit in limits)
    return "plan within the limits set" if limited else "plan"


def _priority(plan: Plan) -> str:
    if is_crisp(plan):
        return ""
    if plan.settings.rank:
        return ", with the three cases weighed as you chose"
    first, second, third = (CORNER_WORDS[CORNERS.index(corner)] for corner in plan.settings.order)
    return f", taking the {first} case first, then the {second}, then the {third}"


def _stage_findings(plan: Plan) -> list[str]:
    """Up to the first stage in doubt: the later ones hold only if it stands."""
    findings, crisp = list[str](), is_crisp(plan)
    for stage in plan.stages:
        where = "" if crisp else f" in the {stage_words(stage.corner)}"
        if stage.gap is None:
            return [*findings, f"It is not known how much better a plan could be{where}."]
        if stage.gap > plan.settings.gap + 1e-6:
            return [*findings, f"A better plan could gain at most {_share(stage.gap)}{where}."]
        findings.append(f"It is proved{where}.")
    return findings


def _share(gap: float) -> str:
    """A bound is rounded up, so that it stays true."""
    step = 10.0 ** (np.floor(np.log10(100 * gap)) - 1)
    return f"{np.format_float_positional(np.ceil(100 * gap / step - 1e-9) * step, 9, trim='-')}%"
