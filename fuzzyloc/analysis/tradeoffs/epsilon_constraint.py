"""One plan for each level of a limit. Looser levels bound tighter ones, which start looser ones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.run import Run
from fuzzyloc.analysis.theta import first_bound, theta_of
from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.formulation.unscale import facilities_of
from fuzzyloc.planning import Planner, Priorities

_SETTLED = ("optimal", "infeasible")


class EpsilonConstraint(ABC):
    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def scenario(self, level: float) -> tuple[Instance, Settings]:
        """What is solved at this level."""

    @abstractmethod
    def allows(self, level: float, plan: Plan) -> bool:
        """Whether a looser level's plan keeps this level too."""

    @abstractmethod
    def step(self, level: float) -> str: ...

    def starts(self, level: float, plan: Plan) -> list[Mask]:
        """Layouts to try at this level, from the plan of a neighbouring one."""
        return [facilities_of(plan)]

    def solve_levels(self, levels: Sequence[float], loosest: Plan) -> dict[float, Plan]:
        """A plan, or the proof that there is none, for each rising level that there was time for.

        `loosest` was solved at the last level or beyond it.
        """
        plans: dict[float, Plan] = {}
        # Easy levels leave time over, which the second round spends on the hard ones.
        for _ in range(2):
            order = [levels[-1], *_halving(levels[:-1])]
            waiting = [v for v in order if v not in plans or plans[v].status not in _SETTLED]
            for done, level in enumerate(waiting):
                above, below = ([v for v in plans if side * (v - level) > 0] for side in (1, -1))
                looser = plans[min(above)] if above else loosest
                tighter = plans[max(below)] if below else None
                plan = self._inherited(level, tighter, looser)
                if plan is None:
                    share = min(1, 1.5 / (len(waiting) - done))
                    plan = self._searched(level, share, tighter, plans.get(level), looser)
                if plan:
                    plans[level] = plan
            self._pass_upwards(levels, plans)
        return {level: plans[level] for level in levels if level in plans}

    def _inherited(self, level: float, tighter: Plan | None, looser: Plan) -> Plan | None:
        """The answer, where the neighbouring levels already prove it."""
        if looser.status not in _SETTLED:
            return None
        both = tighter and tighter.found and looser.found
        if tighter and both and np.allclose(tighter.values, looser.values, rtol=1e-8, atol=0):
            return replace(tighter, status="optimal", stages=looser.stages, seconds=0.0)
        fits = not looser.found or self.allows(level, looser)
        return replace(looser, seconds=0.0) if fits else None

    def _searched(
        self, level: float, share: float, tighter: Plan | None, earlier: Plan | None, looser: Plan
    ) -> Plan | None:
        known = [earlier] if earlier else []
        known += [looser] if looser.found and self.allows(level, looser) else []
        if not self.run.clock.expired:
            near = [plan for plan in (tighter, earlier, looser) if plan and plan.found]
            starts = {s.tobytes(): s for plan in near for s in self.starts(level, plan)}
            listener = self.run.listener(self.step(level))
            # A level that does not fit in memory stays unproved, and the others are kept.
            with suppress(MemoryError), Planner(*self.scenario(level), listener) as planner:
                clock = self.run.share(share)
                plan = planner.plan(clock, None, starts.values(), first_bound(looser))
                if plan.status in _SETTLED:
                    return plan
                known += [plan] if plan.found else []
        return _with_best_bound(min(known, key=_rank), known) if known else None

    def _pass_upwards(self, levels: Sequence[float], plans: dict[float, Plan]) -> None:
        """A tighter level's plan serves a looser one whose own search found nothing as good."""
        tighter = None
        for level in levels:
            own = plans.get(level)
            if tighter and (not own or (own.status == "feasible" and _rank(tighter) < _rank(own))):
                plans[level] = _with_best_bound(tighter, [own] if own else [])
            if level in plans and plans[level].found:
                tighter = plans[level]


def _halving(levels: Sequence[float]) -> list[float]:
    """The first, the middle, the quarters and so on, so that levels lie between solved ones."""
    lowest_bit = [index & -index or len(levels) for index in range(len(levels))]
    return [levels[index] for index in np.argsort(np.negative(lowest_bit), kind="stable")]


def _rank(plan: Plan) -> tuple[float, ...]:
    return tuple(np.array(Priorities.of(plan.settings).stages) @ theta_of(plan))


def _with_best_bound(plan: Plan, sources: Sequence[Plan]) -> Plan:
    """An unproved plan, with the best first bound of the plans whose bounds hold at its level."""
    if len(sources) == 1 and sources[0] is plan:
        return plan
    bounded = [(bound, s) for s in sources if (bound := first_bound(s)) is not None]
    stages = [replace(stage, bound=None) for stage in plan.stages]
    if bounded:
        best = max(bounded, key=lambda pair: pair[0])[1]
        stages[0] = replace(stages[0], bound=best.stages[0].bound)
    return replace(plan, status="feasible", stages=tuple(stages))
