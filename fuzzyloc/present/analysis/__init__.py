"""Trade-offs and stress tests as people see them: the same in the command, page and report.

`sections` turns a result into text, charts and tables. `tradeoff.py` and `stress.py` write them.
"""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from fuzzyloc.analysis import StressTest, TradeOff
from fuzzyloc.domain.plan import Plan
from fuzzyloc.messages import as_messages
from fuzzyloc.present.analysis.stress import stress_sections
from fuzzyloc.present.analysis.tradeoff import labels, tradeoff_section
from fuzzyloc.present.charts import plan_charts
from fuzzyloc.present.messages import for_reader
from fuzzyloc.present.options import CHOICES
from fuzzyloc.present.wording.assumptions import licence_notes_in
from fuzzyloc.present.wording.tables import Section

__all__ = ["TITLES", "charts", "labels", "sections"]


class AnalysisTitle(NamedTuple):
    """What an analysis is called, and the question that it answers."""

    title: str
    question: str


# By what a trade-off is over, or "stress".
TITLES: Mapping[str, AnalysisTitle] = MappingProxyType(
    {
        "corners": AnalysisTitle(
            CHOICES["over"]["corners"],
            "Every layout worth choosing, whether you plan for the low, most likely or high case.",
        ),
        "sites": AnalysisTitle(CHOICES["over"]["sites"], "What does one more site buy?"),
        "overload": AnalysisTitle(
            CHOICES["over"]["overload"], "What do you gain if sites may run over?"
        ),
        "stress": AnalysisTitle(
            "Stress test", "How often does the plan fall short, and what if a site is lost?"
        ),
    }
)


def sections(result: TradeOff | StressTest) -> list[Section]:
    """Return an analysis's findings, each with `title`, `paragraphs`, `chart` and `table`.

    `write` takes them as the further parts of a report.
    """
    title = TITLES[result.over if isinstance(result, TradeOff) else "stress"].title
    if not result.found:
        parts = [Section(title, f"There is no plan to study. {for_reader(result.reason or '')}")]
    elif isinstance(result, TradeOff):
        parts = [tradeoff_section(title, result)]
    else:
        parts = stress_sections(title, result)
    notes = tuple(dict.fromkeys((*result.notes, *_notes_of_plans(result))))
    first, *rest = parts
    return [
        replace(first, notes=notes, warnings=_warnings(result)),
        *(replace(part, notes=notes, part_of=title) for part in rest),
    ]


def charts(result: Plan | TradeOff | StressTest) -> dict[str, Any]:
    """Return the Altair charts of a plan, a trade-off or a stress test, by title."""
    if isinstance(result, Plan):
        return plan_charts(result)
    return {part.title: part.chart for part in sections(result) if part.chart is not None}


def _warnings(result: TradeOff | StressTest) -> tuple[str, ...]:
    """Return the analysis's own notes, without those of its plans and those that its text has."""
    missed_rules = result.missed_rule_notes() if isinstance(result, StressTest) else []
    codes_in_text = {note.code for note in missed_rules}
    told = {*licence_notes_in(result.notes), *_notes_of_plans(result)}
    notes = as_messages(result.notes)
    return tuple(note for note in notes if note not in told and note.code not in codes_in_text)


def _notes_of_plans(result: TradeOff | StressTest) -> list[str]:
    """Return the notes of every plan that the analysis solved."""
    return [note for plan in result.plans for note in plan.notes]
