"""The best point under a ranking of its fuzzy objective (Herrera and Verdegay 1995 and 1996)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fuzzyloc import fuzzy
from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InputError, SolverError, UnboundedError
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import (
    Point,
    Program,
    crisp_rows,
    point,
    profits,
    refuse,
    triangles,
)
from fuzzyloc.programming.parametric import Line, envelope
from fuzzyloc.programming.results import Ranked
from fuzzyloc.programming.subproblems import minimise, opened
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.pareto.scalarise import with_variable
from fuzzyloc.solvers.program import Program as Crisp

NONLINEAR = ("yager2", "jain", "chang")
_CHANG_NOTE = "Chang's index measures width as much as size: a crisp objective scores 0."
_LITERAL_NOTE = "Yager's second index is a grade only if the scale is above every profit."
_CLOSE = 1e-9
_MOST_CUTS = 90
# Chang's root is counted in these parts of its upper bound, so that tolerances do not show.
_PARTS = 1e5


def ranked(
    program: Program,
    index: str | Sequence[float],
    *,
    anchor: float | None = None,
    scale: float | None = None,
    solver: str = "auto",
) -> Ranked:
    """The point whose fuzzy objective ranks best, over crisp constraints.

    `index` is anything that `--rank` takes, or "yager2", "jain" or "chang". Jain's goal rises
    from `anchor` to the best value that any point can reach; by default it starts at a profit of
    0 (or the worst loss), or at the highest cost of any point. Yager's second index is Jain's,
    unless a `scale` is given for profits: `scale=1` is the papers' literal form.
    """
    name = index.lower() if isinstance(index, str) else ""
    if scale is not None and (name != "yager2" or program.sense != "max" or anchor is not None):
        raise InputError("scale is for maximising under yager2, with no anchor. Leave it out.")
    if anchor is not None and name not in ("jain", "yager2"):
        raise InputError("anchor is for the indices jain and yager2. Leave it out.")
    costs, crisp = triangles("c", program.c, "ranked"), crisp_rows(program, "ranked")
    with opened(solver, crisp) as (engine, notes):
        search = _Search(engine, program, crisp, costs)
        if name == "chang":
            x, score = search.chang()
            notes = (_CHANG_NOTE, *notes)
        elif scale is not None:
            x, score = search.yager2(reading.positive("scale", scale))
            notes = (_LITERAL_NOTE, *notes)
        elif name in NONLINEAR:
            x, score = search.jain(anchor)
        else:
            x, score = search.linear(index)
    return Ranked(x, search.objective(x), score, notes=notes)


@dataclass(frozen=True, eq=False)
class _Search:
    solver: Solver
    program: Program
    crisp: Crisp
    costs: Floats

    def most(self, *gains: Floats) -> Point:
        return point(self.program, minimise(self.solver, self.crisp, *(-gain for gain in gains)))

    def objective(self, x: Point) -> fuzzy.Triangular:
        return fuzzy.Triangular(*rationals.corners_at(self.costs, x))

    @property
    def profits(self) -> Floats:
        """The low, mode and high row of the objective as one to maximise."""
        return profits(self.program)[[0, 1, 3]]

    def linear(self, index: str | Sequence[float]) -> tuple[Point, float]:
        try:
            weights = np.array(corner_weights(index, self.program.sense))
        except InputError as error:
            raise InputError(f"{error} Also allowed here: {', '.join(NONLINEAR)}.") from None
        gains = -self.program.sign * self.costs
        # An index that ignores a corner could choose a point that another beats there.
        ties = [] if weights.all() else [gains[:, weights == 0].sum(axis=1)]
        try:
            x = self.most(gains @ weights, *ties)
        except UnboundedError:
            x = self.most(gains @ weights)
        return x, float(rationals.dot(weights, self.objective(x)))

    def jain(self, anchor: float | None) -> tuple[Point, float]:
        low, _, high = self.profits
        sign = -self.program.sign
        x = self.most(high)
        best = float(high @ x)
        if anchor is not None:
            worst = sign * float(reading.numbers("anchor", anchor, 1, "call")[0])
            if worst >= best:
                raise InputError(
                    f"anchor is {anchor}, but no point does better than {sign * best:.10g}. "
                    "Give a value that is worse than that."
                )
        else:
            worst = self._worst(low)
        if best - worst <= _CLOSE * abs(best):
            return x, 1.0
        x = self._best_ratio(x, worst, best - worst)
        return x, fuzzy.jain(self.objective(x), sign * best, sign * worst)

    def _worst(self, low: Floats) -> float:
        profit = self.program.sense == "max"
        if profit and low.min() >= 0:
            return 0.0
        try:
            worst = float(low @ self.most(-low))
        except UnboundedError:
            raise InputError(
                "Jain's index needs a worst value, and this objective can be as bad as you like. "
                "Give anchor=, the value that you would call wholly unacceptable."
            ) from None
        return min(worst, 0.0) if profit else worst

    def yager2(self, scale: float) -> tuple[Point, float]:
        x = self._best_ratio(self.most(self.profits[2]), 0.0, scale)
        return x, fuzzy.yager2(self.objective(x), scale)

    def _best_ratio(self, x: Point, origin: float, scale: float) -> Point:
        """Dinkelbach's iteration for (high - origin) / (scale + high - mode), starting at x."""
        _, mode, high = self.profits

        def ratio(x: Point) -> float:
            return float((high @ x - origin) / (scale + (high - mode) @ x))

        while True:
            better = self.most(high - ratio(x) * (high - mode))
            if ratio(better) <= ratio(x):
                return x
            x = better

    def chang(self) -> tuple[Point, float]:
        refuse("c", self.costs[:, 0] < 0, "can be negative, which Chang's index does not allow.")
        width, total = self.costs[:, 2] - self.costs[:, 0], self.costs.sum(axis=1)
        best = self._largest_product if self.program.sense == "max" else self._least_product
        x = best(width, total)
        return x, fuzzy.chang(self.objective(x))

    def _least_product(self, first: Floats, second: Floats) -> Point:
        """The least product minimises (1 - w) * first + w * second for some w."""

        def product(left: Line, right: Line) -> Fraction:
            """A lower bound for every minimiser from left to right."""
            return left.at(Fraction(0)) * right.at(Fraction(1))

        def hopeless(left: Line, right: Line, known: list[Line]) -> bool:
            return product(left, right) >= min(product(line, line) for line in known)

        base = [rationals.rational(value) for value in first]
        drift = [rationals.rational(value) - b for value, b in zip(second, base, strict=True)]
        pieces = envelope(self.solver, self.program, self.crisp, base, drift, hopeless)
        return min((line for line, _, _ in pieces), key=lambda line: product(line, line)).x

    def _largest_product(self, first: Floats, second: Floats) -> Point:
        """Outer approximation: each tangent of sqrt(p * q) lies above it."""
        x = self.most(first)
        if first @ x <= 0:
            return x
        other = self.most(second)
        p, q = first * _PARTS / (first @ x), second * _PARTS / (second @ other)

        def root(x: Point) -> float:
            return math.sqrt((p @ x) * (q @ x))

        best = max(x, other, key=root)
        # These floors keep both factors positive, where every tangent exists.
        floor = root(best) ** 2 / _PARTS * (1 - _CLOSE)
        crisp = self.crisp.with_rows("floors", np.array([p, q]), ">=", floor)
        crisp, tangents = with_variable(crisp, "root", 0), []
        for cut in range(_MOST_CUTS):
            slope = math.sqrt((q @ x) / (p @ x))
            tangents.append((p * slope + q / slope) / 2)
            crisp = crisp.with_rows(f"tangent_{cut}", np.append(-tangents[-1], 1), "<=", 0)
            x = point(self.program, minimise(self.solver, crisp, np.append(0 * p, -1)))
            best = max(best, x, key=root)
            if (np.array(tangents) @ x).min() <= root(best) * (1 + _CLOSE / 2):
                return best
        raise SolverError("Chang's index did not converge. Check the costs for extreme values.")
