"""A table as people read it. Each cell keeps its number, so that a workbook need not parse text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.phrases import number, one_format, one_percent_format, percent, span

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Cell:
    """`remark` is small print: a range, or a difference."""

    text: str = ""
    remark: str = ""
    value: float | None = None
    is_share: bool = False

    def __str__(self) -> str:
        return f"{self.text} ({self.remark})" if self.remark else self.text


def figure(value: float, text: Callable[[float], str] = number) -> Cell:
    written = text(value)
    return Cell(written, "", float(value) if math.isfinite(value) else None, written[-1:] == "%")


def share(value: float) -> Cell:
    return figure(value, percent)


def count(value: int | np.integer) -> Cell:
    return Cell(f"{value:,}", "", int(value))


def shares(values: Sequence[float]) -> list[Cell]:
    """Cells for a row or a column of shares, all in one format."""
    text = one_percent_format(values)
    return [figure(value, text) for value in values]


def aligned(values: Floats | Sequence[float]) -> list[Cell]:
    """Cells for a row or a column of numbers, all in one format."""
    text = one_format(values)
    return [figure(value, text) for value in values]


def ranged(values: Floats, *, are_shares: bool = False) -> list[Cell]:
    """For each column of corner x column: the most likely value, and the range as its remark."""
    text = (one_percent_format if are_shares else one_format)(values.ravel().tolist())
    return [
        Cell(text(cases[MODE]), span(cases, text), cases[MODE], are_shares)
        for cases in values.T.tolist()
    ]


@dataclass(frozen=True)
class Table:
    """With `total`, the last row sums up the others."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: bool = False

    @staticmethod
    def of(columns: Mapping[str, Sequence[Cell | str]]) -> Table:
        cells = ([Cell(c) if isinstance(c, str) else c for c in one] for one in columns.values())
        return Table(list(columns), list(zip(*cells, strict=True)))

    @staticmethod
    def from_frame(frame: pd.DataFrame) -> Table:
        rows = frame.itertuples(index=False, name=None)
        return Table([str(name) for name in frame.columns], [list(map(_cell, r)) for r in rows])

    def frame(self) -> pd.DataFrame:
        """As text, with each remark in brackets."""
        import pandas as pd

        rows = [list(map(str, row)) for row in self.rows]
        return pd.DataFrame(rows, columns=list(self.headings))

    def first(self, rows: int) -> Table:
        return self if len(self.rows) <= rows else Table(self.headings, self.rows[:rows])

    def column(self, heading: str) -> list[Cell]:
        return [row[self.headings.index(heading)] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """The columns that align to the right: those, after the first, of mostly numbers."""
        columns = ([row[k] for row in self.rows if row[k].text] for k in range(len(self.headings)))
        return [
            index > 0 and 2 * sum(map(_is_numeric, cells)) > len(cells)
            for index, cells in enumerate(columns)
        ]


def _cell(value: Any) -> Cell:
    import pandas as pd

    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, Integral):
        return count(int(value))
    if isinstance(value, Real):
        return figure(float(value))
    return Cell("" if pd.isna(value) is True else str(value))


def _is_numeric(cell: Cell) -> bool:
    return cell.value is not None or bool(re.match(r"unlimited|([A-Z]{0,2}\W){0,3}\d", cell.text))
