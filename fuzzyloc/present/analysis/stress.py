"""A stress test in words and tables: shortfalls, costs, the sites that fill, and a site's loss.

The test tries two layouts on the same random periods: the plan's own (`chosen`), and the one that
the most likely values alone would give (`crisp`).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fuzzyloc.analysis import StressTest
from fuzzyloc.analysis.results import Loss, StressOutcome
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.messages import Message, Option
from fuzzyloc.present.charts.analyses import (
    cost_spread_chart,
    period_word,
    shortfall_chart,
    site_chart,
)
from fuzzyloc.present.wording.goals import carriage_label, has_money, is_crisp, is_fully_priced
from fuzzyloc.present.wording.phrases import (
    capital,
    exact,
    listing,
    money,
    names,
    one_format,
    paragraph,
    per_period,
    percent,
    titled,
    uncapitalised,
)
from fuzzyloc.present.wording.tables import (
    Cell,
    Columns,
    Section,
    TextTable,
    count_cell,
    number_cell,
    number_cells,
    share_cells,
)

# The most rows in a table of sites.
_MOST_SITES = 15


def stress_sections(title: str, result: StressTest) -> list[Section]:
    """Return the sections of a stress test that has a plan, without any that would say nothing."""
    chosen, crisp = result.fuzzy, result.crisp
    assert chosen
    outcomes = {"This plan": chosen}
    drawn = dict(outcomes)
    if crisp:
        outcomes["Most likely values only"] = crisp
        if not _fared_the_same(chosen, crisp):  # or one line in a chart says it all
            drawn = outcomes
    text = [
        paragraph(*_shortfall_sentences(chosen, result.samples)),
        _against_crisp_layout(chosen, crisp) if crisp else "",
        _method_sentences(chosen.plan, result),
    ]
    falls_short = any(outcome.short_share for outcome in outcomes.values())
    chart = shortfall_chart(drawn) if falls_short else None
    first = Section.of(title, text, _figure_table(chosen.plan, outcomes, result.samples), chart)
    parts = [
        replace(first, advice=_advice(chosen)),
        _cost_section(chosen, drawn),
        _full_sites_section(chosen),
        _site_loss_section(chosen),
    ]
    return [part for part in parts if part]


# How often the plan falls short


def _shortfall_sentences(outcome: StressOutcome, samples: int) -> Iterator[str]:
    """Say how often and how far the plan falls short, and which rules it then misses."""
    drawn = counted(samples, f"simulated {period_word(outcome.plan)}")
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
    at_worst = "all demand is met"
    if outcome.worst_unmet:
        at_worst = f"{percent(outcome.worst_unmet)} of demand goes unmet"
    yield f"With high demand and low capacity, {at_worst}."
    if outcome.plan.goal.maximises:
        yield "Demand out of reach counts as unmet."
    if outcome.plan.instance.shortage_cost is not None:
        yield "Demand also goes unmet wherever serving it would cost more than its price."


def _advice(outcome: StressOutcome) -> str:
    """Advise, in a message, planning for low capacity. Empty where that would not help."""
    settings = outcome.plan.settings
    if not outcome.worst_unmet or settings.maximises or settings.robust or settings.crisp:
        return ""
    advice = "To plan for high demand with low capacity, use {robust}."
    return Message.note("plan-for-low-capacity", "", advice, robust=Option("robust"))


def _against_crisp_layout(chosen: StressOutcome, crisp: StressOutcome) -> str:
    """Say what a plan for the most likely values alone would open, and how it would fare."""
    if _fared_the_same(chosen, crisp):
        return (
            "The most likely values alone lead to the same layout, so here planning for "
            "uncertainty neither gains nor costs anything."
        )
    called, moves = _site_names(chosen), []
    for verb, one, other in (("open", crisp, chosen), ("do without", chosen, crisp)):
        if own := [called[site] for site in one.open if site not in other.open]:
            moves.append(f"{verb} {listing(own, 3)}")
    choice = ", and ".join(moves) or "open the same sites, and assign the customers otherwise"
    fares = "meets all demand in all"
    if crisp.short_share:
        fares = f"falls short in {percent(crisp.short_share)}"
    text = (
        f"A plan for the most likely values alone would {choice}. It {fares} of the same "
        f"{period_word(chosen.plan)}s."
    )
    if not is_fully_priced(chosen.plan):
        return text
    extra = chosen.cost.percentiles[50] - crisp.cost.percentiles[50]
    cost = f"{money(abs(extra), chosen.plan.settings)} {'more' if extra > 0 else 'less'}"
    if extra > 0 and chosen.unmet.mean < crisp.unmet.mean:
        cost += ", and delivers more"
    elif extra < 0 and chosen.unmet.mean > crisp.unmet.mean:
        cost += ", but delivers less"
    return f"{text} At the median the chosen plan costs {cost if extra else 'the same'}."


def _fared_the_same(chosen: StressOutcome, crisp: StressOutcome) -> bool:
    """Whether the two layouts are one, and gave the same results."""
    return (chosen.open, chosen.unmet, chosen.cost) == (crisp.open, crisp.unmet, crisp.cost)


def _method_sentences(plan: Plan, result: StressTest) -> str:
    """Say how the periods were drawn and routed, or that they are all the same."""
    period = period_word(plan)
    if is_crisp(plan) and not plan.settings.crisp and not plan.settings.robust:
        return f"The data have no low and high values, so every {period} is the same."
    routing = f"Each {period} is routed anew"
    if plan.settings.single_source:
        routing = "Customers keep their sites"
    return (
        "The test reads each low / most likely / high as a triangular probability distribution. "
        f"Demands move together, and so do capacities (correlation {exact(result.correlation)}, "
        f"seed {result.seed}). {routing}."
    )


def _figure_table(plan: Plan, outcomes: dict[str, StressOutcome], samples: int) -> TextTable:
    """Make the table of shortfalls and costs, with a column for each of the named outcomes."""
    each, periods = list(outcomes.values()), f"{period_word(plan).capitalize()}s"
    rows = {
        "Sites open": [count_cell(len(one.open)) for one in each],
        f"{periods} with unmet demand": share_cells([one.short_share for one in each]),
        "Unmet in those, on average": share_cells([one.unmet_when_short for one in each]),
        "Unmet in the hardest of them": share_cells([one.unmet.percentiles[100] for one in each]),
        "Unmet at high demand and low capacity": share_cells([one.worst_unmet for one in each]),
    }
    for rule in sorted({rule for one in each for rule in one.missed}):
        missed = [one.missed.get(rule, 0) / samples for one in each]
        rows[f"{periods} that miss the {rule.lower()}"] = share_cells(missed)
    if cost := _cost_label(plan):
        for name, at in (("5th percentile", 5), ("median", 50), ("95th percentile", 95)):
            rows[f"{cost}, {name}"] = number_cells([one.cost.percentiles[at] for one in each])
    return TextTable(["Figure", *outcomes], [[Cell(label), *row] for label, row in rows.items()])


def _cost_label(plan: Plan) -> str:
    """The label of the test's costs. Empty if they add demand x distance to money."""
    if is_fully_priced(plan):
        return titled("Cost", plan.settings.currency)
    plain = plan.instance.minutes_per_distance == 1 and plan.instance.shortage_cost is None
    return capital(carriage_label(plan)) if plain and not has_money(plan) else ""


