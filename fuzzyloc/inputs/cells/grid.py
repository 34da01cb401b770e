"""A table's cells under their headers, before any of them has a meaning.

The readers in `files/` make a `RawTable`. Every later stage takes its cells from one.
"""

from __future__ import annotations

import math
import re
import unicodedata
from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.fuzzy.triangular import Triangular
from fuzzyloc.messages import Message

# A cell is text, "" if empty, or a number that its source held as one and so has no format.
Cell = str | float
# Cells; or floats, NaN if empty, for a DataFrame's column of them.
Column = NDArray[Any]

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u202a-\u202e]")
_NOT_GIVEN = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "n.a.", "null", "none", "nan"}
)
_FULL_WIDTH_NUMBER = re.compile("[-\\uff0b-\\uff19]+")
# About how many cells of a column are looked at to judge what it holds.
_SAMPLE = 60


class PackedColumns(Mapping[str, Column]):
    """The columns of a long file, with no empty row. Each is unpacked when it is asked for."""

    @abstractmethod
    def only(self, keep: Mask | Ints | slice) -> PackedColumns:
        """Return the same columns with only these rows."""

    @abstractmethod
    def coded(self, header: str, before: str = "") -> tuple[Ints, Column]:
        """Return each row's index into the column's different cells, and those cells.

        With `before`, a cell is cut off at that mark.
        """

    @abstractmethod
    def plain_numbers(self, headers: Sequence[str]) -> Floats | None:
        """Return rows x columns, if every cell is empty or a number with just one reading."""


