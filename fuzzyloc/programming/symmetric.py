"""Fully fuzzy linear programs, solved by nearest symmetric triangles (Ezzati et al.).

A triangle is written here as (core, left spread, right spread): (c, p, q) for data, and (x, y, z)
for a variable. Their product is no triangle, so the nearest symmetric one stands in for it. Its
centre and its margin, or half-width, are linear in the variable:

    centre = (c + (q - p) / 4) x + (p / 6 - c / 4) y + (c / 4 + q / 6) z
    margin = (p + q) / 2 x + (c / 2 - kappa p) y + (c / 2 + kappa q) z

Each fuzzy equality then becomes two crisp ones, and the objective two criteria.
"""

from typing import Literal

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InfeasibleError, InputError
from fuzzyloc.fuzzy import Triangular
from fuzzyloc.messages import Message
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import Program, refuse, triangles
from fuzzyloc.programming.results import FullyFuzzy
from fuzzyloc.programming.subproblems import minimise, optimal_point, solver_for
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.multiobjective import chebyshev
from fuzzyloc.solvers.program import Builder, SparseProgram

Rule = Literal["minmax", "lexicographic", "normalised"]
# A criterion whose range is this small, relative to the values, is in no conflict with the other.
_SAME = 1e-7
_MINMAX_NOTE = Message.caveat(
    "minmax-no-compromise",
    "The min-max rule is no compromise: it minimises the larger of cost and margin.",
)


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
    with solver_for(solver, crisp) as (engine, notes):
        try:
            solution, regret = _point_by_rule(
                engine, crisp, criteria * rationals.objective_scale(criteria, whole=False), rule
            )
        except InfeasibleError:
            raise InfeasibleError(
                "The program is infeasible: no fuzzy x matches both the centre and the margin of "
                "every right side. Often b is narrower than the spreads in A allow."
            ) from None
    solution = np.maximum(solution, 0)
    x = tuple(
        Triangular(max(core - left, 0), core, core + right)
        for core, left, right in solution.reshape(3, -1).T
    )
    middle, spread = float(centre @ solution), float(margin @ solution)
    objective = Triangular(middle - spread, middle, middle + spread)
    caveats = (_MINMAX_NOTE,) if rule == "minmax" else ()
    return FullyFuzzy(x, objective, middle, spread, regret, notes=(*caveats, *notes))


def _point_by_rule(
    solver: Solver, crisp: SparseProgram, criteria: Floats, rule: Rule
) -> tuple[Floats, float | None]:
    """Return the point that the rule chooses, and its regret if the rule is "normalised".

    `criteria` has two rows, both to be minimised: the centre as a cost, and the margin. The rules
    are

        minmax          min  max(centre, margin)
        lexicographic   min  centre, and then margin
        normalised      min  the larger of (criterion - its best) / its range

    A criterion's range lies between its values at the two lexicographic optima.
    """
    if rule == "minmax":
        return optimal_point(chebyshev(solver, crisp, criteria, np.ones(2), np.zeros(2))), None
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
    blend = optimal_point(chebyshev(solver, crisp, criteria, 1 / ranges, ideal))
    return blend, float(((criteria @ blend - ideal) / ranges).max())


def reformulated(program: Program, kappa: float) -> tuple[SparseProgram, Floats, Floats]:
    """Return the crisp constraints, and the coefficients of the objective's centre and margin.

    The columns are all x, then all y, then all z. Each row of A, with (c, p, q) its right side,
    gives

        centre(A @ X) == c + (q - p) / 4   and   margin(A @ X) == (p + q) / 2,

    and the bounds hold for the ends of each variable: lower <= x - y, and x + z <= upper.
    """
    refuse("variables", program.integer, "is not continuous, as fully_fuzzy needs. Use minimax.")
    refuse(
        "relations",
        program.relations != "==",
        "is not '==', as fully_fuzzy needs. Add a slack variable, or use minimax.",
    )
    c, A, b = _spreads("c", program.c), _spreads("A", program.A), _spreads("b", program.b)
    builder = Builder()
    x, y, z = (builder.variables(name, program.size) for name in ("core", "left", "right"))
    builder.rows("lower", x - y, ">=", program.lower)
    bounded = np.flatnonzero(np.isfinite(program.upper))
    builder.rows("upper", (x + z).take(bounded), "<=", program.upper[bounded])
    (core, p, q), (centres, margins) = b, _product(A, kappa)
    crisp = builder.build().with_rows("centres", centres, "==", core + (q - p) / 4)
    centre, margin = _product(c, kappa)
    return crisp.with_rows("margins", margins, "==", (p + q) / 2), centre, margin


def _spreads(name: str, data: Floats) -> Floats:
    """Return non-negative triangles as core, left spread and right spread, on the first axis."""
    low, mode, high = np.moveaxis(triangles(name, data, "fully_fuzzy"), -1, 0)
    refuse(name, low < 0, "can be negative, which fully_fuzzy does not allow. Use minimax.")
    return np.array([mode, mode - low, high - mode])


def _product(coefficients: Floats, kappa: float) -> tuple[Floats, Floats]:
    """Return the coefficients on (x, y, z) of the centre and of the margin of a product."""
    c, p, q = coefficients
    centre = [c + (q - p) / 4, p / 6 - c / 4, c / 4 + q / 6]
    margin = [(p + q) / 2, c / 2 - kappa * p, c / 2 + kappa * q]
    return np.concatenate(centre, axis=-1), np.concatenate(margin, axis=-1)