# The further sections


def _cost_section(chosen: StressOutcome, drawn: dict[str, StressOutcome]) -> Section | None:
    """Show how the cost spreads over the periods. None if it does not, or is not all money."""
    cost, settings = chosen.cost.percentiles, chosen.plan.settings
    if cost[5] >= cost[95] * (1 - 1e-9) or not is_fully_priced(chosen.plan):
        return None
    text = (
        f"In nine {period_word(chosen.plan)}s in ten, the network costs between "
        f"{money(cost[5], settings)} and {money(cost[95], settings)}."
    )
    if settings.shortage_cost is None and any(one.short_share for one in drawn.values()):
        text += " Unmet demand is not charged for, so a layout that falls short looks cheaper."
    chart = cost_spread_chart(drawn, titled("Cost", settings.currency))
    return Section("Spread of the cost", text, chart=chart)


def _full_sites_section(outcome: StressOutcome) -> Section | None:
    """List the sites that fill most often. None if no site that is used has a capacity."""
    sites, called = [use for use in outcome.sites if use.mean_use], _site_names(outcome)
    if not sites:
        return None
    first, shown = sites[0], sites[:_MOST_SITES]
    name, period = called[first.site], period_word(outcome.plan)
    if first.full_share:
        text = f"{name} fills first: it is full in {percent(first.full_share)} of {period}s."
    else:
        text = f"No site fills. {name} comes nearest, {percent(first.mean_use)} full on average."
    columns: Columns = {
        "Site": [called[use.site] for use in shown],
        f"{period.capitalize()}s full": share_cells([use.full_share for use in shown]),
        "Capacity used, on average": share_cells([use.mean_use for use in shown]),
    }
    text = paragraph(text, _cut_notice(len(sites)))
    return Section.of("Sites that fill first", text, TextTable.of(columns))


