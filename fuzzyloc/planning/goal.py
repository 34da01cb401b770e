"""What one solve is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.planning.limits import one_corner, sole_corner


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise weights . theta stage by stage. For `max-cover`, theta is minus the demand served."""

    stages: Sequence[Weights]
    # theta may be no higher than this in any corner.
    ceiling: Sequence[float] | Floats | None = None
    # Layouts that must not be used. Their subsets and supersets may.
    banned: Sequence[Mask] = ()
    # Whether the first stage is a ranking index, even if all its weight is on one corner.
    ranked: bool = False

    @staticmethod
    def of(settings: Settings) -> Goal:
        order = ("mode", "high", "low") if settings.rank else settings.order
        stages = [one_corner(3, CORNERS.index(corner)) for corner in order]
        if settings.rank is None:
            return Goal(stages)
        sense = "max" if settings.objective == "max-cover" else "min"
        return Goal([corner_weights(settings.rank, sense), *stages], ranked=True)  # type: ignore[arg-type]

    def shares(self, stage: int) -> Weights:
        """The stage's weights, scaled to sum to 1."""
        return tuple(float(weight / sum(self.stages[stage])) for weight in self.stages[stage])

    def name(self, stage: int) -> str:
        corner = sole_corner(self.shares(stage))
        return "rank" if corner is None or (self.ranked and stage == 0) else CORNERS[corner]
