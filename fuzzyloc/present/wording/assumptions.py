"""What a result takes for granted, so that a reader can challenge it."""

from collections.abc import Iterator

import numpy as np

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, CORNERS, HIGH, LOW
from fuzzyloc.present.wording.goals import OBJECTIVES, weighs_setup
from fuzzyloc.present.wording.phrases import exact, listing, names, percent, with_unit
from fuzzyloc.present.wording.sentences import is_crisp, is_efficient


def notes(plan: Plan) -> list[str]:
    """What was assumed or noticed in reading the data and in solving."""
    return list(dict.fromkeys([*plan.instance.notes, *plan.notes]))


def caveat(plan: Plan) -> str:
    """The one reading of the three cases that could mislead; empty if capacities are certain."""
    sites = plan.instance.sites
    capacity = sites.capacity[:, plan.layout if plan.found else ~sites.excluded]
    if np.array_equal(capacity[LOW], capacity[HIGH]):
        return ""
    return (
        "Each case pairs like with like, so high demand meets high capacity. A day of high demand "
        "and low capacity is not covered unless you count on low capacity (the robust option)."
    )


def assumptions(plan: Plan) -> list[str]:
    statements = [*_question(plan), *_data(plan), caveat(plan), *_limits(plan)]
    return [statement for statement in statements if statement]


def goal_statement(plan: Plan) -> str:
    goal = OBJECTIVES[plan.settings.objective].help
    return f"The goal is {goal[0].lower()}{goal[1:]}"


def rate_statement(plan: Plan) -> str:
    rate, unit = plan.instance.rate, plan.instance.distance_unit
    cost = with_unit(exact(rate.mode), plan.settings.currency)
    cost += "" if rate.low == rate.high else f" ({exact(rate.low)} to {exact(rate.high)})"
    return f"Transport costs {cost} per unit of demand and per {unit or 'unit of distance'}."


def _question(plan: Plan) -> Iterator[str]:
    settings = plan.settings
    if plan.method == "today":
        yield "Each customer is served by its current site, whatever the capacities and limits."
        return
    yield goal_statement(plan)
    if weighs_setup(plan):
        yield f"Set-up costs count {exact(settings.setup_weight)} times their value in the goal."
    if is_crisp(plan) or is_efficient(plan):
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
    customers = counted(len(instance.customers), "customer")
    yield f"The study covers {customers} and {counted(len(instance.sites), 'site')}."
    yield rate_statement(plan)
    if instance.distance_unit:
        yield "Distances follow the roads." if settings.osrm else "Distances are as the crow flies."
    if settings.demand_change:
        direction = "raised" if settings.demand_change > 0 else "lowered"
        yield f"Every demand is {direction} by {exact(abs(settings.demand_change))}%."
    for what, spread in (
        ("A demand", settings.demand_spread),
        ("A capacity", settings.capacity_spread),
        ("A set-up cost", settings.setup_cost_spread),
    ):
        if spread and not settings.crisp:
            below, above = map(exact, spread)
            yield f"{what} given as one number may be {below}% lower or {above}% higher."
    if settings.crisp:
        yield "Only the most likely values are used."
    if settings.robust:
        yield "Each site counts on its low capacity in every case, even when demand is high."


def _limits(plan: Plan) -> Iterator[str]:
    if plan.method == "today":
        return
    settings, sites = plan.settings, plan.instance.sites
    if settings.max_sites is not None:
        yield f"At most {counted(settings.max_sites, 'site')} may open."
    if settings.budget is not None:
        budget = with_unit(exact(settings.budget), settings.currency)
        yield f"Set-up may cost at most {budget}, in every case."
    if settings.max_distance is not None:
        reach = with_unit(exact(settings.max_distance), plan.instance.distance_unit)
        yield f"Nobody is served from further away than {reach}."
    split = "is served by one site" if settings.single_source else "may be split between sites"
    yield f"A customer {split}."
    called = names(sites)
    for what, forced in (("Kept open", sites.required), ("Kept closed", sites.excluded)):
        if forced.any():
            yield f"{what}: {listing([called[site] for site in np.flatnonzero(forced)], 12)}."
