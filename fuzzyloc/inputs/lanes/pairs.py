"""From the cells that name the ends of lanes to an array with a value for each pair."""

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.inputs.cells.footer import is_remark, is_total
from fuzzyloc.inputs.cells.grid import Column, as_text
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.nodes.joins.keys import UNKNOWN, Keys


def drop_footer(report: Report, header: str, keys: Keys) -> None:
    grid = report.grid
    footer = np.zeros(len(grid), bool)
    for row in range(len(grid) - 1, 0, -1):
        total = any(is_total(grid.text(other, row)) for other in list(grid.columns)[:3])
        if keys.share([grid.text(header, row)]) or not (total or is_remark(grid, row)):
            break
        footer[row] = True
    if footer.any():
        report.note(f"left out as totals or remarks: {report.rows(footer)}.")
        report.keep(~footer)


def rows_of(report: Report, cells: Column, keys: Keys) -> Ints:
    found = keys.find(cells)
    unknown = found == UNKNOWN
    # Each unknown id is told once, at its first row.
    unknown[unknown] = ~pd.Series(cells[unknown]).duplicated().to_numpy()
    report.row_problems(unknown, lambda row: keys.unknown(as_text(cells[row])))
    return found


def assembled(
    report: Report,
    pairs: tuple[Ints, Ints],
    values: Floats,
    given: Mask,
    keys: tuple[Keys, Keys],
    rows: Ints | None = None,
) -> Floats:
    """`rows` is the row of the table that each value is from, if not the value's own number."""
    if report.problems:
        return np.empty(0)
    used = np.flatnonzero(given & (pairs[0] >= 0) & (pairs[1] >= 0))
    i, j = pairs[0][used], pairs[1][used]
    crisp = np.array_equal(values[0, used], values[-1, used])
    values = values[:1, used] if crisp else values[:, used]
    distance = np.full((len(values), *(len(k.places) for k in keys)), np.inf)
    distance[:, i, j] = values
    clashes = np.flatnonzero((distance[:, i, j] != values).any(axis=0))
    at = dict(zip((used if rows is None else rows[used])[clashes].tolist(), clashes, strict=True))
    faulty = np.zeros(len(report.grid), bool)
    faulty[list(at)] = True

    def describe(row: int) -> str:
        a, b = i[at[row]], j[at[row]]
        first, second = values[:, at[row]], distance[:, a, b]
        return (
            f"{keys[0].noun} {keys[0].places.ids[a]} and {keys[1].noun} {keys[1].places.ids[b]} "
            f"cost {'/'.join(map(as_text, first))} here and {'/'.join(map(as_text, second))} "
            "further down. Give each pair once."
        )

    report.row_problems(faulty, describe)
    return distance
