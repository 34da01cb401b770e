"""One function for each family of rows. Every location model is a list of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats
from fuzzyloc.formulation.problem import Problem
from fuzzyloc.formulation.variables import Variables
from fuzzyloc.solvers.program import Builder, Linear

# A solver cannot tell a row of binaries that just holds from one that just fails, and may then
# prune wrongly. So such rows are eased by this share, and its points are checked exactly.
EASE = 1.37e-5


def meet_demand(v: Variables, *, elastic: bool = False) -> None:
    """sum_j x_ijk + unmet_ik = d_ik. If elastic, `short` may make up what must be served."""
    builder, problem, n = v.builder, v.problem, v.customers
    if problem.single_source:
        assigned = v.by_customer(v.assigned)
        if problem.serves_all and elastic:
            assigned += builder.variables("short", n)
        name = "demand" if problem.whole_customers else "one_site"
        builder.rows(v.for_customers(name), assigned, "==" if problem.serves_all else "<=", 1)
        if problem.whole_customers:
            return
        for name, x, d in zip(v.names, v.x, problem.d, strict=True):
            v.subjects[f"assigned_{name}"] = v.links.i, v.links.j
            builder.rows(f"assigned_{name}", x - v.assigned * d[v.links.i], "<=")
    for k, name in enumerate(v.names):
        rows = v.for_customers(f"demand_{name}")
        if problem.serves_all:  # layer by layer
            short = builder.variables(f"short_{name}", n) if elastic else Linear.zeros(n)
            builder.rows(rows, v.by_customer(v.layers[k]) + short, "==", problem.layers[k])
        else:
            received = v.by_customer(v.x[k]) + v.unmet[k]
            builder.rows(rows, received, "<=" if problem.shortage is None else "==", problem.d[k])


def keep_capacity(v: Variables, extra: Sequence[Linear] = (), ease: float = 0) -> None:
    """sum_i x_ijk <= u_jk y_j, plus any extra capacity.

    The paper prints sum_i d_ik x_ijk on the left. As x is an amount, that counts the demand twice
    and makes its own Example 1 infeasible; this row follows its fuzzy model.
    """
    capacities = v.problem.u * (1 + ease * v.problem.whole_customers)
    for k, (name, x, u) in enumerate(zip(v.names, v.x, capacities, strict=True)):
        spare = v.y * u + (extra[k] if extra else Linear.zeros(len(u)))
        v.builder.rows(v.for_sites(f"capacity_{name}"), v.by_site(x) - spare, "<=")


def feed_sites(v: Variables, extra: Sequence[Linear] = ()) -> None:
    """sum_s w_sjk = sum_i x_ijk, layer by layer, and sum_j w_sjk <= the source's capacity."""
    if (supply := v.problem.supply) is None:
        return
    (source, site), sources = supply.lanes, supply.capacity.shape[1]
    for k, name in enumerate(v.names):
        balance = v.inbound_layers[k].sum_by(site, v.problem.sites) - v.by_site(v.layers[k])
        v.builder.rows(v.for_sites(f"balance_{name}"), balance, "==")
        sent = v.w[k].sum_by(source, sources) - (extra[k] if extra else Linear.zeros(sources))
        v.builder.rows(f"supply_{name}", sent, "<=", supply.capacity[k])


def keep_flow_rows(v: Variables, *, elastic: bool = False) -> None:
    """The rules' rows on flows. If elastic, `short_NAME` may make up for each."""
    for rows in v.problem.flow_rows:
        row, link, factor = rows.entries(v.links.i, v.links.j)
        on_links = sparse.csr_array((factor, (row, link)), shape=(rows.count, len(v.links)))
        left = v.x[rows.corner].mapped(on_links) + v.y.mapped(rows.by_open)
        if elastic:
            left += v.builder.variables(f"short_{rows.name}", rows.count)
        v.builder.rows(rows.name, left, ">=", rows.least)


def link_tightly(v: Variables) -> None:
    """No flow is above its demand times y_j.

    The capacity rows imply this for whole y, but their relaxation alone is very weak.
    """
    links, problem = v.links, v.problem
    y = v.y.take(links.j)
    if problem.single_source:
        blocks = {"link": v.assigned - y}
    else:
        flows, most = (v.layers, problem.layers) if problem.serves_all else (v.x, problem.d)
        parts = zip(v.names, flows, most, strict=True)
        blocks = {f"link_{name}": flow - y * limit[links.i] for name, flow, limit in parts}
    for name, rows in blocks.items():
        v.subjects[name] = links.i, links.j
        v.builder.rows(name, rows, "<=")


def enough_capacity(builder: Builder, problem: Problem, y: Linear, ease: float = EASE) -> None:
    """sum_j u_jk y_j >= sum_i d_ik: implied, but solvers cut far better when they see it."""
    if problem.serves_all:
        shares = (capacity_shares(problem) * (1 + ease)).clip(max=1)
        builder.rows("total_capacity", y.mapped(shares), ">=", 1)


def capacity_shares(problem: Problem) -> Floats:
    """The share of the whole demand that each site holds, in the corners that have any."""
    needed = problem.d.any(axis=1)
    return problem.u[needed] / problem.d[needed].sum(axis=1, keepdims=True)


def keep_site_rows(builder: Builder, problem: Problem, y: Linear, ease: float = EASE) -> None:
    """The rules' rows on the open sites."""
    for rows in problem.site_rows:
        matrix, most = rows.matrix, rows.most
        if ease and (np.abs(matrix.data) != 1).any():
            size = np.maximum(abs(matrix).max(axis=1).toarray(), np.abs(most))
            scale = 100 / np.where(size > 0, size, 1)
            matrix, most = sparse.csr_array(matrix * scale[:, None]), most * scale + 100 * ease
        builder.rows(rows.name, y.mapped(matrix), "<=", most)
