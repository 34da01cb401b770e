"""The solver HiGHS, which is open source and needs no licence.

This implements the interface of `base`. Open it through `choice.open_solver`. HiGHS's own mode for
several objectives is not used, since it drops the later stages at a time limit.
"""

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
from fuzzyloc.solvers.base import (
    Effort,
    Model,
    SolveMonitor,
    Solver,
    SolverOutOfMemory,
    SolverResult,
    Status,
)
from fuzzyloc.solvers.program import SparseProgram

_HighsStatus = highspy.HighsModelStatus
# The statuses of a search that ended early, and may have found a point.
_CUT_SHORT = (_HighsStatus.kTimeLimit, _HighsStatus.kInterrupt, _HighsStatus.kSolutionLimit)
# The parts of a MIP search that `Effort.light` turns off.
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
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4  # values of the option simplex_strategy
_NO_MEMORY = "HiGHS is out of memory. Try fewer sites or customers."


class Highs(Solver):
    """HiGHS as a `Solver`. It holds nothing itself: each model has its own instance."""

    name = "highs"

    def load(self, program: SparseProgram) -> Model:
        return _HighsModel(program)


class _HighsModel(Model):
    """A program held by an instance of HiGHS."""

    def __init__(self, program: SparseProgram) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._relations = program.relations
        self._is_mip = bool(program.integer.any())
        self._set_options(output_flag=False, mip_abs_gap=0.0)
        if not self._is_mip:
            self._set_options(primal_feasibility_tolerance=1e-9, dual_feasibility_tolerance=1e-9)
        matrix = program.matrix
        _check(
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
        _check(self._highs.addCols(count, np.zeros(count), lower, upper, *entries))

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = (np.full(len(columns), bound, dtype=float) for bound in (lower, upper))
        _check(self._highs.changeColsBounds(len(columns), columns, *bounds))

    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None:
        _check(self._highs.changeRowsBounds(len(rows), rows, *self._row_range(rows, rhs)))

    def solve(self, objective: Floats, effort: Effort | None = None) -> SolverResult:
        effort = effort or Effort()
        if effort.clock.expired:
            return SolverResult("unknown")
        status = self._run(objective, effort)
        if status == _HighsStatus.kUnboundedOrInfeasible:  # it is unbounded if it has any point
            status = self._run(np.zeros_like(objective), Effort(effort.clock))
            if status == _HighsStatus.kOptimal:
                return SolverResult("unbounded")
        cutoff = effort.cutoff if self._is_mip else math.inf
        if status == _HighsStatus.kInfeasible:
            return SolverResult("infeasible", bound=cutoff)
        if status == _HighsStatus.kUnbounded:
            return SolverResult("unbounded")
        if status == _HighsStatus.kMemoryLimit:
            raise SolverOutOfMemory(_NO_MEMORY)
        if status != _HighsStatus.kOptimal and status not in _CUT_SHORT:
            raise SolverError(
                Message.error(
                    "highs-status",
                    "HiGHS stopped with '{status}'.",
                    "Check the data for extreme values, or try {gurobi}.",
                    status=self._highs.modelStatusToString(status),
                    gurobi=Option("solver", "gurobi"),
                )
            )
        found = self._result(proved=status == _HighsStatus.kOptimal)
        # HiGHS keeps a point that it meets above the cutoff, and then calls it optimal.
        if found.x is not None and found.value > cutoff:
            ended = found.status == "optimal" and found.bound >= cutoff
            return SolverResult(
                "infeasible" if ended else "unknown", bound=min(found.bound, cutoff)
            )
        return found

    def _run(self, objective: Floats, effort: Effort) -> Any:
        """Solve for this objective, again with safer options if need be, and return the status."""
        highs = self._highs
        _check(highs.changeColsCost(len(objective), np.arange(len(objective)), objective))
        if self._is_mip:
            self._set_options(mip_rel_gap=effort.gap, mip_max_nodes=effort.nodes)
            self._set_options(objective_bound=effort.cutoff)
            for option in _DEAR_SEARCH:
                highs.setOptionValue(option, not effort.light)  # older versions lack some
            if effort.start is not None:
                given = np.flatnonzero(~np.isnan(effort.start))
                highs.setSolution(len(given), given, effort.start[given])
        else:
            self._set_options(simplex_strategy=_PRIMAL_SIMPLEX if effort.primal else _DUAL_SIMPLEX)
        self._optimise(effort)
        if highs.getModelStatus() in (
            _HighsStatus.kUnknown,
            _HighsStatus.kSolveError,
            _HighsStatus.kNotset,
        ):
            # Nearly always a warm start or a presolve that lost its way at our tight tolerance.
            highs.clearSolver()
            self._set_options(presolve="off", simplex_strategy=_DUAL_SIMPLEX)
            self._set_options(primal_feasibility_tolerance=1e-7, dual_feasibility_tolerance=1e-7)
            self._optimise(effort)
        if not self._is_mip and highs.getModelStatus() == _HighsStatus.kUnknown:
            # The dual simplex sometimes cannot certify that an LP is infeasible. The primal can.
            highs.clearSolver()
            self._set_options(simplex_strategy=_PRIMAL_SIMPLEX)
            self._optimise(effort)
        return highs.getModelStatus()

    def _optimise(self, effort: Effort) -> None:
        """Call HiGHS once, under the time limit, the stop signal and Ctrl-C."""
        highs = self._highs

        def interrupt(event: Any) -> None:
            if self._is_mip:
                monitor.report(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            event.interrupt(monitor.must_stop)

        # An LP's limit counts the time of this model's earlier solves too.
        spent = 0 if self._is_mip else highs.getRunTime()
        self._set_options(time_limit=effort.clock.left + spent)
        if not self._is_mip and len(self._relations) <= _INTERRUPTIBLE_ROWS:
            _run_highs(highs)
            return
        with SolveMonitor(effort) as monitor:
            if monitor.needs_callback:
                events = highs.cbMipInterrupt if self._is_mip else highs.cbSimplexInterrupt
                events.subscribe(interrupt)
            _run_highs(highs)
            highs.clearCallbacks()

    def _result(self, *, proved: bool) -> SolverResult:
        """Return what the last run found. `proved` says that it ended as optimal."""
        info = self._highs.getInfo()
        value = info.objective_function_value
        bound = value if proved else -math.inf
        if self._is_mip:
            bound = info.mip_dual_bound
        if not proved and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return SolverResult("unknown", bound=bound if math.isfinite(bound) else -math.inf)
        point = self._highs.getSolution()
        duals = np.array(point.row_dual) if proved and not self._is_mip else None
        status: Status = "optimal" if proved else "feasible"
        return SolverResult(status, np.array(point.col_value), value, min(bound, value), duals)

    def _row_range(self, rows: Ints, rhs: ArrayLike) -> tuple[Floats, Floats]:
        """Return the lower and upper limits of these rows, which is how HiGHS takes a relation."""
        relations = self._relations[rows]
        return np.where(relations == "<=", -np.inf, rhs), np.where(relations == ">=", np.inf, rhs)

    def _set_options(self, **options: float | str) -> None:
        """Set options of HiGHS, by their own names."""
        for option, value in options.items():
            _check(self._highs.setOptionValue(option, value))


def _run_highs(highs: Any) -> None:
    """Run HiGHS, and raise `SolverOutOfMemory` if it cannot start its threads."""
    try:
        highs.run()
    except RuntimeError as error:
        # Under a cap on memory, what fails first is often the start of its threads.
        if os.strerror(errno.EAGAIN) in str(error):
            raise SolverOutOfMemory(_NO_MEMORY) from error
        raise


def _check(status: Any) -> None:
    """Raise an error if a call to HiGHS failed, which it tells only by the status returned."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Check the data for extreme values.")
