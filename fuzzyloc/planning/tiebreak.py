"""After the stages: hold theta, and take the cheapest of the plans that tie.

A minimax optimum leaves all but the worst customer free to go anywhere, and layouts can tie in
every corner. So the costs that the goal leaves out, summed over the corners, decide. This needs no
proof, and the search for it is bounded.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.limits import TINY, exceeds, one_corner
from fuzzyloc.formulation.one_layout import OneLayout
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution
from fuzzyloc.formulation.ties import among_ties
from fuzzyloc.planning.heuristics.construction import allocation_costs
from fuzzyloc.planning.heuristics.local_search import descend, promising
from fuzzyloc.planning.methods.decomposition import search_sum
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.greedy import greedy_flows, service_floor
from fuzzyloc.planning.routing.merging import quickly_cheaper
from fuzzyloc.planning.routing.reach import sites_in_reach
from fuzzyloc.planning.routing.single_source.bin_packing import improved
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.lexicographic import HOLD

# The tries of other layouts, times the flow variables of each.
_EFFORT = 600_000
_MOST_TRIES = 150
_CHEAP_TRIES, _SEARCH_UP_TO = 2000, 1_000_000  # pairs
# The nodes of the search for the cheapest tie, times the pairs.
_SEARCH_EFFORT, _MOST_NODES = 2_000_000, 2000
# Even when the time is up or the user stops the search, a cheaper assignment or quick flows are
# sought for this long.
_QUICK_SECONDS = 1.0


class TieBreak:
    """Looks for the cheapest plan whose theta is no higher than the given one.

    Other layouts are tried only within `spare`. The plan stands without these steps, so a solver
    that fails in one of them does not cost it.
    """

    def __init__(self, stage: StageSearch, theta: Floats, spare: Clock) -> None:
        self._stage, self._problem, self._theta, self._spare = stage, stage.problem, theta, spare
        goal = stage.problem.goal
        # Where the goal is the sum of all costs, theta already decides a layout's tie-break.
        self._decided = goal.kind is Kind.SUM and goal.counts_own_cost

    def on_own_layout(self, solution: Solution, clock: Clock) -> tuple[Solution, bool]:
        """The cheapest flows with any free sites open too, and whether they could be found."""
        problem = self._problem
        if self._decided:
            return solution, True
        widest = solution.layout | (problem.free & (problem.tie_f <= 0).all(axis=0))
        layout = widest if self._stage.allows(widest) else solution.layout
        limit, found = clock, None
        if problem.single_source:
            limit = self._spare if self._spare.left > _QUICK_SECONDS else Clock(_QUICK_SECONDS)
        with suppress(OutOfTime, SolverError):
            found = self._attempt(layout, limit) or self._attempt(layout, limit, HOLD)
        solution = _cheaper(solution, found)
        # An LP that is cut short gives the best flows that it has, which may be poor.
        finished = found is not None and (problem.single_source or not clock.expired)
        if not finished:
            solution = self._quickly(solution)
        if problem.single_source and (problem.supply or not problem.whole_customers):
            solution = self.with_same_choices(solution, clock.with_grace(_QUICK_SECONDS))[0]
        return solution, finished

    def with_same_choices(self, solution: Solution, clock: Clock) -> tuple[Solution, bool]:
        """The cheapest amounts for its sites and any assignment, and whether they were found."""
        if self._decided or not solution.layout.any():
            return solution, True
        fixed = OneLayout(self._problem, solution)
        with suppress(OutOfTime, SolverError):
            for slack in (0, HOLD):
                radii, layout = self._radii(solution.layout, slack), fixed.start.layout
                if found := route(fixed.problem, self._stage.solver, layout, radii, None, clock):
                    return _cheaper(solution, fixed.expanded(found)), True
        return solution, False

    def on_other_layouts(self, solution: Solution) -> Solution:
        """The cheapest plan that a bounded search finds among the layouts that tie."""
        if not self._spare.expired:
            solution = without_idle_sites(self._stage, solution)
            with suppress(OutOfTime, SolverError):
                return self._searched(solution)
        return solution

    def _quickly(self, solution: Solution) -> Solution:
        """For when time is short. The search may have routed customers with no regard to cost."""
        problem, layout = self._problem, solution.layout
        if problem.whole_customers and problem.serves_all and not problem.supply:
            return self._brought_nearer(solution)
        radii, found = self._radii(layout, 0), [greedy_flows(problem, layout)]
        if not problem.single_source:
            with suppress(OutOfTime, SolverError):
                solver, clock = self._stage.solver, Clock(_QUICK_SECONDS)
                found.append(quickly_cheaper(problem, solver, solution, radii, clock))
        for other in found:
            if other and not exceeds(other.service, self._radii(layout, HOLD)):
                solution = _cheaper(solution, other)
        return solution

    def _brought_nearer(self, solution: Solution) -> Solution:
        problem, layout = self._problem, solution.layout
        near = sites_in_reach(problem, self._radii(layout, 0)).copy()
        near[solution.links.i, solution.links.j] = True
        costs = np.where(near, allocation_costs(problem, (1.0,) * problem.corners), np.inf)
        return improved(problem, solution, costs[:, layout], Clock(_QUICK_SECONDS / 4))

    def _radii(self, layout: Mask, slack: float) -> dict[Weights, float]:
        problem, theta = self._problem, self._theta
        room = theta + slack * (np.abs(theta) + TINY) - problem.fixed(layout)
        return {one_corner(problem.corners, k): most for k, most in enumerate(room.tolist())}

    def _attempt(
        self, layout: Mask, clock: Clock | None = None, slack: float = 0
    ) -> Solution | None:
        if not self._stage.allows(layout):
            return None
        radii, clock = self._radii(layout, slack), clock or self._spare
        return route(self._problem, self._stage.solver, layout, radii, None, clock)

    def _searched(self, solution: Solution) -> Solution:
        problem = self._problem
        if problem.tie_f.any() and problem.d.size and problem.allowed.size <= _SEARCH_UP_TO:
            solution, proved = self._by_total(solution)
            if proved:
                return solution
        if self._decided and problem.allowed.size > _CHEAP_TRIES:
            return solution
        size = problem.d.size * int(solution.layout.sum()) * (10 if problem.single_source else 1)
        tries, moves = min(_MOST_TRIES, _EFFORT // (size + 1)), _Moves(problem, self._theta)
        return descend(solution, lambda s: s.tie_break, moves, self._attempt, tries, self._spare)

    def _by_total(self, known: Solution) -> tuple[Solution, bool]:
        """For a goal that leaves fixed costs out. Also returns whether no tie is cheaper."""
        problem, stage = self._problem, self._stage
        total, kept = among_ties(problem, self._theta)
        weights = (1 / problem.corners,) * problem.corners
        large = problem.allowed.size > _CHEAP_TRIES
        # Where a limit on the sites is what leaves demand unserved, few layouts tie.
        if large and problem.site_rows and not total.serves_all:
            return known, False
        gap = (1e-3 if problem.single_source else 1e-4) if large else 1e-7
        search = StageSearch(total, stage.solver, self._spare, weights, [()], gap, stage.banned)
        search.say = stage.say
        links = Links(np.searchsorted(kept, known.links.i), known.links.j)
        search.incumbent = start = Solution.of(total, known.layout, links, known.x, known.w)
        # Rows that only the best layouts keep make for weak bounds, so they get less time.
        nodes = _SEARCH_EFFORT // problem.allowed.size // (1 if total.serves_all else 10)
        with suppress(OutOfTime):
            search_sum([search], min(nodes, _MOST_NODES))
        if (found := search.incumbent) is start:
            return known, search.proved
        links = Links(kept[found.links.i], found.links.j)
        other = Solution.of(problem, found.layout, links, found.x, found.w)
        if (other.theta <= self._theta).all():
            return _cheaper(known, other), search.proved
        routed = self._attempt(found.layout) or self._attempt(found.layout, slack=HOLD)
        return _cheaper(known, routed), search.proved


def without_idle_sites(stage: StageSearch, solution: Solution) -> Solution:
    """A site with no flow closes if that is allowed and no dearer."""
    problem, layout = stage.problem, solution.layout
    idle = layout & ~problem.required & ~np.isin(np.arange(problem.sites), solution.links.j)
    idle &= (problem.f >= 0).all(axis=0) & (problem.tie_f.sum(axis=0) >= 0)
    if stage.allows(layout & ~idle):
        layout = layout & ~idle
    else:
        for site in sorted(np.flatnonzero(idle), key=lambda j: -problem.tie_f[:, j].sum()):
            fewer = layout & (np.arange(problem.sites) != site)
            layout = fewer if stage.allows(fewer) else layout
    return Solution.of(problem, layout, solution.links, solution.x, solution.w)


def _cheaper(known: Solution, other: Solution | None) -> Solution:
    return other if other and other.tie_break <= known.tie_break else known


class _Moves:
    def __init__(self, problem: Problem, theta: Floats) -> None:
        self._problem, self._theta = problem, theta
        self._costs = allocation_costs(problem, (1.0,) * problem.corners)
        self._floor = service_floor(problem, ~problem.excluded)

    def __call__(self, solution: Solution) -> Iterator[Mask]:
        problem, theta, fixed = self._problem, self._theta, self._problem.fixed(solution.layout)
        room = theta * (1 + HOLD) - fixed
        radii = {one_corner(problem.corners, k): most for k, most in enumerate(room.tolist())}
        covers, costs = sites_in_reach(problem, radii), self._costs
        if not problem.serves_all:
            served = np.isin(np.arange(len(costs)), solution.links.i)
            costs, covers = costs[served], covers[served]
        budgets = theta + HOLD * np.abs(theta) - self._floor
        below, charge = (
            solution.tie_break - 1e-9 * abs(solution.tie_break),
            problem.tie_f.sum(axis=0),
        )
        layouts = promising(problem, solution.layout, costs, charge, below, covers, budgets)
        # With other set-up costs a tie is a coincidence, worth trying only where tries are cheap.
        if costs.size <= _CHEAP_TRIES:
            return layouts
        return (other for other in layouts if np.allclose(problem.fixed(other), fixed, HOLD, 0))
