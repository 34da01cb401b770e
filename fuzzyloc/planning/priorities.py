"""What one solve is asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.formulation.limits import Limit, Limits, one_corner, sole_corner
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNERS


@dataclass(frozen=True, eq=False)
class Priorities:
    """Minimise weights . theta stage by stage. In `max-cover` theta is minus the demand served."""

    stages: Sequence[Weights]
    # theta may be no higher than this in any corner.
    ceiling: Sequence[float] | Floats | None = None
    # Layouts that must not be used. Their subsets and supersets may.
    banned: Sequence[Mask] = ()
    # Pairs (weights, most): weights . theta <= most, with weights that are not negative.
    limits: Sequence[tuple[Weights, float]] = ()
    # Whether the first stage is a ranking index, even if all its weight is on one corner.
    ranked: bool = False

    @staticmethod
    def of(settings: Settings) -> Priorities:
        order = ("mode", "high", "low") if settings.rank else settings.order
        stages = [one_corner(3, CORNERS.index(corner)) for corner in order]
        if settings.rank is None:
            return Priorities(stages)
        index = corner_weights(settings.rank, "max" if settings.maximises else "min")
        return Priorities([index, *stages], ranked=True)

    def name(self, stage: int) -> str:
        corner = sole_corner(_shares(self.stages[stage], 3))
        return "rank" if corner is None or (self.ranked and stage == 0) else CORNERS[corner]

    def weights(self, problem: Problem, stage: int) -> Weights:
        """The stage's weights on the problem's corners, summing to 1."""
        return _shares(self.stages[stage], problem.corners)

    def bounds(self, problem: Problem) -> Limits:
        """The ceiling and the limits, in the problem's corners and units."""
        ceiling = () if self.ceiling is None else self.ceiling
        pairs = [*((one_corner(3, k), most) for k, most in enumerate(ceiling)), *self.limits]
        return tuple(
            Limit(
                _shares(weights, problem.corners), float(most / sum(weights) / problem.theta_unit)
            )
            for weights, most in pairs
            if most < math.inf
        )


def _shares(weights: Weights, corners: int) -> Weights:
    return tuple(float(weight / sum(weights)) for weight in weights) if corners == 3 else (1.0,)
