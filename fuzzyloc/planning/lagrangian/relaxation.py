"""The Lagrangian relaxation of a weighted sum of the corners, in the arrays that `volume` takes.

A demand is split into layers: low, mode - low and high - mode. The flow in a corner is the sum of
the layers up to it, so flows are nested without any row. A unit of a layer is carried in its own
corner and in all above, and costs the weighted sum of those corners' costs.

Relaxed, with multipliers: the customers' demands, the sources' capacities, and the rules' rows.
Kept in the subproblem: each site's nested capacities, x_ij <= d_i y_j, the open sites' total
capacity, and their number. No rule is known by name, and a row may have any coefficients.

The symbols are those of `formulation/__init__.py`, and theta is the goal's value in each corner.
The vector z holds the loads, what the sources send, and y; `volume` defines it, and the *items* of
demand.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.formulation.problem import Problem, Weights
from fuzzyloc.planning.lagrangian.knapsack import FREE, OPEN
from fuzzyloc.planning.lagrangian.volume import RelaxedRows, SiteItems, SubproblemData
from fuzzyloc.rules.rows import FlowRows
from fuzzyloc.rules.rule import ROUNDING

# The first multipliers suppose that at least this many sites open, if the rules allow so many.
_USUAL_OPEN_SITES = 10
_PROHIBITIVE = 1e100  # a cost that no multiplier reaches; infinity times a load of 0 is no number


class SortedLinks:
    """Each customer's links by rising distance, which all the relaxations of a problem share.

    The links of a site are grouped into *cells*, within which every row on flows has the same
    coefficient. So the rows need only see each cell's load. With no such rows a site is one cell,
    and a service level splits it in two, near and far. At the most, each link is a cell.

    Attributes:
        count: How many links each customer may use. Those come first in its ranks.
        site: Customer x rank: the link's site.
        distance: Corner (or 1) x customer x rank.
        cell: Customer x rank: the link's cell.
        cell_site: Each cell's site.
        cell_customer: For each cell, the customer of one of its links, which stands for them all.
    """

    def __init__(self, problem: Problem) -> None:
        self.count = problem.allowed.sum(axis=1)
        order = np.argsort(problem.distance[-1], axis=1, kind="stable")
        order = order[:, : self.count.max(initial=1)]
        self.site = order.astype(np.int32, order="C")
        distance = np.take_along_axis(problem.distance, order[np.newaxis], axis=2)
        self.distance = np.ascontiguousarray(np.nan_to_num(distance, copy=False, posinf=0))

        self.cell: NDArray[np.int32] = self.site
        self.cell_site = np.arange(problem.sites)
        self.cell_customer = np.zeros(problem.sites, dtype=np.intp)
        for rows in reversed(problem.flow_rows):
            if rows.links is not None or rows.by_customer is not None:
                self._split_cells(rows)

    def _split_cells(self, rows: FlowRows) -> None:
        """Split the cells until this block of rows has one coefficient for all links of a cell."""
        # Links that the block leaves out keep their classes too, for `_as_cap_on_the_rest`.
        kind = np.zeros(self.site.shape, dtype=np.intp)
        if rows.customer_classes is not None:
            kind += 2 * rows.customer_classes[:, np.newaxis]
        if rows.links is not None:
            kind += np.take_along_axis(rows.links, self.site, axis=1)
        keys = (kind * len(self.cell_site) + self.cell).ravel()
        _, first_link, cell = np.unique(keys, return_index=True, return_inverse=True)
        self.cell = cell.reshape(self.site.shape).astype(np.int32, order="C")
        self.cell_site = self.site.ravel()[first_link].astype(np.intp)
        self.cell_customer = first_link // self.site.shape[1]


class _RowBlock(NamedTuple):
    """Some relaxed rows, matrix @ z >= right, with their sizes as `RelaxedRows.scale` has them."""

    matrix: sparse.csr_array
    right: Floats
    scale: Floats


class LagrangianRelaxation:
    """The relaxation of minimising weights . theta.

    Attributes:
        data: The subproblem, for the kernels.
        rows: The objective and the relaxed rows, for the kernels.
        worst_value: A value that no plan is worse than. A bound above it proves that there is none.
    """

    def __init__(self, problem: Problem, links: SortedLinks, weights: Weights) -> None:
        self._problem, self._links = problem, links
        # There is one layer for each of these corners: what it adds to the one before.
        self._corners = corners = _corners_that_matter(problem, weights)
        self._layers = layers = len(corners)
        self._amount = np.diff(problem.d[corners], axis=0, prepend=0)
        # Layer x corner: the weight of each corner that carries the layer.
        self._carried = np.array(weights) * (np.arange(problem.corners) >= corners[:, np.newaxis])
        self._sources = len(problem.supply.cost[0]) if problem.supply else 0
        # Where the sources' part of z begins, where y begins, and the length of z.
        self._sends = len(links.cell_site) * layers
        self._opens = self._sends + self._sources * layers
        self._width = self._opens + problem.sites

        capacity, whole_weight, relaxed_corners = self._capacities()
        self._site_cost, constant = self._costs_at_sites(weights)
        self.data = self._subproblem_data(capacity, whole_weight)
        self.rows = self._relaxed_rows(weights, constant, relaxed_corners)
        self.worst_value = self._worst_value()
        self._shutting_rows = self._rows_that_can_shut_links()

    def work_space(self) -> SiteItems:
        """Return the arrays that one thread needs to solve subproblems in."""
        shape = self._problem.sites, self._amount.size
        size = np.zeros(shape[0], dtype=np.intp)
        return SiteItems(np.empty(shape), np.empty(shape), np.empty(shape, dtype=np.intp), size)

    def rows_at(self, state: Ints) -> RelaxedRows:
        """Return `rows` for one node, with a prohibitive cost on the loads that it rules out.

        A row in which flows only do harm may have nothing to spare once certain sites are open, as
        when a customer must use its nearest. Multipliers would take very long to say as much.
        """
        on_loads, on_open, right = self._shutting_rows
        if not len(right):
            return self.rows
        best = on_open @ (state == OPEN) + on_open.maximum(0) @ (state == FREE)
        cost = self.rows.cost.copy()
        cost[: self._sends][(best <= right) @ on_loads < 0] = _PROHIBITIVE
        return self.rows._replace(cost=cost)

    def first_multipliers(self) -> Floats:
        """Return multipliers to start from.

        Each item gets its cost from a site about as near as its open one will be.
        """
        data, problem = self.data, self._problem
        multipliers = np.zeros(len(self.rows.right))
        if problem.goal.maximises:
            return multipliers
        needed = data.need / (data.site_capacity.mean() or 1)
        open_sites = min(data.most_sites, max(_USUAL_OPEN_SITES, needed))
        # An open site stands for sites / open_sites candidates, and is in the middle of them.
        rank = np.minimum(int(problem.sites / max(open_sites, 1) / 2), data.link_count - 1).clip(0)
        customer = np.arange(len(rank))
        site = data.site[customer, rank]
        unit_cost = data.slope[:, np.newaxis] * data.length[: self._layers, customer, rank]
        unit_cost += self._site_cost[site].T
        if self._sources:
            unit_cost += np.nan_to_num(data.inbound.min(axis=0)[site].T, posinf=0)
        if data.whole:
            unit_cost = (unit_cost * data.amount).sum(axis=0) / data.amount.sum(axis=0)
        if data.optional:
            unit_cost = unit_cost.clip(max=0)
        multipliers[: unit_cost.size] = unit_cost.ravel()
        return multipliers

    def _capacities(self) -> tuple[Floats, Floats, Ints]:
        """Decide which capacities the sites' knapsacks keep, and which are relaxed.

        For split flows that serve everyone, a knapsack keeps them all. Otherwise the capacities do
        not bound nested sets of items, and it keeps one corner's: the tightest for whole
        customers, and else the highest.

        Returns:
            `SubproblemData.capacity`, `SubproblemData.whole_weight`, and the relaxed corners.
        """
        problem, corners = self._problem, self._corners
        u, d = problem.u[corners] * (1 + ROUNDING), problem.d[corners]
        holds_all = u >= d @ problem.allowed
        next_capacity = np.vstack([u[1:], np.full_like(u[:1], np.inf)])
        implied = holds_all | (u >= next_capacity)
        if problem.serves_all and not problem.whole_customers:
            return np.where(implied, np.inf, u), d[-1], corners[:0]

        capacity = np.full_like(u, np.inf)
        if problem.whole_customers:
            pressure = np.where(implied, 0, 1 / u.clip(1e-100)).sum(axis=1) * d.sum(axis=1)
            kept, place = int(np.argmax(pressure)), 0
        else:
            kept = place = len(corners) - 1
        capacity[place] = np.where(holds_all[kept], np.inf, u[kept])
        relaxed = ~implied.all(axis=1) & (np.arange(len(corners)) != kept)
        return capacity, d[kept], corners[relaxed]

    def _costs_at_sites(self, weights: Weights) -> tuple[Floats, float]:
        """Return the cost of a unit sent apart from transport, site x layer, and the constant."""
        problem = self._problem
        per_unit, constant = problem.handling, float(problem.f0 @ weights)
        if problem.goal.maximises:
            per_unit = np.full_like(per_unit, -1)
        elif problem.shortage is not None:  # all is paid for, and what is served is paid back
            per_unit = per_unit - problem.shortage[:, np.newaxis]
            constant += float(problem.shortage * problem.d.sum(axis=1) @ weights)
        return (self._carried @ per_unit).T, constant

    def _subproblem_data(self, capacity: Floats, whole_weight: Floats) -> SubproblemData:
        """Return the kernels' description of the subproblem."""
        problem, links = self._problem, self._links
        carried = self._carried if problem.goal.counts_own_cost else np.zeros_like(self._carried)
        length, slope = links.distance, carried @ problem.rate
        if len(length) > 1:  # each corner has its own distances, so each layer has its own costs
            length, slope = np.tensordot(carried * problem.rate, length, 1), np.ones(self._layers)
            if len(length) == 1:  # a second copy tells the kernels that the ranks are in no order
                length = np.vstack([length, length])
        inbound = np.zeros((0, problem.sites, self._layers))
        if problem.supply:
            lanes = np.isfinite(problem.supply.cost[0])
            inbound = np.einsum("lk,ksj->sjl", carried, np.where(lanes, problem.supply.cost, 0))
            inbound[~lanes] = np.inf
        # The choice of sites keeps the total capacity of the corner where that is tightest.
        demand = problem.d.sum(axis=1)
        tightest = int(np.argmax(demand / problem.u.sum(axis=1).clip(1e-100)))
        need = 0.0
        if problem.serves_all and problem.capacitated:
            need = float(demand[tightest] * (1 - 2 * ROUNDING))
        # Every array is contiguous and writable, so that one compiled signature serves all.
        return SubproblemData(
            site=links.site,
            length=np.ascontiguousarray(length),
            cell=links.cell,
            cell_site=links.cell_site,
            link_count=links.count,
            slope=slope,
            amount=np.ascontiguousarray(self._amount),
            whole=problem.whole_customers,
            whole_weight=whole_weight.copy(),
            optional=not problem.serves_all,
            capacity=np.ascontiguousarray(capacity),
            inbound=np.ascontiguousarray(inbound),
            site_capacity=problem.u[tightest].copy(),
            need=need,
            least_sites=problem.count[0],
            most_sites=problem.count[1],
        )

    def _relaxed_rows(self, weights: Weights, constant: float, corners: Ints) -> RelaxedRows:
        """Return the objective on z and all relaxed rows, with the capacities of these corners."""
        problem = self._problem
        at_cells = self._site_cost[self._links.cell_site].ravel()
        at_sources = np.zeros(self._sources * self._layers)
        cost = np.concatenate([at_cells, at_sources, problem.charge(weights)])
        items = self._amount.sum(axis=0) if problem.whole_customers else self._amount.ravel()

        on_flows = [_as_cap_on_the_rest(problem, rows) for rows in problem.flow_rows]
        on_flows += [_capacity_rows(problem, corner) for corner in corners.tolist()]
        blocks = [self._flow_block(rows) for rows in on_flows]
        if problem.supply:
            blocks.append(self._source_block(problem.supply.capacity))
        blocks.append(self._site_block())

        matrix = sparse.csr_array(sparse.vstack([block.matrix for block in blocks], format="csr"))
        scale = np.concatenate([items, *(block.scale for block in blocks)])
        return RelaxedRows(
            constant=constant,
            cost=cost,
            right=np.concatenate([items, *(block.right for block in blocks)]),
            scale=np.where(scale > 0, scale, 1),
            row_start=matrix.indptr.astype(np.intp),
            column_index=matrix.indices.astype(np.intp),
            coefficient=matrix.data,
        )

    def _flow_block(self, rows: FlowRows) -> _RowBlock:
        """Return a block of rows on flows as rows on z."""
        row, cell, factor = rows.entries(self._links.cell_customer, self._links.cell_site)
        layers = np.flatnonzero(self._corners <= rows.corner)  # those that the corner carries
        opening = rows.by_open.tocoo()
        load_columns = (cell[:, np.newaxis] * self._layers + layers).ravel()
        coefficients: Floats = np.append(factor.repeat(len(layers)), opening.data)
        entry_rows: Ints = np.append(row.repeat(len(layers)), opening.row)
        entry_columns: Ints = np.append(load_columns, self._opens + opening.col)
        entries = coefficients, (entry_rows, entry_columns)
        matrix = sparse.coo_array(entries, shape=(rows.count, self._width)).tocsr()
        # A row's size is that of its terms without flows. If it has none on y, then it is at
        # least a hundredth of the demand that it is about.
        on_open = abs(rows.by_open).sum(axis=1)
        demand = _demand_in_rows(self._problem, rows)
        scale = np.maximum(np.abs(rows.least), np.where(on_open > 0, on_open, demand / 100))
        return _RowBlock(matrix, rows.least, scale)

    def _source_block(self, capacity: Floats) -> _RowBlock:
        """Return the rows that keep what each source sends in each corner within its capacity."""
        matrix = np.zeros((self._sources * self._layers, self._width))
        nested = np.kron(np.eye(self._sources), np.tri(self._layers))
        matrix[:, self._sends : self._opens] = -nested
        most = capacity[self._corners].T.ravel()
        return _RowBlock(sparse.csr_array(matrix), -most, most)

    def _site_block(self) -> _RowBlock:
        """Return the rules' rows on sites, except the counts, which the subproblem keeps."""
        problem, rows = self._problem, self._problem.siting
        largest = abs(rows.matrix).max(axis=1).toarray() if len(rows.most) else rows.most
        is_count = np.abs(rows.matrix.sum(axis=1)) == largest * (~problem.excluded).sum()
        others = np.flatnonzero(~is_count)
        before_y = sparse.csr_array((len(others), self._opens))
        matrix = sparse.csr_array(sparse.hstack([before_y, -rows.matrix[others]], format="csr"))
        # This scale makes such a row weigh as much as a row on the load of one site.
        load = min(problem.u[-1].mean(), problem.d[-1].sum() / 5) or 1
        return _RowBlock(matrix, -rows.most[others], largest[others] ** 2 / load)

    def _rows_that_can_shut_links(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """Return the rows that can forbid links once certain sites are open.

        In those no load helps, and opening some site hurts. The result is their coefficients on the
        loads, their coefficients on y, and their right sides.
        """
        rows, count = self.rows, len(self.rows.row_start) - 1
        entries = rows.coefficient, rows.column_index, rows.row_start
        matrix = sparse.csr_array(entries, shape=(count, self._width))
        on_loads, on_open = matrix[:, : self._sends], matrix[:, self._opens :]
        only_harm = ((on_loads > 0).sum(axis=1) == 0) & ((on_loads < 0).sum(axis=1) > 0)
        chosen = np.flatnonzero(only_harm & ((on_open < 0).sum(axis=1) > 0))
        return on_loads[chosen], on_open[chosen], rows.right[len(rows.right) - count + chosen]

    def _worst_value(self) -> float:
        """Return a little more than the cost of all sites, and of all demand at its dearest."""
        data = self.data
        unit_cost = data.slope * data.length.max() + self._site_cost.max(initial=0)
        unit_cost += data.inbound.max(initial=0, where=np.isfinite(data.inbound))
        opening = self.rows.cost[self._opens :].clip(0).sum()
        most = self.rows.constant + unit_cost.max() * data.amount.sum() + opening
        return float(most + 1e-3 * abs(most) + 1e-6)


def _corners_that_matter(problem: Problem, weights: Weights) -> Ints:
    """Return the corners that can raise the bound. Leaving one out only relaxes the problem."""
    needed = np.array(weights) > 0
    needed[[rows.corner for rows in problem.flow_rows]] = True
    if problem.whole_customers:
        needed[:] = True
    elif problem.serves_all:
        top = int(np.flatnonzero(needed)[-1])
        holds_all = problem.u >= problem.d @ problem.allowed * (1 - ROUNDING)
        for k in range(top):  # a lower corner matters if one of its capacities can bind
            needed[k] |= not (holds_all[k] | (problem.u[k] >= problem.u[top])).all()
        # With every link there, the total capacity says as much as the corners above.
        regional = not problem.allowed[:, ~problem.excluded].all()
        needed[top:] |= problem.capacitated and regional
    return np.flatnonzero(needed)


def _capacity_rows(problem: Problem, corner: int) -> FlowRows:
    """Return one corner's capacities as rows on flows: u_j y_j - sum_i x_ij >= 0."""
    sends = -sparse.eye_array(problem.sites, format="csr")
    opens = sparse.diags_array(problem.u[corner], format="csr")
    return FlowRows("capacity", corner, sends, opens, np.zeros(problem.sites))


def _as_cap_on_the_rest(problem: Problem, rows: FlowRows) -> FlowRows:
    """Turn rows that ask for a share of demand on some links into upper limits on the others.

    Where all demand is served the two say the same, but the limit is far easier to price: a
    multiplier on most of the flow could only move in step with those of all the customers.
    Rows of any other form are returned as they are.
    """
    every_site_alike = (rows.by_facility.data == 1).sum() == rows.count * problem.sites
    adds_up = rows.by_customer is None or (rows.by_customer.data >= 0).all()
    if rows.links is None or not (problem.serves_all and every_site_alike and adds_up):
        return rows
    least = rows.least - _demand_in_rows(problem, rows) * (1 + ROUNDING)
    return replace(rows, by_facility=-rows.by_facility, links=~rows.links, least=least)


def _demand_in_rows(problem: Problem, rows: FlowRows) -> Floats:
    """Return for each row the demand of its customers, weighted by their absolute coefficients."""
    demand = problem.d[rows.corner]
    if rows.by_customer is None:
        return np.full(rows.count, demand.sum())
    return abs(rows.by_customer) @ demand
