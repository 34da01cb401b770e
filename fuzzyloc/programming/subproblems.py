"""Solving the crisp programs to which each method reduces its fuzzy one, exactly.

A method opens one solver with `solver_for`, and calls `minimise` as often as it needs. The answer
is always a proved optimum whose integer variables are whole. Anything else raises an error.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, SolverError, UnboundedError
from fuzzyloc.messages import Message
from fuzzyloc.programming.rationals import objective_scale
from fuzzyloc.solvers.base import Effort, Model, Solver, SolverResult, Status
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.multiobjective import LexicographicResult, lexicographic
from fuzzyloc.solvers.program import SparseProgram

# Most methods are a series of similar solves, where the dearer heuristics do not pay.
EFFORT = Effort(light=True)
# Room in the licence for the cuts and holds that a method adds.
_MORE_VARIABLES, _MORE_ROWS = 1, 100
# A rounded point may break a row by the first, plus the second times the size of the row's terms,
# which is the error of floating point in adding them up.
_ROW_SLACK, _RELATIVE_ROW_SLACK = 1e-7, 1e-13


@contextmanager
def solver_for(name: str, crisp: SparseProgram) -> Iterator[tuple[Solver, tuple[Message, ...]]]:
    """Open the named solver for programs of this size. Yield it, and the notes for the result."""
    solver, why = open_solver(name, crisp.size + _MORE_VARIABLES, len(crisp.rhs) + _MORE_ROWS)
    with solver:
        yield StrictSolver(solver), tuple(note for note in (why, solver.licence_note) if note)


def minimise(solver: Solver, crisp: SparseProgram, *objectives: Floats) -> Floats:
    """Return the point that minimises the objectives, in order of priority."""
    stages = [
        costs * objective_scale(costs, whole=not costs[~crisp.integer].any())
        for costs in objectives
    ]
    x = optimal_point(lexicographic(solver, crisp, stages, EFFORT))
    if len(stages) > 1 and 0 < crisp.integer.sum() < crisp.size:
        # The slack with which a MIP's stages are held would show in the continuous variables.
        vertex = lexicographic(solver, crisp.fixed_at(x), stages)
        return optimal_point(vertex) if vertex.status == "optimal" else x
    return x


def optimal_point(found: LexicographicResult) -> Floats:
    """Return the point of a solve, or raise an error if it is no proved optimum."""
    require_optimal(found.status)
    return np.asarray(found.x)


def require_optimal(status: Status) -> None:
    """Raise the error that belongs to any status but "optimal"."""
    if status == "infeasible":
        raise InfeasibleError("The program is infeasible: no point satisfies all rows and bounds.")
    if status == "unbounded":
        raise UnboundedError(
            "The program is unbounded: the objective improves without end. "
            "Check the sense, or add a row or bounds."
        )
    if status != "optimal":
        raise SolverError(
            "The solver could not prove an optimum. Check the data for extreme values, "
            "or try the other solver."
        )


class StrictSolver(Solver):
    """A wrapper round a solver that rounds each point and checks it against the rows.

    Solvers take 0.000001 for 0, and a coefficient of a million makes that a whole unit. Where the
    rounded point breaks a row, this solver branches on a variable of that row, and solves again.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.name = solver.name

    def load(self, program: SparseProgram) -> Model:
        return self._solver.load(program)

    def solve(
        self, program: SparseProgram, objective: Floats, effort: Effort | None = None
    ) -> SolverResult:
        found = self._solver.solve(program, objective, effort)
        if found.x is None or not program.integer.any():
            return found
        x = np.clip(found.x, program.lower, program.upper)
        rounded = np.where(program.integer, np.round(x), x)
        branches = _branches(program, x, rounded) if found.status == "optimal" else None
        if branches is None:
            return replace(found, x=rounded, value=float(objective @ rounded))
        parts = [self.solve(branch, objective, effort) for branch in branches]
        parts.append(SolverResult("infeasible", bound=np.inf))  # the answer if there is no branch
        best = min(parts, key=lambda part: part.value)
        if all(part.status in ("optimal", "infeasible") for part in parts):
            return replace(best, bound=min(part.bound for part in parts))
        status: Status = "unknown" if best.x is None else "feasible"
        return SolverResult(status, best.x, best.value, found.bound)

    def solve_in_order(
        self, program: SparseProgram, objectives: Sequence[Floats], effort: Effort
    ) -> list[SolverResult] | None:
        """Solve an LP's stages while holding each with no slack, which keeps x on a vertex.

        That nearly always works. If it does not, and for a MIP, return None.
        """
        if program.integer.any():
            return None
        stages: list[SolverResult] = []
        for stage, objective in enumerate(objectives):
            stages.append(self.solve(program, objective, effort))
            if stages[-1].status != "optimal":
                return None
            program = program.with_rows(f"hold_{stage}", objective, "<=", stages[-1].value)
        return stages


def _branches(program: SparseProgram, x: Floats, rounded: Floats) -> list[SparseProgram] | None:
    """Split a program whose rounded point breaks a row, or return None if that point may stand.

    The variable most to blame is put below, at and above its rounded value. No branches mean that
    the program is infeasible: every variable of a broken row is fixed already.
    """
    over = program.matrix @ rounded - program.rhs
    excess = np.where(program.relations == "==", abs(over), over)
    excess[program.relations == ">="] *= -1
    sizes = abs(program.matrix)
    broken = excess > _ROW_SLACK + _RELATIVE_ROW_SLACK * (sizes @ np.abs(rounded))
    # How far the rounding of each variable has moved the broken rows.
    blame = (broken @ sizes) * np.abs(rounded - x)
    if blame.max() <= _ROW_SLACK / 10:
        # Rounding did no harm. A row with a continuous variable is allowed the solver's tolerance.
        broken &= (sizes @ ~program.integer) == 0
        if not broken.any():
            return None
        blame = np.where(program.lower < program.upper, broken @ sizes, 0)
        if not blame.any():
            return []
    at_fault = np.arange(program.size) == blame.argmax()
    ranges = (program.lower, rounded - 1), (rounded, rounded), (rounded + 1, program.upper)
    return [
        replace(
            program,
            lower=np.where(at_fault, lower, program.lower),
            upper=np.where(at_fault, upper, program.upper),
        )
        for lower, upper in ranges
        if (lower <= upper)[at_fault].all()
    ]
