"""How a table is set on a page or a slide. Widths are counted in letters."""

from __future__ import annotations

import math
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
        needs = []
        for at, (heading, numeric) in enumerate(
            zip(self.table.headings, self.table.numeric, strict=True)
        ):
            cells = [row[at] for row in self.table.rows]
            texts = (
                min(len(c.text), 14 if numeric and c.value is None else self.widest) for c in cells
            )
            remarks = (0.82 * len(cell.remark) for cell in cells)
            words = map(len, heading.split())
            needs.append(
                2 + min(max(*texts, *remarks, *words, 0.55 * len(heading), 2), self.widest)
            )
        return needs

    @property
    def widths(self) -> list[float]:
        """As shares of the whole."""
        needs = self.needs
        return [need / sum(needs) for need in needs]


def grids(table: Table, letters: float = math.inf, widest: int = 34) -> list[Grid]:
    """Remarks beside their values if there is room, else below; in parts if still too wide."""
    table = replace(table, rows=[list(map(_typeset, row)) for row in table.rows])
    if sum((beside := _beside(table, widest)).needs) <= letters:
        return [beside]
    rest = np.arange(1, len(table.headings))
    for count in range(1, len(rest) + 1):
        parts = [_columns(table, [0, *part], widest) for part in np.array_split(rest, count)]
        if all(sum(part.needs) <= 1.08 * letters for part in parts):
            break
    return parts if len(rest) else [beside]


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


def _typeset(cell: Cell) -> Cell:
    if cell.value is None:
        return cell
    return replace(cell, text=true_minus(cell.text), remark=true_minus(cell.remark))
