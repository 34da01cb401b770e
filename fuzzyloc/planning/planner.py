"""One instance on one solver, ready to be solved for many goals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.adjust import adjusted
from fuzzyloc.domain.figures import Flows
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress, Stage, stage_words
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Draft, Weights
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.decomposition.stages import Decomposition
from fuzzyloc.planning.direct import search_directly
from fuzzyloc.planning.engine import choose_engine
from fuzzyloc.planning.goal import Goal
from fuzzyloc.planning.opening import open_contest
from fuzzyloc.planning.tiebreak import finished, seconds_to_finish
from fuzzyloc.rules.check import faults
from fuzzyloc.solvers.clock import Clock, OutOfTime

_UNTIDY = (
    "The last step, which sends every customer to its best site, did not finish: some flows may "
    "be longer than they need to be."
)


class Planner:
    """Use it in a `with` block. What one solve learns is kept for the next."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.instance, self.settings = adjusted(instance, settings), settings
        self.problem = prepare(self.instance, settings)
        self.solver, self.method, notes = choose_engine(self.problem, settings)
        self._decomposition = Decomposition(self.problem, self.solver)
        self._progress = progress or (lambda _: None)
        # From the models' theta to the user's objective.
        self._unit = self.problem.theta_unit * (-1 if settings.maximises else 1)
        closed = np.zeros(self.problem.sites, dtype=bool)
        self._blank = Plan(self.instance, settings, "unknown", closed, notes=notes)
        self._blank = replace(self._blank, solver=self.solver.name, method=self.method)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.solver.close()

    def plan(
        self,
        clock: Clock,
        goal: Goal | None = None,
        starts: Iterable[Mask] = (),
        bound: float | None = None,
    ) -> Plan:
        """`starts` are layouts to try first, and `bound` is known to bound the first stage."""
        goal, began = goal or Goal.of(self.settings), clock.elapsed
        contests = self._contests(goal, clock)
        first, *_ = stages = list(contests.values())
        open_contest(first, starts)
        if bound is not None:
            first.prove(bound / sum(goal.stages[0]) / self.problem.theta_unit)
        self._search(stages)
        if first.best:
            self._progress(Progress("Routing customers to their best sites", clock.elapsed))
            draft, tidy = finished(stages, clock)
            plan = self._plan(goal, contests, draft)
            plan = plan if tidy else replace(plan, notes=(*plan.notes, _UNTIDY))
        elif first.proved:
            plan = self.infeasible("No plan keeps all the limits.")
        else:
            ended = "the search was stopped." if clock.stopped else "--time-limit. Raise it."
            plan = replace(self._blank, reason=f"No plan was found before {ended}")
        if broken := faults(plan):
            raise SolverError(
                f"The solver's plan failed its check. {broken[0]} "
                "Look for extreme values in the data, or try another --solver or --method."
            )
        return replace(plan, seconds=clock.elapsed - began)

    def infeasible(self, reason: str) -> Plan:
        return replace(self._blank, status="infeasible", reason=reason)

    def _contests(self, goal: Goal, clock: Clock) -> dict[Weights, Contest]:
        """One for each distinct stage, so crisp data get one in all."""
        problem, gap = self.problem, self.settings.gap
        searching = clock.within(clock.left - seconds_to_finish(problem, clock.left))
        contests: dict[Weights, Contest] = {}
        for stage in range(len(goal.stages)):
            weights, regions = goal.weights(problem, stage), [goal.bounds(problem)]
            report = partial(self._report, f"Optimising the {stage_words(goal.name(stage))}", clock)
            rules = regions, gap, tuple(goal.banned), report
            contests.setdefault(weights, Contest(problem, self.solver, searching, weights, *rules))
        return contests

    def _search(self, contests: list[Contest]) -> None:
        first = contests[0]
        if first.best and not self.problem.d.size:  # with no demand, nothing need open
            for contest in contests:
                contest.best = first.best
                contest.prove(contest.value)
        elif first.bound < math.inf:
            with suppress(OutOfTime):
                direct = self.method == "direct"
                (search_directly if direct else self._decomposition.search)(contests)

    def _report(self, step: str, clock: Clock, value: float, bound: float) -> None:
        shown = (n * self._unit if math.isfinite(n) else None for n in (value, bound))
        self._progress(Progress(step, clock.elapsed, *shown))

    def _plan(self, goal: Goal, contests: dict[Weights, Contest], draft: Draft) -> Plan:
        problem = self.problem
        amounts = np.broadcast_to(draft.x * problem.amount_unit, (3, len(draft.links)))
        flows = Flows(problem.customers[draft.links.i], draft.links.j, amounts)
        plan = replace(self._blank, status="feasible", layout=draft.layout, flows=flows)
        stages = []
        for stage, weights in enumerate(goal.stages):
            contest, value = contests[goal.weights(problem, stage)], float(plan.values @ weights)
            bound = None
            if math.isfinite(contest.bound):
                bound = min(contest.bound, contest.value) * self._unit * sum(weights)
                # Rounding may put a bound a hair past the value; more is for the check to catch.
                hair = 1e-7 * abs(value) + 1e-8 * abs(self._unit)
                bound = value if abs(bound - value) <= hair else bound
            stages.append(Stage(goal.name(stage), value, bound))
        proved = all(contest.best and contest.proved for contest in contests.values())
        return replace(plan, status="optimal" if proved else "feasible", stages=tuple(stages))
