"""Ways to pick one point when several objectives are minimised, one in each row of a matrix.

Each ends by minimising a sum of all the objectives, so its point is efficient even where a zero
weight, a slack ceiling or a tie would let a dominated one through.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fuzzyloc.arrays import Floats
from fuzzyloc.solvers.base import Effort, Solver
from fuzzyloc.solvers.lexicographic import Ordered, lexicographic
from fuzzyloc.solvers.program import Program


def weighted_sum(
    solver: Solver,
    program: Program,
    objectives: Floats,
    weights: Floats,
    effort: Effort | None = None,
) -> Ordered:
    """The least weighted sum. The weights are not negative."""
    ignored = objectives[weights == 0]
    stages = [weights @ objectives, *([ignored.sum(axis=0)] if len(ignored) else [])]
    return lexicographic(solver, program, stages, effort)


def epsilon_constraint(
    solver: Solver,
    program: Program,
    objectives: Floats,
    ceiling: Floats,
    first: int = 0,
    effort: Effort | None = None,
) -> Ordered:
    """The least of objective `first` with none above its ceiling, which may be infinite."""
    capped = np.isfinite(ceiling)
    program = program.with_rows("ceiling", objectives[capped], "<=", ceiling[capped])
    return weighted_sum(solver, program, objectives, np.eye(len(objectives))[first], effort)


def chebyshev(
    solver: Solver,
    program: Program,
    objectives: Floats,
    weights: Floats,
    reference: Floats,
    effort: Effort | None = None,
) -> Ordered:
    """The point whose largest weighted excess over the reference is least."""
    counted = weights > 0
    weights = weights[counted] / weights.max()
    excess = np.column_stack([weights[:, None] * objectives[counted], -np.ones(len(weights))])
    wider = with_variable(program, "distance").with_rows(
        "excess", excess, "<=", weights * reference[counted]
    )
    stages = [np.append(np.zeros(program.size), 1), np.append(objectives.sum(axis=0), 0)]
    found = lexicographic(solver, wider, stages, effort)
    return found if found.x is None else replace(found, x=found.x[:-1])


def with_variable(
    program: Program, name: str, lower: float = -np.inf, upper: float = np.inf
) -> Program:
    """This program with one more continuous variable, which is in no row yet."""
    column = sparse.csr_array((len(program.rhs), 1))
    return replace(
        program,
        matrix=sparse.csr_array(sparse.hstack([program.matrix, column], format="csr")),
        lower=np.append(program.lower, lower),
        upper=np.append(program.upper, upper),
        integer=np.append(program.integer, False),
        columns={**program.columns, name: slice(program.size, program.size + 1)},
    )
