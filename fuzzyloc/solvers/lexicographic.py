"""Several objectives in order of priority: each is minimised while the earlier ones are held."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from fuzzyloc.arrays import Floats
from fuzzyloc.solvers.base import Effort, Solution, Solver, Status
from fuzzyloc.solvers.program import Program

# An earlier stage is held this tightly, relative to its value. Holding it only to the gap
# lets a later stage move by a thousand times as much.
HOLD = 1e-9
# A value this small stands for zero, and must not be held as if it were a cost.
_NOTHING = 1e-50


@dataclass(frozen=True, eq=False)
class Ordered:
    """The point, and a true bound for each stage that was searched."""

    status: Status
    x: Floats | None
    bounds: tuple[float, ...]


def held(value: float) -> float:
    """The most that a later stage may let an objective of this value be."""
    return value + HOLD * abs(value) + _NOTHING


def lexicographic(
    solver: Solver,
    program: Program,
    objectives: Sequence[Floats],
    effort: Effort | None = None,
    watch: Callable[[int, float, float], None] | None = None,
) -> Ordered:
    """Minimise the objectives in order. `watch` gets the stage, its best value and its bound."""
    effort = effort or Effort()
    native = solver.solve_in_order(program, objectives, effort)
    stages = native or _stage_by_stage(solver, program, objectives, effort, watch)
    points = [stage.x for stage in stages if stage.x is not None]
    bounds = tuple(stage.bound for stage in stages)
    if not points or stages[-1].status == "unbounded":
        return Ordered(stages[-1].status, None, bounds)
    proved = len(stages) == len(objectives) and all(s.status == "optimal" for s in stages)
    return Ordered("optimal" if proved else "feasible", points[-1], bounds)


def _stage_by_stage(
    solver: Solver,
    program: Program,
    objectives: Sequence[Floats],
    effort: Effort,
    watch: Callable[[int, float, float], None] | None,
) -> list[Solution]:
    stages: list[Solution] = []
    for stage, objective in enumerate(objectives):
        effort = replace(effort, watch=partial(watch, stage) if watch else None)
        found = solver.solve(program, objective, effort)
        if found.status == "infeasible" and stages:
            # The last point is feasible, so presolve has rounded a held row the wrong way.
            found = solver.solve(_eased(program, stage), objective, effort)
            if found.status == "infeasible":
                found = Solution("unknown", bound=-math.inf)
        found = _polished(solver, program, objective, found, effort)
        stages.append(found)
        if found.status != "optimal":
            break
        program = program.with_rows(f"hold_{stage}", objective, "<=", held(found.value))
        effort = replace(effort, start=found.x)
    return stages


def _eased(program: Program, holds: int) -> Program:
    rhs = program.rhs.copy()
    rhs[-holds:] += 1e-7 * (1 + abs(rhs[-holds:]))
    return replace(program, rhs=rhs)


def _polished(
    solver: Solver, program: Program, objective: Floats, found: Solution, effort: Effort
) -> Solution:
    """A MIP's value can be too good by its tolerances; the LP on the rounded point is exact."""
    if found.x is None or not program.integer.any():
        return found
    exact = solver.solve(program.fixed_at(found.x), objective, Effort(effort.clock))
    if exact.status != "optimal":
        return found
    return replace(found, x=exact.x, value=exact.value, bound=min(found.bound, exact.value))
