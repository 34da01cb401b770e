"""Writing sheets and cells within Excel's limits. `workbook` says what goes in them.

A cell holds a number in full and shows it rounded. Text is always written as text, so that a name
such as =1+1 is never run.
"""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from fuzzyloc.present.palette import ACCENT
from fuzzyloc.present.wording.phrases import printable
from fuzzyloc.present.wording.tables import Cell, TextTable

# Excel's own limits: rows in a sheet, UTF-16 units in a cell, and characters in a sheet's name.
MOST_ROWS, _MOST_CHARACTERS, _LONGEST_SHEET_NAME = 1_048_576, 32_767, 31
SHARE_FORMAT, DEGREES_FORMAT = "0.0%", "0.00000"
_A4 = 9  # Excel's number for that paper


class FormattedNumber(NamedTuple):
    """A number that has its own format, and not that of its column."""

    value: float
    number_format: str


class SheetColumn(NamedTuple):
    """A column of a sheet. Without a format, its numbers get as many decimals as they need."""

    heading: str
    values: Sequence[Any]
    number_format: str = ""


class WorkbookWriter:
    """Writes tables and single cells into an XlsxWriter workbook.

    Attributes:
        overflows: A sentence for each text or table that Excel had no room for.
    """

    def __init__(self, workbook: Any) -> None:
        self._workbook, self.overflows = workbook, list[str]()
        self._styles: dict[str, Any] = {}

    def add_table(self, name: str, columns: Sequence[SheetColumn]) -> None:
        """Add a sheet that holds one table. Rows that it cannot hold go on in further sheets."""
        rows, room = max((len(column.values) for column in columns), default=0), MOST_ROWS - 1
        starts = range(0, rows or 1, room)
        sheets = [self.add_sheet(name) for _ in starts]
        if len(sheets) > 1:
            further = ", ".join(sheet.name for sheet in sheets[1:])
            self.overflows.append(
                f"The {rows:,} rows of {sheets[0].name} go on in {further}: "
                f"an Excel sheet holds {MOST_ROWS:,}."
            )
        for sheet, start in zip(sheets, starts, strict=True):
            for index, column in enumerate(columns):
                part = column._replace(values=column.values[start : start + room])
                self._write_column(sheet, index, part)
            sheet.set_row(0, 34)  # two lines for the headings
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, min(rows - start, room), max(len(columns) - 1, 0))
            sheet.set_landscape()
            sheet.repeat_rows(0)

    def add_sheet(self, name: str) -> Any:
        """Add an empty sheet, under the nearest name that Excel allows and that is still free."""
        words = re.sub(r"[^\w ,.()-]", " ", name).split()
        name = " ".join(words)[:_LONGEST_SHEET_NAME].strip() or "Table"
        # Excel keeps the name "History" for itself.
        taken = {"history", *(sheet.name.lower() for sheet in self._workbook.worksheets())}
        stem = name[: _LONGEST_SHEET_NAME - 4]
        choices = [name, *(f"{stem} {number}" for number in range(2, len(taken) + 3))]
        sheet = self._workbook.add_worksheet(
            next(one for one in choices if one.lower() not in taken)
        )
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)  # one page wide, and as long as it takes
        return sheet

    def write_cell(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        """Write a number, a text, or a truth value as yes or no. Anything else leaves it empty."""
        if isinstance(value, FormattedNumber):
            value, style = value.value, self.style(num_format=value.number_format)
        if isinstance(value, bool | np.bool_):
            sheet.write_string(row, column, "yes" if value else "no", style)
        elif _is_number(value):
            sheet.write_number(row, column, value, style)
        elif isinstance(value, str) and value:
            sheet.write_string(row, column, self._cut_to_fit(value, sheet, row, column), style)

    def style(self, **properties: Any) -> Any:
        """Return the cell format with these XlsxWriter properties, making each only once."""
        if (key := repr(properties)) not in self._styles:
            self._styles[key] = self._workbook.add_format(properties)
        return self._styles[key]

    def heading_style(self, *, of_numbers: bool) -> Any:
        """Return the format of a column's heading, which aligns as the column does."""
        look = {"bold": True, "font_color": "white", "bg_color": ACCENT, "valign": "top"}
        return self.style(**look, text_wrap=True, align="right" if of_numbers else "left")

    def _write_column(self, sheet: Any, index: int, column: SheetColumn) -> None:
        """Write a column under its heading, and make it wide enough."""
        heading, values, number_format = column
        numeric = any(isinstance(value, FormattedNumber) or _is_number(value) for value in values)
        number_style = self.style(num_format=number_format or format_for(values))
        # Words among numbers align with them, and wrap so that the column stays narrow.
        text_style = self.style(text_wrap=True, align="right") if numeric else None
        longest = max(map(_shown_length, values), default=0)
        width = max(1.1 * longest, len(heading) / 2, 10) + 3
        sheet.set_column(index, index, min(width, 32 if numeric else 100))
        self.write_cell(sheet, 0, index, heading or " ", self.heading_style(of_numbers=numeric))
        for row, value in enumerate(values, start=1):
            style = text_style if isinstance(value, str | bool) else number_style
            self.write_cell(sheet, row, index, value, style)

    def _cut_to_fit(self, text: str, sheet: Any, row: int, column: int) -> str:
        """Return the text as a cell can hold it. One that is cut is marked, and noted."""
        text = printable(text)
        # A character is at most two units, so most texts need not be encoded to be measured.
        if (
            2 * len(text) <= _MOST_CHARACTERS
            or len(text.encode("utf-16-le")) <= 2 * _MOST_CHARACTERS
        ):
            return text
        cell = f"{sheet.name}!{xl_rowcol_to_cell(row, column)}"
        self.overflows.append(
            f"The text in {cell} is cut: an Excel cell holds {_MOST_CHARACTERS:,} characters."
        )
        mark = f"… [cut from {len(text):,} characters]"
        kept = text.encode("utf-16-le")[: 2 * (_MOST_CHARACTERS - len(mark))]
        return kept.decode("utf-16-le", "ignore") + mark


def columns_of(table: TextTable) -> list[SheetColumn]:
    """Turn a table of the report into columns, with the numbers that are behind its texts."""
    return [
        SheetColumn(heading, [_cell_value(row[index]) for row in table.rows])
        for index, heading in enumerate(table.headings)
    ]


def format_for(values: Iterable[Any]) -> str:
    """Choose a number format with as many decimals as a typical one of the values needs."""
    sizes = [abs(value) for value in values if _is_number(value) and value]
    typical = np.median(sizes) if any(size % 1 for size in sizes) else math.inf
    formats = ((100, "#,##0"), (10, "#,##0.0"), (0.1, "#,##0.00"), (0, "General"))
    return next(number_format for least, number_format in formats if typical >= least)


def _cell_value(cell: Cell) -> FormattedNumber | str:
    """Return the number of a report's cell, or its text if it has none."""
    if cell.value is None:
        return str(cell)
    return FormattedNumber(cell.value, SHARE_FORMAT if cell.is_share else format_for([cell.value]))


def _is_number(value: Any) -> bool:
    """Tell whether a value is a number that Excel can hold."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _shown_length(value: Any) -> int:
    """Count the characters that a value may take. Excel shows a number with no room as ####."""
    value = value.value if isinstance(value, FormattedNumber) else value
    return len(f"{value:,.2f}" if _is_number(value) else str(value))
