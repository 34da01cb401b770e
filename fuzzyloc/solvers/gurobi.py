"""The solver Gurobi, on the user's licence or on the size-limited one that comes with gurobipy.

This implements the interface of `base`. Open it through `choice.open_solver`.
"""

from __future__ import annotations

import math
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from numpy.typing import ArrayLike
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.errors import SolverError
from fuzzyloc.messages import Level, Message, Option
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

# The most variables, and the most rows, that the bundled licence takes.
_BUNDLED_LIMIT = 2000
_USE_HIGHS = Option("solver", "highs")
# With Gurobi's hierarchical objectives, a later stage may worsen an earlier one by MIPGap. So they
# run with a tiny gap, and only if the user has not asked for a wide one.
_NATIVE_GAP = 1e-9
_NATIVE_UP_TO_GAP = 1e-6
# The statuses of a search that ended early, and may have found a point.
_CUT_SHORT = (GRB.TIME_LIMIT, GRB.INTERRUPTED, GRB.NODE_LIMIT, GRB.SUBOPTIMAL)
# The same for limits that only the user's gurobi.env can set, with the parameters' names there.
_USER_LIMITS = {
    GRB.ITERATION_LIMIT: "IterationLimit or BarIterLimit",
    GRB.SOLUTION_LIMIT: "SolutionLimit",
    GRB.USER_OBJ_LIMIT: "BestObjStop or BestBdStop",
    GRB.WORK_LIMIT: "WorkLimit",
    GRB.MEM_LIMIT: "SoftMemLimit",
}


@contextmanager
def _errors_translated() -> Iterator[None]:
    """Turn an error of Gurobi's within the block into a `SolverError` that gives the way out."""
    try:
        yield
    except gurobipy.GurobiError as error:
        kind = SolverError
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            cause = f"its licence takes only {_BUNDLED_LIMIT:,} variables and constraints"
        elif error.errno == GRB.Error.OUT_OF_MEMORY:
            kind = SolverOutOfMemory
            cause = "it is out of memory, or has reached the MemLimit of your gurobi.env"
        else:
            cause = " ".join(str(error).split()).rstrip(".")
        raise kind(
            Message.error(
                "gurobi-cannot-run",
                "Gurobi cannot run: {cause}.",
                "Use {highs}.",
                cause=cause,
                highs=_USE_HIGHS,
            )
        ) from error


class Gurobi(Solver):
    """Gurobi with an environment of its own, which holds the licence until it is closed."""

    name = "gurobi"

    def __init__(self) -> None:
        # The limits of the user's gurobi.env that have ended a search. The models add to it.
        self._limits_reached: set[str] = set()
        with _errors_translated():
            # Silent from the start, or the licence banner goes to standard output.
            self._env = gurobipy.Env(params={"OutputFlag": 0})
            self._limited = self._is_size_limited()

    def _is_size_limited(self) -> bool:
        """Find out whether this is the bundled licence, by solving a model just past its limit."""
        with gurobipy.Model(env=self._env) as probe:
            probe.addMVar(_BUNDLED_LIMIT + 1)
            try:
                probe.optimize()
            except gurobipy.GurobiError as error:
                if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                    raise
                return True
        return False

    def takes(self, variables: int, rows: int) -> bool:
        return not self._limited or max(variables, rows) <= _BUNDLED_LIMIT

    @property
    def licence_note(self) -> Message | None:
        if not self._limited:
            return None
        return Message(
            "bundled-licence",
            "{summary}",
            "The HiGHS solver needs no licence.",
            level=Level.LICENCE,
            summary="Solved on Gurobi's bundled licence, which is for non-production use only.",
        )

    @property
    def notes(self) -> tuple[Message, ...]:
        limits = (
            Message(
                "gurobi-env-limit",
                "Gurobi ended a search at the {limit} of your gurobi.env.",
                "Raise that limit, or use {highs}.",
                level=Level.SOLVER,
                limit=limit,
                highs=_USE_HIGHS,
            )
            for limit in sorted(self._limits_reached)
        )
        return (*limits, *super().notes)

    def load(self, program: SparseProgram) -> _GurobiModel:
        with _errors_translated():
            return _GurobiModel(self._env, program, self._limits_reached)

    def solve_in_order(
        self, program: SparseProgram, objectives: Sequence[Floats], effort: Effort
    ) -> list[SolverResult] | None:
        if effort.gap > _NATIVE_UP_TO_GAP or len(objectives) < 2 or not program.integer.any():
            return None
        with _errors_translated():
            return self.load(program).solve_in_order(objectives, effort)

    def close(self) -> None:
        self._env.dispose()


