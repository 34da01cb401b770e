"""One stage of `total`: the MILP on each customer's nearest sites, which grow until they suffice.

Demand may also be met beyond those sites, at the cost of the next nearest and with no site opened.
That makes each model a relaxation, and its optimum the true one once nothing goes beyond.
"""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.direct import constrained
from fuzzyloc.planning.limits import Limit, Limits, rooms
from fuzzyloc.planning.routing import OutOfTime, route
from fuzzyloc.solvers.base import Effort, Solution
from fuzzyloc.solvers.lexicographic import held

_FEWEST = 3


class Nearby:
    def __init__(self, contest: Contest, problem: Problem) -> None:
        """`problem` is the contest's, with the sites fixed that are already decided."""
        self._contest, self._problem = contest, problem
        (self._limits,) = contest.regions
        self._banned = contest.banned
        distance = problem.distance[len(problem.distance) // 2]
        self._rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
        self._count = np.full(len(distance), _FEWEST)
        if contest.best:
            links = contest.best.links
            links = links.take(problem.allowed[links.i, links.j])
            np.maximum.at(self._count, links.i, self._rank[links.i, links.j] * 3 // 2 + _FEWEST)

    def run(self) -> list[Limits]:
        """Prove the stage, and return the limits that hold its value for the next."""
        contest = self._contest
        # The LPs find most of the links that are needed, at a fraction of the cost.
        for relaxed in (True, False):
            while not contest.proved and self._round(relaxed=relaxed):
                pass
        hold = Limit(contest.weights, held(contest.value))
        return [(*self._limits, hold)] if contest.best else []

    def _round(self, *, relaxed: bool) -> bool:
        """Solve once. True if that changed the model, so that another round can do better."""
        contest, model = self._contest, self._model()
        found = self._solve(model, relaxed=relaxed)
        if found.status == "infeasible":
            # With a plan in hand that is the solver's rounding, unless its layout is cut off.
            if contest.best is None or len(self._banned) > len(contest.banned):
                contest.prove(contest.value)
            return False
        contest.prove(min(found.bound, contest.value))
        if found.x is None:
            raise OutOfTime
        beyond = model.sketch.short[-1].value(found.x) > 1e-7
        y = model.sketch.y.value(found.x)
        whole = not (relaxed or beyond.any())
        if not relaxed or np.abs(y - y.round()).max() < 1e-6:
            self._offer(model, found.x, whole=whole)
        if found.status != "optimal":
            raise OutOfTime
        self._count[beyond] = self._count[beyond] * 3 // 2 + _FEWEST
        if whole and not self._problem.single_source:
            # Its exact value is now known; if the MIP's was too good, the rest must be searched.
            self._banned = (*self._banned, model.layout(found.x))
            return True
        return bool(beyond.any())

    def _solve(self, model: LocationModel, *, relaxed: bool) -> Solution:
        contest = self._contest
        program = constrained(model, self._limits, self._banned)
        effort = Effort(
            contest.clock,
            gap=0 if contest.exact else contest.gap * 0.9,
            start=model.start(contest.best) if contest.best else None,
            watch=lambda _, bound: contest.prove(min(bound, contest.value)),
            light=contest.best is not None and not self._problem.single_source,
        )
        costs = model.theta(contest.weights)
        return contest.solver.solve(program.relaxed() if relaxed else program, costs, effort)

    def _offer(self, model: LocationModel, point: Floats, *, whole: bool) -> None:
        contest, problem, layout = self._contest, self._contest.problem, model.layout(point)
        if whole and (problem.single_source or contest.clock.expired):
            contest.accept(model.read(point))
        elif contest.allows(layout) and not problem.single_source:
            room = rooms(problem, self._limits, layout)
            if draft := route(
                problem, contest.solver, layout, room, contest.weights, contest.clock
            ):
                contest.accept(draft)

    def _model(self) -> LocationModel:
        problem = self._problem
        near = self._rank < self._count[:, np.newaxis]
        beyond = problem.rate[:, None] * np.where(near, np.inf, problem.distance).min(axis=2)
        return whole_model(problem, Links.where(near & problem.allowed), beyond=beyond)
