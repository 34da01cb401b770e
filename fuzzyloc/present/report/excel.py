"""Sheets in Excel's terms. Cells hold full precision and show it rounded; text is never run."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording.cells import Cell, Table
from fuzzyloc.present.wording.phrases import printable

# Excel's own limits: rows in a sheet, and UTF-16 units in a cell.
MOST_ROWS, MOST_LETTERS = 1_048_576, 32_767
SHARE, DEGREES = "0.0%", "0.00000"


class Shown(NamedTuple):
    """A number that is shown otherwise than the rest of its column."""

    value: float
    pattern: str


class Column(NamedTuple):
    heading: str
    values: Sequence[Any]
    pattern: str = ""


def shown(cell: Cell) -> Shown | str:
    if cell.value is None:
        return str(cell)
    return Shown(cell.value, SHARE if cell.is_share else pattern_for([cell.value]))


def columns_of(table: Table) -> list[Column]:
    return [
        Column(heading, [shown(row[at]) for row in table.rows])
        for at, heading in enumerate(table.headings)
    ]


class Book:
    """`cuts` says what Excel had no room for."""

    def __init__(self, file: Any) -> None:
        self.file, self.cuts = file, list[str]()
        self._styles: dict[str, Any] = {}

    def heading(self, *, of_numbers: bool) -> Any:
        look = {"bold": True, "font_color": "white", "bg_color": ACCENT, "valign": "top"}
        return self.style(**look, text_wrap=True, align="right" if of_numbers else "left")

    def style(self, **look: Any) -> Any:
        if (key := repr(look)) not in self._styles:
            self._styles[key] = self.file.add_format(look)
        return self._styles[key]

    def sheet(self, name: str) -> Any:
        """Excel allows 31 characters, few signs, and no name twice."""
        name = " ".join(re.sub(r"[^\w ,.()-]", " ", name).split())[:31].strip() or "Table"
        taken = {"history", *(sheet.name.lower() for sheet in self.file.worksheets())}
        numbered = (f"{name[:27]} {n}" for n in range(2, len(taken) + 3))
        sheet = self.file.add_worksheet(
            next(n for n in (name, *numbered) if n.lower() not in taken)
        )
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        return sheet

    def put(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        if isinstance(value, Shown):
            value, style = value.value, self.style(num_format=value.pattern)
        if isinstance(value, bool | np.bool_):
            sheet.write_string(row, column, "yes" if value else "no", style)
        elif _is_number(value):
            sheet.write_number(row, column, value, style)
        elif isinstance(value, str) and value:
            sheet.write_string(row, column, self._fitted(value, sheet, row, column), style)

    def _fitted(self, text: str, sheet: Any, row: int, column: int) -> str:
        text = printable(text)
        if 2 * len(text) <= MOST_LETTERS or len(text.encode("utf-16-le")) <= 2 * MOST_LETTERS:
            return text
        from xlsxwriter.utility import xl_rowcol_to_cell

        cell = f"{sheet.name}!{xl_rowcol_to_cell(row, column)}"
        self.cuts.append(
            f"The text in {cell} is cut: an Excel cell holds {MOST_LETTERS:,} characters."
        )
        mark = f"… [cut from {len(text):,} characters]"
        kept = text.encode("utf-16-le")[: 2 * (MOST_LETTERS - len(mark))]
        return kept.decode("utf-16-le", "ignore") + mark

    def table(self, name: str, columns: Sequence[Column]) -> None:
        """Rows that one sheet cannot hold go on in the next."""
        rows, room = max((len(column.values) for column in columns), default=0), MOST_ROWS - 1
        starts = range(0, rows or 1, room)
        sheets = [self.sheet(name) for _ in starts]
        if len(sheets) > 1:
            self.cuts.append(
                f"The {rows:,} rows of {sheets[0].name} go on in "
                f"{', '.join(sheet.name for sheet in sheets[1:])}: "
                f"an Excel sheet holds {MOST_ROWS:,}."
            )
        for sheet, start in zip(sheets, starts, strict=True):
            for at, (heading, values, pattern) in enumerate(columns):
                self._column(sheet, at, Column(heading, values[start : start + room], pattern))
            sheet.set_row(0, 34)
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, min(rows - start, room), max(len(columns) - 1, 0))
            sheet.set_landscape()
            sheet.repeat_rows(0)

    def _column(self, sheet: Any, at: int, column: Column) -> None:
        """Words among numbers align with them, and wrap so that the column stays narrow."""
        heading, values, pattern = column
        numeric = any(isinstance(value, Shown) or _is_number(value) for value in values)
        numbers = self.style(num_format=pattern or pattern_for(values))
        words = self.style(text_wrap=True, align="right") if numeric else None
        longest = max(map(_length, values), default=0)
        width = max(1.1 * longest, len(heading) / 2, 10) + 3
        sheet.set_column(at, at, min(width, 32 if numeric else 100))
        self.put(sheet, 0, at, heading or " ", self.heading(of_numbers=numeric))
        for row, value in enumerate(values, start=1):
            self.put(sheet, row, at, value, words if isinstance(value, str | bool) else numbers)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _length(value: Any) -> int:
    """Excel shows a number that is too wide for its column as ####."""
    value = value.value if isinstance(value, Shown) else value
    return len(f"{value:,.2f}" if _is_number(value) else str(value))


def pattern_for(values: Iterable[Any]) -> str:
    """As many decimals as a typical value needs."""
    sizes = [abs(value) for value in values if _is_number(value) and value]
    typical = np.median(sizes) if any(size % 1 for size in sizes) else math.inf
    steps = ((100, "#,##0"), (10, "#,##0.0"), (0.1, "#,##0.00"), (0, "General"))
    return next(pattern for least, pattern in steps if typical >= least)
