"""Laying the report out as pages: one HTML file, or a PDF. Each fills a template in `templates/`.

The HTML needs neither a network nor Python, and Jinja escapes all users' text in it. The PDF is
typeset by Typst, which gets the report as JSON and so never reads users' text as markup. The PDF's
first page stands alone.
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from fuzzyloc.present import renderers
from fuzzyloc.present.palette import FONT, REPORT_COLOURS
from fuzzyloc.present.report.outline import Chapter, Report
from fuzzyloc.present.report.tables import FittedTable, fitted_parts, fitted_whole
from fuzzyloc.present.wording.phrases import printable

_TEMPLATES = Path(__file__).parent / "templates"

# Our font and its stand-ins, without the generic "sans-serif", and then a bundled one.
_PDF_FONTS = [*FONT.split(", ")[:-1], "FiraGO"]
# In pixels of the drawings, which are then scaled to the page.
_MAP_WIDTH, _CHANGES_MAP_HEIGHT, _CHART_WIDTH = 900, 480, 700
# The ems in a line of a table. The PDF's font is narrower than `tables` allows for.
_TABLE_ROOM = 63
_NO_FONT = (
    "Some letters show as boxes: the computer that made this file has no font for them. "
    "Install one, such as Noto Sans for that script, and write the file again."
)


def build_html(report: Report) -> bytes:
    """Make the report as one HTML file."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        report=report, our_svg=Markup, fitted_whole=fitted_whole, colours=REPORT_COLOURS
    )
    return printable(page).encode()


def build_pdf(report: Report) -> bytes:
    """Make the report as a PDF, with a map that fills what is left of the first page."""
    template, first = (_TEMPLATES / "report.typ").read_bytes(), report.first_lines
    data: dict[str, Any] = {
        "title": report.title,
        "date": report.date,
        "headline": first.headline,
        "lines": first.lines,
        "warnings": first.warnings,
        "cards": [asdict(card) for card in first.cards],
        "advice": report.advice,
        "small_print": report.small_print,
        "method": list(report.method.items()),
        "method_title": report.method_title,
        "colours": REPORT_COLOURS,
        "fonts": _PDF_FONTS,
        "font_warning": "",
        "map": None,
        "chapters": [],
    }
    # A first pass, with no map, measures the room that the words leave for it: height over width.
    room = renderers.typeset_value(template, _typst_inputs(data), "<room>")
    data["map"] = report.map.picture((_MAP_WIDTH, round(_MAP_WIDTH * room))).svg()
    data["chapters"] = list(map(_chapter_data, report.chapters))
    try:  # the archival standard forbids a letter that no font has, and so finds one
        return renderers.typeset(template, _typst_inputs(data), format="pdf", pdf_standards="a-2b")
    except renderers.TypesettingError as error:
        # Typst's errors have no codes, so its own words are all there is to go by.
        data["font_warning"] = _NO_FONT if "font" in str(error) else ""
        return renderers.typeset(template, _typst_inputs(data), format="pdf")


def _chapter_data(chapter: Chapter) -> dict[str, Any]:
    """Turn a chapter into plain data for the PDF's template, with its drawings as SVG."""
    parts = fitted_parts(chapter.table, _TABLE_ROOM) if chapter.table else []
    return {
        "topic": chapter.topic,
        "message": chapter.message,
        "paragraphs": list(chapter.paragraphs),
        "warnings": list(chapter.warnings),
        "bullets": list(chapter.bullets),
        "chart": chapter.chart_svg(_CHART_WIDTH),
        "map": chapter.map and chapter.map.picture((_MAP_WIDTH, _CHANGES_MAP_HEIGHT)).svg(),
        "tables": list(map(_table_data, parts)),
        "note": chapter.note,
    }


def _table_data(fitted: FittedTable) -> dict[str, Any]:
    """Turn a table into plain data for the PDF's template."""
    table = fitted.table
    return {
        "headings": list(table.headings),
        "numeric": table.numeric,
        "widths": fitted.shares,
        "total": table.total,
        "rows": [[[cell.text, cell.remark] for cell in row] for row in table.rows],
    }


def _typst_inputs(data: dict[str, Any]) -> dict[str, str]:
    """Pack the data as the one input that the PDF's template reads."""
    return {"report": json.dumps(_printable_data(data))}


def _printable_data(value: Any) -> Any:
    """Copy nested data, without any character that cannot be printed."""
    if isinstance(value, dict):
        return {key: _printable_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_printable_data, value))
    return printable(str(value)) if isinstance(value, str) else value
