"""A mixed-integer linear program as sparse matrices in named blocks, and the way to build one.

A `Builder` hands out variables as `Linear` expressions, which combine much as NumPy vectors do,
and collects the rows that are made of them:

    builder = Builder()
    is_open = builder.variables("open", 3, upper=1, integer=True)
    builder.rows("at_most_two", is_open.sum(), "<=", 2)
    program = builder.build()
    objective = (costs * is_open).vector(program.size)
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask

Relation = Literal["<=", ">=", "=="]


@dataclass(frozen=True, eq=False)
class SparseProgram:
    """The constraints of a program. The objective is given when it is solved.

    The feasible points x are those with

        matrix @ x (relations) rhs,   lower <= x <= upper,   x[integer] whole.

    Attributes:
        matrix: Rows x variables.
        relations: "<=", ">=" or "==" for each row.
        rhs: The right-hand side of each row.
        lower: The lower bound of each variable, which may be infinite.
        upper: The upper bound of each variable, which may be infinite.
        integer: Whether each variable must be a whole number.
        columns: Where each named block of variables lies in x.
        rows: Where each named block of rows lies in the matrix.
    """

    matrix: sparse.csr_array
    relations: NDArray[np.str_]
    rhs: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    columns: Mapping[str, slice]
    rows: Mapping[str, slice]

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.lower)

    def with_rows(
        self, name: str, matrix: Floats | sparse.csr_array, relation: Relation, rhs: ArrayLike
    ) -> SparseProgram:
        """Return this program with one more block of rows, `matrix @ x (relation) rhs`."""
        added = sparse.csr_array(
            np.atleast_2d(matrix) if isinstance(matrix, np.ndarray) else matrix
        )
        first, count = len(self.rhs), added.shape[0]
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, added], format="csr")),
            relations=np.append(self.relations, np.full(count, relation)),
            rhs=np.append(self.rhs, _one_for_each(rhs, count)),
            rows={**self.rows, name: slice(first, first + count)},
        )

    def with_variable(
        self, name: str, lower: float = -np.inf, upper: float = np.inf
    ) -> SparseProgram:
        """Return this program with one more continuous variable, which is in no row yet."""
        column = sparse.csr_array((len(self.rhs), 1))
        return replace(
            self,
            matrix=sparse.csr_array(sparse.hstack([self.matrix, column], format="csr")),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.append(self.integer, False),
            columns={**self.columns, name: slice(self.size, self.size + 1)},
        )

    def fixed_at(self, x: Floats) -> SparseProgram:
        """Return the LP that is left when the integer variables keep their rounded values in x."""
        whole = np.round(x)
        return replace(
            self,
            lower=np.where(self.integer, whole, self.lower),
            upper=np.where(self.integer, whole, self.upper),
            integer=np.zeros(self.size, dtype=bool),
        )

    def relaxed(self) -> SparseProgram:
        """Return the LP relaxation: this program with every variable continuous."""
        return replace(self, integer=np.zeros(self.size, dtype=bool))


@dataclass(frozen=True, eq=False)
class Linear:
    """A vector of linear expressions in a program's variables, stored as a list of terms.

    Term t adds `factor[t] * x[variable[t]]` to the expression `entry[t]`. Vectors of one size can
    be added and subtracted, and multiplied by one number or by one for each expression.

    Attributes:
        size: The number of expressions.
        entry: The expression that each term belongs to.
        variable: The variable of each term, as its index in the program.
        factor: The coefficient of each term.
    """

    size: int
    entry: Ints
    variable: Ints
    factor: Floats

    __array_ufunc__ = None  # so that `array * linear` comes to __rmul__

    def __add__(self, other: Linear) -> Linear:
        if other.size != self.size:
            raise ValueError(f"cannot add {other.size} expressions to {self.size}")
        return Linear(
            self.size,
            np.concatenate([self.entry, other.entry]),
            np.concatenate([self.variable, other.variable]),
            np.concatenate([self.factor, other.factor]),
        )

    def __mul__(self, factors: ArrayLike) -> Linear:
        return replace(self, factor=self.factor * _one_for_each(factors, self.size)[self.entry])

    __rmul__ = __mul__

    def __neg__(self) -> Linear:
        return replace(self, factor=-self.factor)

    def __sub__(self, other: Linear) -> Linear:
        return self + -other

    def sum_by(self, group: Ints, groups: int) -> Linear:
        """Return the sum of each of `groups` groups, given the `group` of each expression."""
        return replace(self, size=groups, entry=group[self.entry])

    def sum(self) -> Linear:
        """Return the sum of all the expressions, as a vector of size 1."""
        return self.sum_by(np.zeros(self.size, dtype=np.intp), 1)

    def take(self, entries: Ints) -> Linear:
        """Return the expressions at these indices, which may repeat."""
        return Linear.of(self.matrix(int(self.variable.max(initial=0)) + 1)[entries])

    def repeat(self, times: int) -> Linear:
        """Return a vector that repeats this single expression."""
        return self.take(np.zeros(times, dtype=np.intp))

    def mapped(self, matrix: Floats | sparse.csr_array) -> Linear:
        """Return `matrix @ self`: a weighted sum of the expressions for each of its rows."""
        width = int(self.variable.max(initial=0)) + 1
        return Linear.of(sparse.csr_array(matrix) @ self.matrix(width))

    def matrix(self, variables: int) -> sparse.csr_array:
        """Return the coefficients as a sparse matrix of expressions x variables."""
        shape = (self.size, variables)
        return sparse.csr_array((self.factor, (self.entry, self.variable)), shape=shape)

    def vector(self, variables: int) -> Floats:
        """Return the coefficients of the sum of the expressions, as a solver takes an objective."""
        return np.bincount(self.variable, self.factor, variables).astype(float)

    def value(self, x: Floats) -> Floats:
        """Return the value of each expression at the point x."""
        return np.bincount(self.entry, self.factor * x[self.variable], self.size).astype(float)

    @staticmethod
    def of(matrix: sparse.csr_array) -> Linear:
        """Return the expressions `matrix @ x`."""
        triplets = matrix.tocoo()
        row, column = triplets.row.astype(np.intp), triplets.col.astype(np.intp)
        return Linear(matrix.shape[0], row, column, triplets.data)

    @staticmethod
    def zeros(size: int) -> Linear:
        """Return a vector of expressions that have no terms."""
        nothing = np.zeros(0, dtype=np.intp)
        return Linear(size, nothing, nothing, np.zeros(0))


class Builder:
    """A collector of named blocks of variables and rows, from which it builds a `SparseProgram`."""

    def __init__(self) -> None:
        # By the name of each block: (lower, upper, integer), and (left, relation, right).
        self._columns: dict[str, tuple[Floats, Floats, bool]] = {}
        self._rows: dict[str, tuple[Linear, Relation, Floats]] = {}
        self._size = 0

    def variables(
        self,
        name: str,
        count: int,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        integer: bool = False,
    ) -> Linear:
        """Add a block of `count` variables, and return an expression for each of them."""
        if name in self._columns:
            raise ValueError(f"there are already variables named {name}")
        self._columns[name] = _one_for_each(lower, count), _one_for_each(upper, count), integer
        self._size += count
        entries = np.arange(count)
        return Linear(count, entries, entries + self._size - count, np.ones(count))

    def rows(self, name: str, left: Linear, relation: Relation, right: ArrayLike = 0.0) -> None:
        """Add a block of rows `left (relation) right`, one for each expression in `left`."""
        if name in self._rows:
            raise ValueError(f"there are already rows named {name}")
        self._rows[name] = left, relation, _one_for_each(right, left.size)

    def build(self) -> SparseProgram:
        """Return the program, with its blocks in the order in which they were added."""
        rows = _consecutive_slices({name: block[0].size for name, block in self._rows.items()})
        lefts = [(block[0], rows[name].start) for name, block in self._rows.items()]
        lefts = lefts or [(Linear.zeros(0), 0)]
        matrix = Linear(
            sum(left.size for left, _ in lefts),
            np.concatenate([left.entry + start for left, start in lefts]),
            np.concatenate([left.variable for left, _ in lefts]),
            np.concatenate([left.factor for left, _ in lefts]),
        ).matrix(self._size)
        matrix.eliminate_zeros()
        blocks, columns = self._rows.values(), self._columns.values()
        return SparseProgram(
            matrix=matrix,
            relations=np.repeat(
                np.array([relation for _, relation, _ in blocks], dtype="U2"),
                [left.size for left, _, _ in blocks],
            ),
            rhs=np.concatenate([np.zeros(0), *(right for _, _, right in blocks)]),
            lower=np.concatenate([lower for lower, _, _ in columns]),
            upper=np.concatenate([upper for _, upper, _ in columns]),
            integer=np.concatenate([np.full(len(lower), whole) for lower, _, whole in columns]),
            columns=_consecutive_slices(
                {name: len(block[0]) for name, block in self._columns.items()}
            ),
            rows=rows,
        )


def _one_for_each(values: ArrayLike, count: int) -> Floats:
    """Return `count` floats, given one value for all or one for each."""
    return np.broadcast_to(np.asarray(values, dtype=float), (count,))


def _consecutive_slices(sizes: dict[str, int]) -> dict[str, slice]:
    """Return where each block lies when blocks of these sizes are laid end to end."""
    ends = np.cumsum(list(sizes.values()), dtype=int).tolist()
    return {
        name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)
    }
