"""Amounts given as one number, as three columns, or as three numbers or a range in one cell."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.fields import case_columns
from fuzzyloc.inputs.cells.grid import Column, as_text, filled, not_given
from fuzzyloc.inputs.cells.numbers import Numbers, marks, number
from fuzzyloc.inputs.cells.table_report import Report, quoted

# Past this a sum of amounts loses its units to rounding.
_LARGEST = 1e15
_BRACKETS = re.compile(r"(?:[A-Za-z]{0,10}) ?[(\[{<](.*)[)\]}>]")
_SEPARATORS = tuple(
    map(re.compile, (r"[;/|]| to ", r", ", r"\.\.+|…", r"(?<![eE])[-\u2013]", r",", r"\s+"))
)
_SEPARATED = re.compile(r"[^\d.\n]|\.\.")
_UNLIMITED = re.compile(
    r"unlimited|no limit|∞|ilimitad[ao]|illimitée?|unbegrenzt|illimitat[ao]", re.IGNORECASE
)
_WHEN_NONE = {
    "capacity": "Give a number, or leave the cell empty for no limit.",
    "setup_cost": "Give a number, or leave the cell empty for no cost.",
    "cost": "Give a number, or leave the cell empty if the pair cannot be used.",
    "max_distance": "Give a number, or leave the cell empty for no limit.",
}
_LIMITS = ("capacity", "max_distance")
_OF_LANES = ("cost", "distance", "time")
_RANGE = re.compile(
    r"(?:(?:from|between|de|entre|von|da) )?(.{1,40}?) ?"
    r"(?: (?:to|and|a|à|y|et|e|bis|até) |(?<![eE])[-\u2013\u2014~]|\.\.+|…) ?(?![-+])(.{1,40})",
    re.IGNORECASE,
)


class Amounts(NamedTuple):
    # Corner x row, NaN where the row gives none or is at fault.
    values: Floats
    absent: Mask


def read_amounts(
    report: Report, numbers: Numbers, amount: str, columns: Mapping[str, str], *, lenient: bool
) -> Amounts:
    """With `lenient`, a cell such as n/a counts as empty."""
    grid = report.grid
    headers = [columns.get(field) for field in case_columns(amount)]
    low, mode, high = headers
    if mode is None:
        return Amounts(np.full((3, len(grid)), np.nan), np.ones(len(grid), bool))
    reader = CellReader(report, numbers, amount, lenient=lenient)
    if low is None and high is None:
        return reader.triangles(mode, grid.amounts([mode])[:, 0])
    kin = [header for header in headers if header]
    by_header = {header: reader.numbers(header, grid.columns[header], kin) for header in kin}
    values, empty = map(np.array, zip(*(by_header[h or mode] for h in headers), strict=True))
    lacking = ~empty[1] & (empty[0] != empty[2])
    if low is None or high is None:
        report.note(
            f"{mode} also stands for its {'high' if low else 'low'} value, which is not given."
        )
    elif lacking.any():
        report.note(f"{mode} stands in for the empty low or high value in {report.rows(lacking)}.")
    values = np.where(empty, values[1], values)
    if amount != "demand":  # whose absence has its own message
        report.row_problems(
            empty[1] & ~empty.all(axis=0),
            lambda row: f"{mode} is empty beside a low or high value. Give the most likely one.",
        )
    for lower, upper in ((0, 1), (1, 2)):
        _require_rising(
            report, (headers[lower] or mode, headers[upper] or mode), values[[lower, upper]]
        )
    if amount == "capacity":
        report.row_problems(
            np.isinf(values[2]) & np.isfinite(values[0]),
            lambda row: f"{mode} is unlimited in only some cases. Give three numbers, or none.",
        )
    return Amounts(values, empty[1])


def _require_rising(report: Report, headers: tuple[str, str], values: Floats) -> None:
    report.row_problems(
        values[0] > values[1],
        lambda row: (
            f"{headers[0]} {as_text(values[0, row])} is above {headers[1]} "
            f"{as_text(values[1, row])}. Give low <= most likely <= high."
        ),
    )


class CellReader:
    """Reads the cells of one amount and reports those that hold none."""

    def __init__(self, report: Report, numbers: Numbers, amount: str, *, lenient: bool) -> None:
        self._report, self._numbers = report, numbers
        self._amount, self._lenient = amount, lenient

    def numbers(self, header: str, cells: Column, kin: list[str]) -> Amounts:
        """A number for each row."""
        values, clashing = self._numbers.read(header, cells[None], kin)
        values, absent = self._checked(header, cells, values, clashing[0])
        return Amounts(values[0], absent)

    def triangles(self, header: str, cells: Column) -> Amounts:
        """One number or three for each row."""
        values, absent = self._checked(header, cells, *self._values(header, cells))
        return Amounts(np.broadcast_to(values, (3, len(cells))), absent)

    def block(self, headers: list[str]) -> Amounts:
        """A matrix, row after row, with one corner if it is crisp. It has one format."""
        cells = self._report.grid.amounts(headers).ravel()
        values, clashing = self._values("the cost", cells)
        absent = np.zeros(len(cells), bool)
        for position, header in enumerate(headers):
            own = slice(position, None, len(headers))
            absent[own] = self._checked(header, cells[own], values[:, own], clashing[own]).absent
        return Amounts(values, absent)

    def _values(self, header: str, cells: Column) -> tuple[Floats, Mask]:
        parts = self._split(header, cells)
        values, clashing = self._numbers.read(header, cells[None] if parts is None else parts)
        if parts is not None and (ranged := (parts[1] == "") & (parts[0] != "")).any():
            values[1, ranged] = (values[0, ranged] + values[2, ranged]) / 2
            self._report.note(
                f"{header} has ranges such as {quoted(cells[ranged.argmax()])}. Their middle is "
                "taken as the most likely value."
            )
        return values, np.asarray(clashing.any(axis=0))

    def _split(self, header: str, cells: Column) -> Column | None:
        """Corner x row, if any cell holds three numbers, or a range with none in its middle."""
        if cells.dtype != object:
            return None
        texts = [cell for cell in dict.fromkeys(cells.tolist()) if isinstance(cell, str) and cell]
        if not _SEPARATED.search("\n".join(texts)):
            return None
        triples = {text: parts for text in texts if (parts := three_numbers(text) or ends(text))}
        if all(map(marks, triples)):  # such as 100,200,300, which is also one number
            rising = all(
                number(a, ".") <= number(b, ".") <= number(c, ".") and not b.startswith("0")
                for a, b, c in triples.values()
            )
            if rising and len(triples) == len(texts) and self._numbers.decimal is None:
                self._report.problem(
                    f"{header} {quoted(texts[0])} may be one number or three. Write three as "
                    f"{'/'.join(triples[texts[0]])}, or give --decimal . if it is one."
                )
            return None
        return np.array([triples.get(cell, (cell,) * 3) for cell in cells.tolist()], object).T

    def _checked(self, header: str, cells: Column, values: Floats, clashing: Mask) -> Amounts:
        absent = ~filled(cells)
        faulty = ~absent & ~((values >= 0) & (values <= _LARGEST)).all(axis=0)
        for row in np.flatnonzero(faulty).tolist():
            cell, text = cells[row], as_text(cells[row])
            if self._amount in _LIMITS and (cell == np.inf or _UNLIMITED.fullmatch(text)):
                values[:, row], faulty[row] = np.inf, False
            elif self._amount in _LIMITS and np.isfinite(values[:, row]).all():
                faulty[row] = values[:, row].min() < 0
            elif (self._amount in _OF_LANES and cell == np.inf) or self._stands_for_empty(text):
                absent[row], faulty[row] = True, False

        def describe(row: int) -> str:
            text = as_text(cells[row])
            if clashing[row]:
                return (
                    f"{header} {quoted(text)} has another decimal mark than the rest of the "
                    "column. Write them all one way."
                )
            if (values[:, row] < 0).any():
                return f"{header} {text} is negative. Give zero or more."
            if np.isfinite(values[:, row]).all():
                return f"{header} {text} is too large. Use a larger unit."
            way = _WHEN_NONE.get(self._amount, "Give a number.")
            return f"{header} {quoted(text)} is not a finite number. {way}"

        self._report.row_problems(faulty, describe)
        values[:, faulty | absent] = np.nan
        self._report.row_problems(
            np.asarray((values[:-1] > values[1:]).any(axis=0)),
            lambda row: (
                f"{header} {quoted(cells[row])} does not rise. Give low <= most likely <= high."
            ),
        )
        return Amounts(values, absent)

    def _stands_for_empty(self, text: str) -> bool:
        # In a cost table a dash may as well mean zero, and NaN is a failed calculation.
        unsure = self._amount in _OF_LANES and (text.lower() == "nan" or not text[-1].isalpha())
        return self._lenient and not_given(text) and not unsure


def three_numbers(text: str) -> tuple[str, ...] | None:
    inner = found[1] if (found := _BRACKETS.fullmatch(text)) else text
    for separator in _SEPARATORS:
        parts = tuple(part.strip() for part in separator.split(inner.strip()))
        if len(parts) == 3 and all(map(marks, parts)):
            return parts
    return None


def ends(text: str) -> tuple[str, str, str] | None:
    """A range such as 3 to 7, with nothing between its ends. 2024-05 is a month."""
    found = _RANGE.fullmatch(text)
    if found is None or marks(text) or not (marks(found[1]) and marks(found[2])):
        return None
    return None if re.match(r"0\d", found[2]) else (found[1], "", found[2])
