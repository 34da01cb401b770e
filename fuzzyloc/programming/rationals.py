"""Rational arithmetic, so that a breakpoint of 1/4 or a grade of 5/13 comes out as just that."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from fuzzyloc.arrays import Floats

# As shares of the largest coefficient: the finest common divisor that solvers can work with, and
# the least difference that they see reliably where there is no such divisor.
_FINEST, _VISIBLE = 1e-8, 4e-6
_COMFORTABLE = 1024


@lru_cache(maxsize=4096, typed=True)
def rational(value: float | Fraction) -> Fraction:
    """The number that a float stands for: 1/10 for 0.1, and 1/3 for 0.333..."""
    if isinstance(value, Fraction):
        return value
    simple = Fraction(value).limit_denominator(10**6)
    return simple if math.isclose(simple, value, rel_tol=2e-15) else Fraction(str(value))


def dot(coefficients: Iterable[float | Fraction], x: Iterable[float]) -> Fraction:
    pairs = zip(coefficients, x, strict=True)
    return sum((rational(a) * rational(v) for a, v in pairs if a and v), Fraction(0))


def corners_at(costs: Floats, x: tuple[float, ...]) -> list[float]:
    """The corners of the fuzzy objective at a crisp point."""
    return sorted(float(dot(corner, x)) for corner in costs.T)


def step(coefficients: Floats) -> tuple[float, tuple[str, ...]]:
    """The least change in `coefficients @ x` for whole x, and a note if solvers cannot see it."""
    exact = [rational(value) for value in np.unique(coefficients).tolist()]
    divisor = math.gcd(*(f.numerator for f in exact)) / math.lcm(*(f.denominator for f in exact))
    largest = float(np.abs(coefficients).max())
    if divisor >= _FINEST * largest:
        return divisor or 1.0, ()
    visible = _VISIBLE * largest
    return visible, (f"Objective values within {visible:.2g} of each other count as equal.",)


def magnifier(coefficients: Floats) -> float:
    """A power of two that lifts small coefficients clear of the solvers' absolute tolerances."""
    largest = np.abs(coefficients).max(initial=0)
    return 2.0 ** max(0, math.ceil(math.log2(_COMFORTABLE / largest))) if largest else 1.0


def unit(coefficients: Floats, *, whole: bool) -> float:
    """A power of two by which to multiply an objective, which may come to stand in a row.

    Whole variables need every step to show. Continuous ones may be in the millions, where large
    coefficients would push a row's rounding error past the solvers' tolerances.
    """
    sizes = np.abs(coefficients[coefficients != 0])
    if whole or not sizes.size:
        return magnifier(coefficients)
    return 2.0 ** -math.floor(math.log2(max(np.median(sizes), sizes.max() * _FINEST)))
