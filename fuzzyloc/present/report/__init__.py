"""The report: one description of it, and a folder for each format that is built from that."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from fuzzyloc.domain.plan import Plan

if TYPE_CHECKING:
    from fuzzyloc.present.analysis.section import Section
    from fuzzyloc.present.comparison import Comparison

# Each is imported on first use: their libraries take seconds to load together.
_FORMATS = {".html": "html", ".pdf": "pdf", ".pptx": "slides", ".xlsx": "workbook"}


def render(
    plan: Plan,
    extension: str,
    *,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
    alternatives: Iterable[Plan] = (),
) -> bytes:
    """The report as a file. `alternatives` are plans that show what the goal gives up."""
    from fuzzyloc.present.report.description import describe

    report = describe(plan, title, comparison, sections, alternatives)
    return bytes(import_module(f"{__name__}.{_FORMATS[extension]}").build(report))