@dataclass(frozen=True, eq=False)
class RawTable:
    """The columns of one file or sheet, by header.

    Its `name` is what messages call it, and its `notes` say what was noticed in opening it.
    """

    name: str
    columns: Mapping[str, Column]
    # What messages call each row: its number in a spreadsheet, or its label in a DataFrame.
    rows: Ints
    notes: tuple[Message, ...] = ()
    # Whether 1.234 is known to be less than two, as in a file that is separated by commas.
    decimal_point: bool = False
    # Whether `rows` are a DataFrame's own labels, which may be ids.
    labelled_rows: bool = False
    # The column that holds a map layer's own points, and whether they are known to be degrees.
    geometry: str | None = None
    in_degrees: bool = False
    # For sheets that are stacked: what is added to the rows of each, and its name.
    sheets: tuple[tuple[int, str], ...] = ()
    _samples: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def amounts(self, headers: Sequence[str]) -> Column:
        """Return these columns as one array of rows x columns.

        A long file's plain numbers come straight as floats, without first becoming Python strings.
        """
        packed = self.columns if isinstance(self.columns, PackedColumns) and headers else None
        if packed and (numbers := packed.plain_numbers(headers)) is not None:
            return numbers
        columns = [self.columns[header] for header in headers]
        if len({column.dtype for column in columns}) > 1:
            columns = [as_cells(column.tolist()) for column in columns]
        return np.column_stack(columns) if columns else np.empty((len(self), 0))

    def row_name(self, row: int) -> str:
        """Return what a message calls the row at this position: `14`, or `3 of New sites`."""
        number = int(self.rows[row])
        own = [f"{number - added} of {sheet}" for added, sheet in self.sheets if added < number]
        return own[-1] if own else str(number)

    def texts(self, header: str) -> list[str]:
        """Return the cells of a column as text."""
        cells = self.columns[header].tolist()
        return [cell if isinstance(cell, str) else as_text(cell) for cell in cells]

    def text(self, header: str, row: int) -> str:
        """Return one cell as text."""
        return as_text(self._cells(header, np.array([row]))[0])

    def coded(self, header: str) -> tuple[Ints, Column]:
        """Return each row's index into the column's different cells, and those cells.

        A million lines have few different cells, so each of those need be read only once.
        """
        if isinstance(self.columns, PackedColumns):
            return self.columns.coded(header)
        return pd.factorize(self.columns[header], use_na_sentinel=False)

    def distinct(self, header: str, before: str = "") -> tuple[Ints, list[str]]:
        """Return each row's index into the column's different texts, and those texts.

        With `before`, each cell is first cut off at that mark.
        """
        if isinstance(self.columns, PackedColumns):
            codes, cells = self.columns.coded(header, before)
            return codes, cells.tolist()
        codes, cells = self.coded(header)
        texts = [as_text(cell) for cell in cells.tolist()]
        if not before:
            return codes, texts
        fewer, cells = pd.factorize(np.array([t.partition(before)[0] for t in texts], object))
        return fewer[codes], cells.tolist()

    def sample(self, header: str) -> list[str]:
        """Return some of the cells that hold something, from all along the column."""
        if header not in self._samples:
            # A long column that is well filled need not be gone through.
            cells = self._cells(header, slice(None, None, len(self) // (10 * _SAMPLE) + 1))
            if filled(cells).sum() < _SAMPLE and len(cells) < len(self):
                cells = self.columns[header]
            cells = cells[filled(cells)]
            spread = map(as_text, cells[:: max(1, len(cells) // _SAMPLE)])
            self._samples[header] = [text for text in spread if not not_given(text)]
        return self._samples[header]

    def mostly(self, header: str, test: Callable[[str], object]) -> bool:
        """Return whether half or more of the column's sample passes the test. False if empty."""
        sample = self.sample(header)
        passed = sum(times for text, times in Counter(sample).items() if test(text))
        return 2 * passed >= max(len(sample), 1)

    def only(self, keep: Mask | Ints | slice) -> RawTable:
        """Return the table with only these rows."""
        if isinstance(self.columns, PackedColumns):
            return replace(self, columns=self.columns.only(keep), rows=self.rows[keep])
        columns = {header: column[keep] for header, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[keep])

    def with_columns(self, columns: Mapping[str, Column]) -> RawTable:
        """Return the table with these columns added, or in place of those of the same header."""
        return replace(self, columns={**self.columns, **columns})

    def _cells(self, header: str, rows: Ints | slice) -> Column:
        """Return some cells of a column, without unpacking the rest."""
        if isinstance(self.columns, PackedColumns):
            return self.columns.only(rows)[header]
        return self.columns[header][rows]


def filled(cells: Column) -> Mask:
    """Return which of the cells are not empty."""
    return np.asarray(cells != "" if cells.dtype == object else ~np.isnan(cells))


def not_given(text: str) -> bool:
    """Return whether the text is empty or stands for that, as `n/a` and a dash do."""
    return text.lower() in _NOT_GIVEN


def as_text(cell: Cell) -> str:
    """Return a cell as text. A whole number has no point: a spreadsheet holds the id 7 as 7.0."""
    if isinstance(cell, str):
        return cell
    if math.isnan(cell):
        return ""
    return str(int(cell)) if abs(cell) < 1e18 and cell == int(cell) else repr(float(cell))


def tidy(text: str) -> str:
    """Return a text without invisible characters or spaces at its ends.

    The wrappers that make Excel keep leading zeros go too: `'007` and `="007"` both give `007`.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
        if _FULL_WIDTH_NUMBER.fullmatch(text):
            text = unicodedata.normalize("NFKC", text)
    text = text.strip()
    # How exports keep Excel from dropping leading zeros.
    if text.startswith("'") and text[1:].replace("-", "").isdecimal():
        return text[1:]
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def as_cell(value: object) -> Cell:
    """Return any value of a DataFrame, a workbook or a record as a cell."""
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Integral):
        return float(value) if abs(int(value)) < 2**53 else str(value)
    if isinstance(value, Real):
        return as_cell(float(value))
    if isinstance(value, Triangular | tuple | list | np.ndarray):
        return (
            f"({'; '.join(as_text(as_cell(part)) for part in np.ravel(np.array(value, object)))})"
        )
    return "" if value is None or value is pd.NA or value is pd.NaT else tidy(str(value))


def as_cells(values: Iterable[object]) -> Column:
    """Return the values as a column of cells."""
    return np.fromiter(map(as_cell, values), dtype=object)


def unique_headers(cells: Iterable[Cell]) -> list[str]:
    """Return a different header for each cell, so that an option can name every column."""
    headers: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for position, cell in enumerate(cells, 1):
        header = base = " ".join(as_text(cell).split()) or unnamed(position)
        while header in headers:
            repeats[base] = repeats.get(base, 1) + 1
            header = f"{base} ({repeats[base]})"
        headers[header] = None
    return list(headers)


def unnamed(position: int) -> str:
    """Return the header that a column with none is given. Positions count from 1."""
    return f"(column {position})"
