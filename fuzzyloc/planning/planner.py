"""The planner, which takes one prepared problem through its stages to a checked plan.

For each request it finds a first solution by heuristics, has an exact method search the stages,
finishes the best solution (routing and ties), and turns it into a `Plan` that every rule must pass.
`solve` asks it once, and the analyses many times.

Stages, and the goal's values theta, are defined in `stage.py`.
"""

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
from fuzzyloc.formulation.prepare import in_users_units, prepare
from fuzzyloc.formulation.problem import Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.messages import Message, Option
from fuzzyloc.planning.construction import find_first_incumbent
from fuzzyloc.planning.direct import search_directly
from fuzzyloc.planning.finishing import Finishing, seconds_to_finish
from fuzzyloc.planning.method import Decomposition, choose_method
from fuzzyloc.planning.routing.greedy import greedy_flows
from fuzzyloc.planning.routing.tolerances import tidied
from fuzzyloc.planning.stage import Priorities, StageSearch
from fuzzyloc.rules.verification import faults
from fuzzyloc.solvers.clock import Clock, OutOfTime

OUT_OF_MEMORY = Message.note(
    "plan-cut-short-by-memory",
    "The computer ran out of memory, so this is the best plan found until then.",
)
_ROUTING_UNFINISHED = Message.note(
    "routing-unfinished",
    "The last step, which sends every customer to its best site, did not finish: some flows may "
    "be longer than they need to be.",
)
_FALLBACK_PLAN = Message.note(
    "fallback-plan",
    "The best plan of the search failed its check, so this is another that passed, and it may be "
    "worse.",
    "Look for extreme values in the data.",
)
_INFEASIBLE = Message.error("no-plan-within-limits", "No plan keeps all the limits.")
_STOPPED = Message.error(
    "stopped-before-a-plan", "No plan was found before the search was stopped."
)
_TIMED_OUT = Message.error(
    "no-plan-in-time",
    "No plan was found before {limit}.",
    "Raise it.",
    for_reader="No plan was found in the time allowed.",
    limit=Option("time_limit"),
)
# Each new search starts from a better plan, and one or two nearly always settle it.
_MOST_SEARCHES = 5


