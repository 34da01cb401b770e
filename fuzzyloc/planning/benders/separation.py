"""Rows on y that a point of the master breaks, found without an LP: covers and minimum cuts.

A site is *in reach* of a customer if it could serve that customer within the radii. The rows are

    cover      sum_(j in reach of i) y_j >= 1
    capacity   sum_j min(u_j, the demand of S in reach of j) y_j >= d(S), for a set S of customers
    quota      the same, where a rule asks for an amount on certain links

All are necessary conditions that ignore the other rules' rows on flows, and so hold for any rows.
A point y may be fractional. Masks of links are site x customer here, for speed.

*Radii* are upper bounds on the service, the part of the goal that depends on the flows, each for
one set of weights on the corners (`formulation/limits.py`). u is capacity and d is demand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import Radii, one_corner, sole_corner
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.benders.cuts import Scope
from fuzzyloc.planning.benders.master_lp import MasterRow
from fuzzyloc.planning.routing.greedy import least_services, services_unserved, within
from fuzzyloc.planning.routing.merging import equal_rows
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import ROUNDING

# Thousands of cover rows can be broken at once. Of the most broken candidates, only a few that no
# other implies are returned, which keeps the master's LP small.
_COVER_CANDIDATES, _COVERS_AT_A_TIME = 400, 30
# The least violations for which the master adds a row: at a fractional point, and at a layout.
_BROKEN_IF_FRACTIONAL, _BROKEN_IF_WHOLE = 1e-3, 1e-7
# A site that is open by less is left out of a maximum flow.
_LEAST_SHARE = 1e-6
# Tables of services are kept for this many sets of weights: the three corners, and a few sums.
_WEIGHTS_KEPT = 6
_WHOLE_FLOW = 2**30  # SciPy's flows are 32-bit integers

# Radii in a form that can be the key of a cache.
_FrozenRadii = tuple[tuple[Weights, float], ...]


class Coverage:
    """Finds the rows on reach and capacity that a point of the master breaks.

    Its methods take the `radii` that are fixed for a whole search. Some take one more `radius`,
    on `weights`, that falls during the search. A row that depends on that one says so.

    Attributes:
        services: Returns `least_services` for some weights, as site x customer.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.services = lru_cache(_WEIGHTS_KEPT)(self._services_by_site)
        self._unserved = lru_cache(_WEIGHTS_KEPT)(partial(services_unserved, problem))
        self._reach = lru_cache(2)(self._fixed_reach)
        self._quotas = [quota for rows in problem.flow_rows for quota in _quotas_of(rows)]
        self._quota_links = lru_cache(len(self._quotas))(self._counted_links)
        # Whether a link that is out of reach can carry nothing at all. Under a cap on a split
        # customer's whole cost, it can still carry a part.
        self._reach_is_strict = (
            problem.whole_customers or problem.goal.kind is not Kind.WORST_CUSTOMER
        )

    def refutes(self, y: Floats, radii: Radii) -> bool:
        """Return whether a cover or capacity row proves that a layout has no flows in the radii."""
        no_weights = (0.0,) * self._problem.corners
        if self._problem.whole_customers:
            if not self._links(radii, y.nonzero()[0], slice(None)).any(axis=0).all():
                return True
        elif self.cover_rows(y, radii, no_weights, math.inf):
            return True
        rows = self.capacity_rows(y, radii, no_weights, math.inf)
        return any(row.shortfall(y) > 1e-9 for row in rows)

    def cover_rows(
        self, y: Floats, radii: Radii, weights: Weights, radius: float
    ) -> list[MasterRow]:
        """Return broken rows that say that a customer needs an open site in reach."""
        used, rows = y.nonzero()[0], []
        for near, needs in self._reach(tuple(radii.items())):
            if len(lacking := _least_covered(y[used] @ near[used], needs)):
                covers = near[:, lacking].T
                rows += [MasterRow(1.0 * covers[i], 1.0) for i in _essential(covers)]
        if radius < math.inf and self._problem.goal.kind is Kind.WORST_CUSTOMER:
            services, unserved = self.services(weights), self._unserved(weights)
            covered = y[used] @ within(services[used], radius)
            if len(lacking := _least_covered(covered, ~within(unserved, radius))):
                covers = within(services[:, lacking].T, radius)
                for i in _essential(covers):
                    # The row holds for any radius short of the customer's next choice.
                    beyond = services[~covers[i], lacking[i]].min(initial=unserved[lacking[i]])
                    holds_within = max(radius, beyond * (1 - 2 * ROUNDING))
                    rows.append(MasterRow(1.0 * covers[i], 1.0, holds_within))
        return rows

    def joint_rows(self, layout: Mask, scope: Scope, radius: float) -> list[MasterRow]:
        """For `center`, return rows that a layout breaks under a limit on a sum.

        The sum is of several corners' worst costs, or of a worst cost and the set-up cost. Each of
        its terms may be low enough alone.

        Under a radius on several corners, the worst customer of one of them must get a nearer
        site. Under a ceiling, if the worst customer's service is T and site j would give it t_j:

            T - sum_j max(0, T - t_j) y_j + f0 + f . y <= ceiling
        """
        problem, rows = self._problem, []
        if problem.goal.kind is not Kind.WORST_CUSTOMER:
            return []
        for weights, most in scope.radii.items():
            if sole_corner(weights) is None:
                corners = [one_corner(problem.corners, k) for k in np.flatnonzero(weights).tolist()]
                worst = [self._worst_customer(layout, corner) for corner in corners]
                over = np.dot([level for level, _ in worst], [w for w in weights if w]) - most
                if over > 1e-11 * most:
                    # The weights add up to 1, so one of them must come nearer by all of that. The
                    # factor leaves room for rounding.
                    nearer = [costs <= level - over * (1 - 1e-4) for level, costs in worst]
                    rows.append(MasterRow(1.0 * np.logical_or.reduce(nearer), 1.0, radius))
        for weights, ceiling in scope.ceilings.items():
            level, costs = self._worst_customer(layout, weights)
            least = level + problem.f0 @ weights - ceiling - 1e-10 * abs(ceiling)
            rows.append(MasterRow((level - costs).clip(0) - problem.charge(weights), float(least)))
        return [row for row in rows if row.shortfall(layout.astype(float)) > _BROKEN_IF_WHOLE]

    def capacity_rows(
        self, y: Floats, radii: Radii, weights: Weights, radius: float
    ) -> list[MasterRow]:
        """Return rows that say that the sites in reach of some customers must hold their demand.

        This is Hall's condition, and a minimum cut finds the customers. The rows are those of the
        first corner that has any, the tightest corner first.
        """
        problem, used = self._problem, (y > _LEAST_SHARE).nonzero()[0]
        if not (problem.serves_all and problem.capacitated):
            return []
        if problem.goal.kind is not Kind.WORST_CUSTOMER or not self._reach_is_strict:
            radius = math.inf
        radii = radii | {weights: min(radius, radii.get(weights, math.inf))}
        totals, tried = problem.d.sum(axis=1), []
        for k in np.argsort(-totals / (problem.u @ y + 1e-300), kind="stable").tolist():
            binding = {w: r for w, r in radii.items() if r < math.inf and self._binds(w, k)}
            if binding in tried or not totals[k]:
                continue
            tried.append(binding)
            d, u, rows = problem.d[k], problem.u[k], []
            links = self._links(binding, used, slice(None))
            for region in _short_regions(links, d, u[used], y[used]):
                needed = d[region].sum() * (1 - ROUNDING)
                offered = self._links(binding, slice(None), region) @ d[region]
                rows.append(MasterRow(np.minimum(offered, u), float(needed), radius))
            if rows:
                return rows
        return []

    def quota_rows(self, y: Floats, radii: Radii, *, by_flow: bool) -> list[MasterRow]:
        """Return broken rows that say that the sites must be able to send what a quota asks for.

        A set S of its customers gets no more than the sites hold, and the rest no more than they
        want:

            sum_j (min(u_j, the demand of S on j's links) + by_open_j) y_j >= least - d(not S)

        S holds the customers that y does not cover or, if `by_flow`, those that a maximum flow
        leaves short. That is dearer, so it stops at the first row.
        """
        problem, used, rows = self._problem, (y > _LEAST_SHARE).nonzero()[0], []
        for quota in reversed(self._quotas):
            d, u = problem.d[quota.corner, quota.customers], problem.u[quota.corner]
            binding = tuple((w, r) for w, r in radii.items() if self._binds(w, quota.corner))
            links = self._quota_links(quota, binding)
            near = links[used]
            covered = y[used] @ near
            short = covered < 1 - 1e-9
            if by_flow:
                shared_evenly = y[used] @ np.minimum(near @ (d / covered.clip(1)), u[used])
                if shared_evenly >= quota.least - quota.by_open @ y:
                    continue
                short = _short_customers(near > 0, d, u[used], y[used])
            offered = np.minimum(links @ (d * short), u) + quota.by_open
            needed = quota.least - d[~short].sum() - 1e-11 * d.sum()
            row = MasterRow(np.minimum(offered, needed - offered[offered < 0].sum()), float(needed))
            if needed > 0 and row.shortfall(y) > _BROKEN_IF_WHOLE:
                rows.append(row)
                if by_flow:
                    break
        return rows

    def _services_by_site(self, weights: Weights) -> Floats:
        """Return `least_services` as site x customer, so that a site's line is contiguous."""
        return np.ascontiguousarray(least_services(self._problem, weights).T)

    def _fixed_reach(self, radii: _FrozenRadii) -> list[tuple[Mask, Mask]]:
        """Return pairs of masks: the links within the radii, and the customers that need one open.

        There is a pair for each radius, or just one where a single site must keep them all.
        """
        problem = self._problem
        pairs = [(within(self.services(w), r), ~within(self._unserved(w), r)) for w, r in radii]
        if problem.serves_all:
            everyone = np.ones(problem.d.shape[1], dtype=bool)
            pairs = pairs or [(np.ascontiguousarray(problem.allowed.T), everyone)]
            if len(problem.distance) == 1 or problem.single_source:
                return [(np.logical_and.reduce([near for near, _ in pairs]), everyone)]
        return pairs

    def _worst_customer(self, layout: Mask, weights: Weights) -> tuple[float, Floats]:
        """Return the least service of the worst-off customer, and its service from each site."""
        services = self.services(weights)
        least = np.minimum(services[layout].min(axis=0, initial=np.inf), self._unserved(weights))
        return float(least.max()), services[:, least.argmax()]

    def _counted_links(self, quota: _Quota, radii: _FrozenRadii) -> Floats:
        """Return site x the quota's customers: 1 where a link is in reach and counts, else 0."""
        links = self._links(dict(radii), slice(None), quota.customers)
        links = links & quota.links[quota.customers].T & quota.sites[:, np.newaxis]
        return np.ascontiguousarray(links, dtype=float)

    def _binds(self, weights: Weights, k: int) -> bool:
        """Return whether a radius on these weights rules out links in corner k.

        Flows are nested, so a link that is ruled out in one corner is ruled out in those below.
        """
        corner = sole_corner(weights)
        return self._problem.whole_customers or (
            self._reach_is_strict and corner is not None and corner >= k
        )

    def _links(self, radii: Radii, sites: Ints | slice, customers: Ints | slice) -> Mask:
        """Return the links within all the radii. At most one of the two indices may be an array."""
        links = self._problem.allowed.T[sites, customers]
        for weights, radius in radii.items():
            links = links & within(self.services(weights)[sites, customers], radius)
        return links


