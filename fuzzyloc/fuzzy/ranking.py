"""The ranking indices that are weighted means of a triangle's corners (Herrera and Verdegay 1996).

As weights, they can go straight into a linear objective. `indices` applies them to one number.
"""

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
    """Return whether the sense is "min" and not "max", and refuse any other."""
    if sense not in ("min", "max"):
        raise InputError(f"The sense is {sense!r}. Give 'min' for a cost or 'max' for a profit.")
    return sense == "min"


def corner_weights(index: str | Sequence[float], sense: Sense = "min") -> CornerWeights:
    """Return the weights, summing to 1, that an index puts on the low, mode and high corner.

    Args:
        index: A name such as "balanced", "adamo:A" or "average:K,T", or three weights as numbers or
            as the text "1,2,1".
        sense: "min" for a cost. For "max", a profit, a named index is mirrored, since the better
            end is then the high one. Weights that are given stay as they are.
    """
    cost = is_cost(sense)
    name, _, arguments = index.lower().partition(":") if isinstance(index, str) else ("", "", "")
    try:
        if name in _NAMED or name in ("adamo", "average"):
            weights = _index_weights(name, [float(text) for text in arguments.split(",") if text])
            weights = weights if cost else weights[::-1]
        else:
            weights = list(map(float, index.split(",") if isinstance(index, str) else index))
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
    """Return a named index's weights on a cost, or raise `ValueError` for wrong arguments."""
    match name, arguments:
        case "adamo", [level]:
            return [1 - level, level, 0]
        case "average", [optimism, t] if t >= 0:
            return [optimism, t, 1 - optimism]
        case _, [] if name in _NAMED:
            return list(_NAMED[name])
    raise ValueError
