"""Checking what a caller types, and turning it into arrays.

Fuzzy data get a last axis of four corners, whether they are numbers, triangles or trapezoids. A
fault raises an `InputError`, and these arguments are common to the functions here:

name   what the error calls the argument, such as "b"
count  how many entries there must be, or None for any number
each   what an entry belongs to, such as "row of A", for the error's advice
"""

from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.trapezoid import four_corners


def fuzzy_vector(name: str, values: Any, count: int | None, each: str) -> Floats:
    """Return a list of fuzzy numbers as entries x 4 corners."""
    entries = _entries(name, _unwrapped(values), count, each)
    corners = [four_corners(entry, f"{name}[{i}]") for i, entry in enumerate(entries)]
    return np.array(corners, dtype=float).reshape(len(entries), 4)


def fuzzy_matrix(name: str, values: Any, columns: int | None) -> Floats:
    """Return rows of fuzzy numbers as rows x columns x 4 corners.

    Without `columns`, the first row says how many there are.
    """
    rows = []
    for i, row in enumerate(_entries(name, _unwrapped(values), None, "row")):
        rows.append(fuzzy_vector(f"{name}[{i}]", row, columns, "variable"))
        columns = len(rows[0])
    return np.array(rows, dtype=float).reshape(len(rows), columns or 0, 4)


def words(
    name: str, values: Any, allowed: Collection[str], count: int, each: str
) -> NDArray[np.str_]:
    """Return `count` of the allowed words, given one word for all or one for each."""
    given = [values] * count if isinstance(values, str) else _entries(name, values, count, each)
    for word in given:
        if not isinstance(word, str) or word not in allowed:
            raise InputError(f"{name} holds {word!r}. Choose from {', '.join(map(repr, allowed))}.")
    return np.array(given, dtype=str)


def numbers(name: str, values: Any, count: int | None, each: str, blank: float = np.nan) -> Floats:
    """Return crisp numbers, given one for all or one for each.

    None stands for `blank`, and is refused if no `blank` is given.
    """
    given = _entries(name, values, count, each) if _is_list(values) else [values] * (count or 1)
    try:
        array = np.array([blank if value is None else float(value) for value in given])
    except (TypeError, ValueError):
        array = np.array([np.nan])
    if not (np.isfinite(array) | (array == blank)).all():
        raise InputError(f"{name} is {values!r}. Give a finite number for each {each}.")
    return array


def shares(name: str, values: Any, count: int | None, each: str) -> Floats:
    """Return numbers from 0 to 1, given one for all or one for each."""
    array = numbers(name, values, count, each)
    if not len(array) or array.min() < 0 or array.max() > 1:
        raise InputError(f"{name} is {values!r}. Give a number from 0 to 1 for each {each}.")
    return array


def positive(name: str, value: Any) -> float:
    """Return one number that is above 0."""
    number = float(numbers(name, value, 1, "call")[0])
    if number <= 0:
        raise InputError(f"{name} is {value!r}. Give a positive number.")
    return number


def ranges(bounds: Any, count: int) -> tuple[Floats, Floats]:
    """Return the lower and the upper bounds of `count` variables.

    `bounds` is as in SciPy: one (lower, upper) for all or one for each, with None for no bound.
    """
    pairs = _entries("bounds", (0, None) if bounds is None else bounds, None, "variable")
    if not any(map(_is_list, pairs)):
        pairs = [pairs] * count
    lower, upper = np.zeros(count), np.full(count, np.inf)
    for j, pair in enumerate(_entries("bounds", pairs, count, "variable")):
        if pair is None:
            continue
        name = f"bounds[{j}]"
        least, most = _entries(name, pair, 2, "end, as (lower, upper)")
        lower[j] = numbers(name, [least], 1, "end", blank=0)[0]
        upper[j] = numbers(name, [most], 1, "end", blank=np.inf)[0]
        if not 0 <= lower[j] <= upper[j]:
            raise InputError(
                f"{name} is ({least}, {most}). Variables are non-negative: "
                "give 0 <= lower <= upper."
            )
    return lower, upper


def _is_list(value: Any) -> bool:
    """Return whether a value has entries in an order, as a list, a tuple or an array does."""
    scalar = isinstance(value, np.ndarray) and value.ndim == 0
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping | Set) and not scalar


def _entries(name: str, values: Any, count: int | None, each: str) -> list[Any]:
    """Return the values as a list, once it is sure that they are one of the right length."""
    if not _is_list(values):
        raise InputError(f"{name} is {values!r}. Give a list with an entry for each {each}.")
    entries = list(values)
    if count is not None and len(entries) != count:
        raise InputError(
            f"{name} has length {len(entries)}, not {count}. Give an entry for each {each}."
        )
    return entries


def _unwrapped(values: Any) -> Any:
    """Return an array, a DataFrame or a sparse matrix as nested lists, and anything else as it is.

    Iterating over a DataFrame would give its headers, and over a sparse matrix, matrices.
    """
    if hasattr(values, "toarray"):
        values = values.toarray()
    return np.asarray(values).tolist() if hasattr(values, "__array__") else values
