"""One solver for the length of a method, with its statuses turned into errors."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, SolverError, UnboundedError
from fuzzyloc.programming.rationals import unit
from fuzzyloc.solvers.base import Effort, Solver, Status
from fuzzyloc.solvers.choice import open_solver
from fuzzyloc.solvers.lexicographic import Ordered, lexicographic
from fuzzyloc.solvers.program import Program as Crisp
from fuzzyloc.solvers.strict import Strict

# Most methods are a series of similar solves, where the dearer heuristics do not pay.
EFFORT = Effort(light=True)
# Room in the licence for the cuts and holds that a method adds.
_MORE_VARIABLES, _MORE_ROWS = 1, 100


@contextmanager
def opened(name: str, crisp: Crisp) -> Iterator[tuple[Solver, tuple[str, ...]]]:
    """The solver, and what a result must say about it."""
    solver, why = open_solver(name, crisp.size + _MORE_VARIABLES, len(crisp.rhs) + _MORE_ROWS)
    with solver:
        yield Strict(solver), tuple(note for note in (why, solver.licence_note) if note)


def minimise(solver: Solver, crisp: Crisp, *objectives: Floats) -> Floats:
    """The proved optimum of the objectives in order."""
    stages = [c * unit(c, whole=not c[~crisp.integer].any()) for c in objectives]
    x = proved(lexicographic(solver, crisp, stages, EFFORT))
    if len(stages) > 1 and 0 < crisp.integer.sum() < crisp.size:
        # The slack with which a MIP's stages are held would show in the continuous variables.
        vertex = lexicographic(solver, crisp.fixed_at(x), stages)
        return proved(vertex) if vertex.status == "optimal" else x
    return x


def proved(found: Ordered) -> Floats:
    require_optimal(found.status)
    return np.asarray(found.x)


def require_optimal(status: Status) -> None:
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
