"""The report on a plan, as a web page, a PDF, slides or a workbook.

`description` and `findings` write the report once, as the plain objects of `outline`. Then `pages`,
`slides` and `workbook` each lay those out in a format, so that all formats say the same.
"""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from fuzzyloc.domain.plan import Plan

if TYPE_CHECKING:
    from fuzzyloc.present.comparison import Comparison
    from fuzzyloc.present.wording.tables import Section

# The module and the function that build each format. A module is imported on first use, as their
# libraries take seconds to load together.
_BUILDERS = {
    ".html": ("pages", "build_html"),
    ".pdf": ("pages", "build_pdf"),
    ".pptx": ("slides", "build_slides"),
    ".xlsx": ("workbook", "build_workbook"),
}


def render(
    plan: Plan,
    extension: str,
    *,
    title: str = "",
    comparison: Comparison | None = None,
    sections: Iterable[Section] = (),
    alternatives: Iterable[Plan] = (),
) -> bytes:
    """Make the contents of a report file. The keywords are those of `description.describe`."""
    from fuzzyloc.present.report.description import describe

    report = describe(plan, title, comparison, sections, alternatives)
    module, function = _BUILDERS[extension]
    return bytes(getattr(import_module(f"{__name__}.{module}"), function)(report))
