"""The master's LP: a dense dual simplex on the few rows that matter, out of a large pool.

Only its duals are relied on. The bound is worked out from them and the original rows, after
Neumaier and Shcherbina, so a pivot that goes wrong can cost time but never a proof.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fuzzyloc.arrays import Floats, Ints

VIOLATED = 1e-9
_LEAST_PIVOT = 1e-8
_ROWS_AT_A_TIME = 24
_MOST_PIVOTS = 2000

# The tight rows, and as many sites, which they determine.
Basis = tuple[Ints, Ints]
NO_BASIS: Basis = (np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp))


@dataclass(frozen=True, eq=False)
class Row:
    """factors . y >= least, for every plan whose service is within `radius`."""

    factors: Floats
    least: float
    radius: float = math.inf

    def shortfall(self, y: Floats) -> float:
        return (self.least - float(self.factors @ y)) / (float(np.abs(self.factors).max()) or 1)


class RowPool:
    def __init__(self, sites: int) -> None:
        self.count = 0
        self.matrix, self._by_site = np.zeros((64, sites)), np.zeros((sites, 64))
        self.least, self.radius = np.zeros(64), np.zeros(64)

    def add(self, row: Row) -> int:
        if (at := self.count) == len(self.least):
            self.matrix = np.vstack([self.matrix, self.matrix])
            self._by_site = np.hstack([self._by_site, self._by_site])
            self.least, self.radius = np.tile(self.least, 2), np.tile(self.radius, 2)
        size = np.abs(row.factors).max(initial=0) or 1
        self.matrix[at] = self._by_site[:, at] = row.factors / size
        self.least[at], self.radius[at] = row.least / size, row.radius
        self.count += 1
        return at

    def right_sides(self, radius: float, local: list[int]) -> Floats:
        """Minus infinity for the rows that do not hold here."""
        holds = self.radius[: self.count] >= radius
        holds[local] = True
        return np.where(holds, self.least[: self.count], -np.inf)

    def activity(self, y: Floats) -> Floats:
        used = y.nonzero()[0]
        return y[used] @ self._by_site[used, : self.count]


@dataclass(frozen=True, eq=False)
class Vertex:
    y: Floats
    bound: float
    reduced_costs: Floats
    basis: Basis
    optimal: bool


def solve(
    pool: RowPool, least: Floats, costs: Floats, box: Floats, basis: Basis, cutoff: float
) -> Vertex:
    """The least costs . y within the box (lower and upper bounds). It stops above the cutoff."""
    tableau = _Tableau(pool, least, costs, box, basis)
    while optimal := tableau.optimise(cutoff):
        shortfall = least - pool.activity(y := tableau.point())
        rows = (shortfall > VIOLATED).nonzero()[0]
        if len(rows) > _ROWS_AT_A_TIME:
            rows = rows[shortfall[rows].argpartition(-_ROWS_AT_A_TIME)[-_ROWS_AT_A_TIME:]]
        if not len(rows):
            break
        tableau.add(rows, -shortfall[rows])
    else:
        y = tableau.point()
    rows, duals = tableau.duals()
    reduced = costs - duals @ pool.matrix[rows]
    best = np.where(reduced < 0, box[1], box[0])
    rounding = 1e-14 * (duals.sum() * (1 + best.sum()) + (duals @ np.abs(least[rows])))
    bound = float(duals @ least[rows] + reduced @ best - rounding)
    return Vertex(y.clip(box[0], box[1]), bound, reduced, tableau.basis(), optimal)


class _Tableau:
    """Each basic variable in terms of the others, which are turned so that they can only rise.

    Its first row is the objective, and its last column the values. A variable is a site, by its
    number, or the slack of a row, by the row's number plus the number of sites.
    """

    def __init__(
        self, pool: RowPool, least: Floats, costs: Floats, box: Floats, basis: Basis
    ) -> None:
        (rows, basic), self._pool, self._box, self._sites = basis, pool, box, len(costs)
        tight, inverse = pool.matrix[rows], None
        with suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(tight[:, basic])
        if inverse is None or np.abs(inverse).max(initial=0) > 1e9:
            (rows, basic), tight, inverse = NO_BASIS, tight[:0], np.zeros((0, 0))
        movable = box[0] < box[1]
        movable[basic] = False
        others = movable.nonzero()[0]
        through = inverse @ tight[:, others]
        reduced = costs[others] - costs[basic] @ through
        y, n = box[0].copy(), len(others)
        y[others], y[basic] = reduced < 0, 0
        y[basic] = inverse @ (least[rows] - tight @ y)
        self._turn = np.ones(n + len(rows))
        self._turn[:n][reduced < 0] = -1
        self._table = table = np.empty((1 + len(rows), n + len(rows) + 1))
        table[0, :n], table[0, n:-1] = np.abs(reduced), np.maximum(costs[basic] @ inverse, 0)
        table[1:, :n], table[1:, n:-1] = through * -self._turn[:n], inverse
        table[0, -1], table[1:, -1] = costs @ y, y[basic]
        self._y, self._limits = y, box[:, basic]
        self._basic, self._others = basic.copy(), np.concatenate([others, rows + self._sites])
        self._pivots, self._ray = 0, (-1, 0.0)

    def add(self, rows: Ints, slack: Floats) -> None:
        factors, table = self._pool.matrix[rows], self._table
        inside = (self._basic < self._sites).nonzero()[0]
        outside = (self._others < self._sites).nonzero()[0]
        added = factors[:, self._basic[inside]] @ table[inside + 1]
        sites = self._others[outside]
        moves = self._turn[outside] * (self._box[1, sites] - self._box[0, sites])
        added[:, outside] += factors[:, sites] * moves
        added[:, -1] = slack
        limits = np.zeros((2, len(rows)))
        limits[1] = np.inf
        self._table = np.concatenate([table, added])
        self._limits = np.concatenate([self._limits, limits], axis=1)
        self._basic = np.concatenate([self._basic, rows + self._sites])

    def optimise(self, cutoff: float) -> bool:
        """Whether it came to an optimum below the cutoff."""
        table, (lower, upper) = self._table, self._limits
        body, values, reduced = table[1:, :-1], table[1:, -1], table[0, :-1]
        while table[0, -1] <= cutoff and self._pivots < _MOST_PIVOTS:
            self._pivots += 1
            outside = np.maximum(lower - values, values - upper)
            broken = (outside > VIOLATED / 2).nonzero()[0]
            if not len(broken):
                return True
            r = broken[0]
            if len(broken) > 1:  # the steepest edge
                rows = body[broken]
                r = broken[(outside[broken] ** 2 / (1 + np.vecdot(rows, rows))).argmax()]
            turn = 1.0 if values[r] < lower[r] else -1.0
            helps = body[r] * turn
            options = (helps > _LEAST_PIVOT).nonzero()[0]
            if not len(options):
                self._ray = r, turn * (2 * (cutoff - table[0, -1]) + 1) / outside[r]
                return False
            # Of equal ratios, the largest pivot.
            s = options[((reduced[options] + 1e-13) / helps[options]).argmin()]
            self._pivot(r, s, turn)
        return False

    def _pivot(self, r: int, s: int, turn: float) -> None:
        table, limits, sites = self._table, self._limits, self._sites
        leaves, enters, pivot = self._basic[r], self._others[s], table[r + 1, s]
        rest = limits[0 if turn > 0 else 1, r]
        row, column = table[r + 1] / -pivot, table[:, s : s + 1].copy()
        row[-1] += rest / pivot
        row[s] = turn / pivot if limits[0, r] < limits[1, r] else 0
        table[:, s] = 0
        table += column * row
        table[r + 1] = row * self._turn[s]
        if enters < sites:
            table[r + 1, -1] += self._y[enters]
        limits[:, r] = self._box[:, enters] if enters < sites else (0, np.inf)
        if leaves < sites:
            self._y[leaves] = rest
        self._basic[r], self._others[s], self._turn[s] = enters, leaves, turn

    def point(self) -> Floats:
        inside, y = self._basic < self._sites, self._y.copy()
        y[self._basic[inside]] = self._table[1:, -1][inside]
        return y

    def basis(self) -> Basis:
        sites = self._sites
        return self._others[self._others >= sites] - sites, self._basic[self._basic < sites]

    def duals(self) -> tuple[Ints, Floats]:
        """Rows and their prices. With no point, they go along the ray until past the cutoff."""
        (r, step), variables, prices = self._ray, self._others, self._table[0, :-1]
        if r >= 0:
            variables = np.append(variables, self._basic[r])
            prices = np.append(prices - step * self._table[r + 1, :-1], step)
        priced = (variables >= self._sites) & (prices > 0)
        return variables[priced] - self._sites, prices[priced]
