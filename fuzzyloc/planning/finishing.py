"""After the search: give its layout the best flows, break ties, and tidy up.

This is done however the search ended, and may run a little past the time limit or a stop. A plan
that comes a second late is worth more than one whose figures a planner has to recompute.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.rerouting import is_better, rerouted
from fuzzyloc.planning.routing.tidying import tidied
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.planning.tiebreak import TieBreak, without_idle_sites
from fuzzyloc.solvers.clock import Clock

# How far past the time limit or a stop the routing may run: with 3,000 customers it needs one or
# two seconds. The tie-break cannot change the goal, so it settles for quick flows sooner.
_GRACE_SECONDS, _TIE_GRACE_SECONDS = 3.0, 1.0


def seconds_to_finish(problem: Problem, left: float) -> float:
    """The time to keep back from the search. The flow LPs grow with the square of their rows."""
    return 0 if left == math.inf else min(left / 3, 0.03 * left + 5e-8 * problem.d.size**2)


class Finishing:
    """`best` holds the result so far, so that a step that fails does not undo those before it."""

    def __init__(self, stages: Sequence[StageSearch], clock: Clock) -> None:
        self._stages, self._clock = stages, clock
        self.best = next(stage.incumbent for stage in reversed(stages) if stage.incumbent)
        # Whether every step of the routing came to its end.
        self.complete = False

    def run(self) -> None:
        """Route the plan. It is tidied even if a step runs out of memory."""
        first = self._stages[0]
        try:
            self._route()
        finally:
            self.best = without_idle_sites(first, tidied(first.problem, self.best))

    def _route(self) -> None:
        stages, first = self._stages, self._stages[0]
        routing = self._clock.with_grace(_GRACE_SECONDS)
        exact = first.exact and all(stage.incumbent and stage.proved for stage in stages)
        complete = True
        # Even after a proof, the slack in a held stage would show as a sliver of unserved demand.
        if not (exact and first.problem.serves_all):
            found, complete = rerouted(stages, self.best, routing)
            if exact and is_better(self.best, found, stages):
                found, complete = self.best, True
            self.best = found
        before, ties = self.best, TieBreak(first, self.best.theta, self._clock)
        # Under a cap on each customer's cost, quick flows are too rough to settle for early.
        capped = first.problem.goal.kind is Kind.WORST_CUSTOMER
        breaking = routing if capped else self._clock.with_grace(_TIE_GRACE_SECONDS)
        self.best, routed = ties.on_own_layout(self.best, breaking)
        self.best = ties.on_other_layouts(self.best)
        # A plan that only had to match an unproved one may be able to beat it.
        if not exact and _has_new_choices(first.problem, self.best, before):
            found, complete = rerouted(stages, self.best, routing)
            if is_better(found, self.best, stages):
                ties = TieBreak(first, found.theta, self._clock)
                self.best, routed = ties.with_same_choices(found, routing)
        self.complete = complete and routed


def _has_new_choices(problem: Problem, solution: Solution, before: Solution) -> bool:
    """Whether the tie-break chose other sites or another assignment, which then need routing.

    Closing a site that was idle changes no flow, and does not count.
    """
    now, then = solution.links, before.links
    if (solution.layout & ~before.layout).any() or not solution.layout[then.j].all():
        return True
    return problem.single_source and not np.array_equal([now.i, now.j], [then.i, then.j])
