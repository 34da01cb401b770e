"""When a table's amounts were ordered: their dates, and the calendar periods that those fall in.

The dates are in a column, or in the headers of a column for each period. They have one order of
day, month and year, never one for each cell. If no date shows which, the user is asked.

A *span* is a `DateSpan`: the day, week, month, quarter or year that one date stands for.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.dates import (
    ANY_ORDER,
    DATE_ORDERS,
    DAYS,
    DateReadings,
    DateSpan,
    in_year,
    month_names,
    parse_date,
    span_around,
)
from fuzzyloc.inputs.cells.grid import RawTable, not_given
from fuzzyloc.inputs.cells.table import MessageLog, listed, quoted
from fuzzyloc.inputs.columns.order_lines import REPEATED_HEADER, OrderColumns, period_text
from fuzzyloc.messages import Message, Option, Phrase

_ENDS_IN_TIME = re.compile(
    r"[^:]+\d,?(?: +|T)\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?(?: ?(?:z|utc|[-+][\d:]+))?", re.I
)
_HOUR = re.compile(r"(?<=\d),?(?: +|T)\d\d?$")
_TEN_YEARS = 3653
# Lines have a mistyped year if so many days part them from the rest, and they are so small a share.
_SILENCE_DAYS, _FEW = 3 * 366, 0.02
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


# A first or last period counts if the dates cover this much of it.
ENOUGH_OF_A_PERIOD = 0.9


class LineDates(NamedTuple):
    """The different dates of a column, and which of them each line has."""

    spans: list[DateSpan]
    # For each line, the index of its span; -1 where it has none.
    codes: Ints
    # What to call the spans, if they are periods of unknown length such as "Peak" and "Off-peak".
    names: Sequence[str] = ()
    # The order that the dates were read in, if it mattered.
    order: str = ""


class Timing(NamedTuple):
    """The date of every amount in a table."""

    # `codes` is column x line, with a row for each column of amounts.
    dates: LineDates
    # The lines whose date is years away from all the others.
    stray: Mask

    @property
    def undated(self) -> Mask:
        """The lines that have no usable date."""
        return np.asarray((self.dates.codes < 0).any(axis=0)) | self.stray


def read_timing(
    grid: RawTable, log: MessageLog, order_columns: OrderColumns, settings: Settings
) -> Timing | None:
    """Return the date of every amount, or None if the table has no dates or periods."""
    when, dates = order_columns.when, None
    none_stray = np.zeros(len(grid), bool)
    if when.headers:
        codes, texts = _date_texts(grid, when.headers, when.unit)
        dates = _read_texts(log, when.headers[0], texts, when.unit, settings.date_order)
        dates = dates._replace(codes=dates.codes[codes])
    if order_columns.periods:
        of_headers = _header_dates(log, order_columns.periods, settings.date_order)
        return Timing(_for_every_line(of_headers, dates, len(grid)), none_stray)
    if dates is None:
        return None
    if not when.is_date and 2 * (dates.codes < 0).sum() > len(grid):
        dates = _named_periods(grid, when.headers)
        if len(dates.names) < 2:
            return None
    stray = _stray_lines(dates) if when.is_date else none_stray
    return Timing(dates._replace(codes=dates.codes[np.newaxis]), stray)


def why_undated(
    grid: RawTable, order_columns: OrderColumns, timing: Timing, row: int
) -> tuple[str, str]:
    """Return what is wrong with a line's date, and the remedy as a sentence with no full stop."""
    cells = {header: grid.text(header, row) for header in order_columns.when.headers}
    empty = next((header for header, text in cells.items() if not_given(text)), None)
    found = f"{' and '.join(cells)} {quoted(' '.join(cells.values()))}"
    if timing.stray[row]:
        return f"{found} is years away from the other dates.", "Correct it"
    if empty:
        return f"{empty} is empty.", "Fill it in"
    if not order_columns.when.is_date:
        return f"{found} is no period like the others.", "Write it as they are"
    in_order = f" as {_ORDER_NAMES[timing.dates.order]}" if timing.dates.order else ""
    return f"{found} is no date{in_order}.", "Write it as 2024-01-31"


