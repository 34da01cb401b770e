"""Trapezoidal fuzzy numbers, and the cuts and membership of any fuzzy number.

A triangle is a trapezoid whose core is one value, and a crisp number one whose corners coincide.
So `four_corners` lets `cut` and `membership` treat all three alike.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import Triangular

# One number, the three of a triangle or the four of a trapezoid.
Fuzzy = float | Iterable[float]


@dataclass(frozen=True, slots=True)
class Trapezoid:
    """A number between low and high, and fully plausible from core_low to core_high."""

    low: float
    core_low: float
    core_high: float
    high: float

    def __post_init__(self) -> None:
        for corner in ("low", "core_low", "core_high", "high"):
            object.__setattr__(self, corner, float(getattr(self, corner)))
        four_corners(self)

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.core_low, self.core_high, self.high))

    def __len__(self) -> int:
        return 4

    def __getitem__(self, corner: int) -> float:
        return tuple(self)[corner]

    def __str__(self) -> str:
        return _written(self)


def four_corners(number: Fuzzy, place: str = "The value") -> tuple[float, float, float, float]:
    """Return any fuzzy number as the corners of a trapezoid. An error calls it `place`."""
    number = number.spanned() if isinstance(number, Triangular) else number
    several = isinstance(number, Iterable) and not isinstance(number, str | bytes)
    corners: Any = number if several else [number]
    try:
        given = [float(corner) for corner in corners]
    except (TypeError, ValueError):
        given = []
    if len(given) not in (1, 3, 4):
        raise InputError(
            f"{place} is {number!r}. Give one number, a triangle (low, mode, high) or the four "
            "corners of a trapezoid."
        )
    if not all(map(math.isfinite, given)):
        raise InputError(f"{place} is {_written(given)}. Give finite numbers.")
    if given != sorted(given):
        order = "low <= mode <= high" if len(given) == 3 else "the corners from low to high"
        raise InputError(f"{place} is {_written(given)}, which is out of order. Give {order}.")
    return given[0], given[(len(given) - 1) // 2], given[len(given) // 2], given[-1]


def cut(number: Fuzzy, level: float) -> tuple[float, float]:
    """Return the interval of values whose membership is at least `level`; at 0, the whole range."""
    if not 0 <= level <= 1:
        raise InputError(f"The level is {level}. Give a level from 0 to 1.")
    low, core_low, core_high, high = four_corners(number)
    return core_low - (1 - level) * (core_low - low), core_high + (1 - level) * (high - core_high)


def membership(number: Fuzzy, value: float) -> float:
    """Return how plausible the value is under the fuzzy number, from 0 to 1."""
    low, core_low, core_high, high = four_corners(number)
    if core_low <= value <= core_high:
        return 1.0
    if low < value < core_low:
        return (value - low) / (core_low - low)
    if core_high < value < high:
        return (high - value) / (high - core_high)
    return 0.0


def _written(corners: Iterable[float]) -> str:
    """Write corners as `(1, 2.5, 4)`."""
    return f"({', '.join(f'{corner:.10g}' for corner in corners)})"
