"""Exact arithmetic on a program's data, and scaling that loses nothing.

Results are worked out in fractions, so that a breakpoint of 1/4 or a grade of 5/13 comes out as
just that. Coefficients are scaled by powers of two, which floats multiply exactly.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.messages import Message

# As shares of the largest coefficient: the finest common divisor that solvers can work with, and
# the least difference that they see reliably where there is no such divisor.
_FINEST, _VISIBLE = 1e-8, 4e-6
# Small coefficients are scaled up until the largest is at least this.
_COMFORTABLE = 1024


@lru_cache(maxsize=4096, typed=True)
def rational(value: float | Fraction) -> Fraction:
    """Return the fraction that a float stands for: 1/10 for 0.1, and 1/3 for 0.333..."""
    if isinstance(value, Fraction):
        return value
    simple = Fraction(value).limit_denominator(10**6)
    return simple if math.isclose(simple, value, rel_tol=2e-15) else Fraction(str(value))


def dot(coefficients: Iterable[float | Fraction], x: Iterable[float]) -> Fraction:
    """Return the exact scalar product of the coefficients and a point."""
    pairs = zip(coefficients, x, strict=True)
    return sum((rational(a) * rational(v) for a, v in pairs if a and v), Fraction(0))


def corners_at(costs: Floats, x: tuple[float, ...]) -> list[float]:
    """Return the rising corners of the objective at x, given costs as variables x corners."""
    return sorted(float(dot(corner, x)) for corner in costs.T)


def objective_step(coefficients: Floats) -> tuple[float, tuple[Message, ...]]:
    """Return the least change in `coefficients @ x` for whole x, and any caveat about it.

    That is the coefficients' greatest common divisor. If it is too fine for a solver to see, the
    step is the least that a solver does see, and the caveat says so.
    """
    exact = [rational(value) for value in np.unique(coefficients).tolist()]
    numerators = [fraction.numerator for fraction in exact]
    denominators = [fraction.denominator for fraction in exact]
    divisor = math.gcd(*numerators) / math.lcm(*denominators)
    largest = float(np.abs(coefficients).max())
    if divisor >= _FINEST * largest:
        return divisor or 1.0, ()
    visible = _VISIBLE * largest
    finding = "Objective values within {step:.2g} of each other count as equal."
    return visible, (Message.caveat("objective-resolution", finding, step=visible),)


def magnifier(coefficients: Floats) -> float:
    """Return a power of two that lifts small coefficients clear of the solvers' tolerances."""
    largest = np.abs(coefficients).max(initial=0)
    return 2.0 ** max(0, math.ceil(math.log2(_COMFORTABLE / largest))) if largest else 1.0


def objective_scale(coefficients: Floats, *, whole: bool) -> float:
    """Return a power of two by which to multiply an objective, which may come to stand in a row.

    If all its variables are `whole`, every step must show, so small coefficients are magnified.
    Continuous variables may be in the millions, where large coefficients would push a row's
    rounding error past the solvers' tolerances. The median coefficient is then brought near 1.
    """
    sizes = np.abs(coefficients[coefficients != 0])
    if whole or not sizes.size:
        return magnifier(coefficients)
    return 2.0 ** -math.floor(math.log2(max(np.median(sizes), sizes.max() * _FINEST)))
