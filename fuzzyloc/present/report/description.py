"""The one description of the report, in the order in which it is read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present import charts, wording
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.comparison import Comparison, verdict
from fuzzyloc.present.comparison.decision import baseline_words, unlike_data
from fuzzyloc.present.report.findings import Findings
from fuzzyloc.present.report.outline import Chapter, Map, Report
from fuzzyloc.present.wording import listings
from fuzzyloc.present.wording.assumptions import (
    assumptions_by_topic,
    background,
    licence_notes_in,
    solver_notes,
    today_statement,
)
from fuzzyloc.present.wording.goals import is_about_service, is_fully_priced
from fuzzyloc.present.wording.phrases import capital, percent
from fuzzyloc.present.wording.readers import for_readers, reason_for_readers
from fuzzyloc.present.wording.sentences import is_crisp

_MOST_UNSERVED = 15


def describe(
    plan: Plan,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
    alternatives: Iterable[Plan] = (),
) -> Report:
    """The report on a plan. Its readers see no flag, no control and no advice on running it."""
    sections, today = list(sections), date.today()
    if comparison and (comparison.others or comparison.baseline_for(plan)):
        comparison = comparison.seen_from(plan)
    else:
        comparison = None
    pair = _pair(plan, comparison)
    baseline = pair.plans[pair.baseline] if pair else None
    findings = Findings(plan, pair) if plan.found else None
    chapters = findings.chapters() if findings else []
    said = verdict(plan, comparison)
    lines = said.lines if plan.found else tuple(map(reason_for_readers, said.lines))
    urgent = _for_readers(text for text in said.warnings if text not in background(plan))
    # The verdict has the cost, and with a baseline or a limit it has the service too.
    told = {"Cost", *(["Service"] if baseline or is_about_service(plan) else [])}
    cases = (
        "Each figure is the most likely value; a range spans the low, most likely and high case."
    )
    return Report(
        title=title or "Location study",
        date=f"{today.day} {today:%B %Y}",
        plan=plan,
        verdict=replace(said, lines=lines, warnings=tuple(urgent)),
        advice=[wording.gives_up(plan, other) for other in alternatives],
        proof=for_readers(wording.proof(plan)),
        basis=cases if plan.found and not is_crisp(plan) else "",
        notices=_for_readers(licence_notes_in(plan.notes)),
        map=Map("Map", plan, baseline, message=_network(plan, baseline)),
        highlights=[chapter.message for chapter in chapters if chapter.topic not in told],
        savings=findings.savings() if findings else [],
        findings=chapters,
        details=list(_details(plan, baseline)) if plan.found else [],
        scenarios=list(_scenarios(plan, comparison)) if comparison and comparison.others else [],
        analyses=[_analysis(section) for section in sections if not section.left_out],
        method=_method(plan, baseline, comparison, sections),
        comparison=comparison if comparison and comparison.others else pair,
    )


def _for_readers(messages: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(for_readers, messages))))


def _pair(plan: Plan, comparison: Comparison | None) -> Comparison | None:
    if comparison is None or (baseline := comparison.baseline_for(plan)) is None:
        return None
    name = comparison.name_of(plan) or ("Plan" if comparison.baseline != "Plan" else "This plan")
    return Comparison({comparison.baseline: baseline, name: plan}, comparison.baseline)


def _network(plan: Plan, baseline: Plan | None) -> str:
    customers, sites = plan.instance.customers, plan.instance.sites
    if not plan.found:
        return f"{counted(len(customers), 'customer')} and {counted(len(sites), 'possible site')}."
    reached = plan.figures.customers.sum()
    served = counted(reached, "customer")
    if reached < (wanting := int(customers.demand.any(axis=0).sum())):
        served = f"{reached:,} of {counted(wanting, 'customer')}"
    changed = baseline and len(baseline.open) != len(plan.open)
    before = f", in place of {len(baseline.open):,}," if baseline and changed else ""
    return f"{counted(len(plan.open), 'site')}{before} serve{'s' * (len(plan.open) == 1)} {served}."


def _details(plan: Plan, baseline: Plan | None) -> Iterator[Chapter]:
    if (sites := listings.site_listing(plan, baseline)).rows:
        load = plan.figures.load[MODE]
        message = f"{counted(len(plan.open), 'site')} {'is' if len(plan.open) == 1 else 'are'} open"
        if len(plan.open) > 1 and load.any():
            busiest = wording.name(plan.instance.sites, load.argmax())
            message += f"; {busiest} is the busiest"
        note = "A customer counts once, at the site that sends it most."
        split = len(plan.flows) > int(plan.figures.customers.sum())
        chart = charts.load_chart(plan) if len(plan.open) > 1 and load.any() else None
        closed = list(filter(None, [listings.closures(plan, baseline)]))
        yield Chapter("Sites", f"{message}.", closed, chart=chart, table=sites, note=note * split)
    if sources := listings.source_listing(plan):
        yield Chapter("Sources", _supply(plan), table=sources)
    if (short := listings.unserved_listing(plan)).rows:
        message = f"{counted(len(short.rows), 'customer')} can be left short."
        cut = f"These are the {_MOST_UNSERVED} largest shortfalls. The workbook lists them all."
        note = cut if len(short.rows) > _MOST_UNSERVED else ""
        yield Chapter("Unserved demand", message, table=short.first(_MOST_UNSERVED), note=note)


def _supply(plan: Plan) -> str:
    supplied, sources = plan.figures.supplied[MODE], plan.instance.sources
    if not sources or not supplied.any():
        return "No source is used."
    share = percent(supplied.max() / supplied.sum())
    return f"{wording.name(sources, supplied.argmax())} supplies {share} of the goods."


def _scenarios(plan: Plan, comparison: Comparison) -> Iterator[Chapter]:
    plans, baseline = comparison.plans, comparison.plans[comparison.baseline]
    called = baseline_words(baseline, comparison.baseline)
    asked = {
        name: "; ".join(one.phrase for one in comparison.differences(name) if not one.alters_data)
        for name in comparison.others
    }
    unlike = {name: unlike_data(baseline, comparison.baseline, plans[name]) for name in asked}
    others = f"“{comparison.others[0]}”" if len(asked) == 1 else counted(len(asked), "scenario")
    yield Chapter(
        "Scenarios compared",
        _cheapest(comparison) or f"{others} beside {called}, figure by figure.",
        [f"“{name}” asks another question. {text}." for name, text in asked.items() if text],
        [f"“{name}”: {text}" for name, text in unlike.items() if text],
        chart=charts.comparison_chart(comparison)
        if sum(one.found for one in plans.values()) > 2
        else None,
        table=comparison.cells(for_print=True),
        brief=comparison.cells(for_print=True, brief=True),
        note="Most likely values, each with its difference from the baseline.",
    )
    for name in comparison.others:
        topic, other = f"{name}, against {comparison.baseline}", plans[name]
        if not (baseline.found and other.found):
            why = reason_for_readers(other.reason or "")
            yield Chapter(topic, comparison.changes(name).sentence, [why] if why else [])
            continue
        drawn = Map(
            f"Map of the changes in {name}", other, comparison.baseline_for(other), of_changes=True
        )
        if name != comparison.name_of(plan):
            said = comparison.verdict(name)
            told = (*plan.instance.caveats, *background(other))
            own = _for_readers(text for text in said.warnings if text not in told)
            yield Chapter(topic, said.headline, [" ".join(said.lines)], own, map=drawn)
        elif (moves := comparison.changes(name)).moved:  # the rest is on the first page
            yield Chapter(topic, moves.customers, map=drawn)


def _cheapest(comparison: Comparison) -> str:
    """Of three or more that rest on the baseline's data, and save nothing by serving less."""
    costs = {
        name: plan.figures.total_cost[MODE]
        for name, plan in comparison.plans.items()
        if plan.found
        and is_fully_priced(plan)
        and not any(one.alters_data for one in comparison.differences(name))
        and not plan.figures.unserved[MODE].any()
    }
    least = [name for name in costs if costs[name] <= min(costs.values()) * (1 + 1e-6)]
    if len(costs) < 3 or len(least) > 1:
        return ""
    which = " that are like for like" if len(costs) < len(comparison.plans) else ""
    called = baseline_words(comparison.plans[least[0]], least[0])
    return f"{capital(called)} costs least of the {len(costs)} scenarios{which}."


def _analysis(section: Section) -> Chapter:
    return Chapter(
        section.part_of or section.title,
        section.title if section.part_of else "",
        section.paragraphs,
        _for_readers(section.warnings),
        chart=section.chart,
        table=section.listing(),
    )


def _method(
    plan: Plan, baseline: Plan | None, comparison: Comparison | None, sections: Sequence[Section]
) -> dict[str, Sequence[str]]:
    topics = assumptions_by_topic(plan)
    topics["The data"] += background(plan)
    if baseline is not None and baseline.is_today:
        topics["Today's network"] = [today_statement(baseline), *solver_notes(baseline)]
    topics["The result"] = [wording.proof(plan), *solver_notes(plan)]
    topics["Left out"] = [text for part in sections if part.left_out for text in part.paragraphs]
    if not licence_notes_in(plan.notes):  # or the notice is on the first page
        others = [*(comparison.plans.values() if comparison else ()), *sections]
        notices = licence_notes_in(note for source in others for note in source.notes)
        topics["Licence"] = [
            f"Part of this report, though not the plan, was {text[0].lower()}{text[1:]}"
            for text in notices
        ]
    stated = {topic: _for_readers(statements) for topic, statements in topics.items()}
    return {topic: statements for topic, statements in stated.items() if statements}
