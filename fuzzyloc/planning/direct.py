"""The direct method: the MILP in one piece, stage after stage.

A MIP's own value can be too good by its tolerances, and holding such a value would shut the true
optimum out of the next stage. So the MIP only chooses the integers. An LP then finds the flows and
their exact value.

A *point* is a value for each of the MIP's variables. A layout is *settled* once it is cut off from
the MIP, and valued by its LP alone in every stage. A *ceiling* bounds an earlier stage's value, and
is *eased* by raising it a little (see `formulation/limits.py`). Theta is defined in `stage.py`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.limits import Limit, Limits, eased
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Links
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.tolerances import CheckedSolver
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.multiobjective import held
from fuzzyloc.solvers.program import SparseProgram

# The seconds kept back for each flow variable. A solver does not look at the clock in every step
# of its presolve.
_OVERRUN_A_FLOW = 1e-5
# Eased ceilings make each layout look better than it is, so they end after a few that tie.
_EASED_ROUNDS = 4
# The MIP gets this share of the gap, which leaves room for its value to be a little too good.
_SHARE_OF_GAP = 0.9

# A solver's point, and its bound on one stage.
_Hint = tuple[Floats, float]


def search_directly(stages: Sequence[StageSearch]) -> None:
    """Prove the stages in turn, each with the earlier ones held, until one is left unproved.

    Raises:
        OutOfTime: There is too little time even to begin.
    """
    first, problem = stages[0], stages[0].problem
    overrun = int(problem.allowed.sum()) * problem.corners * _OVERRUN_A_FLOW
    if first.clock.left <= 2 * overrun:
        raise OutOfTime
    search = _DirectSearch(first, overrun)
    hints = search.hierarchical_hints(stages)
    for number, stage in enumerate(stages):
        search.prove(stage, hints.get(number))
        if stage is stages[-1] or not (stage.incumbent and stage.proved):
            return
        stages[number + 1].incumbent = stage.incumbent
        stages[number + 1].regions = [(*stage.regions[0], Limit(stage.weights, held(stage.value)))]


class _DirectSearch:
    """The model in one piece, and what its stages have found so far."""

    def __init__(self, first: StageSearch, overrun: float) -> None:
        self._model = whole_model(first.problem, Links.where(first.problem.allowed))
        self._solver = CheckedSolver(first.solver, self._model)
        self._clock = first.clock.within(first.clock.left - overrun)
        # If the sites are the only integers, one LP settles a layout, and it can be cut off.
        self._settles_layouts = bool(self._model.program.integer.sum() == first.problem.sites)
        self._best_point: Floats | None = None
        # A point for each layout that is cut off from the MIP, and valued by its LP in every stage.
        self._settled: list[Floats] = []
        # Whether no other layout keeps the limits.
        self._exhausted = False

    def hierarchical_hints(self, stages: Sequence[StageSearch]) -> dict[int, _Hint]:
        """Solve all stages in one call, and return each one's point and bound by its number.

        The result is empty if the solver has no hierarchical objectives.
        """
        first, model = stages[0], self._model
        program = _constrained(model, first.regions[0], first.banned)
        start = model.start(first.incumbent) if first.incumbent else None
        objectives = [model.theta(stage.weights) for stage in stages]
        effort = Effort(self._clock, _SHARE_OF_GAP * first.gap, start)
        found = self._solver.solve_in_order(program, objectives, effort) or []
        return {number: (one.x, one.bound) for number, one in enumerate(found) if one.x is not None}

    def prove(self, stage: StageSearch, hint: _Hint | None) -> None:
        """Raise the stage's bound and improve its incumbent, until they meet or time runs out."""
        if hint:
            point, bound = hint
            self._offer(stage, point)
            stage.prove(min(bound, stage.value))
        for known in (self._best_point, *self._settled):
            self._offer(stage, known)
        if stage.regions[0] and self._settles_layouts and self._best_point is not None:
            self._settle(self._best_point)
        while not (stage.proved or self._exhausted):
            if not self._solve_once(stage):
                return
        if self._exhausted:
            stage.prove(stage.value)

    def _solve_once(self, stage: StageSearch) -> bool:
        """Solve the MIP without the settled layouts. Return whether to go on with the stage."""
        model, limits = self._model, stage.regions[0]
        cut_off = tuple(map(model.layout, self._settled))
        start = model.start(stage.incumbent) if stage.incumbent and not cut_off else None
        effort = Effort(
            self._clock,
            gap=0 if stage.exact else _SHARE_OF_GAP * stage.gap,
            start=start,
            cutoff=eased(held(stage.value)) if start is None else math.inf,
            watch=lambda value, bound: stage.report(
                min(value, stage.value), min(bound, stage.value)
            ),
        )
        # A presolve can round a held row the wrong way, so a refusal is tried again with ease.
        eased_at_once = not limits or (self._settles_layouts and len(cut_off) < _EASED_ROUNDS)
        for is_eased in (True,) if eased_at_once else (False, True):
            ceilings = limits
            if is_eased:
                ceilings = tuple(Limit(limit.weights, eased(limit.ceiling)) for limit in limits)
            program = _constrained(model, ceilings, (*stage.banned, *cut_off))
            found = self._solver.solve(program, model.theta(stage.weights), effort)
            if found.status != "infeasible":
                break
        else:
            # A refusal of a program that has a known point is the solver's fault, and no proof.
            self._exhausted = start is None
            return self._exhausted
        self._offer(stage, found.x, strictly=is_eased and bool(limits))
        stage.prove(min(found.bound, stage.value))
        if found.x is None or found.status != "optimal" or stage.proved:
            return False
        # The MIP's value was too good by its tolerances.
        if self._settles_layouts:
            self._settle(found.x)
        return self._settles_layouts

    def _settle(self, point: Floats) -> None:
        """Record the point's layout as settled, so that later MIPs leave it out."""
        layout = self._model.layout(point)
        if not any((self._model.layout(other) == layout).all() for other in self._settled):
            self._settled.append(point)

    def _offer(self, stage: StageSearch, point: Floats | None, *, strictly: bool = True) -> None:
        """Give the stage the best flows for the point's integers, by an LP.

        Where that LP finds none and the search cannot go on without the layout, the point's own
        flows will do, unless `strictly`.
        """
        if point is None:
            return
        model = self._model
        program = _constrained(model, stage.regions[0], ()).fixed_at(point)
        exact = stage.solver.solve(program, model.theta(stage.weights))
        found: Solution | None = None
        if exact.x is not None:
            point, found = exact.x, model.read(exact.x)
        elif not (strictly or self._settles_layouts):
            found = model.read(point)
        if found and (stage.accept(found) or found.value(stage.weights) <= held(stage.value)):
            self._best_point = point


def _constrained(model: LocationModel, limits: Limits, banned: tuple[Mask, ...]) -> SparseProgram:
    """Return the model's program with the limits' ceilings, and with these layouts cut off.

    weights . theta <= ceiling                                 for each limit
    sum_(j closed) y_j + sum_(j open) (1 - y_j) >= 1           for each banned layout
    """
    program = model.program
    if limits:
        thetas = np.array([model.theta(limit.weights) for limit in limits])
        program = program.with_rows("ceilings", thetas, "<=", [limit.ceiling for limit in limits])
    if banned:
        layouts = np.array(banned)
        changes = model.variables.y.mapped(1.0 - 2 * layouts).matrix(program.size)
        program = program.with_rows("banned", changes, ">=", 1 - layouts.sum(axis=1))
    return program
