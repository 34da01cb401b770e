"""Programs with fuzzy costs and rows and crisp variables, solved at chosen membership levels.

`maximizing_sets` is the method of Razavi Hajiagha et al., and `jimenez` is that of Jimenez et al.,
with which they compare it. Each turns the fuzzy rows into crisp ones at every level, and solves
one crisp program there.

Inside, the objective is a profit, whose corners Z1 to Z4 are `z @ x`. It is judged between two
anchors: `worst`, the most that Z1 can be, and `best`, the most that Z4 can be. `width` is their
difference.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, UnboundedError
from fuzzyloc.fuzzy import Trapezoid, Triangular, membership
from fuzzyloc.messages import Message
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import Point, Program, point, profits, with_rows
from fuzzyloc.programming.results import ChosenLevel, Level, ScoredLevel, Table
from fuzzyloc.programming.subproblems import minimise, solver_for
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.program import SparseProgram

# Objective values this close, relative to their size, differ only by the solver's noise.
_SAME = 1e-9
# Each row belongs to one of the utility's ratios: (row @ Z - worst) / (width + row @ Z).
_NUMERATORS = np.eye(4)[[3, 2, 0, 1]]
_DENOMINATORS = np.array([[0, 0, -1, 1], [0, 0, 1, -1], [1, -1, 0, 0], [-1, 1, 0, 0]])


def maximizing_sets(
    program: Program, levels: Sequence[float], *, delta: float = 0.1, solver: str = "auto"
) -> ChosenLevel:
    """Cut the rows at each level, seek a high utility there, and choose the best level.

    The utility places the objective between a worst and a best anchor, which are W apart. With the
    corners Z1 to Z4 of the profit measured from the worst, it is half of

        Z4 / (W + Z4 - Z3) + Z3 / (W + Z3 - Z4) + Z1 / (W + Z1 - Z2) + Z2 / (W + Z2 - Z1).

    The paper's linear surrogate for it is a heuristic, so the utility is reported but not proved
    highest. `delta` is the share of its optimum that stands in for the range of a term that has
    none. The level that is chosen has the highest product of level and satisfaction.
    """
    asked = _checked_levels(levels)
    delta = reading.positive("delta", delta)
    rows = partial(cut_rows, program)
    z = profits(program)
    with solver_for(solver, rows(1)) as (engine, notes):
        feasible = list(_best_by_level(engine, program, rows, sorted({0.0, *asked, 1.0}), 0 * z[0]))
        ends = [rows(feasible[0]), rows(feasible[-1])]
        worst = min(_maximum(engine, end, z[0]) for end in ends)
        best = max(_maximum(engine, end, z[3]) for end in ends)
        if best - worst <= _SAME * abs(best):
            best, gain = worst, z[1] + z[2]  # the anchors coincide, so maximise the core
        else:
            gain = _surrogate(engine, ends, z, worst, best - worst, delta)
        points = _best_by_level(engine, program, rows, asked, gain)
    table = []
    for level, x in points.items():
        corners = np.sort(z @ x) - worst
        satisfied = _satisfaction(corners, best - worst, _SAME * abs(best))
        utility = _utility(corners, best - worst)
        objective = _objective_at(program, x)
        table.append(ScoredLevel(x, level, objective, satisfied, level * satisfied, utility))
    chosen = max(table, key=lambda row: (row.score, row.level))
    anchors = -program.sign * worst, -program.sign * best
    notes = (*_left_out_notes(asked, points), *notes)
    return ChosenLevel(chosen.x, chosen.level, chosen.objective, anchors, Table(table), notes=notes)


def jimenez(program: Program, levels: Sequence[float], *, solver: str = "auto") -> Table[Level]:
    """Return the point with the best expected objective at each level. A higher level is stricter.

    A fuzzy number's expected interval runs from E1, the mean of its two lower corners, to E2, the
    mean of its two upper ones. The objective takes the middle of that, and at level a, a ">=" row
    becomes

        ((1 - a) E2(A) + a E1(A)) @ x >= a E2(b) + (1 - a) E1(b).
    """
    asked = _checked_levels(levels)
    rows = partial(_expected_rows, program)
    with solver_for(solver, rows(1)) as (engine, notes):
        points = _best_by_level(
            engine, program, rows, asked, -program.sign * program.c.mean(axis=1)
        )
    table = [Level(x, level, _objective_at(program, x)) for level, x in points.items()]
    return Table(table, (*_left_out_notes(asked, points), *notes))


def cut_rows(program: Program, level: float) -> SparseProgram:
    """Return the crisp program whose rows compare the cuts of A and b at this level.

    With the cuts [A_lo, A_hi] and [b_lo, b_hi], each row becomes two:

        "<="   A_hi @ x <= b_hi,  and the same between the middles of the cuts
        ">="   A_lo @ x >= b_lo,  and the same between the middles
        "=="   A_lo @ x == b_lo,  and A_hi @ x == b_hi
    """
    both = _both_sides(program)
    lower = both[..., 1] - (1 - level) * (both[..., 1] - both[..., 0])
    upper = both[..., 2] + (1 - level) * (both[..., 3] - both[..., 2])
    middle, relations = (lower + upper) / 2, program.relations[:, None]
    rows = np.concatenate(
        [np.where(relations == ">=", middle, upper), np.where(relations == "<=", middle, lower)]
    )
    return with_rows(program, rows[:, :-1], np.tile(program.relations, 2), rows[:, -1])


def _expected_rows(program: Program, level: float) -> SparseProgram:
    """Return the crisp program of `jimenez` at this level.

    A "<=" row is negated first. An equality is two inequalities, each at half the level.
    """
    both, relations = _both_sides(program), program.relations
    at_least = np.concatenate([both[relations != "<="], -both[relations != ">="][..., ::-1]])
    degrees = np.where(relations == "==", level / 2, level)
    degree = np.concatenate([degrees[relations != "<="], degrees[relations != ">="]])
    lower, upper = at_least[..., :2].mean(axis=-1), at_least[..., 2:].mean(axis=-1)
    shift = degree[:, None] * (upper - lower)
    matrix, rhs = (upper - shift)[:, :-1], (lower + shift)[:, -1]
    return with_rows(program, matrix, np.full(len(rhs), ">="), rhs)


def _both_sides(program: Program) -> Floats:
    """Return A with b as one more column: rows x (variables + 1) x 4 corners."""
    return np.concatenate([program.A, program.b[:, None]], axis=1)


def _checked_levels(levels: Sequence[float]) -> list[float]:
    """Return the caller's levels in rising order, each once."""
    return sorted(set(reading.shares("levels", levels, None, "level").tolist()))


