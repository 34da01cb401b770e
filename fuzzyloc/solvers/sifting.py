"""A wide LP solved on the few columns that matter, with the rest priced in as they are needed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.solvers.base import Effort, Solution, Solver
from fuzzyloc.solvers.program import Program

_GAIN = 1e-9


class Sifted:
    """The columns left out at first must have a lower bound of zero."""

    def __init__(self, solver: Solver, program: Program, first: Mask) -> None:
        self._program = program
        self._matrix = program.matrix.tocsc()
        self._columns = np.flatnonzero(first)
        self._model = solver.load(
            replace(
                program,
                matrix=self._matrix[:, self._columns].tocsr(),
                lower=program.lower[first],
                upper=program.upper[first],
                integer=program.integer[first],
            )
        )

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        """Only for columns that were there at first."""
        self._model.set_bounds(np.flatnonzero(np.isin(self._columns, columns)), lower, upper)

    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None:
        self._model.set_rhs(rows, rhs)

    def solve(self, objective: Floats, effort: Effort) -> Solution:
        """Cut short, it gives its last feasible point, with no bound."""
        best = Solution("unknown")
        while True:
            found = self._model.solve(objective[self._columns], effort)
            if found.status == "infeasible":  # there are no prices to say which columns would help
                left_out = np.setdiff1d(np.arange(self._program.size), self._columns)
                if not len(left_out):
                    return found
                self._add(left_out)
                continue
            if found.x is None:
                return best
            x = np.zeros(self._program.size)
            x[self._columns] = found.x
            best = Solution("feasible", x, found.value)
            if found.duals is None:
                return best
            entering = self._entering(objective - found.duals @ self._matrix)
            if not len(entering):
                return replace(found, x=x)
            self._add(entering)
            effort = replace(effort, primal=True)

    def _add(self, columns: Ints) -> None:
        bounds = self._program.lower[columns], self._program.upper[columns]
        self._model.add_columns(self._matrix[:, columns], *bounds)
        self._columns = np.append(self._columns, columns)

    def _entering(self, reduced_cost: Floats) -> Ints:
        """Of the columns that begin in the same row and so compete, the best."""
        reduced_cost[self._columns] = 0
        gaining = np.flatnonzero(reduced_cost < -_GAIN)
        gaining = gaining[np.argsort(reduced_cost[gaining], kind="stable")]
        first_rows = self._matrix.indices[self._matrix.indptr[gaining]]
        return gaining[np.unique(first_rows, return_index=True)[1]]
