"""The fully fuzzy minimax program as three objectives (Arana-Jiménez and Blanco, Sections 3, 4).

Every function takes `objectives, A, relations, b`: minimise the minimal upper bound of the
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
from fuzzyloc.programming.subproblems import EFFORT, minimise, opened, proved, require_optimal
from fuzzyloc.solvers.base import Solver
from fuzzyloc.solvers.lexicographic import held
from fuzzyloc.solvers.pareto import efficient, scalarise
from fuzzyloc.solvers.program import Builder, Linear

Relations = str | Sequence[str]
_ORDER = ("mode", "high", "low")


class Options(TypedDict, total=False):
    """As for `Program`, and the solver."""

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
    **options: Unpack[Options],
) -> Efficient:
    """Minimise the worst of several fuzzy objectives, corner by corner in order of priority.

    Continuous variables are triangles and integer ones crisp; each row holds in every corner.
    The options are `variables`, `bounds` and `sense`, as for `Program`, and `solver`.
    """
    model = _Model(objectives, A, relations, b, **options)
    stages = model.theta[_priorities(order)]
    return model.solved(lambda solver: minimise(solver, model.crisp, *stages))


def weighted_sum(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    weights: Sequence[float],
    **options: Unpack[Options],
) -> Efficient:
    """As `minimax`, with the best weighted sum of the low, mode and high corner."""
    model = _Model(objectives, A, relations, b, **options)
    problem = model.crisp, model.theta, _weights(weights), EFFORT
    return model.solved(lambda solver: proved(scalarise.weighted_sum(solver, *problem)))


def epsilon_constraint(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    limits: Sequence[float | None],
    corner: str = "mode",
    **options: Unpack[Options],
) -> Efficient:
    """As `minimax`, with the best `corner` and none worse than its limit; None is no limit."""
    model = _Model(objectives, A, relations, b, **options)
    first = CORNERS.index(reading.words("corner", corner, CORNERS, 1, "call")[0])
    given = reading.numbers("limits", limits, 3, "corner", blank=model.program.sign * np.inf)
    ceiling = np.array([held(limit) for limit in model.unit * given])

    def solve(solver: Solver) -> Floats:
        found = scalarise.epsilon_constraint(
            solver, model.crisp, model.theta, ceiling, first, EFFORT
        )
        if found.status == "infeasible":
            minimise(solver, model.crisp, 0 * model.theta[0])
            raise InfeasibleError(f"The limits {limits} are infeasible. Loosen one of them.")
        return proved(found)

    return model.solved(solve)


def chebyshev(
    objectives: Any,
    A: Any,
    relations: Relations,
    b: Any,
    *,
    weights: Sequence[float] = (1, 1, 1),
    reference: Sequence[float] | None = None,
    **options: Unpack[Options],
) -> Efficient:
    """As `minimax`, with the least weighted shortfall from `reference` in any corner.

    The default reference is the ideal: the best that each corner can be on its own.
    """
    model = _Model(objectives, A, relations, b, **options)
    crisp, theta, shares = model.crisp, model.theta, _weights(weights)

    def solve(solver: Solver) -> Floats:
        if reference is None:
            aim = np.array([corner @ minimise(solver, crisp, corner) for corner in theta])
        else:
            aim = model.unit * reading.numbers("reference", reference, 3, "corner")
        return proved(scalarise.chebyshev(solver, crisp, theta, shares, aim, EFFORT))

    return model.solved(solve)


def efficient_set(
    objectives: Any, A: Any, relations: Relations, b: Any, **options: Unpack[Options]
) -> Table[Efficient]:
    """As `minimax`, but every efficient objective of a pure integer program, with a point each."""
    model = _Model(objectives, A, relations, b, **options)
    refuse(
        "variables",
        ~model.program.integer,
        "is continuous, so the efficient set may be infinite. Make all variables integer or "
        "binary, or pick points with minimax, weighted_sum, epsilon_constraint or chebyshev.",
    )
    step, caveats = rationals.step(model.costs)
    steps = np.full(3, step * abs(model.unit))
    with opened(model.solver, model.crisp) as (solver, notes):
        found = efficient.efficient_set(solver, model.crisp, model.theta, steps, EFFORT)
    require_optimal(found.status)
    points = [model.result(x) for x in found.points]
    points.sort(key=lambda p: [model.program.sign * p.objective[k] for k in _priorities(_ORDER)])
    return Table(points, (*caveats, *notes))


class _Model:
    """The paper's VMMLP. `theta @ solution` is the objective times `unit`, which is minimised."""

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
        self.unit = program.sign * rationals.unit(self.costs, whole=bool(program.integer.all()))
        builder = Builder()
        self._x = self._variables(builder)
        theta = builder.variables("theta", 3, -np.inf)
        # Rows (31) to (34) are left out: they hold by themselves at every efficient point.
        for k, value in enumerate(self._product(self.costs)):
            bound = theta.take(np.full(value.size, k))
            builder.rows(f"theta_{k}", self.unit * value - bound, "<=")
        rhs = triangles("b", program.b, "minimax")
        for k, left in enumerate(self._product(triangles("A", program.A, "minimax"))):
            for relation in ("<=", ">=", "=="):
                rows = np.flatnonzero(program.relations == relation)
                builder.rows(f"{relation}_{k}", left.take(rows), relation, rhs[rows, k])
        self.crisp = builder.build()
        self.theta = theta.matrix(self.crisp.size).toarray()

    def _variables(self, builder: Builder) -> list[Linear]:
        """The low, mode and high corner of all the variables."""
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
        """Lemma 1: a negative end of a coefficient meets the opposite end of the variable."""
        (low, mode, high), (x_low, x_mode, x_high) = np.moveaxis(coefficients, -1, 0), self._x
        return [
            x_low.mapped(np.maximum(low, 0)) + x_high.mapped(np.minimum(low, 0)),
            x_mode.mapped(mode),
            x_high.mapped(np.maximum(high, 0)) + x_low.mapped(np.minimum(high, 0)),
        ]

    def solved(self, method: Callable[[Solver], Floats]) -> Efficient:
        with opened(self.solver, self.crisp) as (solver, notes):
            return self.result(method(solver), notes)

    def result(self, solution: Floats, notes: tuple[str, ...] = ()) -> Efficient:
        corners = [point(self.program, corner.value(solution)) for corner in self._x]
        x = tuple(Triangular(*sorted(variable)) for variable in zip(*corners, strict=True))
        values = np.array([value.value(solution) for value in self._product(self.costs)])
        worst = values.max(axis=1) if self.program.sense == "min" else values.min(axis=1)
        return Efficient(
            x, Triangular(*sorted(float(f"{v:.14g}") + 0.0 for v in worst)), notes=notes
        )


def _priorities(order: str | Sequence[str]) -> list[int]:
    names = [name.strip() for name in order.split(",")] if isinstance(order, str) else order
    corners = reading.words("order", names, CORNERS, 3, "corner")
    if len(set(corners)) < 3:
        raise InputError(f"order is {order!r}. Name low, mode and high once each.")
    return [CORNERS.index(corner) for corner in corners]


def _weights(weights: Sequence[float]) -> Floats:
    given = reading.numbers("weights", weights, 3, "corner")
    if given.min() < 0 or not given.any():
        raise InputError(f"weights is {weights!r}. Give three that are not negative or all zero.")
    return given / given.max()
