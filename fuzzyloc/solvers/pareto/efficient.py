"""Every efficient outcome of an integer program, those that no weighted sum reaches included."""

from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.solvers.base import Effort, Solver, Status
from fuzzyloc.solvers.pareto.region import Region
from fuzzyloc.solvers.pareto.scalarise import epsilon_constraint
from fuzzyloc.solvers.program import Program


@dataclass(frozen=True, eq=False)
class Frontier:
    """One x for each outcome. The list is complete if the status is "optimal"."""

    status: Status
    points: tuple[Floats, ...] = ()


def efficient_set(
    solver: Solver,
    program: Program,
    objectives: Floats,
    steps: Floats,
    effort: Effort | None = None,
) -> Frontier:
    """Minimise the rows of `objectives`, whose values differ by at least `steps` or not at all."""
    region = Region(len(objectives), steps / 2)
    # With every objective bounded below, the set is finite and so the search ends.
    for objective, axis in zip(objectives, np.eye(len(objectives), dtype=bool), strict=True):
        best = solver.solve(program, objective, effort)
        if best.status != "optimal":
            return Frontier("unknown" if best.status == "feasible" else best.status)
        region.empty(np.where(axis, best.value - steps / 2, np.inf))
    points: list[Floats] = []
    while (ceiling := region.next()) is not None:
        found = epsilon_constraint(solver, program, objectives, ceiling, effort=effort)
        if found.status == "infeasible":
            region.empty(ceiling)
        elif found.status == "optimal" and found.x is not None and objectives @ found.x in region:
            points.append(found.x)
            region.found(objectives @ found.x, least=(ceiling, 0))
        else:
            return Frontier("feasible" if points else "unknown", tuple(points))
    return Frontier("optimal", tuple(points))
