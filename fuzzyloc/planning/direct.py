"""The MILP in one piece."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Links
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.limits import Limit, Limits, eased
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.lexicographic import held, lexicographic
from fuzzyloc.solvers.program import Program

# Seconds. A solver does not look at the clock in every step of its presolve.
_OVERRUN_A_FLOW = 1e-5


def constrained(model: LocationModel, limits: Limits, banned: tuple[Mask, ...]) -> Program:
    """The model's program under the limits' ceilings, and with the banned layouts cut off."""
    program = model.program
    if limits:
        thetas = np.array([model.theta(limit.weights) for limit in limits])
        program = program.with_rows("ceilings", thetas, "<=", [limit.ceiling for limit in limits])
    if banned:
        layouts = np.array(banned)
        changes = model.sketch.y.mapped(1.0 - 2 * layouts).matrix(program.size)
        program = program.with_rows("banned", changes, ">=", 1 - layouts.sum(axis=1))
    return program


def search_directly(contests: Sequence[Contest]) -> None:
    first, problem = contests[0], contests[0].problem
    overrun = int(problem.allowed.sum()) * problem.corners * _OVERRUN_A_FLOW
    if first.clock.left <= 2 * overrun:
        raise OutOfTime
    model = whole_model(problem, Links.where(problem.allowed))
    program = constrained(model, first.regions[0], first.banned)
    objectives = [model.theta(contest.weights) for contest in contests]

    def watch(stage: int, value: float, bound: float) -> None:
        contests[stage].report(min(value, contests[stage].value), bound)

    start = model.start(first.best) if first.best else None
    effort = Effort(first.clock.within(first.clock.left - overrun), 0.9 * first.gap, start)
    found = lexicographic(first.solver, program, objectives, effort, watch)
    if found.status == "infeasible":
        first.prove(math.inf)
    if found.x is None:
        first.prove(found.bounds[0])
        return
    # A MIP's flows are only as exact as its tolerances.
    exact = lexicographic(first.solver, program.fixed_at(found.x), objectives, Effort(first.clock))
    if exact.status == "infeasible":  # the layout did only by those tolerances
        if first.best is None:
            raise SolverError(
                "The model in one piece gave a layout that fits only within the solver's "
                "tolerances. Use --method decomposed."
            )
        first.prove(found.bounds[0])
        return
    draft = model.read(exact.x if exact.x is not None and exact.status == "optimal" else found.x)
    for contest, bound in zip(contests, found.bounds, strict=False):
        if found.status == "optimal" or len(found.bounds) > 1:
            contest.best = draft
        contest.accept(draft)
        contest.prove(bound)
    # If the sites are the only integers, that LP has found the best of the layout.
    if found.status == exact.status == "optimal" and program.integer.sum() == problem.sites:
        _close_hairline_gaps(contests, model, draft.layout)


def _close_hairline_gaps(contests: Sequence[Contest], model: LocationModel, layout: Mask) -> None:
    """A MIP breaks a held stage by its tolerance, and that can leave a later bound just too low.

    The layout's own best is known exactly, so it is enough to bound the others.
    """
    first = contests[0]
    limits = first.regions[0]
    for contest in contests:
        if not contest.proved:
            program = constrained(model, limits, (*first.banned, layout))
            effort = Effort(first.clock, cutoff=eased(held(contest.value)))
            others = first.solver.solve(program, model.theta(contest.weights), effort)
            contest.prove(min(others.bound, contest.value))
        limits = (*limits, Limit(contest.weights, eased(held(contest.value))))
