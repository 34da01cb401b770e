"""Rows that a point of the master breaks, found without an LP: covers and minimum cuts."""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import Kind
from fuzzyloc.formulation.limits import one_corner, sole_corner
from fuzzyloc.formulation.problem import ROUNDING, Problem, Weights
from fuzzyloc.planning.methods.sweep.cuts import Scope
from fuzzyloc.planning.methods.sweep.master.simplex import Row
from fuzzyloc.planning.methods.sweep.min_cut import short_customers, short_regions
from fuzzyloc.planning.routing.reach import least_services, services_unserved, within
from fuzzyloc.rules import FlowRows

_COVERS_AT_A_TIME = 30
_CANDIDATES = 400  # of the broken cover rows, among which implied ones are looked for

Radii = dict[Weights, float]


class Coverage:
    """Its methods take fixed radii, and one more that rows may depend on."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.services = lru_cache(6)(self._by_site)
        self._unserved = lru_cache(6)(partial(services_unserved, problem))
        self._reach = lru_cache(2)(self._fixed_reach)
        self._quota_links = lru_cache(len(problem.flow_rows))(self._counted_links)
        # Whether a link that is out of reach can carry nothing at all.
        self._binary = problem.whole_customers or problem.goal.kind is not Kind.WORST_CUSTOMER

    def _by_site(self, weights: Weights) -> Floats:
        return np.ascontiguousarray(least_services(self._problem, weights).T)

    def _fixed_reach(self, radii: tuple[tuple[Weights, float], ...]) -> list[tuple[Mask, Mask]]:
        """Pairs: site x customer, and the customers that need one of those sites open."""
        problem = self._problem
        pairs = [(within(self.services(w), r), ~within(self._unserved(w), r)) for w, r in radii]
        if problem.serves_all:
            everyone = np.ones(problem.d.shape[1], dtype=bool)
            pairs = pairs or [(np.ascontiguousarray(problem.allowed.T), everyone)]
            if len(problem.distance) == 1 or problem.single_source:
                return [(np.logical_and.reduce([near for near, _ in pairs]), everyone)]
        return pairs

    def covers(self, radii: Radii) -> Mask:
        """Row x site."""
        blocks = [near.T[needs] for near, needs in self._reach(tuple(radii.items()))]
        return np.concatenate([np.zeros((0, self._problem.sites), dtype=bool), *blocks])

    def refutes(self, y: Floats, radii: Radii) -> bool:
        asked = radii, (0.0,) * self._problem.corners, math.inf
        used = y.nonzero()[0]
        if self._binary and self._problem.whole_customers:
            if not self._links(radii, used, slice(None)).any(axis=0).all():
                return True
        elif self.cover_rows(y, *asked):
            return True
        return any(row.shortfall(y) > 1e-9 for row in self.capacity_rows(y, *asked))

    def cover_rows(self, y: Floats, radii: Radii, weights: Weights, radius: float) -> list[Row]:
        """Each customer needs an open site in reach."""
        used, rows = y.nonzero()[0], []
        for near, needs in self._reach(tuple(radii.items())):
            if len(lacking := _least_covered(y[used] @ near[used], needs)):
                covers = near[:, lacking].T
                rows += [Row(1.0 * covers[i], 1.0) for i in _essential(covers)]
        if radius < math.inf and self._problem.goal.kind is Kind.WORST_CUSTOMER:
            services, unserved = self.services(weights), self._unserved(weights)
            covered = y[used] @ within(services[used], radius)
            if len(lacking := _least_covered(covered, ~within(unserved, radius))):
                covers = within(services[:, lacking].T, radius)
                for i in _essential(covers):
                    beyond = services[~covers[i], lacking[i]].min(initial=unserved[lacking[i]])
                    rows.append(Row(1.0 * covers[i], 1.0, max(radius, beyond * (1 - 2e-12))))
        return rows

    def joint_rows(self, layout: Mask, scope: Scope, radius: float) -> list[Row]:
        """Where a sum of several worst costs, or of one and the set-up cost, is too high."""
        problem, rows = self._problem, []
        if problem.goal.kind is not Kind.WORST_CUSTOMER:
            return []
        for weights, most in scope.radii.items():
            if sole_corner(weights) is None:
                corners = [one_corner(problem.corners, k) for k in np.flatnonzero(weights).tolist()]
                worst = [self._worst(layout, corner) for corner in corners]
                over = np.dot([level for level, _ in worst], [w for w in weights if w]) - most
                if over > 1e-11 * most:  # one of those customers must come nearer by that much
                    nearer = [costs <= level - over * (1 - 1e-4) for level, costs in worst]
                    rows.append(Row(1.0 * np.logical_or.reduce(nearer), 1.0, radius))
        for weights, ceiling in scope.ceilings.items():
            level, costs = self._worst(layout, weights)
            least = level + problem.f0 @ weights - ceiling - 1e-10 * abs(ceiling)
            rows.append(Row((level - costs).clip(0) - problem.charge(weights), float(least)))
        return [row for row in rows if row.shortfall(layout.astype(float)) > 1e-7]

    def _worst(self, layout: Mask, weights: Weights) -> tuple[float, Floats]:
        """The least service of the customer that is worst off, and what each site offers it."""
        services = self.services(weights)
        least = np.minimum(services[layout].min(axis=0, initial=np.inf), self._unserved(weights))
        return float(least.max()), services[:, least.argmax()]

    def capacity_rows(self, y: Floats, radii: Radii, weights: Weights, radius: float) -> list[Row]:
        """Hall's condition: the sites in reach of some customers must hold their demand."""
        problem, used = self._problem, (y > 1e-6).nonzero()[0]
        if not (problem.serves_all and problem.capacitated):
            return []
        if problem.goal.kind is not Kind.WORST_CUSTOMER or not self._binary:
            radius = math.inf
        radii = radii | {weights: min(radius, radii.get(weights, math.inf))}
        totals, tried = problem.d.sum(axis=1), []
        for k in np.argsort(-totals / (problem.u @ y + 1e-300), kind="stable").tolist():
            limits = {w: r for w, r in radii.items() if r < math.inf and self._binds(w, k)}
            if limits in tried or not totals[k]:
                continue
            tried.append(limits)
            d, u = problem.d[k], problem.u[k]
            regions = short_regions(self._links(limits, used, slice(None)), d, u[used], y[used])
            rows = []
            for region in regions:
                needed = d[region].sum() * (1 - ROUNDING)
                offered = self._links(limits, slice(None), region) @ d[region]
                rows.append(Row(np.minimum(offered, u), float(needed), radius))
            if rows:
                return rows
        return []

    def quota_rows(self, y: Floats, radii: Radii, *, by_flow: bool) -> list[Row]:
        """Where a rule asks for an amount on some links, the sites must be able to send it.

        A set of customers gets no more than its sites hold, and the rest no more than they want.
        """
        problem, used, rows = self._problem, (y > 1e-6).nonzero()[0], list[Row]()
        for block in reversed(problem.flow_rows):
            if block.links is None or not block.is_simple or (by_flow and rows):
                continue
            d, u, counted = problem.d[block.corner], problem.u[block.corner], block.row >= 0
            limits = {w: r for w, r in radii.items() if self._binds(w, block.corner)}
            links = self._quota_links(block, tuple(limits.items()))
            near, asked = links[used], block.least.sum() - block.on_open @ (y * counted)
            covered = y[used] @ near
            short = covered < 1 - 1e-9
            if by_flow:
                shared_evenly = y[used] @ np.minimum(near @ (d / covered.clip(1)), u[used])
                if shared_evenly >= asked:
                    continue
                short = short_customers(near > 0, d, u[used], y[used])
            offered = np.minimum(links @ (d * short), u) + block.on_open * counted
            needed = block.least.sum() - d[~short].sum() - 1e-11 * d.sum()
            row = Row(np.minimum(offered, needed - offered[offered < 0].sum()), float(needed))
            if needed > 0 and row.shortfall(y) > 1e-7:
                rows.append(row)
        return rows

    def _counted_links(self, block: FlowRows, radii: tuple[tuple[Weights, float], ...]) -> Floats:
        assert block.links is not None
        links = self._links(dict(radii), slice(None), slice(None)) & block.links.T
        return np.ascontiguousarray(links & (block.row >= 0)[:, np.newaxis], dtype=float)

    def _binds(self, weights: Weights, k: int) -> bool:
        """Whether a radius on these weights rules out links in corner k."""
        corner = sole_corner(weights)
        return self._problem.whole_customers or (
            self._binary and corner is not None and corner >= k
        )

    def _links(self, radii: Radii, sites: Ints | slice, customers: Ints | slice) -> Mask:
        links = self._problem.allowed.T[sites, customers]
        for weights, radius in radii.items():
            links = links & within(self.services(weights)[sites, customers], radius)
        return links


def _least_covered(covered: Floats, needs: Mask) -> Ints:
    lacking = ((covered < 1 - 1e-3) & needs).nonzero()[0]
    return lacking[np.argsort(covered[lacking], kind="stable")[:_CANDIDATES]]


def _essential(covers: Mask) -> list[int]:
    """Some of the rows that no other implies, those with the fewest sites first."""
    order = np.argsort(covers.sum(axis=1), kind="stable")
    bits, kept = np.packbits(covers[order], axis=1), list[int]()
    while len(order) and len(kept) < _COVERS_AT_A_TIME:
        kept.append(order[0])
        stays = (bits[0] & ~bits).any(axis=1)
        order, bits = order[stays], bits[stays]
    return kept
