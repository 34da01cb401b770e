"""The report as a PDF, typeset by Typst. Its first page stands alone.

The template gets the report as JSON, so no text of a user's is ever read as markup.
"""

from dataclasses import asdict
from typing import Any

from fuzzyloc.present.renderers import TypesettingError
from fuzzyloc.present.report import tints
from fuzzyloc.present.report.layout import Grid, grids
from fuzzyloc.present.report.outline import Chapter, Report
from fuzzyloc.present.report.pdf import typesetter

_MAP_WIDTH, _CHANGES_HEIGHT, _CHART_WIDTH = 900, 480, 700
_EMS = 63  # in a line of a table, whose font is narrower than `layout` allows for
_NO_FONT = (
    "Some letters show as boxes: the computer that made this file has no font for them. "
    "Install one, such as Noto Sans for that script, and write the file again."
)


def build(report: Report) -> bytes:
    data = {
        **asdict(report.verdict),
        "title": report.title,
        "date": report.date,
        "advice": list(report.advice),
        "small_print": report.small_print,
        "method": [[topic, list(statements)] for topic, statements in report.method.items()],
        "method_title": report.method_title,
        "colours": tints.BY_NAME,
        "fonts": typesetter.FAMILIES,
        "missing": "",
        "map": None,
        "chapters": [],
    }
    # A first pass, with no map, measures the room that the words leave for it on page 1.
    room = typesetter.measure(data, "<room>")
    data["map"] = report.map.picture((_MAP_WIDTH, round(_MAP_WIDTH * room))).svg()
    data["chapters"] = list(map(_chapter, report.chapters))
    try:  # the archival standard forbids a letter that no font has, and so finds one
        return typesetter.pdf(data, pdf_standards="a-2b")
    except TypesettingError as error:
        data["missing"] = _NO_FONT if "font" in str(error) else ""
        return typesetter.pdf(data)


def _chapter(chapter: Chapter) -> dict[str, Any]:
    return {
        "topic": chapter.topic,
        "message": chapter.message,
        "paragraphs": list(chapter.paragraphs),
        "warnings": list(chapter.warnings),
        "bullets": list(chapter.bullets),
        "chart": chapter.drawing(_CHART_WIDTH),
        "map": chapter.map and chapter.map.picture((_MAP_WIDTH, _CHANGES_HEIGHT)).svg(),
        "tables": list(map(_table, grids(chapter.table, _EMS))) if chapter.table else [],
        "note": chapter.note,
    }


def _table(grid: Grid) -> dict[str, Any]:
    table = grid.table
    return {
        "headings": list(table.headings),
        "numeric": table.numeric,
        "widths": grid.widths,
        "asides": grid.asides,
        "total": table.total,
        "rows": [[[cell.text, cell.remark] for cell in row] for row in table.rows],
    }
