"""Fitting a table to the width of a page or a slide.

No program has laid the text out yet, so its width is estimated. Widths are in ems: multiples of the
size of the type.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.present.wording.phrases import true_minus
from fuzzyloc.present.wording.tables import Cell, TextTable

_WIDEST_COLUMN, _CELL_PADDING = 20, 1.1
# Words among numbers wrap at this width, so that their column stays narrow.
_WIDEST_WORDS_AMONG_NUMBERS = 8
# A heading may take two lines, and so needs a little over half its length.
_HEADING_SHARE = 0.56
_REMARK_SIZE = 0.87


@dataclass(frozen=True)
class FittedTable:
    """A table, or some of its columns, as it is to be set.

    Attributes:
        is_remarks: For each column, whether it holds only the remarks of the column before it.
        widest_column: The width at which a text wraps.
    """

    table: TextTable
    is_remarks: list[bool]
    widest_column: int

    @property
    def needed_widths(self) -> list[float]:
        """The width that each column needs. Headings and words can wrap, but numbers cannot."""
        widths, table = [], self.table
        for column, (heading, numeric) in enumerate(
            zip(table.headings, table.numeric, strict=True)
        ):
            needs = [text_width(word, 1, bold=True) for word in heading.split()]
            needs.append(_HEADING_SHARE * text_width(heading, 1, bold=True))
            for cell in (row[column] for row in table.rows):
                width = text_width(cell.text, 1, bold=table.total)
                if numeric and cell.value is None:
                    width = min(width, _WIDEST_WORDS_AMONG_NUMBERS)
                needs += [width, text_width(cell.remark, _REMARK_SIZE)]
            widths.append(_CELL_PADDING + min(max(needs), self.widest_column))
        return widths

    @property
    def needed_width(self) -> float:
        """The width that the whole table needs."""
        return sum(self.needed_widths)

    @property
    def shares(self) -> list[float]:
        """Each column's share of the table's width."""
        widths = self.needed_widths
        return [width / sum(widths) for width in widths]


def fitted_parts(
    table: TextTable, room: float, widest_column: int = _WIDEST_COLUMN
) -> list[FittedTable]:
    """Fit a table into a width, as one table or as several.

    Remarks stand beside their values if there is room, and else below them. A table that is still
    too wide is split into as few parts as will fit, each of which repeats the first column.
    """
    table = _with_true_minus(table)
    beside, others = _with_remark_columns(table, widest_column), np.arange(1, len(table.headings))
    if beside.needed_width <= room or not len(others):
        return [beside]
    for count in range(1, len(others) + 1):
        groups = np.array_split(others, count)
        parts = [_some_columns(table, [0, *group], widest_column) for group in groups]
        if all(part.needed_width <= room for part in parts):
            break
    return parts


def fitted_whole(table: TextTable, room: float) -> FittedTable:
    """Fit a table into a width without splitting it, for a screen on which it can scroll."""
    first, *others = fitted_parts(table, room)
    if not others:
        return first
    return _some_columns(_with_true_minus(table), range(len(table.headings)), _WIDEST_COLUMN)


def text_width(text: str, size: float, bold: bool = False) -> float:
    """Estimate the width of a text in DejaVu Sans, the widest font that stands in for Arial."""
    return sum(map(_letter_width, text)) * size * (1.13 if bold else 1)


def _letter_width(letter: str) -> float:
    """Estimate the width of one letter of regular type."""
    if letter in "ijlI .,:;'|":
        return 0.31
    if letter in "ftr-()!/":
        return 0.39
    if letter in "mwMW@%+→\N{MINUS SIGN}" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0 if ord(letter) > 0x2E00 else 0.92  # Chinese, Japanese and Korean are square
    if letter.isupper():
        return 0.71
    return 0.64 if letter.isdigit() else 0.615


def _some_columns(table: TextTable, kept: Sequence[int], widest_column: int) -> FittedTable:
    """Take some of a table's columns, with the remarks left in their cells."""
    headings = [table.headings[column] for column in kept]
    rows = [[row[column] for column in kept] for row in table.rows]
    return FittedTable(TextTable(headings, rows, table.total), [False] * len(kept), widest_column)


def _with_remark_columns(table: TextTable, widest_column: int) -> FittedTable:
    """Move remarks into columns of their own, which keeps the values above one another."""
    headings, is_remarks, columns = [], [], []
    for column, heading in enumerate(table.headings):
        cells = [row[column] for row in table.rows]
        headings.append(heading)
        is_remarks.append(False)
        columns.append([replace(cell, remark="") for cell in cells])
        if any(cell.remark for cell in cells):
            headings.append("")
            is_remarks.append(True)
            columns.append([Cell("", cell.remark) for cell in cells])
    rows = [[cells[row] for cells in columns] for row in range(len(table.rows))]
    return FittedTable(TextTable(headings, rows, table.total), is_remarks, widest_column)


def _with_true_minus(table: TextTable) -> TextTable:
    """Set a true minus sign in place of the hyphen of each negative number."""

    def signed(cell: Cell) -> Cell:
        return replace(cell, text=true_minus(cell.text), remark=true_minus(cell.remark))

    rows = [[cell if cell.value is None else signed(cell) for cell in row] for row in table.rows]
    return replace(table, rows=rows)
