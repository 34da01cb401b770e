"""Programs with fuzzy costs and rows and crisp variables, solved level by level.

The method of Razavi Hajiagha et al., and that of Jimenez et al. with which they compare it.
Inside, the objective is maximised, and its corners are the paper's Z1 to Z4.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, UnboundedError
from fuzzyloc.fuzzy import Trapezoid, Triangular, membership
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import Point, Program, point, profits, with_rows
from fuzzyloc.programming.results import ChosenLevel, Level, ScoredLevel, Table
from fuzzyloc.programming.subproblems import minimise, opened
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.program import Program as Crisp

_SAME = 1e-9
# The utility's four ratios are (Z @ numerator - Zmin) / (W + Z @ denominator).
_NUMERATORS = np.eye(4)[[3, 2, 0, 1]]
_DENOMINATORS = np.array([[0, 0, -1, 1], [0, 0, 1, -1], [1, -1, 0, 0], [-1, 1, 0, 0]])


def maximizing_sets(
    program: Program, levels: Sequence[float], *, delta: float = 0.1, solver: str = "auto"
) -> ChosenLevel:
    """Cut the rows at each level, seek a high utility there, and choose the best level.

    The utility places the objective between a worst and a best anchor. The paper's linear
    surrogate for it is a heuristic, so the utility is reported but not proved highest. `delta`
    is the share of its optimum that stands in for the range of a term that has none.
    """
    asked = _levels(levels)
    delta = reading.positive("delta", delta)
    rows = partial(cut_rows, program)
    z = profits(program)
    with opened(solver, rows(1)) as (engine, notes):
        feasible = list(_solved(engine, program, rows, sorted({0.0, *asked, 1.0}), 0 * z[0]))
        ends = [rows(feasible[0]), rows(feasible[-1])]
        worst = min(_most(engine, end, z[0]) for end in ends)
        best = max(_most(engine, end, z[3]) for end in ends)
        if best - worst <= _SAME * abs(best):
            best, gain = worst, z[1] + z[2]
        else:
            gain = _surrogate(engine, ends, z, worst, best - worst, delta)
        points = _solved(engine, program, rows, asked, gain)
    table = []
    for level, x in points.items():
        corners = np.sort(z @ x) - worst
        satisfied = _satisfaction(corners, best - worst, _SAME * abs(best))
        scores = satisfied, level * satisfied, _utility(corners, best - worst)
        table.append(ScoredLevel(x, level, _objective(program, x), *scores))
    chosen = max(table, key=lambda row: (row.score, row.level))
    anchors = -program.sign * worst, -program.sign * best
    notes = (*_left_out(asked, points), *notes)
    return ChosenLevel(chosen.x, chosen.level, chosen.objective, anchors, Table(table), notes=notes)


def jimenez(program: Program, levels: Sequence[float], *, solver: str = "auto") -> Table[Level]:
    """The best expected value at each degree of feasibility. A higher level is stricter."""
    asked = _levels(levels)
    rows = partial(_expected_rows, program)
    with opened(solver, rows(1)) as (engine, notes):
        points = _solved(engine, program, rows, asked, -program.sign * program.c.mean(axis=1))
    table = [Level(x, level, _objective(program, x)) for level, x in points.items()]
    return Table(table, (*_left_out(asked, points), *notes))


def cut_rows(program: Program, level: float) -> Crisp:
    """The cuts of the two sides compare at their middles and at the end that could break a row."""
    both = _sides(program)
    lower = both[..., 1] - (1 - level) * (both[..., 1] - both[..., 0])
    upper = both[..., 2] + (1 - level) * (both[..., 3] - both[..., 2])
    middle, relations = (lower + upper) / 2, program.relations[:, None]
    rows = np.concatenate(
        [np.where(relations == ">=", middle, upper), np.where(relations == "<=", middle, lower)]
    )
    return with_rows(program, rows[:, :-1], np.tile(program.relations, 2), rows[:, -1])


def _expected_rows(program: Program, level: float) -> Crisp:
    """An equality is two inequalities, each at half the level."""
    both, relations = _sides(program), program.relations
    at_least = np.concatenate([both[relations != "<="], -both[relations != ">="][..., ::-1]])
    degrees = np.where(relations == "==", level / 2, level)
    degree = np.concatenate([degrees[relations != "<="], degrees[relations != ">="]])
    lower, upper = at_least[..., :2].mean(axis=-1), at_least[..., 2:].mean(axis=-1)
    shift = degree[:, None] * (upper - lower)
    matrix, rhs = (upper - shift)[:, :-1], (lower + shift)[:, -1]
    return with_rows(program, matrix, np.full(len(rhs), ">="), rhs)


def _sides(program: Program) -> Floats:
    """A, with b as its last column."""
    return np.concatenate([program.A, program.b[:, None]], axis=1)


def _levels(levels: Sequence[float]) -> list[float]:
    return sorted(set(reading.shares("levels", levels, None, "level").tolist()))


def _solved(
    solver: Solver,
    program: Program,
    rows: Callable[[float], Crisp],
    levels: Iterable[float],
    gain: Floats,
) -> dict[float, Point]:
    """The best point at each level that has one."""
    points = {}
    for level in levels:
        with suppress(InfeasibleError):
            points[level] = point(program, minimise(solver, rows(level), -gain))
    if not points:
        raise InfeasibleError("The program is infeasible at every one of these levels.")
    return points


def _left_out(asked: list[float], points: dict[float, Point]) -> list[str]:
    missing = ", ".join(f"{level:g}" for level in asked if level not in points)
    return [f"Infeasible, and so left out: level {missing}."] if missing else []


def _objective(program: Program, x: Point) -> Triangular | Trapezoid:
    low, core_low, core_high, high = rationals.corners_at(program.c, x)
    if (program.c[:, 1] == program.c[:, 2]).all():
        return Triangular(low, core_low, high)
    return Trapezoid(low, core_low, core_high, high)


def _most(solver: Solver, crisp: Crisp, gain: Floats) -> float:
    return float(gain @ minimise(solver, crisp, -gain))


def terms(
    solver: Solver, ends: list[Crisp], z: Floats, worst: float, width: float
) -> list[tuple[Floats, list[float]]]:
    """The numerators and the negated denominators, each with its maxima on the two end sets."""
    parts = [(gain, -worst) for gain in _NUMERATORS @ z]
    parts += [(-loss, -width) for loss in _DENOMINATORS @ z]
    bounded = []
    for gain, constant in parts:
        # A term with no optimum has no range to be measured by, and is dropped.
        with suppress(UnboundedError):
            bounded.append((gain, [_most(solver, end, gain) + constant for end in ends]))
    return bounded


def _surrogate(
    solver: Solver, ends: list[Crisp], z: Floats, worst: float, width: float, delta: float
) -> Floats:
    """The sum of the terms, each over the gap between its two maxima."""
    total, noise = np.zeros(z.shape[1]), _SAME * (abs(worst) + width)
    for gain, (first, last) in terms(solver, ends, z, worst, width):
        size = abs(first) if abs(first) > noise else width
        total += gain / (abs(last - first) if abs(last - first) > noise else delta * size)
    return total


def _utility(corners: Floats, width: float) -> float | None:
    """The corners are measured from the worst anchor, here and below."""
    denominators = width + _DENOMINATORS @ corners
    if corners[0] < -_SAME * width or corners[3] > width * (1 + _SAME) or denominators.min() <= 0:
        return None
    return float((_NUMERATORS @ corners / denominators).sum() / 2)


def _satisfaction(corners: Floats, width: float, noise: float) -> float:
    """The goal's grade, averaged with the objective's membership as the weight."""

    def goal(value: float) -> float:
        return float(np.clip(value / width, 0, 1)) if width else float(value >= -noise)

    if corners[3] - corners[0] <= noise:
        return goal(corners.mean())
    # Between two knots the integrand is quadratic, for which two Gauss points are exact.
    knots = np.unique(np.clip([*corners, 0, width], corners[0], corners[3]))
    nodes = [
        ((a + b) / 2 + side * (b - a) / 12**0.5, b - a)
        for a, b in pairwise(knots)
        for side in (-1, 1)
    ]
    masses = [length * membership(corners, value) for value, length in nodes]
    return float(np.average([goal(value) for value, _ in nodes], weights=masses))
