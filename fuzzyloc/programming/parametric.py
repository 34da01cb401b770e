"""The fuzzy solution of a program with fuzzy costs (Herrera and Verdegay 1995 and 1996).

As a width w grows from 0 to 1, each cost drifts in a straight line from its mode. The objective of
one point is then a line in w, and the optimum is the lower envelope of those lines.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fuzzyloc.fuzzy import Triangular
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import Program, crisp_rows, point, triangles
from fuzzyloc.programming.results import Piece, Table
from fuzzyloc.programming.subproblems import minimise, solver_for
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.program import SparseProgram

# Continuous variables carry the solver's noise, so smaller differences between them are not real.
_NOISE = 1e-10
_END = Fraction(1)  # the largest width


@dataclass(frozen=True)
class CostLine:
    """A point x, with its exact objective `intercept + w * slope` at each width w."""

    x: tuple[float, ...]
    intercept: Fraction
    slope: Fraction

    def at(self, w: Fraction) -> Fraction:
        """Return the objective at the width w."""
        return self.intercept + w * self.slope

    def crossing(self, other: CostLine) -> Fraction:
        """Return the width at which this line meets another, which must have another slope."""
        return (other.intercept - self.intercept) / (self.slope - other.slope)


def parametric_costs(
    program: Program, theta: float | Sequence[float], *, solver: str = "auto"
) -> Table[Piece]:
    """Return which point is optimal as the costs leave their modes, with exact breakpoints.

    At width w, from 0 to 1, a cost lies in its cut at level 1 - w:

        cost(w) = mode + w * (theta * high + (1 - theta) * low - mode)

    `theta`, one for all variables or one for each, is the weight on the upper end of that cut: 1
    fears high costs or hopes for high profits, and 0 is the reverse.
    """
    costs = triangles("c", program.c, "parametric_costs")
    crisp = crisp_rows(program, "parametric_costs")
    weights = map(rationals.rational, reading.shares("theta", theta, program.size, "variable"))
    sign = program.sign
    corners = [[sign * rationals.rational(corner) for corner in cost] for cost in costs]
    modes = [mode for _, mode, _ in corners]
    drifts = [
        weight * high + (1 - weight) * low - mode
        for weight, (low, mode, high) in zip(weights, corners, strict=True)
    ]
    with solver_for(solver, crisp) as (engine, notes):
        lines = envelope(engine, program, crisp, modes, drifts)
    pieces = [
        Piece(
            x=line.x,
            grade=float(1 - start),
            w_from=float(start),
            w_to=float(end),
            intercept=float(sign * line.intercept),
            slope=float(sign * line.slope),
            objective=Triangular(*rationals.corners_at(costs, line.x)),
        )
        for line, start, end in lines
    ]
    return Table(pieces, notes)


def envelope(
    solver: Solver,
    program: Program,
    crisp: SparseProgram,
    base: list[Fraction],
    drift: list[Fraction],
    skip: Callable[[CostLine, CostLine, list[CostLine]], bool] | None = None,
) -> list[tuple[CostLine, Fraction, Fraction]]:
    """Return the minimisers of `(base + w * drift) @ x` for w in [0, 1], each with its range of w.

    This is the method of Eisner and Severance: where two known lines cross, a solve finds either a
    breakpoint or a better line. `skip` gets two neighbours and all known lines, and may waive the
    search between the two.
    """
    noise = 0 if program.integer.all() else _NOISE

    def best_at(w: Fraction) -> CostLine:
        objective = np.array(
            [float(cost + w * rate) for cost, rate in zip(base, drift, strict=True)]
        )
        x = point(program, minimise(solver, crisp, objective))
        return CostLine(x, rationals.dot(base, x), rationals.dot(drift, x))

    lines = [best_at(Fraction(0)), best_at(_END)]
    pairs = [(lines[0], lines[1])]
    while pairs:
        left, right = pairs.pop()
        if left.slope <= right.slope or not 0 < (w := left.crossing(right)) < 1:
            continue
        if skip and skip(left, right, lines):
            continue
        between = best_at(w)
        if left.at(w) - between.at(w) > noise * (abs(left.intercept) + abs(left.slope)):
            lines.append(between)
            pairs += [(left, between), (between, right)]
    return _lower_envelope(lines, noise)


def _lower_envelope(
    lines: list[CostLine], noise: float
) -> list[tuple[CostLine, Fraction, Fraction]]:
    """Return the lines that are lowest somewhere, from w = 0 to 1, each with its range of w.

    A line that gains less than `noise`, relative to the objective's size, is left out.
    """
    pieces: list[tuple[CostLine, Fraction, Fraction]] = []
    start = Fraction(0)
    line = min(lines, key=lambda line: (line.intercept, line.slope))
    while True:
        size = abs(line.intercept) + abs(line.slope)
        lines = [other for other in lines if line.at(_END) - other.at(_END) > noise * size]
        if not lines:
            return [*pieces, (line, start, _END)]
        crossings = [(line.crossing(other), other.slope, i) for i, other in enumerate(lines)]
        end, _, successor = min(crossings)
        if (end - start) * (line.slope - lines[successor].slope) > noise * size:
            pieces.append((line, start, end))
            start = end
        line = lines[successor]
