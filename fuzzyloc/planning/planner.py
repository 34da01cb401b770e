"""One instance on one solver, ready to be solved for many goals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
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
from fuzzyloc.formulation.limits import differ, keeps
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.formulation.unscale import in_users_units
from fuzzyloc.planning.finishing import Finishing, seconds_to_finish
from fuzzyloc.planning.heuristics.first_incumbent import find_first_incumbent
from fuzzyloc.planning.methods.decomposition import Decomposition
from fuzzyloc.planning.methods.direct import search_directly
from fuzzyloc.planning.methods.selection import choose_method
from fuzzyloc.planning.priorities import Priorities
from fuzzyloc.planning.routing.greedy import greedy_flows
from fuzzyloc.planning.routing.tidying import tidied
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.rules.verification import faults
from fuzzyloc.solvers.clock import Clock, OutOfTime

_UNTIDY = (
    "The last step, which sends every customer to its best site, did not finish: some flows may "
    "be longer than they need to be."
)
OUT_OF_MEMORY = "The computer ran out of memory, so this is the best plan found until then."
_FALLBACK = (
    "The best plan of the search failed its check, so this is another that passed, and it may be "
    "worse. Look for extreme values in the data."
)
# Each new search starts from a better plan, and one or two nearly always settle it.
_MOST_SEARCHES = 5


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
        # Whether a plan has been cut short for lack of memory.
        self.ran_out_of_memory = False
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
        if bound is not None:
            first.prove(bound / sum(priorities.stages[0]) / self.problem.theta_unit)
        solution, notes = self._best(stages, starts, clock)
        if solution:
            plan = self._checked(priorities, searches, solution)
        elif first.proved:
            plan = self.infeasible("No plan keeps all the limits.")
        else:
            ended = "the search was stopped." if clock.stopped else "--time-limit. Raise it."
            plan = replace(self._blank, reason=f"No plan was found before {ended}")
        all_notes = dict.fromkeys((*plan.notes, *notes, *self.solver.notes))
        return replace(plan, seconds=clock.elapsed - began, notes=tuple(all_notes))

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

    def _best(
        self, stages: list[StageSearch], starts: Iterable[Mask], clock: Clock
    ) -> tuple[Solution | None, list[str]]:
        """Search and finish. Returns the solution, if there is one, and the notes that it needs."""
        first = stages[0]
        fitted = self._fits_in_memory(partial(self._first_search, stages, starts), first)
        if not first.incumbent:
            return None, []
        for searched in range(1, _MOST_SEARCHES + 1):
            self._progress(Progress("Routing customers to their best sites", clock.elapsed))
            finishing = Finishing(stages, clock)
            fitted &= self._fits_in_memory(finishing.run, first)
            # Under a wide gap, flows that are better in one stage can undo the proof of the next.
            was_proved = all(stage.incumbent and stage.proved for stage in stages)
            undone = was_proved and not _is_proved(stages, finishing.best)
            if not (undone and fitted) or first.clock.expired or searched == _MOST_SEARCHES:
                break
            _start_again(stages, finishing.best)
            fitted = self._fits_in_memory(partial(self._search, stages), first)
        notes = [] if fitted else [OUT_OF_MEMORY]
        return finishing.best, notes if finishing.complete else [*notes, _UNTIDY]

    def _fits_in_memory(self, step: Callable[[], None], first: StageSearch) -> bool:
        """Run the step. Running out of memory is an error only while there is no plan to return."""
        try:
            step()
        except MemoryError:
            if not first.incumbent:
                raise
            self.ran_out_of_memory = True
            self._decomposition.forget()
            return False
        return True

    def _first_search(self, stages: list[StageSearch], starts: Iterable[Mask]) -> None:
        find_first_incumbent(stages[0], starts)
        self._search(stages)

    def _search(self, stages: list[StageSearch]) -> None:
        first = stages[0]
        if first.bound < math.inf:
            with suppress(OutOfTime):
                direct = self.method == "direct" or not self.problem.d.size
                (search_directly if direct else self._decomposition.search)(stages)

    def _report(self, step: str, clock: Clock, value: float, bound: float) -> None:
        shown = (n * self._unit if math.isfinite(n) else None for n in (value, bound))
        self._progress(Progress(step, clock.elapsed, *shown))

    def _checked(
        self, priorities: Priorities, searches: dict[Weights, StageSearch], solution: Solution
    ) -> Plan:
        """The solution as a plan. If that fails the check, the first fallback that passes."""
        plan = self._plan(priorities, searches, solution)
        if not (broken := faults(plan)):
            return plan
        for other in self._fallbacks(list(searches.values()), solution):
            plan = self._plan(priorities, searches, other)
            # A search that gave a faulty plan may have faulty bounds too, so none is claimed.
            stages = tuple(replace(stage, bound=None) for stage in plan.stages)
            plan = replace(plan, status="feasible", stages=stages, notes=(*plan.notes, _FALLBACK))
            if not faults(plan):
                return plan
        raise SolverError(
            f"The solver's plan failed its check. {broken[0]} "
            "Look for extreme values in the data, or try another --solver or --method."
        )

    def _fallbacks(self, stages: list[StageSearch], failed: Solution) -> Iterator[Solution]:
        """It may be only the bounds that failed. Then come the other solutions, the best first."""
        yield failed
        problem, first = self.problem, stages[0]
        found = [one for stage in stages for one in (stage.incumbent, *stage.earlier) if one]
        greedy = greedy_flows(problem, failed.layout)
        if greedy and keeps(problem, greedy, first.regions[0]):
            found.append(greedy)
        found.sort(key=lambda one: [one.value(stage.weights) for stage in stages])
        yield from (tidied(problem, one) for one in found)

    def _plan(
        self, priorities: Priorities, searches: dict[Weights, StageSearch], solution: Solution
    ) -> Plan:
        problem, plan = self.problem, in_users_units(self._blank, self.problem, solution)
        bounded, stages = _bounding(list(searches.values()), solution), []
        for stage, weights in enumerate(priorities.stages):
            search = searches[priorities.weights(problem, stage)]
            value, bound = float(plan.values @ weights), None
            if search in bounded and math.isfinite(search.bound):
                bound = min(search.bound, search.value) * self._unit * sum(weights)
                # Rounding may put a bound a hair past the value; more is for the check to catch.
                hair = 1e-7 * abs(value) + 1e-8 * abs(self._unit)
                bound = value if abs(bound - value) <= hair else bound
            stages.append(Stage(priorities.name(stage), value, bound))
        proved = _is_proved(list(searches.values()), solution)
        return replace(plan, status="optimal" if proved else "feasible", stages=tuple(stages))


def _is_worse(solution: Solution, stage: StageSearch) -> bool:
    """Whether it is worse in this stage than what the search ended with."""
    value = solution.value(stage.weights)
    return value > stage.value and differ(value, stage.value)


def _bounding(stages: list[StageSearch], solution: Solution) -> list[StageSearch]:
    """The stages whose bounds apply to the solution.

    A stage was searched with the earlier ones held at the search's own values. Its bound says
    nothing about a solution that has since given up one of those for a gain in a still earlier one.
    """
    for number, stage in enumerate(stages):
        if _is_worse(solution, stage):
            return stages[: number + 1]
    return stages


def _is_proved(stages: list[StageSearch], solution: Solution) -> bool:
    """Whether the solution is within the gap of a bound in every stage."""
    return _bounding(stages, solution) == stages and all(
        stage.is_near_bound(solution.value(stage.weights), stage.gap)
        or (stage.incumbent and stage.proved and not _is_worse(solution, stage))
        for stage in stages
    )


def _start_again(stages: list[StageSearch], solution: Solution) -> None:
    """Reset the stages to a better solution. The first two bounds hold whatever is found next."""
    for number, stage in enumerate(stages):
        stage.incumbent = solution if number == 0 else None
        if number > 1:
            stage.bound = -math.inf
