"""Which solver runs. Each is imported only when it is asked for."""

from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.messages import Level, Message, Option, Phrase
from fuzzyloc.solvers.base import Solver


def open_solver(name: str, variables: int = 0, rows: int = 0) -> tuple[Solver, Message | None]:
    """The named solver and, if `auto` had to pass over Gurobi, one line that says why.

    `auto` takes Gurobi when its licence allows a program with that many variables and rows.
    """
    if name not in ("auto", "gurobi", "highs"):
        raise InputError(f"There is no solver {name!r}. Choose auto, gurobi or highs.")
    if name == "gurobi":
        return _gurobi(), None
    why = None
    if name == "auto":
        try:
            gurobi = _gurobi()
        except SolverError as error:
            why = passed_over(error)
        else:
            if gurobi.takes(variables, rows):
                return gurobi, None
            gurobi.close()
            why = Message(
                "too-large-for-licence",
                "Using HiGHS: this model is too large for the Gurobi licence here.",
                level=Level.SOLVER,
            )
    from fuzzyloc.solvers.highs import Highs

    return Highs(), why


def passed_over(error: SolverError) -> Message:
    """The line that says why `auto` goes on without Gurobi."""
    why = Phrase.joining((problem.finding for problem in error.problems), "\n")
    return Message("gurobi-passed-over", "Using HiGHS. {why}", level=Level.SOLVER, why=why)


def _gurobi() -> Solver:
    try:
        from fuzzyloc.solvers.gurobi import Gurobi
    except ImportError as error:
        raise SolverError(
            Message.error(
                "gurobi-not-installed",
                "Gurobi cannot run: gurobipy is not installed.",
                "Use {highs}.",
                highs=Option("solver", "highs"),
            )
        ) from error
    return Gurobi()
