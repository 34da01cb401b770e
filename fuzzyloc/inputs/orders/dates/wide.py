"""A column for each month, quarter or year."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.orders.dates.column import Dates, understood
from fuzzyloc.inputs.orders.dates.parsing import month_names, spelled
from fuzzyloc.inputs.orders.dates.spans import Span, in_year

# A second Jan under another year is called "Jan (2)".
_REPEAT = re.compile(r"(.*) \((\d)\)")
_PEOPLE = words.words(
    "population pop inhabitants residents poblacion habitantes habitants einwohner bevolkerung "
    "bevoelkerung populacao popolazione abitanti"
)
_SALES = words.words("sales revenue turnover ventas vendas ventes umsatz absatz vendite forecast")
_NO_DEMAND = words.COST | words.CAPACITY | words.DISTANCE | words.OTHER_MEASURE | _PEOPLE
_ENDS = (words.LOW | words.HIGH | words.GLOOMY | words.HOPEFUL) - {"l", "h"}
# W1 and W2 may be warehouses, and S1 and S2 sites. So many of them are the parts of a year.
_LETTERED = re.compile(r"([hmstwy])\W?\d+")
_IN_A_YEAR = {"t": (4,), "m": (12, 24, 36), "w": (52, 53)}


def period_columns(headers: Iterable[str]) -> list[str]:
    """The headers that are one amount in different periods, such as Qty Jan and Qty Feb."""
    headers = list(headers)
    months = month_names(" ".join(words.tokens(header)) for header in headers)
    series: dict[tuple[frozenset[str], str], list[str]] = defaultdict(list)
    for header in headers:
        if header.isdecimal() and len(header) not in (4, 6):
            continue
        readings, rest = spelled(_plain(header), months)
        if readings:
            series[frozenset(rest), next(iter(readings.values())).unit].append(header)
    if any(stem & _ENDS for stem, _ in series):
        return []
    ranks = {
        key: (rank, -len(found))
        for key, found in series.items()
        if len(found) > 1 and (rank := _rank(*key)) is not None and not _numbered_things(found)
    }
    return series[min(ranks, key=ranks.__getitem__)] if ranks else []


def _plain(header: str) -> str:
    header = repeat[1] if (repeat := _REPEAT.fullmatch(header)) else header
    return header if ":" in header else " ".join(words.tokens(re.sub(r"\(\D*\)", "", header)))


def _rank(stem: frozenset[str], unit: str) -> int | None:
    if stem & _NO_DEMAND:
        return None
    for rank, group in enumerate((words.DEMAND, words.AMOUNT)):
        if stem & group:
            return rank
    if stem <= words.FILLER:
        return 2
    return 3 if stem & _SALES else None if unit == "year" else 4


def _numbered_things(headers: list[str]) -> bool:
    found = _LETTERED.fullmatch(_plain(headers[0]))
    return found is not None and len(headers) not in _IN_A_YEAR.get(found[1], ())


def header_dates(report: Report, headers: list[str], order: str | None) -> Dates:
    """`codes` has the span of each header."""
    texts = [h if not re.search(r"[^\W\d]|\(", h) else _plain(h) for h in headers]
    dates = understood(report, "the header", texts, "", order)
    if (dates.codes < 0).any():
        return dates
    own = [_later(dates.spans[code], h) for code, h in zip(dates.codes, headers, strict=True)]
    spans = sorted(set(own))
    return Dates(spans, np.array([spans.index(span) for span in own], np.intp))


def _later(span: Span, header: str) -> Span:
    repeat = _REPEAT.fullmatch(header)
    return in_year(span, span.year + int(repeat[2]) - 1) if repeat and not span.has_year else span
