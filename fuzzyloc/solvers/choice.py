"""Opening the solver that the user asked for, or choosing one.

Each solver's library is imported only when that solver is opened, so HiGHS runs where Gurobi is
missing or has no licence.
"""

from fuzzyloc.errors import InputError, SolverError
from fuzzyloc.messages import Level, Message, Option, Phrase
from fuzzyloc.solvers.base import Solver


def open_solver(name: str, variables: int = 0, rows: int = 0) -> tuple[Solver, Message | None]:
    """Open the named solver. Return it and, if "auto" had to pass over Gurobi, a note on why.

    "auto" takes Gurobi if its licence allows a program with that many variables and rows, and
    otherwise HiGHS.
    """
    if name == "gurobi":
        return _open_gurobi(), None
    if name == "highs":
        return _open_highs(), None
    if name != "auto":
        raise InputError(f"There is no solver {name!r}. Choose auto, gurobi or highs.")
    try:
        gurobi = _open_gurobi()
    except SolverError as error:
        return _open_highs(), passed_over(error)
    if gurobi.takes(variables, rows):
        return gurobi, None
    gurobi.close()
    finding = "Using HiGHS: this model is too large for the Gurobi licence here."
    return _open_highs(), Message("too-large-for-licence", finding, level=Level.SOLVER)


def passed_over(error: SolverError) -> Message:
    """Return the note that "auto" goes on with HiGHS, because Gurobi failed with this error."""
    why = Phrase.joining((problem.finding for problem in error.problems), "\n")
    return Message("gurobi-passed-over", "Using HiGHS. {why}", level=Level.SOLVER, why=why)


def _open_gurobi() -> Solver:
    """Import and start Gurobi, or raise a `SolverError` that says why it cannot run."""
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


def _open_highs() -> Solver:
    """Import and start HiGHS."""
    from fuzzyloc.solvers.highs import Highs

    return Highs()
