"""A stress test in words and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fuzzyloc.analysis import StressTest
from fuzzyloc.analysis.stress_result import Loss, Outcome
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.charts.analyses import (
    cost_spread_chart,
    period_word,
    shortfall_chart,
    site_chart,
)
from fuzzyloc.present.wording.cells import Cell, Table, aligned, count, figure, shares
from fuzzyloc.present.wording.goals import carriage_label, has_money, is_fully_priced
from fuzzyloc.present.wording.phrases import (
    capital,
    exact,
    listing,
    money,
    names,
    one_format,
    per_period,
    percent,
    titled,
)
from fuzzyloc.present.wording.sentences import is_crisp

_THIS, _CRISP = "This plan", "Most likely values only"
_MOST_SITES = 15


def stress_sections(title: str, result: StressTest) -> list[Section]:
    fuzzy, crisp = result.fuzzy, result.crisp
    assert fuzzy
    both = {_THIS: fuzzy} | ({_CRISP: crisp} if crisp else {})
    # One line says it all when the two layouts fared the same.
    drawn = {_THIS: fuzzy} if crisp and _same(fuzzy, crisp) else both
    short = any(outcome.short_share for outcome in both.values())
    text = [" ".join(_verdict(fuzzy, result.samples)), _comparison(fuzzy, crisp), _method(result)]
    first = Section.of(
        title, text, _figures(both, result.samples), shortfall_chart(drawn) if short else None
    )
    parts = [
        replace(first, advice=_advice(fuzzy)),
        _costs(drawn),
        _filling(fuzzy),
        _losses(fuzzy),
    ]
    return [part for part in parts if part]


def _verdict(outcome: Outcome, samples: int) -> Iterator[str]:
    period = period_word(outcome.plan)
    drawn = counted(samples, f"simulated {period}")
    missed = listing(
        [f"its {rule.lower()} in {draws:,}" for rule, draws in sorted(outcome.missed.items())]
    )
    if not outcome.short_share:
        but = f", but misses {missed} of them" if missed else ""
        yield f"The plan meets all demand in {'all ' if samples > 1 else ''}{drawn}{but}."
    else:
        yield (
            f"The plan falls short in {percent(outcome.short_share)} of {drawn}, and then leaves "
            f"{percent(outcome.unmet_when_short)} of demand unmet on average."
        )
        if missed:
            yield f"It misses {missed} of the {samples:,}."
    unmet = f"{percent(outcome.worst_unmet)} of demand goes unmet"
    unmet = unmet if outcome.worst_unmet else "all demand is met"
    yield f"With high demand and low capacity, {unmet}."
    if outcome.plan.goal.maximises:
        yield "Demand out of reach counts as unmet."
    if outcome.plan.instance.shortage_cost is not None:
        yield "Demand also goes unmet wherever serving it would cost more than its price."


def _advice(outcome: Outcome) -> str:
    settings = outcome.plan.settings
    if outcome.worst_unmet and not (settings.maximises or settings.robust or settings.crisp):
        return "To plan for high demand with low capacity, use --robust."
    return ""


def _cost_measure(plan: Plan) -> str:
    """What the test's costs are called. Empty if they add demand x distance to money."""
    if is_fully_priced(plan):
        return titled("Cost", plan.settings.currency)
    plain = plan.instance.minutes_per_distance == 1 and plan.instance.shortage_cost is None
    return capital(carriage_label(plan)) if plain and not has_money(plan) else ""


def _same(fuzzy: Outcome, crisp: Outcome) -> bool:
    return (fuzzy.open, fuzzy.unmet, fuzzy.cost) == (crisp.open, crisp.unmet, crisp.cost)


def _comparison(fuzzy: Outcome, crisp: Outcome | None) -> str:
    if crisp is None:
        return ""
    if _same(fuzzy, crisp):
        return (
            "The most likely values alone lead to the same layout, so here planning for "
            "uncertainty neither gains nor costs anything."
        )
    called = _called(fuzzy)
    moves = [
        f"{verb} {listing([called[site] for site in one.open if site not in other.open], 3)}"
        for verb, one, other in (("open", crisp, fuzzy), ("do without", fuzzy, crisp))
        if set(one.open) - set(other.open)
    ]
    choice = ", and ".join(moves) or "open the same sites, and assign the customers otherwise"
    short = (
        f"falls short in {percent(crisp.short_share)}"
        if crisp.short_share
        else "meets all demand in all"
    )
    text = (
        f"A plan for the most likely values alone would {choice}. It {short} of the same "
        f"{period_word(fuzzy.plan)}s."
    )
    if not is_fully_priced(fuzzy.plan):
        return text
    extra = fuzzy.cost.percentiles[50] - crisp.cost.percentiles[50]
    cost = f"{money(abs(extra), fuzzy.plan.settings)} {'more' if extra > 0 else 'less'}"
    if extra > 0 and fuzzy.unmet.mean < crisp.unmet.mean:
        cost += ", and delivers more"
    elif extra < 0 and fuzzy.unmet.mean > crisp.unmet.mean:
        cost += ", but delivers less"
    return f"{text} At the median the chosen plan costs {cost if extra else 'the same'}."


def _method(result: StressTest) -> str:
    assert result.fuzzy
    plan = result.fuzzy.plan
    if is_crisp(plan) and not plan.settings.crisp and not plan.settings.robust:
        return f"The data have no low and high values, so every {period_word(plan)} is the same."
    routing = (
        "Customers keep their sites"
        if plan.settings.single_source
        else f"Each {period_word(plan)} is routed anew"
    )
    return (
        "The test reads each low / most likely / high as a triangular probability distribution. "
        f"Demands move together, and so do capacities (correlation {exact(result.correlation)}, "
        f"seed {result.seed}). {routing}."
    )


