"""Constraints that may be broken a little (Herrera and Verdegay 1995, Sections 2 and 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, InputError, SolverError
from fuzzyloc.fuzzy.ranking import CornerWeights, corner_weights
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.by_rank import NONLINEAR
from fuzzyloc.programming.fuzzy_program import Program, point, refuse, triangles, with_rows
from fuzzyloc.programming.results import Step, Table
from fuzzyloc.programming.subproblems import minimise, opened
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.pareto.scalarise import with_variable
from fuzzyloc.solvers.program import Program as Crisp

_SAMPLED_NOTE = "These are the optima at chosen levels, not exact breakpoints."
_TENTHS = tuple(tenth / 10 for tenth in range(1, 11))
_NOISE = 1e-8
# The grade is counted in these parts, so that the solvers' tolerances do not blur two stairs.
_PARTS = 1024


def soft_constraints(
    program: Program,
    tolerances: Any,
    index: str | Sequence[float] = "yager1",
    *,
    levels: Sequence[float] | None = None,
    solver: str = "auto",
) -> Table[Step]:
    """What each further breach of the rows buys: the steps, from the lowest grade to the highest.

    A row is satisfied to grade 1 when it holds, falling to 0 when it is broken by its tolerance;
    a tolerance of 0 makes it hard. `index` turns any fuzzy data, tolerances included, into
    numbers. The staircase is exact and complete, unless `levels` are given or continuous
    variables carry cost; then it holds the optima at those levels, by default every tenth.
    """
    model = _read(program, tolerances, index)
    if levels is None and model.costs[~program.integer].any():
        levels = _TENTHS
    with opened(solver, model.crisp) as (engine, notes):
        if levels is None:
            step, caveats = rationals.step(model.costs)
            steps = list(model.stairs(engine, step))
        else:
            caveats = (_SAMPLED_NOTE,)
            steps = list(model.samples(engine, reading.shares("levels", levels, None, "level")))
    if not steps:
        raise InfeasibleError(
            "The program is infeasible: no point satisfies the rows to a grade above 0. "
            "Widen the tolerances."
        )
    return Table(steps[::-1], (*caveats, *notes))


@dataclass(frozen=True, eq=False)
class _Soft:
    """Rows `matrix @ x <= rhs + tolerance * (1 - grade)`. The grade is crisp's last variable."""

    program: Program
    costs: Floats
    matrix: Floats
    rhs: Floats
    tolerance: Floats

    @property
    def crisp(self) -> Crisp:
        nothing = with_rows(self.program, self.matrix[:0], self.program.relations[:0], self.rhs[:0])
        rows = np.column_stack([self.matrix, self.tolerance / _PARTS, self.rhs + self.tolerance])
        rows *= np.array([rationals.magnifier(row) for row in rows]).reshape(-1, 1)
        graded = with_variable(nothing, "grade", 0, _PARTS)
        return graded.with_rows("soft", rows[:, :-1], "<=", rows[:, -1])

    @property
    def objectives(self) -> tuple[Floats, Floats]:
        """The cost and the loss of grade, both to be minimised."""
        return np.append(self.program.sign * self.costs, 0), np.append(0 * self.costs, -1)

    def step_at(self, solution: Floats) -> Step:
        x, grade = point(self.program, solution), Fraction(1)
        for i in np.flatnonzero(self.tolerance):
            excess = rationals.dot(self.matrix[i], x) - rationals.rational(self.rhs[i])
            grade = min(grade, 1 - excess / rationals.rational(self.tolerance[i]))
        shown = float(grade) if self.program.integer.all() else round(float(grade), 10)
        return Step(x, max(shown, 0.0), float(rationals.dot(self.costs, x)))

    def stairs(self, solver: Solver, step: float) -> Iterator[Step]:
        """Each stair has the highest grade of the points that beat the stair before it."""
        cost, loss = self.objectives
        crisp = narrowed = self.crisp
        scale, ceiling = rationals.magnifier(cost), np.inf
        while True:
            try:
                stair = self.step_at(minimise(solver, narrowed, loss, cost))
            except InfeasibleError:
                return
            if stair.grade <= _NOISE:
                return
            if self.program.sign * stair.value > ceiling + step / 4:
                raise SolverError("The solver cannot tell two steps apart. Round the costs.")
            yield stair
            ceiling = self.program.sign * stair.value - step / 2
            narrowed = crisp.with_rows("better", cost * scale, "<=", ceiling * scale)

    def samples(self, solver: Solver, levels: Floats) -> Iterator[Step]:
        cost, loss = self.objectives
        crisp, reached = self.crisp, np.inf
        try:
            top = minimise(solver, crisp, loss)[-1] / _PARTS
        except InfeasibleError:
            return
        if top <= _NOISE:
            return
        for level in np.unique(np.minimum(levels, top))[::-1]:
            at_level = crisp.with_rows("level", -loss, ">=", level * _PARTS)
            found = self.step_at(minimise(solver, at_level, cost))
            value = self.program.sign * found.value
            # Of levels with one value the highest stands for all.
            if value < reached - _NOISE * abs(value):
                yield found
                reached = value


def _read(program: Program, tolerances: Any, index: str | Sequence[float]) -> _Soft:
    if isinstance(index, str) and index.lower() in NONLINEAR:
        raise InputError(
            f"The index {index} would make the rows nonlinear. Use yager1, yager3, adamo:A, "
            "average:K,T or three weights."
        )
    given = reading.fuzzy_vector("tolerances", tolerances, len(program.b), "row of A")
    refuse("tolerances", given[:, 0] < 0, "can be negative. Give 0 for a hard row, or more.")
    # The rows do not depend on the sense of the objective: they are ranked as the paper states.
    on_rows = corner_weights(index, "max")
    costs = _ranked("c", program.c, corner_weights(index, program.sense))
    matrix, rhs = _ranked("A", program.A, on_rows), _ranked("b", program.b, on_rows)
    tolerance = _ranked("tolerances", given, on_rows)
    upper, lower = program.relations != ">=", program.relations != "<="
    return _Soft(
        program,
        costs,
        np.concatenate([matrix[upper], -matrix[lower]]),
        np.concatenate([rhs[upper], -rhs[lower]]),
        np.concatenate([tolerance[upper], tolerance[lower]]),
    )


def _ranked(name: str, data: Floats, weights: CornerWeights) -> Floats:
    corners = triangles(name, data, "soft_constraints")
    values = corners[..., 1].copy()
    for place in map(tuple, np.argwhere(corners[..., 0] != corners[..., 2])):
        values[place] = rationals.dot(weights, corners[place])
    return values
