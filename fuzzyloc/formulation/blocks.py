"""The named blocks of variables and rows from which every location model is composed."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.formulation.problem import Links, Problem
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.solvers.program import Builder, Linear


class Sketch:
    """A model under construction: y, and x[k] for each corner, one entry a link.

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
            self.layers = [self.assigned * layer[links.i] for layer in problem.layers]
        else:
            kinds = ["flow"] + ["extra"] * (problem.corners - 1)
            self.layers = [
                self._on_links(f"{kind}_{name}", keep)
                for kind, name, keep in zip(kinds, self.names, usable, strict=True)
            ]
        self.x = list(accumulate(self.layers))
        self.short = [Linear.zeros(self.customers)] * problem.corners

    def _on_links(self, name: str, keep: Mask, *, integer: bool = False) -> Linear:
        kept = np.flatnonzero(keep)
        self.subjects[name] = self.links.i[kept], self.links.j[kept]
        upper = 1 if integer else np.inf
        variables = self.builder.variables(name, len(kept), 0, upper, integer=integer)
        return variables.sum_by(kept, len(self.links))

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

    def allocation_costs(self) -> list[Linear]:
        """sum_j c_ijk x_ijk, for each corner and customer."""
        c = self.problem.c(self.links.i, self.links.j)
        return [self.by_customer(x * c_k) for x, c_k in zip(self.x, c, strict=True)]


def meet_demand(sketch: Sketch, *, elastic: bool = False) -> None:
    """sum_j x_ijk = d_ik, written layer by layer. If elastic, `short` may make up the rest."""
    builder, problem, n = sketch.builder, sketch.problem, sketch.customers
    if problem.single_source:
        short = builder.variables("short", n) if elastic else Linear.zeros(n)
        builder.rows(
            sketch.for_customers("demand"), sketch.by_customer(sketch.assigned) + short, "==", 1
        )
        sketch.short = [short * d for d in problem.d]
        return
    shorts = [Linear.zeros(n)] * problem.corners
    if elastic:
        short = builder.variables("short", n * problem.corners)
        shorts = [short.take(np.arange(n) + k * n) for k in range(problem.corners)]
    for k, name in enumerate(sketch.names):
        received = sketch.by_customer(sketch.layers[k]) + shorts[k]
        builder.rows(sketch.for_customers(f"demand_{name}"), received, "==", problem.layers[k])
    sketch.short = list(accumulate(shorts))


def within_demand(sketch: Sketch) -> None:
    """sum_j x_ijk <= d_ik: some demand may go unserved."""
    if sketch.problem.single_source:
        served = sketch.by_customer(sketch.assigned)
        sketch.builder.rows(sketch.for_customers("demand"), served, "<=", 1)
        return
    for name, x, d in zip(sketch.names, sketch.x, sketch.problem.d, strict=True):
        sketch.builder.rows(sketch.for_customers(f"demand_{name}"), sketch.by_customer(x), "<=", d)


def keep_capacity(sketch: Sketch, extra: Linear | None = None) -> None:
    """sum_i x_ijk <= u_jk y_j, plus any extra capacity.

    The paper prints sum_i d_ik x_ijk on the left. As x is an amount, that counts the demand twice
    and makes its own Example 1 infeasible; this row follows its fuzzy model.
    """
    for name, x, u in zip(sketch.names, sketch.x, sketch.problem.u, strict=True):
        spare = sketch.y * u + (extra or Linear.zeros(len(u)))
        sketch.builder.rows(sketch.for_sites(f"capacity_{name}"), sketch.by_site(x) - spare, "<=")


def link_tightly(sketch: Sketch, most: Floats) -> None:
    """Each layer of a flow is at most `most` (layer x customer) times y_j.

    The capacity rows imply this for whole y, but their relaxation alone is very weak.
    """
    links = sketch.links
    y = sketch.y.take(links.j)
    if sketch.problem.single_source:
        blocks = {"link": sketch.assigned - y}
    else:
        layers = zip(sketch.names, sketch.layers, most, strict=True)
        blocks = {f"link_{name}": z - y * limit[links.i] for name, z, limit in layers}
    for name, rows in blocks.items():
        sketch.subjects[name] = links.i, links.j
        sketch.builder.rows(name, rows, "<=")


def enough_capacity(builder: Builder, problem: Problem, y: Linear) -> None:
    """sum_j u_jk y_j >= sum_i d_ik: implied, but solvers cut far better when they see it."""
    builder.rows("total_capacity", y.mapped(capacity_shares(problem)), ">=", 1)


def capacity_shares(problem: Problem) -> Floats:
    """The share of the whole demand that each site holds, in the corners that have any."""
    needed = problem.d.any(axis=1)
    return problem.u[needed] / problem.d[needed].sum(axis=1, keepdims=True)


def limit_sites(builder: Builder, problem: Problem, y: Linear) -> None:
    if problem.max_sites is not None:
        builder.rows("max_sites", y.sum(), "<=", problem.max_sites)
    if problem.spend.any():
        # In thousandths, so that a solver's tolerance cannot overspend.
        builder.rows("budget", (y * problem.spend).sum() * 1000, "<=", 1000)