def _figures(outcomes: dict[str, Outcome], samples: int) -> Table:
    plan, each = outcomes[_THIS].plan, list(outcomes.values())
    periods = f"{period_word(plan).capitalize()}s"
    rows = {
        "Sites open": [count(len(one.open)) for one in each],
        f"{periods} with unmet demand": shares([one.short_share for one in each]),
        "Unmet in those, on average": shares([one.unmet_when_short for one in each]),
        "Unmet in the hardest of them": shares([one.unmet.percentiles[100] for one in each]),
        "Unmet at high demand and low capacity": shares([one.worst_unmet for one in each]),
    }
    for rule in sorted({rule for one in each for rule in one.missed}):
        missed = [one.missed.get(rule, 0) / samples for one in each]
        rows[f"{periods} that miss the {rule.lower()}"] = shares(missed)
    if measure := _cost_measure(plan):
        for name, at in (("5th percentile", 5), ("median", 50), ("95th percentile", 95)):
            rows[f"{measure}, {name}"] = aligned([one.cost.percentiles[at] for one in each])
    return Table(["Figure", *outcomes], [[Cell(label), *row] for label, row in rows.items()])


def _costs(outcomes: dict[str, Outcome]) -> Section | None:
    cost, settings = outcomes[_THIS].cost.percentiles, outcomes[_THIS].plan.settings
    if cost[5] >= cost[95] * (1 - 1e-9) or not is_fully_priced(outcomes[_THIS].plan):
        return None
    text = (
        f"In nine {period_word(outcomes[_THIS].plan)}s in ten, the network costs between "
        f"{money(cost[5], settings)} and {money(cost[95], settings)}."
    )
    if settings.shortage_cost is None and any(one.short_share for one in outcomes.values()):
        text += " Unmet demand is not charged for, so a layout that falls short looks cheaper."
    chart = cost_spread_chart(outcomes, titled("Cost", settings.currency))
    return Section("Spread of the cost", text, chart=chart)


def _filling(outcome: Outcome) -> Section | None:
    sites, called = [site for site in outcome.sites if site.mean_use], _called(outcome)
    if not sites:
        return None
    first, shown = sites[0], sites[:_MOST_SITES]
    name, period = called[first.site], period_word(outcome.plan)
    if first.full_share:
        text = f"{name} fills first: it is full in {percent(first.full_share)} of {period}s."
    else:
        text = f"No site fills. {name} comes nearest, {percent(first.mean_use)} full on average."
    table = Table.of(
        {
            "Site": [called[site.site] for site in shown],
            f"{period.capitalize()}s full": shares([site.full_share for site in shown]),
            "Capacity used, on average": shares([site.mean_use for site in shown]),
        }
    )
    return Section.of("Sites that fill first", text + _more(len(sites)), table)


def _losses(outcome: Outcome) -> Section | None:
    if not outcome.losses:
        return None
    plan, called, shown = outcome.plan, _called(outcome), outcome.losses[:_MOST_SITES]
    demand = plan.instance.customers.demand[MODE].sum()
    usual = float(plan.figures.unserved[MODE].sum() / demand) if demand else 0.0
    gravest = shown[0]
    if gravest.unmet > usual + 1e-9:
        harm = f"{percent(gravest.unmet)} of demand goes unmet in the most likely case"
        against = f", against {percent(usual)} with every site" if usual else ""
        text = f"Losing {called[gravest.site]} hurts most: {harm}{against}."
    else:
        text = "In the most likely case, the other sites can make up for the loss of any one."
        dearest = max(outcome.losses, key=lambda loss: loss.cost_change)
        if is_fully_priced(plan) and dearest.cost_change > 0:
            extra = money(dearest.cost_change, plan.settings) + per_period(plan.instance)
            text += f" Losing {called[dearest.site]} costs most: {extra} more."
    if plan.instance.shortage_cost is not None and gravest.unmet:
        text += (
            " That includes demand that would cost more to serve than the price of unmet demand."
        )
    if plan.settings.single_source:
        text += " The lost site's customers may go to any of the others, and may be split."
    rows = {
        "Unmet, most likely": [loss.unmet for loss in shown],
        "Unmet, high demand and low capacity": [loss.worst_unmet for loss in shown],
    }
    lost = [called[loss.site] for loss in shown]
    columns: dict[str, Sequence[Cell | str]] = {"Site lost": lost}
    columns |= {name: shares(row) for name, row in rows.items()}
    if measure := _cost_measure(plan):
        priced = plan.instance.shortage_cost is not None
        whose = "" if priced or not gravest.unmet else " of what is still served"
        columns[f"Extra {measure[0].lower()}{measure[1:]}{whose}"] = _extra_costs(shown)
    chart = site_chart(lost, rows) if any(loss.worst_unmet for loss in shown) else None
    return Section.of("Loss of a site", text + _more(len(outcome.losses)), Table.of(columns), chart)


def _extra_costs(losses: Sequence[Loss]) -> list[Cell]:
    """A test saved by an earlier release counts lost demand as a lower cost. That is not shown."""
    write = one_format(loss.cost_change for loss in losses)
    return [
        Cell() if loss.cost_change < 0 and loss.unmet else figure(loss.cost_change, write)
        for loss in losses
    ]


def _called(outcome: Outcome) -> dict[str, str]:
    sites = outcome.plan.instance.sites
    return dict(zip(sites.ids, names(sites), strict=True))


def _more(sites: int) -> str:
    return f" These are the first {_MOST_SITES} of {sites:,} sites." if sites > _MOST_SITES else ""
