"""The LP of the Benders master: its pool of rows, its own dual simplex, and rounding cuts.

    minimise costs . y   with   A y >= least,  lower <= y <= upper

There is a variable for each site, and the pool may hold thousands of rows, of which few are tight.
So the simplex keeps a dense tableau of just those that matter, and takes in others as they break.

Only its duals are relied on. For any duals p >= 0, with the reduced costs r = costs - p A,

    p . least + sum_j min(r_j lower_j, r_j upper_j)

is a lower bound. It is worked out from the original rows, after Neumaier and Shcherbina, so a pivot
that goes wrong can cost time but never a proof.

A *box* is the bounds on y, as an array 2 x site: lower, then upper. A *radius* is an upper bound
on the service, the part of the goal that depends on the flows. Some rows hold only within one.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints

# The pool scales each row to a largest coefficient of 1, so these tolerances are absolute.
_VIOLATED = 1e-9
_LEAST_PIVOT = 1e-8
_LARGEST_INVERSE = 1e9  # a basis whose inverse has a larger entry is too near singular to use
_ROWS_AT_A_TIME = 24  # the most broken rows that join the tableau together, which keeps it small
_MOST_PIVOTS = 2000  # a guard against cycling; the duals give a true bound wherever it stops
_FIRST_POOL_SIZE = 64  # rows; it doubles when it is full

# Rounding cuts are dense, so only a few are taken, and only those that y clearly breaks.
_CUTS_AT_A_TIME = 8
_LEAST_CUT_SHORTFALL = 1e-2
# The divisors to try are a row's largest coefficients. A tiny one would give huge coefficients.
_MOST_DIVISORS, _LEAST_DIVISOR_SHARE = 12, 1e-3


@dataclass(frozen=True, eq=False)
class MasterRow:
    """The row factors . y >= least, which holds for every plan whose service is within `radius`.

    A row with a radius of minus infinity holds only at the nodes that name it, as a branching does.
    """

    factors: Floats
    least: float
    radius: float = math.inf

    def shortfall(self, y: Floats) -> float:
        """Return by how much y breaks the row, in units of its largest coefficient."""
        return (self.least - float(self.factors @ y)) / (float(np.abs(self.factors).max()) or 1)


class RowPool:
    """All the rows of one search, each scaled to a largest coefficient of 1.

    Attributes:
        count: The number of rows. The arrays have room for more.
        matrix: Row x site.
        least: Each row's right side.
        radius: Each row's radius, as in `MasterRow`.
    """

    def __init__(self, sites: int) -> None:
        self.count = 0
        self.matrix = np.zeros((_FIRST_POOL_SIZE, sites))
        self._by_site = np.zeros((sites, _FIRST_POOL_SIZE))  # the transpose, for `activity`
        self.least, self.radius = np.zeros(_FIRST_POOL_SIZE), np.zeros(_FIRST_POOL_SIZE)

    def add(self, row: MasterRow) -> int:
        """Add a row, and return its number."""
        number = self.count
        if number == len(self.least):
            self.matrix = np.vstack([self.matrix, self.matrix])
            self._by_site = np.hstack([self._by_site, self._by_site])
            self.least, self.radius = np.tile(self.least, 2), np.tile(self.radius, 2)
        size = np.abs(row.factors).max(initial=0) or 1
        self.matrix[number] = self._by_site[:, number] = row.factors / size
        self.least[number], self.radius[number] = row.least / size, row.radius
        self.count += 1
        return number

    def right_sides(self, radius: float, local: list[int]) -> Floats:
        """Return each row's right side at a node of the tree, or minus infinity if it is not valid.

        The rows that hold are those for this radius or a wider one, and the node's `local` ones.
        """
        holds = self.radius[: self.count] >= radius
        holds[local] = True
        return np.where(holds, self.least[: self.count], -np.inf)

    def activity(self, y: Floats) -> Floats:
        """Return each row's left side at y, reading only the few sites that y uses."""
        used = y.nonzero()[0]
        return y[used] @ self._by_site[used, : self.count]


