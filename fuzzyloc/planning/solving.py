"""The entry points of planning: `solve` a scenario, or write its model for another solver.

`solve` decides what the scenario asks for: new sites anywhere, today's network, or the best plan on
the sites of the table. For the last it runs a `Planner`, falls back from Gurobi to HiGHS if it
must, and asks the diagnosis for the reason when there is no plan.
"""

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
from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.formulation.model import readable_names, whole_model
from fuzzyloc.formulation.prepare import prepare
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.messages import Code, Level, Message, Option, Phrase
from fuzzyloc.planning.baseline import asks_for_today, today
from fuzzyloc.planning.diagnosis import evident_causes, explain
from fuzzyloc.planning.greenfield import solve_anywhere
from fuzzyloc.planning.method import SMALL
from fuzzyloc.planning.planner import Planner
from fuzzyloc.planning.repeats import beats
from fuzzyloc.planning.stage import Priorities
from fuzzyloc.solvers.choice import open_solver, passed_over
from fuzzyloc.solvers.clock import Clock, Stop
from fuzzyloc.solvers.formats import program_text

# The largest model that is written to a file, in pairs of a customer and a site.
_MOST_PAIRS_IN_A_FILE = 2_000_000

_TODAY_UNKNOWN = Message.error(
    "todays-network-unknown",
    "{today} needs to know today's network.",
    "Give the sites that are open now the status existing, or add a current_site column to the "
    "customers.",
    for_reader="The data do not say which sites are open today.",
    today=Option("today"),
)
_GUROBI_OUT_OF_MEMORY = Message(
    "highs-after-gurobi-ran-out-of-memory",
    "Using HiGHS: Gurobi ran out of memory.",
    level=Level.SOLVER,
)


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
            raise InputError(_TODAY_UNKNOWN)
    else:
        plan = _best_plan(instance, settings, progress, clock)
    return replace(plan, seconds=clock.elapsed)


def with_options(instance: object, settings: Settings | None, options: dict[str, Any]) -> Settings:
    """Check the arguments of a public function, and return its settings with its keywords applied.

    Raises:
        InputError: If `instance` is not one, or a keyword is one that only `load` can apply.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"This takes an instance, not a {type(instance).__name__}. "
            "Get one from fuzzyloc.load or fuzzyloc.example."
        )
    if too_late := sorted((LOAD_OPTIONS - LATE_OPTIONS) & options.keys()):
        raise InputError(f"{too_late[0]} shapes the instance. Give it to fuzzyloc.load instead.")
    return (settings or Settings()).changed(**options)


def _best_plan(
    instance: Instance,
    settings: Settings,
    progress: Callable[[Progress], None] | None,
    clock: Clock,
) -> Plan:
    """Optimise on the sites of the table. Under "auto", HiGHS takes over if Gurobi gives out."""

    def with_highs() -> Plan:
        plan = _best_plan(instance, settings.changed(solver="highs"), progress, clock)
        return replace(plan, settings=settings)

    with Planner(instance, settings, progress) as planner:
        try:
            hopeless = evident_causes(planner.instance, settings)
            plan = planner.infeasible() if hopeless else planner.plan(clock)
            if plan.status == "infeasible":
                # The diagnosis builds larger models than a limited licence may take.
                with open_solver("highs")[0] as solver:
                    return replace(plan, reason=explain(instance, settings, solver, clock))
        except SolverError as error:
            if settings.solver != "auto" or planner.solver.name == "highs":
                raise
            plan = with_highs()
            return replace(plan, notes=(passed_over(error), *plan.notes))
        if _nothing_limits_opening(planner.problem):
            plan = replace(plan, notes=(*plan.notes, _no_choice_note(settings)))
    if planner.ran_out_of_memory and settings.solver == "auto" and plan.solver != "highs":
        # The limit may be one that only Gurobi has.
        with suppress(MemoryError):
            other = with_highs()
            if other.found and not beats(plan.stages, other.stages, settings):
                return replace(other, notes=(_GUROBI_OUT_OF_MEMORY, *other.notes))
    return plan


def _nothing_limits_opening(problem: Problem) -> bool:
    """Tell whether there are several candidates, and no cost or rule speaks against any."""
    candidates = ~problem.required & ~problem.excluded
    return bool(
        candidates.sum() >= 2 and problem.free[candidates].all() and not problem.tie_f.any()
    )


def _no_choice_note(settings: Settings) -> Message:
    """Return the note that a plan is no real choice, with the options that would make it one."""
    limits: list[str | Option] = [Option("max_sites"), Option("budget")]
    if settings.goal.counts_own_cost:
        limits.insert(0, Phrase("fixed costs ({option})", option=Option("setup_cost")))
    return Message.note(
        Code.NO_CHOICE,
        "Nothing limits how many sites open, so the answer is simply to open everything that is "
        "nearest to a customer.",
        "For a real choice, give {limits}.",
        limits=Phrase.joining(limits, last=" or "),
    )


def model_file(instance: Instance, settings: Settings, suffix: str) -> bytes:
    """Return the whole model as an LP or MPS file, for reading or for another solver.

    The model is in the user's units, and its objective is the first stage.

    Args:
        instance: The instance with the scenario's what-ifs applied, as a plan's is.
        settings: The scenario.
        suffix: ".lp" or ".mps".
    """
    if settings.anywhere:
        raise InputError(
            Message.error(
                "no-single-model",
                "{anywhere} solves many models, on points that it finds as it goes, so there is no "
                "one model to write.",
                "Leave out the .lp or .mps file, or give the points as a site table.",
                anywhere=Option("anywhere"),
            )
        )
    problem = prepare(instance, settings, scaled=False)
    if (pairs := int(problem.allowed.sum())) > _MOST_PAIRS_IN_A_FILE:
        raise InputError(
            Message.error(
                "model-too-large-to-write",
                "A model with {pairs:,} customer-site pairs is too large to write; the limit is "
                "{most:,}.",
                "Narrow it with {limit} or fewer candidate sites.",
                pairs=pairs,
                most=_MOST_PAIRS_IN_A_FILE,
                limit=Option("max_distance"),
            )
        )
    model = whole_model(problem, Links.where(problem.allowed), ease=0)
    program = model.program
    costs = model.theta(Priorities.of(settings).weights(problem, 0))
    columns, rows = (
        readable_names(model, instance, program.columns),
        readable_names(model, instance, program.rows),
    )
    return program_text(program, costs, columns, rows, suffix, maximise=settings.maximises).encode()


def warm_up() -> None:
    """Compile the branch and bound's kernels, or load them, so that no solve has to wait."""
    # Points on a line, and just too many pairs for the method that small problems get.
    count = math.isqrt(SMALL) + 1
    ids, points, ones = tuple(map(str, range(count))), np.zeros((count, 2)), np.ones((3, count))
    sites = Sites(ids, ids, points, np.inf * ones, ones, ("candidate",) * count)
    distance = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))[np.newaxis] / 2
    instance = Instance(Customers(ids, ids, points, ones), sites, distance)
    solve(instance, objective=TOTAL.name, single_source=True, solver="highs")
