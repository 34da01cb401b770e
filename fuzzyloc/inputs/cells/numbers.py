"""Numbers as people write them. A column has one format, never one for each cell."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.inputs.cells.grid import Cell, Column, RawTable, as_text
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words


def _format(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[ ']\d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    whole = rf"(?:{grouped}{lakhs}|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_FORMATS = {".": _format(".", ","), ",": _format(",", ".")}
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
_UGLY = re.compile(r"[^\d.\n-]")
_THOUSAND_OR_NOT = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def bare(text: str) -> tuple[str, str]:
    """A cell's digits and marks, and its currency or unit."""
    if len(text) < 80 and _DIGITS_AND_MARKS.fullmatch(text):
        return text, ""
    text = text.translate(_SIGNS).removeprefix("'")
    found = _WITH_UNIT.fullmatch(text) if len(text) < 80 else None
    if found is None:
        return "", ""
    return found[1] + found[3], (found[2] or found[4] or "").lower()


def marks(text: str) -> str:
    """The decimal marks with which the text is a number."""
    digits = bare(text)[0]
    return "".join(mark for mark, pattern in _FORMATS.items() if pattern.fullmatch(digits))


def number(text: str, mark: str) -> float:
    """NaN if the text is no number with this decimal mark."""
    digits = bare(text)[0]
    return float(digits.translate(_PLAIN[mark])) if _FORMATS[mark].fullmatch(digits) else np.nan


def written(cell: Cell) -> str:
    """A cell as text that reads back the same: a spreadsheet's 1.234 is never a thousand."""
    text = as_text(cell)
    return text + "0" if isinstance(cell, float) and _THOUSAND_OR_NOT.fullmatch(text) else text


@dataclass(frozen=True)
class _Evidence:
    point: list[str]
    comma: list[str]
    # Such as 1,234: a number either way, and not the same one.
    unsettled: list[str]

    @staticmethod
    def of(texts: Iterable[str]) -> "_Evidence":
        found: dict[str, list[str]] = {"": [], ".": [], ",": [], ".,": []}
        for text in texts:
            if "." in text or "," in text:
                found[marks(text)].append(text)
        unsettled = [text for text in found[".,"] if number(text, ".") != number(text, ",")]
        return _Evidence(found["."], found[","], unsettled)

    @property
    def marks(self) -> set[str]:
        return {mark for mark, texts in ((".", self.point), (",", self.comma)) if texts}


class Numbers:
    """Reads the numeric columns of one table, which settle each other's format."""

    def __init__(self, report: Report, decimal: str | None, beside: RawTable | None = None) -> None:
        """`beside` is the table of customers, which was likely saved by the same program."""
        self._report, self.decimal, self._beside = report, decimal, beside

    def read(self, header: str, cells: Column, kin: Sequence[str] = ()) -> tuple[Floats, Mask]:
        """The values, NaN where there is none, and the cells that are in the other format.

        `kin` are the columns that are most likely to share this one's format.
        """
        if cells.dtype != object:
            return np.array(cells, float), np.zeros(cells.shape, bool)
        flat, found = pd.factorize(cells.ravel(), use_na_sentinel=False)
        distinct, codes = found.tolist(), flat.reshape(cells.shape)
        texts = [cell for cell in distinct if isinstance(cell, str) and cell]
        values = self._plain(texts)
        clashing: list[str] = []
        if values is None:
            evidence = _Evidence.of(texts)
            mark = self._mark(header, evidence, kin)
            values = {text: number(text, mark) for text in texts}
            clashing = evidence.comma if mark == "." else evidence.point
            self._require_one_unit(header, texts)
        values[""] = np.nan
        read = np.fromiter(map(values.get, distinct, distinct), float)
        return read[codes], np.fromiter(map(set(clashing).__contains__, distinct), bool)[codes]

    def _plain(self, texts: list[str]) -> dict[str, float] | None:
        """The quick way for what programs write."""
        if _UGLY.search("\n".join(texts)):
            return None
        pointed = (text for text in texts if "." in text)
        first = next(pointed, None)
        if first and all(map(_THOUSAND_OR_NOT.fullmatch, (first, *pointed))):
            return None
        try:
            return dict(zip(texts, map(float, texts), strict=True))
        except ValueError:
            return None

    def _mark(self, header: str, own: _Evidence, kin: Sequence[str]) -> str:
        if len(own.marks) == 2:
            return self.decimal or ("." if len(own.point) >= len(own.comma) else ",")
        if own.marks or not own.unsettled:
            return next(iter(own.marks), ".")
        if self.decimal:
            return self.decimal
        example = own.unsettled[0]
        shown = set().union(*(self._marks_shown.get(other, ()) for other in kin))
        shown = shown or set().union(*self._marks_shown.values())
        pointed = not any("," in text for text in own.unsettled)
        if self._report.grid.decimal_point and pointed and shown != {","}:
            return "."
        by = "the other columns"
        if not shown and (other := self._beside) is not None and not other.decimal_point:
            theirs = set().union(*Numbers(Report(other, ""), None)._marks_shown.values())
            shown, by = theirs if theirs == {","} else shown, other.name
        if len(shown) == 1:
            (mark,) = shown
            if mark not in example:
                self._report.note(
                    f"{header} {quoted(example)} is read as {as_text(number(example, mark))}, "
                    f"to go by {by}. If that is wrong, give --decimal."
                )
            return mark
        self._report.problem(
            f"{header} {quoted(example)} may be {as_text(number(example, '.'))} or "
            f"{as_text(number(example, ','))}. Give --decimal . for the first or --decimal , for "
            "the second."
        )
        return "," if pointed else "."

    @cached_property
    def _marks_shown(self) -> dict[str, set[str]]:
        """The decimal marks that each column of numbers is sure to use."""
        grid, shown = self._report.grid.only(slice(5000)), {}
        for header, column in grid.columns.items():
            named = set(words.tokens(header))
            if column.dtype != object or named & words.ID or not grid.mostly(header, marks):
                continue
            texts = [cell for cell in dict.fromkeys(column.tolist()) if isinstance(cell, str)]
            evidence = _Evidence.of(texts)
            found = evidence.marks
            if named & (words.LAT | words.LON):  # degrees have no thousands
                found |= {"." if "." in text else "," for text in evidence.unsettled}
            if len(found) == 1:
                shown[header] = found
        return shown

    def _require_one_unit(self, header: str, texts: list[str]) -> None:
        units = {unit.rstrip("s"): text for text in texts if (unit := bare(text)[1])}
        same = {"€": "eur", "euro": "eur", "$": "usd", "us$": "usd", "£": "gbp"}
        if len({same.get(unit, unit) for unit in units}) > 1:
            first, second, *_ = units.values()
            self._report.problem(
                f"{header} mixes units, as in {quoted(first)} and {quoted(second)}. Use one."
            )
