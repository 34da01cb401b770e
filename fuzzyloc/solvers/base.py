"""What every solver offers, in one vocabulary. All objectives are minimised."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from numpy.typing import ArrayLike
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.errors import SolverError
from fuzzyloc.messages import Message
from fuzzyloc.solvers.clock import Clock
from fuzzyloc.solvers.program import Program

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class SolverOutOfMemory(SolverError, MemoryError):
    """A solver's own report that it has no memory left."""


@dataclass(frozen=True, eq=False)
class Solution:
    """`bound` is a true lower bound. `duals`, of a solved LP, are d(value) / d(rhs)."""

    status: Status
    x: Floats | None = None
    value: float = math.inf
    bound: float = -math.inf
    duals: Floats | None = None


@dataclass(frozen=True, eq=False)
class Effort:
    """How long and how hard a solver tries, and what it is told to help it."""

    clock: Clock = field(default_factory=Clock)
    gap: float = 0.0
    # A MIP's first point; the solver fills in where it is NaN.
    start: Floats | None = None
    # A MIP with no point of at most this value counts as infeasible, and this is its bound.
    cutoff: float = math.inf
    # Called during a MIP search with the best value and the bound so far.
    watch: Callable[[float, float], None] | None = None
    # A MIP ends after this many nodes: a limit that, unlike time, gives the same answer each run.
    nodes: int = 2**31 - 1
    # A MIP that is one of many small ones skips the solver's dearer heuristics.
    light: bool = False
    # An LP whose last point is still feasible goes on with the primal simplex.
    primal: bool = False


class Model(ABC):
    """A program held by a solver, so that the next solve starts from the last basis."""

    @abstractmethod
    def solve(self, objective: Floats, effort: Effort | None = None) -> Solution: ...

    @abstractmethod
    def add_columns(self, matrix: sparse.csc_array, lower: Floats, upper: Floats) -> None:
        """Append continuous variables."""

    @abstractmethod
    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None: ...

    @abstractmethod
    def set_rhs(self, rows: Ints, rhs: ArrayLike) -> None: ...


class Solver(ABC):
    """Use it in a `with` block, in one thread."""

    name: str

    @abstractmethod
    def load(self, program: Program) -> Model: ...

    def solve(self, program: Program, objective: Floats, effort: Effort | None = None) -> Solution:
        return self.load(program).solve(objective, effort)

    def solve_in_order(
        self, program: Program, objectives: Sequence[Floats], effort: Effort
    ) -> list[Solution] | None:
        """A solution for each stage reached, or None if the solver has no exact way of its own."""
        return None

    def takes(self, variables: int, rows: int) -> bool:
        """Whether the licence allows a program of this size."""
        return True

    @property
    def licence_note(self) -> Message | None:
        """What a result must say about the licence that produced it."""
        return None

    @property
    def notes(self) -> tuple[Message, ...]:
        """All that a result must say about the solver. Ask when the search is over."""
        return (self.licence_note,) if self.licence_note else ()

    def close(self) -> None:  # noqa: B027 - most solvers hold nothing
        """Give back the licence."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
