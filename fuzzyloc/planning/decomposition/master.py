"""The master problem: the binaries y alone, under the cover rows and cuts found so far."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.model import siting_program, whole_model
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.planning.decomposition.cuts import Cut, Row, Scope, either
from fuzzyloc.planning.reach import essential, reach, unreached, within_reach
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.program import Linear, Program

_COVERS_AT_A_TIME = 60
# Costs are scaled to this size, at which a solver's absolute tolerances are lost in the rounding.
_COST_SCALE = 1e4


@dataclass(frozen=True, eq=False)
class Proposal:
    """A layout, if there is one below the cutoff, and a bound on the set-up cost of any."""

    layout: Mask | None
    bound: float


class Master:
    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.cuts: list[Cut] = []
        # Set once single sourcing has refused too many layouts that the LP had passed.
        self.assigns = False
        self._problem, self._solver = problem, solver
        self._covered = np.zeros(0, dtype=np.intp)
        self._base = siting_program(problem)

    def cover(self, scope: Scope, y: Floats | Mask) -> bool:
        """Add cover rows that y breaks. False if it breaks none."""
        farthest = reach(self._problem, scope.radii)
        rows = unreached(self._problem, farthest, y)
        rows = rows[essential(within_reach(self._problem, farthest, rows), _COVERS_AT_A_TIME)]
        self._covered = np.union1d(self._covered, rows)
        return len(rows) > 0

    def propose(
        self, weights: Weights, scope: Scope, cutoff: float, banned: tuple[Mask, ...], clock: Clock
    ) -> Proposal:
        """The layout with the least set-up cost."""
        charge = self._problem.charge(weights)
        scale = _COST_SCALE / (charge.max() or 1)
        program = self._program(scope, weights, cutoff, banned)
        if not banned:
            lower = program.lower.copy()
            lower[np.flatnonzero(self._problem.free)] = 1
            program = replace(program, lower=lower)
        costs = np.zeros(program.size)
        costs[: len(charge)] = charge * scale
        found = self._solver.solve(program, costs, Effort(clock, light=not self.assigns))
        if found.status == "infeasible":
            return Proposal(None, cutoff)
        if found.x is None or found.status != "optimal":
            raise OutOfTime
        layout = found.x[: len(charge)] > 0.5
        return Proposal(layout, float(charge @ layout))

    def _program(
        self, scope: Scope, weights: Weights, cutoff: float, banned: tuple[Mask, ...]
    ) -> Program:
        problem = self._problem
        covers = within_reach(problem, reach(problem, scope.radii), self._covered)
        rows: list[Row] = [
            (cover.astype(float), 1.0) for cover in covers[essential(covers, len(covers))]
        ]
        rows += [row for cut in self.cuts if (row := cut.row(problem, scope))]
        rows += [either(~layout, layout) for layout in banned]
        for w, budget in (*scope.budgets.items(), (weights, cutoff)):
            charge = problem.charge(w)
            if charge.sum() > budget:
                scale = _COST_SCALE / (charge.max() or 1)
                rows.append((-charge * scale, -budget * scale))
        program = self._assigning(scope) if self.assigns else self._base
        if not rows:
            return program
        on_y = sparse.csr_array(np.array([row[0] for row in rows]))
        matrix = Linear.of(on_y).matrix(program.size)  # y comes first in every model
        return program.with_rows("cuts", matrix, ">=", [row[1] for row in rows])

    def _assigning(self, scope: Scope) -> Program:
        model = whole_model(self._problem, Links.where(self._problem.allowed), caps=scope.caps)
        program = model.program
        for weights, radius in scope.radii.items():
            program = program.with_rows(f"radius {weights}", model.service(weights), "<=", radius)
        for weights, ceiling in scope.ceilings.items():
            program = program.with_rows(f"ceiling {weights}", model.theta(weights), "<=", ceiling)
        return program
