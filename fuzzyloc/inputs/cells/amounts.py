"""Amounts given as one number, as three columns, or as three numbers or a range in one cell.

What a cell may hold follows from its field's declaration: one whose default is infinite is a limit
and may say "unlimited".

In an array's shape, *corner* is the axis of the low, most likely and high value.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.fields import FIELDS, Field, Unit, case_columns
from fuzzyloc.inputs.cells.grid import Column, RawTable, as_text, filled, not_given
from fuzzyloc.inputs.cells.numbers import (
    NumberReader,
    decimal_marks,
    other_mark_error,
    parse_number,
)
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, quoted
from fuzzyloc.messages import Message, Option

# Past this a sum of amounts loses its units to rounding.
LARGEST_AMOUNT = 1e15
_BRACKETS = re.compile(r"(?:[A-Za-z]{0,10}) ?[(\[{<](.*)[)\]}>]")
_SEPARATORS = tuple(
    map(re.compile, (r"[;/|]| to ", r", ", r"\.\.+|…", r"(?<![eE])[-\u2013]", r",", r"\s+"))
)
_SEPARATED = re.compile(r"[^\d.\n]|\.\.")
_UNLIMITED = re.compile(
    r"unlimited|no limit|∞|ilimitad[ao]|illimitée?|unbegrenzt|illimitat[ao]", re.IGNORECASE
)
_RANGE = re.compile(
    r"(?:(?:from|between|de|entre|von|da) )?(.{1,40}?) ?"
    r"(?: (?:to|and|a|à|y|et|e|bis|até) |(?<![eE])[-\u2013\u2014~]|\.\.+|…) ?(?![-+])(.{1,40})",
    re.IGNORECASE,
)
_DATE = re.compile(r"(19|20)\d\d([-/]\d\d?){2}|(\d\d?[-/]){2}(19|20)\d\d")
# A duration as h:mm or h:mm:ss.
CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class Amounts(NamedTuple):
    """One field's numbers, and the rows that give none."""

    # Corner x row, NaN where the row gives none or is at fault.
    values: Floats
    absent: Mask


def read_amounts(
    table: SourceTable, log: MessageLog, numbers: NumberReader, name: str, *, lenient: bool
) -> Amounts:
    """Read a field from its one, two or three columns. With `lenient`, n/a counts as empty."""
    grid = table.grid
    low, mode, high = headers = [table.columns.get(column) for column in case_columns(name)]
    if mode is None:
        return Amounts(np.full((3, len(grid)), np.nan), np.ones(len(grid), bool))
    reader = AmountReader(log, numbers, FIELDS[name], lenient=lenient)
    if low is None and high is None:
        return reader.triangles(mode, grid.amounts([mode])[:, 0])
    given = [header for header in headers if header]
    by_header = {header: reader.numbers(header, grid.columns[header], given) for header in given}
    corners = [by_header[header or mode] for header in headers]
    values = np.array([corner.values for corner in corners])
    empty = np.array([corner.absent for corner in corners])
    lacks_one_end = ~empty[1] & (empty[0] != empty[2])
    if low is None or high is None:
        log.note(
            "one-end-not-given",
            "{header} also stands for its {end} value, which is not given.",
            header=mode,
            end="high" if low else "low",
        )
    elif lacks_one_end.any():
        log.note(
            "end-is-empty",
            "{header} stands in for the empty low or high value in {rows}.",
            header=mode,
            rows=table.name_rows(lacks_one_end),
        )
    values = np.where(empty, values[1], values)
    if name != "demand":  # whose absence has its own message
        no_mode = Message.error(
            "most-likely-is-empty",
            "{header} is empty beside a low or high value.",
            "Give the most likely one.",
            header=mode,
        )
        log.row_errors(empty[1] & ~empty.all(axis=0), lambda _: no_mode)
    _check_rising(log, low or mode, values[0], mode, values[1])
    _check_rising(log, mode, values[1], high or mode, values[2])
    partly = Message.error(
        "partly-unlimited",
        "{header} is unlimited in only some cases.",
        "Give three numbers, or none.",
        header=mode,
    )
    log.row_errors(np.isinf(values[2]) & np.isfinite(values[0]), lambda _: partly)
    return Amounts(values, empty[1])


