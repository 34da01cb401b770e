"""After the stages: take the cheapest of the plans that tie on the goal.

A minimax optimum leaves all but the worst customer free to go anywhere, and layouts can tie in
every corner. So the costs that the goal leaves out, summed over the corners, decide. This needs no
proof, and the search for it is bounded. `finishing.py` calls it.

Theta is the goal's value in each corner, and must not rise. The *service* is its part that depends
on the flows, and *radii* are bounds on that (`formulation/limits.py`). A solution's `tie_break` is
the sum of the costs that decide.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import TOTAL, Kind
from fuzzyloc.errors import SolverError
from fuzzyloc.formulation.limits import TINY, Radii, corner_radii, exceeds
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.formulation.solution import OneLayout, Solution, keeps_flow_rows
from fuzzyloc.planning.construction import allocation_costs
from fuzzyloc.planning.local_search import descend, promising_moves
from fuzzyloc.planning.method import search_sum
from fuzzyloc.planning.routing.bin_packing import improve_packing
from fuzzyloc.planning.routing.exact import route
from fuzzyloc.planning.routing.greedy import greedy_flows, service_floor, sites_in_reach
from fuzzyloc.planning.routing.merging import quick_tie_break
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import ROUNDING
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.multiobjective import HOLD

# The work is bounded by counts and not by seconds, so that each run gives the same plan.
# For swaps: the tries of other layouts times the flow variables of each, and the most tries.
_SWAP_EFFORT, _MOST_TRIES = 600_000, 150
# A try under single sourcing is a MIP, and counts as this many LPs.
_MIP_EFFORT = 10
# For the search by total cost: its nodes times the pairs, the most nodes, and the most pairs.
_SEARCH_EFFORT, _MOST_NODES, _MOST_SEARCHED_PAIRS = 2_000_000, 2000, 1_000_000
# Up to this many pairs, tries are so cheap that even unlikely ones are made.
_FEW_PAIRS = 2000
# Even when the time is up or the user stops the search, a cheaper assignment or quick flows are
# sought for this long.
_QUICK_SECONDS = 1.0


class TieBreak:
    """Looks for the cheapest plan whose theta is no higher than the given one.

    The plan stands without these steps, so a solver that fails in one of them does not cost it.

    Args:
        stage: The first stage, for its problem, its solver and its banned layouts.
        theta: The values to hold.
        spare: The time in which other layouts may be tried.
    """

    def __init__(self, stage: StageSearch, theta: Floats, spare: Clock) -> None:
        self._stage, self._problem, self._theta, self._spare = stage, stage.problem, theta, spare
        goal = stage.problem.goal
        # Where the goal is the sum of all costs, theta already decides a layout's tie-break.
        self._decided = goal.kind is Kind.SUM and goal.counts_own_cost

    def on_own_layout(self, solution: Solution, clock: Clock) -> tuple[Solution, bool]:
        """Return the layout's cheapest flows that keep theta, and whether that search finished.

        Sites that cost nothing and that no rule limits are opened too.
        """
        problem = self._problem
        if self._decided:
            return solution, True
        widest = solution.layout | (problem.free & (problem.tie_f <= 0).all(axis=0))
        layout = widest if self._stage.allows(widest) else solution.layout
        limit, found = clock, None
        if problem.single_source:
            limit = self._spare if self._spare.left > _QUICK_SECONDS else Clock(_QUICK_SECONDS)
        with suppress(OutOfTime, SolverError):
            found = self._routed(layout, limit) or self._routed(layout, limit, HOLD)
        solution = _cheaper(solution, found)
        # An LP that is cut short gives the best flows that it has, which may be poor.
        finished = found is not None and (problem.single_source or not clock.expired)
        if not finished:
            solution = self._quickly(solution)
        if problem.single_source and (problem.supply or not problem.whole_customers):
            solution = self.with_same_choices(solution, clock.with_grace(_QUICK_SECONDS))[0]
        return solution, finished

    def with_same_choices(self, solution: Solution, clock: Clock) -> tuple[Solution, bool]:
        """Return the cheapest flows that keep the solution's sites, its assignment and theta.

        Also returns whether they were found. If not, the solution is returned as it is.
        """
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
        """Return the cheapest plan that a bounded search finds among the layouts that tie."""
        if not self._spare.expired:
            solution = without_idle_sites(self._stage, solution)
            with suppress(OutOfTime, SolverError):
                return self._searched(solution)
        return solution

    def _radii(self, layout: Mask, slack: float) -> Radii:
        """Return the most service in each corner at which this layout keeps theta.

        Theta is first raised by the share `slack`.
        """
        theta = self._theta
        return corner_radii(theta + slack * (np.abs(theta) + TINY) - self._problem.fixed(layout))

    def _routed(
        self, layout: Mask, clock: Clock | None = None, slack: float = 0
    ) -> Solution | None:
        """Return the layout's cheapest flows within theta, if it is allowed and has any."""
        if not self._stage.allows(layout):
            return None
        radii, clock = self._radii(layout, slack), clock or self._spare
        return route(self._problem, self._stage.solver, layout, radii, None, clock)

    def _quickly(self, solution: Solution) -> Solution:
        """Return cheaper flows that keep theta, by heuristics, for when the exact way is too slow.

        The search may have paid no heed to cost. If none is cheaper, the solution is returned.
        """
        problem, layout = self._problem, solution.layout
        if problem.whole_customers and problem.serves_all and not problem.supply:
            return self._brought_nearer(solution)
        radii, found = self._radii(layout, 0), [greedy_flows(problem, layout)]
        if not problem.single_source:
            with suppress(OutOfTime, SolverError):
                solver, clock = self._stage.solver, Clock(_QUICK_SECONDS)
                found.append(quick_tie_break(problem, solver, solution, radii, clock))
        for other in found:
            if other and not exceeds(other.service, self._radii(layout, HOLD)):
                solution = _cheaper(solution, other)
        return solution

    def _brought_nearer(self, solution: Solution) -> Solution:
        """Return the assignment with whole customers moved to cheaper sites that keep theta."""
        problem, layout = self._problem, solution.layout
        near = sites_in_reach(problem, self._radii(layout, 0)).copy()
        near[solution.links.i, solution.links.j] = True
        costs = np.where(near, allocation_costs(problem, (1.0,) * problem.corners), np.inf)
        return improve_packing(problem, solution, costs[:, layout], Clock(_QUICK_SECONDS / 4))

    def _searched(self, solution: Solution) -> Solution:
        """Search other layouts: by total cost if the goal leaves fixed costs out, then by swaps."""
        problem, pairs = self._problem, self._problem.allowed.size
        if problem.tie_f.any() and problem.d.size and pairs <= _MOST_SEARCHED_PAIRS:
            solution, proved = self._by_total_cost(solution)
            if proved:
                return solution
        if self._decided and pairs > _FEW_PAIRS:
            return solution
        size = problem.d.size * int(solution.layout.sum())
        if problem.single_source:
            size *= _MIP_EFFORT
        tries, swaps = min(_MOST_TRIES, _SWAP_EFFORT // (size + 1)), _Swaps(problem, self._theta)
        return descend(
            solution, lambda found: found.tie_break, swaps, self._routed, tries, self._spare
        )

    def _by_total_cost(self, known: Solution) -> tuple[Solution, bool]:
        """Search the ties as a problem of least total cost. Also return whether none is cheaper."""
        problem, stage = self._problem, self._stage
        total, kept = _among_ties(problem, self._theta)
        weights = (1 / problem.corners,) * problem.corners
        large = problem.allowed.size > _FEW_PAIRS
        # Where a limit on the sites is what leaves demand unserved, few layouts tie.
        if large and problem.site_rows and not total.serves_all:
            return known, False
        gap = 1e-7
        if large:  # no proof is owed, and the last digits would take most of the time
            gap = 1e-3 if problem.single_source else 1e-4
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
        routed = self._routed(found.layout) or self._routed(found.layout, slack=HOLD)
        return _cheaper(known, routed), search.proved


def without_idle_sites(stage: StageSearch, solution: Solution) -> Solution:
    """Return the solution with its idle sites closed, where that is allowed and no dearer."""
    problem, layout = stage.problem, solution.layout
    idle = layout & ~problem.required & ~np.isin(np.arange(problem.sites), solution.links.j)
    idle &= (problem.f >= 0).all(axis=0) & (problem.tie_f.sum(axis=0) >= 0)
    # A row on flows may count on a site's being open, even if it sends nothing.
    counted_on = any((rows.hurt_by_closing & idle).any() for rows in problem.flow_rows)

    def is_allowed(fewer: Mask) -> bool:
        if counted_on and not keeps_flow_rows(problem, replace(solution, layout=fewer)):
            return False
        return stage.allows(fewer)

    if is_allowed(layout & ~idle):
        layout = layout & ~idle
    else:
        for site in sorted(np.flatnonzero(idle), key=lambda j: -problem.tie_f[:, j].sum()):
            fewer = layout & (np.arange(problem.sites) != site)
            layout = fewer if is_allowed(fewer) else layout
    return Solution.of(problem, layout, solution.links, solution.x, solution.w)


def _cheaper(known: Solution, other: Solution | None) -> Solution:
    """Return the other solution if there is one and its tie-break is no higher, else the known."""
    return other if other and other.tie_break <= known.tie_break else known


def _among_ties(problem: Problem, theta: Floats) -> tuple[Problem, Ints]:
    """Return the problem of least total cost whose plans are those that keep theta.

    This is for a goal that leaves fixed costs out. A radius is held by dropping links, and the
    demand served by rows on flows. Also returns the customers kept: those with any link left.
    """
    i, j = np.arange(problem.d.shape[1])[:, np.newaxis], np.arange(problem.sites)[np.newaxis]
    near = objective_of(problem).most_flow(problem, theta, i, j) > 0  # corner x customer x site
    barred = ~near & (problem.d > 0)[..., np.newaxis]
    usable: Mask = np.asarray(~barred.any(axis=0) if problem.whole_customers else near[-1])
    kept = np.flatnonzero(usable.any(axis=1))
    d, usable = problem.d[:, kept], usable[kept]
    smaller = problem.with_customers(kept, d, np.where(usable, problem.distance[:, kept], np.inf))
    served = -theta if problem.goal.maximises else d.sum(axis=1)
    serves_all = bool((served >= d.sum(axis=1) * (1 - ROUNDING)).all())
    flow_rows = list(smaller.flow_rows)
    # A link may be usable in the high corner, and yet too dear for a lower one.
    for k, too_dear in enumerate(barred[:, kept] & usable):
        if too_dear.any() or not serves_all:
            links = ~too_dear if too_dear.any() else None
            flow_rows.append(_least_served(problem, k, links, served[k]))
    total = replace(
        smaller,
        goal=TOTAL,
        u=np.minimum(problem.u, d @ usable),
        f=problem.tie_f,
        f0=-problem.tie_f.clip(max=0).sum(axis=1),  # so that no layout's fixed cost is negative
        tie_f=np.zeros_like(problem.tie_f),
        flow_rows=tuple(flow_rows),
        serves_all=serves_all,
    )
    return total, kept


def _least_served(problem: Problem, corner: int, links: Mask | None, least: float) -> FlowRows:
    """Return the row that a corner's flows, on these links or on all, are at least `least`."""
    return FlowRows(
        name=f"tie_{corner}",
        corner=corner,
        by_facility=sparse.csr_array(np.ones((1, problem.sites))),
        by_open=sparse.csr_array((1, problem.sites)),
        least=np.array([least * (1 - ROUNDING)]),
        links=links,
    )


class _Swaps:
    """Called with a solution, gives the layouts one move away that may tie and be cheaper."""

    def __init__(self, problem: Problem, theta: Floats) -> None:
        self._problem, self._theta = problem, theta
        self._costs = allocation_costs(problem, (1.0,) * problem.corners)
        self._floor = service_floor(problem, ~problem.excluded)

    def __call__(self, solution: Solution) -> Iterator[Mask]:
        problem, theta, fixed = self._problem, self._theta, self._problem.fixed(solution.layout)
        covers = sites_in_reach(problem, corner_radii(theta * (1 + HOLD) - fixed))
        costs = self._costs
        if not problem.serves_all:
            served = np.isin(np.arange(len(costs)), solution.links.i)
            costs, covers = costs[served], covers[served]
        budgets = theta + HOLD * np.abs(theta) - self._floor
        below = solution.tie_break - HOLD * abs(solution.tie_break)
        charge = problem.tie_f.sum(axis=0)
        layouts = promising_moves(problem, solution.layout, costs, charge, below, covers, budgets)
        # With other set-up costs a tie is a coincidence, worth trying only where tries are cheap.
        if costs.size <= _FEW_PAIRS:
            return layouts
        return (other for other in layouts if np.allclose(problem.fixed(other), fixed, HOLD, 0))
