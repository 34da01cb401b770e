"""Sifting: a wide LP solved on the few columns that matter, with others priced in as needed.

A flow LP has a column for each link, and nearly all are 0 at the optimum. So the solver is given
only some of them. With its duals y, a column j that was left out is added if its reduced cost

    objective[j] - y @ matrix[:, j]

is negative. When there is no such column, the point is optimal for the whole LP.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.solvers.base import Effort, Solver, SolverResult
from fuzzyloc.solvers.program import SparseProgram

# A column enters if its reduced cost is below minus this, which is the solvers' tolerance for LPs.
_LEAST_GAIN = 1e-9


class SiftedLP:
    """An LP that is solved by sifting. It keeps the columns that have entered between solves.

    Args:
        solver: The solver of the smaller LPs.
        program: The whole LP.
        first: Which variables the solver starts with. The others must have a lower bound of 0.
    """

    def __init__(self, solver: Solver, program: SparseProgram, first: Mask) -> None:
        self._program = program
        self._matrix = program.matrix.tocsc()
        # The variables that the solver holds, in its order.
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
        """Change the bounds of variables that were among the `first`, given in rising order."""
        self._model.set_bounds(np.flatnonzero(np.isin(self._columns, columns)), lower, upper)

    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None:
        """Change the right-hand sides of these rows."""
        self._model.set_rhs(rows, rhs)

    def solve(self, objective: Floats, effort: Effort) -> SolverResult:
        """Minimise over the whole LP. If cut short, return the last point, with no bound."""
        best = SolverResult("unknown")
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
            best = SolverResult("feasible", x, found.value)
            if found.duals is None:
                return best
            entering = self._entering(objective - found.duals @ self._matrix)
            if not len(entering):
                return replace(found, x=x)
            self._add(entering)
            effort = replace(effort, primal=True)

    def _add(self, columns: Ints) -> None:
        """Hand these columns of the whole LP to the solver."""
        bounds = self._program.lower[columns], self._program.upper[columns]
        self._model.add_columns(self._matrix[:, columns], *bounds)
        self._columns = np.append(self._columns, columns)

    def _entering(self, reduced_cost: Floats) -> Ints:
        """Return the columns to add, given the reduced cost of every column.

        Columns whose first entry is in the same row compete, so only the best of them enters.
        """
        reduced_cost[self._columns] = 0
        gaining = np.flatnonzero(reduced_cost < -_LEAST_GAIN)
        gaining = gaining[np.argsort(reduced_cost[gaining], kind="stable")]
        first_rows = self._matrix.indices[self._matrix.indptr[gaining]]
        return gaining[np.unique(first_rows, return_index=True)[1]]
