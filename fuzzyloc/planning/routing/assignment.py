"""One layout's flows under single sourcing, where each customer has one site.

That is a generalised assignment problem. Its LP gives a bound and ranks the links by reduced cost,
and MIPs are then solved on a *core* of the best links, which grows as far as the proof needs.

Customers are *whole* if they get all their demand or none. With a shortage cost they may get a
part, and then a reduced cost no longer says what using a link must cost.

The *service* is the part of the goal that depends on the flows, and *radii* are upper bounds on it
(`formulation/limits.py`). The *tie-break* is the cost that decides between plans of equal value
(`planning/tiebreak.py`).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.limits import corner_caps, eased, exceeds
from fuzzyloc.formulation.model import LocationModel, routing_model
from fuzzyloc.formulation.objectives import most_per_layer
from fuzzyloc.formulation.problem import Links, Problem, Weights
from fuzzyloc.formulation.solution import Solution, is_feasible
from fuzzyloc.planning.routing.bin_packing import improve_packing, pack_customers
from fuzzyloc.planning.routing.flow_lp import PENALTY, first_columns
from fuzzyloc.planning.routing.greedy import greedy_flows
from fuzzyloc.planning.routing.tolerances import CheckedSolver
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.clock import Clock, OutOfTime
from fuzzyloc.solvers.program import SparseProgram
from fuzzyloc.solvers.sifting import SiftedLP

# The links that the first core has beyond those of the LP's solution, and what each later core
# multiplies them by. Growing geometrically keeps the small cores cheap beside the last.
FIRST_CORE, _CORE_GROWTH = 150, 3
# For `Assignment.good`. Up to this many links, one MIP takes them all, with a finer gap and more
# nodes. From the second number, a tie-break tries local search before any MIP.
_SMALL_MIP_LINKS, _LOCAL_SEARCH_FROM_LINKS = 1500, 1000
_SMALL_GAP, _SMALL_NODES = 1e-4, 100
_LARGE_GAP, _LARGE_NODES = 2e-3, 1
_LOCAL_SEARCH_CORES = 5

_NO_FLOW = 1e-11  # less than this on a link is an LP's noise
_DIVE_PENALTY = 1e3  # times the dearest cost: what keeps the LP off a link that it has lost
_DIVE_ROUNDS = 15


@dataclass(frozen=True, eq=False)
class AssignmentCore:
    """The MIP on the most promising links, with what the LP on all of them found.

    Attributes:
        model: The model, to read a point with.
        program: Its program, with any rows that limit the service.
        costs: The objective, one entry a column.
        duals: The LP's dual of each row.
        reduced_cost: The LP's reduced cost of each link.
        share: The share of its customer that each link carries in the LP.
    """

    model: LocationModel
    program: SparseProgram
    costs: Floats
    duals: Floats
    reduced_cost: Floats
    share: Floats


class Assignment:
    """The search for one layout's best assignment, which can be taken up again and again.

    Call `good` for a bounded effort. For a proof, call `relax`, and then `improve` until
    `is_solved`.

    Attributes:
        best: The best solution so far.
        value: Its value, without the layout's set-up cost.
        bound: A lower bound on that value, which is infinite if there is no assignment.
        is_solved: Whether no further work can find a better value below the last cutoff.
    """

    def __init__(
        self,
        problem: Problem,
        solver: Solver,
        layout: Mask,
        radii: dict[Weights, float],
        weights: Weights | None,
        links: Links | None = None,
    ) -> None:
        """Set up the search.

        Args:
            problem: The problem.
            solver: The solver of the LP and the MIPs.
            layout: The open sites.
            radii: The most service that is allowed, for some weights on the corners.
            weights: Those of the service to minimise. With None, it minimises the tie-break.
            links: The links that may be used. By default, all those to the open sites.
        """
        self._problem, self._solver, self._layout = problem, solver, layout
        self._radii, self._weights = radii, weights
        self._caps = corner_caps(problem.corners, radii)
        links = Links.where(problem.allowed & layout) if links is None else links
        self._links = links.take(most_per_layer(problem, self._caps, links.i, links.j).sum(0) > 0)
        self.best: Solution | None = None
        self.value, self.bound, self.is_solved = math.inf, -math.inf, False
        self._extra_links = FIRST_CORE  # in the next core

        # What `relax` finds. The ranking has the links that the LP uses, and then the others by
        # rising reduced cost.
        self._lp_value, self._lp_link_count = -math.inf, 0
        self._duals = self._reduced_cost = self._share = np.zeros(0)
        self._ranking: Ints = np.zeros(0, dtype=np.intp)

    def start_from(self, known: Solution) -> None:
        """Take a solution of this layout, which must keep the radii, as the best so far."""
        assert self._weights
        self.best, self.value = known, float(known.service @ self._weights)

    def good(self, clock: Clock) -> Solution | None:
        """Return a good assignment, found with a bounded effort. None proves that there is none."""
        small = len(self._links) <= _SMALL_MIP_LINKS
        gap, nodes = (_SMALL_GAP, _SMALL_NODES) if small else (_LARGE_GAP, _LARGE_NODES)
        if self._weights:
            gap = 0
        if small:
            self._extra_links = len(self._links)
        self.relax(clock)
        large_tie_break = not self._weights and len(self._links) > _LOCAL_SEARCH_FROM_LINKS
        if self._problem.whole_customers and large_tie_break and self.bound < math.inf:
            self._round_by_local_search(clock)
        while self.best is None and self.bound < math.inf:
            has_all_links = self._extra_links >= len(self._links)
            self.improve(clock, gap * abs(self.bound), nodes=nodes)
            if has_all_links and self.best is None and self.bound < math.inf:
                self.improve(clock, math.inf)  # any assignment, however many nodes it takes
        return self.best

    def relax(self, clock: Clock, cutoff: float = math.inf) -> None:
        """Solve the LP, if that is not yet done, for a bound and a ranking of the links.

        If customers are not whole and the bound is within the cutoff, also dive for a solution.
        """
        if self.bound > -math.inf:
            return
        problem, links = self._problem, self._links
        model, program, costs = self._build(links, split=not problem.whole_customers)
        spans = [span for name, span in program.columns.items() if name.startswith("short")]
        shortfalls = np.r_[*spans, 0:0]
        # The rows imply that an assignment is at most 1. Without that bound, the duals alone
        # give every link's reduced cost.
        program = replace(program.relaxed(), upper=np.where(program.integer, np.inf, program.upper))
        first = first_columns(model, self._layout, greedy_flows(problem, self._layout))
        lp = SiftedLP(self._solver, program, first)
        # A price on falling short shows which links are needed, as an infeasible LP would not.
        lp.solve(costs + PENALTY * np.isin(np.arange(program.size), shortfalls), Effort(clock))
        lp.set_bounds(shortfalls, 0, 0)
        found = lp.solve(costs, Effort(clock))
        if found.status == "infeasible":
            self.bound, self.is_solved = math.inf, True
            return
        if found.duals is None or found.x is None:
            raise OutOfTime

        by_column, variables = (costs - found.duals @ program.matrix).clip(0), model.variables
        if problem.whole_customers:
            self._reduced_cost = variables.assigned.value(by_column)
        else:  # that of sending the whole demand
            layers = zip(variables.layers, problem.layers, strict=True)
            by_layer = [flow.value(by_column) * demand[links.i] for flow, demand in layers]
            self._reduced_cost = np.sum(by_layer, axis=0)
        self._share = variables.x[-1].value(found.x) / problem.d[-1, links.i]
        used, self._duals = self._share > 0, found.duals
        self._ranking = np.lexsort((problem.c(links.i, links.j)[-1], self._reduced_cost, ~used))
        self._lp_link_count = int(used.sum())
        self.bound = self._lp_value = found.value
        if not problem.whole_customers and self.bound <= cutoff:
            point = _dive(model, lp, costs, found.x, clock)
            if point is not None:
                self._keep_if_better(model.read(point), float(costs @ point))

    def improve(
        self,
        clock: Clock,
        tolerance: float,
        cutoff: float = math.inf,
        nodes: int = Effort.nodes,
        *,
        light: bool = False,
    ) -> None:
        """Solve the MIP on the next core, which may improve both the solution and the bound.

        Args:
            clock: If it expires with no point found, `OutOfTime` is raised.
            tolerance: The absolute gap to solve to.
            cutoff: Values above this are of no interest.
            nodes: The most nodes that the solver may take.
            light: Whether to skip the solver's dearer heuristics, once there is a solution.
        """
        cutoff = min(cutoff, self.value)
        size = self._core_size(self._extra_links, cutoff)
        # A bound on the assignments that use a link outside the core.
        outside = math.inf
        if size < len(self._ranking):
            outside = self._lp_value
            if self._problem.whole_customers:
                outside += float(self._reduced_cost[self._ranking[size]])
        in_core = self._best_links(size)
        if self.best:
            known, sites = self.best.links, self._problem.sites
            in_core |= np.isin(self._links.i * sites + self._links.j, known.i * sites + known.j)

        model, program, costs = self._build(self._links.take(in_core), split=False)
        gap = min(tolerance / (abs(self._lp_value) or 1), 1e9)
        if self.best:
            effort = Effort(clock, gap, model.start(self.best), nodes=nodes, light=light)
        else:
            effort = Effort(clock, gap, cutoff=eased(cutoff), nodes=nodes)
        found = CheckedSolver(self._solver, model).solve(program, costs, effort)
        self.bound = max(self.bound, min(found.bound, outside))
        if found.x is not None:
            # A MIP's own point can be too good by its tolerances, so take the LP's for its choices.
            exact = self._solver.solve(program.fixed_at(found.x), costs)
            point = found.x if exact.x is None else exact.x
            if (value := float(costs @ point)) < self.value:
                self.best, self.value = model.read(point), value

        to_beat = min(cutoff, self.value)
        ended = found.status in ("optimal", "infeasible")
        core_is_solved = ended and tolerance <= 1e-8 * abs(self._lp_value)
        self.is_solved = self.bound >= self.value or (core_is_solved and outside >= to_beat)
        if found.x is None or outside < to_beat - tolerance:
            self._extra_links *= _CORE_GROWTH
        if clock.expired and found.x is None:
            raise OutOfTime

    def core(self, extra_links: int, cutoff: float) -> AssignmentCore:
        """Return a core for a heuristic to work on. It is for whole customers, after `relax`.

        It has the LP's links, and up to `extra_links` others that could be within the cutoff.
        """
        chosen = self._best_links(self._core_size(extra_links, cutoff))
        model, program, costs = self._build(self._links.take(chosen), split=False)
        reduced_cost, share = self._reduced_cost[chosen], self._share[chosen]
        return AssignmentCore(model, program, costs, self._duals, reduced_cost, share)

    def offer(self, core: AssignmentCore, point: Floats) -> None:
        """Take a point's assignment, with its best inbound flows, if it is feasible and better."""
        if self._problem.supply:
            found = self._solver.solve(core.program.fixed_at(point), core.costs)
            if found.x is None:
                return
            point = found.x
        self._keep_if_better(core.model.read(point), float(core.costs @ point))

    def links_within(self, most: float) -> Links:
        """Return the links that an assignment of at most this value can use, by reduced cost."""
        if not (self._problem.whole_customers and math.isfinite(self._lp_value)):
            return self._links
        spare = most - self._lp_value + 1e-8 * abs(most) + 1e-9  # with room for the LP's tolerance
        return self._links.take(self._reduced_cost <= spare)

    def _round_by_local_search(self, clock: Clock) -> None:
        """Round the LP of a tie-break, mend its overloads on ever larger cores, and improve it."""
        problem, links = self._problem, self._links
        column = np.searchsorted(np.flatnonzero(self._layout), links.j)
        shares = np.zeros((problem.d.shape[1], int(self._layout.sum())))  # customer x open site
        shares[links.i, column] = self._share
        for step in range(_LOCAL_SEARCH_CORES):
            core = self._ranking[: self._lp_link_count + FIRST_CORE * _CORE_GROWTH**step]
            costs = np.full_like(shares, np.inf)
            costs[links.i[core], column[core]] = self._reduced_cost[core]
            if found := pack_customers(problem, self._layout, costs, clock, shares.argmax(axis=1)):
                unit_cost = problem.c(links.i, links.j) + problem.handling[:, links.j]
                costs[links.i, column] = (unit_cost * problem.d[:, links.i]).sum(axis=0)
                found = improve_packing(problem, found, costs, clock)
                self._keep_if_better(found, found.tie_break)
            if found or len(core) == len(links):
                return

    def _keep_if_better(self, found: Solution, value: float) -> None:
        """Make a heuristic's solution the best, if it is better and keeps every row and radius."""
        feasible = is_feasible(self._problem, found) and not exceeds(found.service, self._radii)
        if feasible and value < self.value:
            self.best, self.value = found, value
            self.is_solved = self.bound >= value

    def _core_size(self, extra_links: int, cutoff: float) -> int:
        """Return how many links a core has. Reduced costs rule out some for whole customers."""
        if self._problem.whole_customers:
            unused = self._reduced_cost[self._ranking[self._lp_link_count :]]
            gap = min(cutoff, self.value) - self._lp_value
            extra_links = min(extra_links, int(np.searchsorted(unused, gap, "right")))
        return self._lp_link_count + extra_links

    def _best_links(self, count: int) -> Mask:
        """Return a mask of the `count` links that the LP ranks as most promising."""
        chosen = np.zeros(len(self._links), dtype=bool)
        chosen[self._ranking[:count]] = True
        return chosen

    def _build(self, links: Links, *, split: bool) -> tuple[LocationModel, SparseProgram, Floats]:
        """Return the model on these links, its program within the radii, and the objective."""
        model = routing_model(self._problem, self._layout, links, self._caps, split=split)
        program = model.program
        if self._radii:
            rows = np.array([model.service(weights) for weights in self._radii])
            program = program.with_rows("limit", rows, "<=", [*self._radii.values()])
        costs = model.service(self._weights) if self._weights else model.tie_break()
        return model, program, costs


