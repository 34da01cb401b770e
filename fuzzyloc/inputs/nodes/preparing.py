"""The first stages of a table of places or demand: tidy it, add up its orders, match its columns.

After them each row is one customer, one source, or one size of one site, and each field has its
column. No cell has been read as a place or an amount yet.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.fields import PLACE_FIELDS, TableName, case_columns, fields_of, stored_amounts
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import fold
from fuzzyloc.domain.words import joined
from fuzzyloc.inputs.cells.grid import Column, filled
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, Table, quoted
from fuzzyloc.inputs.columns.matcher import ColumnMatcher, unread_numbers
from fuzzyloc.inputs.columns.nodes import match_node_columns
from fuzzyloc.inputs.columns.order_lines import match_order_columns
from fuzzyloc.inputs.columns.statuses import leave_out_excluded, match_include
from fuzzyloc.inputs.conventions import periodic_column
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.orders.summing import sum_orders
from fuzzyloc.inputs.tidying import footer_rows, gather_cases, without_footer
from fuzzyloc.messages import Message, Phrase

# How many rows are looked at to show the columns of a table that is refused already.
_SAMPLE_ROWS = 2000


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


def tidy_rows(table: NodeTable, settings: Settings) -> NodeTable:
    """Drop excluded rows of demand, and merge a customer's low, most likely and high rows.

    Both must be done before any rows are added up.
    """
    if table.kind == "demand":
        matcher = ColumnMatcher(table, settings.column)
        match_include(matcher)
        table, _ = leave_out_excluded(matcher.matched(table))
    return gather_cases(table) if table.states_demand else table


def add_up_orders(table: NodeTable, settings: Settings) -> NodeTable:
    """Return the table with one row a customer, if it is order history."""
    if not table.states_demand or periodic_column(table.grid):
        return table
    if (order_columns := match_order_columns(table, settings)) is None:
        return table
    table, orders = sum_orders(table, order_columns, settings)
    summed = orders is not None
    return replace(
        table,
        orders=orders,
        served_as_ordered=summed,
        of_buyers=order_columns.of_buyers(summed=summed),
    )


def match_columns(table: NodeTable, settings: Settings, *, by_volume: bool = False) -> NodeTable:
    """Return the table with its columns matched, and without its footer and excluded rows.

    `by_volume` says that the demand is a volume, should an amount come by weight and by volume.
    """
    matched = _matched(table, settings, by_volume=by_volume)
    if table.errors:
        return replace(matched, shown_columns=_columns_of_sample(table, settings))
    # Totals are told from customers by the matched columns. But they also distort the match: a
    # total of 2 makes a column of 0 and 1 look like an amount. So what is left is matched anew.
    if not table.orders and (footer := footer_rows(table.grid, matched.columns)).any():
        matched = _matched(without_footer(table, footer), settings, by_volume=by_volume)
    lacks_demand = "demand" not in {*matched.columns, *matched.named}
    if table.states_demand and lacks_demand and (periodic := periodic_column(table.grid)):
        matched = matched.with_field("demand", periodic)
    table = _without_excluded(matched)
    if not len(table.grid):
        table = table.with_message(
            Message.error(
                "no-rows",
                "there are no rows under the header.",
                "Give a row for each of the {rows}.",
                rows=table.kind,
            )
        )
    elif table.kind == "demand" and "demand" not in table.columns and not table.errors:
        table = table.with_message(
            Message.error(
                "no-demand-column",
                "no column of demand was found.",
                "Name it, as in {option}. The columns: {headers}.",
                option=table.column_option("demand", *unread_numbers(table)[:1]),
                headers=table.name_headers(),
            )
        )
    elif "size" in table.columns and not table.errors:
        table = _share_site_cells(table)
    return table.with_shown_columns()


def _matched(table: NodeTable, settings: Settings, *, by_volume: bool) -> NodeTable:
    """Return the table with its columns matched; if it has errors, only those that are named."""
    settled: Mapping[str, str] = {}
    if table.orders:
        settled = table.orders.settled
    elif table.demand_elsewhere:
        settled = dict.fromkeys(case_columns("demand"), "")
    also: TableName | None = "sites" if table.as_sites else None
    matcher = ColumnMatcher(table, settings.column, also=also, settled=settled, by_volume=by_volume)
    if not table.errors:
        match_node_columns(matcher, settings.crs, as_sites=table.as_sites)
    return matcher.matched(table)


def _columns_of_sample(table: NodeTable, settings: Settings) -> dict[str, str]:
    """Match the columns from the top rows alone, to show them for a table that has errors.

    A refused table of order lines may have a million rows.
    """
    sample = SourceTable(table.kind, table.grid.only(slice(_SAMPLE_ROWS)))
    matcher = ColumnMatcher(sample, settings.column)
    match_node_columns(matcher, settings.crs)
    return matcher.columns


def _without_excluded(table: NodeTable) -> NodeTable:
    """Return the table without the rows that it excludes. Sites stay, with that as their status."""
    if table.kind == "sites" or "include" not in table.columns:
        return table
    table, included = leave_out_excluded(table.with_labels())
    dropped = compress(zip(table.written_ids, table.written_names, strict=True), ~included)
    return replace(table, dropped=tuple(dropped), written_ids=(), written_names=())


# Sizes: rows that share an id and differ in size are one site


def first_rows(table: SourceTable) -> Ints:
    """Return, for each row, the first row of the same site. A site has a row for each size."""
    grid, columns = table.grid, table.columns
    rows = np.arange(len(grid))
    if "size" not in columns or "id" not in columns:
        return rows
    ids = pd.Series(grid.texts(columns["id"]))
    sized = pd.Series(filled(grid.columns[columns["size"]])).groupby(ids).transform("any")
    first = pd.Series(rows).groupby(ids).transform("first")
    return np.where(sized & (ids != ""), first, rows)


def _share_site_cells(table: Table) -> Table:
    """Copy the cells that do not vary by size, such as the place, to all the rows of a site.

    They may be written in any of its rows. Rows that disagree, or do not name different sizes, are
    errors.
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
    """Return a field's column with each site's first filled cell in all its rows.

    An error is logged for a row that disagrees. A status such as "candidate" counts as empty.
    """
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
