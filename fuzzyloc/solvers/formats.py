"""Writing a program as LP or MPS text, in the part of each format that every solver reads alike.

HiGHS's own writer will not do. It uses short keywords that CBC takes for variables, and a section
for the sense that CBC ignores and GLPK refuses.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.solvers.program import SparseProgram

_GOAL = "goal"  # the name of the objective's row
_TERMS_A_LINE = 4


def program_text(
    program: SparseProgram,
    objective: Floats,
    columns: Sequence[str],
    rows: Sequence[str],
    suffix: str,
    *,
    maximise: bool = False,
    constant: float = 0.0,
) -> str:
    """Return the text of a file that minimises `objective @ x + constant` over the program.

    Args:
        program: The constraints.
        objective: The coefficient of each variable.
        columns: The name of each variable in the file.
        rows: The name of each row in the file.
        suffix: ".lp" for the LP format. Any other gives free MPS.
        maximise: Whether the objective is the negative of a goal to be maximised. An LP file then
            maximises that goal. MPS has no common way to say so, and keeps the sign with a comment.
        constant: A fixed term of the objective.
    """
    if constant:
        # Readers differ on the sign of a constant, and some drop it. So it becomes the cost of a
        # variable that is fixed start 1.
        program = program.with_variable("constant_one", 1.0, 1.0)
        columns = [*columns, "constant_one"]
        objective = np.append(objective, constant)
    if suffix.lower() == ".lp":
        lines = _lp_lines(program, objective, columns, rows, maximise)
    else:
        lines = _mps_lines(program, objective, columns, rows, maximise)
    return "\n".join(lines) + "\n"


def _lp_lines(
    program: SparseProgram,
    objective: Floats,
    columns: Sequence[str],
    rows: Sequence[str],
    maximise: bool,
) -> Iterator[str]:
    """Yield the lines of an LP file."""

    def expression(variables: NDArray[np.integer], factors: Floats) -> str:
        terms = [
            f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {columns[variable]}"
            for variable, factor in zip(variables.tolist(), factors.tolist(), strict=True)
        ] or [f"0 {columns[0]}"]
        starts = range(0, len(terms), _TERMS_A_LINE)
        return "\n   ".join(" ".join(terms[start : start + _TERMS_A_LINE]) for start in starts)

    matrix = program.matrix
    # A variable is declared by its first use, so one that is in no row is listed here with a 0.
    listed = np.flatnonzero((objective != 0) | _in_no_row(program))
    yield "Maximize" if maximise else "Minimize"
    yield f" {_GOAL}: {expression(listed, (-objective if maximise else objective)[listed])}"
    yield "Subject To"
    for row in _finite_rows(program):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        left = expression(matrix.indices[span], matrix.data[span])
        relation = program.relations[row].replace("==", "=")
        yield f" {rows[row]}: {left} {relation} {_number(program.rhs[row])}"
    yield "Bounds"
    for column in np.flatnonzero((program.lower != 0) | np.isfinite(program.upper)).tolist():
        lower, upper = program.lower[column], program.upper[column]
        least = f" {_number(lower)} <= {columns[column]}"
        yield least if upper == math.inf else f"{least} <= {_number(upper)}"
    if program.integer.any():
        yield "General"
        yield from (f" {columns[column]}" for column in np.flatnonzero(program.integer).tolist())
    yield "End"


def _mps_lines(
    program: SparseProgram,
    objective: Floats,
    columns: Sequence[str],
    rows: Sequence[str],
    maximise: bool,
) -> Iterator[str]:
    """Yield the lines of a free MPS file."""
    if maximise:
        yield "* The goal is a maximum. This file minimises its negative."
    kept = _finite_rows(program)
    names = [rows[row] for row in kept]
    kinds = {"<=": "L", ">=": "G", "==": "E"}
    yield from ("NAME fuzzyloc FREE", "ROWS", f" N {_GOAL}")
    yield from (f" {kinds[program.relations[row]]} {rows[row]}" for row in kept)
    yield "COLUMNS"
    matrix, in_integers = program.matrix[kept].tocsc(), False
    for column, name in enumerate(columns):
        if program.integer[column] != in_integers:
            in_integers = not in_integers
            yield f" marker 'MARKER' '{'INTORG' if in_integers else 'INTEND'}'"
        span = slice(matrix.indptr[column], matrix.indptr[column + 1])
        if objective[column] or span.start == span.stop:
            yield f" {name} {_GOAL} {_number(objective[column])}"
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        if lines := [f" {name} {names[row]} {_number(factor)}" for row, factor in entries]:
            yield "\n".join(lines)
    if in_integers:
        yield " marker 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f" rhs {rows[row]} {_number(program.rhs[row])}" for row in kept if program.rhs[row])
    yield "BOUNDS"
    for name, lower, upper, integer in zip(
        columns, program.lower, program.upper, program.integer, strict=True
    ):
        if lower:
            yield (
                f" MI bound {name}" if lower == -math.inf else f" LO bound {name} {_number(lower)}"
            )
        if upper < math.inf:
            yield f" UP bound {name} {_number(upper)}"
        elif integer:  # or some readers would take it for 0 or 1
            yield f" PL bound {name}"
    yield "ENDATA"


def _finite_rows(program: SparseProgram) -> list[int]:
    """Return the rows with a finite right-hand side, as neither format can write another."""
    return np.flatnonzero(np.isfinite(program.rhs)).tolist()


def _in_no_row(program: SparseProgram) -> Mask:
    """Return, for each variable, whether it is in none of the rows that are written."""
    return np.bincount(program.matrix[_finite_rows(program)].indices, minlength=program.size) == 0


def _number(value: float) -> str:
    """Write a number in full precision, with no ".0" and no negative zero."""
    return repr(float(value) + 0.0).removesuffix(".0")
