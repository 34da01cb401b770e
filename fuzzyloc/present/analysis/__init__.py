"""Trade-offs and stress tests as people see them: the same in the command, page and report."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from fuzzyloc.analysis import StressTest, TradeOff
from fuzzyloc.domain.plan import Plan
from fuzzyloc.present.analysis.section import Section
from fuzzyloc.present.analysis.stress import stress_sections
from fuzzyloc.present.analysis.tradeoff import labels, tradeoff_section
from fuzzyloc.present.charts import plan_charts
from fuzzyloc.present.messages import for_reader
from fuzzyloc.present.wording.assumptions import licence_notes_in

__all__ = ["TITLES", "charts", "labels", "sections"]

TITLES: Mapping[str, tuple[str, str]] = MappingProxyType(
    {
        "corners": (
            "Efficient layouts",
            "Every layout worth choosing, whether you plan for the low, most likely or high case.",
        ),
        "sites": ("Number of sites", "What does one more site buy?"),
        "overload": ("Running over capacity", "What do you gain if sites may run over?"),
        "stress": (
            "Stress test",
            "How often does the plan fall short, and what if a site is lost?",
        ),
    }
)


def sections(result: TradeOff | StressTest) -> list[Section]:
    """The findings, each with `title`, `paragraphs`, `chart` and `table`. `write` takes them."""
    title = TITLES[result.over if isinstance(result, TradeOff) else "stress"][0]
    if not result.found:
        parts = [Section(title, f"There is no plan to study. {for_reader(result.reason or '')}")]
    elif isinstance(result, TradeOff):
        parts = [tradeoff_section(title, result)]
    else:
        parts = stress_sections(title, result)
    notes = (*result.notes, *(note for plan in result.plans for note in plan.notes))
    first, *rest = parts
    first = replace(first, notes=tuple(dict.fromkeys(notes)), warnings=_warnings(result))
    return [first, *(replace(part, notes=first.notes, part_of=title) for part in rest)]


def _warnings(result: TradeOff | StressTest) -> tuple[str, ...]:
    """The analysis's own notes, without those of its plans and those that its text has."""
    told = {
        *licence_notes_in(result.notes),
        *(note for plan in result.plans for note in plan.notes),
    }
    if isinstance(result, StressTest):
        told |= set(result.missed_rule_notes())
    return tuple(note for note in result.notes if note not in told)


def charts(result: Plan | TradeOff | StressTest) -> dict[str, Any]:
    """The Altair charts of a plan, a trade-off or a stress test, by title."""
    if isinstance(result, Plan):
        return plan_charts(result)
    return {part.title: part.chart for part in sections(result) if part.chart is not None}
