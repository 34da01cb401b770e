"""The interface that every solver offers, in one vocabulary. All objectives are minimised.

A `Solver` holds a licence, if it needs one, and loads a `SparseProgram` into a `Model`. That can be
changed and solved again. Each solve is given an `Effort`, and returns a `SolverResult`. `gurobi`
and `highs` implement this, and both use `SolveMonitor` to hear Ctrl-C while they run.
"""

from __future__ import annotations

import math
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from numpy.typing import ArrayLike
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.errors import SolverError
from fuzzyloc.messages import Message
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.program import SparseProgram

# A solve that was cut short is "feasible" if it has found a point, and "unknown" if it has not.
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class SolverOutOfMemory(SolverError, MemoryError):
    """A solver's own report that it has no memory left."""


@dataclass(frozen=True, eq=False)
class SolverResult:
    """What one solve of a program found.

    Attributes:
        status: How the solve ended. "optimal" means within the gap that was asked for.
        x: The value of each variable at the best point, or None if there is no point.
        value: The objective at that point.
        bound: A true lower bound on the optimum.
        duals: For an LP solved to optimality, d(value) / d(rhs) for each row.
    """

    status: Status
    x: Floats | None = None
    value: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None


@dataclass(frozen=True, eq=False)
class Effort:
    """How long and how hard one solve tries, and the hints that it is given.

    Attributes:
        clock: The time limit and the stop signal.
        gap: The relative gap between value and bound at which a MIP counts as solved.
        start: A MIP's first point. The solver fills in the entries that are NaN.
        cutoff: A MIP with no point of at most this value counts as infeasible, with this bound.
        watch: Called during a MIP search with the best value and the bound so far.
        nodes: The most nodes of a MIP search. Unlike time, this gives the same answer each run.
        light: Whether to skip the solver's dearer heuristics, as suits one of many small MIPs.
        primal: Whether an LP goes on with the primal simplex, as suits one whose last point is
            still feasible.
    """

    clock: Clock = field(default_factory=Clock)
    gap: float = 0.0
    start: Floats | None = None
    cutoff: float = math.inf
    watch: Callable[[float, float], None] | None = None
    nodes: int = 2**31 - 1
    light: bool = False
    primal: bool = False


class Solver(ABC):
    """A solver of linear and mixed-integer programs. Use it in a `with` block, in one thread.

    Attributes:
        name: Its name in the option `solver`, and in results.
    """

    name: str

    @abstractmethod
    def load(self, program: SparseProgram) -> Model:
        """Hand a program to the solver, for solving once or many times."""

    def solve(
        self, program: SparseProgram, objective: Floats, effort: Effort | None = None
    ) -> SolverResult:
        """Minimise `objective @ x` over a program that is needed only once."""
        return self.load(program).solve(objective, effort)

    def solve_in_order(
        self, program: SparseProgram, objectives: Sequence[Floats], effort: Effort
    ) -> list[SolverResult] | None:
        """Minimise several objectives in order of priority, by the solver's own means.

        Returns:
            A result for each stage that was reached, or None if the solver has no exact way of
            its own. `multiobjective.lexicographic` then drives the stages.
        """
        return None

    def takes(self, variables: int, rows: int) -> bool:
        """Return whether the licence allows a program of this size."""
        return True

    @property
    def licence_note(self) -> Message | None:
        """The note that a result must carry about the licence that produced it, if any."""
        return None

    @property
    def notes(self) -> tuple[Message, ...]:
        """Every note that a result must carry about the solver. Ask when the search is over."""
        return (self.licence_note,) if self.licence_note else ()

    def close(self) -> None:  # noqa: B027 - most solvers hold nothing
        """Give back the licence."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Model(ABC):
    """A program held by a solver, so that the next solve starts from the last basis."""

    @abstractmethod
    def solve(self, objective: Floats, effort: Effort | None = None) -> SolverResult:
        """Minimise `objective @ x` over the program as it stands."""

    @abstractmethod
    def add_columns(self, matrix: sparse.csc_array, lower: Floats, upper: Floats) -> None:
        """Append continuous variables, given their coefficients as rows x added variables."""

    @abstractmethod
    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the bounds of these variables, to one value for all or one for each."""

    @abstractmethod
    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None:
        """Change the right-hand sides of these rows, to one value for all or one for each."""


class SolveMonitor:
    """Python's side of a running solver: it reports progress, and says when to stop.

    Both solvers swallow whatever a callback raises. So within this context manager, Ctrl-C or an
    error from `Effort.watch` is only recorded. It makes `must_stop` true, and is raised on leaving
    the block, when the solver has stopped.
    """

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._raised: BaseException | None = None
        self._ctrl_c_handler: Any = None

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():  # only it may set a handler
            handler = signal.getsignal(signal.SIGINT)
            if callable(handler):
                self._ctrl_c_handler = handler
                signal.signal(signal.SIGINT, lambda *where: self._call_guarded(handler, *where))
        return self

    def __exit__(self, *_: object) -> None:
        if self._ctrl_c_handler:
            signal.signal(signal.SIGINT, self._ctrl_c_handler)
        if self._raised:
            raise self._raised

    @property
    def needs_callback(self) -> bool:
        """Whether the solver should call back: to report, to stop, or for Python to hear Ctrl-C.

        Python handles a signal only while Python code runs.
        """
        effort = self._effort
        return bool(self._ctrl_c_handler or effort.watch) or effort.clock.stop is not None

    @property
    def must_stop(self) -> bool:
        """Whether the solver should end its search now."""
        return self._raised is not None or self._effort.clock.stopped

    def report(self, best: float, bound: float) -> None:
        """Pass the best value and the bound so far to `Effort.watch`, if there is one."""
        if self._effort.watch and not self._raised:
            self._call_guarded(self._effort.watch, best, bound)

    def _call_guarded(self, function: Callable[..., object], *arguments: object) -> None:
        """Call a function, and keep the first error for later in place of raising it."""
        try:
            function(*arguments)
        except BaseException as error:
            self._raised = self._raised or error
