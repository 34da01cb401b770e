"""The best point under a ranking of its fuzzy objective (Herrera and Verdegay 1995 and 1996).

Only the costs are fuzzy, so a point x has the triangle (L, M, U) = (low @ x, mode @ x, high @ x).
An index gives that one value, as `fuzzyloc.fuzzy` defines it. A linear index takes one crisp
solve. The others are a ratio or a product of linear functions, and take a series of them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fuzzyloc import fuzzy
from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InputError, SolverError, UnboundedError
from fuzzyloc.fuzzy.ranking import corner_weights
from fuzzyloc.messages import Message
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
from fuzzyloc.programming.parametric import CostLine, envelope
from fuzzyloc.programming.results import Ranked
from fuzzyloc.programming.subproblems import minimise, solver_for
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.program import SparseProgram

# The indices that are no weighted sum of the corners, and so each need a search of their own.
NONLINEAR = ("yager2", "jain", "chang")
_CHANG_NOTE = Message.caveat(
    "chang-measures-width",
    "Chang's index measures width as much as size: a crisp objective scores 0.",
)
_LITERAL_NOTE = Message.caveat(
    "yager2-scale", "Yager's second index is a grade only if the scale is above every profit."
)
# Values this close, relative to their size, count as equal.
_CLOSE = 1e-9
# The most tangents for Chang's index. They fit in the rows that `solver_for` leaves room for.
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
    """Return the point whose fuzzy objective ranks best, over crisp constraints.

    `index` is anything that `fuzzyloc.fuzzy.rank` takes, or "yager2", "jain" or "chang". Jain's
    goal rises from `anchor` to the best value that any point can reach; by default it starts at a
    profit of 0 (or the worst loss), or at the highest cost of any point. Yager's second index is
    Jain's, unless a `scale` is given for profits: `scale=1` is the papers' literal form.
    """
    name = index.lower() if isinstance(index, str) else ""
    if scale is not None and (name != "yager2" or program.sense != "max" or anchor is not None):
        raise InputError("scale is for maximising under yager2, with no anchor. Leave it out.")
    if anchor is not None and name not in ("jain", "yager2"):
        raise InputError("anchor is for the indices jain and yager2. Leave it out.")
    costs, crisp = triangles("c", program.c, "ranked"), crisp_rows(program, "ranked")
    with solver_for(solver, crisp) as (engine, notes):
        search = _RankSearch(engine, program, crisp, costs)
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
class _RankSearch:
    """The search for the best point of one program, with a method for each kind of index.

    Each of those returns the point and its score. `crisp` holds the program's constraints, and
    `costs` is its objective as variables x 3 corners.
    """

    solver: Solver
    program: Program
    crisp: SparseProgram
    costs: Floats

    def maximise(self, *gains: Floats) -> Point:
        """Return the point that maximises these linear functions, in order of priority."""
        return point(self.program, minimise(self.solver, self.crisp, *(-gain for gain in gains)))

    def objective(self, x: Point) -> fuzzy.Triangular:
        """Return the fuzzy objective at x."""
        return fuzzy.Triangular(*rationals.corners_at(self.costs, x))

    @property
    def profits(self) -> Floats:
        """The objective as a profit, in 3 rising corners x variables. A cost is negated."""
        return profits(self.program)[[0, 1, 3]]

    def linear(self, index: str | Sequence[float]) -> tuple[Point, float]:
        """Optimise an index that is a weighted mean of L, M and U."""
        try:
            weights = np.array(corner_weights(index, self.program.sense))
        except InputError as error:
            raise InputError(f"{error} Also allowed here: {', '.join(NONLINEAR)}.") from None
        gains = -self.program.sign * self.costs
        # An index that ignores a corner could choose a point that another beats there.
        ties = [] if weights.all() else [gains[:, weights == 0].sum(axis=1)]
        try:
            x = self.maximise(gains @ weights, *ties)
        except UnboundedError:
            x = self.maximise(gains @ weights)
        return x, float(rationals.dot(weights, self.objective(x)))

    def jain(self, anchor: float | None) -> tuple[Point, float]:
        """Maximise Jain's index of the profit, (U - worst) / (best - worst + U - M).

        `best` is the most that U can be. `worst` is the caller's anchor, or else `_worst_profit`.
        """
        low, _, high = self.profits
        sign = -self.program.sign
        x = self.maximise(high)
        best = float(high @ x)
        if anchor is not None:
            worst = sign * float(reading.numbers("anchor", anchor, 1, "call")[0])
            if worst >= best:
                raise InputError(
                    f"anchor is {anchor}, but no point does better than {sign * best:.10g}. "
                    "Give a value that is worse than that."
                )
        else:
            worst = self._worst_profit(low)
        if best - worst <= _CLOSE * abs(best):
            return x, 1.0
        x = self._best_ratio(x, worst, best - worst)
        return x, fuzzy.jain(self.objective(x), sign * best, sign * worst)

    def _worst_profit(self, low: Floats) -> float:
        """Return the default anchor of Jain's goal: the least L, but for a profit at most 0."""
        profit = self.program.sense == "max"
        if profit and low.min() >= 0:
            return 0.0
        try:
            worst = float(low @ self.maximise(-low))
        except UnboundedError:
            raise InputError(
                "Jain's index needs a worst value, and this objective can be as bad as you like. "
                "Give anchor=, the value that you would call wholly unacceptable."
            ) from None
        return min(worst, 0.0) if profit else worst

    def yager2(self, scale: float) -> tuple[Point, float]:
        """Maximise Yager's second index of a profit in its literal form, U / (scale + U - M)."""
        x = self._best_ratio(self.maximise(self.profits[2]), 0.0, scale)
        return x, fuzzy.yager2(self.objective(x), scale)

    def _best_ratio(self, x: Point, origin: float, scale: float) -> Point:
        """Maximise (U - origin) / (scale + U - M) by Dinkelbach's iteration, starting at x.

        With r the ratio so far, each step maximises U - r (U - M), until the ratio no longer rises.
        """
        _, mode, high = self.profits

        def ratio(x: Point) -> float:
            return float((high @ x - origin) / (scale + (high - mode) @ x))

        while True:
            better = self.maximise(high - ratio(x) * (high - mode))
            if ratio(better) <= ratio(x):
                return x
            x = better

    def chang(self) -> tuple[Point, float]:
        """Optimise Chang's index (U - L) (L + M + U) / 6, a product of two linear functions."""
        refuse("c", self.costs[:, 0] < 0, "can be negative, which Chang's index does not allow.")
        width, total = self.costs[:, 2] - self.costs[:, 0], self.costs.sum(axis=1)
        optimise = self._largest_product if self.program.sense == "max" else self._least_product
        x = optimise(width, total)
        return x, fuzzy.chang(self.objective(x))

    def _least_product(self, first: Floats, second: Floats) -> Point:
        """Minimise `(first @ x) * (second @ x)`, where neither factor can be negative.

        The best point minimises `((1 - w) * first + w * second) @ x` for some w from 0 to 1. So
        this follows the `envelope` of those, and skips the ranges of w that cannot beat a known
        point.
        """

        def product(left: CostLine, right: CostLine) -> Fraction:
            """Return a lower bound on the product of every minimiser from left to right."""
            return left.at(Fraction(0)) * right.at(Fraction(1))

        def hopeless(left: CostLine, right: CostLine, known: list[CostLine]) -> bool:
            return product(left, right) >= min(product(line, line) for line in known)

        base = [rationals.rational(value) for value in first]
        drift = [rationals.rational(end) - start for start, end in zip(base, second, strict=True)]
        pieces = envelope(self.solver, self.program, self.crisp, base, drift, hopeless)
        return min((line for line, _, _ in pieces), key=lambda line: product(line, line)).x

    def _largest_product(self, first: Floats, second: Floats) -> Point:
        """Maximise `(first @ x) * (second @ x)` by outer approximation.

        With the factors scaled to P = p @ x and Q = q @ x, the root of their product is concave:

            sqrt(P Q) <= (s P + Q / s) / 2   for every s > 0, with equality at s = sqrt(Q / P).

        Each round adds the tangent at the last point, and maximises a variable that lies under all
        the tangents. It ends when they show that no point beats the best one found.
        """
        x = self.maximise(first)
        if first @ x <= 0:
            return x
        other = self.maximise(second)
        p, q = first * _PARTS / (first @ x), second * _PARTS / (second @ other)

        def root(x: Point) -> float:
            return math.sqrt((p @ x) * (q @ x))

        best = max(x, other, key=root)
        # These floors keep both factors positive, where every tangent exists.
        floor = root(best) ** 2 / _PARTS * (1 - _CLOSE)
        crisp = self.crisp.with_rows("floors", np.array([p, q]), ">=", floor)
        crisp, tangents = crisp.with_variable("root", 0), []
        for cut in range(_MOST_CUTS):
            slope = math.sqrt((q @ x) / (p @ x))
            tangents.append((p * slope + q / slope) / 2)
            crisp = crisp.with_rows(f"tangent_{cut}", np.append(-tangents[-1], 1), "<=", 0)
            x = point(self.program, minimise(self.solver, crisp, np.append(0 * p, -1)))
            best = max(best, x, key=root)
            if (np.array(tangents) @ x).min() <= root(best) * (1 + _CLOSE / 2):
                return best
        raise SolverError("Chang's index did not converge. Check the costs for extreme values.")
