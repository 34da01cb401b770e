"""A triangle typed one box at a time, which stays in order after every box."""

from __future__ import annotations

from collections.abc import Container, Sequence

from fuzzyloc.fuzzy.triangular import HIGH, LOW, MODE


def retyped(
    old: Sequence[float] | None, box: int, new: float, typed: Container[int]
) -> list[float]:
    """The new number stands, and the others make room. `typed` are the boxes filled in just before.

    An end that was not typed follows the most likely value if it had no range, or in proportion if
    that value leaves the range: 0.9 / 1 / 1.3 with 0.1 in the middle must not keep its 1.3.
    """
    if old is None:
        return [new] * 3
    values = list(old)
    if box == MODE:
        outside = not old[LOW] <= new <= old[HIGH]
        for end in (LOW, HIGH):
            if end not in typed and (outside or old[end] == old[MODE]):
                values[end] = float(f"{new * _ratio(old[end], old[MODE]):.12g}")
    values[box] = new
    return [min(v, new) if at < box else max(v, new) for at, v in enumerate(values)]


def _ratio(end: float, middle: float) -> float:
    """A middle of next to nothing gives no proportion."""
    return end / middle if end < 1e6 * middle else 1.0