@dataclass(frozen=True, eq=False)
class _Quota:
    """A row on flows that asks for a plain amount: (the flows that count) + by_open . y >= least.

    A flow counts if its customer is one of `customers`, its site one of `sites`, and the pair one
    of `links`, which is customer x site.
    """

    corner: int
    customers: Ints | slice
    sites: Mask
    links: Mask
    by_open: Floats
    least: float


def _quotas_of(rows: FlowRows) -> Iterator[_Quota]:
    """Yield the quotas implied by a block of rules' rows that counts only some of the links.

    A block that `is_simple` gives their sum. One whose coefficients on flows are all 1, with each
    customer in one row at most, gives each row. Any other is left to the Benders cuts.
    """
    if rows.links is None:
        return
    if rows.is_simple:
        sites, by_open = rows.by_facility.sum(axis=0) > 0, rows.by_open.sum(axis=0)
        yield _Quota(rows.corner, slice(None), sites, rows.links, by_open, rows.least.sum())
        return
    members = rows.by_customer
    if members is None or (members.data != 1).any() or (rows.by_facility.data != 1).any():
        return
    if (members.sum(axis=0) > 1).any():
        return
    for row in np.flatnonzero(np.diff(members.indptr)).tolist():
        customers = np.flatnonzero(members[[row]].toarray())
        sites, by_open = rows.by_facility[[row]].toarray()[0] > 0, rows.by_open[[row]].toarray()[0]
        yield _Quota(rows.corner, customers, sites, rows.links, by_open, rows.least[row])


