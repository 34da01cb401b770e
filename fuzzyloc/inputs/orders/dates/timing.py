"""The period of each amount, and what the user should know about those periods."""

from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.orders.dates.column import Dates, named_periods, read_dates
from fuzzyloc.inputs.orders.dates.periods import Periods, calendar_periods
from fuzzyloc.inputs.orders.dates.spans import in_year
from fuzzyloc.inputs.orders.dates.wide import header_dates
from fuzzyloc.inputs.orders.line_layout import Layout

# A few lines with so long a silence between them and the rest have a slip in their year.
_SILENCE_DAYS, _FEW = 3 * 366, 0.02
_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


class Timing(NamedTuple):
    # `codes` is column x line, with a row for each column of amounts.
    dates: Dates
    # The lines whose date is years away from all the others.
    stray: Mask

    @property
    def undated(self) -> Mask:
        return np.asarray((self.dates.codes < 0).any(axis=0)) | self.stray


def read_timing(report: Report, layout: Layout, settings: Settings) -> Timing | None:
    when, size = layout.when, len(report.grid)
    dates = (
        read_dates(report, when.headers, when.unit, settings.date_order) if when.headers else None
    )
    if layout.wide:
        return Timing(_wide_dates(report, layout, dates, settings), np.zeros(size, bool))
    if dates is None:
        return None
    if not when.is_date and 2 * (dates.codes < 0).sum() > size:
        dates = named_periods(report, when.headers)
        if len(dates.names) < 2:
            return None
    stray = _stray(dates) if when.is_date else np.zeros(size, bool)
    return Timing(dates._replace(codes=dates.codes[np.newaxis]), stray)


def _wide_dates(report: Report, layout: Layout, years: Dates | None, settings: Settings) -> Dates:
    own = header_dates(report, layout.wide, settings.date_order)
    if (own.codes < 0).any():
        report.problem(
            f"the header {quoted(layout.wide[own.codes.argmin()])} is no date in the order of the "
            "others. Write them all as 2024-01-31."
        )
    if years is None or any(span.has_year for span in own.spans):
        shape = len(layout.wide), len(report.grid)
        return own._replace(codes=np.broadcast_to(own.codes[:, None], shape))
    codes = years.codes * len(own.spans) + own.codes[:, None]
    spans = [in_year(part, year.year) for year in years.spans for part in own.spans]
    return Dates(spans, np.where(years.codes < 0, -1, codes))


def _stray(dates: Dates) -> Mask:
    if not dates.spans:
        return np.zeros(len(dates.codes), bool)
    days = np.array([span.first for span in dates.spans])
    era = np.cumsum(np.diff(days, prepend=days[0]) > _SILENCE_DAYS)[dates.codes]
    lines = np.bincount(era[dates.codes >= 0])
    few = (lines <= max(1, _FEW * lines.sum())) & (lines.max() >= 10)
    return (dates.codes >= 0) & few[era]


def why_undated(report: Report, layout: Layout, timing: Timing, row: int) -> str:
    cells = {header: report.grid.text(header, row) for header in layout.when.headers}
    empty = next((header for header, text in cells.items() if not_given(text)), None)
    found, order = f"{' and '.join(cells)} {quoted(' '.join(cells.values()))}", timing.dates.order
    if timing.stray[row]:
        return f"{found} is years away from the other dates. Correct it"
    if empty:
        return f"{empty} is empty. Fill it in"
    if not layout.when.is_date:
        return f"{found} is no period like the others. Write it as they are"
    return f"{found} is no date{f' as {_ORDERS[order]}' if order else ''}. Write it as 2024-01-31"


def place_in_periods(
    report: Report, layout: Layout, dates: Dates, settings: Settings
) -> tuple[Periods, Ints]:
    """The periods, and the one of each amount."""
    codes = dates.codes
    if not dates.names:  # some of the lines may have been left out
        used = np.flatnonzero(np.bincount(codes.ravel(), minlength=len(dates.spans)))
        codes = np.searchsorted(used, codes) if len(used) < len(dates.spans) else codes
        dates = dates._replace(spans=[dates.spans[n] for n in used])
    gaps_count = not layout.wide or dates.spans[0].unit == "day"
    periods = calendar_periods(dates, settings.period, gaps_count=gaps_count)
    index = periods.index[codes]
    for text in _remarks(periods, index, dates, settings):
        report.note(text)
    return periods, index


def _remarks(periods: Periods, index: Ints, dates: Dates, settings: Settings) -> list[str]:
    name, labels, unit = periods.name, periods.labels, periods.unit or periods.name
    said = [
        f"{label} is left out: the dates cover only {int(100 * share)}% of that {unit}."
        for label, share in periods.left_out.items()
    ]
    if dates.order:
        said.append(f"dates are read as {_ORDERS[dates.order]}.")
    if dates.names and not settings.period:
        said.append(
            f"each of {listed(map(quoted, labels), 4)} is one period. --period says how long."
        )
    if periods.unit:
        said.append(f"the amounts are per {unit}, and are spread evenly to give those of a {name}.")
    if periods.covered:
        said.append(
            f"the dates cover no whole calendar {unit}: they run for {periods.covered:.0%} of one, "
            "and are taken together."
        )
    if periods.counted.sum() == 1:
        way = (
            f"--period {'week' if name == 'month' else 'month'} would take them from the history"
            if periods.divisible
            else "--period cannot divide it, but --demand-spread gives them"
        )
        said.append(f"one {unit} gives a crisp total, with no low and high values. {way}.")
    lines = np.bincount(index.ravel(), minlength=len(labels))
    if empty := [label for label, count in zip(labels, lines, strict=True) if not count]:
        said.append(f"no line falls in {listed(empty, 4)}, which counts as no demand.")
    return said
