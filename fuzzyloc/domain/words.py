"""Numbers and lists as they appear in messages."""

import math
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain.instance import Places

# How the note begins that says that a plan is no real choice.
NO_CHOICE = "Nothing limits how many sites open"
# A step of progress that no outer step may hide, since it explains a wait.
COMPILING = "Compiling the search, once after installing (about ten seconds)"
_NAMED = 6


def amount(value: float) -> str:
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def enough(value: float) -> str:
    """Rounded up and fit to type, so that following the advice works."""
    digits = 2 if value >= 1 or value <= 0 else 2 - math.floor(math.log10(value))
    rounded = round(value, digits)
    rounded += 10.0**-digits if rounded < value else 0
    return f"{rounded:.{digits}f}".rstrip("0").rstrip(".")


def exact(value: float, unit: str = "") -> str:
    """A number that the user gave, with all its digits."""
    return with_unit(f"{value:,.12g}", unit)


def with_unit(text: str, unit: str) -> str:
    """A currency sign goes before the number, and any other label after it."""
    if unit and len(unit) <= 3 and unicodedata.category(unit[-1]) == "Sc":
        return f"-{unit}{text[1:]}" if text.startswith("-") else unit + text
    return f"{text} {unit}" if unit else text


def typed(value: float) -> str:
    """As it is typed after a flag."""
    return f"{value:.15g}"


def listed(places: Places, indices: Ints) -> str:
    return joined([places.label(index) for index in indices])


def named(places: Places, chosen: Mask) -> str:
    """As a report lists them: by name, with the id only where a name repeats."""
    uses = Counter(places.names)
    names = [
        places.names[j] if places.names[j] and uses[places.names[j]] == 1 else places.label(j)
        for j in np.flatnonzero(chosen)
    ]
    return joined(names, 2 * _NAMED)


def joined(items: Sequence[str], most: int = _NAMED) -> str:
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else items
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
