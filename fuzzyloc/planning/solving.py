"""`solve`: from an instance and its options to a checked plan, or the reason why there is none."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyloc.domain.goals import TOTAL
from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.domain.plan import Plan, Progress
from fuzzyloc.domain.settings import LATE_OPTIONS, LOAD_OPTIONS, Settings
from fuzzyloc.domain.words import NO_CHOICE
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.planning.baseline import asks_for_today, today
from fuzzyloc.planning.diagnosis import evident_causes, explain
from fuzzyloc.planning.greenfield import solve_anywhere
from fuzzyloc.planning.methods.decomposition import SMALL
from fuzzyloc.planning.planner import Planner
from fuzzyloc.planning.repeats import beats
from fuzzyloc.solvers.choice import open_solver, passed_over
from fuzzyloc.solvers.clock import Clock, Stop


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: Stop | None = None,
    **options: Any,
) -> Plan:
    """Choose the sites and the flows. The options are the command's flags, with underscores.

    With no plan, `plan.found` is false and `plan.reason` says why. Setting the event `stop`, or
    reaching the time limit, returns the best plan so far.
    """
    settings = with_options(instance, settings, options)
    if settings.anywhere:
        return solve_anywhere(instance, settings, solve, progress, stop)
    clock = Clock(settings.time_limit, stop)
    if asks_for_today(instance, settings):
        if (plan := today(instance, settings, clock)) is None:
            raise InputError(
                "--today needs to know today's network. Give the sites that are open now the "
                "status existing, or add a current_site column to the customers."
            )
    else:
        plan = _optimised(instance, settings, progress, clock)
    return replace(plan, seconds=clock.elapsed)


def with_options(instance: object, settings: Settings | None, options: dict[str, Any]) -> Settings:
    """The settings with these keywords, which must be ones that act on a loaded instance."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"This takes an instance, not a {type(instance).__name__}. "
            "Get one from fuzzyloc.load or fuzzyloc.example."
        )
    if too_late := sorted((LOAD_OPTIONS - LATE_OPTIONS) & options.keys()):
        raise InputError(f"{too_late[0]} shapes the instance. Give it to fuzzyloc.load instead.")
    return (settings or Settings()).changed(**options)


def _optimised(
    instance: Instance,
    settings: Settings,
    progress: Callable[[Progress], None] | None,
    clock: Clock,
) -> Plan:
    with Planner(instance, settings, progress) as planner:
        try:
            evident = evident_causes(planner.instance, settings)
            plan = planner.infeasible("") if evident else planner.plan(clock)
            if plan.status == "infeasible":
                # The diagnosis builds larger models than a limited licence may take.
                with open_solver("highs")[0] as solver:
                    return replace(plan, reason=explain(instance, settings, solver, clock))
        except SolverError as error:
            if settings.solver != "auto" or planner.solver.name == "highs":
                raise
            plan = _optimised(instance, settings.changed(solver="highs"), progress, clock)
            return replace(plan, settings=settings, notes=(passed_over(error), *plan.notes))
        plan = replace(plan, notes=(*plan.notes, *_open_everything(planner.problem)))
    if planner.ran_out_of_memory and settings.solver == "auto" and plan.solver != "highs":
        # The limit may be one that only Gurobi has.
        with suppress(MemoryError):
            other = _optimised(instance, settings.changed(solver="highs"), progress, clock)
            if other.found and not beats(plan.stages, other.stages, settings):
                notes = ("Using HiGHS: Gurobi ran out of memory.", *other.notes)
                return replace(other, settings=settings, notes=notes)
    return plan


def _open_everything(problem: Problem) -> list[str]:
    candidates = ~problem.required & ~problem.excluded
    if candidates.sum() < 2 or not problem.free[candidates].all() or problem.tie_f.any():
        return []
    costs = "fixed costs (--setup-cost), " if problem.goal.counts_own_cost else ""
    return [
        f"{NO_CHOICE}, so the answer is simply to open everything that is "
        f"nearest to a customer. For a real choice, give {costs}--max-sites or --budget."
    ]


def warm_up() -> None:
    """Compile the branch and bound's kernels, or load them, so that no solve has to wait."""
    count = math.isqrt(SMALL) + 1
    ids, points, ones = tuple(map(str, range(count))), np.zeros((count, 2)), np.ones((3, count))
    sites = Sites(ids, ids, points, np.inf * ones, ones, ("candidate",) * count)
    distance = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))[np.newaxis] / 2
    instance = Instance(Customers(ids, ids, points, ones), sites, distance)
    solve(instance, objective=TOTAL.name, single_source=True, solver="highs")
