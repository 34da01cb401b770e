"""Stretches of the calendar: what a date, a month or a year in a table stands for."""

from datetime import date
from typing import NamedTuple

# How long each is on average, in days.
DAYS = {
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "half-year": 365.25 / 2,
    "year": 365.25,
}
MONTHS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
# Stands for the year of "Jan" or "Week 5". It starts on a Monday, and no table means it.
NO_YEAR = 401
_MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


class Span(NamedTuple):
    """From the day `first` to the day `last`, as `date.toordinal` counts them."""

    first: int
    last: int
    unit: str

    @property
    def days(self) -> int:
        return self.last - self.first + 1

    @property
    def middle(self) -> int:
        """A week belongs where its Thursday does."""
        return (self.first + self.last) // 2

    @property
    def year(self) -> int:
        return date.fromordinal(self.middle).year

    @property
    def has_year(self) -> bool:
        return self.year > 1500

    @property
    def label(self) -> str:
        day = date.fromordinal(self.middle)
        part = {
            "day": f"{day.day} {_MONTH_NAMES.split()[day.month - 1]}",
            "week": f"W{day.isocalendar().week:02}",
            "month": _MONTH_NAMES.split()[day.month - 1],
            "quarter": f"Q{(day.month + 2) // 3}",
            "half-year": f"H{(day.month + 5) // 6}",
            "year": "",
        }[self.unit]
        if self.has_year:
            return f"{part} {day.year}".strip()
        return part if part and day.year == NO_YEAR else f"{part} year {day.year - 400}".strip()


def one_day(ordinal: int) -> Span:
    return Span(ordinal, ordinal, "day")


def numbered(unit: str, year: int, number: int) -> Span:
    """The year's week, month, quarter or half, from 1. A number past its end runs on."""
    if unit == "week":
        monday = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (number - 1)
        return Span(monday, monday + 6, unit)
    start = 12 * year + MONTHS[unit] * (number - 1)
    first, after = (date(m // 12, m % 12 + 1, 1).toordinal() for m in (start, start + MONTHS[unit]))
    return Span(first, after - 1, unit)


def around(ordinal: int, unit: str) -> Span:
    """The calendar week, month, quarter or year that holds the day."""
    day = date.fromordinal(ordinal)
    if unit == "week":
        return Span(ordinal - day.weekday(), ordinal - day.weekday() + 6, unit)
    return numbered(unit, day.year, (day.month - 1) // MONTHS[unit] + 1)


def in_year(part: Span, year: int) -> Span:
    """The same week, month or quarter of another year."""
    day = date.fromordinal(part.middle)
    if part.unit == "week":
        return numbered("week", year, day.isocalendar().week)
    return around(date(year, day.month, 1).toordinal(), part.unit)
