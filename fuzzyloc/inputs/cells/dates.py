"""One date, week, month, quarter or year as people write it, with every way to read it.

A text such as 05/01/24 has several readings. Choosing among them is for the whole column, in
`orders/periods.py`. `months.json` has the months' names from Unicode CLDR, and
`scripts/build_months.py` writes it.
"""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from fuzzyloc.domain.vocabulary import fold

# How long each is on average, in days.
DAYS = {
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "half-year": 365.25 / 2,
    "year": 365.25,
}
_MONTHS = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
# Stands for the year of "Jan" or "Week 5". It starts on a Monday, and no table means it.
_NO_YEAR = 401
_MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
# The key of a reading that does not depend on the order of day, month and year.
ANY_ORDER = ""
DATE_ORDERS = ("dmy", "mdy", "ymd")
_UNIT_WORDS = {
    "week": "week wk w cw kw woche kalenderwoche semana semaine settimana tydzien vecka",
    "month": "month mth m mes mois monat mese maand miesiac",
    "quarter": "quarter qtr q t trim trimestre quartal kwartaal kwartal",
    "half-year": "half h s hj halbjahr semestre semester",
    "year": "year yr y fy cy ano annee an jahr gj anno jaar rok ejercicio exercice",
}
TIME_UNITS = {word: unit for unit, text in _UNIT_WORDS.items() for word in text.split()}
_TIME = re.compile(
    r"(?<!\d)t?\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\b\.?)?"
    r"(?: ?(?:z|utc|gmt)?(?:[-+]\d\d:?(?:\d\d)?(?!\d))?)"
    r"|(?<=\d)t\d\d:?\d\d.*|(?<=\d{4}) \d\d?\.\d\d(?:\.\d\d)?$"
)
_ENDING = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|eme|e|o)\b")
_BRACKET = re.compile(r"[(\[][^\d)\]]*[)\]]")
_WHOLE = re.compile(r"\d+\.0")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
# Days as Excel counts them, or seconds as Unix does.
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?|(?:/date\()?(\d{10})(?:\d{3})?(?:\.\d+|[-+\d]*\)/)?")
_ASIAN = str.maketrans("年月日", "   ")
_EXCEL_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
# Outside these, a date is a slip or stands for none, as 1900-01-01 and 9999-12-31 do.
_YEARS = range(1950, 2101)


class DateSpan(NamedTuple):
    """A stretch of the calendar, from day `first` to day `last` as `date.toordinal` counts."""

    first: int
    last: int
    unit: str

    @property
    def days(self) -> int:
        """The number of its days."""
        return self.last - self.first + 1

    @property
    def middle(self) -> int:
        """Its middle day, which decides where it belongs: a week goes with its Thursday."""
        return (self.first + self.last) // 2

    @property
    def year(self) -> int:
        """The year of its middle day."""
        return date.fromordinal(self.middle).year

    @property
    def has_year(self) -> bool:
        """Whether the table gave its year, which "Jan" and "Week 5" do not."""
        return self.year > 1500

    @property
    def label(self) -> str:
        """Its name in messages and charts, such as `Q1 2024`."""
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
        return part if part and day.year == _NO_YEAR else f"{part} year {day.year - 400}".strip()


# The span that a text stands for in each order of day, month and year that it fits.
DateReadings = dict[str, DateSpan]


class ParsedDate(NamedTuple):
    """The ways to read a text as a date, and what is left of it."""

    readings: DateReadings
    # The words that are no part of the date, as in the header "Sales Jan 2024".
    rest: tuple[str, ...] = ()