def _best_by_level(
    solver: Solver,
    program: Program,
    rows: Callable[[float], SparseProgram],
    levels: Iterable[float],
    gain: Floats,
) -> dict[float, Point]:
    """Maximise `gain @ x` under the `rows` of each level, and leave out infeasible levels."""
    points = {}
    for level in levels:
        with suppress(InfeasibleError):
            points[level] = point(program, minimise(solver, rows(level), -gain))
    if not points:
        raise InfeasibleError("The program is infeasible at every one of these levels.")
    return points


def _left_out_notes(asked: list[float], points: dict[float, Point]) -> list[Message]:
    """Return a caveat that lists the levels with no point, if there are any."""
    missing = ", ".join(f"{level:g}" for level in asked if level not in points)
    finding = "Infeasible, and so left out: level {levels}."
    return [Message.caveat("infeasible-levels", finding, levels=missing)] if missing else []


def _objective_at(program: Program, x: Point) -> Triangular | Trapezoid:
    """Return the fuzzy objective at x, which is a triangle unless a cost is a trapezoid."""
    low, core_low, core_high, high = rationals.corners_at(program.c, x)
    if (program.c[:, 1] == program.c[:, 2]).all():
        return Triangular(low, core_low, high)
    return Trapezoid(low, core_low, core_high, high)


def _maximum(solver: Solver, crisp: SparseProgram, gain: Floats) -> float:
    """Return the most that `gain @ x` can be in a crisp program."""
    return float(gain @ minimise(solver, crisp, -gain))


def terms(
    solver: Solver, ends: list[SparseProgram], z: Floats, worst: float, width: float
) -> list[tuple[Floats, list[float]]]:
    """Return the linear terms of the utility: its four numerators and its negated denominators.

    Each comes as its coefficients, and its maximum in each of `ends`, which are the crisp programs
    at the lowest and the highest feasible level.
    """
    parts = [(gain, -worst) for gain in _NUMERATORS @ z]
    parts += [(-loss, -width) for loss in _DENOMINATORS @ z]
    bounded = []
    for gain, constant in parts:
        # A term with no optimum has no range to be measured by, and is dropped.
        with suppress(UnboundedError):
            bounded.append((gain, [_maximum(solver, end, gain) + constant for end in ends]))
    return bounded


def _surrogate(
    solver: Solver, ends: list[SparseProgram], z: Floats, worst: float, width: float, delta: float
) -> Floats:
    """Return the linear objective that stands in for the utility.

    It is the sum of the `terms`, each divided by the gap between its two maxima.
    """
    total, noise = np.zeros(z.shape[1]), _SAME * (abs(worst) + width)
    for gain, (first, last) in terms(solver, ends, z, worst, width):
        size = abs(first) if abs(first) > noise else width
        total += gain / (abs(last - first) if abs(last - first) > noise else delta * size)
    return total


def _utility(corners: Floats, width: float) -> float | None:
    """Return the utility of an objective whose corners are measured from the worst anchor.

    It is None if they reach outside the anchors, where the formula does not hold.
    """
    denominators = width + _DENOMINATORS @ corners
    if corners[0] < -_SAME * width or corners[3] > width * (1 + _SAME) or denominators.min() <= 0:
        return None
    return float((_NUMERATORS @ corners / denominators).sum() / 2)


def _satisfaction(corners: Floats, width: float, noise: float) -> float:
    """Return how well an objective, measured from the worst anchor, meets the goal.

    The goal's grade rises from 0 at the worst anchor to 1 at the best, and the result is

        integral of membership(v) * goal(v) dv  /  integral of membership(v) dv.
    """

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
