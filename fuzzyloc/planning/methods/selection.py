"""Which solver and which method a problem gets."""

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.model import whole_model
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.choice import open_solver

_DIRECT_UP_TO = 2000  # variables, on Gurobi
# Past this, building and presolving the model alone would overrun any usual time limit.
_MOST_DIRECT_PAIRS = 1_000_000
# Rows that hold the earlier stages.
_HELD_ROWS = 4


def choose_method(problem: Problem, settings: Settings) -> tuple[Solver, str, tuple[str, ...]]:
    """The open solver, the method, and what the user must be told about them."""
    variables, rows = _size(problem)
    if settings.method == "direct" and variables > _MOST_DIRECT_PAIRS:
        raise InputError(
            f"--method direct takes up to {_MOST_DIRECT_PAIRS:,} customer-site pairs, and this "
            f"has {variables:,}. Use --method decomposed."
        )
    solver, why = open_solver(settings.solver, variables, rows + _HELD_ROWS)
    method = settings.method
    if method == "auto":
        small = variables <= _DIRECT_UP_TO and solver.takes(variables, rows + _HELD_ROWS)
        direct = solver.name == "gurobi" and small and not _is_extreme(problem)
        method = "direct" if direct else "decomposed"
    return solver, method, (why,) if why else ()


def _size(problem: Problem) -> tuple[int, int]:
    """The whole model's variables and rows; the pairs stand for both where it is plainly large."""
    pairs = int(problem.allowed.sum())
    if pairs > _DIRECT_UP_TO:
        return pairs, pairs
    program = whole_model(problem, Links.where(problem.allowed)).program
    return program.size, len(program.rhs)


def _is_extreme(problem: Problem) -> bool:
    """A cost or a demand so far from the typical one, 1, that a MIP's tolerances would matter."""
    dearest = problem.rate[-1] * problem.distance[-1][problem.allowed].max(initial=0)
    demand = problem.d[-1]
    return bool(dearest > 1e4 or (demand > 1e4).any() or (demand < 1e-4).any())