class Planner:
    """One instance on one solver, ready to be solved for any priorities.

    Use it in a `with` block, which closes the solver. What one solve learns is kept for the next.

    Attributes:
        instance: The instance with the scenario's what-ifs applied.
        problem: Its scaled numbers, as the models see them.
        method: "direct" or "decomposed".
        ran_out_of_memory: Whether a plan has been cut short for lack of memory.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.instance, self.settings = adjusted(instance, settings), settings
        self.problem = prepare(self.instance, settings)
        self.solver, self.method, notes = choose_method(self.problem, settings)
        self.ran_out_of_memory = False
        self._decomposition = Decomposition(self.problem, self.solver)
        self._progress = progress or (lambda _: None)
        # The factor from the models' theta to the user's objective.
        self._unit = self.problem.theta_unit * (-1 if settings.maximises else 1)
        self._empty_plan = Plan(
            self.instance,
            settings,
            "unknown",
            np.zeros(len(self.instance.sites), dtype=bool),
            solver=self.solver.name,
            method=self.method,
            notes=notes,
        )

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
        """Return the best plan that can be found in time, or a result that says why there is none.

        Args:
            clock: The time for the search and the finishing together.
            priorities: The stages and limits; by default those of the settings.
            starts: Layouts of facilities to try first.
            bound: A known lower bound on the first stage's weights . theta, in the user's units.
        """
        priorities, began = priorities or Priorities.of(self.settings), clock.elapsed
        searches = self._stage_searches(priorities, clock)
        stages = list(searches.values())
        if bound is not None:
            stages[0].prove(bound / sum(priorities.stages[0]) / self.problem.theta_unit)
        solution, notes = self._best_solution(stages, starts, clock)
        if solution:
            plan = self._checked_plan(priorities, searches, solution)
        elif stages[0].proved:
            plan = self.infeasible()
        else:
            plan = replace(self._empty_plan, reason=_STOPPED if clock.stopped else _TIMED_OUT)
        all_notes = dict.fromkeys((*plan.notes, *notes, *self.solver.notes))
        return replace(plan, seconds=clock.elapsed - began, notes=tuple(all_notes))

    def infeasible(self) -> Plan:
        """Return the result for a scenario that has no plan. Its reason names no cause."""
        notes = (*self._empty_plan.notes, *self.solver.notes)
        return replace(self._empty_plan, status="infeasible", reason=_INFEASIBLE, notes=notes)

    def _stage_searches(self, priorities: Priorities, clock: Clock) -> dict[Weights, StageSearch]:
        """Make a search for each distinct stage, by its weights. Crisp data need only one."""
        problem = self.problem
        search_clock = clock.within(clock.left - seconds_to_finish(problem, clock.left))

        def say(step: str, explains_wait: bool = False) -> None:
            self._progress(Progress(step, clock.elapsed, explains_wait=explains_wait))

        searches: dict[Weights, StageSearch] = {}
        for stage in range(len(priorities.stages)):
            step = f"Optimising the {stage_words(priorities.name(stage))}"
            search = StageSearch(
                problem,
                self.solver,
                search_clock,
                priorities.weights(problem, stage),
                regions=[priorities.scaled_limits(problem)],
                gap=self.settings.gap,
                banned=tuple(priorities.banned),
                report=partial(self._report, step, clock),
                say=say,
            )
            searches.setdefault(search.weights, search)
        return searches

    def _report(self, step: str, clock: Clock, value: float, bound: float) -> None:
        """Pass on a stage's value and bound as progress, in the user's units."""
        shown_value = value * self._unit if math.isfinite(value) else None
        shown_bound = bound * self._unit if math.isfinite(bound) else None
        self._progress(Progress(step, clock.elapsed, shown_value, shown_bound))

    def _best_solution(
        self, stages: list[StageSearch], starts: Iterable[Mask], clock: Clock
    ) -> tuple[Solution | None, list[Message]]:
        """Run the search and the finishing. Return the solution, if any, and the notes for it."""
        first = stages[0]
        fitted = self._run_within_memory(partial(self._first_search, stages, starts), first)
        if not first.incumbent:
            return None, []
        for searched in range(1, _MOST_SEARCHES + 1):
            self._progress(Progress("Routing customers to their best sites", clock.elapsed))
            finishing = Finishing(stages, clock)
            fitted &= self._run_within_memory(finishing.run, first)
            # Under a wide gap, flows that are better in one stage can undo the proof of the next.
            was_proved = all(stage.incumbent and stage.proved for stage in stages)
            undone = was_proved and not _is_proved(stages, finishing.best)
            if not (undone and fitted) or first.clock.expired or searched == _MOST_SEARCHES:
                break
            _start_again(stages, finishing.best)
            fitted = self._run_within_memory(partial(self._search, stages), first)
        notes = [] if fitted else [OUT_OF_MEMORY]
        if not finishing.complete:
            notes.append(_ROUTING_UNFINISHED)
        return finishing.best, notes

    def _run_within_memory(self, step: Callable[[], None], first: StageSearch) -> bool:
        """Run a step, and tell whether it fitted in memory.

        Running out is an error only while the first stage has no solution to return.
        """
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
        """Run the heuristics, and then the exact method."""
        find_first_incumbent(stages[0], starts)
        self._search(stages)

    def _search(self, stages: list[StageSearch]) -> None:
        """Run the exact method on the stages, until they are proved or the time is up."""
        if stages[0].bound == math.inf:
            return
        with suppress(OutOfTime):
            if self.method == "direct" or not self.problem.d.size:
                search_directly(stages)
            else:
                self._decomposition.search(stages)

    def _checked_plan(
        self, priorities: Priorities, searches: dict[Weights, StageSearch], solution: Solution
    ) -> Plan:
        """Return the solution as a plan or, if that breaks a rule, a fallback that does not."""
        plan = self._as_plan(priorities, searches, solution)
        if not (broken := faults(plan)):
            return plan
        for other in self._fallbacks(list(searches.values()), solution):
            plan = self._as_plan(priorities, searches, other)
            # A search that gave a faulty plan may have faulty bounds too, so none is claimed.
            notes = (*plan.notes, _FALLBACK_PLAN)
            plan = replace(without_bounds(plan), status="feasible", notes=notes)
            if not faults(plan):
                return plan
        raise SolverError(
            Message.error(
                "plan-failed-check",
                "The solver's plan failed its check. {fault}",
                "Look for extreme values in the data, or try another {solver} or {method}.",
                fault=broken[0],
                solver=Option("solver"),
                method=Option("method"),
            )
        )

    def _fallbacks(self, stages: list[StageSearch], failed: Solution) -> Iterator[Solution]:
        """Yield the solutions to try after one has failed its check, the best first."""
        yield failed  # it may be only its bounds that failed
        problem, first = self.problem, stages[0]
        known = [found for stage in stages for found in (stage.incumbent, *stage.earlier) if found]
        greedy = greedy_flows(problem, failed.layout)
        if greedy and keeps(problem, greedy, first.regions[0]):
            known.append(greedy)
        known.sort(key=lambda solution: [solution.value(stage.weights) for stage in stages])
        for solution in known:
            yield tidied(problem, solution)

    def _as_plan(
        self, priorities: Priorities, searches: dict[Weights, StageSearch], solution: Solution
    ) -> Plan:
        """Return a solution in the user's units, with its status and each stage's bound."""
        plan = in_users_units(self._empty_plan, self.problem, solution)
        bounded = _stages_that_bound(list(searches.values()), solution)
        stages = []
        for stage, weights in enumerate(priorities.stages):
            search = searches[priorities.weights(self.problem, stage)]
            value, bound = float(plan.values @ weights), None
            if search in bounded and math.isfinite(search.bound):
                bound = min(search.bound, search.value) * self._unit * sum(weights)
                # Rounding may put a bound a hair past the value; more is for the check to catch.
                if abs(bound - value) <= 1e-7 * abs(value) + 1e-8 * abs(self._unit):
                    bound = value
            stages.append(Stage(priorities.name(stage), value, bound))
        proved = _is_proved(list(searches.values()), solution)
        return replace(plan, status="optimal" if proved else "feasible", stages=tuple(stages))


def without_bounds(plan: Plan) -> Plan:
    """Return the plan with no bound claimed for any stage."""
    return replace(plan, stages=tuple(replace(stage, bound=None) for stage in plan.stages))


def _is_worse(solution: Solution, stage: StageSearch) -> bool:
    """Tell whether a solution is worse in this stage than what the search ended with."""
    value = solution.value(stage.weights)
    return value > stage.value and differ(value, stage.value)


def _stages_that_bound(stages: list[StageSearch], solution: Solution) -> list[StageSearch]:
    """Return the stages whose bounds apply to the solution.

    A stage was searched with the earlier ones held at the search's own values. Its bound says
    nothing about a solution that has since given up one of those for a gain in a still earlier one.
    """
    for number, stage in enumerate(stages):
        if _is_worse(solution, stage):
            return stages[: number + 1]
    return stages


def _is_proved(stages: list[StageSearch], solution: Solution) -> bool:
    """Tell whether the solution is within the gap of a bound in every stage."""
    return _stages_that_bound(stages, solution) == stages and all(
        stage.is_near_bound(solution.value(stage.weights), stage.gap)
        or (stage.incumbent and stage.proved and not _is_worse(solution, stage))
        for stage in stages
    )


def _start_again(stages: list[StageSearch], solution: Solution) -> None:
    """Reset the stages, to search again from a better solution.

    The first two stages keep their bounds, which hold whatever is found next.
    """
    for number, stage in enumerate(stages):
        stage.incumbent = solution if number == 0 else None
        if number > 1:
            stage.bound = -math.inf
