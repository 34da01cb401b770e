"""One date, month, quarter or year as people write it, with every way that it can be read."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from fuzzyloc.inputs.columns.vocabulary import fold
from fuzzyloc.inputs.orders.dates.spans import DAYS, NO_YEAR, Span, numbered, one_day

# The key of a reading that does not depend on the order of day, month and year.
SURE = ""
ORDERS = ("dmy", "mdy", "ymd")
Readings = dict[str, Span]

_UNIT_WORDS = {
    "week": "week wk w cw kw woche kalenderwoche semana semaine settimana tydzien vecka",
    "month": "month mth m mes mois monat mese maand miesiac",
    "quarter": "quarter qtr q t trim trimestre quartal kwartaal kwartal",
    "half-year": "half h s hj halbjahr semestre semester",
    "year": "year yr y fy cy ano annee an jahr gj anno jaar rok ejercicio exercice",
}
UNITS = {word: unit for unit, text in _UNIT_WORDS.items() for word in text.split()}
_TIME = re.compile(
    r"(?<!\d)t?\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\b\.?)?"
    r"(?: ?(?:z|utc|gmt)?(?:[-+]\d\d:?(?:\d\d)?(?!\d))?)"
    r"|(?<=\d)t\d\d:?\d\d.*|(?<=\d{4}) \d\d?\.\d\d(?:\.\d\d)?$"
)
_ENDING = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|eme|e|o)\b")
_BRACKET = re.compile(r"[(\[][^\d)\]]*[)\]]")
_WHOLE = re.compile(r"\d+\.0")
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?|(?:/date\()?(\d{10})(?:\d{3})?(?:\.\d+|[-+\d]*\)/)?")
_ASIAN = str.maketrans("年月日", "   ")
_EXCEL_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
# Outside these, a date is a slip or stands for none, as 1900-01-01 and 9999-12-31 do.
_YEARS = range(1950, 2101)


class Spelled(NamedTuple):
    readings: Readings
    # The words that are no part of the date, as in the header "Sales Jan 2024".
    rest: tuple[str, ...] = ()


@cache
def _languages() -> list[dict[str, int]]:
    return list(json.loads((files(__package__) / "months.json").read_bytes()).values())


def month_names(texts: Iterable[str]) -> dict[str, int]:
    """The language that knows most of the words leads: listopad is October in Croatian alone."""
    found = set(_TOKEN.findall(fold(" ".join(texts))))
    ranked = sorted(_languages(), key=lambda names: -len(found & names.keys()))
    return {name: month for names in reversed(ranked) for name, month in names.items()}


def spelled(text: str, months: Mapping[str, int], unit: str = "") -> Spelled:
    """`unit` is what a bare number counts, in a column called Month or Week."""
    # A bracket holds a unit or a time zone.
    text = _BRACKET.sub("", fold(text)).strip() if len(text) < 100 else ""
    if _WHOLE.fullmatch(text):  # as pandas writes 2024 once its column has had a gap
        text = text[:-2]
    if not unit and (serial := _SERIAL.fullmatch(text)):
        day = _EXCEL_ZERO + int(serial[1]) if serial[1] else _UNIX_ZERO + int(serial[2]) // 86400
        return Spelled({SURE: one_day(day)} if date.fromordinal(day).year in _YEARS else {})
    tokens = _TOKEN.findall(_ENDING.sub("", _TIME.sub(" ", text)).translate(_ASIAN))
    digits = [token for token in tokens if token.isdecimal()]
    others = [token for token in tokens if not token.isdecimal()]
    # The last, since mar is also Tuesday in three languages.
    month = next((word for word in reversed(others) if word in months), None)
    marks = [word for word in others if word in UNITS]
    rest = tuple(word for word in others if word != month and word not in UNITS)
    if month:
        readings = _with_month(months[month], digits)
    elif marks and len(digits) < 3:
        mark = min(marks, key=lambda word: DAYS[UNITS[word]])
        readings = _marked(mark, tokens, digits)
    else:
        readings = _in_figures(digits, unit)
    return Spelled({order: span for order, span in readings.items() if span}, rest)


def _with_month(month: int, digits: list[str]) -> Mapping[str, Span | None]:
    if len(digits) < 2:
        return {SURE: _part("month", _year(digits[0]) if digits else NO_YEAR, str(month))}
    if len(digits) > 2:
        return {}
    one, other = digits
    day_first, year_first = _day(other, str(month), one), _day(one, str(month), other)
    if len(one) == 4 or len(other) == 4:
        return {SURE: day_first or year_first}
    return {"dmy": day_first, "mdy": day_first, "ymd": year_first}


def _marked(mark: str, tokens: list[str], digits: list[str]) -> Mapping[str, Span | None]:
    """Q1 2024, 1Q24, 2024-W05, FY24, Month 3."""
    unit = UNITS[mark]
    if not digits:
        return {}
    if unit == "year":
        counted = len(digits) == 1 and len(digits[0]) < 3 and mark not in ("fy", "cy", "gj")
        which = NO_YEAR + int(digits[0]) - 1 if counted else _year(digits[0])
        return {SURE: _part(unit, which, "1")}
    if len(digits) == 1:
        return _in_figures(digits, unit)
    # Of Q1 24, 24 Q1 and 1Q24, only the last has its number before the mark.
    year, number = digits if tokens.index(mark) > tokens.index(digits[0]) else digits[::-1]
    if len(number) == 4 or len(year) == 1:
        year, number = number, year
    return {SURE: _part(unit, _year(year), number)}


def _in_figures(digits: list[str], unit: str) -> Mapping[str, Span | None]:
    part = unit if unit not in ("", "year") else "month"
    match digits:
        case [year] if len(year) == 4:
            return {SURE: _part("year", _year(year), "1")}
        case [number] if len(number) < 4 and unit:
            return {SURE: _part(unit, NO_YEAR, number)}
        case [run] if len(run) in (5, 6):
            whole = _part(part, _year(run[:4]), run[4:]) or _part(part, _year(run[-4:]), run[:-4])
            return {SURE: whole} if unit else _six_figures(run, whole)
        case [run] if len(run) in (7, 8, 12, 14):
            run = run.zfill(8)
            if day := _day(run[:4], run[4:6], run[6:8]):
                return {SURE: day}
            return _three(run[:2], run[2:4], run[4:8])
        case [one, other]:
            year, number = (one, other) if len(one) == 4 else (other, one)
            if len(year) != 4:
                return {}
            found = None if unit == "year" else _part(part, _year(year), number)
            if not found and len(one) == 4 and _year(other) == int(one) + 1:  # 2023/24
                found = _part("year", _year(one), "1")
            return {SURE: found}
        case [one, two, three]:
            return {SURE: _day(one, two, three)} if len(one) == 4 else _three(one, two, three)
    return {}


def _six_figures(run: str, month: Span | None) -> Mapping[str, Span | None]:
    """202401 is a month, and 240105 a day."""
    if month and run.startswith(("19", "20")):
        return {SURE: month}
    return _three(run[:2], run[2:4], run[4:]) if len(run) == 6 else {}


def _three(one: str, two: str, three: str) -> Mapping[str, Span | None]:
    return {
        "dmy": _day(three, two, one),
        "mdy": _day(three, one, two),
        "ymd": _day(one, two, three),
    }


def _year(digits: str) -> int | None:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    return int(digits) if int(digits) in _YEARS else None


def _day(year: str, month: str, day: str) -> Span | None:
    try:
        return one_day(date(_year(year) or 0, int(month), int(day)).toordinal())
    except (ValueError, OverflowError):
        return None


def _part(unit: str, year: int | None, number: str) -> Span | None:
    most = 999 if year == NO_YEAR else int(DAYS["year"] / DAYS[unit] + 0.9)
    return numbered(unit, year, int(number)) if year and 0 < int(number) <= most else None