class Basis(NamedTuple):
    """A basis of the LP: its tight rows, and as many basic sites, which those rows determine."""

    rows: Ints
    sites: Ints


NO_BASIS = Basis(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp))


@dataclass(frozen=True, eq=False)
class Vertex:
    """The result of `solve_lp`: the point at which the simplex ended, and its bound.

    Attributes:
        y: The point, within the box. It keeps the rows only if `optimal`.
        bound: A true lower bound, in any case. It is past the cutoff if the LP is infeasible.
        reduced_costs: For each site, by the duals that give the bound.
        basis: Where a related solve can start.
        optimal: False if it stopped at the cutoff, found no point, or ran out of pivots.
    """

    y: Floats
    bound: float
    reduced_costs: Floats
    basis: Basis
    optimal: bool


def solve_lp(
    pool: RowPool, least: Floats, costs: Floats, box: Floats, basis: Basis, cutoff: float
) -> Vertex:
    """Minimise costs . y over the pool's rows, stopping early if the bound passes the cutoff.

    Args:
        pool: The rows.
        least: Their right sides here, from `RowPool.right_sides`.
        costs: Each site's cost.
        box: The bounds on y, each 0 or 1.
        basis: A dual feasible basis to start from, such as the parent node's, or `NO_BASIS`.
        cutoff: A finite value above which the optimum is of no interest.
    """
    tableau = _Tableau(pool, least, costs, box, basis)
    while True:
        optimal = tableau.optimise(cutoff)
        y = tableau.point()
        if not optimal:
            break
        shortfall = least - pool.activity(y)
        broken = (shortfall > _VIOLATED).nonzero()[0]
        if not len(broken):
            break
        if len(broken) > _ROWS_AT_A_TIME:
            broken = broken[shortfall[broken].argpartition(-_ROWS_AT_A_TIME)[-_ROWS_AT_A_TIME:]]
        tableau.add_rows(broken, -shortfall[broken])

    rows, duals = tableau.duals()
    reduced_costs = costs - duals @ pool.matrix[rows]
    cheapest = np.where(reduced_costs < 0, box[1], box[0])
    # What these very sums may be off by, which matters when the duals are huge.
    error = 1e-14 * (duals.sum() * (1 + cheapest.sum()) + (duals @ np.abs(least[rows])))
    bound = float(duals @ least[rows] + reduced_costs @ cheapest - error)
    return Vertex(y.clip(box[0], box[1]), bound, reduced_costs, tableau.basis(), optimal)


