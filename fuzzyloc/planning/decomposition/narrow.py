"""The stages of `total` or `max-cover`: a MILP much smaller than the whole, on the sites left."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.coverage import coverage_model
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Draft, Links, Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.direct import constrained
from fuzzyloc.planning.limits import Limit, Limits, rooms
from fuzzyloc.planning.routing import route
from fuzzyloc.solvers.base import Effort, Solution
from fuzzyloc.solvers.clock import OutOfTime
from fuzzyloc.solvers.lexicographic import held

_FEWEST_SITES = 3
# A MIP solver may overlook a layout that only just keeps a ceiling, so ceilings are eased by this
# share. That makes each layout look better than it is, so it ends after a few that tie.
_EASE = 2e-6
_EASED_ROUNDS = 5
# With less time than this left, a model could only be built and presolved, and overrun the limit.
_SECONDS_A_FLOW = 5e-5


class _NearestSites:
    """Each customer's nearest sites, which grow until they suffice.

    Demand may also be met beyond them, at the cost of the next nearest and with no site opened.
    That makes the model a relaxation, and its optimum the true one once nothing goes beyond.
    """

    def __init__(self, problem: Problem, best: Draft | None) -> None:
        self._problem = problem
        distance = problem.distance[len(problem.distance) // 2]
        self._rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
        self._count = np.full(len(distance), _FEWEST_SITES)
        if best:
            links = best.links.take(problem.allowed[best.links.i, best.links.j])
            np.maximum.at(self._count, links.i, _more(self._rank[links.i, links.j]))

    @property
    def links(self) -> int:
        return int(np.minimum(self._count, self._problem.allowed.sum(axis=1)).sum())

    def model(self) -> LocationModel:
        problem = self._problem
        near = self._rank < self._count[:, np.newaxis]
        beyond = problem.rate[:, None] * np.where(near, np.inf, problem.distance).min(axis=2)
        return whole_model(problem, Links.where(near & problem.allowed), beyond=beyond)

    def grow(self, model: LocationModel, point: Floats) -> bool:
        """Give more sites to the customers that went beyond theirs. False if none did."""
        beyond = model.sketch.short[-1].value(point) > 1e-7
        self._count[beyond] = _more(self._count[beyond])
        return bool(beyond.any())


def _more(count: Ints) -> Ints:
    return count * 3 // 2 + _FEWEST_SITES


class NarrowSearch:
    """The MILP only names layouts. An LP values each exactly, and it is then cut off."""

    def __init__(self, problem: Problem) -> None:
        """`problem` is the contests', with the sites fixed that are already decided."""
        self._problem = problem
        self._pairs = int(problem.allowed.sum())
        self._near: _NearestSites | None = None
        self._valued: list[Mask] = []
        self._exhausted = False  # no other layout keeps the limits

    def run(self, contest: Contest) -> list[Limits]:
        (limits,) = contest.regions
        if self._problem.objective == "total" and self._near is None and not contest.proved:
            self._near = _NearestSites(self._problem, contest.best)
            # LPs find most of the links that are needed, at a fraction of the cost.
            with suppress(SolverError):  # one that is only just infeasible can defeat the solver
                while not contest.proved and self._round(contest, relaxed=True):
                    pass
        if limits and contest.best and not self._assigns:
            known, self._valued = [*self._valued, contest.best.layout], []
            for layout in known:
                self._value(contest, layout, cut_off=True)
        while not (contest.proved or self._exhausted) and self._round(contest, relaxed=False):
            pass
        if self._exhausted:
            contest.prove(contest.value)
        return [(*limits, Limit(contest.weights, held(contest.value)))] if contest.best else []

    @property
    def _assigns(self) -> bool:
        """Whether the flows are the MILP's own work, which no LP can redo."""
        problem = self._problem
        return problem.single_source and (problem.objective == "total" or problem.capacitated)

    def _round(self, contest: Contest, *, relaxed: bool) -> bool:
        """Solve once. True if that changed the model, so that another round can do better."""
        links = self._near.links if self._near else self._problem.capacitated * self._pairs
        if contest.clock.left <= links * self._problem.corners * _SECONDS_A_FLOW:
            raise OutOfTime
        model = self._near.model() if self._near else coverage_model(self._problem)
        eased = not self._assigns and len(self._valued) < _EASED_ROUNDS
        found = self._solve(contest, model, _EASE if eased else 0, relaxed=relaxed)
        if found.status == "infeasible" and not eased:
            found = self._solve(contest, model, _EASE, relaxed=relaxed)
        if found.status == "infeasible":
            self._exhausted = contest.best is None or bool(self._valued)
            return False
        contest.prove(min(found.bound, contest.value))
        if found.x is None:
            raise OutOfTime
        grown = self._near is not None and self._near.grow(model, found.x)
        y = model.sketch.y.value(found.x)
        if self._assigns and not (relaxed or grown):
            contest.accept(model.read(found.x))
        elif not self._assigns and np.abs(y - y.round()).max() < 1e-5:
            self._value(contest, model.layout(found.x), cut_off=not (relaxed or grown))
        if found.status != "optimal":
            raise OutOfTime
        return grown or not (relaxed or self._assigns)

    def _solve(
        self, contest: Contest, model: LocationModel, ease: float, *, relaxed: bool
    ) -> Solution:
        limits = tuple(
            replace(limit, ceiling=limit.ceiling + ease * abs(limit.ceiling))
            for limit in contest.regions[0]
        )
        program = constrained(model, limits, (*contest.banned, *self._valued))
        best = contest.best if contest.best and not self._is_valued(contest.best.layout) else None
        effort = Effort(
            contest.clock.within(contest.clock.left * 0.95),  # the rest values its layout
            gap=0 if contest.exact else contest.gap * 0.9,
            start=model.start(best) if best else None,
            watch=lambda _, bound: contest.prove(min(bound, contest.value)),
            light=contest.best is not None and not self._assigns,
        )
        costs = model.theta(contest.weights)
        return contest.solver.solve(program.relaxed() if relaxed else program, costs, effort)

    def _is_valued(self, layout: Mask) -> bool:
        return any((layout == other).all() for other in self._valued)

    def _value(self, contest: Contest, layout: Mask, *, cut_off: bool) -> None:
        if self._is_valued(layout):
            return
        problem = contest.problem
        room = rooms(problem, contest.regions[0], layout)
        if contest.allows(layout) and (
            draft := route(problem, contest.solver, layout, room, contest.weights, contest.clock)
        ):
            contest.accept(draft)
        elif contest.best and (layout == contest.best.layout).all():
            raise OutOfTime  # the LP refuses a plan in hand, so its refusals prove nothing
        self._valued += [layout] * cut_off
