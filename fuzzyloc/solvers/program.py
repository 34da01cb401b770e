"""A mixed-integer linear program as sparse matrices in named blocks, and its builder."""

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
class Program:
    """The constraints `matrix @ x (relations) rhs`. Objectives are given when it is solved."""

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
    ) -> Program:
        """This program with one more block of rows."""
        added = sparse.csr_array(
            np.atleast_2d(matrix) if isinstance(matrix, np.ndarray) else matrix
        )
        first, count = len(self.rhs), added.shape[0]
        return replace(
            self,
            matrix=sparse.csr_array(sparse.vstack([self.matrix, added], format="csr")),
            relations=np.append(self.relations, np.full(count, relation)),
            rhs=np.append(self.rhs, _spread(rhs, count)),
            rows={**self.rows, name: slice(first, first + count)},
        )

    def fixed_at(self, x: Floats) -> Program:
        """The linear program that is left when the integer variables keep their values in x."""
        whole = np.round(x)
        return replace(
            self,
            lower=np.where(self.integer, whole, self.lower),
            upper=np.where(self.integer, whole, self.upper),
            integer=np.zeros(self.size, dtype=bool),
        )

    def relaxed(self) -> Program:
        return replace(self, integer=np.zeros(self.size, dtype=bool))


@dataclass(frozen=True, eq=False)
class Linear:
    """A vector of linear expressions, as the triplets of its matrix."""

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
        return replace(self, factor=self.factor * _spread(factors, self.size)[self.entry])

    __rmul__ = __mul__

    def __neg__(self) -> Linear:
        return replace(self, factor=-self.factor)

    def __sub__(self, other: Linear) -> Linear:
        return self + -other

    def sum_by(self, group: Ints, groups: int) -> Linear:
        """One expression for each group: the sum of its members."""
        return replace(self, size=groups, entry=group[self.entry])

    def sum(self) -> Linear:
        return self.sum_by(np.zeros(self.size, dtype=np.intp), 1)

    def take(self, entries: Ints) -> Linear:
        """The chosen expressions, in that order and with repeats."""
        return Linear.of(self.matrix(int(self.variable.max(initial=0)) + 1)[entries])

    def repeat(self, times: int) -> Linear:
        """A single expression, that many times."""
        return self.take(np.zeros(times, dtype=np.intp))

    def mapped(self, matrix: Floats | sparse.csr_array) -> Linear:
        """`matrix @ self`."""
        width = int(self.variable.max(initial=0)) + 1
        return Linear.of(sparse.csr_array(matrix) @ self.matrix(width))

    def matrix(self, variables: int) -> sparse.csr_array:
        shape = (self.size, variables)
        return sparse.csr_array((self.factor, (self.entry, self.variable)), shape=shape)

    def vector(self, variables: int) -> Floats:
        """The coefficients of the sum of the expressions, as a solver takes an objective."""
        return np.bincount(self.variable, self.factor, variables).astype(float)

    def value(self, x: Floats) -> Floats:
        return np.bincount(self.entry, self.factor * x[self.variable], self.size).astype(float)

    @staticmethod
    def of(matrix: sparse.csr_array) -> Linear:
        triplets = matrix.tocoo()
        row, column = triplets.row.astype(np.intp), triplets.col.astype(np.intp)
        return Linear(matrix.shape[0], row, column, triplets.data)

    @staticmethod
    def zeros(size: int) -> Linear:
        nothing = np.zeros(0, dtype=np.intp)
        return Linear(size, nothing, nothing, np.zeros(0))


class Builder:
    """Collects named blocks of variables and rows into a `Program`."""

    def __init__(self) -> None:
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
        if name in self._columns:
            raise ValueError(f"there are already variables named {name}")
        self._columns[name] = _spread(lower, count), _spread(upper, count), integer
        self._size += count
        entries = np.arange(count)
        return Linear(count, entries, entries + self._size - count, np.ones(count))

    def rows(self, name: str, left: Linear, relation: Relation, right: ArrayLike = 0.0) -> None:
        if name in self._rows:
            raise ValueError(f"there are already rows named {name}")
        self._rows[name] = left, relation, _spread(right, left.size)

    def build(self) -> Program:
        rows = _slices({name: block[0].size for name, block in self._rows.items()})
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
        return Program(
            matrix=matrix,
            relations=np.repeat(
                np.array([relation for _, relation, _ in blocks], dtype="U2"),
                [left.size for left, _, _ in blocks],
            ),
            rhs=np.concatenate([np.zeros(0), *(right for _, _, right in blocks)]),
            lower=np.concatenate([lower for lower, _, _ in columns]),
            upper=np.concatenate([upper for _, upper, _ in columns]),
            integer=np.concatenate([np.full(len(lower), whole) for lower, _, whole in columns]),
            columns=_slices({name: len(block[0]) for name, block in self._columns.items()}),
            rows=rows,
        )


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), (count,))


def _slices(sizes: dict[str, int]) -> dict[str, slice]:
    ends = np.cumsum(list(sizes.values()), dtype=int).tolist()
    return {
        name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)
    }
