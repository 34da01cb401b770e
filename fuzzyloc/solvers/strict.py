"""A solver that checks its rounded points, for methods that promise exact answers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.solvers.base import Effort, Model, Solution, Solver
from fuzzyloc.solvers.program import Program

_SLACK = 1e-7
_ROUNDING = 1e-13


class Strict(Solver):
    """Solvers take 0.000001 for 0, and a coefficient of a million makes that a whole unit.

    Where the rounded point breaks a row, this one branches on a variable of that row.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.name = solver.name

    def load(self, program: Program) -> Model:
        return self._solver.load(program)

    def solve(self, program: Program, objective: Floats, effort: Effort | None = None) -> Solution:
        found = self._solver.solve(program, objective, effort)
        if found.x is None or not program.integer.any():
            return found
        x = np.clip(found.x, program.lower, program.upper)
        whole = np.where(program.integer, np.round(x), x)
        branches = _branches(program, x, whole) if found.status == "optimal" else None
        if branches is None:
            return replace(found, x=whole, value=float(objective @ whole))
        parts = [self.solve(branch, objective, effort) for branch in branches]
        parts.append(Solution("infeasible", bound=np.inf))
        best = min(parts, key=lambda part: part.value)
        if all(part.status in ("optimal", "infeasible") for part in parts):
            return replace(best, bound=min(part.bound for part in parts))
        return Solution(
            "unknown" if best.x is None else "feasible", best.x, best.value, found.bound
        )

    def solve_in_order(
        self, program: Program, objectives: Sequence[Floats], effort: Effort
    ) -> list[Solution] | None:
        """An LP's stages can nearly always be held with no slack, which keeps x on a vertex."""
        if program.integer.any():
            return None
        stages: list[Solution] = []
        for stage, objective in enumerate(objectives):
            stages.append(self.solve(program, objective, effort))
            if stages[-1].status != "optimal":
                return None
            program = program.with_rows(f"hold_{stage}", objective, "<=", stages[-1].value)
        return stages


def _branches(program: Program, x: Floats, whole: Floats) -> list[Program] | None:
    """Smaller programs that share all true points, or None if the rounded point may stand."""
    over = program.matrix @ whole - program.rhs
    excess = np.where(program.relations == "==", abs(over), over)
    excess[program.relations == ">="] *= -1
    sizes = abs(program.matrix)
    broken = excess > _SLACK + _ROUNDING * (sizes @ np.abs(whole))
    blame = broken @ sizes * np.abs(whole - x)
    if blame.max() <= _SLACK / 10:
        # Rounding did no harm. A row with a continuous variable is allowed the solver's tolerance.
        broken &= sizes @ ~program.integer == 0
        if not broken.any():
            return None
        blame = broken @ sizes * (program.lower < program.upper)
        if not blame.any():
            return []
    at_fault = np.arange(program.size) == blame.argmax()
    ranges = (program.lower, whole - 1), (whole, whole), (whole + 1, program.upper)
    return [
        replace(
            program,
            lower=np.where(at_fault, lower, program.lower),
            upper=np.where(at_fault, upper, program.upper),
        )
        for lower, upper in ranges
        if (lower <= upper)[at_fault].all()
    ]
