"""The fully fuzzy minimax program as three objectives (Arana-Jiménez and Blanco, Sections 3, 4).

Every method takes `objectives, A, relations, b`: minimise the minimal upper bound of the
objectives' values, with each row holding corner by corner. A continuous variable is a
non-negative triangle and an integer one is crisp. With `sense="max"` the greatest lower bound is
maximised. Weights, limits and references are given for the low, mode and high corner.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypedDict, Unpack

import numpy as np

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.errors import InfeasibleError, InputError
from fuzzyloc.fuzzy import Triangular
from fuzzyloc.fuzzy.ranking import Sense
from fuzzyloc.fuzzy.triangular import CORNERS
from fuzzyloc.programming import rationals, reading
from fuzzyloc.programming.fuzzy_program import Program, point, refuse, triangles
from fuzzyloc.programming.results import Efficient, Table
from fuzzyloc.programming.subproblems import (
    EFFORT,
    minimise,
    optimal_point,
    require_optimal,
    solver_for,
)
from fuzzyloc.solvers import multiobjective
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.program import Builder, Linear

Relations = str | Sequence[str]
_ORDER = ("mode", "high", "low")  # the default priority of the corners


class MinimaxOptions(TypedDict, total=False):
    """The options of every function here: three as for `Program`, and the solver."""

    variables: str | Sequence[str]
    bounds: Any
    sense: Sense
    solver: str


def minimax(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    order: str | Sequence[str] = _ORDER,
    **options: Unpack[MinimaxOptions],
) -> Efficient:
    """Minimise the worst of several fuzzy objectives, corner by corner in order of priority.

    Continuous variables are triangles and integer ones crisp; each row holds in every corner.
    The options are `variables`, `bounds` and `sense`, as for `Program`, and `solver`.
    """
    model = _MinimaxModel(objectives, A, relations, b, **options)
    stages = model.theta[_priorities(order)]
    return model.solve_by(lambda solver: minimise(solver, model.crisp, *stages))


def weighted_sum(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    weights: Sequence[float],
    **options: Unpack[MinimaxOptions],
) -> Efficient:
    """Solve as `minimax` does, for the best weighted sum of the low, mode and high corner."""
    model = _MinimaxModel(objectives, A, relations, b, **options)
    shares = _weights(weights)

    def solve(solver: Solver) -> Floats:
        return optimal_point(
            multiobjective.weighted_sum(solver, model.crisp, model.theta, shares, EFFORT)
        )

    return model.solve_by(solve)


def epsilon_constraint(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    limits: Sequence[float | None],
    corner: str = "mode",
    **options: Unpack[MinimaxOptions],
) -> Efficient:
    """Solve as `minimax` does, for the best `corner` while none is worse than its limit.

    A limit of None leaves its corner free.
    """
    model = _MinimaxModel(objectives, A, relations, b, **options)
    first = CORNERS.index(reading.words("corner", corner, CORNERS, 1, "call")[0])
    given = reading.numbers("limits", limits, 3, "corner", blank=model.program.sign * np.inf)
    ceiling = np.array([multiobjective.held(limit) for limit in model.scale * given])

    def solve(solver: Solver) -> Floats:
        found = multiobjective.epsilon_constraint(
            solver, model.crisp, model.theta, ceiling, first, EFFORT
        )
        if found.status == "infeasible":
            minimise(solver, model.crisp, 0 * model.theta[0])  # raises if the rows are at fault
            raise InfeasibleError(f"The limits {limits} are infeasible. Loosen one of them.")
        return optimal_point(found)

    return model.solve_by(solve)


def chebyshev(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    weights: Sequence[float] = (1, 1, 1),
    reference: Sequence[float] | None = None,
    **options: Unpack[MinimaxOptions],
) -> Efficient:
    """Solve as `minimax` does, for the least weighted shortfall from `reference` in any corner.

    The default reference is the ideal: the best that each corner can be on its own.
    """
    model = _MinimaxModel(objectives, A, relations, b, **options)
    crisp, theta, shares = model.crisp, model.theta, _weights(weights)

    def solve(solver: Solver) -> Floats:
        if reference is None:
            aim = np.array([corner @ minimise(solver, crisp, corner) for corner in theta])
        else:
            aim = model.scale * reading.numbers("reference", reference, 3, "corner")
        return optimal_point(multiobjective.chebyshev(solver, crisp, theta, shares, aim, EFFORT))

    return model.solve_by(solve)


def efficient_set(
    objectives: Any, A: Any, relations: Relations, b: Any, **options: Unpack[MinimaxOptions]
) -> Table[Efficient]:
    """Return every efficient objective of a pure integer `minimax` program, with a point each."""
    model = _MinimaxModel(objectives, A, relations, b, **options)
    refuse(
        "variables",
        ~model.program.integer,
        "is continuous, so the efficient set may be infinite. Make all variables integer or "
        "binary, or pick points with minimax, weighted_sum, epsilon_constraint or chebyshev.",
    )
    step, caveats = rationals.objective_step(model.costs)
    steps = np.full(3, step * abs(model.scale))
    with solver_for(model.solver, model.crisp) as (solver, notes):
        found = multiobjective.efficient_set(solver, model.crisp, model.theta, steps, EFFORT)
    require_optimal(found.status)
    points = [model.result(x) for x in found.points]
    sign, order = model.program.sign, _priorities(_ORDER)
    points.sort(key=lambda found: [sign * found.objective[corner] for corner in order])
    return Table(points, (*caveats, *notes))


class _MinimaxModel:
    """The crisp program with three objectives that the paper calls VMMLP.

    With k a corner, and (a X)[k] that corner of a fuzzy product as `_product` gives it:

        min   theta[low], theta[mode], theta[high]
        s.t.  scale * (objective X)[k] <= theta[k]    for each objective and corner
              (A X)[k] (relation) b[k]                for each row and corner
              X[low] <= X[mode] <= X[high]            an integer variable has one column for all

    Attributes:
        solver: The name of the solver to open.
        costs: The objectives, as objectives x variables x 3 corners.
        program: The caller's rows and variables, with no objective.
        scale: The factor on the objectives. It is negative if they are maximised.
        crisp: The constraints above.
        theta: The three objectives, as corners x the variables of `crisp`.
    """

    def __init__(
        self,
        objectives: Any,
        A: Any,
        relations: Relations,
        b: Any,
        solver: str = "auto",
        **options: Any,
    ) -> None:
        self.solver = solver
        self.costs = triangles(
            "objectives", reading.fuzzy_matrix("objectives", objectives, None), "minimax"
        )
        self.program = program = Program(np.zeros(self.costs.shape[1]), A, relations, b, **options)
        self.scale = program.sign * rationals.objective_scale(
            self.costs, whole=bool(program.integer.all())
        )
        builder = Builder()
        self._x = self._add_variables(builder)
        theta = builder.variables("theta", 3, -np.inf)
        # Rows (31) to (34) are left out: they hold by themselves at every efficient point.
        for k, value in enumerate(self._product(self.costs)):
            bound = theta.take(np.full(value.size, k))
            builder.rows(f"theta_{k}", self.scale * value - bound, "<=")
        rhs = triangles("b", program.b, "minimax")
        for k, left in enumerate(self._product(triangles("A", program.A, "minimax"))):
            for relation in ("<=", ">=", "=="):
                rows = np.flatnonzero(program.relations == relation)
                builder.rows(f"{relation}_{k}", left.take(rows), relation, rhs[rows, k])
        self.crisp = builder.build()
        self.theta = theta.matrix(self.crisp.size).toarray()

    def _add_variables(self, builder: Builder) -> list[Linear]:
        """Add the columns of X, and return all its low, all its mode and all its high corners."""
        program = self.program

        def block(name: str, places: Ints, *, integer: bool) -> Linear:
            bounds = program.lower[places], program.upper[places]
            return builder.variables(name, len(places), *bounds, integer=integer)

        whole, fuzzy = np.flatnonzero(program.integer), np.flatnonzero(~program.integer)
        crisp = block("crisp", whole, integer=True).sum_by(whole, program.size)
        low, mode, high = (block(corner, fuzzy, integer=False) for corner in CORNERS)
        builder.rows("low_mode", low - mode, "<=")
        builder.rows("mode_high", mode - high, "<=")
        return [crisp + corner.sum_by(fuzzy, program.size) for corner in (low, mode, high)]

    def _product(self, coefficients: Floats) -> list[Linear]:
        """Return the low, mode and high corner of `coefficients @ X`, by the paper's Lemma 1.

        `coefficients` is rows x variables x 3 corners. A negative end of a coefficient meets the
        opposite end of the variable.
        """
        (low, mode, high), (x_low, x_mode, x_high) = np.moveaxis(coefficients, -1, 0), self._x
        return [
            x_low.mapped(np.maximum(low, 0)) + x_high.mapped(np.minimum(low, 0)),
            x_mode.mapped(mode),
            x_high.mapped(np.maximum(high, 0)) + x_low.mapped(np.minimum(high, 0)),
        ]

    def solve_by(self, method: Callable[[Solver], Floats]) -> Efficient:
        """Open the solver, let `method` find a point of `crisp` with it, and return the result."""
        with solver_for(self.solver, self.crisp) as (solver, notes):
            return self.result(method(solver), notes)

    def result(self, solution: Floats, notes: tuple[str, ...] = ()) -> Efficient:
        """Return a point of `crisp` as the caller's fuzzy variables and fuzzy objective."""
        corners = [point(self.program, corner.value(solution)) for corner in self._x]
        x = tuple(Triangular(*sorted(variable)) for variable in zip(*corners, strict=True))
        values = np.array([value.value(solution) for value in self._product(self.costs)])
        worst = values.max(axis=1) if self.program.sense == "min" else values.min(axis=1)
        # Fourteen digits drop the error of floating point, and adding 0.0 drops a negative zero.
        objective = Triangular(*sorted(float(f"{value:.14g}") + 0.0 for value in worst))
        return Efficient(x, objective, notes=notes)


def _priorities(order: str | Sequence[str]) -> list[int]:
    """Return the indices of the corners in the order that the caller named them."""
    names = [name.strip() for name in order.split(",")] if isinstance(order, str) else order
    corners = reading.words("order", names, CORNERS, 3, "corner")
    if len(set(corners)) < 3:
        raise InputError(f"order is {order!r}. Name low, mode and high once each.")
    return [CORNERS.index(corner) for corner in corners]


def _weights(weights: Sequence[float]) -> Floats:
    """Return the caller's three weights, checked and scaled so that the largest is 1."""
    given = reading.numbers("weights", weights, 3, "corner")
    if given.min() < 0 or not given.any():
        raise InputError(f"weights is {weights!r}. Give three that are not negative or all zero.")
    return given / given.max()
