"""Finding the header among titles, empty rows and empty columns."""

import re

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, RawTable, as_text, unique_headers
from fuzzyloc.inputs.cells.table_report import listed
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.units import is_units_row, with_time_units
from fuzzyloc.messages import Message

_NUMERIC = re.compile(r"[-+]?\d[\d.,]*(°|$)")
_AMOUNTS = words.DEMAND | words.CAPACITY | words.COST | words.DISTANCE | words.SETUP_ALONE
_TOP_ROWS = 60


class EmptyTableError(InputError):
    """A fault in a file, but none in the spare sheet of a workbook."""


def grid_of(name: str, cells: Column, widths: Ints | None = None) -> RawTable:
    """The table in a sheet's cells. `widths` is how many cells each line of a text file had."""
    full = np.asarray(cells != "")
    rows = np.flatnonzero(full.any(axis=1))
    if not len(rows):
        raise EmptyTableError(
            f"{name} is empty. Give a header row, and a row for each place under it."
        )
    used = np.flatnonzero(full.any(axis=0))
    size_limits.require_columns(name, len(used))
    top = [[as_text(cell) for cell in cells[row, used]] for row in rows[:_TOP_ROWS]]
    first = last = _header_row(top)
    header = top[first]
    for lower in (first, first + 1):
        if 0 < lower < len(top) and (merged := _merged(top[lower - 1], top[lower])):
            header, first, last = merged, lower - 1, lower
            break
    body = rows[last + 1 :]
    units = len(top) > last + 2 and is_units_row(top[last + 1], top[last + 2 :])
    if widths is not None:
        _require_no_overflow(name, full, body, widths, int(widths[rows[first : last + 1]].max()))
    notes = []
    if first:
        notes.append(
            Message.note(
                "header-row",
                "the header is in row {row}; what is above is not read.",
                row=rows[first] + 1,
            ).at(name)
        )
    if units:
        notes.append(
            Message.note(
                "units-row", "row {row} gives the units, and is no row of data.", row=body[0] + 1
            ).at(name)
        )
        header, body = with_time_units(header, top[last + 1]), body[1:]
    # Files that were joined end to end repeat their header.
    again = body[cells[body, used[-1]] == cells[rows[last], used[-1]]]
    again = again[(cells[again] == cells[rows[last]]).all(axis=1)]
    if len(again) and any(map(words.is_known, header)):
        body = np.setdiff1d(body, again)
        notes.append(repeated_header_note(name, again + 1))
    columns = {
        title: cells[body, column]
        for title, text, column in zip(unique_headers(header), header, used, strict=True)
        if text or full[body, column].any()
    }
    return RawTable(name, columns, body + 1, tuple(notes))


def repeated_header_note(name: str, rows: Ints) -> Message:
    """Return the note that these rows repeat the header."""
    return Message.note(
        "repeated-header",
        "the header is repeated in row {rows}, which is not read.",
        rows=listed(rows),
    ).at(name)


def _header_row(top: list[list[str]]) -> int:
    """The first row as wide as the table, unless a later one reads more like a header."""
    counts = [sum(map(bool, row)) for row in top]
    usual = float(np.median(counts[len(counts) // 2 :]))
    enough = min(usual, max(2, 0.6 * usual))
    # The corner of a matrix is empty.
    first = next(
        i for i, row in enumerate(top) if counts[i] + (not row[0] and all(row[1:])) >= enough
    )
    scores = [_header_words(row[:200]) for row in top]
    best = scores.index(max(scores))
    return best if scores[best] > sum(map(words.is_known, set(top[first][:200]))) else first


def _header_words(row: list[str]) -> int:
    """Depot 1 in Kansas City has two words of a header, but no cell that is nothing else."""
    if any(map(_NUMERIC.match, row)) or sum(map(words.is_plain_header, row)) < 2:
        return 0
    return sum(map(words.is_known, set(row)))


def _merged(upper: list[str], lower: list[str]) -> list[str] | None:
    """A header of two rows, such as Demand in a merged cell over Low, Likely and High."""
    corners = [words.is_corner(text) for text in lower]
    if sum(corners) < 2:
        return None
    header, group = [], ""
    for above, below, corner in zip(upper, lower, corners, strict=True):
        group = above or (group if corner else "")
        if corner and _AMOUNTS.isdisjoint(words.tokens(group)):
            return None
        header.append(f"{group} {below}" if corner else below or above)
    return header


def _require_no_overflow(name: str, full: Mask, body: Ints, widths: Ints, width: int) -> None:
    """A row with too many cells has had its values pushed under the wrong headers."""
    long = body[full[body, width:].any(axis=1)]
    if len(long):
        others = f" The same fault is in row {listed(long[1:] + 1)}." if len(long) > 1 else ""
        raise InputError(
            f"{name} row {long[0] + 1} has {widths[long[0]]} cells, but the header has {width}. "
            f"Put quotation marks around a name or number that holds the separator.{others}"
        )
