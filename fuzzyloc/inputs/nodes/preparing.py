"""The first stages of a table of places or demand: tidy it, add up its orders, match its columns.

After them each row is one customer, one source, or one size of one site, and each field has its
column. No cell has been read as a place or an amount yet.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

from fuzzyloc.domain.fields import TableName, case_columns
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.columns.matcher import ColumnMatcher, unread_numbers
from fuzzyloc.inputs.columns.nodes import match_node_columns
from fuzzyloc.inputs.columns.order_lines import match_order_columns
from fuzzyloc.inputs.columns.statuses import leave_out_excluded, match_include
from fuzzyloc.inputs.conventions import periodic_column
from fuzzyloc.inputs.nodes.sizes import share_site_cells
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.orders.summing import sum_orders
from fuzzyloc.inputs.tidying import footer_rows, gather_cases, without_footer
from fuzzyloc.messages import Message

# How many rows are looked at to show the columns of a table that is refused already.
_SAMPLE_ROWS = 2000


def tidy_rows(table: NodeTable, settings: Settings) -> NodeTable:
    """Return the table with what must be done to its rows before any are added up."""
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
        table = share_site_cells(table)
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
    """Return the columns that the top rows suggest. Refused order lines may be a million."""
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
