"""Constraints that may be broken a little (Herrera and Verdegay 1995, Sections 2 and 4).

A point's grade is 1 if it keeps every row, and falls to 0 as some row is broken by its tolerance:

    grade(x) = min(1, min over the rows of 1 - (A @ x - b) / tolerance)      for "<=" rows.

A lower grade allows a better objective. With integer variables that trade-off is a staircase.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, InputError, SolverError
from fuzzyloc.fuzzy.ranking import CornerWeights, corner_weights
from fuzzyloc.messages import Message
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.by_rank import NONLINEAR
from fuzzyloc.programming.fuzzy_program import Program, point, refuse, triangles, with_rows
from fuzzyloc.programming.results import Step, Table
from fuzzyloc.programming.subproblems import minimise, solver_for
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.program import SparseProgram

_SAMPLED_NOTE = Message.caveat(
    "sampled-levels", "These are the optima at chosen levels, not exact breakpoints."
)
_TENTHS = tuple(tenth / 10 for tenth in range(1, 11))
# A grade this small, or a relative gain this small, is the solver's noise.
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
    """Return what each further breach of the rows buys, from the lowest grade to the highest.

    A row is satisfied to grade 1 when it holds, falling to 0 when it is broken by its tolerance;
    a tolerance of 0 makes it hard. `index` turns any fuzzy data, tolerances included, into
    numbers. The staircase is exact and complete, unless `levels` are given or continuous
    variables carry cost; then it holds the optima at those levels, by default every tenth.
    """
    model = _soft_model(program, tolerances, index)
    if levels is None and model.costs[~program.integer].any():
        levels = _TENTHS
    with solver_for(solver, model.crisp) as (engine, notes):
        if levels is None:
            step, caveats = rationals.objective_step(model.costs)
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
class _SoftModel:
    """The crisp model of soft rows, with the grade as one more variable from 0 to 1:

        matrix @ x <= rhs + tolerance * (1 - grade)

    Every row is "<=" here. `costs` is the objective as numbers, in the program's own sense.
    """

    program: Program
    costs: Floats
    matrix: Floats
    rhs: Floats
    tolerance: Floats

    @property
    def crisp(self) -> SparseProgram:
        """The constraints for a solver. The last variable is the grade times `_PARTS`."""
        no_rows = with_rows(self.program, self.matrix[:0], self.program.relations[:0], self.rhs[:0])
        rows = np.column_stack([self.matrix, self.tolerance / _PARTS, self.rhs + self.tolerance])
        rows *= np.array([rationals.magnifier(row) for row in rows]).reshape(-1, 1)
        graded = no_rows.with_variable("grade", 0, _PARTS)
        return graded.with_rows("soft", rows[:, :-1], "<=", rows[:, -1])

    @property
    def objectives(self) -> tuple[Floats, Floats]:
        """The cost and the negated grade as objectives of `crisp`, both to be minimised."""
        return np.append(self.program.sign * self.costs, 0), np.append(0 * self.costs, -1)

    def step_at(self, solution: Floats) -> Step:
        """Return a solver's point as a step, with its grade and value worked out exactly."""
        x, grade = point(self.program, solution), Fraction(1)
        for row in np.flatnonzero(self.tolerance):
            excess = rationals.dot(self.matrix[row], x) - rationals.rational(self.rhs[row])
            grade = min(grade, 1 - excess / rationals.rational(self.tolerance[row]))
        shown = float(grade) if self.program.integer.all() else round(float(grade), 10)
        return Step(x, max(shown, 0.0), float(rationals.dot(self.costs, x)))

    def stairs(self, solver: Solver, step: float) -> Iterator[Step]:
        """Yield every stair, from the highest grade down.

        Each has the highest grade among the points that beat the stair before it, and then the best
        value. `step` is the least amount by which two values can differ.
        """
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
        """Yield the optimum at each level, from the highest down, where it beats the one before."""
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


def _soft_model(program: Program, tolerances: Any, index: str | Sequence[float]) -> _SoftModel:
    """Turn fuzzy data into numbers by the index, and each row into one or two of "<="."""
    if isinstance(index, str) and index.lower() in NONLINEAR:
        raise InputError(
            f"The index {index} would make the rows nonlinear. Use yager1, yager3, adamo:A, "
            "average:K,T or three weights."
        )
    given = reading.fuzzy_vector("tolerances", tolerances, len(program.b), "row of A")
    refuse("tolerances", given[:, 0] < 0, "can be negative. Give 0 for a hard row, or more.")
    # The rows do not depend on the sense of the objective: they are ranked as the paper states.
    on_rows = corner_weights(index, "max")
    costs = _defuzzified("c", program.c, corner_weights(index, program.sense))
    matrix, rhs = _defuzzified("A", program.A, on_rows), _defuzzified("b", program.b, on_rows)
    tolerance = _defuzzified("tolerances", given, on_rows)
    upper, lower = program.relations != ">=", program.relations != "<="
    return _SoftModel(
        program,
        costs,
        np.concatenate([matrix[upper], -matrix[lower]]),
        np.concatenate([rhs[upper], -rhs[lower]]),
        np.concatenate([tolerance[upper], tolerance[lower]]),
    )


def _defuzzified(name: str, data: Floats, weights: CornerWeights) -> Floats:
    """Return the weighted mean of the corners of each triangle. A crisp entry stays exact."""
    corners = triangles(name, data, "soft_constraints")
    values = corners[..., 1].copy()
    for place in map(tuple, np.argwhere(corners[..., 0] != corners[..., 2])):
        values[place] = rationals.dot(weights, corners[place])
    return values
