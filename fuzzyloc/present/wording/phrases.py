"""Numbers, units and lists as a person writes them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.travel import Reach
from fuzzyloc.domain.words import exact as exact
from fuzzyloc.domain.words import with_unit as with_unit
from fuzzyloc.fuzzy.triangular import Triangular

_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def number(value: float) -> str:
    """Three significant digits, but whole units from a hundred to a million."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "unlimited"
    if 100 <= abs(value) < 999_999.5:
        return f"{value:,.0f}"
    rounded = float(f"{value:.3g}") + 0.0  # adding zero turns -0 into 0
    for scale, word in _SCALES:
        if scale <= abs(rounded) < 1000 * scale:
            return f"{rounded / scale:.3g} {word}"
    return f"{rounded:.3g}"


def one_scale(greatest: float) -> tuple[float, str, Callable[[float], str]]:
    """For numbers that add up: what to divide them by, the word for that, and their one format."""
    size, word = next((scale for scale in _SCALES if greatest >= scale[0]), (1.0, ""))
    digits = max(3 - math.floor(math.log10(greatest / size)), 0) if greatest > 0 else 0
    return size, word, lambda value: f"{round(value, digits) + 0.0:,.{digits}f}"


def one_format(values: Iterable[float], *, is_money: bool = False) -> Callable[[float], str]:
    """One way to write all the numbers of a row or a column, so that the eye can compare them.

    They are in millions only if every one reaches a million, and all have the same decimals:
    enough for three digits of the smallest, but no more than three or four of the greatest.
    """
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if not sizes:
        return number
    least, greatest = min(sizes), max(sizes)
    scale, word = next((scale for scale in _SCALES if least >= scale[0]), (1.0, ""))
    most = max(min(_decimals(greatest / scale, 4), 2), _decimals(greatest / scale, 3))
    decimals = max(min(_decimals(least / scale, 3), most), 0)
    while decimals and all(
        round(s / scale, decimals) == round(s / scale, decimals - 1) for s in sizes
    ):
        decimals -= 1
    decimals = 2 if is_money and decimals == 1 and not word else decimals

    def write(value: float) -> str:
        if not math.isfinite(value) or (word and not value):
            return number(value)
        return f"{round(value / scale, decimals) + 0.0:,.{decimals}f} {word}".rstrip()

    return write


def one_percent_format(shares: Iterable[float]) -> Callable[[float], str]:
    """As `one_format`, for shares: all have a decimal if any one needs it."""
    return _with_one_decimal if any("." in percent(share) for share in shares) else percent


def _with_one_decimal(share: float) -> str:
    text = percent(share)
    return text if "<" in text or ">" in text else f"{100 * share + 0.0:,.1f}%"


def _decimals(value: float, digits: int) -> int:
    """The decimals that show this many significant digits of a positive value."""
    return digits - 1 - math.floor(math.log10(value))


def percent(share: float) -> str:
    """Never 0% for something, nor 100% for less or more than everything."""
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
    return f"{round(value, digits) + 0.0:,g}%"


def span(cases: Sequence[float], text: Callable[[float], str] = number) -> str:
    """The range of the cases; empty when they all read the same."""
    least, most = text(min(cases)), text(max(cases))
    if least == most:
        return ""
    _, space, scale = most.partition(" ")
    return f"{least.removesuffix(space + scale)} to {most}"


def price(value: float) -> str:
    """A number of money. A small sum that is not whole shows its cents: 13.40, not 13.4."""
    return f"{value:.2f}".removesuffix(".00") if 0.1 <= abs(value) < 100 else number(value)


def money(value: float, settings: Settings) -> str:
    return with_unit(price(value), settings.currency)


def quantity(value: float, settings: Settings) -> str:
    return with_unit(number(value), settings.demand_unit)


def triangle(value: Triangular, currency: str = "") -> str:
    low, mode, high = map(exact, value)
    if currency:  # 0.20, as money is written
        low, mode, high = (re.sub(r"\.\d$", r"\g<0>0", text) for text in (low, mode, high))
    return with_unit(mode, currency) + ("" if value.low == value.high else f" ({low} to {high})")


def part_of_demand(part: float, whole: float, settings: Settings) -> str:
    """`180 of 200 people`. With no unit, it says what the numbers are."""
    if part >= whole * (1 - 1e-9):
        return f"all {quantity(whole, settings)}" if settings.demand_unit else "all demand"
    if settings.demand_unit:
        return f"{number(part)} of {quantity(whole, settings)}"
    return f"{number(part)} of a total demand of {number(whole)}"


def distance_word(instance: Instance) -> str:
    """What the instance's distances are: a lane table's one number may be money or time."""
    return {"cost": "lane cost", "time": "drive time"}.get(instance.distance_is, "distance")


def distance_unit(instance: Instance) -> str:
    return {"cost": "", "time": "min"}.get(instance.distance_is, instance.distance_unit)


def distance(value: float, instance: Instance) -> str:
    """One of the instance's distances, with its unit. A time in hours or seconds is in minutes."""
    return with_unit(number(value * instance.minutes_per_distance), distance_unit(instance))


def limits(reach: Reach, instance: Instance) -> str:
    """The limits, to follow "within". A number with no unit says what it measures."""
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
    """To follow an amount: " a year", or nothing if the period is not known."""
    return f" a {instance.period}" if instance.period else ""


def signed(value: float, text: Callable[[float], str] = number) -> str:
    size = text(abs(value))
    return size if size == text(0) else ("+" if value > 0 else "-") + size


def true_minus(text: str) -> str:
    """For print: a hyphen is too short for a sign, and a line may break after it."""
    return re.sub(r"(?<!\S)-(?=\S)", "\N{MINUS SIGN}", text)


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """The text for use inside a sentence. An abbreviation at its start keeps its capitals."""
    return text if text[:2].isupper() and text[1:2].isalpha() else text[:1].lower() + text[1:]


def printable(text: str) -> str:
    """Without the characters that XML, and so SVG and every office file, cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


def titled(title: str, unit: str) -> str:
    """The heading of a column or an axis."""
    return f"{title} ({unit})" if unit else title


def listing(items: Sequence[str], most: int = 5) -> str:
    """`A, B and C`, or `A, B and 7 more`. Naming one more is no longer than saying "1 more"."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    if len(items) < 2:
        return "".join(items)
    comma = "; " if any(", " in item for item in items) else ", "
    return f"{comma.join(items[:-1])} and {items[-1]}"


def names(places: Places) -> list[str]:
    """What to call each place: its name, with its id too if the name is shared or missing."""
    uses = Counter(places.names)
    return [
        identifier
        if own in ("", identifier)
        else own
        if uses[own] == 1
        else f"{own} ({identifier})"
        for identifier, own in zip(places.ids, places.names, strict=True)
    ]


def name(places: Places, index: int | np.integer) -> str:
    return names(places)[index]
