"""Numbers, units, names and lists as a person writes them.

These are the smallest pieces of wording, from which every sentence, table, chart and map is made.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fuzzyloc.domain.fields import Field, Unit
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.travel import Reach
from fuzzyloc.domain.words import exact as exact
from fuzzyloc.domain.words import with_unit as with_unit
from fuzzyloc.fuzzy.triangular import Triangular

NumberFormat = Callable[[float], str]

# The least number that `number` writes in millions, since it rounds to one.
IN_MILLIONS_FROM = 999_999.5
_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


# Single numbers


def number(value: float) -> str:
    """Write a number to three significant digits, but in whole units from 100 to a million."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "unlimited"
    if 100 <= abs(value) < IN_MILLIONS_FROM:
        return f"{value:,.0f}"
    rounded = float(f"{value:.3g}") + 0.0  # adding zero turns -0 into 0
    for scale, word in _SCALES:
        if scale <= abs(rounded) < 1000 * scale:
            return f"{rounded / scale:.3g} {word}"
    return f"{rounded:.3g}"


def price(value: float) -> str:
    """Write a sum of money without its currency. A small one shows its cents: 13.40, not 13.4."""
    return f"{value:.2f}".removesuffix(".00") if 0.1 <= abs(value) < 100 else number(value)


def percent(share: float) -> str:
    """Write a share as a percentage, which is 0% only for nothing and 100% only for the whole."""
    value = round(100 * share, 4)
    if value < 0:
        return f"-{percent(-share)}"
    if 0 < value < 0.05:
        return "<0.1%"
    if 99.95 <= value < 100:
        return ">99.9%"
    if 100 < value <= 100.05:
        return ">100%"
    digits = 1 if value < 10 or 99 < value < 101 else 0
    # Not from `value`, which has turned 20.50004 into a tie that would round down.
    return f"{round(round(100 * share, 9), digits) + 0.0:,g}%"


def signed(value: float, text: NumberFormat = number) -> str:
    """Write a change with its plus or minus sign, or with neither if it rounds to zero."""
    size = text(abs(value))
    return size if size == text(0) else ("+" if value > 0 else "-") + size


def span(cases: Sequence[float], text: NumberFormat = number) -> str:
    """Write the range of the cases, as in "3.4 to 6.86 million". Empty if they read the same."""
    least, most = text(min(cases)), text(max(cases))
    if least == most:
        return ""
    _, space, scale = most.partition(" ")
    return f"{least.removesuffix(space + scale)} to {most}"


def triangle(value: Triangular, currency: str = "") -> str:
    """Write a triangle that the user gave with all its digits, as in "40 (30 to 50)"."""
    low, mode, high = map(exact, value)
    if currency:  # 0.20, as money is written
        low, mode, high = (re.sub(r"\.\d$", r"\g<0>0", text) for text in (low, mode, high))
    return with_unit(mode, currency) + ("" if value.low == value.high else f" ({low} to {high})")


# One format for many numbers


def one_format(values: Iterable[float], *, is_money: bool = False) -> NumberFormat:
    """Return one format for all the numbers of a row or column, so that the eye can compare them.

    They are in millions only if every one reaches a million, and all have the same decimals:
    enough for three digits of the smallest, but no more than three or four of the greatest.
    """
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if not sizes:
        return number
    least, greatest = min(sizes), max(sizes)
    scale, word = _scale_of(least)
    most = max(min(_decimals(greatest / scale, 4), 2), _decimals(greatest / scale, 3))
    decimals = max(min(_decimals(least / scale, 3), most), 0)
    # Drop a last decimal that would be zero in every number.
    while decimals and all(
        round(size / scale, decimals) == round(size / scale, decimals - 1) for size in sizes
    ):
        decimals -= 1
    if is_money and decimals == 1 and not word:
        decimals = 2

    def write(value: float) -> str:
        if not math.isfinite(value) or (word and not value):
            return number(value)
        return f"{round(value / scale, decimals) + 0.0:,.{decimals}f} {word}".rstrip()

    return write


def one_percent_format(shares: Iterable[float]) -> NumberFormat:
    """Return one format for a row or column of shares: all have a decimal if any one needs it."""
    return _with_one_decimal if any("." in percent(share) for share in shares) else percent


def one_scale(greatest: float) -> tuple[float, str, NumberFormat]:
    """Choose a scale for numbers that must be seen to add up, given the greatest of them.

    Returns:
        What to divide them by, the word for that (such as "million"), and the format of the
        quotients, which gives the greatest four digits.
    """
    size, word = _scale_of(greatest)
    digits = max(_decimals(greatest / size, 4), 0) if greatest > 0 else 0
    return size, word, lambda value: f"{round(value, digits) + 0.0:,.{digits}f}"


def _scale_of(size: float) -> tuple[float, str]:
    """The greatest scale that a number reaches, and its word. Below a million there is none."""
    return next((scale for scale in _SCALES if size >= scale[0]), (1.0, ""))


