"""The ranking indices of Herrera and Verdegay (1996), each as a function of a triangle."""

from collections.abc import Iterable, Sequence
from typing import Literal

from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.ranking import Sense, corner_weights, is_cost
from fuzzyloc.fuzzy.trapezoid import Fuzzy
from fuzzyloc.fuzzy.triangular import Triangular


def rank(number: Fuzzy, index: str | Sequence[float], sense: Sense = "min") -> float:
    """The value of a cost ("min") or a profit ("max") under any index that `--rank` takes."""
    weights = corner_weights(index, sense)
    return sum(w * corner for w, corner in zip(weights, Triangular.of(number), strict=True))


def yager1(number: Fuzzy) -> float:
    """The centroid."""
    return rank(number, "yager1")


def yager2(number: Fuzzy, scale: float = 1.0) -> float:
    """Where the falling side meets the line `value / scale`: a grade if all lie in [0, scale]."""
    if not scale > 0:
        raise InputError(f"The scale is {scale}. Give a positive one.")
    _, mode, high = Triangular.of(number).spanned()
    return high / (scale + high - mode)


def yager3(number: Fuzzy) -> float:
    """The midpoint of the cuts, averaged over all levels."""
    return rank(number, "yager3")


def adamo(number: Fuzzy, level: float, sense: Sense = "min") -> float:
    """The better end of the cut at this level."""
    return rank(number, f"adamo:{level}", sense)


def average(number: Fuzzy, optimism: float, t: float, sense: Sense = "min") -> float:
    """The ends of the cuts, blended by `optimism`. A larger `t` stays nearer to the mode."""
    return rank(number, f"average:{optimism},{t}", sense)


def jain(number: Fuzzy, best: float, worst: float = 0.0) -> float:
    """How possible it is to meet a goal that rises from 0 at `worst` to 1 at `best`.

    For a cost `best` is below `worst`. In either case a higher index is better.
    """
    if best == worst:
        raise InputError(f"The best and the worst value are both {best}. Give two that differ.")
    if best < worst:
        return jain(-Triangular.of(number).spanned(), -best, -worst)
    return _share(yager2(Triangular.of(number).spanned() - worst, best - worst), 1)


def chang(number: Fuzzy) -> float:
    """Area times centroid. It measures width as much as size: any crisp number scores 0."""
    low, mode, high = Triangular.of(number).spanned()
    return (high - low) * (low + mode + high) / 6


def possibility(first: Fuzzy, second: Fuzzy) -> float:
    """How possible it is that first >= second."""
    a, b = Triangular.of(first).spanned(), Triangular.of(second).spanned()
    return 1 - _share(b.mode - a.mode, (a.high - a.mode) + (b.mode - b.low))


def necessity(first: Fuzzy, second: Fuzzy) -> float:
    """How necessary it is that first >= second."""
    a, b = Triangular.of(first).spanned(), Triangular.of(second).spanned()
    return 1 - _share(b.mode - a.low, (a.mode - a.low) + (b.mode - b.low))


def nondominance(
    numbers: Iterable[Fuzzy],
    index: Literal["possibility", "necessity"] = "possibility",
    sense: Sense = "min",
) -> list[float]:
    """For each number, Orlovski's degree to which no other is strictly better."""
    if index not in ("possibility", "necessity"):
        raise InputError(f"The index is {index!r}. Choose possibility or necessity.")
    at_least = possibility if index == "possibility" else necessity
    profits = [
        -Triangular.of(n).spanned() if is_cost(sense) else Triangular.of(n).spanned()
        for n in numbers
    ]
    return [1 - max(at_least(b, a) - at_least(a, b) for b in profits) for a in profits]


def _share(part: float, whole: float) -> float:
    return min(1.0, max(0.0, part / whole)) if whole else float(part > 0)
