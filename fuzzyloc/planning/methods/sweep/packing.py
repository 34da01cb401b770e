"""One site for each customer, in a layout that split flows could serve."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.goals import COVER, Kind
from fuzzyloc.formulation.limits import Limit, exceeds, one_corner, sole_corner, tightest
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.methods.sweep.separation import Coverage, Radii
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.greedy import service_floor
from fuzzyloc.planning.routing.reach import within
from fuzzyloc.planning.routing.single_source.assignment import Assignment
from fuzzyloc.planning.routing.single_source.bin_packing import packed
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

# Enough to put a link out of reach, and too little to matter otherwise.
_JUST_BELOW = 1 - 4e-12


@dataclass(frozen=True, eq=False)
class Packing:
    problem: Problem
    solver: Solver
    coverage: Coverage
    layout: Mask
    clock: Clock

    def within(self, held: Radii, aim: Limit) -> Solution | None:
        """None proves that no assignment keeps both."""
        if not self.problem.whole_customers:
            return self._with_shortage(held, aim)
        room = tightest([*held.items(), (aim.weights, aim.radius)])
        hopes = list(self._hopes(room, aim.weights))
        # The search and the MIP are quick where they succeed, and the first is quick to give up.
        for attempt, tried in ((self._by_search, [*hopes, room]), (self._by_mip, hopes)):
            for radii in tried:
                solution = attempt(radii)
                if solution and not exceeds(solution.service, room):
                    return solution
        return self._exactly(room, aim.weights)

    def _with_shortage(self, held: Radii, aim: Limit) -> Solution | None:
        """The aim is no row here: a solver would take a point that just misses it."""
        search = Assignment(self.problem, self.solver, self.layout, held, aim.weights)
        search.relax(self.clock)
        while not (search.best and search.value <= aim.radius):
            if search.is_solved or search.bound > aim.radius:
                return None
            search.improve(self.clock, 0, aim.radius)
        return search.best

    def _exactly(self, room: Radii, weights: Weights) -> Solution | None:
        found = route(self.problem, self.solver, self.layout, room, weights, self.clock)
        broken = [w for w, most in room.items() if found and exceeds(found.service, {w: most})]
        if not (found and broken):
            return found
        # It passed by the solver's tolerance. One that keeps the radius is lower in some corner.
        for k in np.flatnonzero(found.service * broken[0]).tolist():
            lower = {one_corner(self.problem.corners, k): float(found.service[k]) * _JUST_BELOW}
            if solution := self._exactly(room | lower, weights):
                return solution
        return None

    def _hopes(self, room: Radii, weights: Weights) -> Iterator[Radii]:
        """The least radii that no minimum cut refutes. Whole customers mostly keep them."""
        problem, coverage = self.problem, self.coverage
        if problem.goal.kind is not Kind.WORST_CUSTOMER:
            return
        floor, y = service_floor(problem, self.layout), self.layout.astype(float)
        if sole_corner(weights) is None:
            least = {one_corner(3, k): float(floor[k]) for k in np.flatnonzero(weights).tolist()}
            least = tightest([*room.items(), *least.items()])
            if not coverage.refutes(y, least):
                yield least
        services = coverage.services(weights)[self.layout]
        levels = np.unique(services[within(services, room.get(weights, math.inf))])
        low = int(np.searchsorted(levels, services.min(axis=0).max()))
        high, middle = len(levels) - 1, low
        while low < high:
            if coverage.refutes(y, room | {weights: levels[middle]}):
                low = middle + 1
            else:
                high = middle
            middle = (low + high) // 2
        if low < len(levels):
            yield room | {weights: float(levels[low])}

    def _near(self, radii: Radii) -> Mask:
        """Customer x site."""
        near = [within(self.coverage.services(w), most).T for w, most in radii.items()]
        return np.logical_and.reduce([self.problem.allowed, *near])

    def _by_search(self, radii: Radii) -> Solution | None:
        costs = np.where(self._near(radii)[:, self.layout], 0, np.inf)
        return packed(self.problem, self.layout, costs, self.clock)

    def _by_mip(self, radii: Radii) -> Solution | None:
        """On the links that keep the radii. With no worst cost to minimise, it is a small one."""
        problem, layout = self.problem, self.layout
        distance = np.where(self._near(radii), problem.distance, np.inf)
        bare = replace(problem, goal=COVER, distance=distance)
        found = route(bare, self.solver, layout, {}, (0.0,) * problem.corners, self.clock)
        return found and Solution.of(problem, layout, found.links, found.x, found.w)