def _decimals(value: float, digits: int) -> int:
    """The number of decimals that shows this many significant digits of a positive value."""
    return digits - 1 - math.floor(math.log10(value))


def _with_one_decimal(share: float) -> str:
    """Write a share with one decimal, unless that would round it to nothing or to the whole."""
    text = percent(share)
    return text if "<" in text or ">" in text else f"{100 * share + 0.0:,.1f}%"


# Numbers with their units


def money(value: float, settings: Settings) -> str:
    """Write a sum of money with the scenario's currency."""
    return with_unit(price(value), settings.currency)


def quantity(value: float, settings: Settings) -> str:
    """Write an amount of goods with the scenario's unit of demand."""
    return with_unit(number(value), settings.demand_unit)


def part_of_demand(part: float, whole: float, settings: Settings) -> str:
    """Write a part of all demand, as in "180 of 200 people". With no unit, say it is demand."""
    if part >= whole * (1 - 1e-9):
        return f"all {quantity(whole, settings)}" if settings.demand_unit else "all demand"
    if settings.demand_unit:
        return f"{number(part)} of {quantity(whole, settings)}"
    return f"{number(part)} of a total demand of {number(whole)}"


def distance(value: float, instance: Instance) -> str:
    """Write one of the instance's distances with its unit. A time is always given in minutes."""
    return with_unit(number(value * instance.minutes_per_distance), distance_unit(instance))


def distance_word(instance: Instance) -> str:
    """The name for the instance's distances, which in a lane table may be costs or times."""
    return {"cost": "lane cost", "time": "drive time"}.get(instance.distance_is, "distance")


def distance_unit(instance: Instance) -> str:
    """The unit in which the instance's distances are shown. It is empty if none is known."""
    return {"cost": "", "time": "min"}.get(instance.distance_is, instance.distance_unit)


def limits(reach: Reach, instance: Instance) -> str:
    """Write limits on distance and time to follow the word "within", as in "200 km and 90 min"."""
    parts = []
    if reach.distance is not None:
        limit = exact(reach.distance)
        if instance.minutes_per_distance != 1:
            limit = number(reach.distance * instance.minutes_per_distance)
        unit = distance_unit(instance)
        parts.append(f"{limit} {unit}" if unit else f"a {distance_word(instance)} of {limit}")
    if reach.minutes is not None:
        parts.append(f"{exact(reach.minutes)} min")
    if reach.own:
        parts.append("the customers' own limits")
    return listing(parts)


def per_period(instance: Instance) -> str:
    """The words that follow an amount, such as " a year". Empty if the period is not known."""
    return f" a {instance.period}" if instance.period else ""


# Names, lists and sentences


def names(places: Places) -> list[str]:
    """What to call each place: its name, its id if it has none, or both if the name is shared."""
    uses = Counter(places.names)

    def called(identifier: str, own: str) -> str:
        if own in ("", identifier):
            return identifier
        return own if uses[own] == 1 else f"{own} ({identifier})"

    return list(map(called, places.ids, places.names))


def name(places: Places, index: int | np.integer) -> str:
    """What to call one place. For several, call `names` once, as each call reads all of them."""
    return names(places)[index]


def listing(items: Sequence[str], most: int = 5) -> str:
    """Write a list as "A, B and C", or as "A, B and 7 more" if it has over `most` items.

    One item over is named, since that is no longer than saying "1 more".
    """
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    if len(items) < 2:
        return "".join(items)
    comma = "; " if any(", " in item for item in items) else ", "
    return f"{comma.join(items[:-1])} and {items[-1]}"


def paragraph(*sentences: str) -> str:
    """Join those of the sentences that are not empty."""
    return " ".join(filter(None, sentences))


def titled(title: str, unit: str) -> str:
    """The heading of a column or an axis, with its unit in brackets if it has one."""
    return f"{title} ({unit})" if unit else title


def capital(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, it keeps the other letters."""
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """The text for use inside a sentence. An abbreviation at its start keeps its capitals."""
    return text if text[:2].isupper() and text[1:2].isalpha() else text[:1].lower() + text[1:]


def true_minus(text: str) -> str:
    """The text with minus signs for print. A hyphen is too short, and a line may break after it."""
    return re.sub(r"(?<!\S)-(?=\S)", "\N{MINUS SIGN}", text)


def printable(text: str) -> str:
    """The text with a mark for each character that XML (so SVG and office files) cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


# Fields


def field_heading(field: Field, settings: Settings, label: str = "") -> str:
    """Return the field's label, or another `label`, with its unit as this study calls it."""
    of_the_study = {
        Unit.GOODS: settings.demand_unit,
        Unit.MONEY: settings.currency,
        Unit.MONEY_PER_UNIT: settings.currency,
    }
    fixed = field.unit.value if isinstance(field.unit.value, str) else ""
    return titled(label or field.label, of_the_study.get(field.unit, fixed))
