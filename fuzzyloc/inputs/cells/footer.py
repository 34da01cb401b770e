"""The totals and remarks at the foot of a table."""

import re
from collections.abc import Mapping

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.fields import PLACE_FIELDS
from fuzzyloc.inputs.cells.grid import RawTable, not_given
from fuzzyloc.inputs.cells.numbers import marks, number
from fuzzyloc.inputs.columns import vocabulary as words

_MOST_ROWS = 8
_AROUND_TOTAL = (
    words.FILLER
    | words.CUSTOMER
    | words.SITE
    | words.DEMAND
    | words.words("grand general generale geral all overall rows records")
)
_REMARK = re.compile(
    r"[#*©(]|```|(source|notes?|fuente|notas?|quelle|hinweis|fonte|generated|exported|printed|page"
    r"|updated|end of|\d+ (rows|records))\b",
    re.IGNORECASE,
)


def is_total(text: str) -> bool:
    found = {word for word in words.tokens(text) if not word.isdigit()}
    return bool(found & words.TOTAL) and found <= words.TOTAL | _AROUND_TOTAL


def is_remark(grid: RawTable, row: int) -> bool:
    """A lone cell that is a sentence, or stands apart. A lone id is a row that lacks its data."""
    cells = [text for header in grid.columns if (text := grid.text(header, row))]
    if len(grid.columns) < 2 or not cells or len(cells) > max(1, len(grid.columns) // 2):
        return False
    if _REMARK.match(cells[0]):
        return ":" in cells[0] or not any(map(marks, cells[1:]))
    apart = row > 0 and grid.rows[row] - grid.rows[row - 1] > 1
    return len(cells) == 1 and (len(cells[0].split()) > 4 or (apart and " " in cells[0]))


def footer_rows(grid: RawTable, columns: Mapping[str, str]) -> Mask:
    footer = np.zeros(len(grid), bool)
    for row in range(len(grid) - 1, max(0, len(grid) - _MOST_ROWS - 1), -1):
        if not (is_remark(grid, row) or _is_totals(grid, columns, row)):
            break
        footer[row] = True
    return footer


def _is_totals(grid: RawTable, columns: Mapping[str, str], row: int) -> bool:
    """A customer called Total has a place, and a demand that is not the sum of the others."""
    cells = {header: grid.text(header, row) for header in grid.columns}
    labelled = any(map(is_total, cells.values()))
    axes = [columns[field] for field in PLACE_FIELDS[:6] if field in columns]
    placed = bool(axes) and not any(not_given(cells[h]) or is_total(cells[h]) for h in axes)
    if (
        labelled
        and not placed
        and (axes or is_total(cells.get(columns.get("id", ""), "Total") or "Total"))
    ):
        return True
    labels = ("id", "name", *PLACE_FIELDS[5:])
    named = any(cells[columns[field]] for field in labels if field in columns)
    if not labelled and (named or placed or row < 2):
        return False
    summed = axes if placed else [h for h in columns.values() if marks(cells[h])]
    return any(_is_sum(grid.texts(header)[: row + 1]) for header in summed if row > 1)


def _is_sum(texts: list[str]) -> bool:
    for mark in marks(texts[-1]):
        *parts, whole = (number(text, mark) for text in texts)
        if whole and np.isclose(np.nansum(parts), whole, rtol=1e-3):
            return True
    return False
