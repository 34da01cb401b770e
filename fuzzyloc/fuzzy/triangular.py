"""Triangular numbers, with the arithmetic and order of Arana-Jiménez and Blanco, Section 2.

A triangle is one value known as low / most likely / high, and "mode" is the short name of the
middle corner. Many values together are held as arrays with the corner as the first axis, which
`LOW`, `MODE` and `HIGH` index.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from fuzzyloc.errors import InputError

Corner = Literal["low", "mode", "high"]
# The corners: their names in options and JSON, their indices in arrays, and a planner's words.
CORNERS: tuple[Corner, Corner, Corner] = ("low", "mode", "high")
LOW, MODE, HIGH = range(3)
CORNER_WORDS = ("low", "most likely", "high")


@dataclass(frozen=True, slots=True)
class Triangular:
    """A number known as low <= mode <= high. It unpacks in that order.

    The order is partial (Theorem 1): `a <= b` holds when it holds in every corner, and `a < b`
    when it is strict in every corner, so two numbers may be incomparable.
    """

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        for corner in CORNERS:
            object.__setattr__(self, corner, float(getattr(self, corner)))
        if not self.low <= self.mode <= self.high or not all(map(math.isfinite, self)):
            raise InputError(f"{self} is no triangle. Give finite low <= most likely <= high.")

    @classmethod
    def of(cls, value: float | Iterable[float]) -> Triangular:
        """Make a triangle of one number, which is then crisp, or of three."""
        if isinstance(value, Triangular):
            return value
        corners = list(value) if isinstance(value, Iterable) else [value]
        if len(corners) not in (1, 3):
            raise InputError(f"{corners} is no triangle. Give one number, or low, mode, high.")
        return cls(*corners) if len(corners) == 3 else cls(corners[0], corners[0], corners[0])

    @staticmethod
    def by_case(low: float, mode: float, high: float) -> Triangular:
        """Make a triangle of a result's values in the three cases, even if they do not rise."""
        kind = Triangular if low <= mode <= high else Unordered
        return kind(low, mode, high)

    def spanned(self) -> Triangular:
        """Return the triangle that spans the three values, as cuts and indices need them to rise.

        The result (560, 110, 110) becomes (110, 110, 560). An ordered triangle stays as it is.
        """
        return Triangular(min(self), self.mode, max(self))

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.mode, self.high))

    def __len__(self) -> int:
        return 3

    def __getitem__(self, corner: int) -> float:
        return (self.low, self.mode, self.high)[corner]

    def __str__(self) -> str:
        return f"({self.low:.10g}, {self.mode:.10g}, {self.high:.10g})"

    def __add__(self, other: Triangular | float) -> Triangular:
        return self.by_case(*(a + b for a, b in zip(self, Triangular.of(other), strict=True)))

    __radd__ = __add__

    def __neg__(self) -> Triangular:
        return self.by_case(-self.high, -self.mode, -self.low)

    def __sub__(self, other: Triangular | float) -> Triangular:
        return self + -other

    def __rsub__(self, other: float) -> Triangular:
        return -self + other

    def __mul__(self, other: Triangular | float) -> Triangular:
        """Multiply by the paper's Lemma 1: the ends are the least and greatest product of ends."""
        if not isinstance(other, Triangular | Real):
            return NotImplemented
        factor = Triangular.of(other)
        ends = [a * b for a in (self.low, self.high) for b in (factor.low, factor.high)]
        if isinstance(self, Unordered) and factor.low >= 0:  # each case keeps its own value
            return self.by_case(*(a * b for a, b in zip(self, factor, strict=True)))
        return self.by_case(min(ends), self.mode * factor.mode, max(ends))

    __rmul__ = __mul__

    def __le__(self, other: Triangular | float) -> bool:
        return all(a <= b for a, b in zip(self, Triangular.of(other), strict=True))

    def __lt__(self, other: Triangular | float) -> bool:
        return all(a < b for a, b in zip(self, Triangular.of(other), strict=True))

    def __ge__(self, other: Triangular | float) -> bool:
        return Triangular.of(other) <= self

    def __gt__(self, other: Triangular | float) -> bool:
        return Triangular.of(other) < self

    def dominates(self, other: Triangular) -> bool:
        """Return whether this cost is no higher than the other in any corner, and lower in some."""
        return self <= other and self != other


class Unordered(Triangular):
    """A result whose three values do not rise, and that can be used wherever a triangle can.

    A cost is highest in the low case when low capacity leaves demand unmet at a price.
    """

    __slots__ = ()

    def __post_init__(self) -> None:
        for corner in CORNERS:
            object.__setattr__(self, corner, float(getattr(self, corner)))
        if not all(map(math.isfinite, self)):
            raise InputError(f"{self} is no triangle. Give finite numbers.")


def minimal_upper_bound(numbers: Iterable[Triangular]) -> Triangular:
    """Return the least triangle that is >= all the numbers: the paper's fuzzy maximum, (5)."""
    corners = list(zip(*numbers, strict=True))
    if not corners:
        raise InputError("The minimal upper bound needs at least one number.")
    return Triangular.by_case(*map(max, corners))
