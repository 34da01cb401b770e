"""Two solves of the same question: which has the better plan, and what the two prove together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from fuzzyloc.domain.plan import Stage
from fuzzyloc.domain.settings import Settings

# Two solves of one layout agree on its value to this share, which is also the default gap.
SAME = 1e-6
# A search holds an earlier stage's value far more tightly than that, and so must its bounds.
_HELD = 1e-7


def beats(one: Sequence[Stage], other: Sequence[Stage], settings: Settings) -> bool:
    """Whether the first plan is better in the first stage that tells the two apart."""
    for mine, theirs in zip(one, other, strict=True):
        if not math.isclose(mine.value, theirs.value, rel_tol=SAME):
            return (mine.value > theirs.value) == settings.maximises
    return False


def with_best_bounds(
    kept: Sequence[Stage], other: Sequence[Stage], settings: Settings
) -> tuple[Stage, ...]:
    """The stages of the plan that is kept, each with the tighter of the two solves' bounds.

    The other solve's bound holds for plans that are no worse than its own in all earlier stages.
    With `--anywhere` it holds only for its own candidate sites.
    """
    sign, applies, stages = -1 if settings.maximises else 1, not settings.anywhere, []
    for mine, theirs in zip(kept, other, strict=True):
        bounds = [] if mine.bound is None else [mine.bound]
        if applies and theirs.bound is not None:
            if sign * theirs.bound < sign * mine.value:
                bounds.append(theirs.bound)
            elif math.isclose(theirs.bound, mine.value, rel_tol=SAME):
                bounds.append(mine.value)
        stages.append(replace(mine, bound=(min if sign < 0 else max)(bounds, default=None)))
        applies &= sign * (mine.value - theirs.value) <= _HELD * abs(theirs.value)
    return tuple(stages)