def _check_rising(log: MessageLog, lower: str, below: Floats, upper: str, above: Floats) -> None:
    """Refuse the rows in which the column `lower` is above the column `upper`."""
    log.row_errors(
        below > above,
        lambda row: Message.error(
            "cases-out-of-order",
            "{lower} {below} is above {upper} {above}.",
            "Give low <= most likely <= high.",
            lower=lower,
            below=as_text(below[row]),
            upper=upper,
            above=as_text(above[row]),
        ),
    )


class AmountReader:
    """Reads the cells of one field, and logs an error for each that holds no such amount."""

    def __init__(
        self, log: MessageLog, numbers: NumberReader, field: Field, *, lenient: bool
    ) -> None:
        self._log, self._numbers, self._field, self._lenient = log, numbers, field, lenient
        self._is_limit = math.isinf(field.default)
        self._of_lanes = "costs" in field.tables

    def numbers(self, header: str, cells: Column, related: list[str]) -> Amounts:
        """Read one number for each row. The values have no axis for the corners."""
        values, clashing = self._numbers.read(header, cells[None], related)
        values, absent = self._checked(header, cells, values, clashing[0])
        return Amounts(values[0], absent)

    def triangles(self, header: str, cells: Column) -> Amounts:
        """Read one number, three numbers or a range for each row."""
        values, absent = self._checked(header, cells, *self._values(header, cells))
        return Amounts(np.broadcast_to(values, (3, len(cells))), absent)

    def matrix(self, grid: RawTable, headers: list[str]) -> Amounts:
        """Read columns that share one number format, as one flat sequence, row after row.

        The values have just one corner unless some cell holds three numbers or a range.
        """
        cells = grid.amounts(headers).ravel()
        values, clashing = self._values("the cost", cells)
        absent = np.zeros(len(cells), bool)
        for position, header in enumerate(headers):
            own = slice(position, None, len(headers))
            absent[own] = self._checked(header, cells[own], values[:, own], clashing[own]).absent
        return Amounts(values, absent)

    def _values(self, header: str, cells: Column) -> tuple[Floats, Mask]:
        """Parse the cells as corner (or 1) x cell, and mask those with the wrong decimal mark."""
        parts = self._split(header, cells)
        values, clashing = self._numbers.read(header, cells[None] if parts is None else parts)
        if parts is not None and (ranged := (parts[1] == "") & (parts[0] != "")).any():
            values[1, ranged] = (values[0, ranged] + values[2, ranged]) / 2
            self._log.note(
                "middle-of-range",
                "{header} has ranges such as {cell}. Their middle is taken as the most "
                "likely value.",
                header=header,
                cell=quoted(cells[ranged.argmax()]),
            )
        return values, np.asarray(clashing.any(axis=0))

    def _split(self, header: str, cells: Column) -> Column | None:
        """Return the texts as corner x cell, if any cell holds three numbers or a range."""
        if cells.dtype != object:
            return None
        texts = [cell for cell in dict.fromkeys(cells.tolist()) if isinstance(cell, str) and cell]
        if not _SEPARATED.search("\n".join(texts)):
            return None
        triples = {text: parts for text in texts if (parts := _three_numbers(text) or _range(text))}
        if all(map(decimal_marks, triples)):  # such as 100,200,300, which is also one number
            rising = all(
                parse_number(a, ".") <= parse_number(b, ".") <= parse_number(c, ".")
                and not b.startswith("0")
                for a, b, c in triples.values()
            )
            if rising and len(triples) == len(texts) and self._numbers.decimal is None:
                self._log.error(
                    "one-number-or-three",
                    "{header} {cell} may be one number or three.",
                    "Write three as {three}, or give {option} if it is one.",
                    header=header,
                    cell=quoted(texts[0]),
                    three="/".join(triples[texts[0]]),
                    option=Option("decimal", "."),
                )
            return None
        return np.array([triples.get(cell, (cell,) * 3) for cell in cells.tolist()], object).T

    def _checked(self, header: str, cells: Column, values: Floats, clashing: Mask) -> Amounts:
        """Handle cells such as "unlimited" and n/a, and log an error for each invalid amount.

        `values` is changed in place. `clashing` marks the cells that use the wrong decimal mark.
        """
        absent = ~filled(cells)
        faulty = ~absent & ~((values >= 0) & (values <= LARGEST_AMOUNT)).all(axis=0)
        for row in np.flatnonzero(faulty).tolist():
            cell, text = cells[row], as_text(cells[row])
            if self._is_limit and (cell == np.inf or _UNLIMITED.fullmatch(text)):
                values[:, row], faulty[row] = np.inf, False
            elif self._is_limit and np.isfinite(values[:, row]).all():
                faulty[row] = values[:, row].min() < 0
            elif (self._of_lanes and cell == np.inf) or self._stands_for_empty(text):
                absent[row], faulty[row] = True, False

        def describe(row: int) -> Message:
            """Say why one cell is no amount."""
            text = as_text(cells[row])
            if clashing[row]:
                return other_mark_error(header, text)
            return self._fault(header, text, values[:, row])

        self._log.row_errors(faulty, describe)
        values[:, faulty | absent] = np.nan
        self._log.row_errors(
            np.asarray((values[:-1] > values[1:]).any(axis=0)),
            lambda row: Message.error(
                "cell-does-not-rise",
                "{header} {cell} does not rise.",
                "Give low <= most likely <= high.",
                header=header,
                cell=quoted(cells[row]),
            ),
        )
        return Amounts(values, absent)

    def _fault(self, header: str, text: str, values: Floats) -> Message:
        """Return the error for a cell that is negative, too large or no number."""
        if (values < 0).any():
            return Message.error(
                "negative-amount",
                "{header} {cell} is negative.",
                "Give zero or more.",
                header=header,
                cell=text,
            )
        if np.isfinite(values).all():
            return Message.error(
                "amount-too-large",
                "{header} {cell} is too large.",
                "Use a larger unit.",
                header=header,
                cell=text,
            )
        advice = "Give a number."
        if self._is_limit:
            advice = "Give a number, or leave the cell empty for no limit."
        elif self._field.essential and self._field.unit is Unit.MONEY:
            advice = "Give a number, or leave the cell empty for no cost."
        elif self._field.name == "cost":
            advice = "Give a number, or leave the cell empty if the pair cannot be used."
        return Message.error(
            "not-a-number",
            "{header} {cell} is not a finite number.",
            advice,
            header=header,
            cell=quoted(text),
        )

    def _stands_for_empty(self, text: str) -> bool:
        """Return whether a text such as n/a may be taken for an empty cell."""
        # In a cost table a dash may as well mean zero, and NaN is a failed calculation.
        unsure = self._of_lanes and (text.lower() == "nan" or not text[-1].isalpha())
        return self._lenient and not_given(text) and not unsure


def is_amount(text: str) -> bool:
    """Return whether the text is a number, three numbers or a range, and not a date."""
    if decimal_marks(text):
        return True
    return bool(_three_numbers(text) or _range(text)) and not _DATE.fullmatch(text)


def _three_numbers(text: str) -> tuple[str, ...] | None:
    """Return the three numbers in a text such as `(8; 10; 13)`, or None."""
    inner = found[1] if (found := _BRACKETS.fullmatch(text)) else text
    for separator in _SEPARATORS:
        parts = tuple(part.strip() for part in separator.split(inner.strip()))
        if len(parts) == 3 and all(map(decimal_marks, parts)):
            return parts
    return None


def _range(text: str) -> tuple[str, str, str] | None:
    """Return the ends of a range such as `3 to 7`, with "" between them. 2024-05 is no range."""
    found = _RANGE.fullmatch(text)
    if (
        found is None
        or decimal_marks(text)
        or not (decimal_marks(found[1]) and decimal_marks(found[2]))
    ):
        return None
    return None if re.match(r"0\d", found[2]) else (found[1], "", found[2])
