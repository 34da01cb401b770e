"""A column of dates. It has one order of day, month and year, never one for each cell."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.orders.dates.parsing import ORDERS, SURE, Readings, month_names, spelled
from fuzzyloc.inputs.orders.dates.spans import Span

_ENDS_IN_TIME = re.compile(
    r"[^:]+\d,?(?: +|T)\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?(?: ?(?:z|utc|[-+][\d:]+))?", re.I
)
_HOUR = re.compile(r"(?<=\d),?(?: +|T)\d\d?$")
_TEN_YEARS = 3653


class Dates(NamedTuple):
    spans: list[Span]
    # For each line, the index of its span; -1 where it has none.
    codes: Ints
    # What to call the spans, if they are periods of unknown length such as "Peak" and "Off-peak".
    names: Sequence[str] = ()
    # The order that the dates were read in, if it mattered.
    order: str = ""


def read_dates(report: Report, headers: Sequence[str], unit: str, order: str | None) -> Dates:
    """`headers` are one column, or those of a year and of its month, week or quarter."""
    codes, texts = _texts(report, headers, unit)
    dates = understood(report, headers[0], texts, unit, order)
    return dates._replace(codes=dates.codes[codes])


def named_periods(report: Report, headers: Sequence[str]) -> Dates:
    """Each different cell is a period, in the order of the file."""
    codes, texts = _texts(report, headers, "")
    names = [text for text in dict.fromkeys(texts) if not not_given(text)]
    return Dates([], pd.Index(names).get_indexer(pd.Index(texts))[codes], names)


def understood(
    report: Report, header: str, texts: list[str], unit: str, order: str | None
) -> Dates:
    """The span of each of the texts."""
    months = month_names(texts)
    readings = [spelled(text, months, unit).readings for text in texts]
    order = _order(report, header, texts, readings, order)
    found = [ways.get(SURE) or ways.get(order) for ways in readings]
    spans = sorted({span for span in found if span})
    index = {span: position for position, span in enumerate(spans)}
    return Dates(spans, np.array([index[s] if s else -1 for s in found], np.intp), (), order)


def _texts(report: Report, headers: Sequence[str], unit: str) -> tuple[Ints, list[str]]:
    grid = report.grid
    sample = grid.sample(headers[0])
    if len(headers) == 1 and sample and all(map(_ENDS_IN_TIME.fullmatch, sample)):
        # A million moments are a few thousand hours, and fewer days.
        codes, hours = grid.distinct(headers[0], before=":")
        fewer, days = pd.factorize(np.array([_HOUR.sub("", hour) for hour in hours], object))
        return fewer[codes], days.tolist()
    codes, texts = grid.distinct(headers[0])
    for header in headers[1:]:
        more, parts = grid.distinct(header)
        codes, pairs = pd.factorize(codes * len(parts) + more)
        texts = [
            _joined(texts[n // len(parts)], parts[n % len(parts)], unit) for n in pairs.tolist()
        ]
    return codes, texts


def _joined(year: str, part: str, unit: str) -> str:
    year, part = year.removesuffix(".0"), part.removesuffix(".0")
    if not (year and part):
        return ""
    if year in part and len(year) == 4:
        return part
    return f"{year} {unit} {part}" if unit and part.isdecimal() else f"{year} {part}"


def _order(
    report: Report, header: str, texts: list[str], readings: list[Readings], given: str | None
) -> str:
    open_ = {text: ways for text, ways in zip(texts, readings, strict=True) if ways.keys() - {SURE}}
    if not open_:
        return ""
    if given:
        return given
    days = {o: [ways[o].first for ways in open_.values() if o in ways] for o in ORDERS}
    most = max(map(len, days.values()))
    lengths = {o: max(days[o]) - min(days[o]) for o in ORDERS if len(days[o]) == most}
    # Most of 15/01/24 to 28/12/24 could also be read year first, but as decades, not months.
    shortest = min(lengths.values())
    likely = [o for o, length in lengths.items() if length < max(_TEN_YEARS, 2 * shortest)]
    if (
        likely[1:]
        and likely[-1] == "ymd"
        and min(map(lengths.__getitem__, likely[:-1])) == shortest
    ):
        likely.pop()
    for text, ways in open_.items():
        choices = {ways[o]: o for o in likely if o in ways}
        if len(choices) > 1:
            report.problem(
                f"{header} {quoted(text)} may be "
                f"{' or '.join(span.label for span in choices)}, and no other date shows "
                f"which. Give {' or '.join(f'--date-order {o}' for o in choices.values())}."
            )
            break
    if likely[0] != "ymd" and _half_converted(readings):
        report.note(
            f"in {header}, only dates such as {quoted(next(iter(open_)))} are text. A spreadsheet "
            "may have swapped day and month in the others: check them against their source."
        )
    return likely[0]


def _half_converted(readings: list[Readings]) -> bool:
    """Excel turns 05/01/2024 into a date in its own order, and leaves 15/01/2024 as text."""
    sure = [ways[SURE] for ways in readings if SURE in ways]
    return (
        len(sure) > 5
        and all(span.unit == "day" and int(span.label.split()[0]) <= 12 for span in sure)
        and not any(len({ways.get("dmy"), ways.get("mdy")} - {None}) > 1 for ways in readings)
    )
