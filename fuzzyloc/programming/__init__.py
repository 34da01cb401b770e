"""Linear and integer programs with fuzzy data, by the methods of five papers.

This package stands apart from facility location: it solves any program that a caller states. Each
method reduces the fuzzy program to a series of crisp ones. docs/fuzzy-programs.md says which
method answers which question.

fuzzy_program  `Program`, which states the data; start here
by_rank        fuzzy costs: the one best point under a ranking index
parametric     fuzzy costs: every point that is best for some costs
soft           rows that may be broken a little
by_level       fuzzy costs and rows, with crisp variables
fuzzy_minimax  the worst of several fuzzy objectives, with fuzzy variables
symmetric      fuzzy equalities, with fuzzy variables
results        what the methods return
reading, rationals and subproblems serve all methods: they check arguments, keep arithmetic exact,
and solve the crisp programs.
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