def _site_loss_section(outcome: StressOutcome) -> Section | None:
    """List what the loss of each site would do, the gravest first. None if none was tried."""
    if not outcome.losses:
        return None
    plan, called, shown = outcome.plan, _site_names(outcome), outcome.losses[:_MOST_SITES]
    lost = [called[loss.site] for loss in shown]
    unmet = {
        "Unmet, most likely": [loss.unmet for loss in shown],
        "Unmet, high demand and low capacity": [loss.worst_unmet for loss in shown],
    }
    columns: Columns = {"Site lost": lost}
    columns |= {heading: share_cells(shares) for heading, shares in unmet.items()}
    if cost := _cost_label(plan):
        covers_all_demand = plan.instance.shortage_cost is not None or not shown[0].unmet
        whose = "" if covers_all_demand else " of what is still served"
        columns[f"Extra {uncapitalised(cost)}{whose}"] = _extra_cost_cells(shown)
    chart = site_chart(lost, unmet) if any(loss.worst_unmet for loss in shown) else None
    text = paragraph(*_site_loss_sentences(outcome), _cut_notice(len(outcome.losses)))
    return Section.of("Loss of a site", text, TextTable.of(columns), chart)


def _site_loss_sentences(outcome: StressOutcome) -> Iterator[str]:
    """Name the site whose loss hurts most or, if the others can make up for any, costs most."""
    plan, called, gravest = outcome.plan, _site_names(outcome), outcome.losses[0]
    demand = plan.instance.customers.demand[MODE].sum()
    usual = float(plan.figures.unserved[MODE].sum() / demand) if demand else 0.0
    if gravest.unmet > usual + 1e-9:
        harm = f"{percent(gravest.unmet)} of demand goes unmet in the most likely case"
        against = f", against {percent(usual)} with every site" if usual else ""
        yield f"Losing {called[gravest.site]} hurts most: {harm}{against}."
    else:
        yield "In the most likely case, the other sites can make up for the loss of any one."
        dearest = max(outcome.losses, key=lambda loss: loss.cost_change)
        if is_fully_priced(plan) and dearest.cost_change > 0:
            extra = money(dearest.cost_change, plan.settings) + per_period(plan.instance)
            yield f"Losing {called[dearest.site]} costs most: {extra} more."
    if plan.instance.shortage_cost is not None and gravest.unmet:
        yield "That includes demand that would cost more to serve than the price of unmet demand."
    if plan.settings.single_source:
        yield "The lost site's customers may go to any of the others, and may be split."


def _extra_cost_cells(losses: Sequence[Loss]) -> list[Cell]:
    """Make the cells of what each loss costs more.

    A test saved by an earlier release counts lost demand as a lower cost. Such a cell stays empty.
    """
    write = one_format(loss.cost_change for loss in losses)
    return [
        Cell() if loss.cost_change < 0 and loss.unmet else number_cell(loss.cost_change, write)
        for loss in losses
    ]


def _site_names(outcome: StressOutcome) -> dict[str, str]:
    """What to call each site, by its id."""
    sites = outcome.plan.instance.sites
    return dict(zip(sites.ids, names(sites), strict=True))


def _cut_notice(sites: int) -> str:
    """Say that a table shows only the first of this many sites. Empty if it shows all."""
    return f"These are the first {_MOST_SITES} of {sites:,} sites." if sites > _MOST_SITES else ""
