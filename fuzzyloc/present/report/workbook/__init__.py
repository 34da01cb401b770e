"""The report as an Excel workbook, in which every figure is a number."""

import io
import math
from typing import Any

import xlsxwriter

from fuzzyloc.present import wording
from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.report.outline import Report
from fuzzyloc.present.report.tints import CAUTION
from fuzzyloc.present.report.workbook import sheets
from fuzzyloc.present.report.workbook.book import SHARE, Book, Shown, columns_of, pattern_for
from fuzzyloc.present.wording.phrases import titled


def build(report: Report) -> bytes:
    buffer, plan = io.BytesIO(), report.plan
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as file:
        book = Book(file)
        summary = _Summary(book)
        for name, columns in sheets.network(plan, report.map.baseline) if plan.found else ():
            book.table(name, columns)
        if report.comparison:
            book.table("Comparison", sheets.comparison(report.comparison))
        for chapter in report.analyses:
            if chapter.table is not None:
                book.table(chapter.heading, columns_of(chapter.table))
        book.table("Settings", sheets.settings(plan))
        if plan.instance.notes:
            book.table("Reading log", sheets.reading_log(plan))
        summary.write(report)  # last, so that it can tell what the other sheets had to cut
    return buffer.getvalue()


class _Summary:
    def __init__(self, book: Book) -> None:
        self.book, self.sheet, self.row = book, book.sheet("Summary"), 0
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, 44)
        self.sheet.set_column(1, 3, 18)

    def write(self, report: Report) -> None:
        self.say(report.title, bold=True, font_color=ACCENT)
        self.say(report.verdict.headline, 15, bold=True)
        for line in (*report.verdict.lines, *report.advice):
            self.say(line)
        told = len(self.book.cuts)
        for warning in (*report.verdict.warnings, *self._cuts()):
            self.say(warning, bg_color=CAUTION)
        if report.plan.found:
            self._figures(report)
        parts = [
            (chapter.heading, [*chapter.paragraphs, *chapter.warnings])
            for chapter in report.analyses
        ]
        notices = {"Licence": report.notices}
        for topic, statements in (*parts, *report.method.items(), *notices.items()):
            if statements:
                self.row += 1
                self.say(topic, bold=True, font_color=ACCENT)
            for statement in statements:
                self.say(statement)
        for cut in self.book.cuts[told:]:
            self.say(cut, bg_color=CAUTION)

    def _cuts(self) -> list[str]:
        cuts = self.book.cuts
        return cuts[:5] + [f"{len(cuts) - 5:,} more texts are cut, and marked."] * (len(cuts) > 5)

    def _figures(self, report: Report) -> None:
        self.row += 1
        for column, heading in enumerate(("Figure", "Low case", "Most likely", "High case")):
            style = self.book.heading(of_numbers=column > 0)
            self.book.put(self.sheet, self.row, column, heading, style)
        for figure in (*report.savings, *wording.key_figures(report.plan)):
            self.row += 1
            self.book.put(self.sheet, self.row, 0, titled(figure.label, figure.unit))
            pattern = SHARE if figure.is_share else pattern_for(figure.values)
            for column, value in enumerate(figure.values, start=1):
                self.book.put(self.sheet, self.row, column, Shown(value, pattern))
        self.row += 1

    def say(self, text: str, size: int = 11, **look: Any) -> None:
        style = self.book.style(text_wrap=True, valign="top", font_size=size, **look)
        self.sheet.merge_range(self.row, 0, self.row, 3, "", style)
        self.book.put(self.sheet, self.row, 0, text, style)
        # Excel does not fit the height of merged cells, and allows 409 points.
        lines = sum(math.ceil(len(line) * size / 1000) or 1 for line in text.split("\n"))
        self.sheet.set_row(self.row, min(1.4 * size * lines + 3, 409))
        self.row += 1
