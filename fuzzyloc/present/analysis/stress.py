"""A stress test in words and tables."""

from collections.abc import Callable, Iterator

from fuzzyloc.analysis import StressTest
from fuzzyloc.analysis.stress_result import Outcome
from fuzzyloc.domain.words import counted
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.charts.analyses import (
    cost_spread_chart,
    period_word,
    shortfall_chart,
    site_chart,
)
from fuzzyloc.present.wording.cells import Cell, Table, count, figure, share
from fuzzyloc.present.wording.phrases import (
    exact,
    listing,
    money,
    names,
    percent,
    signed,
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
    parts = [
        Section.of(title, text, _figures(both), shortfall_chart(drawn) if short else None),
        _costs(drawn),
        _filling(fuzzy),
        _losses(fuzzy),
    ]
    return [part for part in parts if part]


def _verdict(outcome: Outcome, samples: int) -> Iterator[str]:
    period = period_word(outcome.plan)
    drawn = counted(samples, f"simulated {period}")
    if not outcome.short_share:
        yield f"The plan meets all demand in {'all ' * (samples > 1)}{drawn}."
    else:
        yield (
            f"The plan falls short in {percent(outcome.short_share)} of {drawn}, and then leaves "
            f"{percent(outcome.unmet_when_short)} of demand unmet on average."
        )
    unmet = f"{percent(outcome.worst_unmet)} of demand goes unmet"
    unmet = unmet if outcome.worst_unmet else "all demand is met"
    yield f"At worst, with high demand and low capacity, {unmet}."
    settings = outcome.plan.settings
    if outcome.plan.goal.maximises:
        yield "Demand out of reach counts as unmet."
    elif outcome.worst_unmet and not settings.robust and not outcome.plan.settings.crisp:
        yield "To plan for that, use --robust."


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
    extra = fuzzy.cost.percentiles[50] - crisp.cost.percentiles[50]
    cost = f"{money(abs(extra), fuzzy.plan.settings)} {'more' if extra > 0 else 'less'}"
    if extra > 0 and fuzzy.unmet.mean < crisp.unmet.mean:
        cost += ", and delivers more"
    short = (
        f"falls short in {percent(crisp.short_share)}"
        if crisp.short_share
        else "meets all demand in all"
    )
    return (
        f"A plan for the most likely values alone would {choice}. It {short} of the same "
        f"{period_word(fuzzy.plan)}s. "
        f"At the median the chosen plan costs {cost if extra else 'the same'}."
    )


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


def _figures(outcomes: dict[str, Outcome]) -> Table:
    currency, period = outcomes[_THIS].plan.settings.currency, period_word(outcomes[_THIS].plan)
    rows: dict[str, Callable[[Outcome], Cell]] = {
        "Sites open": lambda o: count(len(o.open)),
        f"{period.capitalize()}s with unmet demand": lambda o: share(o.short_share),
        "Unmet in those, on average": lambda o: share(o.unmet_when_short),
        "Unmet in the hardest of them": lambda o: share(o.unmet.percentiles[100]),
        "Unmet at high demand and low capacity": lambda o: share(o.worst_unmet),
        titled("Cost, 5th percentile", currency): lambda o: figure(o.cost.percentiles[5]),
        titled("Cost, median", currency): lambda o: figure(o.cost.percentiles[50]),
        titled("Cost, 95th percentile", currency): lambda o: figure(o.cost.percentiles[95]),
    }
    columns = {name: [cell(o) for cell in rows.values()] for name, o in outcomes.items()}
    return Table.of({"Figure": list(rows), **columns})


def _costs(outcomes: dict[str, Outcome]) -> Section | None:
    cost, settings = outcomes[_THIS].cost.percentiles, outcomes[_THIS].plan.settings
    if cost[5] >= cost[95] * (1 - 1e-9):
        return None
    text = (
        f"In nine {period_word(outcomes[_THIS].plan)}s in ten, the network costs between "
        f"{money(cost[5], settings)} and {money(cost[95], settings)}."
    )
    if settings.shortage_cost is None and any(one.short_share for one in outcomes.values()):
        text += " Unmet demand is not charged for, so a layout that falls short looks cheaper."
    return Section("Spread of the cost", text, chart=cost_spread_chart(outcomes, settings.currency))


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
            f"{period.capitalize()}s full": [share(site.full_share) for site in shown],
            "Capacity used, on average": [share(site.mean_use) for site in shown],
        }
    )
    return Section.of("Sites that fill first", text + _more(len(sites)), table)


def _losses(outcome: Outcome) -> Section | None:
    if not outcome.losses:
        return None
    called, settings, shown = _called(outcome), outcome.plan.settings, outcome.losses[:_MOST_SITES]
    gravest = shown[0]
    if gravest.unmet:
        harm = f"{percent(gravest.unmet)} of demand goes unmet in the most likely case"
        text = f"Losing {called[gravest.site]} hurts most: {harm}."
    else:
        text = "In the most likely case, the other sites can make up for the loss of any one."
    if settings.single_source:
        text += " The lost site's customers may go to any of the others, and may be split."
    rows = {
        "Unmet, most likely": [loss.unmet for loss in shown],
        "Unmet, at worst": [loss.worst_unmet for loss in shown],
    }
    lost = [called[loss.site] for loss in shown]
    extra = titled("Change in the cost to serve", settings.currency)
    table = Table.of(
        {
            "Site lost": lost,
            **{name: list(map(share, row)) for name, row in rows.items()},
            extra: [figure(loss.cost_change, signed) for loss in shown],
        }
    )
    chart = site_chart(lost, rows) if any(loss.worst_unmet for loss in shown) else None
    return Section.of("Loss of a site", text + _more(len(outcome.losses)), table, chart)


def _called(outcome: Outcome) -> dict[str, str]:
    sites = outcome.plan.instance.sites
    return dict(zip(sites.ids, names(sites), strict=True))


def _more(sites: int) -> str:
    return f" These are the first {_MOST_SITES} of {sites:,} sites." if sites > _MOST_SITES else ""
