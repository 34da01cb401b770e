"""Which solver and which method a problem gets."""

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.formulation.model import whole_model
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.planning.decomposition.stages import DECOMPOSED
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.choice import open_solver

_DIRECT_UP_TO = 2000  # variables, on Gurobi
# Rows that hold the earlier stages.
_HELD_ROWS = 4


def choose_engine(problem: Problem, settings: Settings) -> tuple[Solver, str, tuple[str, ...]]:
    """The open solver, the method, and what the user must be told about them."""
    decomposable = settings.objective in DECOMPOSED
    if settings.method == "decomposed" and not decomposable:
        raise InputError(
            f"--objective {settings.objective} has no decomposed method. Use --method direct."
        )
    variables, rows = _size(problem)
    solver, why = open_solver(settings.solver, variables, rows + _HELD_ROWS)
    method = settings.method
    if method == "auto":
        small = variables <= _DIRECT_UP_TO and solver.takes(variables, rows + _HELD_ROWS)
        direct = not decomposable or (solver.name == "gurobi" and small)
        method = "direct" if direct else "decomposed"
    return solver, method, tuple(note for note in (why, solver.licence_note) if note)


def _size(problem: Problem) -> tuple[int, int]:
    """The whole model's variables and rows; the pairs stand for both where it is plainly large."""
    pairs = int(problem.allowed.sum())
    if pairs > _DIRECT_UP_TO:
        return pairs, pairs
    program = whole_model(problem, Links.where(problem.allowed)).program
    return program.size, len(program.rhs)
