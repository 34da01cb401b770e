"""The Benders subproblem: route a layout that the master proposes, or tell it why that fails.

For a fixed layout y it is the LP

    minimise    weights . service
    subject to  demand, capacities, sources, the rules' rows, nested flows, and the radii

The cheap tests come first: total capacity, the nearest sites, and each corner alone. Under single
sourcing the LP is only a relaxation, which gives the cuts. A layout that passes it is then packed
with whole customers, and only a MIP can refuse it.

The *service* is the part of the goal that depends on the flows. *Radii* are upper bounds on it, and
a layout's *room* is the radii that the limits leave once its fixed cost is paid
(`formulation/limits.py`). A *price* is a row's dual value.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.goals import COVER, Kind
from fuzzyloc.formulation.limits import (
    Limit,
    Limits,
    Radii,
    exceeds,
    one_corner,
    rooms,
    sole_corner,
    tightest,
)
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.planning.benders.cuts import LogicCut, Scope, benders_cut, cuts_against
from fuzzyloc.planning.benders.master import Master
from fuzzyloc.planning.benders.separation import Coverage
from fuzzyloc.planning.routing.assignment import Assignment
from fuzzyloc.planning.routing.bin_packing import pack_customers
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.flow_lp import Prices
from fuzzyloc.planning.routing.greedy import ideal_flows, service_floor, within
from fuzzyloc.planning.routing.merging import split_flows
from fuzzyloc.rules.rule import ROUNDING
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.clock import Clock

# A layout comes up again in later probes and stages, so the answers of this many LPs are kept.
_LPS_KEPT = 100
# Enough to put a link out of reach, which allows for ROUNDING, and too little to matter otherwise.
_JUST_BELOW = 1 - 4 * ROUNDING


class Subproblem:
    """Checks the layouts of one problem, and adds a cut to its master for each that fails.

    Attributes:
        is_exact: Whether the flows that it finds have the least service of their layout. If not,
            they only keep the aim, and a caller that wants better must ask again.
    """

    def __init__(self, problem: Problem, solver: Solver, master: Master) -> None:
        self._problem, self._solver, self._master = problem, solver, master
        counts_cost = problem.goal.kind is Kind.WORST_CUSTOMER
        # Whether a layout's least service is an LP's optimum. If not, the LP asks for any flows.
        self._minimises = counts_cost and not problem.single_source
        self.is_exact = self._minimises or not counts_cost
        self._clock = Clock()
        self._cached_lp = lru_cache(_LPS_KEPT)(self._solve_lp)

    def check(self, layout: Mask, limits: Limits, aim: Limit, clock: Clock) -> Solution | None:
        """Return flows of the layout that keep the limits and the aim, or None if it has none.

        Args:
            layout: The open sites.
            limits: What the whole search keeps.
            aim: The weights of the stage, and the most service that is of interest.
            clock: When it runs out, `OutOfTime` is raised.
        """
        problem, cuts, self._clock = self._problem, self._master.cuts, clock
        scope, room = Scope.of(problem, (*limits, aim)), rooms(problem, (*limits, aim), layout)
        if not problem.holds(layout):  # nor then does any part of it, whatever the limits
            cuts.append(LogicCut(~layout, np.zeros_like(layout), Scope.of(problem, ())))
            return None
        floor = service_floor(problem, layout)
        if not problem.permits(layout) or np.isinf(floor).any() or exceeds(floor, room):
            return None  # the master finds the rows for these by itself
        if ideal := ideal_flows(problem, layout):
            return ideal
        if problem.corners > 1 and self._minimises:
            capped = {k for weights in room if (k := sole_corner(weights)) is not None}
            for k in sorted(capped, key=lambda k: -aim.weights[k]):
                if not self._corner_passes(layout, k, room[one_corner(3, k)], scope):
                    return None

        radii = rooms(problem, limits, layout) if self._minimises else room
        weights = aim.weights if self._minimises else (0.0,) * problem.corners
        solution, prices = self._cached_lp(layout.tobytes(), None, weights, tuple(radii.items()))
        if solution is None or exceeds(solution.service, {weights: aim.radius}):
            if prices is None:
                cuts.append(LogicCut(~layout, layout, scope))
            else:
                cut = benders_cut(problem, prices, scope.caps)
                cuts += cuts_against(problem, layout, cut, scope)
            return None
        if not problem.single_source:
            return solution

        packing = _Packing(problem, self._solver, self._master.coverage, layout, clock)
        if found := packing.within(rooms(problem, limits, layout), aim):
            return found
        # Closing a site can help only if it leaves more room under a ceiling, or eases a rule.
        closes = layout & problem.harmful_to_open if room == scope.radii else layout
        cuts.append(LogicCut(~layout, closes, scope))
        return None

    @cached_property
    def _corners(self) -> list[Problem]:
        """The problem of each corner alone."""
        return [self._problem.corner(k) for k in range(self._problem.corners)]

    def _corner_passes(self, layout: Mask, k: int, room: float, scope: Scope) -> bool:
        """Return whether corner k alone may have a service within `room`. If not, add a cut.

        One corner alone is a relaxation, and far quicker than all three.
        """
        solution, prices = self._cached_lp(layout.tobytes(), k, (1.0,), ())
        if prices is None or (solution and not exceeds(solution.service, {(1.0,): room})):
            return True
        cut = benders_cut(self._corners[k], prices, scope.caps[[k]])
        cut = replace(
            cut,
            prices={one_corner(3, k): price for price in cut.prices.values()},
            caps=np.where(np.arange(3) == k, scope.caps, np.inf),
        )
        self._master.cuts += cuts_against(self._problem, layout, cut, scope)
        return False

    def _solve_lp(
        self, key: bytes, k: int | None, weights: Weights, radii: tuple[tuple[Weights, float], ...]
    ) -> tuple[Solution | None, Prices | None]:
        """Return a layout's best split flows, and prices for a cut. All arguments can be hashed.

        Args:
            key: The bytes of the layout.
            k: The corner to solve alone, or None for all.
            weights: Those of the service to minimise.
            radii: The items of the radii to keep.
        """
        problem = self._problem if k is None else self._corners[k]
        layout = np.frombuffer(key, dtype=bool)
        solution, prices = split_flows(
            problem, self._solver, layout, dict(radii), weights, self._clock
        )
        if solution and prices and any(weights):
            # In the cut, the objective is one more radius, whose price is 1.
            limits = prices.limits | {weights: prices.limits.get(weights, 0) + 1}
            prices = replace(prices, limits=limits)
        if prices is None and solution is None and radii:
            # A radius cannot be kept. Minimising it instead gives the prices that say why.
            return None, self._solve_lp(key, k, radii[-1][0], radii[:-1])[1]
        return solution, prices


@dataclass(frozen=True, eq=False)
class _Packing:
    """The search for one site for each customer, in a layout that split flows could serve."""

    problem: Problem
    solver: Solver
    coverage: Coverage
    layout: Mask
    clock: Clock

    def within(self, held: Radii, aim: Limit) -> Solution | None:
        """Return an assignment within the radii `held` and the aim. None proves there is none."""
        if not self.problem.whole_customers:
            return self._with_shortage(held, aim)
        room = tightest([*held.items(), (aim.weights, aim.radius)])
        tight = list(self._tightest_radii(room, aim.weights))
        # The search and the MIP are quick where they succeed, and the first is quick to give up.
        for attempt, tried in ((self._by_search, [*tight, room]), (self._by_mip, tight)):
            for radii in tried:
                solution = attempt(radii)
                if solution and not exceeds(solution.service, room):
                    return solution
        return self._exactly(room, aim.weights)

    def _with_shortage(self, held: Radii, aim: Limit) -> Solution | None:
        """Return what `within` does, for customers that may get only a part of their demand.

        The aim is no row here, since a solver would take a point that just misses it.
        """
        search = Assignment(self.problem, self.solver, self.layout, held, aim.weights)
        search.relax(self.clock)
        while not (search.best and search.value <= aim.radius):
            if search.is_solved or search.bound > aim.radius:
                return None
            search.improve(self.clock, 0, aim.radius)
        return search.best

    def _exactly(self, room: Radii, weights: Weights) -> Solution | None:
        """Return an assignment within the radii by the full MIP, or None if there is none."""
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

    def _tightest_radii(self, room: Radii, weights: Weights) -> Iterator[Radii]:
        """For `center`, yield the least radii that no minimum cut rules out, to try first.

        An assignment of whole customers mostly exists within them.
        """
        problem, coverage = self.problem, self.coverage
        if problem.goal.kind is not Kind.WORST_CUSTOMER:
            return
        floor, y = service_floor(problem, self.layout), self.layout.astype(float)
        if sole_corner(weights) is None:
            least = {one_corner(3, k): float(floor[k]) for k in np.flatnonzero(weights).tolist()}
            least = tightest([*room.items(), *least.items()])
            if not coverage.refutes(y, least):
                yield least
        # Bisect the services that occur, and try the lowest first.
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

    def _links_within(self, radii: Radii) -> Mask:
        """Return the links on which a whole customer keeps the radii, customer x site."""
        near = [within(self.coverage.services(w), most).T for w, most in radii.items()]
        return np.logical_and.reduce([self.problem.allowed, *near])

    def _by_search(self, radii: Radii) -> Solution | None:
        """Try a local search on the links that keep the radii."""
        costs = np.where(self._links_within(radii)[:, self.layout], 0, np.inf)
        return pack_customers(self.problem, self.layout, costs, self.clock)

    def _by_mip(self, radii: Radii) -> Solution | None:
        """Try a MIP on the links that keep the radii. With no cost to minimise, it is small."""
        problem, layout = self.problem, self.layout
        distance = np.where(self._links_within(radii), problem.distance, np.inf)
        bare = replace(problem, goal=COVER, distance=distance)
        found = route(bare, self.solver, layout, {}, (0.0,) * problem.corners, self.clock)
        return found and Solution.of(problem, layout, found.links, found.x, found.w)
