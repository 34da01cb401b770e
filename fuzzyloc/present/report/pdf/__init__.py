"""The report as a PDF, typeset by Typst. Its first page stands alone.

The template gets the report as JSON, so no text of a user's is ever read as markup.
"""

import json
from dataclasses import asdict
from functools import cache
from importlib import resources
from typing import Any

import typst

from fuzzyloc.present import palette
from fuzzyloc.present.report import tints
from fuzzyloc.present.report.layout import Grid, grids
from fuzzyloc.present.report.outline import Chapter, Report
from fuzzyloc.present.wording.phrases import printable

_MAP_WIDTH, _CHANGES_HEIGHT, _CHART_WIDTH = 900, 600, 700
_LETTERS = 112  # in a line of a table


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
        "fonts": [name.strip() for name in palette.FONT.split(",")[:-1]],
        "map": None,
        "chapters": [],
    }
    # A first pass, with no map, measures the room that the words leave for it on page 1.
    room = json.loads(_compiler(data).query("<room>", field="value", one=True))
    data["map"] = report.map.picture((_MAP_WIDTH, round(_MAP_WIDTH * room))).svg()
    data["chapters"] = list(map(_chapter, report.chapters))
    pdf = _compiler(data).compile(format="pdf")
    assert isinstance(pdf, bytes)
    return pdf


def _compiler(data: dict[str, Any]) -> typst.Compiler:
    template = resources.files(__name__).joinpath("report.typ").read_bytes()
    return typst.Compiler(
        template, font_paths=_fonts(), sys_inputs={"report": json.dumps(_clean(data))}
    )


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts()


def _clean(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _clean(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_clean, value))
    return printable(str(value)) if isinstance(value, str) else value


def _chapter(chapter: Chapter) -> dict[str, Any]:
    return {
        "topic": chapter.topic,
        "message": chapter.message,
        "paragraphs": list(chapter.paragraphs),
        "warnings": list(chapter.warnings),
        "bullets": list(chapter.bullets),
        "chart": chapter.drawing(_CHART_WIDTH),
        "map": chapter.map and chapter.map.picture((_MAP_WIDTH, _CHANGES_HEIGHT)).svg(),
        "tables": list(map(_table, grids(chapter.table, _LETTERS))) if chapter.table else [],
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
