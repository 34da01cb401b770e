"""The variables of a location model, and one function for each family of its rows.

A model in `model.py` makes its `Variables` and then calls the functions that it needs. Each adds
named blocks of rows to the variables' builder. A block for one corner has the corner's name at its
end, as in `capacity_high`.

The symbols, and the words *layer*, *link* and *whole*, are defined in this package's `__init__.py`.
An *elastic* row may be broken, by an amount that has a variable of its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.solvers.program import Builder, Linear

# A solver cannot tell a row of binaries that just holds from one that just fails, and may then
# prune wrongly. So such rows are eased by this share, and its points are checked exactly.
EASE = 1.37e-5
# The names of the model's own rows of capacity. A rule's rows may begin with the same word.
CAPACITY_ROWS = tuple(f"capacity_{corner}" for corner in CORNERS)
# A row on the sites with coefficients other than 1 and -1 is scaled to this size, and then eased.
_SITE_ROW_SIZE = 100


class Variables:
    """The variables of one model, and the builder that collects them and its rows.

    The paper orders the flows with rows x_low <= x_mode <= x_high. Here the variables are the
    layers x_low, x_mode - x_low and x_high - x_mode, which are ordered by being non-negative.
    Whole customers need no flow variables at all: a layer is its demand times `assigned`.

    Args:
        problem: The problem to model.
        links: The pairs that get flow variables.
        layout: If given, y is fixed at it.
        usable: Layer x link. If given, only these flows get a variable, and the rest are zero.

    Attributes:
        names: The corners' names, as they appear in the names of blocks.
        customers: The number of customers.
        y: Whether each site is open.
        assigned: Whether each link is its customer's one link. Only under single sourcing.
        layers: For each layer, the flow on each link.
        x: For each corner, the flow on each link: the sum of the layers up to it.
        inbound_layers: For each layer, the flow on each inbound lane.
        w: For each corner, the flow on each inbound lane.
        unmet: For each corner, each customer's demand that goes unmet at the shortage cost. It
            need not be nested, and is zero if there is no such cost.
        subjects: For each block, the customer and the site that each entry stands for.
        link_blocks: The names of the blocks of variables that have an entry for each link.
        shortfall_blocks: The names of the blocks of variables by which elastic rows may fall short.
    """

    def __init__(
        self,
        problem: Problem,
        links: Links,
        layout: Mask | None = None,
        usable: Mask | None = None,
    ) -> None:
        self.problem, self.links, self.builder = problem, links, Builder()
        self.names = CORNERS if problem.corners == 3 else ("mode",)
        self.customers = problem.d.shape[1]
        self.subjects: dict[str, tuple[Ints | None, Ints | None]] = {}
        self.link_blocks: list[str] = []
        self.shortfall_blocks: list[str] = []

        lower, upper = (problem.required, ~problem.excluded) if layout is None else (layout, layout)
        self.y = self.builder.variables(
            self.for_sites("open"), problem.sites, lower, upper, integer=layout is None
        )

        if usable is None:
            usable = np.ones((problem.corners, len(links)), dtype=bool)
        if problem.single_source:
            self.assigned = self._on_links("assign", np.logical_or.reduce(usable), integer=True)
        if problem.whole_customers:
            self.layers = [self.assigned * layer[links.i] for layer in problem.layers]
        else:
            self.layers = [
                self._on_links(f"flow_{name}" if k == 0 else f"extra_{name}", usable[k])
                for k, name in enumerate(self.names)
            ]
        self.x = list(accumulate(self.layers))

        lanes = len(problem.supply.lanes[0]) if problem.supply else 0
        self.inbound_layers = [
            self.builder.variables(f"inbound_{name}", lanes) if lanes else Linear.zeros(0)
            for name in self.names
        ]
        self.w = list(accumulate(self.inbound_layers))

        self.unmet = [Linear.zeros(self.customers)] * problem.corners
        if problem.shortage is not None:
            names = (self.for_customers(f"unmet_{name}") for name in self.names)
            self.unmet = [self.builder.variables(name, self.customers) for name in names]

    def shortfall(self, name: str, count: int) -> Linear:
        """Add and return variables by which `count` elastic rows may fall short."""
        self.shortfall_blocks.append(name)
        return self.builder.variables(name, count)

    def by_customer(self, on_links: Linear) -> Linear:
        """Return the sum over each customer's links."""
        return on_links.sum_by(self.links.i, self.customers)

    def by_site(self, on_links: Linear) -> Linear:
        """Return the sum over each site's links."""
        return on_links.sum_by(self.links.j, self.problem.sites)

    def for_customers(self, name: str) -> str:
        """Record that the named block has an entry for each customer, and return the name."""
        self.subjects[name] = np.arange(self.customers), None
        return name

    def for_sites(self, name: str) -> str:
        """Record that the named block has an entry for each site, and return the name."""
        self.subjects[name] = None, np.arange(self.problem.sites)
        return name

    def for_links(self, name: str) -> str:
        """Record that the named block has an entry for each link, and return the name."""
        self.subjects[name] = self.links.i, self.links.j
        return name

    def own_costs(self) -> list[Linear]:
        """Return each customer's cost of transport, handling and unmet demand, for each corner.

        That is sum_j (c_ijk + handling_jk) x_ijk + shortage_k unmet_ik.
        """
        problem, links = self.problem, self.links
        c = problem.c(links.i, links.j) + problem.handling[:, links.j]
        prices = np.zeros(problem.corners) if problem.shortage is None else problem.shortage
        parts = zip(self.x, c, self.unmet, prices, strict=True)
        return [self.by_customer(x * c_k) + unmet * price for x, c_k, unmet, price in parts]

    def flow_costs(self) -> list[Linear]:
        """Return all customers' `own_costs` plus the inbound costs, for each corner."""
        costs, supply = [own.sum() for own in self.own_costs()], self.problem.supply
        if supply is None:
            return costs
        parts = zip(costs, self.w, supply.cost[:, *supply.lanes], strict=True)
        return [own + (w * cost).sum() for own, w, cost in parts]

    def _on_links(self, name: str, keep: Mask, *, integer: bool = False) -> Linear:
        """Add a variable for each link in `keep`. Return one entry a link, zero for the others."""
        kept = np.flatnonzero(keep)
        self.subjects[name] = self.links.i[kept], self.links.j[kept]
        self.link_blocks.append(name)
        upper = 1 if integer else np.inf
        variables = self.builder.variables(name, len(kept), 0, upper, integer=integer)
        return variables.sum_by(kept, len(self.links))


