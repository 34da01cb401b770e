"""The reader allocates every cell up to the last, so a stray one can cost gigabytes."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.workbooks.filled_cells import Cells


class Extent(NamedTuple):
    # How many cells lie between A1 and the last, and how many of them are filled.
    spanned: int
    filled: int
    # The address of the cell that does most to stretch it.
    farthest: str


def measure(batches: Iterable[Cells]) -> Extent:
    lowest = rightmost = (0, 0)
    filled, rows_used, columns_used = 0, set[int](), set[int]()
    for rows, columns, count in batches:
        if len(rows):
            low, right = np.argmax(rows), np.argmax(columns)
            lowest = max(lowest, (int(rows[low]), int(columns[low])))
            rightmost = max(rightmost, (int(columns[right]), int(rows[right])))
            rows_used.update(np.unique(rows).tolist())
            columns_used.update(np.unique(columns).tolist())
            filled += count
    height, width = lowest[0] + 1, rightmost[0] + 1
    too_long = height * len(columns_used) >= width * len(rows_used)
    row, column = lowest if too_long else rightmost[::-1]
    return Extent(height * width, filled, f"{xl_col_to_name(min(column, 16383))}{row + 1}")


def require_compact(sheets: Mapping[str, Extent]) -> None:
    """The sheets are those that are held in memory together, by their name in messages."""
    if not sheets:
        return
    spanned = sum(extent.spanned for extent in sheets.values())
    filled = sum(extent.filled for extent in sheets.values())
    name = max(sheets, key=lambda name: sheets[name].spanned - sheets[name].filled)
    if spanned > max(size_limits.FREE_CELLS, size_limits.MAX_CELLS_PER_FILLED * filled):
        raise InputError(
            f"{name}: the cell {sheets[name].farthest} lies far from the table, and stretches the "
            f"sheet to {sheets[name].spanned:,} cells. Clear it and any other stray cells, or copy "
            "the table to a new workbook."
        )
    size_limits.require_table(name, 0, spanned, size_limits.MAX_ROWS)