def _dive(
    model: LocationModel, lp: SiftedLP, costs: Floats, point: Floats, clock: Clock
) -> Floats | None:
    """Return a point of the LP that splits no customer, or None if the dive fails.

    Each round binds the most divided customers to their main site, and solves the LP again. It is
    for customers who may get less than they ask, so that this seldom makes the LP infeasible.
    """
    variables, links = model.variables, model.variables.links
    flows = variables.x[-1].matrix(model.program.size)
    lost, tied = np.zeros(len(links), dtype=bool), np.zeros(variables.customers, dtype=bool)
    penalty = _DIVE_PENALTY * (np.abs(costs).max(initial=0) or 1)
    for done in range(_DIVE_ROUNDS + 2):  # one more round ties everyone, and the last only checks
        used = flows @ point > _NO_FLOW
        split = np.flatnonzero(np.bincount(links.i[used], minlength=variables.customers) > 1)
        if not len(split):
            return point
        if tied[split].any():
            return None
        carried = np.where(used, sum(x.value(point) for x in variables.x), 0)
        if done == _DIVE_ROUNDS:  # each tie may split another customer, so end by tying all
            split = np.unique(links.i[used])
        order = np.lexsort((-carried, links.i))
        main_link = order[np.searchsorted(links.i[order], split)]
        elsewhere = np.bincount(links.i, carried)[split] - carried[main_link]
        # The large decisions come first, while the small customers can still make up for them:
        # a third of those that are split in the first round, and all from the seventh.
        count = math.ceil(len(split) * min(1, (done + 3) / 9))
        chosen = main_link[np.argsort(-elsewhere, kind="stable")[:count]]
        tied[links.i[chosen]] = True
        lost |= np.isin(links.i, links.i[chosen])
        lost[chosen] = False
        found = lp.solve(costs + penalty * (lost @ flows), Effort(clock, primal=True))
        if found.status != "optimal" or found.x is None:
            return None
        point = found.x
    return None
