"""One plan for each level of a limit. Looser levels bound tighter ones, which start looser ones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.analysis.essential import theta_of
from fuzzyloc.analysis.run import Run
from fuzzyloc.arrays import Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.settings import Settings
from fuzzyloc.planning import Goal, Planner

_SETTLED = ("optimal", "infeasible")


class Ladder(ABC):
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
        return [plan.layout]

    def climb(self, levels: Sequence[float], loosest: Plan) -> dict[float, Plan]:
        """A plan, or the proof that there is none, for each rising level that there was time for.

        `loosest` was solved at the last level or beyond it.
        """
        plans: dict[float, Plan] = {}
        # Easy levels leave time over, which the second round spends on the hard ones.
        for _ in range(2):
            looser = loosest
            waiting = [v for v in levels if v not in plans or plans[v].status not in _SETTLED]
            for level in reversed(levels):
                if level in waiting:
                    share = min(1, 1.5 / (waiting.index(level) + 1))
                    if plan := self._at(level, looser, plans, share):
                        plans[level] = plan
                looser = plans.get(level, looser)
            self._pass_upwards(levels, plans)
        return {level: plans[level] for level in levels if level in plans}

    def _at(
        self, level: float, looser: Plan, plans: dict[float, Plan], share: float
    ) -> Plan | None:
        inherited = not looser.found or self.allows(level, looser)
        if inherited and looser.status in _SETTLED:
            return replace(looser, seconds=0.0)
        known = [plans[level]] if level in plans else []
        known += [looser] if inherited and looser.found else []
        if not self.run.clock.expired:
            near = [plans[v] for v in plans if v < level and plans[v].found][:1]
            near += [plan for plan in (looser, *known) if plan.found]
            starts = {s.tobytes(): s for plan in near for s in self.starts(level, plan)}
            bound = _first_bound(looser)
            with Planner(*self.scenario(level), self.run.listener(self.step(level))) as planner:
                plan = planner.plan(self.run.share(share), None, starts.values(), bound)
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


def _rank(plan: Plan) -> tuple[float, ...]:
    return tuple(np.array(Goal.of(plan.settings).stages) @ theta_of(plan))


def _first_bound(plan: Plan) -> float | None:
    """The bound on the first stage, as it is minimised."""
    if not plan.stages or (bound := plan.stages[0].bound) is None:
        return None
    return -bound if plan.settings.objective == "max-cover" else bound


def _with_best_bound(plan: Plan, sources: Sequence[Plan]) -> Plan:
    """An unproved plan, with the best first bound of the plans whose bounds hold at its level."""
    if len(sources) == 1 and sources[0] is plan:
        return plan
    bounded = [(bound, s) for s in sources if (bound := _first_bound(s)) is not None]
    stages = [replace(stage, bound=None) for stage in plan.stages]
    if bounded:
        best = max(bounded, key=lambda pair: pair[0])[1]
        stages[0] = replace(stages[0], bound=best.stages[0].bound)
    return replace(plan, status="feasible", stages=tuple(stages))
