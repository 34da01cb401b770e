"""Ranking indices that are linear in the corners, as weights (Herrera and Verdegay 1996)."""

import math
from collections.abc import Sequence
from typing import Literal

from fuzzyloc.errors import InputError

Sense = Literal["min", "max"]
CornerWeights = tuple[float, float, float]

# Weights on the low, mode and high corner of a cost.
_NAMED: dict[str, CornerWeights] = {
    "optimistic": (1, 0, 0),
    "most-likely": (0, 1, 0),
    "balanced": (1, 2, 1),
    "cautious": (0, 0, 1),
    "yager1": (1, 1, 1),
    "yager3": (1, 2, 1),
    "possibility": (0, 1, 0),
    "necessity": (0, 1, 1),
}


def is_cost(sense: Sense) -> bool:
    if sense not in ("min", "max"):
        raise InputError(f"The sense is {sense!r}. Give 'min' for a cost or 'max' for a profit.")
    return sense == "min"


def corner_weights(index: str | Sequence[float], sense: Sense = "min") -> CornerWeights:
    """The weights, summing to 1, that an index puts on the corners of a cost or of a profit."""
    cost = is_cost(sense)
    name, _, arguments = index.lower().partition(":") if isinstance(index, str) else ("", "", "")
    try:
        if name in _NAMED or name in ("adamo", "average"):
            weights = _index_weights(name, [float(a) for a in arguments.split(",") if a])
            weights = weights if cost else weights[::-1]
        else:
            weights = [float(w) for w in (index.split(",") if isinstance(index, str) else index)]
        low, mode, high = weights
        total = low + mode + high
        if min(weights) < 0 or not 0 < total < math.inf:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"{index!r} is no ranking index. Give one of {', '.join(_NAMED)}; adamo:A or "
            "average:K,T with A and K from 0 to 1 and T >= 0; or three weights low,mode,high "
            "that are not negative and not all zero."
        ) from None
    return low / total, mode / total, high / total


def _index_weights(name: str, arguments: list[float]) -> list[float]:
    match name, arguments:
        case "adamo", [level]:
            return [1 - level, level, 0]
        case "average", [optimism, t] if t >= 0:
            return [optimism, t, 1 - optimism]
        case _, [] if name in _NAMED:
            return list(_NAMED[name])
    raise ValueError
