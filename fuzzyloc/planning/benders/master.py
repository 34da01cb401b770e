"""The Benders master: the choice of sites alone, with rows on y that stand in for the flows.

A `LayoutSearch` asks it one question: which layouts may keep these limits? It states the rows that
are known at the start, and finds others as a point breaks them. `master_tree` does the branch and
cut, and `master_lp` solves its LPs.

In its words, a plan's value is its *service*, which depends on the flows, plus its *set-up* cost,
f0 + f . y. A *radius* is a limit on the service.

*Limits* and their *ceilings* and *budgets* are defined in `formulation/limits.py`. A site is *in
reach* of a customer if it could serve it within the radii, and a *quota* is a rule's row that asks
for an amount on certain links; `separation` finds the rows for both.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.limits import Limit, Limits
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.benders.cuts import Cut, Scope, either
from fuzzyloc.planning.benders.master_lp import MasterRow, rounding_cut
from fuzzyloc.planning.benders.master_tree import MasterTree, SetBranching
from fuzzyloc.planning.benders.separation import Coverage
from fuzzyloc.planning.stage import StageSearch
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import ROUNDING

# The rules may have a row for each pair of sites, so the pool takes them a few at a time.
_SITE_ROWS_AT_A_TIME = 30
# How far a point must break a row for that row to be added. A layout must keep every row, but at a
# fractional point only a clear violation is worth another LP.
_BROKEN_IF_WHOLE, _BROKEN_IF_FRACTIONAL = 1e-7, 1e-3


class Master:
    """All that is learnt about one problem's layouts, which outlives any one search.

    Attributes:
        problem: The problem.
        cuts: The subproblem's cuts so far. Each says under which limits it holds.
        branching: The sets of sites to branch on, with their pseudo-costs.
        coverage: What finds the rows on reach and capacity that a point breaks.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.cuts: list[Cut] = []
        self.branching, self.coverage = SetBranching(problem), Coverage(problem)

    @cached_property
    def total_rows(self) -> list[MasterRow]:
        """Rows on y for any search: enough total capacity, and `_sum_of_rows` for each block."""
        problem, rows = self.problem, []
        if problem.serves_all and problem.capacitated:
            needed = problem.d.sum(axis=1) * (1 - ROUNDING)
            rows += [MasterRow(u, float(d)) for u, d in zip(problem.u, needed, strict=True)]
        return rows + [_sum_of_rows(problem, block) for block in problem.flow_rows]