class _Tableau:
    """A dense tableau for the dual simplex with bounded variables.

    A variable is a site, by its number, or the slack of a row, by the row's number plus the number
    of sites. Each nonbasic variable is at a bound, and t_s >= 0 measures its move away from it:

        objective        = table[0, -1]     + sum_s table[0, s] t_s
        basic variable r = table[1 + r, -1] + sum_s table[1 + r, s] t_s

    So the first row holds the reduced costs, which stay non-negative, and the last column holds
    the values. Sites that the box fixes get no column.
    """

    def __init__(
        self, pool: RowPool, least: Floats, costs: Floats, box: Floats, basis: Basis
    ) -> None:
        """Set up the tableau of the basis, or of no rows at all if that is nearly singular."""
        self._pool, self._box, self._sites = pool, box, len(costs)
        rows, basic = basis
        tight, inverse = pool.matrix[rows], None
        with suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(tight[:, basic])
        if inverse is None or np.abs(inverse).max(initial=0) > _LARGEST_INVERSE:
            (rows, basic), tight, inverse = NO_BASIS, tight[:0], np.zeros((0, 0))

        movable = box[0] < box[1]
        movable[basic] = False
        nonbasic = movable.nonzero()[0]
        through_basis = inverse @ tight[:, nonbasic]
        reduced_costs = costs[nonbasic] - costs[basic] @ through_basis
        # Each nonbasic site goes to the bound that its reduced cost favours: dual feasible.
        y = box[0].copy()
        y[nonbasic], y[basic] = reduced_costs < 0, 0
        y[basic] = inverse @ (least[rows] - tight @ y)

        # The columns are the nonbasic sites, and then the slacks of the tight rows.
        slacks = len(nonbasic)
        self._nonbasic = np.concatenate([nonbasic, rows + self._sites])
        self._direction = np.ones(len(self._nonbasic))  # +1 from a lower bound, -1 from an upper
        self._direction[:slacks][reduced_costs < 0] = -1
        self._table = table = np.empty((1 + len(rows), len(self._nonbasic) + 1))
        table[0, :slacks] = np.abs(reduced_costs)
        table[0, slacks:-1] = np.maximum(costs[basic] @ inverse, 0)
        table[1:, :slacks] = through_basis * -self._direction[:slacks]
        table[1:, slacks:-1] = inverse
        table[0, -1], table[1:, -1] = costs @ y, y[basic]
        self._basic, self._basic_box = basic.copy(), box[:, basic]
        self._y = y  # kept up to date for the nonbasic sites only
        self._pivots = 0
        # If the LP is infeasible: the tableau's row that shows it, and how far to follow its ray.
        self._ray: tuple[int, float] | None = None

    def add_rows(self, rows: Ints, slack: Floats) -> None:
        """Take in rows of the pool, whose slacks become basic variables with these values."""
        factors, table = self._pool.matrix[rows], self._table
        basic_sites = (self._basic < self._sites).nonzero()[0]
        site_columns = (self._nonbasic < self._sites).nonzero()[0]
        added = factors[:, self._basic[basic_sites]] @ table[basic_sites + 1]
        sites = self._nonbasic[site_columns]
        moves = self._direction[site_columns] * (self._box[1, sites] - self._box[0, sites])
        added[:, site_columns] += factors[:, sites] * moves
        added[:, -1] = slack
        slack_box = np.zeros((2, len(rows)))
        slack_box[1] = np.inf
        self._table = np.concatenate([table, added])
        self._basic_box = np.concatenate([self._basic_box, slack_box], axis=1)
        self._basic = np.concatenate([self._basic, rows + self._sites])

    def optimise(self, cutoff: float) -> bool:
        """Pivot until every basic variable is within its bounds. Return whether they all are.

        They are not if the objective passes the cutoff first, the rows have no point, or the pivots
        run out.
        """
        table, (lower, upper) = self._table, self._basic_box
        body, values, reduced_costs = table[1:, :-1], table[1:, -1], table[0, :-1]
        while table[0, -1] <= cutoff and self._pivots < _MOST_PIVOTS:
            self._pivots += 1
            outside = np.maximum(lower - values, values - upper)
            broken = (outside > _VIOLATED / 2).nonzero()[0]
            if not len(broken):
                return True
            leaving = broken[0]
            if len(broken) > 1:  # the steepest edge
                rows = body[broken]
                leaving = broken[(outside[broken] ** 2 / (1 + np.vecdot(rows, rows))).argmax()]
            direction = 1.0 if values[leaving] < lower[leaving] else -1.0
            helps = body[leaving] * direction
            candidates = (helps > _LEAST_PIVOT).nonzero()[0]
            if not len(candidates):
                # A unit along the ray adds `outside` to the bound. Go well past the cutoff.
                far = (2 * (cutoff - table[0, -1]) + 1) / outside[leaving]
                self._ray = leaving, direction * far
                return False
            # The ratio test. The tiny term gives a tie to the largest pivot.
            ratios = (reduced_costs[candidates] + 1e-13) / helps[candidates]
            self._pivot(leaving, candidates[ratios.argmin()], direction)
        return False

    def _pivot(self, r: int, s: int, direction: float) -> None:
        """Exchange basic variable r for nonbasic variable s.

        The first leaves at its lower bound if `direction` is +1, and at its upper if it is -1.
        """
        table, bounds, sites = self._table, self._basic_box, self._sites
        leaving, entering, pivot = self._basic[r], self._nonbasic[s], table[r + 1, s]
        rests_at = bounds[0 if direction > 0 else 1, r]
        # Solve row r for t_s, and substitute that in every row.
        row, column = table[r + 1] / -pivot, table[:, s : s + 1].copy()
        row[-1] += rests_at / pivot
        row[s] = direction / pivot if bounds[0, r] < bounds[1, r] else 0  # a fixed site stays out
        table[:, s] = 0
        table += column * row
        table[r + 1] = row * self._direction[s]
        if entering < sites:
            table[r + 1, -1] += self._y[entering]
        bounds[:, r] = self._box[:, entering] if entering < sites else (0, np.inf)
        if leaving < sites:
            self._y[leaving] = rests_at
        self._basic[r], self._nonbasic[s], self._direction[s] = entering, leaving, direction

    def point(self) -> Floats:
        """Return y at the present basis."""
        is_site, y = self._basic < self._sites, self._y.copy()
        y[self._basic[is_site]] = self._table[1:, -1][is_site]
        return y

    def basis(self) -> Basis:
        """Return the present basis."""
        slacks = self._nonbasic[self._nonbasic >= self._sites]
        return Basis(slacks - self._sites, self._basic[self._basic < self._sites])

    def duals(self) -> tuple[Ints, Floats]:
        """Return the pool's rows that have a positive dual, and those duals.

        If the LP is infeasible, they are taken along its ray until their bound passes the cutoff.
        """
        variables, duals = self._nonbasic, self._table[0, :-1]
        if self._ray is not None:
            r, step = self._ray
            variables = np.append(variables, self._basic[r])
            duals = np.append(duals - step * self._table[r + 1, :-1], step)
        positive = (variables >= self._sites) & (duals > 0)
        return variables[positive] - self._sites, duals[positive]