def parse_date(text: str, months: Mapping[str, int], unit: str = "") -> ParsedDate:
    """Return every way to read a text as a date or a period.

    `months` comes from `month_names`. `unit` is what a bare number counts, in a column called Month
    or Week.
    """
    # A bracket holds a unit or a time zone.
    text = _BRACKET.sub("", fold(text)).strip() if len(text) < 100 else ""
    if _WHOLE.fullmatch(text):  # as pandas writes 2024 once its column has had a gap
        text = text[:-2]
    if not unit and (serial := _SERIAL.fullmatch(text)):
        day = _EXCEL_ZERO + int(serial[1]) if serial[1] else _UNIX_ZERO + int(serial[2]) // 86400
        return ParsedDate(
            {ANY_ORDER: _one_day(day)} if date.fromordinal(day).year in _YEARS else {}
        )
    tokens = _TOKEN.findall(_ENDING.sub("", _TIME.sub(" ", text)).translate(_ASIAN))
    digits = [token for token in tokens if token.isdecimal()]
    others = [token for token in tokens if not token.isdecimal()]
    # The last, since mar is also Tuesday in three languages.
    month = next((word for word in reversed(others) if word in months), None)
    marks = [word for word in others if word in TIME_UNITS]
    rest = tuple(word for word in others if word != month and word not in TIME_UNITS)
    if month:
        readings = _with_month(months[month], digits)
    elif marks and len(digits) < 3:
        mark = min(marks, key=lambda word: DAYS[TIME_UNITS[word]])
        readings = _with_unit_word(mark, tokens, digits)
    else:
        readings = _in_figures(digits, unit)
    return ParsedDate({order: span for order, span in readings.items() if span}, rest)


def month_names(texts: Iterable[str]) -> dict[str, int]:
    """Return the number of each month's name in every language, to suit these texts.

    Where languages disagree, the one that knows most of the texts' words wins: listopad is October
    in Croatian, and November elsewhere.
    """
    found = set(_TOKEN.findall(fold(" ".join(texts))))
    ranked = sorted(_languages(), key=lambda names: -len(found & names.keys()))
    return {name: month for names in reversed(ranked) for name, month in names.items()}


