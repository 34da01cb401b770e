"""One stage of `total`: the MILP on each customer's nearest sites, which grow until they suffice.

Demand may also be met beyond those sites, at the cost of the next nearest and with no site opened.
That makes each model a relaxation, and its optimum the true one once nothing goes beyond.
"""

from __future__ import annotations

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.formulation.model import LocationModel, whole_model
from fuzzyloc.formulation.problem import Links
from fuzzyloc.planning.contest import Contest
from fuzzyloc.planning.direct import constrained
from fuzzyloc.planning.limits import Limit, Limits, rooms
from fuzzyloc.planning.routing import OutOfTime, route
from fuzzyloc.solvers.base import Effort
from fuzzyloc.solvers.lexicographic import held

_FEWEST = 3


class Nearby:
    def __init__(self, contest: Contest) -> None:
        self._contest, problem = contest, contest.problem
        (self._limits,) = contest.regions
        distance = problem.distance[len(problem.distance) // 2]
        self._rank = np.argsort(np.argsort(distance, axis=1, kind="stable"), axis=1)
        self._count = np.full(len(distance), _FEWEST)
        if contest.best:
            links = contest.best.links
            np.maximum.at(self._count, links.i, self._rank[links.i, links.j] * 3 // 2 + _FEWEST)

    def run(self) -> list[Limits]:
        """Prove the stage, and return the limits that hold its value for the next."""
        contest = self._contest
        # The LPs find most of the links that are needed, at a fraction of the cost.
        for relaxed in (True, False):
            while not contest.proved and self._solve(relaxed=relaxed):
                pass
        return (
            [(*self._limits, Limit(contest.weights, held(contest.value)))] if contest.best else []
        )

    def _solve(self, *, relaxed: bool) -> bool:
        """True if some customers went beyond, and now have more sites."""
        contest, model = self._contest, self._model()
        program = constrained(model, self._limits, contest.banned)
        effort = Effort(
            contest.clock,
            gap=contest.gap * 0.9,
            start=model.start(contest.best) if contest.best else None,
            watch=lambda _, bound: contest.prove(bound),
        )
        costs = model.theta(contest.weights)
        found = contest.solver.solve(program.relaxed() if relaxed else program, costs, effort)
        contest.prove(found.bound)
        if found.status == "infeasible":
            return False
        if found.x is not None:
            beyond = model.sketch.short[-1].value(found.x) > 1e-7
            y = model.sketch.y.value(found.x)
            if not relaxed or np.abs(y - y.round()).max() < 1e-6:
                self._offer(model, found.x, whole=not (relaxed or beyond.any()))
        if found.status != "optimal":
            raise OutOfTime
        self._count[beyond] = self._count[beyond] * 3 // 2 + _FEWEST
        return bool(beyond.any())

    def _offer(self, model: LocationModel, point: Floats, *, whole: bool) -> None:
        contest, problem, layout = self._contest, self._contest.problem, model.layout(point)
        if whole and (problem.single_source or contest.clock.expired):
            contest.accept(model.read(point))
        elif contest.allows(layout) and not problem.single_source:
            room = rooms(problem, self._limits, layout)
            draft = route(problem, contest.solver, layout, room, contest.weights, contest.clock)
            if draft:
                contest.accept(draft)

    def _model(self) -> LocationModel:
        problem = self._contest.problem
        near = self._rank < self._count[:, np.newaxis]
        beyond = problem.rate[:, None] * np.where(near, np.inf, problem.distance).min(axis=2)
        return whole_model(problem, Links.where(near & problem.allowed), beyond=beyond)
