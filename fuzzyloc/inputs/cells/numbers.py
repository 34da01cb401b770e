"""Numbers as people write them: with either decimal mark, marks for thousands, and units.

A column has one format, never one for each cell. Where its own cells do not show which, as with
1,234, `NumberReader` asks the other columns, and failing that the user.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.grid import Cell, Column, RawTable, as_text
from fuzzyloc.inputs.cells.table import MessageLog, quoted
from fuzzyloc.messages import Message, Option


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark and this mark for thousands."""
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[ ']\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    whole = rf"(?:{grouped}{lakhs}|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_FORMATS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_SIGNS = str.maketrans("\u2212\u2013\u2019\u02bc\xb4\u2009\u202f\u2007\xa0", "--'''    ")
_UNIT = (
    r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪₫₱฿]|(?i:eur|euros?|usd|gbp|chf|cad|aud|nzd|mxn|brl|ars|clp|cop|inr"
    r"|jpy|cny|sek|nok|dkk|pln|czk|huf|zar|zł|kč|kr\.?|fr\.|rs\.?|kg|t|tons?|tonnes?|lbs?|km|mi"
    r"|miles|min|m[23²³]|pallets?|units?|pcs)"
)
_WITH_UNIT = re.compile(
    rf"([-+]?)(?:({_UNIT}) *)?([-+]?[\d.,][\d.,' eE+-]*?)(?:[.,]--?)? *({_UNIT})?"
)
_DIGITS_AND_MARKS = re.compile(r"[\d.,]+")
_NOT_PLAIN = re.compile(r"[^\d.\n-]")
_THOUSAND_OR_NOT = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
# Ways to write one currency.
_SAME_UNIT = {"€": "eur", "euro": "eur", "$": "usd", "us$": "usd", "£": "gbp"}


def decimal_marks(text: str) -> str:
    """Return the decimal marks with which the text is a number: ".", ",", both or none."""
    digits = _without_unit(text)[0]
    return "".join(mark for mark, pattern in _FORMATS.items() if pattern.fullmatch(digits))


def parse_number(text: str, mark: str) -> float:
    """Return the text as a number with this decimal mark, or NaN if it is none."""
    digits = _without_unit(text)[0]
    return float(digits.translate(_PLAIN[mark])) if _FORMATS[mark].fullmatch(digits) else np.nan


def rough_total(texts: Iterable[str]) -> float:
    """Return the sum of the texts that are numbers, each read with any mark that suits it."""
    return float(np.nansum([parse_number(t, (decimal_marks(t) or ".")[0]) for t in texts]))


def editable_text(cell: Cell) -> str:
    """Return a cell as text that reads back the same: a spreadsheet's 1.234 is never a thousand."""
    text = as_text(cell)
    return text + "0" if isinstance(cell, float) and _THOUSAND_OR_NOT.fullmatch(text) else text


def _without_unit(text: str) -> tuple[str, str]:
    """Split a cell into its digits and marks, and its currency or unit."""
    if len(text) < 80 and _DIGITS_AND_MARKS.fullmatch(text):
        return text, ""
    text = text.translate(_SIGNS).removeprefix("'")
    found = _WITH_UNIT.fullmatch(text) if len(text) < 80 else None
    if found is None:
        return "", ""
    return found[1] + found[3], (found[2] or found[4] or "").lower()


@dataclass(frozen=True)
class _MarkEvidence:
    """A column's cells, sorted by whether they show a decimal point, a comma, or either."""

    point: list[str]
    comma: list[str]
    # Such as 1,234: a number either way, and not the same one.
    unsettled: list[str]

    @staticmethod
    def of(texts: Iterable[str]) -> "_MarkEvidence":
        """Sort the texts by the marks with which they are numbers."""
        found: dict[str, list[str]] = {"": [], ".": [], ",": [], ".,": []}
        for text in texts:
            if "." in text or "," in text:
                found[decimal_marks(text)].append(text)
        unsettled = [
            text for text in found[".,"] if parse_number(text, ".") != parse_number(text, ",")
        ]
        return _MarkEvidence(found["."], found[","], unsettled)

    @property
    def sure_marks(self) -> set[str]:
        """The decimal marks that some cell is sure to use."""
        return {mark for mark, texts in ((".", self.point), (",", self.comma)) if texts}


class NumberReader:
    """Reads the numeric columns of one table. Where a decimal mark is unclear, the others decide.

    Args:
        grid: The table.
        log: Where notes and errors about the format go.
        decimal: The decimal mark that the user gave, if any.
        beside: The table of customers, which was likely saved by the same program.
    """

    def __init__(
        self, grid: RawTable, log: MessageLog, decimal: str | None, beside: RawTable | None = None
    ) -> None:
        self._grid, self._log, self._beside = grid, log, beside
        self.decimal = decimal

    def read(self, header: str, cells: Column, related: Sequence[str] = ()) -> tuple[Floats, Mask]:
        """Return the values, NaN for none, and a mask of the cells with the wrong decimal mark.

        `related` are the columns that are most likely to share this one's format.
        """
        if cells.dtype != object:
            return np.array(cells, float), np.zeros(cells.shape, bool)
        flat, found = pd.factorize(cells.ravel(), use_na_sentinel=False)
        distinct, codes = found.tolist(), flat.reshape(cells.shape)
        texts = [cell for cell in distinct if isinstance(cell, str) and cell]
        values = _plain_numbers(texts)
        clashing: list[str] = []
        if values is None:
            evidence = _MarkEvidence.of(texts)
            mark = self._choose_mark(header, evidence, related)
            values = {text: parse_number(text, mark) for text in texts}
            clashing = evidence.comma if mark == "." else evidence.point
            self._require_one_unit(header, texts)
        values[""] = np.nan
        read = np.fromiter(map(values.get, distinct, distinct), float)  # a float stands for itself
        return read[codes], np.fromiter(map(set(clashing).__contains__, distinct), bool)[codes]

    def _choose_mark(self, header: str, own: _MarkEvidence, related: Sequence[str]) -> str:
        """Return a column's decimal mark, by its own cells, the option or the other columns."""
        if len(own.sure_marks) == 2:
            return self.decimal or ("." if len(own.point) >= len(own.comma) else ",")
        if own.sure_marks or not own.unsettled:
            return next(iter(own.sure_marks), ".")
        if self.decimal:
            return self.decimal
        example = own.unsettled[0]
        shown = set().union(*(self._marks_by_column.get(other, ()) for other in related))
        shown = shown or set().union(*self._marks_by_column.values())
        has_no_comma = not any("," in text for text in own.unsettled)
        if self._grid.decimal_point and has_no_comma and shown != {","}:
            return "."
        witness = "the other columns"
        if not shown and (other := self._beside) is not None and not other.decimal_point:
            witness = other.name
            if set().union(*_sure_marks(other).values()) == {","}:
                shown = {","}
        if len(shown) == 1:
            (mark,) = shown
            if mark not in example:
                self._log.note(
                    "decimal-mark-inferred",
                    "{header} {cell} is read as {value}, to go by {witness}.",
                    "If that is wrong, give {option}.",
                    header=header,
                    cell=quoted(example),
                    value=as_text(parse_number(example, mark)),
                    witness=witness,
                    option=Option("decimal"),
                )
            return mark
        self._log.error(
            "ambiguous-decimal-mark",
            "{header} {cell} may be {first} or {second}.",
            "Give {point} for the first or {comma} for the second.",
            header=header,
            cell=quoted(example),
            first=as_text(parse_number(example, ".")),
            second=as_text(parse_number(example, ",")),
            point=Option("decimal", "."),
            comma=Option("decimal", ","),
        )
        return "," if has_no_comma else "."

    @cached_property
    def _marks_by_column(self) -> dict[str, set[str]]:
        """The decimal mark of each column that shows one."""
        return _sure_marks(self._grid)

    def _require_one_unit(self, header: str, texts: list[str]) -> None:
        """Refuse a column whose cells name different units or currencies."""
        examples = {unit.rstrip("s"): text for text in texts if (unit := _without_unit(text)[1])}
        if len({_SAME_UNIT.get(unit, unit) for unit in examples}) > 1:
            first, second, *_ = map(quoted, examples.values())
            self._log.error(
                "mixed-units",
                "{header} mixes units, as in {first} and {second}.",
                "Use one.",
                header=header,
                first=first,
                second=second,
            )


def other_mark_error(header: str, text: str) -> Message:
    """Return the error for a cell whose decimal mark is not that of its column."""
    return Message.error(
        "mixed-decimal-marks",
        "{header} {cell} has another decimal mark than the rest of the column.",
        "Write them all one way.",
        header=header,
        cell=quoted(text),
    )


def _plain_numbers(texts: list[str]) -> dict[str, float] | None:
    """Return the value of each text, quickly, if all are numbers as programs write them."""
    if _NOT_PLAIN.search("\n".join(texts)):
        return None
    pointed = (text for text in texts if "." in text)
    first = next(pointed, None)
    if first and all(map(_THOUSAND_OR_NOT.fullmatch, (first, *pointed))):
        return None
    try:
        return dict(zip(texts, map(float, texts), strict=True))
    except ValueError:
        return None


def _sure_marks(grid: RawTable) -> dict[str, set[str]]:
    """Return the decimal mark of each column of numbers whose top rows show just one."""
    grid, shown = grid.only(slice(5000)), {}
    for header, column in grid.columns.items():
        if (
            column.dtype != object
            or has(header, words.ID)
            or not grid.mostly(header, decimal_marks)
        ):
            continue
        texts = [cell for cell in dict.fromkeys(column.tolist()) if isinstance(cell, str)]
        evidence = _MarkEvidence.of(texts)
        found = evidence.sure_marks
        if has(header, words.LAT | words.LON):  # degrees have no thousands
            found |= {"." if "." in text else "," for text in evidence.unsettled}
        if len(found) == 1:
            shown[header] = found
    return shown
