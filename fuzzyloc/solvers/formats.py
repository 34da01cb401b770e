"""A program as LP or MPS text, in the part of each format that every solver reads alike.

HiGHS's own writer uses short keywords that CBC takes for variables, and a section for the sense
that CBC ignores and GLPK refuses.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.solvers.program import Program

_GOAL = "goal"
_TERMS_A_LINE = 4


def program_text(
    program: Program,
    objective: Floats,
    columns: Sequence[str],
    rows: Sequence[str],
    suffix: str,
    *,
    maximise: bool = False,
    constant: float = 0.0,
) -> str:
    """The model `minimise objective @ x + constant`; with `maximise`, of its negative.

    MPS has no common way to say "maximise", so such a file keeps the sign, and says so.
    """
    if constant:
        # Readers differ on the sign of a constant, and some drop it.
        program, columns = _with_a_one(program), [*columns, "constant_one"]
        objective = np.append(objective, constant)
    if suffix.lower() == ".lp":
        lines = _lp(program, objective, columns, rows, maximise)
    else:
        lines = _mps(program, objective, columns, rows, maximise)
    return "\n".join(lines) + "\n"


def _with_a_one(program: Program) -> Program:
    nowhere = sparse.csr_array((len(program.rhs), 1))
    return replace(
        program,
        matrix=sparse.csr_array(sparse.hstack([program.matrix, nowhere])),
        lower=np.append(program.lower, 1.0),
        upper=np.append(program.upper, 1.0),
        integer=np.append(program.integer, False),
    )


def _lp(
    program: Program, objective: Floats, columns: Sequence[str], rows: Sequence[str], maximise: bool
) -> Iterator[str]:
    def expression(variables: NDArray[np.integer], factors: Floats) -> str:
        terms = [
            f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {columns[variable]}"
            for variable, factor in zip(variables.tolist(), factors.tolist(), strict=True)
        ] or [f"0 {columns[0]}"]
        starts = range(0, len(terms), _TERMS_A_LINE)
        return "\n   ".join(" ".join(terms[at : at + _TERMS_A_LINE]) for at in starts)

    matrix = program.matrix
    # A variable is declared by its first use.
    listed = np.flatnonzero((objective != 0) | _unused(program))
    yield "Maximize" if maximise else "Minimize"
    yield f" {_GOAL}: {expression(listed, (-objective if maximise else objective)[listed])}"
    yield "Subject To"
    for row in _binding(program):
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


def _mps(
    program: Program, objective: Floats, columns: Sequence[str], rows: Sequence[str], maximise: bool
) -> Iterator[str]:
    if maximise:
        yield "* The goal is a maximum. This file minimises its negative."
    kept = _binding(program)
    names = [rows[row] for row in kept]
    kinds = {"<=": "L", ">=": "G", "==": "E"}
    yield from ("NAME fuzzyloc FREE", "ROWS", f" N {_GOAL}")
    yield from (f" {kinds[program.relations[row]]} {rows[row]}" for row in kept)
    yield "COLUMNS"
    matrix, whole = program.matrix[kept].tocsc(), False
    for column, name in enumerate(columns):
        if program.integer[column] != whole:
            whole = not whole
            yield f" marker 'MARKER' '{'INTORG' if whole else 'INTEND'}'"
        span = slice(matrix.indptr[column], matrix.indptr[column + 1])
        if objective[column] or span.start == span.stop:
            yield f" {name} {_GOAL} {_number(objective[column])}"
        entries = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        if lines := [f" {name} {names[row]} {_number(factor)}" for row, factor in entries]:
            yield "\n".join(lines)
    if whole:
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


def _binding(program: Program) -> list[int]:
    """Neither format has a row without a limit."""
    return np.flatnonzero(np.isfinite(program.rhs)).tolist()


def _unused(program: Program) -> Mask:
    return np.bincount(program.matrix[_binding(program)].indices, minlength=program.size) == 0


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
