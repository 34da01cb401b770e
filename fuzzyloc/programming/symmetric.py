"""Fully fuzzy linear programs by nearest symmetric triangles (Ezzati et al.).

A variable is (core x, left spread y, right spread z), and the columns are all x, all y, all z.
"""

from typing import Literal

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, InputError
from fuzzyloc.fuzzy import Triangular
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import Program, refuse, triangles
from fuzzyloc.programming.results import FullyFuzzy
from fuzzyloc.programming.subproblems import minimise, opened, proved
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.pareto.scalarise import chebyshev
from fuzzyloc.solvers.program import Builder
from fuzzyloc.solvers.program import Program as Crisp

Rule = Literal["minmax", "lexicographic", "normalised"]
_SAME = 1e-7
_MINMAX_NOTE = "The min-max rule is no compromise: it minimises the larger of cost and margin."


def fully_fuzzy(
    program: Program, rule: Rule, *, kappa: float = 0.3, solver: str = "auto"
) -> FullyFuzzy:
    """Solve `A @ x == b` where the data and the variables are all non-negative triangles.

    Each product is replaced by the nearest symmetric triangle, so rows hold in centre and margin.
    "lexicographic" takes the best centre, then the least margin; "normalised" balances the two
    regrets; "minmax" is the paper's rule. `kappa` is the share of the product of two spreads in a
    margin: 3/10 fits with more weight on higher levels, 3/8 with equal weights.
    """
    if rule not in ("minmax", "lexicographic", "normalised"):
        raise InputError(f"The rule is {rule!r}. Choose minmax, lexicographic or normalised.")
    if not reading.positive("kappa", kappa) <= 0.5:
        raise InputError(f"kappa is {kappa}. Give at most 0.5, or a margin could be negative.")
    crisp, centre, margin = reformulated(program, kappa)
    criteria = np.array([program.sign * centre, margin])
    with opened(solver, crisp) as (engine, notes):
        try:
            solution, regret = _chosen(
                engine, crisp, criteria * rationals.unit(criteria, whole=False), rule
            )
        except InfeasibleError:
            raise InfeasibleError(
                "The program is infeasible: no fuzzy x matches both the centre and the margin of "
                "every right side. Often b is narrower than the spreads in A allow."
            ) from None
    solution = np.maximum(solution, 0)
    x = tuple(Triangular(max(c - y, 0), c, c + z) for c, y, z in solution.reshape(3, -1).T)
    middle, spread = float(centre @ solution), float(margin @ solution)
    objective = Triangular(middle - spread, middle, middle + spread)
    caveats = (_MINMAX_NOTE,) if rule == "minmax" else ()
    return FullyFuzzy(x, objective, middle, spread, regret, notes=(*caveats, *notes))


def _chosen(
    solver: Solver, crisp: Crisp, criteria: Floats, rule: Rule
) -> tuple[Floats, float | None]:
    if rule == "minmax":
        return proved(chebyshev(solver, crisp, criteria, np.ones(2), np.zeros(2))), None
    best_centre = minimise(solver, crisp, *criteria)
    if rule == "lexicographic":
        return best_centre, None
    least_margin = minimise(solver, crisp, *criteria[::-1])
    ends = np.array([criteria @ best_centre, criteria @ least_margin])
    ranges = np.ptp(ends, axis=0)
    for criterion, unrivalled in enumerate((least_margin, best_centre)):
        if ranges[criterion] <= _SAME * np.abs(ends).max():
            return unrivalled, 0.0
    ideal = ends.min(axis=0)
    blend = proved(chebyshev(solver, crisp, criteria, 1 / ranges, ideal))
    return blend, float(((criteria @ blend - ideal) / ranges).max())


def reformulated(program: Program, kappa: float) -> tuple[Crisp, Floats, Floats]:
    """The crisp constraints, and the centre and margin of the objective."""
    refuse("variables", program.integer, "is not continuous, as fully_fuzzy needs. Use minimax.")
    refuse(
        "relations",
        program.relations != "==",
        "is not '==', as fully_fuzzy needs. Add a slack variable, or use minimax.",
    )
    c, A, b = (_spreads(name, getattr(program, name)) for name in "cAb")
    builder = Builder()
    x, y, z = (builder.variables(name, program.size) for name in ("core", "left", "right"))
    builder.rows("lower", x - y, ">=", program.lower)
    bounded = np.flatnonzero(np.isfinite(program.upper))
    builder.rows("upper", (x + z).take(bounded), "<=", program.upper[bounded])
    (core, p, q), (centres, margins) = b, _product(A, kappa)
    crisp = builder.build().with_rows("centres", centres, "==", core + (q - p) / 4)
    return crisp.with_rows("margins", margins, "==", (p + q) / 2), *_product(c, kappa)


def _spreads(name: str, data: Floats) -> Floats:
    """Core, left spread and right spread, on the first axis."""
    low, mode, high = np.moveaxis(triangles(name, data, "fully_fuzzy"), -1, 0)
    refuse(name, low < 0, "can be negative, which fully_fuzzy does not allow. Use minimax.")
    return np.array([mode, mode - low, high - mode])


def _product(coefficients: Floats, kappa: float) -> tuple[Floats, Floats]:
    """The centre and the margin of coefficients times variables, which are linear in x, y, z."""
    c, p, q = coefficients
    centre = [c + (q - p) / 4, p / 6 - c / 4, c / 4 + q / 6]
    margin = [(p + q) / 2, c / 2 - kappa * p, c / 2 + kappa * q]
    return np.concatenate(centre, axis=-1), np.concatenate(margin, axis=-1)
