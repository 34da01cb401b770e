"""A solver whose integer points hold in the user's own numbers, and not only by its tolerances."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.model import LocationModel
from fuzzyloc.formulation.solution import is_feasible, overloaded
from fuzzyloc.solvers import base
from fuzzyloc.solvers.base import Effort, Model, Solver
from fuzzyloc.solvers.program import Program


class Checked(Solver):
    """For a model's program, with any rows added. A point that fails is cut off for good."""

    def __init__(self, solver: Solver, model: LocationModel) -> None:
        self._solver, self._model, self.name = solver, model, solver.name
        self._cuts: list[tuple[Floats, float]] = []

    def load(self, program: Program) -> Model:
        return self._solver.load(program)

    def solve(
        self, program: Program, objective: Floats, effort: Effort | None = None
    ) -> base.Solution:
        effort = effort or Effort()
        while True:
            found = self._solver.solve(self._with_cuts(program), objective, effort)
            if found.x is None or not program.integer.any() or self._passes(found.x):
                return found
            if effort.clock.expired:
                return base.Solution("unknown", bound=found.bound)

    def solve_in_order(
        self, program: Program, objectives: Sequence[Floats], effort: Effort
    ) -> list[base.Solution] | None:
        stages = self._solver.solve_in_order(self._with_cuts(program), objectives, effort)
        failed = stages and stages[-1].x is not None and not self._passes(stages[-1].x)
        return None if failed else stages

    def _with_cuts(self, program: Program) -> Program:
        if not (self._cuts and program.integer.any()):
            return program
        rows, least = zip(*self._cuts, strict=True)
        return program.with_rows("refuted", np.array(rows), ">=", least)

    def _passes(self, point: Floats) -> bool:
        model = self._model
        program, problem, solution = model.program, model.variables.problem, model.read(point)
        chosen, opening = program.integer & (point > 0.5), self._columns("open")
        unchosen, nothing = program.integer & ~chosen, np.zeros_like(chosen)
        if program.integer[opening].any():
            if not problem.holds(solution.layout):
                return self._cut(unchosen & opening, nothing)
            if not problem.permits(solution.layout):
                return self._cut(unchosen & opening, chosen & opening)
        if problem.whole_customers and (full := overloaded(problem, solution)).any():
            for site in np.flatnonzero(full):
                crowd = self._columns("assign")
                crowd[crowd] = model.variables.subjects["assign"][1] == site
                self._cut(nothing, chosen & crowd)
            return False
        if problem.whole_customers and not problem.supply:
            return is_feasible(problem, solution) or self._cut(unchosen, chosen)
        # Its own flows prove nothing: a site that is closed within the tolerance can carry some.
        exact = self._solver.solve(program.fixed_at(point), np.zeros(program.size))
        if exact.x is not None and is_feasible(problem, model.read(exact.x)):
            return True
        monotone = not (problem.single_source or problem.demanding.any())
        return self._cut(unchosen, nothing if monotone else chosen)

    def _columns(self, block: str) -> Mask:
        columns = np.zeros(self._model.program.size, dtype=bool)
        columns[self._model.program.columns[block]] = True
        return columns

    def _cut(self, rise: Mask, fall: Mask) -> bool:
        """Ask that one of some binaries rises, or one of others falls."""
        self._cuts.append((rise.astype(float) - fall, 1.0 - fall.sum()))
        return False
