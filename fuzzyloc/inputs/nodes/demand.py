"""Demand in a table of its own, joined to the customers by id or name.

It takes two steps. `join_demand` finds each row's customer. Once it is known which customers stay,
`finish_demand` gives them their demand, since the busiest period is that of those who stay.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import stored_amounts
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.amounts import Amounts
from fuzzyloc.inputs.cells.grid import unique_headers
from fuzzyloc.inputs.cells.numbers import NumberReader
from fuzzyloc.inputs.cells.table import DROP_INCOMPLETE, MessageLog, listed, quoted
from fuzzyloc.inputs.nodes.finishing import demand_over_periods, note_unread_ends
from fuzzyloc.inputs.nodes.reading import no_demand_error, read_demand
from fuzzyloc.inputs.nodes.row_index import UNKNOWN, RowIndex, with_key_column
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.orders.grouping import first_lines
from fuzzyloc.inputs.orders.place_names import place_names
from fuzzyloc.messages import Message, Option


@dataclass(frozen=True, eq=False)
class DemandJoin:
    """A table of demand, and the customer that each of its rows belongs to.

    Attributes:
        table: The table of demand.
        owners: Each row's customer, or a negative number if the row is not used.
        values: Corner x row.
        lost: The most likely demand of each row that is left out as incomplete; NaN for none.
    """

    table: NodeTable
    owners: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    values: Floats = field(default_factory=lambda: np.empty((3, 0)))
    lost: Floats = field(default_factory=lambda: np.empty(0))


def join_demand(
    customers: NodeTable, table: NodeTable, settings: Settings
) -> tuple[NodeTable, DemandJoin]:
    """Match each row of demand to its customer.

    Return the customers, each with the sum of its rows as its demand, and the `DemandJoin`.
    """
    count = len(customers.grid)
    index = customers.index(
        Places(tuple(customers.written_ids), tuple(customers.written_names), customers.points)
    )
    table = table if table.errors else _with_key(table, index)
    join = DemandJoin(table)
    if not table.errors:
        owners, key_column = index.find(table.grid.columns[table.columns["id"]])
        customers = with_key_column(customers, key_column)
        join = _read_rows(table, owners, index, settings)
    return _with_demand(customers, _totals(join.owners, join.values, count)), join


def finish_demand(
    customers: NodeTable, join: DemandJoin, settings: Settings
) -> tuple[NodeTable, NodeTable]:
    """Return the customers with their final demand and current sites, and the table of demand."""
    table, owners = join.table, join.owners
    if settings.sum_by == "place":
        customers, first = _merged_by_place(customers)
        owners = np.where(owners >= 0, first[owners.clip(0)], owners)
    wants_sites = "current_site" not in {*customers.columns, *customers.named}
    if wants_sites and (header := table.columns.get("current_site")):
        # The rows are written in rising order of demand, so each customer keeps its largest.
        rows = np.argsort(join.values[MODE])
        rows = rows[owners[rows] >= 0]
        sites = np.full(len(customers.grid), "", object)
        sites[owners[rows]] = np.array(table.grid.texts(header), object)[rows]
        title = unique_headers([*customers.grid.columns, header])[-1]
        customers = customers.with_cells({title: sites}).with_field("current_site", title)
        customers = replace(customers, served_as_ordered=True)
    used = (owners >= 0) & customers.complete[owners.clip(0)]
    table, values = demand_over_periods(
        table, join.values[:, used], table.grid.rows[used], owners[used]
    )
    return _with_demand(customers, _totals(owners[used], values, len(customers.grid))), table


def _with_key(table: NodeTable, customers: RowIndex) -> NodeTable:
    """Return the table with the column that names the customers as its id, or with an error."""
    grid = table.grid
    labels = [table.columns[name] for name in ("id", "name") if name in table.columns]
    headers = labels[:1] if table.named.get("id") else dict.fromkeys(labels + table.free_headers)
    shares = {header: customers.share(grid.sample(header)) for header in headers}

    def may_be_key(header: str) -> bool:
        """Accept a column of bare numbers only if its header suggests a key: they fit any ids."""
        called_so = header in labels or has(header, words.CUSTOMER | words.THING | words.POSTCODE)
        return called_so or not grid.mostly(header, str.isdigit)

    def merit(header: str) -> tuple[bool, bool, bool, float]:
        return shares[header] > 0.5, has(header, words.CUSTOMER), header in labels, shares[header]

    candidates = [header for header in headers if shares[header] and may_be_key(header)] or labels[
        :1
    ]
    if not candidates:
        return table.with_message(
            Message.error(
                "no-customer-column",
                "no column holds the customers' ids or names, such as {example}.",
                "Add one. The columns: {headers}.",
                example=quoted(customers.places.ids[0]),
                headers=table.name_headers(),
            )
        )
    key = max(candidates, key=merit)
    return replace(table.with_field("id", key), labels=grid.texts(key)).with_shown_columns()


def _read_rows(
    table: NodeTable, owners: Ints, customers: RowIndex, settings: Settings
) -> DemandJoin:
    """Read the rows' demand. A row with no customer or no demand is refused, or left out."""
    log = MessageLog(table)
    (values, absent), period = read_demand(
        table, log, NumberReader(table.grid, log, settings.decimal), settings
    )
    unknown, lost = owners == UNKNOWN, np.empty(0)

    def unknown_error(row: int) -> Message:
        """Say that the row names no customer, and that it can be left out."""
        error = customers.unknown_error(table.labels[row])
        return Message.error(
            "demand-of-no-customer",
            "{finding}",
            "{advice} Or {drop}.",
            finding=error.finding,
            advice=error.advice,
            drop=DROP_INCOMPLETE,
        )

    if settings.drop_incomplete and (faulty := unknown | absent).any():
        lost = values[MODE, faulty]
        log.note(
            "demand-rows-left-out",
            "left out, for want of a customer or a demand: {rows}.",
            rows=table.name_rows(faulty, 100),
        )
    else:
        log.row_errors(unknown, unknown_error)
        log.row_errors(absent & ~unknown, partial(no_demand_error, table, True))
    owners = np.where(absent, UNKNOWN, owners)
    _note_rows_per_customer(
        log, np.bincount(owners[owners >= 0], minlength=len(customers.places)), customers.places
    )
    note_unread_ends(table, log)
    return DemandJoin(log.added_to(replace(table, period=period)), owners, values, lost)


