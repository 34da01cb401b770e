"""Numbers and lists as they appear in messages."""

import math

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.instance import Places

# How the note begins that says that a plan is no real choice.
NO_CHOICE = "Nothing limits how many sites open"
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


def listed(places: Places, indices: Ints) -> str:
    labels = [places.label(index) for index in indices[:_NAMED]]
    if len(indices) > _NAMED:
        labels.append(f"{len(indices) - _NAMED:,} more")
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
