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
from fuzzyloc.domain.instance import Instance
from fuzzyloc.domain.plan import Plan, Progress, Stage, stage_words
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.formulation.unscale import in_users_units
from fuzzyloc.planning.heuristics.first_incumbent import find_first_incumbent
from fuzzyloc.planning.methods.decomposition import Decomposition
from fuzzyloc.planning.methods.direct import search_directly
from fuzzyloc.planning.methods.selection import choose_method
from fuzzyloc.planning.priorities import Priorities
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.planning.tiebreak import finished, seconds_to_finish
from fuzzyloc.rules.verification import faults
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
        self.solver, self.method, notes = choose_method(self.problem, settings)
        self._decomposition = Decomposition(self.problem, self.solver)
        self._progress = progress or (lambda _: None)
        # From the models' theta to the user's objective.
        self._unit = self.problem.theta_unit * (-1 if settings.maximises else 1)
        closed = np.zeros(len(self.instance.sites), dtype=bool)
        self._blank = Plan(self.instance, settings, "unknown", closed, notes=notes)
        self._blank = replace(self._blank, solver=self.solver.name, method=self.method)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.solver.close()

    def plan(
        self,
        clock: Clock,
        priorities: Priorities | None = None,
        starts: Iterable[Mask] = (),
        bound: float | None = None,
    ) -> Plan:
        """`starts` are layouts of facilities to try first. `bound` is known for the first stage."""
        priorities, began = priorities or Priorities.of(self.settings), clock.elapsed
        searches = self._searches(priorities, clock)
        first, *_ = stages = list(searches.values())
        find_first_incumbent(first, starts)
        if bound is not None:
            first.prove(bound / sum(priorities.stages[0]) / self.problem.theta_unit)
        self._search(stages)
        if first.incumbent:
            self._progress(Progress("Routing customers to their best sites", clock.elapsed))
            solution, tidy = finished(stages, clock)
            plan = self._plan(priorities, searches, solution)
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
        notes = dict.fromkeys((*plan.notes, *self.solver.notes))
        return replace(plan, seconds=clock.elapsed - began, notes=tuple(notes))

    def infeasible(self, reason: str) -> Plan:
        notes = (*self._blank.notes, *self.solver.notes)
        return replace(self._blank, status="infeasible", reason=reason, notes=notes)

    def _searches(self, priorities: Priorities, clock: Clock) -> dict[Weights, StageSearch]:
        """One for each distinct stage, so crisp data get one in all."""
        problem, gap = self.problem, self.settings.gap
        searching = clock.within(clock.left - seconds_to_finish(problem, clock.left))
        searches: dict[Weights, StageSearch] = {}

        def say(step: str) -> None:
            self._progress(Progress(step, clock.elapsed))

        for stage in range(len(priorities.stages)):
            weights, regions = priorities.weights(problem, stage), [priorities.bounds(problem)]
            step = f"Optimising the {stage_words(priorities.name(stage))}"
            asked = regions, gap, tuple(priorities.banned), partial(self._report, step, clock)
            search = StageSearch(problem, self.solver, searching, weights, *asked, say)
            searches.setdefault(weights, search)
        return searches

    def _search(self, stages: list[StageSearch]) -> None:
        first = stages[0]
        if first.bound < math.inf:
            with suppress(OutOfTime):
                direct = self.method == "direct" or not self.problem.d.size
                (search_directly if direct else self._decomposition.search)(stages)

    def _report(self, step: str, clock: Clock, value: float, bound: float) -> None:
        shown = (n * self._unit if math.isfinite(n) else None for n in (value, bound))
        self._progress(Progress(step, clock.elapsed, *shown))

    def _plan(
        self, priorities: Priorities, searches: dict[Weights, StageSearch], solution: Solution
    ) -> Plan:
        problem, plan = self.problem, in_users_units(self._blank, self.problem, solution)
        stages = []
        for stage, weights in enumerate(priorities.stages):
            search = searches[priorities.weights(problem, stage)]
            value, bound = float(plan.values @ weights), None
            if math.isfinite(search.bound):
                bound = min(search.bound, search.value) * self._unit * sum(weights)
                # Rounding may put a bound a hair past the value; more is for the check to catch.
                hair = 1e-7 * abs(value) + 1e-8 * abs(self._unit)
                bound = value if abs(bound - value) <= hair else bound
            stages.append(Stage(priorities.name(stage), value, bound))
        proved = all(search.incumbent and search.proved for search in searches.values())
        return replace(plan, status="optimal" if proved else "feasible", stages=tuple(stages))
