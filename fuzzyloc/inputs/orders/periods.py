"""The calendar periods that demand is stated for, and which of them each date falls in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.dates import DAYS, DateSpan, span_around
from fuzzyloc.inputs.cells.table import MessageLog, listed, quoted
from fuzzyloc.inputs.columns.order_lines import OrderColumns
from fuzzyloc.inputs.orders.date_columns import ORDER_NAMES, LineDates
from fuzzyloc.messages import Message, Option

# A first or last period counts if the dates cover this much of it.
_ENOUGH = 0.9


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
    if gaps_count := gaps_count and longest != "year":
        periods, end = periods[:1], periods[-1]
        while periods[-1] < end:
            periods.append(span_around(periods[-1].last + 1, unit))

    def share(whole: DateSpan) -> float:
        """Return how much of a period the dates cover."""
        if gaps_count:
            return (min(last, whole.last) - max(first, whole.first) + 1) / whole.days
        inside = {span for span, home in zip(spans, homes, strict=True) if home == whole}
        return sum(span.days for span in inside) / whole.days

    short = {end: share(end) for end in (periods[0], periods[-1]) if share(end) < _ENOUGH}
    positions = {whole: n for n, whole in enumerate(periods)}
    found = Periods(
        name,
        tuple(whole.label for whole in periods),
        np.array([positions[home] for home in homes], np.intp),
        unit if unit != name else "",
        DAYS[name] / DAYS[unit],
        {whole.label: part for whole, part in short.items()},
        divisible=DAYS[longest] < DAYS[name],
    )
    ends = " to ".join(dict.fromkeys((min(spans).label, max(spans).label)))
    if len(short) < len(periods):
        return found if periods[1:] or periods[0].has_year else replace(found, labels=(ends,))
    covered = sum(short.values())
    return replace(
        found,
        labels=(ends,),
        index=np.zeros(len(spans), np.intp),
        scale=found.scale / (covered if covered > 1 / _ENOUGH else 1),
        left_out={},
        covered=covered,
    )


def _widened(spans: list[DateSpan], period: str) -> list[DateSpan]:
    """Return days as whole months, or the like, if each is the first or the last day of one.

    Monthly figures are dated so, and cover all of the month.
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
            "date-order", "dates are read as {order}.", order=ORDER_NAMES[dates.order]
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