class LayoutSearch:
    """A search of the master for the layouts within some limits, the cheapest to set up first.

    It is the `MasterProblem` of its own `tree`, whose `search` yields the layouts.

    Attributes:
        box: 2 x site: the bounds on y.
        costs: Each site's cost in the tree, scaled to a median of 1. It is the set-up cost or,
            where that is nothing, what the site uses up of the scarcest limit.
        tree: The branch and cut.
    """

    def __init__(
        self,
        master: Master,
        stage: StageSearch,
        limits: Limits,
        weights: Weights,
        most_setup: Callable[[], float] = lambda: math.inf,
        most_service: Callable[[float], float] = lambda setup: math.inf,
    ) -> None:
        """Set up the search. What the two functions return may fall while it runs.

        Args:
            master: What is known of the problem.
            stage: The stage, for its banned layouts and its clock.
            limits: What every plan must keep.
            weights: The weights on the corners, in the set-up cost and the service.
            most_setup: Returns the highest set-up cost that is still wanted.
            most_service: Returns the most service wanted of a layout, given its least set-up cost.
        """
        self._master, self._limits, self._weights = master, limits, weights
        self._most_setup, self._most_service = most_setup, most_service
        problem = self._problem = master.problem
        scope = self._scope = Scope.of(problem, limits)
        self._scope_within = lru_cache(1)(self._narrowed_scope)
        all_budgets = scope.budgets | {weights: most_setup()}
        self.box = _first_box(problem, all_budgets, opens_free_sites=not stage.banned)
        free, charge = self.box[0] < self.box[1], problem.charge(weights)
        self._fixed_setup = float(problem.f0 @ weights + charge @ self.box[0])
        budgets = [
            self._at_most(problem.charge(limited), most - float(problem.f0 @ limited))
            for limited, most in scope.budgets.items()
        ]

        self._costs_are_setup = bool(charge[free].any())
        if self._costs_are_setup:
            costs, self._most_use = charge * free, math.inf
        else:  # with no costs at all, the LP would have no bound to prune by
            costs, self._most_use = self._scarcest_limit(budgets)
        self._unit = float(np.median(np.abs(costs[costs != 0]))) if free.any() else 1.0
        self.costs = costs / self._unit

        self._covers, self._capacities = _Backoff(), _Backoff()
        self._quotas, self._quotas_by_flow = _Backoff(), _Backoff()
        bans = [either(~layout, layout) for layout in stage.banned]
        rows = [*budgets, *self._widest_site_rows(), *master.total_rows, *bans]
        self.tree = MasterTree(self, rows, master.branching, stage.clock)

    @property
    def least_setup(self) -> float:
        """A lower bound on the set-up cost of the layouts that are yet to come."""
        return self._setup_at(self.tree.bound)

    def cutoff(self) -> float:
        """Return the highest value of `costs` . y that a layout may have and still be of use."""
        most = (self._most_setup() - self._fixed_setup) / self._unit
        if self._costs_are_setup:  # with room for the rounding error of that subtraction
            return most + 1e-12 * abs(self._fixed_setup / self._unit) + 1e-12 * max(most, 0)
        return self._most_use / self._unit if most >= 0 else -math.inf

    def radius(self, bound: float) -> float:
        """Return the most service that is of use in a layout with `costs` . y at least `bound`."""
        return self._most_service(self._setup_at(bound))

    def separate(self, y: Floats, radius: float, *, whole: bool, thorough: bool) -> list[MasterRow]:
        """Return rows that y breaks, from the first of these families that has any.

        1. The rules' rows on sites, a site in reach of each customer, and the rules' quotas.
        2. For a layout, the rows on a sum of worst costs.
        3. Capacities and quotas by minimum cuts, with their roundings.
        4. The subproblem's earlier cuts.
        """
        if radius < 0:  # no plan is wanted, so give a row that no point keeps
            return [MasterRow(np.zeros_like(y), 1.0, radius)]
        coverage, always = self._master.coverage, whole or thorough
        reach = self._scope.radii, self._weights, radius
        quotas = partial(coverage.quota_rows, y, self._scope.radii)
        rows = self._covers.run(
            lambda: self._broken_site_rows(y) + coverage.cover_rows(y, *reach), always=always
        )
        rows += self._quotas.run(partial(quotas, by_flow=False), always=always)
        if whole and not rows:
            rows = coverage.joint_rows(y > 0, self._scope_within(radius), radius)
        if not rows:
            rows = self._capacities.run(partial(coverage.capacity_rows, y, *reach), always=always)
            rows += self._quotas_by_flow.run(partial(quotas, by_flow=True), always=always)
            rows += [cut for row in rows if (cut := rounding_cut(row, self.box, y))]
        if always and not rows and self._master.cuts:
            scope = self._scope_within(radius)
            known = (cut.row(self._problem, scope) for cut in self._master.cuts)
            rows = [MasterRow(row.factors, row.least, radius) for row in known if row]
        tolerance = _BROKEN_IF_WHOLE if whole else _BROKEN_IF_FRACTIONAL
        return [row for row in rows if row.shortfall(y) > tolerance]

    def _narrowed_scope(self, radius: float) -> Scope:
        """Return the scope of the limits together with a radius on this search's weights."""
        return Scope.of(self._problem, (*self._limits, Limit(self._weights, radius=radius)))

    def _setup_at(self, bound: float) -> float:
        """Return the least set-up cost of a layout with `costs` . y at least `bound`."""
        chosen = bound * self._unit if self._costs_are_setup else 0
        return max(0.0, self._fixed_setup + chosen)

    def _at_most(self, factors: Floats, most: float) -> MasterRow:
        """Return factors . y <= most as a row on the sites that `box` does not fix.

        Fixed sites are left out, so that a prohibitive cost does not drown the others.
        """
        spare = most - factors @ self.box[0] + ROUNDING * abs(most)
        return MasterRow(-factors * (self.box[0] < self.box[1]), -float(spare))

    def _site_rows(self, numbers: Ints) -> list[MasterRow]:
        """Return the rules' rows on sites that have these numbers."""
        siting = self._problem.siting
        matrix = siting.matrix[numbers].toarray() if len(numbers) else ()
        rows = zip(matrix, siting.most[numbers], strict=True)
        return [self._at_most(factors, most) for factors, most in rows]

    def _broken_site_rows(self, y: Floats) -> list[MasterRow]:
        """Return those of the rules' rows on sites that y breaks most."""
        siting = self._problem.siting
        if not len(siting.most):
            return []
        excess = siting.matrix @ y - siting.most
        broken = min(_SITE_ROWS_AT_A_TIME, (excess > 1e-9).sum())
        return self._site_rows(np.argsort(-excess, kind="stable")[:broken])

    def _widest_site_rows(self) -> list[MasterRow]:
        """Return the rules' rows on sites that involve the most sites, such as a count of all."""
        sizes = np.diff(self._problem.siting.matrix.indptr)
        return self._site_rows(np.argsort(-sizes, kind="stable")[:_SITE_ROWS_AT_A_TIME])

    def _scarcest_limit(self, budgets: list[MasterRow]) -> tuple[Floats, float]:
        """Return the upper limit that lets the fewest sites open, as coefficients and right side.

        Only limits on more than half of the unfixed sites count. With none, each coefficient is 1.
        """
        free = (self.box[0] < self.box[1]).astype(float)
        rows = [
            row
            for row in (*self._widest_site_rows(), *budgets)
            if (row.factors < 0).sum() > free.sum() / 2 and (row.factors <= 0).all()
        ]
        if not rows:
            return free, math.inf
        row = min(rows, key=lambda row: row.least / row.factors.sum())
        use, most = -row.factors, -row.least
        return use, most * (1 + 1e-9) + 1e-9 * use.max()