def _date_texts(grid: RawTable, headers: Sequence[str], unit: str) -> tuple[Ints, list[str]]:
    """Return each line's index into the different dates as they are written, and those texts.

    `headers` are one column, or those of a year and of its month, week or quarter.
    """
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
            _year_and_part(texts[n // len(parts)], parts[n % len(parts)], unit)
            for n in pairs.tolist()
        ]
    return codes, texts


def _year_and_part(year: str, part: str, unit: str) -> str:
    """Return the cells of a year and of its month, week or quarter as one text."""
    year, part = year.removesuffix(".0"), part.removesuffix(".0")
    if not (year and part):
        return ""
    if year in part and len(year) == 4:
        return part
    return f"{year} {unit} {part}" if unit and part.isdecimal() else f"{year} {part}"


def _read_texts(
    log: MessageLog, header: str, texts: list[str], unit: str, order: str | None
) -> LineDates:
    """Return the span of each text, all read in one order. `order` is the user's, if given."""
    months = month_names(texts)
    readings = [parse_date(text, months, unit).readings for text in texts]
    order = _choose_order(log, header, texts, readings, order)
    found = [ways.get(ANY_ORDER) or ways.get(order) for ways in readings]
    spans = sorted({span for span in found if span})
    index = {span: position for position, span in enumerate(spans)}
    return LineDates(spans, np.array([index[s] if s else -1 for s in found], np.intp), (), order)


def _choose_order(
    log: MessageLog, header: str, texts: list[str], readings: list[DateReadings], given: str | None
) -> str:
    """Return the order of day, month and year that fits most dates, or "" if none depends on it."""
    ambiguous = {
        text: ways for text, ways in zip(texts, readings, strict=True) if ways.keys() - {ANY_ORDER}
    }
    if not ambiguous:
        return ""
    if given:
        return given
    days = {
        order: [ways[order].first for ways in ambiguous.values() if order in ways]
        for order in DATE_ORDERS
    }
    most = max(map(len, days.values()))
    lengths = {order: max(own) - min(own) for order, own in days.items() if len(own) == most}
    # Most of 15/01/24 to 28/12/24 could also be read year first, but as decades, not months.
    shortest = min(lengths.values())
    likely = [order for order, length in lengths.items() if length < max(_TEN_YEARS, 2 * shortest)]
    if any(lengths[order] == shortest for order in likely if order != "ymd"):
        likely = [order for order in likely if order != "ymd"]
    for text, ways in ambiguous.items():
        choices = {ways[order]: Option("date_order", order) for order in likely if order in ways}
        if len(choices) > 1:
            log.error(
                "ambiguous-date-order",
                "{header} {cell} may be {dates}, and no other date shows which.",
                "Give {options}.",
                header=header,
                cell=quoted(text),
                dates=" or ".join(span.label for span in choices),
                options=Phrase.joining(choices.values(), " or "),
            )
            break
    if likely[0] != "ymd" and _half_converted(readings):
        log.note(
            "dates-half-converted",
            "in {header}, only dates such as {cell} are text. A spreadsheet may have swapped day "
            "and month in the others: check them against their source.",
            header=header,
            cell=quoted(next(iter(ambiguous))),
        )
    return likely[0]


def _half_converted(readings: list[DateReadings]) -> bool:
    """Return whether a spreadsheet seems to have converted only the dates that it could.

    Excel turns 05/01/2024 into a date in its own order, and leaves 15/01/2024 as text.
    """
    sure = [ways[ANY_ORDER] for ways in readings if ANY_ORDER in ways]
    return (
        len(sure) > 5
        and all(span.unit == "day" and int(span.label.split()[0]) <= 12 for span in sure)
        and not any(len({ways.get("dmy"), ways.get("mdy")} - {None}) > 1 for ways in readings)
    )


def _named_periods(grid: RawTable, headers: Sequence[str]) -> LineDates:
    """Return each different cell as a period of its own, in the order of the file."""
    codes, texts = _date_texts(grid, headers, "")
    names = [text for text in dict.fromkeys(texts) if not not_given(text)]
    return LineDates([], pd.Index(names).get_indexer(pd.Index(texts))[codes], names)


def _stray_lines(dates: LineDates) -> Mask:
    """Return the few lines whose dates are years away from all the others."""
    if not dates.spans:
        return np.zeros(len(dates.codes), bool)
    days = np.array([span.first for span in dates.spans])
    era = np.cumsum(np.diff(days, prepend=days[0]) > _SILENCE_DAYS)[dates.codes]
    lines = np.bincount(era[dates.codes >= 0])
    few = (lines <= max(1, _FEW * lines.sum())) & (lines.max() >= 10)
    return (dates.codes >= 0) & few[era]


def _header_dates(log: MessageLog, headers: list[str], order: str | None) -> LineDates:
    """Return the dates of the period columns, with a code for each header."""
    texts = [period_text(h) if re.search(r"[^\W\d]|\(", h) else h for h in headers]
    dates = _read_texts(log, "the header", texts, "", order)
    if (dates.codes < 0).any():
        log.error(
            "header-is-no-date",
            "the header {header} is no date in the order of the others.",
            "Write them all as 2024-01-31.",
            header=quoted(headers[dates.codes.argmin()]),
        )
        return dates
    own = [
        _in_its_own_year(dates.spans[code], h) for code, h in zip(dates.codes, headers, strict=True)
    ]
    spans = sorted(set(own))
    return LineDates(spans, np.array([spans.index(span) for span in own], np.intp))


def _in_its_own_year(span: DateSpan, header: str) -> DateSpan:
    """Return the span of a repeated header, such as `Jan (2)`, as that of a later year."""
    repeat = REPEATED_HEADER.fullmatch(header)
    return in_year(span, span.year + int(repeat[2]) - 1) if repeat and not span.has_year else span


def _for_every_line(of_headers: LineDates, years: LineDates | None, lines: int) -> LineDates:
    """Return the period columns' dates as column x line.

    A header with no year, such as Jan, takes the year that the line gives in `years`.
    """
    if years is None or any(span.has_year for span in of_headers.spans):
        codes = np.broadcast_to(of_headers.codes[:, None], (len(of_headers.codes), lines))
        return of_headers._replace(codes=codes)
    codes = years.codes * len(of_headers.spans) + of_headers.codes[:, None]
    spans = [in_year(part, year.year) for year in years.spans for part in of_headers.spans]
    return LineDates(spans, np.where(years.codes < 0, -1, codes))


# From dates to the periods that demand is stated for


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods of a history, in the order of time."""

    # What demand is stated for: "year".
    name: str
    labels: tuple[str, ...]
    # For each span of the dates, the index of its period.
    index: Ints
    # What `labels` are, if they are not periods of that name, and the factor from one to the other.
    unit: str = ""
    scale: float = 1.0
    # By label, how much is covered of a first or last period that is left out.
    left_out: Mapping[str, float] = field(default_factory=dict)
    # How many periods the dates cover, when they cover no whole one and are taken together.
    covered: float = 0.0
    # Whether a shorter period could be asked for.
    divisible: bool = False

    @property
    def counted(self) -> Mask:
        """The periods that are not left out."""
        return np.array([label not in self.left_out for label in self.labels])


def place_in_periods(
    log: MessageLog, order_columns: OrderColumns, dates: LineDates, settings: Settings
) -> tuple[Periods, Ints]:
    """Return the periods, and the index of each amount's period."""
    codes = dates.codes
    if not dates.names:  # some of the lines may have been left out
        used = np.flatnonzero(np.bincount(codes.ravel(), minlength=len(dates.spans)))
        codes = np.searchsorted(used, codes) if len(used) < len(dates.spans) else codes
        dates = dates._replace(spans=[dates.spans[n] for n in used])
    gaps_count = not order_columns.periods or dates.spans[0].unit == "day"
    periods = _calendar_periods(dates, settings.period, gaps_count=gaps_count)
    index = periods.index[codes]
    for note in _period_notes(periods, index, dates, settings):
        log.add(note)
    return periods, index


def _calendar_periods(dates: LineDates, period: str | None, *, gaps_count: bool) -> Periods:
    """Return the periods that hold the dates, without a first or last one that is incomplete.

    If none is complete, they are taken together as one. With `gaps_count`, a period between two
    others counts though no line falls in it.
    """
    if dates.names:
        return Periods(period or "period", tuple(dates.names), np.arange(len(dates.names)))
    name = period or "year"
    spans = _widened(dates.spans, name)
    longest = max((span.unit for span in spans), key=DAYS.__getitem__)
    unit = max(name, longest, key=DAYS.__getitem__)
    homes = [span_around(span.middle, unit) for span in spans]
    periods = sorted(set(homes))
    first, last = min(span.first for span in spans), max(span.last for span in spans)
    gaps_count = gaps_count and longest != "year"
    if gaps_count:
        periods, end = periods[:1], periods[-1]
        while periods[-1] < end:
            periods.append(span_around(periods[-1].last + 1, unit))

    def share(whole: DateSpan) -> float:
        """Return how much of a period the dates cover."""
        if gaps_count:
            return (min(last, whole.last) - max(first, whole.first) + 1) / whole.days
        inside = {span for span, home in zip(spans, homes, strict=True) if home == whole}
        return sum(span.days for span in inside) / whole.days

    short = {
        end: share(end) for end in (periods[0], periods[-1]) if share(end) < ENOUGH_OF_A_PERIOD
    }
    positions = {whole: n for n, whole in enumerate(periods)}
    found = Periods(
        name,
        labels=tuple(whole.label for whole in periods),
        index=np.array([positions[home] for home in homes], np.intp),
        unit=unit if unit != name else "",
        scale=DAYS[name] / DAYS[unit],
        left_out={whole.label: part for whole, part in short.items()},
        divisible=DAYS[longest] < DAYS[name],
    )
    ends = " to ".join(dict.fromkeys((min(spans).label, max(spans).label)))
    if len(short) < len(periods):
        return found if len(periods) > 1 or periods[0].has_year else replace(found, labels=(ends,))
    covered = sum(short.values())
    return replace(
        found,
        labels=(ends,),
        index=np.zeros(len(spans), np.intp),
        scale=found.scale / (covered if covered > 1 / ENOUGH_OF_A_PERIOD else 1),
        left_out={},
        covered=covered,
    )


def _widened(spans: list[DateSpan], period: str) -> list[DateSpan]:
    """Return days as whole months, quarters or years, if all start one or all end one.

    Monthly figures are dated so, and cover all of the month. With the `period` "week", days that
    all fall on one weekday likewise become weeks. Other spans are returned unchanged.
    """
    if len(spans) < 2 or any(span.unit != "day" for span in spans):
        return spans
    for unit in ("year", "quarter", "month"):
        starts = all(span.first == span_around(span.first, unit).first for span in spans)
        if starts or all(span.last == span_around(span.last, unit).last for span in spans):
            return [span_around(span.first, unit) for span in spans]
    if period == "week" and len(spans) > 3 and len({span.first % 7 for span in spans}) == 1:
        return [span_around(span.first, "week") for span in spans]
    return spans


def _period_notes(
    periods: Periods, index: Ints, dates: LineDates, settings: Settings
) -> Iterator[Message]:
    """Yield what the user should know about the periods."""
    name, labels, unit = periods.name, periods.labels, periods.unit or periods.name
    for label, share in periods.left_out.items():
        yield Message.note(
            "period-left-out",
            "{label} is left out: the dates cover only {percent}% of that {unit}.",
            label=label,
            percent=int(100 * share),
            unit=unit,
        )
    if dates.order:
        yield Message.note(
            "date-order", "dates are read as {order}.", order=_ORDER_NAMES[dates.order]
        )
    if dates.names and not settings.period:
        yield Message.note(
            "named-periods",
            "each of {labels} is one period.",
            "{option} says how long.",
            labels=listed(map(quoted, labels), 4),
            option=Option("period"),
        )
    if periods.unit:
        yield Message.note(
            "periods-spread",
            "the amounts are per {unit}, and are spread evenly to give those of a {name}.",
            unit=unit,
            name=name,
        )
    if periods.covered:
        yield Message.note(
            "no-whole-period",
            "the dates cover no whole calendar {unit}: they run for {covered:.0%} of one, and are "
            "taken together.",
            unit=unit,
            covered=periods.covered,
        )
    if periods.counted.sum() == 1:
        yield Message.note(
            "one-period-only",
            "one {unit} gives a crisp total, with no low and high values.",
            "{shorter} would take them from the history."
            if periods.divisible
            else "{period} cannot divide it, but {spread} gives them.",
            unit=unit,
            shorter=Option("period", "week" if name == "month" else "month"),
            period=Option("period"),
            spread=Option("demand_spread"),
        )
    lines = np.bincount(index.ravel(), minlength=len(labels))
    if empty := [label for label, count in zip(labels, lines, strict=True) if not count]:
        yield Message.note(
            "period-without-lines",
            "no line falls in {labels}, which counts as no demand.",
            labels=listed(empty, 4),
        )
