"""Rows that share an id and differ in size are one site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.fields import PLACE_FIELDS, fields_of, stored_amounts
from fuzzyloc.domain.vocabulary import fold
from fuzzyloc.domain.words import joined
from fuzzyloc.inputs.cells.grid import Column, filled
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, Table, quoted
from fuzzyloc.messages import Message, Phrase

# The columns that belong to a site whatever its size.
_OF_THE_SITE = tuple(
    column
    for field in fields_of("sites")
    if (field.stored and not field.by_size) or field.name in (*PLACE_FIELDS, "existing")
    for column in field.columns
)
_BY_SIZE = joined([field.noun for field in stored_amounts("sites") if field.by_size])
# A status or a mark that says no more than an empty cell does.
_PLAIN = frozenset({"candidate", "consider", "no", "false", "0"})


def first_rows(table: SourceTable) -> Ints:
    """Return, for each row, the first row of its site."""
    grid, columns = table.grid, table.columns
    rows = np.arange(len(grid))
    if "size" not in columns or "id" not in columns:
        return rows
    ids = pd.Series(grid.texts(columns["id"]))
    sized = pd.Series(filled(grid.columns[columns["size"]])).groupby(ids).transform("any")
    first = pd.Series(rows).groupby(ids).transform("first")
    return np.where(sized & (ids != ""), first, rows)


def share_site_cells(table: Table) -> Table:
    """Return the table with what belongs to a site in all of its rows.

    That may be written in any of them, but never differently.
    """
    first, header = first_rows(table), table.columns["size"]
    if "id" in table.columns:
        table = replace(table, labels=table.grid.texts(table.columns["id"]))
    log, sizes = MessageLog(table), table.grid.texts(header)
    otherwise = Phrase(
        "or give {option} if each row is a site of its own.", option=table.column_option("size", "")
    )
    has_several = np.bincount(first, minlength=len(first))[first] > 1
    repeated = pd.DataFrame({"site": first, "size": sizes}).duplicated().to_numpy()
    log.row_errors(
        repeated | (has_several & ~filled(table.grid.columns[header])),
        lambda row: Message.error(
            "size-not-distinct",
            "{header} {cell} does not tell this row from the others of its id.",
            "Give each size a name of its own, {otherwise}",
            header=header,
            cell=quoted(sizes[row]),
            otherwise=otherwise,
        ),
    )
    if has_several.any():
        for name in filter(table.columns.__contains__, _OF_THE_SITE):
            table = table.with_cells(
                {table.columns[name]: _shared_cells(table, log, name, first, otherwise)}
            )
    return log.added_to(table)


def _shared_cells(
    table: SourceTable, log: MessageLog, name: str, first: Ints, otherwise: Phrase
) -> Column:
    """Return a field's cells, each from the first row of its site that says something."""
    header = table.columns[name]
    texts = np.array(table.grid.texts(header), object)
    yielding = _PLAIN if name in ("status", "existing") else frozenset()
    says = np.array([bool(text) and fold(text) not in yielding for text in texts])
    giver = np.full(len(texts), -1)
    giver[first[says][::-1]] = np.flatnonzero(says)[::-1]
    giver = np.where(giver[first] < 0, np.arange(len(texts)), giver[first])
    log.row_errors(
        says & np.array([not _alike(a, b) for a, b in zip(texts, texts[giver], strict=True)]),
        lambda row: Message.error(
            "sizes-disagree",
            "{header} is {here} here and {there} in row {row}, another size of the same site.",
            "Sizes differ only in {by_size}: make them agree, {otherwise}",
            header=header,
            here=quoted(texts[row]),
            there=quoted(texts[giver[row]]),
            row=table.grid.row_name(giver[row]),
            by_size=_BY_SIZE,
            otherwise=otherwise,
        ),
    )
    return table.grid.columns[header][giver]


def _alike(one: str, other: str) -> bool:
    """Return whether two cells hold the same word or the same number."""
    try:
        return fold(one) == fold(other) or float(one) == float(other)
    except ValueError:
        return False