def _sum_of_rows(problem: Problem, rows: FlowRows) -> MasterRow:
    """Return the sum of a block of rows on flows as a row on y, with the flows at their best.

    Each customer's demand adds to the sum at most what it would on its best link. For least loads,
    this says that those of the open sites cannot come to more than all the demand.
    """
    ones, (customers, sites) = np.ones(rows.count), problem.allowed.shape
    factors = rows.link_prices(ones, np.arange(customers)[:, np.newaxis], np.arange(sites))
    best = np.where(problem.allowed, factors, -np.inf).max(axis=1, initial=-np.inf)
    # A customer adds nothing if it has no link, or if it need not be served and would only harm.
    best = np.where(np.isfinite(best), best, 0) if problem.serves_all else best.clip(0)
    demand = problem.d[rows.corner]
    margin = 1e-9 * (demand @ np.abs(best) + np.abs(rows.least).sum())
    return MasterRow(rows.open_prices(ones), float(rows.least.sum() - demand @ best - margin))


def _first_box(
    problem: Problem, budgets: dict[Weights, float], *, opens_free_sites: bool
) -> Floats:
    """Return the root's lower and upper bounds on y, which close the sites beyond a budget.

    With `opens_free_sites`, they also open the sites that are always safe to open (`Problem.free`).
    """
    opened = problem.required | problem.free if opens_free_sites else problem.required
    closed = problem.excluded.copy()
    for weights, most in budgets.items():
        charge = problem.charge(weights)
        least = problem.f0 @ weights + charge @ (problem.required | (charge < 0))
        closed |= ~opened & (charge > 0) & (least + charge - 1e-9 * (abs(least) + charge) > most)
    return np.array([opened, ~closed], dtype=float)


class _Backoff:
    """A schedule that looks for one family of rows less and less often while it finds none."""

    def __init__(self) -> None:
        self._pause = self._waited = 0

    def run(self, separate: Callable[[], list[MasterRow]], *, always: bool) -> list[MasterRow]:
        """Return the rows that `separate` finds, or none if it is not yet due and not `always`."""
        if always:
            return separate()
        self._waited += 1
        if self._waited <= self._pause:
            return []
        rows, self._waited = separate(), 0
        self._pause = self._pause // 2 if rows else self._pause + 1
        return rows
