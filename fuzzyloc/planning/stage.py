"""The state of one stage: what is asked, the incumbent and a true bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.formulation.limits import TINY, Limits, keeps
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

# The finest gap that the solvers' tolerances let us prove.
FINEST_GAP = 1e-8
_EXACT_UP_TO = 1e-6
# A fault is rare, and so is a run of them. Each solution kept holds a copy of all flows.
_EARLIER_KEPT = 5


@dataclass(eq=False)
class StageSearch:
    """Minimise weights . theta over the plans that keep the limits of at least one region."""

    problem: Problem
    solver: Solver
    clock: Clock
    weights: Weights
    regions: list[Limits]
    gap: float
    banned: tuple[Mask, ...] = ()
    report: Callable[[float, float], None] = field(default=lambda value, bound: None)
    say: Callable[[str], None] = field(default=lambda step: None)
    incumbent: Solution | None = None
    bound: float = -math.inf
    # The last few incumbents that were replaced, newest first, in case the best fails its check.
    earlier: tuple[Solution, ...] = ()

    @property
    def value(self) -> float:
        return self.incumbent.value(self.weights) if self.incumbent else math.inf

    def within(self, gap: float) -> bool:
        if self.incumbent is None:
            return self.bound == math.inf
        return self.is_near_bound(self.value, gap)

    def is_near_bound(self, value: float, gap: float) -> bool:
        return value - self.bound <= max(gap, FINEST_GAP) * abs(value) + 100 * TINY

    @property
    def proved(self) -> bool:
        return self.within(self.gap)

    @property
    def exact(self) -> bool:
        """Whether to close the gap altogether: later stages magnify what an earlier one leaves."""
        return self.gap <= _EXACT_UP_TO

    def allows(self, layout: Mask) -> bool:
        banned = any(np.array_equal(layout, other) for other in self.banned)
        return self.problem.permits(layout) and not banned

    def offer(self, solution: Solution | None) -> bool:
        """Take a solution from a heuristic if it is better and keeps all the rules."""
        return (
            solution is not None
            and self.allows(solution.layout)
            and any(keeps(self.problem, solution, limits) for limits in self.regions)
            and self.accept(solution)
        )

    def accept(self, solution: Solution) -> bool:
        """Take a solution that a solver has held to the rules, if it is better."""
        if solution.value(self.weights) >= self.value:
            return False
        if self.incumbent:
            self.earlier = (self.incumbent, *self.earlier)[:_EARLIER_KEPT]
        self.incumbent = solution
        self.report(self.value, min(self.bound, self.value))
        return True

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self.report(self.value, min(bound, self.value))