def _least_covered(covered: Floats, needs: Mask) -> Ints:
    """Return some of the customers whose cover row is broken, the most broken first."""
    lacking = ((covered < 1 - _BROKEN_IF_FRACTIONAL) & needs).nonzero()[0]
    return lacking[np.argsort(covered[lacking], kind="stable")[:_COVER_CANDIDATES]]


def _essential(covers: Mask) -> list[int]:
    """Return some of the cover rows (row x site) that no other implies, the shortest first."""
    order = np.argsort(covers.sum(axis=1), kind="stable")
    bits, kept = np.packbits(covers[order], axis=1), list[int]()
    while len(order) and len(kept) < _COVERS_AT_A_TIME:
        kept.append(order[0])
        stays = (bits[0] & ~bits).any(axis=1)  # a row with all the first one's sites is implied
        order, bits = order[stays], bits[stays]
    return kept


def _short_customers(links: Mask, demand: Floats, capacity: Floats, y: Floats) -> Mask:
    """Return the set of customers whose demand most exceeds what their sites can send them."""
    first, group = equal_rows(links.T)
    short, _ = _minimum_cut(links[:, first], np.bincount(group, demand).astype(float), capacity, y)
    return short[group]


def _short_regions(links: Mask, demand: Floats, capacity: Floats, y: Floats) -> list[Ints]:
    """Return the customers of `_short_customers`, in sets that share no full site.

    Each set gives a row of its own, which is stronger than their sum.
    """
    first, group = equal_rows(links.T)
    merged_demand = np.bincount(group, demand).astype(float)
    short, full = _minimum_cut(links[:, first], merged_demand, capacity, y)
    if not full.any():
        return []
    inside = links[full][:, first] & short
    # Full sites are joined if they share a short customer. Squaring closes that relation.
    joined = (inside.astype(np.float32) @ inside.T.astype(np.float32)) > 0
    for _ in range(int(full.sum()).bit_length()):
        joined = joined @ joined
    parts = joined[equal_rows(joined)[0]]
    return [np.flatnonzero(inside[part].any(axis=0)[group]) for part in parts]


