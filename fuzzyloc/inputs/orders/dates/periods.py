"""The periods that demand is stated for, and which of them each date falls in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.inputs.orders.dates.column import Dates
from fuzzyloc.inputs.orders.dates.spans import DAYS, Span, around

# A first or last period counts if the dates cover this much of it.
_ENOUGH = 0.9


@dataclass(frozen=True, eq=False)
class Periods:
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
        return np.array([label not in self.left_out for label in self.labels])


def calendar_periods(dates: Dates, period: str | None, *, gaps_count: bool) -> Periods:
    """With `gaps_count`, a period between two others counts though no line falls in it."""
    if dates.names:
        return Periods(period or "period", tuple(dates.names), np.arange(len(dates.names)))
    name = period or "year"
    spans = _widened(dates.spans, name)
    longest = max((span.unit for span in spans), key=DAYS.__getitem__)
    unit = max(name, longest, key=DAYS.__getitem__)
    homes = [around(span.middle, unit) for span in spans]
    periods = sorted(set(homes))
    first, last = min(span.first for span in spans), max(span.last for span in spans)
    if gaps_count := gaps_count and longest != "year":
        periods, end = periods[:1], periods[-1]
        while periods[-1] < end:
            periods.append(around(periods[-1].last + 1, unit))

    def share(whole: Span) -> float:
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
        unit * (unit != name),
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


def _widened(spans: list[Span], period: str) -> list[Span]:
    """Monthly figures are dated by the first or the last of the month, and cover all of it."""
    if len(spans) < 2 or any(span.unit != "day" for span in spans):
        return spans
    for unit in ("year", "quarter", "month"):
        starts = all(span.first == around(span.first, unit).first for span in spans)
        if starts or all(span.last == around(span.last, unit).last for span in spans):
            return [around(span.first, unit) for span in spans]
    if period == "week" and len(spans) > 3 and len({span.first % 7 for span in spans}) == 1:
        return [around(span.first, "week") for span in spans]
    return spans
