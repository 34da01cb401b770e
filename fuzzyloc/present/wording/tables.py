"""Tables of text as people read them, and the section of a report that holds one.

Every surface lays these out in its own way. Each cell keeps the number behind its text, so that a
workbook need not parse text. pandas is imported late, to keep the terminal's summary quick.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.phrases import (
    NumberFormat,
    number,
    one_format,
    one_percent_format,
    percent,
    span,
)

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd


@dataclass(frozen=True)
class Cell:
    """One cell of a `TextTable`.

    Attributes:
        text: What the reader sees.
        remark: Small print after the text, such as a range or a difference.
        value: The number behind the text, if there is one.
        is_share: Whether that number is shown as a percentage.
    """

    text: str = ""
    remark: str = ""
    value: float | None = None
    is_share: bool = False

    def __str__(self) -> str:
        return f"{self.text} ({self.remark})" if self.remark else self.text


# The cells of each column, by its heading. A plain text stands for a cell with no number.
Columns = dict[str, Sequence[Cell | str]]


@dataclass(frozen=True)
class TextTable:
    """Rows of cells under headings. With `total`, the last row sums up the others."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: bool = False

    @staticmethod
    def of(columns: Mapping[str, Sequence[Cell | str]]) -> TextTable:
        """Make a table from its columns, which are given by heading."""
        cells = (
            [Cell(cell) if isinstance(cell, str) else cell for cell in column]
            for column in columns.values()
        )
        return TextTable(list(columns), list(zip(*cells, strict=True)))

    @staticmethod
    def from_frame(frame: pd.DataFrame) -> TextTable:
        """Make a table from a DataFrame, with its numbers rounded and without its index."""
        rows = [list(map(_any_cell, row)) for row in frame.itertuples(index=False, name=None)]
        return TextTable([str(name) for name in frame.columns], rows)

    def frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame of text, with each remark in brackets."""
        import pandas as pd

        rows = [list(map(str, row)) for row in self.rows]
        return pd.DataFrame(rows, columns=list(self.headings))

    def first(self, rows: int) -> TextTable:
        """Return the table cut to its first rows. One that is cut loses its total."""
        return self if len(self.rows) <= rows else TextTable(self.headings, self.rows[:rows])

    def column(self, heading: str) -> list[Cell]:
        """Return the cells under a heading."""
        return [row[self.headings.index(heading)] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column aligns to the right, as any of mostly numbers but the first does."""
        aligns_right = []
        for index in range(len(self.headings)):
            cells = [row[index] for row in self.rows if row[index].text]
            aligns_right.append(index > 0 and 2 * sum(map(_is_numeric, cells)) > len(cells))
        return aligns_right


@dataclass(frozen=True, eq=False)
class Section:
    """An extra part of a report, such as a stress test: plain text, then a chart, then a table.

    `notes`, `warnings` and `advice` may be messages, which each surface words for itself.

    Attributes:
        title: Its heading.
        text: One paragraph, or several.
        table: A table whose index is not shown.
        chart: An Altair chart.
        cells: The same table with the numbers behind its text.
        notes: The notes of the solves behind it.
        part_of: The title of the section that this one goes on from.
        warnings: What the analysis could not finish.
        advice: What a user might try next. A report leaves it out.
        left_out: Whether it only says why something is missing from the report.
    """

    title: str
    text: str | Sequence[str] = ""
    table: pd.DataFrame | None = None
    chart: alt.TopLevelMixin | None = None
    cells: TextTable | None = None
    notes: tuple[str, ...] = ()
    part_of: str = ""
    warnings: tuple[str, ...] = ()
    advice: str = ""
    left_out: bool = False

    @staticmethod
    def of(
        title: str,
        text: str | Sequence[str],
        cells: TextTable,
        chart: alt.TopLevelMixin | None = None,
    ) -> Section:
        """Make a section whose `table` and `cells` both come from the given cells."""
        return Section(title, text, cells.frame(), chart, cells)

    @property
    def paragraphs(self) -> list[str]:
        """The paragraphs of its text, without any that is empty."""
        texts = [self.text] if isinstance(self.text, str) else self.text
        return [text for text in texts if text]

    def listing(self) -> TextTable | None:
        """Return the table to show. A caller may have made or edited `table`, which then counts."""
        if self.table is None:
            return None
        unedited = self.cells is not None and self.cells.frame().equals(self.table)
        return self.cells if unedited else TextTable.from_frame(self.table)


# Cells from numbers


def number_cell(value: float, text: NumberFormat = number) -> Cell:
    """Make the cell of a number in the given format. A format for percentages makes it a share."""
    written = text(value)
    return Cell(written, "", float(value) if math.isfinite(value) else None, written[-1:] == "%")


def share_cell(value: float) -> Cell:
    """Make the cell of a share, written as a percentage."""
    return number_cell(value, percent)


def count_cell(value: int | np.integer) -> Cell:
    """Make the cell of a whole number, which is never rounded."""
    return Cell(f"{value:,}", "", int(value))


def number_cells(values: Floats | Sequence[float]) -> list[Cell]:
    """Make the cells of a row or a column of numbers, all in one format."""
    text = one_format(values)
    return [number_cell(value, text) for value in values]


def share_cells(values: Sequence[float]) -> list[Cell]:
    """Make the cells of a row or a column of shares, all in one format."""
    text = one_percent_format(values)
    return [number_cell(value, text) for value in values]


def range_cells(values: Floats, *, are_shares: bool = False) -> list[Cell]:
    """Make a cell for each item of a corner x item array: most likely, with the range as remark."""
    text = (one_percent_format if are_shares else one_format)(values.ravel().tolist())
    return [
        Cell(text(cases[MODE]), span(cases, text), cases[MODE], are_shares)
        for cases in values.T.tolist()
    ]


def _any_cell(value: Any) -> Cell:
    """Make the cell of whatever value a DataFrame holds."""
    import pandas as pd

    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, Integral):
        return count_cell(int(value))
    if isinstance(value, Real):
        return number_cell(float(value))
    return Cell("" if pd.isna(value) is True else str(value))


def _is_numeric(cell: Cell) -> bool:
    """Whether a cell holds a number, or text that starts with one after any sign or currency."""
    return cell.value is not None or bool(re.match(r"unlimited|([A-Z]{0,2}\W){0,3}\d", cell.text))
