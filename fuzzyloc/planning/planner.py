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
from fuzzyloc.domain.check import faults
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
from fuzzyloc.planning.limits import Limit, one_corner
from fuzzyloc.planning.opening import open_contest
from fuzzyloc.planning.routing import OutOfTime
from fuzzyloc.planning.tiebreak import break_ties, settle
from fuzzyloc.solvers.clock import Clock

# Even when the time is up or the user stops the search, the flows get this long to be tidied.
_GRACE_SECONDS = 1.0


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
        self.solver, self.method, self._notes = choose_engine(self.problem, settings)
        self._decomposition = Decomposition(self.problem, self.solver)
        self._progress = progress or (lambda _: None)
        # From the models' theta to the user's objective.
        self._unit = self.problem.theta_unit * (-1 if settings.objective == "max-cover" else 1)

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
        """`starts` are layouts to try first; `bound` is a known bound on the first stage's theta."""
        goal, began = goal or Goal.of(self.settings), clock.elapsed
        contests = self._contests(goal, clock)
        first, *_ = stages = list(contests.values())
        open_contest(first, starts)
        if bound is not None:
            first.prove(bound / sum(goal.stages[0]) / self.problem.theta_unit)
        search = search_directly if self.method == "direct" else self._decomposition.search
        if first.bound < math.inf and self.problem.d.size:
            with suppress(OutOfTime):
                search(stages)
        elif first.best:  # with no demand, the required sites alone are the best in every corner
            for contest in stages:
                contest.best = first.best
                contest.prove(contest.value)
        if first.best is None:
            plan = self.no_plan("infeasible" if first.bound == math.inf else "unknown")
        else:
            self._progress(Progress("Routing customers to their best sites", clock.elapsed))
            plan = self._plan(goal, contests, _finished(stages, clock))
        if broken := faults(plan):
            raise SolverError(
                f"The solver's plan failed its check. {broken[0]} "
                "Look for extreme values in the data, or try another --solver or --method."
            )
        return replace(plan, seconds=clock.elapsed - began)

    def no_plan(self, status: str, reason: str | None = None) -> Plan:
        if status == "unknown":
            reason = "No plan was found in the time allowed. Raise --time-limit."
        closed = np.zeros(self.problem.sites, dtype=bool)
        return Plan(
            self.instance,
            self.settings,
            "unknown" if status == "unknown" else "infeasible",
            closed,
            solver=self.solver.name,
            method=self.method,
            reason=reason or "No plan keeps all the limits.",
            notes=self._notes,
        )

    def _weights(self, goal: Goal, stage: int) -> Weights:
        return goal.shares(stage) if self.problem.corners == 3 else (1.0,)

    def _contests(self, goal: Goal, clock: Clock) -> dict[Weights, Contest]:
        """One for each distinct stage, so crisp data get one in all."""
        problem = self.problem
        ceiling = np.array([math.inf] * 3 if goal.ceiling is None else goal.ceiling, dtype=float)
        ceiling = (ceiling if problem.corners == 3 else ceiling.min(keepdims=True)).tolist()
        limits = tuple(
            Limit(one_corner(problem.corners, k), most / problem.theta_unit)
            for k, most in enumerate(ceiling)
            if most < math.inf
        )
        # The rest is kept back for the flows of the later stages and the tie-break.
        needed = 2e-7 * problem.d.size**2 + 0.03 * clock.left
        searching = clock.within(
            clock.left - min(needed, clock.left / 3) if clock.left < math.inf else math.inf
        )
        contests: dict[Weights, Contest] = {}
        for stage in range(len(goal.stages)):
            weights = self._weights(goal, stage)
            step = f"Optimising the {stage_words(goal.name(stage))}"
            report = partial(self._report, step, clock)
            gap, banned = self.settings.gap, tuple(goal.banned)
            contest = Contest(
                problem, self.solver, searching, weights, [limits], gap, banned, report
            )
            contests.setdefault(weights, contest)
        return contests

    def _report(self, step: str, clock: Clock, value: float, bound: float) -> None:
        shown = (
            number * self._unit if math.isfinite(number) else None for number in (value, bound)
        )
        self._progress(Progress(step, clock.elapsed, *shown))

    def _plan(self, goal: Goal, contests: dict[Weights, Contest], draft: Draft) -> Plan:
        problem = self.problem
        amounts = np.broadcast_to(draft.x * problem.amount_unit, (3, len(draft.links)))
        flows = Flows(problem.customers[draft.links.i], draft.links.j, amounts)
        proved = all(contest.best and contest.proved for contest in contests.values())
        plan = Plan(
            self.instance,
            self.settings,
            "optimal" if proved else "feasible",
            draft.layout,
            flows,
            solver=self.solver.name,
            method=self.method,
            notes=self._notes,
        )
        stages = []
        for stage, weights in enumerate(goal.stages):
            contest, value = contests[self._weights(goal, stage)], float(plan.values @ weights)
            bound = None
            if math.isfinite(contest.bound):
                bound = min(contest.bound, contest.value) * self._unit * sum(weights)
                # Rounding may put a bound a hair past the value; more is for the check to catch.
                hair = 1e-7 * abs(value) + 1e-8 * abs(self._unit)
                bound = value if abs(bound - value) <= hair else bound
            stages.append(Stage(goal.name(stage), value, bound))
        return replace(plan, stages=tuple(stages))


def _finished(contests: list[Contest], clock: Clock) -> Draft:
    first = contests[0]
    draft = next(contest.best for contest in reversed(contests) if contest.best)
    # In `max-cover` the hair's breadth of slack in a held stage would show as unserved demand.
    exact = first.problem.objective == "max-cover"
    if exact or not all(contest.best and contest.proved for contest in contests):
        weights = [contest.weights for contest in contests]
        draft = settle(first, draft, weights, clock.within(clock.left / 2))
    routing = Clock(_GRACE_SECONDS) if clock.left < _GRACE_SECONDS else clock
    return break_ties(first, draft, routing, clock)
