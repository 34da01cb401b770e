"""Minimising several objectives over one program.

With an order of priority among them, `lexicographic` gives the one best point. With none, a point
is *efficient* if no other is better in one objective and no worse in the rest. `weighted_sum`,
`epsilon_constraint` and `chebyshev` each pick one efficient point, and `efficient_set` finds all.

Those four take the objectives as a matrix C, of objectives x variables. Each of the three that
pick a point ends by minimising a sum of the objectives, so that its point is efficient even where
a zero weight, a slack ceiling or a tie would let a dominated one through.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats
from fuzzyloc.solvers.base import Effort, Solver, SolverResult, Status
from fuzzyloc.solvers.program import SparseProgram

# An earlier stage is held this tightly, relative to its value. Holding it only to the gap
# lets a later stage move by a thousand times as much.
HOLD = 1e-9
# A value this small stands for zero, and must not be held as if it were a cost.
_NEGLIGIBLE = 1e-50
# The further slack that held stages get when presolve has wrongly found them infeasible.
_EASING = 1e-7


@dataclass(frozen=True, eq=False)
class LexicographicResult:
    """What a solve in several stages found.

    Attributes:
        status: "optimal" only if every stage was proved.
        x: The point of the last stage that found one.
        bounds: A true lower bound for each stage that was searched.
    """

    status: Status
    x: Floats | None
    bounds: tuple[float, ...]


def held(value: float) -> float:
    """Return the most to which later stages may let an objective rise from this optimal value."""
    return value + HOLD * abs(value) + _NEGLIGIBLE


def lexicographic(
    solver: Solver,
    program: SparseProgram,
    objectives: Sequence[Floats],
    effort: Effort | None = None,
    watch: Callable[[int, float, float], None] | None = None,
) -> LexicographicResult:
    """Minimise the objectives in order, each while the earlier ones keep their optimum.

    Stage k finds

        v[k] = min  c[k] @ x   subject to the program, and c[j] @ x <= held(v[j]) for all j < k.

    `watch` is called during a search with the stage, its best value and its bound.
    """
    effort = effort or Effort()
    native = solver.solve_in_order(program, objectives, effort)
    stages = native or _stage_by_stage(solver, program, objectives, effort, watch)
    points = [stage.x for stage in stages if stage.x is not None]
    bounds = tuple(stage.bound for stage in stages)
    if not points or stages[-1].status == "unbounded":
        return LexicographicResult(stages[-1].status, None, bounds)
    proved = len(stages) == len(objectives) and all(stage.status == "optimal" for stage in stages)
    return LexicographicResult("optimal" if proved else "feasible", points[-1], bounds)


def _stage_by_stage(
    solver: Solver,
    program: SparseProgram,
    objectives: Sequence[Floats],
    effort: Effort,
    watch: Callable[[int, float, float], None] | None,
) -> list[SolverResult]:
    """Solve each stage by itself and then hold it with a row, until one is not proved optimal."""
    stages: list[SolverResult] = []
    for stage, objective in enumerate(objectives):
        effort = replace(effort, watch=partial(watch, stage) if watch else None)
        found = solver.solve(program, objective, effort)
        if found.status == "infeasible" and stages:
            # The last point is feasible, so presolve has rounded a held row the wrong way.
            found = solver.solve(_with_holds_eased(program, stage), objective, effort)
            if found.status == "infeasible":
                found = SolverResult("unknown")
        found = _with_exact_value(solver, program, objective, found, effort)
        stages.append(found)
        if found.status != "optimal":
            break
        program = program.with_rows(f"hold_{stage}", objective, "<=", held(found.value))
        effort = replace(effort, start=found.x)
    return stages


def _with_holds_eased(program: SparseProgram, holds: int) -> SparseProgram:
    """Return the program with a little more slack in its last rows, which hold earlier stages."""
    rhs = program.rhs.copy()
    rhs[-holds:] += _EASING * (1 + abs(rhs[-holds:]))
    return replace(program, rhs=rhs)


def _with_exact_value(
    solver: Solver, program: SparseProgram, objective: Floats, found: SolverResult, effort: Effort
) -> SolverResult:
    """Round a MIP's integer variables, and solve the LP that is left for the others.

    A MIP's value can be too good by the solver's tolerances. That of the LP is exact.
    """
    if found.x is None or not program.integer.any():
        return found
    exact = solver.solve(program.fixed_at(found.x), objective, Effort(effort.clock))
    if exact.status != "optimal":
        return found
    return replace(found, x=exact.x, value=exact.value, bound=min(found.bound, exact.value))


# One efficient point


def weighted_sum(
    solver: Solver,
    program: SparseProgram,
    objectives: Floats,
    weights: Floats,
    effort: Effort | None = None,
) -> LexicographicResult:
    """Minimise `weights @ C @ x`, and then the sum of the objectives whose weight is 0.

    No weight may be negative.
    """
    stages = [weights @ objectives]
    if (weights == 0).any():
        stages.append(objectives[weights == 0].sum(axis=0))
    return lexicographic(solver, program, stages, effort)


def epsilon_constraint(
    solver: Solver,
    program: SparseProgram,
    objectives: Floats,
    ceiling: Floats,
    first: int = 0,
    effort: Effort | None = None,
) -> LexicographicResult:
    """Minimise `C[first] @ x` subject to `C @ x <= ceiling`, and then the sum of the others.

    An infinite ceiling leaves its objective free.
    """
    capped = np.isfinite(ceiling)
    program = program.with_rows("ceiling", objectives[capped], "<=", ceiling[capped])
    return weighted_sum(solver, program, objectives, np.eye(len(objectives))[first], effort)


def chebyshev(
    solver: Solver,
    program: SparseProgram,
    objectives: Floats,
    weights: Floats,
    reference: Floats,
    effort: Effort | None = None,
) -> LexicographicResult:
    """Minimise the largest weighted excess over a reference point, and then the plain sum.

    With one more variable t, the first stage is

        min  t   subject to  weights[k] * (C[k] @ x - reference[k]) <= t  where weights[k] > 0.
    """
    counted = weights > 0
    weights = weights[counted] / weights.max()
    excess = np.column_stack([weights[:, None] * objectives[counted], -np.ones(len(weights))])
    wider = program.with_variable("distance").with_rows(
        "excess", excess, "<=", weights * reference[counted]
    )
    stages = [np.append(np.zeros(program.size), 1), np.append(objectives.sum(axis=0), 0)]
    found = lexicographic(solver, wider, stages, effort)
    return found if found.x is None else replace(found, x=found.x[:-1])


# Every efficient outcome


@dataclass(frozen=True, eq=False)
class EfficientPoints:
    """One point x for each efficient outcome found. None is missing if the status is "optimal"."""

    status: Status
    points: tuple[Floats, ...] = ()


def efficient_set(
    solver: Solver,
    program: SparseProgram,
    objectives: Floats,
    steps: Floats,
    effort: Effort | None = None,
) -> EfficientPoints:
    """Find every efficient outcome of an integer program, even those that no weighted sum reaches.

    Each of the `UndominatedBoxes` is searched by `epsilon_constraint`, until none is left.
    `steps` gives, for each objective, the least amount by which two of its values can differ.
    """
    region = UndominatedBoxes(len(objectives), steps / 2)
    # With every objective bounded below, the set is finite and so the search ends.
    for objective, axis in zip(objectives, np.eye(len(objectives), dtype=bool), strict=True):
        best = solver.solve(program, objective, effort)
        if best.status != "optimal":
            return EfficientPoints("unknown" if best.status == "feasible" else best.status)
        region.mark_empty(np.where(axis, best.value - steps / 2, np.inf))
    points: list[Floats] = []
    while (ceiling := region.next_box()) is not None:
        found = epsilon_constraint(solver, program, objectives, ceiling, effort=effort)
        if found.status == "infeasible":
            region.mark_empty(ceiling)
        elif found.status == "optimal" and found.x is not None and objectives @ found.x in region:
            points.append(found.x)
            region.add_point(objectives @ found.x, least=(ceiling, 0))
        else:
            return EfficientPoints("feasible" if points else "unknown", tuple(points))
    return EfficientPoints("optimal", tuple(points))


class UndominatedBoxes:
    """The part of objective space that the points found so far leave undominated.

    It is a union of boxes `z <= ceiling`: the local upper bounds of Klamroth, Lacour and
    Vanderpooten (2015). Search `next_box()` until it is None, and answer each box with `add_point`
    or `mark_empty`.

    A further point must beat every known one, in some objective, by the margin
    `absolute + relative * |value|`. That margin must be positive and well above the solver's
    tolerance. For objectives that move in whole steps, half a step misses nothing.
    """

    def __init__(self, objectives: int, absolute: ArrayLike, relative: float = 0.0) -> None:
        self._absolute = np.asarray(absolute, dtype=float)
        self._relative = relative
        # Boxes x objectives: the ceilings of the boxes still to be searched, and of empty ones.
        self._ceilings = np.full((1, objectives), np.inf)
        self._empty = np.zeros((0, objectives))

    def __len__(self) -> int:
        """The number of boxes that are still to be searched."""
        return len(self._ceilings)

    def __contains__(self, point: ArrayLike) -> bool:
        return bool(_in_any_box(np.asarray(point, dtype=float), self._ceilings))

    def next_box(self) -> Floats | None:
        """Return the ceiling of a box to search, or None when nothing is left.

        Wide boxes come first, because what is learnt there often settles the narrow ones.
        """
        if not len(self):
            return None
        return np.array(max(self._ceilings.tolist(), key=lambda ceiling: ceiling[::-1]))

    def add_point(self, point: ArrayLike, *, least: tuple[Floats, int] | None = None) -> None:
        """Remove from the region all that this point dominates.

        Each box that holds the point is split into one box for each objective, in which that
        objective must beat the point. `least=(ceiling, k)` says that the point is proved to
        minimise objective k in that box, which saves about one search for each point.
        """
        values = np.asarray(point, dtype=float)
        better = values - self._absolute - self._relative * np.abs(values)
        if least is not None:
            ceiling, objective = least
            self.mark_empty(np.where(np.arange(len(values)) == objective, better, ceiling))
        holds_point = (self._ceilings > better).all(axis=1)
        split, self._ceilings = self._ceilings[holds_point], self._ceilings[~holds_point]
        axes = np.eye(len(values), dtype=bool)
        parts = np.unique(np.concatenate([np.where(axis, better, split) for axis in axes]), axis=0)
        # A box sorts after every box that it holds, so going backwards meets the holder first.
        for part in parts[::-1]:
            if not _in_any_box(part, self._ceilings) and not _in_any_box(part, self._empty):
                self._ceilings = np.vstack([self._ceilings, part])

    def mark_empty(self, ceiling: ArrayLike) -> None:
        """Record that no point lies in this box, and drop the boxes that lie within it."""
        self._empty = np.vstack([self._empty, np.asarray(ceiling, dtype=float)])
        self._ceilings = self._ceilings[(self._ceilings > self._empty[-1]).any(axis=1)]


def _in_any_box(point: Floats, ceilings: Floats) -> np.bool_:
    """Return whether the point lies at or under one of the ceilings in every objective."""
    return (point <= ceilings).all(axis=1).any()
