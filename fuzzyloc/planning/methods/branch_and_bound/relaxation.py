"""The Lagrangian relaxation of a weighted sum of the corners, in the arrays that the kernels take.

Demand is split into layers: low, mode - low, high - mode. A layer's unit cost is the weighted sum
over the corners that carry it. Demand, the rules' rows and the sources' capacities are priced;
a site's nested capacities, the capacity in all and the number of sites are kept exactly.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import ROUNDING, Problem, Weights
from fuzzyloc.planning.methods.branch_and_bound.kernels.pricing import Loads, Network
from fuzzyloc.planning.methods.branch_and_bound.kernels.volume import Dual
from fuzzyloc.rules import FlowRows


class SortedLinks:
    """Each customer's sites by rising distance, which all the relaxations of a problem share."""

    def __init__(self, problem: Problem) -> None:
        order = np.argsort(problem.distance[-1], axis=1, kind="stable")
        self.choices = problem.allowed.sum(axis=1)
        order = order[:, : self.choices.max(initial=1)]
        self.site = order.astype(np.int32, order="C")
        distance = np.take_along_axis(problem.distance, order[np.newaxis], axis=2)
        self.distance = np.ascontiguousarray(np.nan_to_num(distance, copy=False, posinf=0))
        # Links of one class count in the same rows.
        self.link_class = np.zeros(order.shape, dtype=np.int32)
        self.counts = np.ones((len(problem.flow_rows), 1), dtype=bool)
        for block, rows in enumerate(problem.flow_rows):
            if rows.links is not None:
                split = 2 * self.link_class + np.take_along_axis(rows.links, order, axis=1)
                present = np.bincount(split.ravel()) > 0
                self.link_class = (np.cumsum(present) - 1)[split].astype(np.int32, order="C")
                self.counts = self.counts[:, np.flatnonzero(present) // 2]
                self.counts[block] = np.flatnonzero(present) % 2


class Relaxation:
    def __init__(self, problem: Problem, links: SortedLinks, weights: Weights) -> None:
        self._problem, self._links = problem, links
        self._kept = kept = _corners(problem, weights)
        # Layer x corner: the weight of each corner that carries the layer.
        self._carried = np.array(weights) * (np.arange(problem.corners) >= kept[:, np.newaxis])
        self._sources = len(problem.supply.cost[0]) if problem.supply else 0
        self._cells = np.arange(links.counts.shape[1] * problem.sites * len(kept))
        self._width = len(self._cells) + self._sources * len(kept) + problem.sites
        self._amount = np.diff(problem.d[kept], axis=0, prepend=0)
        capacity, bulk, priced = self._capacities()
        self.network = self._network(capacity, bulk)
        self.dual = self._dual(weights, priced)

    def loads(self) -> Loads:
        """Room to work in, for one thread."""
        shape = self._problem.sites, self._amount.size
        size = np.zeros(shape[0], dtype=np.intp)
        return Loads(np.empty(shape), np.empty(shape), np.empty(shape, dtype=np.intp), size)

    def worst(self) -> float:
        """A value that no plan is worse than."""
        net, dual, sites = self.network, self.dual, self._problem.sites
        unit = net.slope * net.length.max() + dual.cost[:-sites].max(initial=0)
        unit += net.inbound.max(initial=0, where=np.isfinite(net.inbound))
        most = dual.constant + unit.max() * net.amount.sum() + dual.cost[-sites:].clip(0).sum()
        return float(most + 1e-3 * abs(most) + 1e-6)

    def first_prices(self) -> Floats:
        """Each item at its cost from a site that is about as near as its open one will be."""
        net, problem = self.network, self._problem
        opened = min(net.most, max(10, net.need / (net.holds.mean() or 1)))
        rank = np.minimum(int(problem.sites / max(opened, 1) / 2), net.choices - 1).clip(0)
        every = np.arange(len(rank))
        site, layers = net.site[every, rank], len(self._kept)
        unit = net.slope[:, None] * net.length[:layers, every, rank]
        unit += self.dual.cost[: problem.sites * layers].reshape(-1, layers)[site].T
        if self._sources:
            unit += np.nan_to_num(net.inbound.min(axis=0)[site].T, posinf=0)
        if net.whole:
            unit = (unit * net.amount).sum(axis=0) / net.amount.sum(axis=0)
        prices = np.zeros(len(self.dual.right))
        prices[: unit.size] = (unit.clip(max=0) if net.optional else unit).ravel()
        return prices * (not problem.goal.maximises)

    def _capacities(self) -> tuple[Floats, Floats, Ints]:
        """Those that the sites' knapsacks keep, a whole customer's bulk, and the priced corners."""
        problem, kept = self._problem, self._kept
        u, d = problem.u[kept] * (1 + ROUNDING), problem.d[kept]
        loose = u >= d @ problem.allowed
        implied = loose | (u >= np.vstack([u[1:], np.full_like(u[:1], np.inf)]))
        if problem.serves_all and not problem.whole_customers:
            return np.where(implied, np.inf, u), d[-1], kept[:0]
        tight = len(kept) - 1
        if problem.whole_customers:
            tight = int(
                np.argmax(np.where(implied, 0, 1 / u.clip(1e-100)).sum(axis=1) * d.sum(axis=1))
            )
        capacity = np.full_like(u, np.inf)
        capacity[0 if problem.whole_customers else -1] = np.where(loose[tight], np.inf, u[tight])
        return capacity, d[tight], kept[~implied.all(axis=1) & (np.arange(len(kept)) != tight)]

    def _network(self, capacity: Floats, bulk: Floats) -> Network:
        problem, links = self._problem, self._links
        costs = self._carried * problem.goal.counts_own_cost
        length, slope = links.distance, costs @ problem.rate
        if len(length) > 1:
            length, slope = np.tensordot(costs * problem.rate, length, 1), np.ones(len(costs))
            length = length if len(length) > 1 else np.vstack([length, length])  # not sorted
        inbound = np.zeros((0, problem.sites, len(costs)))
        if problem.supply:
            lanes = np.isfinite(problem.supply.cost[0])
            inbound = np.einsum("lk,ksj->sjl", costs, np.where(lanes, problem.supply.cost, 0))
            inbound[~lanes] = np.inf
        demand = problem.d.sum(axis=1)
        tight = int(np.argmax(demand / problem.u.sum(axis=1).clip(1e-100)))
        binds = problem.serves_all and problem.capacitated
        return Network(
            site=links.site,
            length=np.ascontiguousarray(length),
            link_class=links.link_class,
            choices=links.choices,
            slope=slope,
            amount=np.ascontiguousarray(self._amount),
            whole=problem.whole_customers,
            bulk=bulk.copy(),
            optional=not problem.serves_all,
            capacity=np.ascontiguousarray(capacity),
            inbound=np.ascontiguousarray(inbound),
            holds=problem.u[tight].copy(),
            need=float(demand[tight] * (1 - 2 * ROUNDING)) if binds else 0.0,
            least=problem.count[0],
            most=problem.count[1],
        )

    def _dual(self, weights: Weights, priced: Ints) -> Dual:
        problem, layers = self._problem, len(self._kept)
        per_unit, constant = problem.handling, float(problem.f0 @ weights)
        if problem.goal.maximises:
            per_unit = np.full_like(per_unit, -1)
        elif problem.shortage is not None:  # all is paid for, and what is served is paid back
            per_unit = per_unit - problem.shortage[:, np.newaxis]
            constant += float(problem.shortage * problem.d.sum(axis=1) @ weights)
        offset = np.tile((self._carried @ per_unit).T.ravel(), self._links.counts.shape[1])
        cost = np.concatenate([offset, np.zeros(self._sources * layers), problem.charge(weights)])
        items = self._amount.sum(axis=0) if problem.whole_customers else self._amount.ravel()
        blocks = [*self._flow_rows(priced), self._site_rows()]
        matrix = sparse.csr_array(sparse.vstack([block for block, _, _ in blocks], format="csr"))
        right = np.concatenate([items, *(right for _, right, _ in blocks)])
        scale = np.concatenate([items, *(scale for _, _, scale in blocks)])
        index = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
        return Dual(constant, cost, right, np.where(scale > 0, scale, 1), *index, matrix.data)

    def _flow_rows(self, priced: Ints) -> list[tuple[sparse.csr_array, Floats, Floats]]:
        """Blocks of matrix, right side and scale."""
        problem, kept, blocks = self._problem, self._kept, []
        link_class, site, layer = np.unravel_index(
            self._cells, (self._links.counts.shape[1], problem.sites, len(kept))
        )
        opens, every = self._width - problem.sites, np.arange(problem.sites)
        stated = [
            self._stated(rows, counts)
            for rows, counts in zip(problem.flow_rows, self._links.counts, strict=True)
        ]
        all_links = np.ones(self._links.counts.shape[1], dtype=bool)
        stated += [(k, every, -1.0, problem.u[k], np.zeros(len(every)), all_links) for k in priced]
        for corner, row, sign, on_open, least, counts in stated:
            cells = self._cells[(kept[layer] <= corner) & counts[link_class] & (row[site] >= 0)]
            sites = every[row >= 0]
            factors = np.append(np.full(len(cells), sign), on_open[sites])
            places = row[np.append(site[cells], sites)], np.append(cells, opens + sites)
            size = np.bincount(row[sites], abs(on_open[sites]), len(least))
            scale = np.maximum(
                np.abs(least), np.where(size > 0, size, problem.d[corner].sum() / 100)
            )
            blocks.append(
                (sparse.csr_array((factors, places), (len(least), self._width)), least, scale)
            )
        if problem.supply:
            sent = np.zeros((self._sources * len(kept), self._width))
            sent[:, len(self._cells) : opens] = np.kron(np.eye(self._sources), -np.tri(len(kept)))
            capacity = problem.supply.capacity[kept].T.ravel()
            blocks.append((sparse.csr_array(sent), -capacity, capacity))
        return blocks

    def _stated(
        self, rows: FlowRows, counts: Mask
    ) -> tuple[int, Ints, float, Floats, Floats, Mask]:
        """A share of all demand on some links is turned into a cap on the others.

        A price on most of the flow could only move in step with the prices of all the customers.
        """
        if self._problem.serves_all and rows.links is not None and not rows.row.any():
            rest = self._problem.d[rows.corner].sum() * (1 + ROUNDING) - rows.least
            return rows.corner, rows.row, -1.0, rows.on_open, -rest, ~counts
        return rows.corner, rows.row, 1.0, rows.on_open, rows.least, counts

    def _site_rows(self) -> tuple[sparse.csr_array, Floats, Floats]:
        problem, rows = self._problem, self._problem.siting
        largest = abs(rows.matrix).max(axis=1).toarray() if len(rows.most) else rows.most
        counting = np.abs(rows.matrix.sum(axis=1)) == largest * (~problem.excluded).sum()
        others = np.flatnonzero(~counting)
        before = sparse.csr_array((len(others), self._width - problem.sites))
        matrix = sparse.csr_array(sparse.hstack([before, -rows.matrix[others]], format="csr"))
        # As large as a row on the load of one site.
        load = min(problem.u[-1].mean(), problem.d[-1].sum() / 5) or 1
        return matrix, -rows.most[others], largest[others] ** 2 / load


def _corners(problem: Problem, weights: Weights) -> Ints:
    """Those that the bound needs. Leaving one out only relaxes it."""
    needed = np.array(weights) > 0
    needed[[rows.corner for rows in problem.flow_rows]] = True
    if problem.whole_customers:
        needed[:] = True
    elif problem.serves_all:
        top = int(np.flatnonzero(needed)[-1])
        loose = problem.u >= problem.d @ problem.allowed * (1 - ROUNDING)
        for k in range(top):
            needed[k] |= not (loose[k] | (problem.u[k] >= problem.u[top])).all()
        # With every link there, the capacity in all says as much as the corners above.
        regional = not problem.allowed[:, ~problem.excluded].all()
        needed[top:] |= problem.capacitated and regional
    return np.flatnonzero(needed)
