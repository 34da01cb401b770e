"""One question to the master: the layouts that may keep some limits, and the rows that say so."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.limits import Limit, Limits
from fuzzyloc.formulation.problem import ROUNDING, Problem, Weights
from fuzzyloc.planning.methods.sweep.cuts import Cut, Scope, either
from fuzzyloc.planning.methods.sweep.master.branching import Branching
from fuzzyloc.planning.methods.sweep.master.rounding import rounded
from fuzzyloc.planning.methods.sweep.master.simplex import Row
from fuzzyloc.planning.methods.sweep.master.tree import Tree
from fuzzyloc.planning.methods.sweep.separation import Coverage
from fuzzyloc.planning.stage import StageSearch

_SITE_ROWS_AT_A_TIME = 30


class Master:
    """What outlives a search. Each cut says under which limits it holds."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cuts = problem, list[Cut]()
        self.branching, self.coverage = Branching(problem), Coverage(problem)


class Layouts:
    """Those within the limits whose set-up cost and service may be what is wanted.

    `most_setup` and `most_service` (given the least set-up cost) may fall during the search.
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
        self._master, self._limits, self._weights = master, limits, weights
        self._most_setup, self._most_service = most_setup, most_service
        problem = self._problem = master.problem
        scope = self._scope = Scope.of(problem, limits)
        self._scope_at = lru_cache(1)(self._narrowed)
        self.box = _box(problem, scope.budgets | {weights: most_setup()}, free=not stage.banned)
        free, charge = self.box[0] < self.box[1], problem.charge(weights)
        self._fixed = float(problem.f0 @ weights + charge @ self.box[0])
        budgets = [
            self._at_most(problem.charge(w), most - float(problem.f0 @ w))
            for w, most in scope.budgets.items()
        ]
        # Where set-up is free, the bound is on what the sites use up instead.
        self.priced = bool(charge[free].any())
        self.costs, self._most = charge * free, math.inf
        if not self.priced:
            self.costs, self._most = self._scarcest(budgets)
        self._unit = float(np.median(np.abs(self.costs[self.costs != 0]))) if free.any() else 1.0
        self.costs = self.costs / self._unit
        self._covers, self._capacity = _Backoff(), _Backoff()
        self._quotas, self._quota_flows = _Backoff(), _Backoff()
        rows = [*budgets, *self._totals(), *(either(~layout, layout) for layout in stage.banned)]
        self.tree = Tree(self, rows, master.branching, stage.clock)

    @property
    def least_setup(self) -> float:
        """Of the layouts that are yet to come."""
        return self._setup(self.tree.bound)

    def cutoff(self) -> float:
        most = (self._most_setup() - self._fixed) / self._unit
        if self.priced:
            return (
                most + 1e-12 * abs(self._fixed / self._unit) + 1e-12 * abs(most if most > 0 else 0)
            )
        return self._most / self._unit if most >= 0 else -math.inf

    def radius(self, bound: float) -> float:
        return self._most_service(self._setup(bound))

    def separate(self, y: Floats, radius: float, *, whole: bool, thorough: bool) -> list[Row]:
        if radius < 0:
            return [Row(0 * y, 1.0, radius)]
        coverage, always = self._master.coverage, whole or thorough
        asked = self._scope.radii, self._weights, radius
        quotas = partial(coverage.quota_rows, y, self._scope.radii)
        rows = self._covers.run(
            lambda: self._site_rows(y) + coverage.cover_rows(y, *asked), always=always
        )
        rows += self._quotas.run(partial(quotas, by_flow=False), always=always)
        if whole and not rows:
            rows = coverage.joint_rows(y > 0, self._scope_at(radius), radius)
        if not rows:
            rows = self._capacity.run(partial(coverage.capacity_rows, y, *asked), always=always)
            rows += self._quota_flows.run(partial(quotas, by_flow=True), always=always)
            rows += [cut for row in rows if (cut := rounded(row, self.box, y))]
        if always and not rows and self._master.cuts:
            scope = self._scope_at(radius)
            known = (cut.row(self._problem, scope) for cut in self._master.cuts)
            rows = [Row(row.factors, row.least, radius) for row in known if row]
        return [row for row in rows if row.shortfall(y) > (1e-7 if whole else 1e-3)]

    def _narrowed(self, radius: float) -> Scope:
        return Scope.of(self._problem, (*self._limits, Limit(self._weights, radius=radius)))

    def _setup(self, bound: float) -> float:
        return max(0.0, self._fixed + (bound * self._unit if self.priced else 0))

    def _at_most(self, factors: Floats, most: float) -> Row:
        """On the sites that are free to choose, so that a prohibitive one does not drown them."""
        spare = most - factors @ self.box[0] + ROUNDING * abs(most)
        return Row(-factors * (self.box[0] < self.box[1]), -float(spare))

    def _site_rows(self, y: Floats) -> list[Row]:
        siting = self._problem.siting
        if not len(siting.most):
            return []
        over = siting.matrix @ y - siting.most
        broken = np.argsort(-over, kind="stable")[: min(_SITE_ROWS_AT_A_TIME, (over > 1e-9).sum())]
        return self._stated(broken)

    def _stated(self, rows: Ints) -> list[Row]:
        siting = self._problem.siting
        factors = siting.matrix[rows].toarray() if len(rows) else ()
        return [self._at_most(*row) for row in zip(factors, siting.most[rows], strict=True)]

    def _widest(self) -> list[Row]:
        """The rules' rows that hold the most sites."""
        sizes = np.diff(self._problem.siting.matrix.indptr)
        return self._stated(np.argsort(-sizes, kind="stable")[:_SITE_ROWS_AT_A_TIME])

    def _scarcest(self, budgets: list[Row]) -> tuple[Floats, float]:
        """The row that lets the fewest sites open, as costs and their limit; or else a count."""
        free = (self.box[0] < self.box[1]).astype(float)
        rows = [
            row
            for row in (*self._widest(), *budgets)
            if (row.factors < 0).sum() > free.sum() / 2 and (row.factors <= 0).all()
        ]
        if not rows:
            return free, math.inf
        row = min(rows, key=lambda row: row.least / row.factors.sum())
        return -row.factors, -row.least * (1 + 1e-9) + 1e-9 * -row.factors.min()

    def _totals(self) -> list[Row]:
        """Enough capacity in all, and no more least loads than there is demand."""
        problem, rows = self._problem, self._widest()
        if problem.serves_all and problem.capacitated:
            needed = problem.d.sum(axis=1) * (1 - ROUNDING)
            rows += [Row(u, float(d)) for u, d in zip(problem.u, needed, strict=True)]
        for block in problem.flow_rows:
            least = block.least.sum() - problem.d[block.corner].sum() * (1 + 1e-9)
            rows.append(Row(block.on_open * (block.row >= 0), float(least)))
        return rows


def _box(problem: Problem, budgets: dict[Weights, float], *, free: bool) -> Floats:
    """Bounds on y: close what no budget can pay for, and open what cannot hurt."""
    opened, closed = problem.required | (problem.free & free), problem.excluded.copy()
    for weights, most in budgets.items():
        charge = problem.charge(weights)
        least = problem.f0 @ weights + charge @ (problem.required | (charge < 0))
        closed |= ~opened & (charge > 0) & (least + charge - 1e-9 * (abs(least) + charge) > most)
    return np.array([opened, ~closed], dtype=float)


class _Backoff:
    """Runs a separation less and less often while it finds nothing."""

    def __init__(self) -> None:
        self._pause = self._waited = 0

    def run(self, separate: Callable[[], list[Row]], *, always: bool) -> list[Row]:
        if always:
            return separate()
        self._waited += 1
        if self._waited <= self._pause:
            return []
        rows, self._waited = separate(), 0
        self._pause = self._pause // 2 if rows else self._pause + 1
        return rows
