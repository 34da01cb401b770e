"""Two solves of the same question: which has the better plan, and what the two prove together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from fuzzyloc.domain.plan import Stage
from fuzzyloc.domain.settings import Settings
from fuzzyloc.formulation.limits import is_lower

# Two solves of one layout agree on its value to this share, which is also the default gap.
SAME = 1e-6
# A search holds an earlier stage's value far more tightly than that, and so must its bounds.
_HELD = 1e-7


def beats(one: Sequence[Stage], other: Sequence[Stage], settings: Settings) -> bool:
    """Return whether the first plan is better in the first stage that tells the two apart."""
    sign = -1 if settings.maximises else 1
    return is_lower(
        (sign * stage.value for stage in one),
        (sign * stage.value for stage in other),
        apart=lambda mine, theirs: not math.isclose(mine, theirs, rel_tol=SAME),
    )


def with_best_bounds(
    kept: Sequence[Stage], other: Sequence[Stage], settings: Settings
) -> tuple[Stage, ...]:
    """Return the stages of the plan that is kept, each with the tighter of the two solves' bounds.

    The other solve's bound holds for plans that are no worse than its own in all earlier stages.
    Where new sites may lie anywhere, it holds only for its own candidate sites.
    """
    sign, tightest = (-1, min) if settings.maximises else (1, max)
    applies, stages = not settings.anywhere, []
    for mine, theirs in zip(kept, other, strict=True):
        bounds = [] if mine.bound is None else [mine.bound]
        if applies and theirs.bound is not None:
            if sign * theirs.bound < sign * mine.value:
                bounds.append(theirs.bound)
            elif math.isclose(theirs.bound, mine.value, rel_tol=SAME):
                bounds.append(mine.value)
        stages.append(replace(mine, bound=tightest(bounds, default=None)))
        applies &= sign * (mine.value - theirs.value) <= _HELD * abs(theirs.value)
    return tuple(stages)
