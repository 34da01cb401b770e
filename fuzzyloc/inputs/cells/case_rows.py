"""A row for each of a customer's three cases, under a column such as Scenario."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyloc.inputs.cells.grid import unique_headers
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.meanings import rank

_CASE = words.words("scenario case escenario szenario cenario")
_CORNERS = words.LOW, words.MODE, words.HIGH


def gather_cases(report: Report) -> None:
    """If the rows come in threes that differ only in the demand, make each three one."""
    grid = report.grid
    header = next((h for h in grid.columns if _CASE.intersection(words.tokens(h))), None)
    amounts = [h for h in grid.columns if h != header and rank("demand", h) is not None]
    if header is None or len(amounts) != 1 or len(grid.columns) < 3:
        return
    codes, texts = grid.distinct(header)
    corners = [n for text in texts[:4] for n, c in enumerate(_CORNERS) if c & {*words.tokens(text)}]
    if len(texts) != 3 or sorted(corners) != [0, 1, 2]:
        return
    rest = {h: grid.coded(h)[0] for h in grid.columns if h not in (header, *amounts)}
    alike = pd.DataFrame(rest).groupby(list(rest), sort=False).ngroup().to_numpy()
    rows = np.full((3, alike.max() + 1), -1)
    rows[np.array(corners)[codes], alike] = np.arange(len(grid))
    if rows.size != len(grid) or (rows < 0).any():
        report.caveat(
            f"{header} is not read, and all its rows count. Give each customer one row for each "
            "case, or the columns demand_low, demand and demand_high."
        )
        return
    (amount,), likely = amounts, grid.only(rows[1])
    *_, low, high = unique_headers([*grid.columns, f"{amount} low", f"{amount} high"])
    ends = {low: grid.columns[amount][rows[0]], high: grid.columns[amount][rows[2]]}
    report.grid = replace(likely, columns={**likely.columns, **ends})
    report.mark_read([header])
    named = ", ".join(quoted(texts[corners.index(n)]) for n in range(3))
    report.note(f"{header} {named} are the low, most likely and high case.")
