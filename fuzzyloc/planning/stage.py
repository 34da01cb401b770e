"""The stages of an ordered optimisation: what each asks for, and the state of its search.

A plan has a value in each corner. The models call these three values theta and always minimise
them, so under a goal that maximises, theta is minus the demand served. A stage minimises one
weighted sum, weights . theta, while the earlier stages are held at their best values.

`Priorities` lists the stages in the user's units. The planner makes a `StageSearch` of each, in the
problem's scaled units, through which the heuristics and methods share solutions and bounds.

To *hold* a stage is to add a limit that keeps its value. A stage is *proved* once its best solution
is within the gap of its lower bound, or there is shown to be none. `formulation/limits.py` defines
the limits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.settings import Settings
from fuzzyloc.formulation.limits import TINY, Limit, Limits, keeps, one_corner, sole_corner
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

# The finest gap that the solvers' tolerances let us prove.
FINEST_GAP = 1e-8
# The default gap. A user who has not widened it wants the true optimum.
_EXACT_UP_TO = 1e-6
# A fault is rare, and so is a run of them. Each solution kept holds a copy of all flows.
_EARLIER_KEPT = 5


@dataclass(frozen=True, eq=False)
class Priorities:
    """What one solve is asked for: its stages in order, and any limits on theta and the layout.

    Attributes:
        stages: For each stage, the weights on the low, most likely and high value.
        ceiling: The most that theta may be in each corner.
        banned: Layouts of facilities that must not be used. Their subsets and supersets may.
        limits: Pairs (weights, most) that mean weights . theta <= most. No weight is negative.
        ranked: Whether the first stage is a ranking index, even if all its weight is on one corner.
    """

    stages: Sequence[Weights]
    ceiling: Sequence[float] | Floats | None = None
    banned: Sequence[Mask] = ()
    limits: Sequence[tuple[Weights, float]] = ()
    ranked: bool = False

    @staticmethod
    def of(settings: Settings) -> Priorities:
        """Return the stages of a scenario: its ranking index if it has one, then each corner."""
        order = ("mode", "high", "low") if settings.rank else settings.order
        stages = [one_corner(3, CORNERS.index(corner)) for corner in order]
        if settings.rank is None:
            return Priorities(stages)
        index = corner_weights(settings.rank, "max" if settings.maximises else "min")
        return Priorities([index, *stages], ranked=True)

    def name(self, stage: int) -> str:
        """Return a stage's name in results: its corner, or "rank" for a weighted sum."""
        corner = sole_corner(_normalised(self.stages[stage], 3))
        return "rank" if corner is None or (self.ranked and stage == 0) else CORNERS[corner]

    def weights(self, problem: Problem, stage: int) -> Weights:
        """Return a stage's weights on the problem's corners, summing to 1."""
        return _normalised(self.stages[stage], problem.corners)

    def scaled_limits(self, problem: Problem) -> Limits:
        """Return the ceiling and the limits, in the problem's corners and units."""
        ceiling = () if self.ceiling is None else self.ceiling
        pairs = [(one_corner(3, corner), most) for corner, most in enumerate(ceiling)]
        return tuple(
            Limit(
                _normalised(weights, problem.corners),
                float(most / sum(weights) / problem.theta_unit),
            )
            for weights, most in (*pairs, *self.limits)
            if most < math.inf
        )


def _normalised(weights: Weights, corners: int) -> Weights:
    """Scale three weights to a sum of 1. A crisp problem has one corner, which takes it all."""
    return tuple(float(weight / sum(weights)) for weight in weights) if corners == 3 else (1.0,)


class Announce(Protocol):
    """A callback that tells the user which step has begun. The arguments are as in `Progress`."""

    def __call__(self, step: str, explains_wait: bool = False) -> None: ...


@dataclass(eq=False)
class StageSearch:
    """The search of one stage: its question, the best solution so far and a true lower bound.

    The question is to minimise weights . theta over the solutions that keep all the limits of at
    least one region. Values are in the problem's scaled units.

    Attributes:
        regions: Alternative sets of limits on theta.
        gap: The share of its value by which a solution may be above the bound and count as proved.
        banned: Layouts that must not be used.
        report: Called with the value and the bound whenever either improves.
        say: Called with the name of a step that the user should hear of.
        incumbent: The best solution so far.
        bound: No solution is below this. It is infinite once there is proved to be none.
        earlier: The last few incumbents that were replaced, newest first, in case the best fails
            its check.
    """

    problem: Problem
    solver: Solver
    clock: Clock
    weights: Weights
    regions: list[Limits]
    gap: float
    banned: tuple[Mask, ...] = ()
    report: Callable[[float, float], None] = field(default=lambda value, bound: None)
    say: Announce = field(default=lambda step, explains_wait=False: None)
    incumbent: Solution | None = None
    bound: float = -math.inf
    earlier: tuple[Solution, ...] = ()

    @property
    def value(self) -> float:
        """The incumbent's value in this stage; infinite while there is no incumbent."""
        return self.incumbent.value(self.weights) if self.incumbent else math.inf

    @property
    def proved(self) -> bool:
        """Whether the stage is settled, by a solution within the gap or by a proof of none."""
        return self.within(self.gap)

    @property
    def exact(self) -> bool:
        """Whether the gap is so small that the search should close it altogether.

        Later stages magnify what an earlier one leaves.
        """
        return self.gap <= _EXACT_UP_TO

    def within(self, gap: float) -> bool:
        """Tell whether the incumbent is within this gap of the bound, or none can exist."""
        if self.incumbent is None:
            return self.bound == math.inf
        return self.is_near_bound(self.value, gap)

    def is_near_bound(self, value: float, gap: float) -> bool:
        """Tell whether a value is within this gap of the bound, allowing for rounding near 0."""
        return value - self.bound <= max(gap, FINEST_GAP) * abs(value) + 100 * TINY

    def allows(self, layout: Mask) -> bool:
        """Tell whether a layout keeps the rules on the sites and is not banned."""
        banned = any(np.array_equal(layout, other) for other in self.banned)
        return self.problem.permits(layout) and not banned

    def offer(self, solution: Solution | None) -> bool:
        """Take a heuristic's solution if it keeps the rules and is better. Tell if it was taken."""
        return (
            solution is not None
            and self.allows(solution.layout)
            and any(keeps(self.problem, solution, limits) for limits in self.regions)
            and self.accept(solution)
        )

    def accept(self, solution: Solution) -> bool:
        """Take a solution if it is better, without checking the rules. Tell if it was taken.

        It is for solutions from a solver, whose model has the rules already.
        """
        if solution.value(self.weights) >= self.value:
            return False
        if self.incumbent:
            self.earlier = (self.incumbent, *self.earlier)[:_EARLIER_KEPT]
        self.incumbent = solution
        self.report(self.value, min(self.bound, self.value))
        return True

    def prove(self, bound: float) -> None:
        """Record a lower bound that has been proved, if it is higher than the one known."""
        if bound > self.bound:
            self.bound = bound
            self.report(self.value, min(bound, self.value))