def rounding_cuts(pool: RowPool, rows: Ints, box: Floats, y: Floats) -> list[MasterRow]:
    """Return the rounding cuts that y breaks most, from these rows of the pool.

    Rows that hold only at some nodes are left out.
    """
    rows = rows[pool.radius[rows] > -math.inf]
    sources = (MasterRow(pool.matrix[r], pool.least[r], pool.radius[r]) for r in rows.tolist())
    cuts = [cut for row in sources if (cut := rounding_cut(row, box, y))]
    return sorted(cuts, key=lambda cut: -cut.shortfall(y))[:_CUTS_AT_A_TIME]


def rounding_cut(row: MasterRow, box: Floats, y: Floats) -> MasterRow | None:
    """Return a mixed-integer rounding of the row that y breaks, if one is found.

    Divide the row by some number, to a . y >= b, and let f(v) be the fractional part of v. Then
    every layout in the box that keeps the row also keeps

        sum_j (floor(a_j) + min(f(a_j), f(b)) / f(b)) y_j >= ceil(b)

    The divisors that are tried are the coefficients of the sites that y uses.
    """
    least = row.least - float(row.factors @ box[0])
    factors = row.factors * (box[0] < box[1])
    used = (factors * y).nonzero()[0]
    # Rounding up would turn a floating-point error in the right side into a whole unit.
    least -= 1e-11 * (abs(row.least) + np.abs(factors).max(initial=0))
    divisors = np.unique(np.abs(factors[used]))[-_MOST_DIVISORS:, np.newaxis]
    if not len(divisors) or (len(divisors) == 1 and row.least % divisors[0, 0] == 0):
        return None
    divisors = divisors[divisors[:, 0] > _LEAST_DIVISOR_SHARE * divisors[-1, 0]]

    def rounded(values: Floats, divisor: Floats) -> Floats:
        divided, right_part = values / divisor, np.maximum(least / divisor % 1, 1e-300)
        whole = np.floor(divided)
        return whole + np.minimum(divided - whole, right_part) / right_part

    trials = rounded(factors[used], divisors)  # divisor x used site
    shortfalls = np.ceil(least / divisors[:, 0]) - trials @ y[used]
    best = divisors[int((shortfalls / (np.abs(trials).max(axis=1) + 1e-9)).argmax())]
    cut = MasterRow(rounded(factors, best), math.ceil(least / best[0]), row.radius)
    return cut if cut.shortfall(y) > _LEAST_CUT_SHORTFALL else None
