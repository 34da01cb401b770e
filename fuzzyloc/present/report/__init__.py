"""The report: one description of it, and a folder for each format that is built from that."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from fuzzyloc.domain.plan import Plan

if TYPE_CHECKING:
    from fuzzyloc.present.analysis.section import Section
    from fuzzyloc.present.comparison import Comparison


def render(
    plan: Plan,
    extension: str,
    *,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
) -> bytes:
    if extension == ".xlsx":
        from fuzzyloc.present.report.workbook import workbook

        return workbook(plan, title, comparison, sections)
    from fuzzyloc.present.report.html import report

    return report(plan, title=title, comparison=comparison, sections=sections).encode()
