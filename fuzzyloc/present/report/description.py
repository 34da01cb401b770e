"""Writing the report: what it says and in which order, whatever its format.

The result is a `Report` of `outline`. The chapters that argue for the plan come from `findings`,
and the others are made here. A report's readers have neither the command nor the page, so every
message goes through `for_reader`, and is chosen by its level and never by its words.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.messages import Level, as_messages
from fuzzyloc.present import charts, wording
from fuzzyloc.present.comparison import Comparison, FirstLines, first_lines
from fuzzyloc.present.comparison.effects import baseline_words, unlike_data
from fuzzyloc.present.messages import for_reader
from fuzzyloc.present.report.findings import Findings
from fuzzyloc.present.report.outline import Chapter, Report, ReportMap
from fuzzyloc.present.wording import listings
from fuzzyloc.present.wording.assumptions import (
    assumptions_by_topic,
    background_caveats,
    licence_notes_in,
    notes_on_the_plan,
    today_statement,
)
from fuzzyloc.present.wording.goals import is_crisp, is_fully_priced
from fuzzyloc.present.wording.phrases import capital, percent, uncapitalised
from fuzzyloc.present.wording.tables import Section

_HOW_TO_READ = (
    "Each figure is the most likely value; a range spans the low, most likely and high case."
)
# Further customers who are left short are only in the workbook.
_MOST_UNSERVED = 15


def describe(
    plan: Plan,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
    alternatives: Iterable[Plan] = (),
) -> Report:
    """Write the report on a plan.

    Args:
        plan: The plan, found or not.
        title: The report's title.
        comparison: Scenarios to set beside it, with their baseline.
        sections: Further parts, such as those of a stress test.
        alternatives: Plans for other goals, which show what this one gives up.
    """
    sections, today = list(sections), date.today()
    if comparison and (comparison.others or comparison.baseline_for(plan)):
        comparison = comparison.seen_from(plan)
    else:
        comparison = None
    pair = _baseline_and_plan(plan, comparison)
    baseline = pair.plans[pair.baseline] if pair else None
    scenarios = comparison if comparison and comparison.others else None
    report = Report(
        title=title or "Location study",
        date=f"{today.day} {today:%B %Y}",
        plan=plan,
        first_lines=_for_first_page(first_lines(plan, comparison)),
        advice=[for_reader(wording.gives_up(plan, other)) for other in alternatives],
        proof=for_reader(wording.proof(plan)),
        how_to_read=_HOW_TO_READ if plan.found and not is_crisp(plan) else "",
        licence_notices=_worded(licence_notes_in(plan.notes)),
        map=ReportMap("Map", plan, baseline, message=_network_sentence(plan, baseline)),
        scenarios=_scenario_chapters(plan, scenarios) if scenarios else [],
        analyses=[_analysis_chapter(section) for section in sections if not section.left_out],
        method=_method(plan, baseline, comparison, sections),
        comparison=scenarios or pair,
    )
    if not plan.found:
        return report
    findings = Findings(plan, pair)
    return replace(
        report,
        findings=findings.chapters(),
        highlights=findings.highlights(),
        savings=findings.savings(),
        details=list(_detail_chapters(plan, baseline)),
    )


def _worded(messages: Iterable[str]) -> list[str]:
    """Word messages for a reader, each once, without those that are none of their concern."""
    return list(dict.fromkeys(filter(None, map(for_reader, messages))))


def _baseline_and_plan(plan: Plan, comparison: Comparison | None) -> Comparison | None:
    """Cut a comparison down to the baseline and then this plan; None if it has no baseline."""
    if comparison is None or (baseline := comparison.baseline_for(plan)) is None:
        return None
    free_name = next(name for name in ("Plan", "This plan") if name != comparison.baseline)
    plans = {comparison.baseline: baseline, comparison.name_of(plan) or free_name: plan}
    return Comparison(plans, comparison.baseline)


# The first page


def _for_first_page(given: FirstLines) -> FirstLines:
    """Word the first lines for a reader, with only the warnings that cannot wait."""
    return replace(
        given, lines=tuple(_worded(given.lines)), warnings=tuple(_urgent(given.warnings))
    )


def _urgent(warnings: Iterable[str]) -> list[str]:
    """Word warnings for a reader, without the background caveats, which go with the method."""
    return _worded(one for one in as_messages(warnings) if one.level is not Level.BACKGROUND)


def _network_sentence(plan: Plan, baseline: Plan | None) -> str:
    """Say what the map shows, as in "5 sites, in place of 7, serve 300 customers."."""
    customers, sites = plan.instance.customers, plan.instance.sites
    if not plan.found:
        return f"{counted(len(customers), 'customer')} and {counted(len(sites), 'possible site')}."
    served, with_demand = plan.figures.customers.sum(), int(customers.demand.any(axis=0).sum())
    whom = counted(served, "customer")
    if served < with_demand:
        whom = f"{served:,} of {counted(with_demand, 'customer')}"
    who = counted(len(plan.open), "site")
    if baseline and len(baseline.open) != len(plan.open):
        who += f", in place of {len(baseline.open):,},"
    return f"{who} {'serves' if len(plan.open) == 1 else 'serve'} {whom}."


# The detail


def _detail_chapters(plan: Plan, baseline: Plan | None) -> Iterator[Chapter]:
    """Yield the lists of open sites, of sources and of customers left short, if there are any."""
    if plan.layout.any():
        yield _site_chapter(plan, baseline)
    if sources := listings.source_listing(plan):
        yield Chapter("Sources", _supply_sentence(plan), table=sources)
    if (short := listings.unserved_listing(plan)).rows:
        message = f"{counted(len(short.rows), 'customer')} can be left short."
        cut = f"These are the {_MOST_UNSERVED} largest shortfalls. The workbook lists them all."
        note = cut if len(short.rows) > _MOST_UNSERVED else ""
        yield Chapter("Unserved demand", message, table=short.first(_MOST_UNSERVED), note=note)


def _site_chapter(plan: Plan, baseline: Plan | None) -> Chapter:
    """List the open sites with their loads, and name those that close."""
    load, opened = plan.figures.load[MODE], len(plan.open)
    message, chart = f"{counted(opened, 'site')} {'is' if opened == 1 else 'are'} open", None
    if opened > 1 and load.any():
        message += f"; {wording.name(plan.instance.sites, load.argmax())} is the busiest"
        chart = charts.load_chart(plan)
    closures = listings.closures(plan, baseline)
    some_are_split = len(plan.flows) > int(plan.figures.customers.sum())
    return Chapter(
        "Sites",
        f"{message}.",
        paragraphs=[closures] if closures else [],
        chart=chart,
        table=listings.site_listing(plan, baseline),
        note="A customer counts once, at the site that sends it most." if some_are_split else "",
    )


def _supply_sentence(plan: Plan) -> str:
    """Name the source that supplies most, with its share."""
    supplied, sources = plan.figures.supplied[MODE], plan.instance.sources
    if not sources or not supplied.any():
        return "No source is used."
    share = percent(supplied.max() / supplied.sum())
    return f"{wording.name(sources, supplied.argmax())} supplies {share} of the goods."


# Other scenarios


def _scenario_chapters(plan: Plan, comparison: Comparison) -> list[Chapter]:
    """Set all scenarios side by side, and then each against the baseline."""
    each = (_scenario_chapter(plan, comparison, name) for name in comparison.others)
    return [_comparison_chapter(comparison), *filter(None, each)]


def _comparison_chapter(comparison: Comparison) -> Chapter:
    """Tabulate all scenarios, and say which ask another question or rest on other data."""
    plans, others = comparison.plans, comparison.others
    baseline, paragraphs, warnings = plans[comparison.baseline], [], []
    for name in others:
        differences = comparison.differences(name)
        if question := "; ".join(one.phrase for one in differences if not one.alters_data):
            paragraphs.append(f"“{name}” asks another question. {question}.")
        if unlike := unlike_data(baseline, comparison.baseline, plans[name]):
            warnings.append(f"“{name}”: {for_reader(unlike)}")
    subject = f"“{others[0]}”" if len(others) == 1 else counted(len(others), "scenario")
    plain = f"{subject} beside {baseline_words(baseline, comparison.baseline)}, figure by figure."
    worth_a_chart = sum(one.found for one in plans.values()) > 2
    return Chapter(
        "Scenarios compared",
        _cheapest_sentence(comparison) or plain,
        paragraphs,
        warnings,
        chart=charts.comparison_chart(comparison) if worth_a_chart else None,
        table=comparison.cells(for_print=True),
        brief_table=comparison.cells(for_print=True, brief=True),
        note="Most likely values, each with its difference from the baseline.",
    )


def _cheapest_sentence(comparison: Comparison) -> str:
    """Name the cheapest scenario, if one stands out among three or more that are like for like.

    Those are the scenarios that rest on the baseline's data, and save nothing by serving less.
    """
    costs = {
        name: plan.figures.total_cost[MODE]
        for name, plan in comparison.plans.items()
        if plan.found
        and is_fully_priced(plan)
        and not any(one.alters_data for one in comparison.differences(name))
        and not plan.figures.unserved[MODE].any()
    }
    cheapest = [name for name in costs if costs[name] <= min(costs.values()) * (1 + 1e-6)]
    if len(costs) < 3 or len(cheapest) > 1:
        return ""
    which = " that are like for like" if len(costs) < len(comparison.plans) else ""
    called = baseline_words(comparison.plans[cheapest[0]], cheapest[0])
    return f"{capital(called)} costs least of the {len(costs)} scenarios{which}."


def _scenario_chapter(plan: Plan, comparison: Comparison, name: str) -> Chapter | None:
    """Set one scenario against the baseline, with a map of the changes.

    The first page has the decision and the caveats of the report's own `plan`, so no chapter
    repeats those. That plan's tells only of the customers who move, and is left out if none does.
    """
    baseline, other = comparison.plans[comparison.baseline], comparison.plans[name]
    topic = f"{name}, against {comparison.baseline}"
    if not (baseline.found and other.found):
        why = for_reader(other.reason or "")
        return Chapter(topic, comparison.changes(name).sentence, [why] if why else [])
    changes_map = ReportMap(
        f"Map of the changes in {name}", other, comparison.baseline_for(other), of_changes=True
    )
    if name == comparison.name_of(plan):
        changes = comparison.changes(name)
        return Chapter(topic, changes.customers, map=changes_map) if changes.moved else None
    own = comparison.first_lines(name)
    warnings = _urgent(one for one in own.warnings if one not in plan.instance.caveats)
    return Chapter(topic, own.headline, [" ".join(own.lines)], warnings, map=changes_map)


# Analyses and the method


def _analysis_chapter(section: Section) -> Chapter:
    """Turn a section into a chapter. A further part of an analysis has that as its topic."""
    return Chapter(
        section.part_of or section.title,
        section.title if section.part_of else "",
        [text for text in map(for_reader, section.paragraphs) if text],
        _worded(section.warnings),
        chart=section.chart,
        table=section.listing(),
    )


def _method(
    plan: Plan, baseline: Plan | None, comparison: Comparison | None, sections: Sequence[Section]
) -> dict[str, Sequence[str]]:
    """Gather by topic what the result rests on, how it was found, and what was left out."""
    topics = assumptions_by_topic(plan)
    topics["The data"] += background_caveats(plan)
    if baseline is not None and baseline.is_today:
        topics["Today's network"] = [today_statement(baseline), *notes_on_the_plan(baseline)]
    topics["The result"] = [wording.proof(plan), *notes_on_the_plan(plan)]
    topics["Left out"] = [text for part in sections if part.left_out for text in part.paragraphs]
    if not licence_notes_in(plan.notes):  # or the notice is on the first page
        others = [*(comparison.plans.values() if comparison else ()), *sections]
        notices = _worded(licence_notes_in(note for other in others for note in other.notes))
        topics["Licence"] = [
            f"Part of this report, though not the plan, was {uncapitalised(text)}"
            for text in notices
        ]
    worded = {topic: _worded(statements) for topic, statements in topics.items()}
    return {topic: statements for topic, statements in worded.items() if statements}
