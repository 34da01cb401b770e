"""Numbers and lists of names as they appear in messages."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.instance import Places

# How many items a list names before it says how many more there are.
_NAMED = 6


def amount(value: float) -> str:
    """A computed number, to two decimals, or to three digits if it is below 1."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def enough(value: float) -> str:
    """A number for advice, rounded up so that typing it is sure to be enough."""
    digits = 2 if value >= 1 or value <= 0 else 2 - math.floor(math.log10(value))
    rounded = round(value, digits)
    rounded += 10.0**-digits if rounded < value else 0
    return f"{rounded:.{digits}f}".rstrip("0").rstrip(".")


def exact(value: float, unit: str = "") -> str:
    """A number that the user gave, with all its digits."""
    return with_unit(f"{value:,.12g}", unit)


def with_unit(text: str, unit: str) -> str:
    """A number with its unit: a currency sign before it, and any other label after it."""
    if unit and len(unit) <= 3 and unicodedata.category(unit[-1]) == "Sc":
        return f"-{unit}{text[1:]}" if text.startswith("-") else unit + text
    return f"{text} {unit}" if unit else text


def typed(value: float) -> str:
    """A number as it is typed for an option, with no mark for thousands."""
    return f"{value:.15g}"


def listed(places: Places, indices: Ints) -> str:
    """Some places as a message lists them, by id and name."""
    return joined([places.label(index) for index in indices])


def named(places: Places, chosen: Mask) -> str:
    """Some places as a report lists them: by name, with the id only where a name repeats."""
    uses = Counter(places.names)
    names = [
        places.names[j] if places.names[j] and uses[places.names[j]] == 1 else places.label(j)
        for j in np.flatnonzero(chosen)
    ]
    return joined(names, 2 * _NAMED)


def joined(items: Sequence[str], most: int = _NAMED) -> str:
    """`A, B and C`, or `A, B and 7 more` if there are over `most`."""
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int | np.integer, noun: str) -> str:
    """`1 site` or `1,200 sites`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def folded(text: str) -> str:
    """A name without case or accents, to match what a user has typed."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
