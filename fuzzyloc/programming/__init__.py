"""Linear and integer programs with fuzzy data, by the methods of five papers.

See docs/fuzzy-programs.md for which method answers which question.
"""

from fuzzyloc.errors import InfeasibleError, InputError, SolverError, UnboundedError
from fuzzyloc.programming.by_level import jimenez, maximizing_sets
from fuzzyloc.programming.by_rank import ranked
from fuzzyloc.programming.fuzzy_minimax import (
    chebyshev,
    efficient_set,
    epsilon_constraint,
    minimax,
    weighted_sum,
)
from fuzzyloc.programming.fuzzy_program import Program
from fuzzyloc.programming.parametric import parametric_costs
from fuzzyloc.programming.soft import soft_constraints
from fuzzyloc.programming.symmetric import fully_fuzzy

__all__ = [
    "InfeasibleError",
    "InputError",
    "Program",
    "SolverError",
    "UnboundedError",
    "chebyshev",
    "efficient_set",
    "epsilon_constraint",
    "fully_fuzzy",
    "jimenez",
    "maximizing_sets",
    "minimax",
    "parametric_costs",
    "ranked",
    "soft_constraints",
    "weighted_sum",
]