def _note_rows_per_customer(log: MessageLog, counts: Ints, customers: Places) -> None:
    """Say which customers have several rows, and which have none."""
    if (counts > 1).any():
        example = int(counts.argmax())
        log.note(
            "demand-rows-added",
            "the rows of one customer are added up, such as the {count:,} of {customer}.",
            count=counts[example],
            customer=customers.label(example),
        )
    if len(missing := np.flatnonzero(counts == 0)):
        log.caveat(
            "customers-without-demand",
            "there is no row, and so no demand, for {count}: {names}.",
            count=counted(len(missing), "customer"),
            names=listed(map(customers.label, missing[:5]), 5, len(missing)),
        )


def _merged_by_place(customers: NodeTable) -> tuple[NodeTable, Ints]:
    """Merge the customers that share a point into one, which is named after the place.

    Return the table, in which only the first row at each point is still `complete`, and for each
    row the row that it is merged into.
    """
    points, kept = customers.points, customers.complete
    by_cells = place_names(customers.grid, customers.columns)
    names = by_cells.written() if by_cells else [f"{y:g}, {x:g}" for x, y in points.tolist()]
    codes = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    rows, merged = np.arange(len(points)), kept & (codes >= 0)
    first = rows.copy()
    if merged.any():
        first[merged] = rows[merged][first_lines(codes[merged])[codes[merged]]]
    left = kept & (first == rows)
    note = Message.note(
        "customers-summed",
        "{customers} summed to {places}.",
        customers=counted(kept.sum(), "customer"),
        places=counted(left.sum(), "place"),
    )
    customers = _with_caveats_on_lost_amounts(customers.with_message(note), first)
    return replace(customers, complete=left, written_ids=names, written_names=names), first


def _with_caveats_on_lost_amounts(customers: NodeTable, first: Ints) -> NodeTable:
    """Tell of each amount, such as a distance limit, in which merged customers differ.

    `first` has for each row the row that it is merged into, whose amounts are the ones kept.
    """
    for amount in stored_amounts("customers"):
        if amount.name == "demand" or not (header := customers.columns.get(amount.name)):
            continue
        values, absent = customers.amounts[amount.name]
        values = np.where(absent, amount.default, values)
        if places := len(np.unique(first[(values != values[:, first]).any(axis=0)])):
            caveat = Message.caveat(
                "first-value-taken",
                "{header} has several values for {places}. That of the first customer is taken.",
                "Give them the same value, or leave out {option}.",
                header=header,
                places=counted(places, "place"),
                option=Option("sum_by", "place"),
            )
            customers = customers.with_message(caveat)
    return customers


def _totals(owners: Ints, values: Floats, count: int) -> Floats:
    """Return each customer's total, as corner x customer. `owners` has each row's customer."""
    totals, used = np.zeros((3, count)), owners >= 0
    np.add.at(totals.T, owners[used], values[:, used].T)
    return totals


def _with_demand(customers: NodeTable, demand: Floats) -> NodeTable:
    """Return the customers with this demand, which none of them lacks."""
    amounts = Amounts(demand, np.zeros(demand.shape[1], bool))
    return replace(customers, amounts={**customers.amounts, "demand": amounts})
