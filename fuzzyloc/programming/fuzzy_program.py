"""A linear or integer program with fuzzy data, as the caller states it.

The functions below `Program` give each method the view of it that the method needs, and refuse
data that are outside its assumptions. `SparseProgram` is the solvers' own type of program.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.ranking import Sense, is_cost
from fuzzyloc.programming import reading
from fuzzyloc.solvers.program import SparseProgram

_KINDS = ("continuous", "integer", "binary")
_RELATIONS = ("<=", ">=", "==")

# The value of each of the caller's variables.
Point = tuple[float, ...]


class Program:
    """Minimise or maximise `c @ x` subject to `A @ x (relations) b` and x >= 0.

    An entry of c, A or b is a number, a triangle (low, mode, high) or, for `maximizing_sets` and
    `jimenez`, a trapezoid. `relations` holds "<=", ">=" or "==", and `variables` "continuous",
    "integer" or "binary"; `bounds` holds (lower, upper), with None for no bound. Each of those
    three is given once for all, or as a list.

    Attributes:
        c: The objective, as variables x 4 corners. A triangle has its mode twice, and a number is
            the same in every corner.
        A: The matrix, as rows x variables x 4 corners.
        b: The right-hand sides, as rows x 4 corners.
        relations: The relation of each row.
        sense: "min" or "max".
        sign: 1 for "min" and -1 for "max", so that the objective times this sign is minimised.
        size: The number of variables.
        integer: Whether each variable is integer or binary.
        lower: The lower bound of each variable.
        upper: The upper bound of each variable, which may be infinite.
    """

    def __init__(
        self,
        c: Any,
        A: Any,
        relations: str | Sequence[str],
        b: Any,
        sense: Sense = "min",
        variables: str | Sequence[str] = "continuous",
        bounds: Any = None,
    ) -> None:
        self.sense = sense
        self.sign = 1 if is_cost(sense) else -1
        self.c = reading.fuzzy_vector("c", c, None, "variable")
        self.size = len(self.c)
        if not self.size:
            raise InputError("The objective is empty. Give a coefficient for each variable.")
        self.A = reading.fuzzy_matrix("A", A, self.size)
        self.b = reading.fuzzy_vector("b", b, len(self.A), "row of A")
        self.relations = reading.words("relations", relations, _RELATIONS, len(self.A), "row of A")
        kinds = reading.words("variables", variables, _KINDS, self.size, "variable")
        self.integer = kinds != "continuous"
        lower, upper = reading.ranges(bounds, self.size)
        upper = np.where(kinds == "binary", np.minimum(upper, 1), upper)
        self.lower = np.where(self.integer, np.ceil(lower), lower)
        self.upper = np.where(self.integer, np.floor(upper), upper)
        if (self.lower > self.upper).any():
            j = np.argmax(self.lower > self.upper)
            raise InputError(f"bounds[{j}] leaves that {kinds[j]} variable no value. Widen it.")
        for array in (self.c, self.A, self.b, self.relations, self.integer, self.lower, self.upper):
            array.flags.writeable = False

    def __repr__(self) -> str:
        data = {"c": self.c, "A": self.A, "b": self.b}
        fuzzy = [name for name, array in data.items() if np.ptp(array, axis=-1).any()]
        return (
            f"<Program: {self.sense}, {self.size} variables ({self.integer.sum()} integer), "
            f"{len(self.b)} rows, {'fuzzy ' + ', '.join(fuzzy) if fuzzy else 'crisp'}>"
        )


def triangles(name: str, data: Floats, method: str) -> Floats:
    """Return fuzzy data as triangles, or raise for a trapezoid that `method` cannot take."""
    refuse(
        name,
        data[..., 1] != data[..., 2],
        f"is a trapezoid, but {method} takes triangles. Use maximizing_sets or jimenez.",
    )
    return data[..., [0, 1, 3]]


def refuse(name: str, faults: NDArray[np.bool_], complaint: str) -> None:
    """Raise an `InputError` about the first entry of `name` that `faults` marks, if any."""
    if faults.any():
        indices = "".join(f"[{index}]" for index in np.argwhere(faults)[0])
        raise InputError(f"{name}{indices} {complaint}")


def crisp_rows(program: Program, method: str) -> SparseProgram:
    """Return the constraints as a crisp program, for a `method` that takes only fuzzy costs."""
    for name, data in (("A", program.A), ("b", program.b)):
        refuse(
            name,
            data[..., 0] != data[..., 3],
            f"is fuzzy, but {method} takes fuzzy costs only. For fuzzy rows use soft_constraints, "
            "maximizing_sets, jimenez or minimax.",
        )
    return with_rows(program, program.A[..., 0], program.relations, program.b[:, 0])


def with_rows(
    program: Program, matrix: Floats, relations: NDArray[np.str_], rhs: Floats
) -> SparseProgram:
    """Return a crisp program with the program's variables and bounds, and these rows."""
    return SparseProgram(
        sparse.csr_array(matrix),
        relations,
        rhs,
        program.lower,
        program.upper,
        program.integer,
        columns={"x": slice(0, program.size)},
        rows={"rows": slice(0, len(rhs))},
    )


def profits(program: Program) -> Floats:
    """Return the objective as a profit, in 4 rising corners x variables. A cost is negated."""
    return program.c.T if program.sense == "max" else -program.c.T[::-1]


def point(program: Program, x: Floats) -> Point:
    """Return the caller's variables from a solver's point, within bounds and integers as `int`."""
    values = np.clip(x[: program.size], program.lower, program.upper).tolist()
    # Adding 0.0 turns a negative zero into 0.
    return tuple(
        round(value) if whole else value + 0.0
        for value, whole in zip(values, program.integer, strict=True)
    )