def span_around(ordinal: int, unit: str) -> DateSpan:
    """Return the calendar week, month, quarter or year that holds the day."""
    day = date.fromordinal(ordinal)
    if unit == "week":
        return DateSpan(ordinal - day.weekday(), ordinal - day.weekday() + 6, unit)
    return _numbered_span(unit, day.year, (day.month - 1) // _MONTHS[unit] + 1)


def in_year(part: DateSpan, year: int) -> DateSpan:
    """Return the same week, month or quarter of another year."""
    day = date.fromordinal(part.middle)
    if part.unit == "week":
        return _numbered_span("week", year, day.isocalendar().week)
    return span_around(date(year, day.month, 1).toordinal(), part.unit)


def _one_day(ordinal: int) -> DateSpan:
    """Return the span of a single day."""
    return DateSpan(ordinal, ordinal, "day")


def _numbered_span(unit: str, year: int, number: int) -> DateSpan:
    """Return a year's week, month, quarter or half by its number, counted from 1.

    A number past the end of the year continues into the next: month 13 is January.
    """
    if unit == "week":
        monday = date.fromisocalendar(year, 1, 1).toordinal() + 7 * (number - 1)
        return DateSpan(monday, monday + 6, unit)
    start = 12 * year + _MONTHS[unit] * (number - 1)
    first, after = (
        date(m // 12, m % 12 + 1, 1).toordinal() for m in (start, start + _MONTHS[unit])
    )
    return DateSpan(first, after - 1, unit)


@cache
def _languages() -> list[dict[str, int]]:
    """Return, for each language, the number of each month's name."""
    return list(json.loads((files(__package__) / "months.json").read_bytes()).values())


def _with_month(month: int, digits: list[str]) -> Mapping[str, DateSpan | None]:
    """Return the readings of a date whose month is a word, from its groups of digits."""
    if len(digits) < 2:
        return {
            ANY_ORDER: _part_of_year("month", _year(digits[0]) if digits else _NO_YEAR, str(month))
        }
    if len(digits) > 2:
        return {}
    one, other = digits
    day_first, year_first = _day(other, str(month), one), _day(one, str(month), other)
    if len(one) == 4 or len(other) == 4:
        return {ANY_ORDER: day_first or year_first}
    return {"dmy": day_first, "mdy": day_first, "ymd": year_first}


def _with_unit_word(
    mark: str, tokens: list[str], digits: list[str]
) -> Mapping[str, DateSpan | None]:
    """Return the readings of a period with a word for its unit: Q1 2024, 1Q24, FY24, Month 3."""
    unit = TIME_UNITS[mark]
    if not digits:
        return {}
    if unit == "year":
        counted = len(digits) == 1 and len(digits[0]) < 3 and mark not in ("fy", "cy", "gj")
        which = _NO_YEAR + int(digits[0]) - 1 if counted else _year(digits[0])
        return {ANY_ORDER: _part_of_year(unit, which, "1")}
    if len(digits) == 1:
        return _in_figures(digits, unit)
    # Of Q1 24, 24 Q1 and 1Q24, only the last has its number before the mark.
    year, number = digits if tokens.index(mark) > tokens.index(digits[0]) else digits[::-1]
    if len(number) == 4 or len(year) == 1:
        year, number = number, year
    return {ANY_ORDER: _part_of_year(unit, _year(year), number)}


def _in_figures(digits: list[str], unit: str) -> Mapping[str, DateSpan | None]:
    """Return the readings of a date that is nothing but groups of digits."""
    part = unit if unit not in ("", "year") else "month"
    match digits:
        case [year] if len(year) == 4:
            return {ANY_ORDER: _part_of_year("year", _year(year), "1")}
        case [number] if len(number) < 4 and unit:
            return {ANY_ORDER: _part_of_year(unit, _NO_YEAR, number)}
        case [run] if len(run) in (5, 6):
            whole = _part_of_year(part, _year(run[:4]), run[4:]) or _part_of_year(
                part, _year(run[-4:]), run[:-4]
            )
            return {ANY_ORDER: whole} if unit else _six_figures(run, whole)
        case [run] if len(run) in (7, 8, 12, 14):
            run = run.zfill(8)
            if day := _day(run[:4], run[4:6], run[6:8]):
                return {ANY_ORDER: day}
            return _in_each_order(run[:2], run[2:4], run[4:8])
        case [one, other]:
            year, number = (one, other) if len(one) == 4 else (other, one)
            if len(year) != 4:
                return {}
            found = None if unit == "year" else _part_of_year(part, _year(year), number)
            if not found and len(one) == 4 and _year(other) == int(one) + 1:  # 2023/24
                found = _part_of_year("year", _year(one), "1")
            return {ANY_ORDER: found}
        case [one, two, three]:
            return (
                {ANY_ORDER: _day(one, two, three)}
                if len(one) == 4
                else _in_each_order(one, two, three)
            )
    return {}


def _six_figures(run: str, month: DateSpan | None) -> Mapping[str, DateSpan | None]:
    """Return the readings of five or six digits: 202401 is a month, and 240105 a day."""
    if month and run.startswith(("19", "20")):
        return {ANY_ORDER: month}
    return _in_each_order(run[:2], run[2:4], run[4:]) if len(run) == 6 else {}


def _in_each_order(one: str, two: str, three: str) -> Mapping[str, DateSpan | None]:
    """Return the day that three numbers stand for in each order of day, month and year."""
    return {
        "dmy": _day(three, two, one),
        "mdy": _day(three, one, two),
        "ymd": _day(one, two, three),
    }


def _year(digits: str) -> int | None:
    """Return the year that two or four digits stand for, or None if it is out of range."""
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    return int(digits) if int(digits) in _YEARS else None


def _day(year: str, month: str, day: str) -> DateSpan | None:
    """Return the span of this day, or None if the calendar has no such day."""
    try:
        return _one_day(date(_year(year) or 0, int(month), int(day)).toordinal())
    except (ValueError, OverflowError):
        return None


def _part_of_year(unit: str, year: int | None, number: str) -> DateSpan | None:
    """Return a year's week, month, quarter or half, or None if it has none of that number."""
    most = 999 if year == _NO_YEAR else int(DAYS["year"] / DAYS[unit] + 0.9)
    return _numbered_span(unit, year, int(number)) if year and 0 < int(number) <= most else None
