"""The master problem: the binaries y alone, under the cover rows and cuts found so far."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.model import siting_program, whole_model
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.planning.methods.sweep.covering import cover_by_swaps, essential, simplified
from fuzzyloc.planning.methods.sweep.cuts import Cut, Row, Scope, either
from fuzzyloc.planning.routing.reach import reach, unreached, within_reach
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.lexicographic import held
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
        # Where no capacity can bind, the cover rows say all that the total capacity would.
        self._base = siting_program(problem, total_capacity=problem.capacitated)
        self._last = np.zeros(problem.sites, dtype=bool)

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
        problem = self._problem
        charge = problem.charge(weights)
        covers = within_reach(problem, reach(problem, scope.radii), self._covered)
        cuts = [row for cut in self.cuts if (row := cut.row(problem, scope))]
        cuts += [either(~layout, layout) for layout in banned]
        # With nothing but cover rows, a site is as good as any whose customers it can serve.
        plain = not (cuts or self.assigns or problem.capacitated)
        if plain and (layout := self._costless(covers)) is not None:
            return Proposal(layout, 0.0)
        budgets = [
            (problem.charge(w), most) for w, most in (*scope.budgets.items(), (weights, cutoff))
        ]
        program, scale = self._program(scope, covers, cuts, budgets, plain=plain, free=not banned)
        costs = np.zeros(program.size)
        costs[: len(charge)] = charge * scale * program.upper[: len(charge)]
        found = self._solver.solve(program, costs, Effort(clock, light=not self.assigns))
        if found.status == "infeasible":
            return Proposal(None, cutoff)
        if found.x is None or found.status != "optimal":
            raise OutOfTime
        layout = found.x[: len(charge)] > 0.5
        setup = float(charge @ layout)
        if 0 < setup * scale < _COST_SCALE / 100:  # a prohibitive site has drowned the real costs
            finer = self.propose(weights, scope, held(setup), banned, clock)
            return Proposal(layout, setup) if finer.layout is None else finer
        return Proposal(layout, setup)

    def _costless(self, covers: Mask) -> Mask | None:
        """Where only the number of sites counts, any cover will do, and swaps mostly find one."""
        problem = self._problem
        if (
            len(problem.siting.most) != 1
            or problem.f.any()
            or problem.count[1] >= (~problem.excluded).sum()
        ):
            return None
        choice = ~problem.required & ~problem.excluded
        left = covers[~covers[:, problem.required].any(axis=1)] & choice
        found = cover_by_swaps(left, self._last, problem.count[1] - int(problem.required.sum()))
        if found is not None:
            self._last = found
        return None if found is None else found | problem.required

    def _program(
        self,
        scope: Scope,
        covers: Mask,
        cuts: list[Row],
        budgets: list[tuple[Floats, float]],
        *,
        plain: bool,
        free: bool,
    ) -> tuple[Program, float]:
        """The program, and the factor that brings the costs of its sites to a good size."""
        problem = self._problem
        dear = np.logical_or.reduce([charge > most for charge, most in budgets]) & ~problem.required
        opened = problem.required | (problem.free & ~dear & free)
        closed = problem.excluded | dear
        covers = covers[~covers[:, opened].any(axis=1)] & ~closed
        covers = covers[essential(covers)]
        if plain:
            covers = simplified(
                covers, np.array([*problem.siting.matrix.toarray(), *(c for c, _ in budgets)])
            )
            closed = ~opened & ~covers.any(axis=0)
        rows = [(cover.astype(float), 1.0) for cover in covers] + cuts
        for charge, most in budgets:
            scale = _COST_SCALE / (charge[~dear].max(initial=0) or 1)
            if charge[~dear].sum() > most:
                rows.append((-charge * ~dear * scale, -most * scale))
        program = self._assigning(scope) if self.assigns else self._base
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[np.flatnonzero(opened)] = 1
        upper[np.flatnonzero(closed)] = 0
        program = replace(program, lower=lower, upper=upper)
        if rows:
            on_y = sparse.csr_array(np.array([row[0] for row in rows]))
            matrix = Linear.of(on_y).matrix(program.size)  # y comes first in every model
            program = program.with_rows("cuts", matrix, ">=", [row[1] for row in rows])
        return program, scale

    def _assigning(self, scope: Scope) -> Program:
        model = whole_model(self._problem, Links.where(self._problem.allowed), caps=scope.caps)
        program = model.program
        for weights, radius in scope.radii.items():
            program = program.with_rows(f"radius {weights}", model.service(weights), "<=", radius)
        for weights, ceiling in scope.ceilings.items():
            program = program.with_rows(f"ceiling {weights}", model.theta(weights), "<=", ceiling)
        return program
