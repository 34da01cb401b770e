"""The variables of a location model."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.solvers.program import Builder, Linear


class Variables:
    """y; x[k] for each corner, one entry a link; and w[k], one entry an inbound lane.

    The paper orders the flows with rows x_low <= x_mode <= x_high. Here the variables are the
    layers x_low, x_mode - x_low and x_high - x_mode, which are ordered by being non-negative.
    """

    def __init__(
        self,
        problem: Problem,
        links: Links,
        layout: Mask | None = None,
        usable: Mask | None = None,
    ) -> None:
        """With a layout, y is fixed. `usable` (layer x link) rules out some flows."""
        self.problem, self.links, self.builder = problem, links, Builder()
        self.names = CORNERS if problem.corners == 3 else ("mode",)
        self.customers = problem.d.shape[1]
        # For each block, the customers and the sites that its entries stand for.
        self.subjects: dict[str, tuple[Ints | None, Ints | None]] = {}
        bounds = (problem.required, ~problem.excluded) if layout is None else (layout, layout)
        self.y = self.builder.variables("open", problem.sites, *bounds, integer=layout is None)
        self.subjects["open"] = None, np.arange(problem.sites)
        usable = np.ones((problem.corners, len(links)), dtype=bool) if usable is None else usable
        if problem.single_source:
            self.assigned = self._on_links("assign", np.logical_or.reduce(usable), integer=True)
        if problem.whole_customers:
            self.layers = [self.assigned * layer[links.i] for layer in problem.layers]
        else:
            kinds = ["flow"] + ["extra"] * (problem.corners - 1)
            self.layers = [
                self._on_links(f"{kind}_{name}", keep)
                for kind, name, keep in zip(kinds, self.names, usable, strict=True)
            ]
        self.x = list(accumulate(self.layers))
        lanes = len(problem.supply.lanes[0]) if problem.supply else 0
        self.inbound_layers = [self._if_any(f"inbound_{name}", lanes) for name in self.names]
        self.w = list(accumulate(self.inbound_layers))
        # Demand that goes unmet at its price. It need not be nested.
        self.unmet = [Linear.zeros(self.customers)] * problem.corners
        if problem.shortage is not None:
            names = (self.for_customers(f"unmet_{name}") for name in self.names)
            self.unmet = [self.builder.variables(name, self.customers) for name in names]

    def _on_links(self, name: str, keep: Mask, *, integer: bool = False) -> Linear:
        kept = np.flatnonzero(keep)
        self.subjects[name] = self.links.i[kept], self.links.j[kept]
        upper = 1 if integer else np.inf
        variables = self.builder.variables(name, len(kept), 0, upper, integer=integer)
        return variables.sum_by(kept, len(self.links))

    def _if_any(self, name: str, count: int) -> Linear:
        return self.builder.variables(name, count) if count else Linear.zeros(0)

    def by_customer(self, flows: Linear) -> Linear:
        return flows.sum_by(self.links.i, self.customers)

    def by_site(self, flows: Linear) -> Linear:
        return flows.sum_by(self.links.j, self.problem.sites)

    def for_customers(self, name: str) -> str:
        self.subjects[name] = np.arange(self.customers), None
        return name

    def for_sites(self, name: str) -> str:
        self.subjects[name] = None, np.arange(self.problem.sites)
        return name

    def own_costs(self) -> list[Linear]:
        """sum_j (c_ijk + handling_jk) x_ijk + shortage_k unmet_ik, for each corner and customer."""
        problem, links = self.problem, self.links
        c = problem.c(links.i, links.j) + problem.handling[:, links.j]
        prices = np.zeros(problem.corners) if problem.shortage is None else problem.shortage
        parts = zip(self.x, c, self.unmet, prices, strict=True)
        return [self.by_customer(x * c_k) + unmet * price for x, c_k, unmet, price in parts]

    def flow_costs(self) -> list[Linear]:
        """All own and inbound costs, for each corner."""
        costs, supply = [own.sum() for own in self.own_costs()], self.problem.supply
        if supply is None:
            return costs
        parts = zip(costs, self.w, supply.cost[:, *supply.lanes], strict=True)
        return [own + (w * cost).sum() for own, w, cost in parts]