def meet_demand(v: Variables, *, elastic: bool = False) -> None:
    """Add sum_j x_ijk + unmet_ik = d_ik, for each customer and corner.

    Where all demand must be served, the rows are stated layer by layer, and if `elastic` they may
    fall short. Where the goal is the demand served, they are <=. Under single sourcing,

        sum_j assigned_ij = 1 (<= 1 if demand may go unmet)      for each customer
        x_ijk <= d_ik assigned_ij                                for each link and corner

    and for whole customers the first of these is all that it takes.
    """
    builder, problem = v.builder, v.problem
    if problem.single_source:
        assigned = v.by_customer(v.assigned)
        if problem.serves_all and elastic:
            assigned += v.shortfall("short", v.customers)
        name = "demand" if problem.whole_customers else "one_site"
        builder.rows(v.for_customers(name), assigned, "==" if problem.serves_all else "<=", 1)
        if problem.whole_customers:
            return
        for name, x, d in zip(v.names, v.x, problem.d, strict=True):
            builder.rows(v.for_links(f"assigned_{name}"), x - v.assigned * d[v.links.i], "<=")
    for k, name in enumerate(v.names):
        block = v.for_customers(f"demand_{name}")
        if problem.serves_all:
            received = v.by_customer(v.layers[k])
            if elastic:
                received += v.shortfall(f"short_{name}", v.customers)
            builder.rows(block, received, "==", problem.layers[k])
        else:
            received = v.by_customer(v.x[k]) + v.unmet[k]
            builder.rows(block, received, "<=" if problem.shortage is None else "==", problem.d[k])


