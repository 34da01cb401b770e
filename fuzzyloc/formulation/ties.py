"""The plans that tie on a goal that leaves fixed costs out, as a problem of least total cost."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.goals import TOTAL
from fuzzyloc.formulation.objectives import objective_of
from fuzzyloc.formulation.problem import ROUNDING, Problem
from fuzzyloc.rules import FlowRows


def among_ties(problem: Problem, theta: Floats) -> tuple[Problem, Ints]:
    """The problem whose plans are those with this theta, and the customers that it keeps."""
    i, j = np.arange(problem.d.shape[1])[:, np.newaxis], np.arange(problem.sites)[np.newaxis]
    near = objective_of(problem).most_flow(problem, theta, i, j) > 0
    barred = ~near & (problem.d > 0)[..., np.newaxis]
    usable: Mask = np.asarray(~barred.any(axis=0) if problem.whole_customers else near[-1])
    kept = np.flatnonzero(usable.any(axis=1))
    d, usable = problem.d[:, kept], usable[kept]
    served = -theta if problem.goal.maximises else d.sum(axis=1)
    serves_all = bool((served >= d.sum(axis=1) * (1 - ROUNDING)).all())
    rows = [block.for_customers(kept) for block in problem.flow_rows]
    for k, out in enumerate(barred[:, kept] & usable):
        if out.any() or not serves_all:
            rows.append(_served(problem, k, ~out if out.any() else None, served[k]))
    total = replace(
        problem,
        goal=TOTAL,
        customers=problem.customers[kept],
        d=d,
        u=np.minimum(problem.u, d @ usable),
        f=problem.tie_f,
        f0=-problem.tie_f.clip(max=0).sum(axis=1),
        tie_f=0 * problem.tie_f,
        distance=np.where(usable, problem.distance[:, kept], np.inf),
        flow_rows=tuple(rows),
        serves_all=serves_all,
    )
    return total, kept


def _served(problem: Problem, corner: int, links: Mask | None, least: float) -> FlowRows:
    return FlowRows(
        name=f"tie_{corner}",
        corner=corner,
        by_facility=sparse.csr_array(np.ones((1, problem.sites))),
        links=links,
        by_open=sparse.csr_array((1, problem.sites)),
        least=np.array([least * (1 - ROUNDING)]),
    )
