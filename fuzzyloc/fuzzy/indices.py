"""The ranking indices of Herrera and Verdegay (1996), each as a function of a triangle.

An index gives a fuzzy number one value, by which it can be compared with any other. The formulas
here write a triangle as (L, M, U): low, mode and high. `sense` is "min" if the number is a cost,
and "max" if it is a profit.
"""

from collections.abc import Iterable, Sequence
from typing import Literal

from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.ranking import Sense, corner_weights, is_cost
from fuzzyloc.fuzzy.trapezoid import Fuzzy
from fuzzyloc.fuzzy.triangular import Triangular


def rank(number: Fuzzy, index: str | Sequence[float], sense: Sense = "min") -> float:
    """Return the value of a cost ("min") or a profit ("max") under a linear index.

    `index` is a name such as "balanced" or "adamo:0.5", or three weights on the corners. The option
    `rank` of a study takes the same.
    """
    weights = corner_weights(index, sense)
    return sum(
        weight * corner for weight, corner in zip(weights, Triangular.of(number), strict=True)
    )


def yager1(number: Fuzzy) -> float:
    """Return Yager's first index, the centroid (L + M + U) / 3."""
    return rank(number, "yager1")


def yager2(number: Fuzzy, scale: float = 1.0) -> float:
    """Return Yager's second index, U / (scale + U - M).

    That is the height at which the falling side meets the line `value / scale`. It is a grade from
    0 to 1 if all values lie in [0, scale].
    """
    if not scale > 0:
        raise InputError(f"The scale is {scale}. Give a positive one.")
    _, mode, high = Triangular.of(number).spanned()
    return high / (scale + high - mode)


def yager3(number: Fuzzy) -> float:
    """Return Yager's third index, (L + 2 M + U) / 4: the mean midpoint of all the cuts."""
    return rank(number, "yager3")


def adamo(number: Fuzzy, level: float, sense: Sense = "min") -> float:
    """Return Adamo's index, the better end of the cut at this level."""
    return rank(number, f"adamo:{level}", sense)


def average(number: Fuzzy, optimism: float, t: float, sense: Sense = "min") -> float:
    """Return the average index, which blends the ends of the cuts by `optimism`.

    For a profit it is (optimism U + t M + (1 - optimism) L) / (t + 1), and for a cost L and U swap.
    So a larger `t` stays nearer to the mode.
    """
    return rank(number, f"average:{optimism},{t}", sense)


def jain(number: Fuzzy, best: float, worst: float = 0.0) -> float:
    """Return Jain's index: how possible it is to meet a goal that rises from `worst` to `best`.

    For a profit it is (U - worst) / (best - worst + U - M), kept between 0 and 1. For a cost `best`
    is below `worst`. In either case a higher index is better.
    """
    if best == worst:
        raise InputError(f"The best and the worst value are both {best}. Give two that differ.")
    if best < worst:
        return jain(-Triangular.of(number).spanned(), -best, -worst)
    return _clipped_ratio(yager2(Triangular.of(number).spanned() - worst, best - worst), 1)


def chang(number: Fuzzy) -> float:
    """Return Chang's index, the area times the centroid: (U - L) (L + M + U) / 6.

    It measures width as much as size, and any crisp number scores 0.
    """
    low, mode, high = Triangular.of(number).spanned()
    return (high - low) * (low + mode + high) / 6


def possibility(first: Fuzzy, second: Fuzzy) -> float:
    """Return how possible it is, from 0 to 1, that first >= second.

    It is 1 if the modes are in that order, and otherwise the height at which the falling side of
    the first meets the rising side of the second.
    """
    a, b = Triangular.of(first).spanned(), Triangular.of(second).spanned()
    return 1 - _clipped_ratio(b.mode - a.mode, (a.high - a.mode) + (b.mode - b.low))


def necessity(first: Fuzzy, second: Fuzzy) -> float:
    """Return how necessary it is, from 0 to 1, that first >= second.

    It is 1 if even the low value of the first reaches the mode of the second, and 0 if the mode of
    the first does not pass the low value of the second.
    """
    a, b = Triangular.of(first).spanned(), Triangular.of(second).spanned()
    return 1 - _clipped_ratio(b.mode - a.low, (a.mode - a.low) + (b.mode - b.low))


def nondominance(
    numbers: Iterable[Fuzzy],
    index: Literal["possibility", "necessity"] = "possibility",
    sense: Sense = "min",
) -> list[float]:
    """Return, for each number, Orlovski's degree to which no other is strictly better.

    With R the `index`, that of a profit a is 1 - the most, over all b, of R(b >= a) - R(a >= b).
    """
    if index not in ("possibility", "necessity"):
        raise InputError(f"The index is {index!r}. Choose possibility or necessity.")
    at_least = possibility if index == "possibility" else necessity
    profits = [
        -Triangular.of(number).spanned() if is_cost(sense) else Triangular.of(number).spanned()
        for number in numbers
    ]
    return [1 - max(at_least(b, a) - at_least(a, b) for b in profits) for a in profits]


def _clipped_ratio(part: float, whole: float) -> float:
    """Return `part / whole`, kept between 0 and 1. Over 0, any positive part gives 1."""
    return min(1.0, max(0.0, part / whole)) if whole else float(part > 0)