def keep_capacity(v: Variables, extra: Sequence[Linear] = (), ease: float = 0) -> None:
    """Add sum_i x_ijk <= u_jk y_j + extra_jk, for each site and corner.

    The paper prints sum_i d_ik x_ijk on the left. As x is an amount, that counts the demand twice
    and makes its own Example 1 infeasible; this row follows its fuzzy model. For whole customers
    it is a row of binaries, and the capacity is eased by the share `ease`.
    """
    problem = v.problem
    capacities = problem.u * (1 + ease) if problem.whole_customers else problem.u
    for k, (name, x, u) in enumerate(zip(v.names, v.x, capacities, strict=True)):
        room = v.y * u + extra[k] if extra else v.y * u
        v.builder.rows(v.for_sites(f"capacity_{name}"), v.by_site(x) - room, "<=")


def enough_capacity(v: Variables, ease: float = EASE) -> None:
    """Add sum_j u_jk y_j >= sum_i d_ik, for each corner with any demand, if all must be served.

    The other rows imply this, but solvers cut far better when they see it. Each row is divided by
    its demand, and eased by the share `ease`.
    """
    problem = v.problem
    if problem.serves_all:
        needed = problem.d.any(axis=1)
        shares = problem.u[needed] / problem.d[needed].sum(axis=1, keepdims=True)
        v.builder.rows("total_capacity", v.y.mapped((shares * (1 + ease)).clip(max=1)), ">=", 1)


def feed_sites(v: Variables, extra: Sequence[Linear] = ()) -> None:
    """Add the rows of the inbound flows, if the problem has sources.

    sum_s w_sjk = sum_i x_ijk                  for each site, stated layer by layer
    sum_j w_sjk <= capacity_sk + extra_sk      for each source and corner
    """
    if (supply := v.problem.supply) is None:
        return
    source, site = supply.lanes
    for k, name in enumerate(v.names):
        balance = v.inbound_layers[k].sum_by(site, v.problem.sites) - v.by_site(v.layers[k])
        v.builder.rows(v.for_sites(f"balance_{name}"), balance, "==")
        sent = v.w[k].sum_by(source, supply.sources)
        if extra:
            sent -= extra[k]
        v.builder.rows(f"supply_{name}", sent, "<=", supply.capacity[k])


def keep_site_rows(v: Variables, ease: float = EASE) -> None:
    """Add the rules' rows on the open sites: matrix @ y <= most.

    Rows that only count sites are safe from a solver's tolerance. The others, such as a budget,
    are eased by the share `ease` of their largest number.
    """
    for rows in v.problem.site_rows:
        matrix, most = rows.matrix, rows.most
        if ease and (np.abs(matrix.data) != 1).any():
            size = np.maximum(abs(matrix).max(axis=1).toarray(), np.abs(most))
            scale = _SITE_ROW_SIZE / np.where(size > 0, size, 1)
            matrix = sparse.csr_array(matrix * scale[:, None])
            most = most * scale + _SITE_ROW_SIZE * ease
        v.builder.rows(rows.name, v.y.mapped(matrix), "<=", most)


def keep_flow_rows(v: Variables, *, elastic: bool = False) -> None:
    """Add the rules' rows on flows: sum_ij a_rij x_ijk + sum_j by_open_rj y_j >= least_r.

    Each block is for one corner k; see `FlowRows` for a_rij. If `elastic`, they may fall short.
    """
    for rows in v.problem.flow_rows:
        row, link, factor = rows.entries(v.links.i, v.links.j)
        on_links = sparse.csr_array((factor, (row, link)), shape=(rows.count, len(v.links)))
        left = v.x[rows.corner].mapped(on_links) + v.y.mapped(rows.by_open)
        if elastic:
            left += v.shortfall(f"short_{rows.name}", rows.count)
        v.builder.rows(rows.name, left, ">=", rows.least)


def link_tightly(v: Variables) -> None:
    """Add x_ijk <= d_ik y_j, for each link and corner.

    The capacity rows imply this for whole y, but their relaxation alone is very weak. The rows are
    stated layer by layer where all demand is served, and as assigned_ij <= y_j for single sourcing.
    """
    links, problem = v.links, v.problem
    y = v.y.take(links.j)
    if problem.single_source:
        v.builder.rows(v.for_links("link"), v.assigned - y, "<=")
        return
    flows, demands = (v.layers, problem.layers) if problem.serves_all else (v.x, problem.d)
    for name, flow, demand in zip(v.names, flows, demands, strict=True):
        v.builder.rows(v.for_links(f"link_{name}"), flow - y * demand[links.i], "<=")
