"""Rows that share an id and differ in size are one site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.fields import PLACE_FIELDS, case_columns
from fuzzyloc.inputs.cells.grid import as_text, filled
from fuzzyloc.inputs.cells.table_report import quoted
from fuzzyloc.inputs.columns.chosen import Choice
from fuzzyloc.inputs.columns.vocabulary import fold

_OF_THE_SITE = (
    *(*PLACE_FIELDS, *case_columns("handling_cost"), *case_columns("closing_cost")),
    *("group", "status", "existing"),
)


def first_rows(choice: Choice) -> Ints:
    """For each row, the first row of its site."""
    grid, columns = choice.grid, choice.columns
    rows = np.arange(len(grid))
    if "size" not in columns or "id" not in columns:
        return rows
    ids = pd.Series(grid.texts(columns["id"]))
    sized = pd.Series(filled(grid.columns[columns["size"]])).groupby(ids).transform("any")
    first = pd.Series(rows).groupby(ids).transform("first")
    return np.where(sized & (ids != ""), first, rows)


def share_site_cells(choice: Choice) -> None:
    """What belongs to the site may be written in any of its rows, but never differently."""
    report, first = choice.report, first_rows(choice)
    way = f"or give {choice.option('size', '')} if each row is a site of its own."
    header = choice.columns["size"]
    labels = report.grid.texts(header)
    if "id" in choice.columns:
        report.labels = report.grid.texts(choice.columns["id"])
    several = np.bincount(first, minlength=len(first))[first] > 1
    again = pd.DataFrame({"site": first, "size": labels}).duplicated().to_numpy()
    report.row_problems(
        again | (several & ~filled(report.grid.columns[header])),
        lambda row: (
            f"{header} {quoted(labels[row])} does not tell this row from the others of its id. "
            f"Give each size a name of its own, {way}"
        ),
    )
    for field in _OF_THE_SITE:
        if field in choice.columns and several.any():
            _share(choice, field, first, way)


def _share(choice: Choice, field: str, first: Ints, way: str) -> None:
    report, header = choice.report, choice.columns[field]
    cells = report.grid.columns[header]
    texts = np.array(report.grid.texts(header), object)
    # A plain "candidate" or "no" yields to what another size says.
    says = np.array(
        [bool(t) and (field not in ("status", "existing") or fold(t) not in _PLAIN) for t in texts]
    )
    giver = np.full(len(cells), -1)
    giver[first[says][::-1]] = np.flatnonzero(says)[::-1]
    giver = np.where(giver[first] < 0, np.arange(len(cells)), giver[first])
    report.row_problems(
        says & np.array([not _alike(a, b) for a, b in zip(texts, texts[giver], strict=True)]),
        lambda row: (
            f"{header} is {quoted(texts[row])} here and {quoted(as_text(cells[giver[row]]))} in "
            f"row {report.grid.row_name(giver[row])}, another size of the same site. Sizes differ "
            f"only in capacity, fixed cost and least load: make them agree, {way}"
        ),
    )
    report.grid = replace(report.grid, columns={**report.grid.columns, header: cells[giver]})


_PLAIN = frozenset({"candidate", "consider", "no", "false", "0"})


def _alike(one: str, other: str) -> bool:
    try:
        return fold(one) == fold(other) or float(one) == float(other)
    except ValueError:
        return False