class _GurobiModel(Model):
    """A program held by Gurobi. It adds to `limits_reached` each user's limit that stops it."""

    def __init__(self, env: gurobipy.Env, program: SparseProgram, limits_reached: set[str]) -> None:
        model: Any = gurobipy.Model(env=env)
        self._limits_reached = limits_reached
        self._model = model
        self._is_mip = bool(program.integer.any())
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        x = model.addMVar(program.size, lb=program.lower, ub=program.upper, vtype=kinds)
        self._variables = x.tolist()
        self._rows = []
        if len(program.rhs):
            senses = program.relations.astype("U1")  # "<", ">" or "="
            self._rows = model.addMConstr(program.matrix, x, senses, program.rhs).tolist()
        model.Params.MIPGapAbs = 0
        if self._is_mip:
            model.Params.IntegralityFocus = 1
        else:
            model.Params.FeasibilityTol = model.Params.OptimalityTol = 1e-9

    def add_columns(self, matrix: sparse.csc_array, lower: Floats, upper: Floats) -> None:
        for index in range(len(lower)):
            span = slice(matrix.indptr[index], matrix.indptr[index + 1])
            rows = [self._rows[row] for row in matrix.indices[span]]
            column = gurobipy.Column(matrix.data[span].tolist(), rows)
            self._variables.append(self._model.addVar(lower[index], upper[index], column=column))

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        self._assign("LB", [self._variables[column] for column in columns], lower)
        self._assign("UB", [self._variables[column] for column in columns], upper)

    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None:
        self._assign("RHS", [self._rows[row] for row in rows], rhs)

    def solve(self, objective: Floats, effort: Effort | None = None) -> SolverResult:
        effort = effort or Effort()
        if effort.clock.expired:
            return SolverResult("unknown")
        model = self._model
        self._assign("Obj", self._variables, objective)
        model.Params.MIPGap = effort.gap
        model.Params.NodeLimit = effort.nodes
        model.Params.Cutoff = cutoff = effort.cutoff if self._is_mip else math.inf
        with _errors_translated():
            status = self._run(effort)
        if status in ("infeasible", "unbounded"):
            return SolverResult(status, bound=cutoff if status == "infeasible" else -math.inf)
        proved = status == "optimal"
        bound = model.ObjVal if proved else -math.inf
        if self._is_mip:
            bound = model.ObjBound
        if status == "unknown":
            return SolverResult(status, bound=bound if abs(bound) < GRB.INFINITY else -math.inf)
        duals = np.array(model.getAttr("Pi", self._rows)) if proved and not self._is_mip else None
        return SolverResult(status, self._point(), model.ObjVal, min(bound, model.ObjVal), duals)

    def solve_in_order(self, objectives: Sequence[Floats], effort: Effort) -> list[SolverResult]:
        """Minimise the objectives in order by Gurobi's hierarchical objectives, as for `Solver`."""
        if effort.clock.expired:
            return [SolverResult("unknown")]
        model = self._model
        for stage, objective in enumerate(objectives):
            expression = gurobipy.LinExpr(objective.tolist(), self._variables)
            priority = len(objectives) - stage
            model.setObjectiveN(expression, stage, priority=priority, abstol=0, reltol=0)
        model.Params.MIPGap = _NATIVE_GAP
        status = self._run(effort)
        if status not in ("optimal", "feasible"):
            return [SolverResult(status, bound=math.inf if status == "infeasible" else -math.inf)]
        x, stages = self._point(), []
        if status == "optimal" and not model.NumObjPasses:  # presolve alone has solved it
            return [
                SolverResult(status, x, float(costs @ x), float(costs @ x)) for costs in objectives
            ]
        for stage in range(model.NumObjPasses):
            model.Params.ObjPassNumber = stage
            value = float(objectives[stage] @ x)
            proved = model.ObjPassNStatus == GRB.OPTIMAL
            bound = model.ObjPassNObjBound
            bound = min(bound, value) if abs(bound) < GRB.INFINITY else -math.inf
            stages.append(SolverResult("optimal" if proved else "feasible", x, value, bound))
        return stages or [SolverResult("feasible", x, float(objectives[0] @ x))]

    def _run(self, effort: Effort) -> Status:
        """Solve the model with the objective that it has, and translate Gurobi's status."""
        model = self._model
        if effort.start is not None and self._is_mip:
            self._assign("Start", self._variables, np.nan_to_num(effort.start, nan=GRB.UNDEFINED))
        self._optimise(effort)
        if model.Status in (GRB.INF_OR_UNBD, GRB.UNBOUNDED):
            # Neither status says whether any point is feasible, so look for one with no objective.
            model.NumObj = 0
            self._assign("Obj", self._variables, 0.0)
            self._optimise(Effort(effort.clock))
            if model.SolCount:
                return "unbounded"
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            return "infeasible"
        if model.Status == GRB.OPTIMAL:
            return "optimal"
        if model.Status in _USER_LIMITS:
            self._limits_reached.add(_USER_LIMITS[model.Status])
        if model.Status in (*_CUT_SHORT, *_USER_LIMITS):
            return "feasible" if model.SolCount else "unknown"
        raise SolverError(
            Message.error(
                "gurobi-status",
                "Gurobi stopped with status {status}.",
                "Try {highs}.",
                status=model.Status,
                highs=_USE_HIGHS,
            )
        )

    def _optimise(self, effort: Effort) -> None:
        """Call Gurobi once, under the time limit, the stop signal and Ctrl-C."""
        model, terminated = self._model, False

        def callback(_: Any, where: int) -> None:
            nonlocal terminated
            if effort.watch and where == GRB.Callback.MIP:
                best = model.cbGet(GRB.Callback.MIP_OBJBST)
                bound = model.cbGet(GRB.Callback.MIP_OBJBND)
                monitor.report(best if best < GRB.INFINITY else math.inf, bound)
            if monitor.must_stop:
                terminated = True
                model.terminate()

        model.Params.TimeLimit = effort.clock.left
        with SolveMonitor(effort) as monitor:
            model.optimize(callback if effort.watch or effort.clock.stop else None)
        if model.Status == GRB.INTERRUPTED and not terminated:
            signal.raise_signal(signal.SIGINT)  # Gurobi took a Ctrl-C that was meant for Python

    def _point(self) -> Floats:
        """Return the value of each variable at the best point found."""
        return np.array(self._model.getAttr("X", self._variables))

    def _assign(self, attribute: str, items: list[Any], values: ArrayLike) -> None:
        """Set an attribute of these variables or rows, to one value for all or one for each."""
        self._model.setAttr(attribute, items, np.full(len(items), values, dtype=float).tolist())
