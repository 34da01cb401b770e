"""HiGHS: open source, no licence."""

from __future__ import annotations

import errno
import math
import os
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.errors import SolverError
from fuzzyloc.messages import Message, Option
from fuzzyloc.solvers.base import Effort, Model, Solution, Solver, SolverOutOfMemory
from fuzzyloc.solvers.callbacks import Listener
from fuzzyloc.solvers.program import Program

_Outcome = highspy.HighsModelStatus
_CUT_SHORT = (_Outcome.kTimeLimit, _Outcome.kInterrupt, _Outcome.kSolutionLimit)
_DEAR_SEARCH = (
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_find_analytic_centre",
    "mip_allow_restart",
)
# Below this many rows an LP ends before a stop signal could matter.
_INTERRUPTIBLE_ROWS = 5000
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_NO_MEMORY = "HiGHS is out of memory. Try fewer sites or customers."


class Highs(Solver):
    name = "highs"

    def load(self, program: Program) -> Model:
        return _HighsModel(program)


class _HighsModel(Model):
    def __init__(self, program: Program) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._relations = program.relations
        self._is_mip = bool(program.integer.any())
        self._set(output_flag=False, mip_abs_gap=0.0)
        if not self._is_mip:
            self._set(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        matrix = program.matrix
        _checked(
            self._highs.passModel(
                program.size,
                len(program.rhs),
                matrix.nnz,
                int(highspy.MatrixFormat.kRowwise),
                int(highspy.ObjSense.kMinimize),
                0.0,
                np.zeros(program.size),
                program.lower,
                program.upper,
                *self._row_range(np.arange(len(program.rhs)), program.rhs),
                matrix.indptr,
                matrix.indices,
                matrix.data,
                program.integer.astype(np.int32),
            )
        )

    def add_columns(self, matrix: sparse.csc_array, lower: Floats, upper: Floats) -> None:
        count = len(lower)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        _checked(self._highs.addCols(count, np.zeros(count), lower, upper, *entries))

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = (np.full(len(columns), bound, dtype=float) for bound in (lower, upper))
        _checked(self._highs.changeColsBounds(len(columns), columns, *bounds))

    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None:
        _checked(self._highs.changeRowsBounds(len(rows), rows, *self._row_range(rows, rhs)))

    def solve(self, objective: Floats, effort: Effort | None = None) -> Solution:
        effort = effort or Effort()
        if effort.clock.expired:
            return Solution("unknown")
        outcome = self._run(objective, effort)
        if outcome == _Outcome.kUnboundedOrInfeasible:
            outcome = self._run(np.zeros_like(objective), Effort(effort.clock))
            if outcome == _Outcome.kOptimal:
                return Solution("unbounded")
        cutoff = effort.cutoff if self._is_mip else math.inf
        if outcome == _Outcome.kInfeasible:
            return Solution("infeasible", bound=cutoff)
        if outcome == _Outcome.kUnbounded:
            return Solution("unbounded")
        if outcome == _Outcome.kMemoryLimit:
            raise SolverOutOfMemory(_NO_MEMORY)
        if outcome != _Outcome.kOptimal and outcome not in _CUT_SHORT:
            raise SolverError(
                Message.error(
                    "highs-status",
                    "HiGHS stopped with '{status}'.",
                    "Check the data for extreme values, or try {gurobi}.",
                    status=self._highs.modelStatusToString(outcome),
                    gurobi=Option("solver", "gurobi"),
                )
            )
        found = self._solution(proved=outcome == _Outcome.kOptimal)
        # HiGHS keeps a point that it meets above the cutoff, and then calls it optimal.
        if found.x is not None and found.value > cutoff:
            ended = found.status == "optimal" and found.bound >= cutoff
            return Solution("infeasible" if ended else "unknown", bound=min(found.bound, cutoff))
        return found

    def _run(self, objective: Floats, effort: Effort) -> Any:
        highs = self._highs
        _checked(highs.changeColsCost(len(objective), np.arange(len(objective)), objective))
        if self._is_mip:
            self._set(mip_rel_gap=effort.gap, mip_max_nodes=effort.nodes)
            self._set(objective_bound=effort.cutoff)
            for option in _DEAR_SEARCH:
                highs.setOptionValue(option, not effort.light)  # older versions lack some
            if effort.start is not None:
                given = np.flatnonzero(~np.isnan(effort.start))
                highs.setSolution(len(given), given, effort.start[given])
        else:
            self._set(simplex_strategy=_PRIMAL_SIMPLEX if effort.primal else _DUAL_SIMPLEX)
        self._search(effort)
        if highs.getModelStatus() in (_Outcome.kUnknown, _Outcome.kSolveError, _Outcome.kNotset):
            # Nearly always a warm start or a presolve that lost its way at our tight tolerance.
            highs.clearSolver()
            self._set(presolve="off", simplex_strategy=_DUAL_SIMPLEX)
            self._set(primal_feasibility_tolerance=1e-7, dual_feasibility_tolerance=1e-7)
            self._search(effort)
        return highs.getModelStatus()

    def _search(self, effort: Effort) -> None:
        highs = self._highs

        def interrupt(event: Any) -> None:
            if self._is_mip:
                listener.report(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            event.interrupt(listener.must_stop)

        # An LP's limit counts the time of this model's earlier solves too.
        self._set(time_limit=effort.clock.left + (0 if self._is_mip else highs.getRunTime()))
        if not self._is_mip and len(self._relations) <= _INTERRUPTIBLE_ROWS:
            _run(highs)
            return
        with Listener(effort) as listener:
            if listener.needed:
                events = highs.cbMipInterrupt if self._is_mip else highs.cbSimplexInterrupt
                events.subscribe(interrupt)
            _run(highs)
            highs.clearCallbacks()

    def _solution(self, *, proved: bool) -> Solution:
        info = self._highs.getInfo()
        value = info.objective_function_value
        bound = info.mip_dual_bound if self._is_mip else value if proved else -math.inf
        if not proved and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Solution("unknown", bound=bound if math.isfinite(bound) else -math.inf)
        point = self._highs.getSolution()
        duals = np.array(point.row_dual) if proved and not self._is_mip else None
        status = "optimal" if proved else "feasible"
        return Solution(status, np.array(point.col_value), value, min(bound, value), duals)  # type: ignore[arg-type]

    def _row_range(self, rows: Ints, rhs: ArrayLike) -> tuple[Floats, Floats]:
        relations = self._relations[rows]
        return np.where(relations == "<=", -np.inf, rhs), np.where(relations == ">=", np.inf, rhs)

    def _set(self, **options: float | str) -> None:
        for option, value in options.items():
            _checked(self._highs.setOptionValue(option, value))


def _run(highs: Any) -> None:
    try:
        highs.run()
    except RuntimeError as error:
        # Under a cap on memory, what fails first is often the start of its threads.
        if os.strerror(errno.EAGAIN) in str(error):
            raise SolverOutOfMemory(_NO_MEMORY) from error
        raise


def _checked(status: Any) -> None:
    """HiGHS reports a failed call only through its return value."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Check the data for extreme values.")
