"""Tidying a table's rows: gathering a customer's three cases, and finding totals and remarks.

The three *cases* are the low, the most likely and the high demand.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import COORDINATES, PLACE_FIELDS
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.grid import RawTable, not_given, unique_headers
from fuzzyloc.inputs.cells.numbers import decimal_marks, parse_number
from fuzzyloc.inputs.cells.table import SourceTable, Table, quoted
from fuzzyloc.inputs.columns.matcher import header_rank
from fuzzyloc.messages import Message

_CASE = words.words("scenario case escenario szenario cenario")
_CORNERS = words.LOW, words.MODE, words.HIGH
_MOST_FOOTER_ROWS = 8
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
_ADDRESS = tuple(name for name in PLACE_FIELDS if name not in COORDINATES)


def gather_cases(table: Table) -> Table:
    """Return the table with one row a customer, if a column such as Scenario gave each three.

    The three rows must differ only in their demand, which becomes three columns.
    """
    grid = table.grid
    header = next((h for h in grid.columns if has(h, _CASE)), None)
    if header is None:
        return table
    amounts = [h for h in grid.columns if h != header and header_rank("demand", h) is not None]
    if len(amounts) != 1 or len(grid.columns) < 3:
        return table
    codes, cases = grid.distinct(header)
    corners = [n for case in cases[:4] for n, group in enumerate(_CORNERS) if has(case, group)]
    if len(cases) != 3 or sorted(corners) != [0, 1, 2]:
        return table
    others = {h: grid.coded(h)[0] for h in grid.columns if h not in (header, *amounts)}
    customer = pd.DataFrame(others).groupby(list(others), sort=False).ngroup().to_numpy()
    rows = np.full((3, customer.max() + 1), -1)  # corner x customer
    rows[np.array(corners)[codes], customer] = np.arange(len(grid))
    if rows.size != len(grid) or (rows < 0).any():
        return table.with_message(
            Message.caveat(
                "cases-not-gathered",
                "{header} is not read, and all its rows count.",
                "Give each customer one row for each case, or the columns demand_low, demand and "
                "demand_high.",
                header=header,
            )
        )
    (demand,) = amounts
    *_, low, high = unique_headers([*grid.columns, f"{demand} low", f"{demand} high"])
    ends = {low: grid.columns[demand][rows[0]], high: grid.columns[demand][rows[2]]}
    gathered = replace(table, grid=grid.only(rows[1]).with_columns(ends)).marked_read([header])
    return gathered.with_message(
        Message.note(
            "cases-gathered",
            "{header} {cases} are the low, most likely and high case.",
            header=header,
            cases=", ".join(quoted(cases[corners.index(n)]) for n in range(3)),
        )
    )


def footer_rows(grid: RawTable, columns: Mapping[str, str]) -> Mask:
    """Return the rows at the foot of a table that are totals or remarks.

    `columns` has the header of each field, which tells a total from a customer of that name.
    """
    footer = np.zeros(len(grid), bool)
    for row in range(len(grid) - 1, max(0, len(grid) - _MOST_FOOTER_ROWS - 1), -1):
        if not (is_remark(grid, row) or _is_row_of_totals(grid, columns, row)):
            break
        footer[row] = True
    return footer


def without_footer(table: Table, footer: Mask) -> Table:
    """Return the table without these totals and remarks, and with a note that says so."""
    return table.with_message(footer_note(table, footer)).only(~footer) if footer.any() else table


def footer_note(table: SourceTable, footer: Mask) -> Message:
    """Return the note that these rows are left out."""
    return Message.note(
        "footer-left-out", "left out as totals or remarks: {rows}.", rows=table.name_rows(footer)
    )


def is_total(text: str) -> bool:
    """Return whether a text labels a total, as `Grand total` does."""
    found = {word for word in words.tokens(text) if not word.isdigit()}
    return bool(found & words.TOTAL) and found <= words.TOTAL | _AROUND_TOTAL


def is_remark(grid: RawTable, row: int) -> bool:
    """Return whether a row is a remark: a lone cell that is a sentence, or that stands apart.

    A lone id is no remark, but a row that lacks its data.
    """
    cells = [text for header in grid.columns if (text := grid.text(header, row))]
    if len(grid.columns) < 2 or not cells or len(cells) > max(1, len(grid.columns) // 2):
        return False
    if _REMARK.match(cells[0]):
        return ":" in cells[0] or not any(map(decimal_marks, cells[1:]))
    apart = row > 0 and grid.rows[row] - grid.rows[row - 1] > 1
    return len(cells) == 1 and (len(cells[0].split()) > 4 or (apart and " " in cells[0]))


def _is_row_of_totals(grid: RawTable, columns: Mapping[str, str], row: int) -> bool:
    """Return whether a row holds totals.

    A customer called Total has a place, and a demand that is not the sum of the others.
    """
    cells = {header: grid.text(header, row) for header in grid.columns}
    labelled = any(map(is_total, cells.values()))
    axes = [columns[field] for field in (*COORDINATES, "town") if field in columns]
    placed = bool(axes) and not any(not_given(cells[h]) or is_total(cells[h]) for h in axes)
    own_id = cells.get(columns.get("id", ""), "")
    if labelled and not placed and (axes or not own_id or is_total(own_id)):
        return True
    labels = ("id", "name", *_ADDRESS)
    named = any(cells[columns[field]] for field in labels if field in columns)
    if not labelled and (named or placed or row < 2):
        return False
    summed = axes if placed else [h for h in columns.values() if decimal_marks(cells[h])]
    return any(_ends_in_their_sum(grid.texts(header)[: row + 1]) for header in summed if row > 1)


def _ends_in_their_sum(texts: list[str]) -> bool:
    """Return whether the last text is a number that is the sum of the others, within 0.1%."""
    for mark in decimal_marks(texts[-1]):
        *parts, whole = (parse_number(text, mark) for text in texts)
        if whole and np.isclose(np.nansum(parts), whole, rtol=1e-3):
            return True
    return False
