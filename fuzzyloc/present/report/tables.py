"""How a table is set on a page or a slide. Widths are counted in ems."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.present.wording.cells import Cell, Table
from fuzzyloc.present.wording.phrases import true_minus


@dataclass(frozen=True)
class Grid:
    """`asides` marks the columns that hold nothing but the remarks of the column before them."""

    table: Table
    asides: list[bool]
    widest: int  # a longer text wraps

    @property
    def needs(self) -> list[float]:
        """Each column's width. Headings and words can wrap; numbers cannot."""
        needs, table = [], self.table
        for at, (heading, numeric) in enumerate(zip(table.headings, table.numeric, strict=True)):
            lengths = [length_of(word, 1, bold=True) for word in heading.split()]
            lengths.append(0.56 * length_of(heading, 1, bold=True))
            for cell in (row[at] for row in table.rows):
                text = length_of(cell.text, 1, bold=table.total)
                lengths += [min(text, 8) if numeric and cell.value is None else text]
                lengths += [length_of(cell.remark, 0.87)]
            needs.append(1.1 + min(max(lengths), self.widest))
        return needs

    @property
    def widths(self) -> list[float]:
        """As shares of the whole."""
        needs = self.needs
        return [need / sum(needs) for need in needs]


def grids(table: Table, ems: float, widest: int = 20) -> list[Grid]:
    """Remarks beside their values if there is room, else below; in parts if still too wide."""
    table = _typeset(table)
    if sum((beside := _beside(table, widest)).needs) <= ems:
        return [beside]
    rest = np.arange(1, len(table.headings))
    for count in range(1, len(rest) + 1):
        parts = [_columns(table, [0, *part], widest) for part in np.array_split(rest, count)]
        if all(sum(part.needs) <= ems for part in parts):
            break
    return parts if len(rest) else [beside]


def one_grid(table: Table, ems: float) -> Grid:
    """For a screen, where a table that is too wide can scroll."""
    grid, *others = grids(table, ems)
    return (
        _columns(_typeset(table), list(range(len(table.headings))), grid.widest) if others else grid
    )


def _columns(table: Table, kept: list[int], widest: int) -> Grid:
    rows = [[row[at] for at in kept] for row in table.rows]
    return Grid(
        Table([table.headings[at] for at in kept], rows, table.total), [False] * len(kept), widest
    )


def _beside(table: Table, widest: int) -> Grid:
    """A column of their own keeps the values above one another."""
    columns = [
        (at, aside)
        for at in range(len(table.headings))
        for aside in (False, True)
        if not aside or any(row[at].remark for row in table.rows)
    ]
    headings = ["" if aside else table.headings[at] for at, aside in columns]
    rows = [
        [
            Cell("", row[at].remark) if aside else replace(row[at], remark="")
            for at, aside in columns
        ]
        for row in table.rows
    ]
    return Grid(Table(headings, rows, table.total), [aside for _, aside in columns], widest)


def _typeset(table: Table) -> Table:
    def signs(cell: Cell) -> Cell:
        return replace(cell, text=true_minus(cell.text), remark=true_minus(cell.remark))

    rows = [[cell if cell.value is None else signs(cell) for cell in row] for row in table.rows]
    return replace(table, rows=rows)


def length_of(text: str, size: float, bold: bool = False) -> float:
    """About what DejaVu Sans takes, the widest font that stands in where Arial is missing."""
    return sum(map(_letter, text)) * size * (1.13 if bold else 1)


def _letter(letter: str) -> float:
    if letter in "ijlI .,:;'|":
        return 0.31
    if letter in "ftr-()!/":
        return 0.39
    if letter in "mwMW@%+→\N{MINUS SIGN}" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0 if ord(letter) > 0x2E00 else 0.92
    return 0.71 if letter.isupper() else 0.64 if letter.isdigit() else 0.615
