"""The MILP in one piece."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.formulation.limits import Limit, Limits, eased
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Links
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.routing.checked import Checked
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.lexicographic import held
from fuzzyloc.solvers.program import Program

# Seconds. A solver does not look at the clock in every step of its presolve.
_OVERRUN_A_FLOW = 1e-5
# Eased ceilings make each layout look better than it is, so they end after a few that tie.
_EASED_ROUNDS = 4


def constrained(model: LocationModel, limits: Limits, banned: tuple[Mask, ...]) -> Program:
    """The model's program under the limits' ceilings, and with the banned layouts cut off."""
    program = model.program
    if limits:
        thetas = np.array([model.theta(limit.weights) for limit in limits])
        program = program.with_rows("ceilings", thetas, "<=", [limit.ceiling for limit in limits])
    if banned:
        layouts = np.array(banned)
        changes = model.variables.y.mapped(1.0 - 2 * layouts).matrix(program.size)
        program = program.with_rows("banned", changes, ">=", 1 - layouts.sum(axis=1))
    return program


def search_directly(stages: Sequence[StageSearch]) -> None:
    first, problem = stages[0], stages[0].problem
    overrun = int(problem.allowed.sum()) * problem.corners * _OVERRUN_A_FLOW
    if first.clock.left <= 2 * overrun:
        raise OutOfTime
    search = _Direct(first, overrun)
    hints = search.in_order(stages)
    for number, stage in enumerate(stages):
        search.prove(stage, hints.get(number))
        if not (stage.incumbent and stage.proved):
            return
        for later in stages[number + 1 : number + 2]:
            later.incumbent = stage.incumbent
            later.regions = [(*stage.regions[0], Limit(stage.weights, held(stage.value)))]


class _Direct:
    """A MIP only chooses the integers. An LP then finds the flows and their exact value."""

    def __init__(self, first: StageSearch, overrun: float) -> None:
        self._model = whole_model(first.problem, Links.where(first.problem.allowed))
        self._solver = Checked(first.solver, self._model)
        self._clock = first.clock.within(first.clock.left - overrun)
        # If the sites are the only integers, that LP settles a layout, and it can be cut off.
        self._settles = self._model.program.integer.sum() == first.problem.sites
        self._point: Floats | None = None
        self._settled: list[Floats] = []
        self._exhausted = False  # no other layout keeps the limits

    def in_order(self, stages: Sequence[StageSearch]) -> dict[int, tuple[Floats | None, float]]:
        """The point and each stage's bound, from a solver with hierarchical objectives."""
        first, model = stages[0], self._model
        program = constrained(model, first.regions[0], first.banned)
        start = model.start(first.incumbent) if first.incumbent else None
        objectives = [model.theta(stage.weights) for stage in stages]
        effort = Effort(self._clock, 0.9 * first.gap, start)
        found = self._solver.solve_in_order(program, objectives, effort) or []
        return {k: (one.x, one.bound) for k, one in enumerate(found) if one.x is not None}

    def prove(self, stage: StageSearch, hint: tuple[Floats | None, float] | None) -> None:
        if hint:
            self._value(stage, hint[0])
            stage.prove(min(hint[1], stage.value))
        for point in (self._point, *self._settled):
            self._value(stage, point)
        if stage.regions[0] and self._settles and self._point is not None:
            self._settle(self._point)
        while not (stage.proved or self._exhausted):
            if not self._round(stage):
                return
        if self._exhausted:
            stage.prove(stage.value)

    def _round(self, stage: StageSearch) -> bool:
        """Solve once. True if another round could do better."""
        model, limits = self._model, stage.regions[0]
        ease = self._settles and len(self._settled) < _EASED_ROUNDS
        cut_off = tuple(map(model.layout, self._settled))
        known = stage.incumbent is not None and not cut_off
        effort = Effort(
            self._clock,
            gap=0 if stage.exact else 0.9 * stage.gap,
            start=model.start(stage.incumbent) if stage.incumbent and known else None,
            cutoff=math.inf if known else eased(held(stage.value)),
            watch=lambda value, bound: stage.report(
                min(value, stage.value), min(bound, stage.value)
            ),
        )
        # A presolve can round a held row the wrong way, so a refusal is tried again with ease.
        for easy in (True,) if ease or not limits else (False, True):
            ceilings = tuple(Limit(k.weights, eased(k.ceiling)) for k in limits) if easy else limits
            program = constrained(model, ceilings, (*stage.banned, *cut_off))
            found = self._solver.solve(program, model.theta(stage.weights), effort)
            if found.status != "infeasible":
                break
        else:
            self._exhausted = not known
            return self._exhausted
        self._value(stage, found.x, strictly=easy and bool(limits))
        stage.prove(min(found.bound, stage.value))
        if found.x is None or found.status != "optimal" or stage.proved:
            return False
        # The MIP's value was too good by its tolerances.
        if self._settles:
            self._settle(found.x)
        return bool(self._settles)

    def _settle(self, point: Floats) -> None:
        layout = self._model.layout(point)
        if not any((self._model.layout(other) == layout).all() for other in self._settled):
            self._settled.append(point)

    def _value(self, stage: StageSearch, point: Floats | None, *, strictly: bool = True) -> None:
        """Enter the best flows for the point's integers. Unless `strictly`, its own will do."""
        if point is None:
            return
        model = self._model
        program = constrained(model, stage.regions[0], ()).fixed_at(point)
        exact = stage.solver.solve(program, model.theta(stage.weights))
        found: Solution | None = None
        if exact.x is not None:
            point, found = exact.x, model.read(exact.x)
        elif not (strictly or self._settles):
            found = model.read(point)
        if found and (stage.accept(found) or found.value(stage.weights) <= held(stage.value)):
            self._point = point