def _minimum_cut(links: Mask, demand: Floats, capacity: Floats, y: Floats) -> tuple[Mask, Mask]:
    """Return the customers and the sites on the source's side of a minimum cut.

    The network is source -> customer (d_i) -> site (d_i y_j) -> sink (u_j y_j). Both masks are
    empty if all demand gets through. Any set of customers gives a true row, so the arcs may be
    rounded to whole numbers.
    """
    sites, customers = links.shape
    unit = _WHOLE_FLOW / max(demand.sum(), 1e-300)
    wanted, (i, j) = demand * unit, links.T.nonzero()
    source, sink = customers + sites, customers + sites + 1
    tails = np.concatenate([i, np.arange(customers, source), np.full(customers, source)])
    heads = np.concatenate([customers + j, np.full(sites, sink), np.arange(customers)])
    carried = np.where(y[j] > 1 - 1e-9, _WHOLE_FLOW, np.ceil(wanted[i] * y[j]))
    held = np.ceil(capacity * y * unit).clip(max=_WHOLE_FLOW)
    arcs = np.concatenate([carried, held, wanted]).astype(np.int32)
    starts = np.searchsorted(tails, np.arange(sink + 2)).astype(np.int32)
    network = sparse.csr_array((arcs, heads.astype(np.int32), starts), shape=(sink + 1,) * 2)
    found = csgraph.maximum_flow(network, source, sink)
    reached = np.zeros(sink + 1, dtype=bool)
    if found.flow_value < arcs[-customers:].sum():
        residual = network - found.flow
        reached[csgraph.breadth_first_order(residual, source, return_predecessors=False)] = True
    return reached[:customers], reached[customers:source]
