"""Adding a table's order lines up to one row a customer.

The new table has the cells of each customer's first line, and the mean of a period as its demand.
The later stages read it like any other. Its low and high demand depend on which customers stay in
the study, so they are worked out later by the `Ledger`, which keeps each customer's total in
each period. In an array's shape, *corner* is the axis of the low, most likely and high value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.fields import stored_amounts
from fuzzyloc.domain.instance import History
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import amount, counted
from fuzzyloc.inputs.cells.grid import Column, RawTable, unique_headers
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, Table
from fuzzyloc.inputs.columns.order_lines import OrderColumns, names_customers
from fuzzyloc.inputs.orders.grouping import (
    LineGroups,
    fill_from_orders,
    first_lines,
    group_lines,
    main_lines,
)
from fuzzyloc.inputs.orders.lines import OrderLines, read_lines
from fuzzyloc.inputs.orders.periods import ENOUGH_OF_A_PERIOD, Periods
from fuzzyloc.inputs.orders.place_names import PlaceNames, place_names
from fuzzyloc.inputs.tidying import footer_note, footer_rows
from fuzzyloc.messages import Level, Message, Option, Phrase


@dataclass(frozen=True, eq=False)
class SummedOrders:
    """What later stages need to know about order lines that have been added up.

    A customer is known by the row number of its first line.

    Attributes:
        settled: The headers of the summed table's fields, with "" for a field that has none.
        used_up: The headers of the order, the product and the date, which that table lacks.
        ledger: What each customer took in each period.
        place_names: What to call the customers as candidate sites; None if their names will do.
    """

    settled: Mapping[str, str]
    used_up: Mapping[str, str]
    ledger: Ledger
    place_names: PlaceNames | None


def sum_orders(
    table: Table, order_columns: OrderColumns, settings: Settings
) -> tuple[Table, SummedOrders | None]:
    """Return the table with one row a customer, and the `SummedOrders` that describes the sums.

    An ordinary table comes back with its rows as they were, and None. So does one with errors.
    """
    whole = SourceTable(table.kind, table.grid)
    periods = {header: header for header in order_columns.periods}
    footer = footer_rows(whole.grid, {**order_columns.fields, **periods})
    body = fill_from_orders(whole.only(~footer) if footer.any() else whole, order_columns)
    log = MessageLog(body)
    groups = group_lines(body, log, order_columns, settings)
    if groups is None:
        return log.added_to(table), None
    if footer.any():
        log.add(footer_note(whole, footer))
    log.extend(order_columns.errors)
    lines = None if log.has_errors else read_lines(body, log, order_columns, settings)
    if lines is None:
        return log.added_to(table), None
    sums = _add_up(groups, lines)
    used_up = _used_up_fields(order_columns, lines)
    spent = _spent_headers(order_columns, groups, lines, used_up)
    grid, settled = _row_for_each_group(body.grid, log, order_columns, groups, lines, sums, spent)
    grid, labels, names = _label_rows(grid, log, order_columns, groups, body.grid.columns)
    settled = dict.fromkeys(("order", "date", "product"), "") | settled | labels
    if order_columns.of_orders and "sites.status" not in settings.column:
        settled["status"] = ""  # an order that is open or closed says nothing of a site there
    summed = replace(table, grid=grid).marked_read(spent)
    for note in _summary(summed, order_columns, groups, sums):
        summed = summed.with_message(note)
    has_range = bool(lines.ends) or settings.demand_spread is not None
    ledger = Ledger(grid.rows, sums.by_period, lines.periods, sums.triangles, has_range)
    return log.added_to(summed), SummedOrders(settled, used_up, ledger, names)


class _Sums(NamedTuple):
    """The quantities of each group of lines."""

    by_period: sparse.csr_array  # group x period, most likely
    mean: Floats  # of a period, most likely
    triangles: Floats | None  # corner x group, if the cells hold triangles of their own
    negative: Mask  # the groups that returned more than they ordered, and so have no demand


def _add_up(groups: LineGroups, lines: OrderLines) -> _Sums:
    """Return the sums of each group's lines."""
    by_corner = [_by_period(groups.codes, lines, corner) for corner in lines.quantities]
    means = np.array([lines.means(matrix) for matrix in by_corner])
    mode = len(means) // 2
    negative, means = means[mode] < -1e-9, means.clip(0)
    by_period = sparse.csr_array(sparse.diags_array((~negative).astype(float)) @ by_corner[mode])
    triangles = np.sort(means, axis=0) if len(means) == 3 else None
    return _Sums(by_period, means[mode], triangles, negative)


def _by_period(codes: Ints, lines: OrderLines, quantities: Floats) -> sparse.csr_array:
    """Return the sums as group x period. It is sparse, since most order in few of the weeks."""
    kept, periods = lines.period_of >= 0, lines.periods
    where = np.broadcast_to(codes, kept.shape)[kept], lines.period_of[kept]
    shape = codes.max() + 1, len(periods.labels) if periods else 1
    sums = sparse.coo_array((quantities[kept], where), shape)
    # Adding up in a small table is quicker than sorting the lines.
    matrix = sparse.csr_array(sums.toarray() if shape[0] * shape[1] < kept.size else sums)
    return matrix * (periods.scale if periods else 1)


def _used_up_fields(order_columns: OrderColumns, lines: OrderLines) -> dict[str, str]:
    """Return the headers of the order, the product and the date, where the lines have them."""
    fields = order_columns.fields
    used_up = {name: fields[name] for name in ("order", "product") if name in fields}
    if lines.periods and order_columns.when.headers:
        used_up["date"] = order_columns.when.headers[-1]
    return used_up


def _spent_headers(
    order_columns: OrderColumns, groups: LineGroups, lines: OrderLines, used_up: Mapping[str, str]
) -> set[str]:
    """Return the columns that served to add the lines up, and say nothing of a whole group."""
    spent = {*used_up.values(), *order_columns.periods, *lines.return_marks}
    if lines.periods:
        spent.update(order_columns.when.headers)
    if groups.by == "place":
        spent |= set(groups.labels.values()) - set(order_columns.place)
    return spent


def _row_for_each_group(
    grid: RawTable,
    log: MessageLog,
    order_columns: OrderColumns,
    groups: LineGroups,
    lines: OrderLines,
    sums: _Sums,
    spent: set[str],
) -> tuple[RawTable, dict[str, str]]:
    """Return the summed rows, and the headers of their demand and current site."""
    fields, periods = order_columns.fields, order_columns.periods
    first = first_lines(groups.codes)
    of_first, of_placed = grid.only(first).columns, grid.only(groups.placed[first]).columns
    cells = {
        header: (of_placed if header in order_columns.place else of_first)[header]
        for header in grid.columns
        if header not in spent
    }
    title = f"{periods[0]} to {periods[-1]}" if periods else "number of lines"
    settled = {"demand": fields.get("demand") or unique_headers([*grid.columns, title])[-1]}
    cells[settled["demand"]] = sums.mean
    for end, values in lines.ends.items():
        settled[end] = fields[end]
        if periods:  # beside a column for each period, it is one period's already
            summed = np.asarray(np.bincount(groups.codes, values), float)
        else:
            summed = lines.means(_by_period(groups.codes, lines, values[np.newaxis])).clip(0)
            summed = np.where(np.isclose(summed, sums.mean, rtol=1e-12, atol=0), sums.mean, summed)
        cells[fields[end]] = summed * ~sums.negative
    if (header := fields.get("current_site")) and groups.by != "none":
        cells[header] = _main_cells(grid, log, header, groups, lines, _several_sites)
        settled["current_site"] = header
    if groups.by != "none":
        for header in _headers_of_own_amounts(cells, order_columns):
            cells[header] = _main_cells(grid, log, header, groups, lines, _several_values)
    return replace(grid, columns=cells, rows=grid.rows[first], labelled_rows=False), settled


def _main_cells(
    grid: RawTable,
    log: MessageLog,
    header: str,
    groups: LineGroups,
    lines: OrderLines,
    disagreement: Callable[[str, str], Message],
) -> Column:
    """Return, for each group, the filled cell of this column that goes with most of its demand.

    If some groups have several, `disagreement` words that from the header and their number.
    """
    chosen, mixed = main_lines(grid, header, groups.codes, lines.quantities.sum(axis=(0, 1)))
    if mixed:
        log.add(disagreement(header, counted(mixed, groups.by)))
    return grid.only(chosen).columns[header]


def _several_sites(header: str, groups: str) -> Message:
    """Say that some groups were shipped to from several sites."""
    return Message(
        "main-site-taken",
        "{header} names several sites for {groups}. The one that shipped most is taken.",
        level=Level.BACKGROUND,
        header=header,
        groups=groups,
    )


def _several_values(header: str, groups: str) -> Message:
    """Say that the lines of some groups disagree on an amount of the customer itself."""
    return Message.caveat(
        "main-value-taken",
        "{header} has several values for {groups}. The one with most demand is taken.",
        "Give each the same value on all its lines.",
        header=header,
        groups=groups,
    )


def _headers_of_own_amounts(headers: Iterable[str], order_columns: OrderColumns) -> list[str]:
    """Return the columns with an amount of the customer itself, such as its distance limit."""
    fields = [field for field in stored_amounts("customers") if field.name != "demand"]
    named = {order_columns.named.get(column) for field in fields for column in field.columns}
    return [
        header
        for header in headers
        if header in named or any(field.header_rank(header) is not None for field in fields)
    ]


def _label_rows(
    grid: RawTable,
    log: MessageLog,
    order_columns: OrderColumns,
    groups: LineGroups,
    headers_in_file: Iterable[str],
) -> tuple[RawTable, dict[str, str], PlaceNames | None]:
    """Return the summed rows with an id each, the headers of id and name, and names for sites."""
    if groups.by == "none":
        return grid, {}, None
    names = place_names(grid, order_columns.fields)
    if groups.by == "place":
        assert names is not None
        header = unique_headers([*headers_in_file, *grid.columns, "place"])[-1]
        grid = grid.with_columns({header: np.array(names.written(), object)})
        return grid, {"id": header, "name": header}, names
    labels = list(groups.labels.values())
    ids, own_names = grid.texts(labels[0]), grid.texts(labels[-1])
    if not all(ids):  # lines with no customer's id go by the name, or else by the place
        ids = [text or name for text, name in zip(ids, own_names, strict=True)]
        if names and not all(ids):
            log.note(
                "lines-without-customer",
                "the lines that name no customer are kept, and added up by place.",
            )
            ids = [text or place for text, place in zip(ids, names.written(), strict=True)]
        grid = grid.with_columns({labels[0]: np.array(ids, object)})
    are_people = order_columns.of_buyers(summed=True) or any(map(names_customers, labels))
    return grid, {"id": labels[0], "name": labels[-1]}, names if are_people else None


def _summary(
    summed: SourceTable, order_columns: OrderColumns, groups: LineGroups, sums: _Sums
) -> Iterator[Message]:
    """Yield the notes that say what was added up, and which rows came to nothing."""
    if periods := order_columns.periods:
        yield Message.note(
            "period-columns",
            "the {count} columns {first} to {last} are demand.",
            count=len(periods),
            first=periods[0],
            last=periods[-1],
        )
    if groups.by != "none":
        ways = [Option("sum_by", "none")]
        if order_columns.place and groups.labels:
            ways.insert(0, Option("sum_by", "place" if groups.by == "customer" else "customer"))
        by_both = groups.by == "customer" and order_columns.place
        yield Message.note(
            "lines-summed",
            "{lines} summed to {rows}, one for each {group}.",
            "{ways} changes that.",
            lines=counted(len(groups.codes), "line"),
            rows=counted(len(summed.grid), "row"),
            group="customer and place" if by_both else groups.by,
            ways=Phrase.joining(ways, " or "),
        )
    if sums.negative.any():
        yield Message.note(
            "more-returned-than-ordered",
            "more came back than was ordered in {rows}: no demand.",
            rows=summed.name_rows(sums.negative),
        )
    if (idle := (sums.mean == 0) & ~sums.negative).any():
        yield Message.note(
            "nothing-ordered",
            "nothing is ordered, in the periods that count, in {rows}.",
            rows=summed.name_rows(idle, 3),
        )


# What the summed table remembers of its lines


class PeriodDemand(NamedTuple):
    """The demand that an order history gives, with its period and its caveats."""

    # Corner x customer. None if the table's own values stand.
    values: Floats | None
    period: str = ""
    history: History | None = None
    caveats: tuple[Message, ...] = ()


@dataclass(frozen=True, eq=False)
class Ledger:
    """Each customer's total in each period, from which its low and high demand are worked out."""

    # The number of each customer's first line, by which the table's reader knows it.
    rows: Ints
    amounts: sparse.csr_array
    periods: Periods | None
    # Corner x customer, if the cells hold triangles of their own.
    written: Floats | None
    # Whether the user has given the low and high values, as columns or as a spread.
    has_range: bool

    def demand(self, rows: Ints, owners: Ints | None = None) -> PeriodDemand:
        """Return the demand of the customers that the study keeps, given by their rows' numbers.

        `owners` gives each row's customer, where several rows may belong to one. A demand that is
        worked out from the periods then goes wholly to that customer's first row.
        """
        chosen = pd.Index(self.rows).get_indexer(pd.Index(rows))
        values = None if self.written is None else self.written[:, chosen]
        if (periods := self.periods) is None:
            return PeriodDemand(values)
        counted, totals = periods.counted, self.amounts[chosen].sum(axis=0)
        derived = counted.sum() > 1 and values is None and not self.has_range and len(chosen) > 0
        if derived:
            _, first, owner = np.unique(
                rows if owners is None else owners, return_index=True, return_inverse=True
            )
            merge = sparse.csr_array(
                (np.ones(len(rows)), (owner, chosen)), (len(first), len(self.rows))
            )
            values = np.zeros((3, len(rows)))
            values[:, first] = _triangles(sparse.csr_array(merge @ self.amounts)[:, counted])
        history = History(periods.labels, tuple(totals.tolist()), tuple(counted.tolist()))
        return PeriodDemand(
            values, periods.name, history, (_caveat(periods, totals[counted], derived),)
        )


def _triangles(amounts: sparse.csr_array) -> Floats:
    """Return low, most likely and high demand as corner x customer, from customer x period.

    The most likely value is the mean. Adding up each customer's own peak would give a total that no
    period ever had. So every customer moves the same fraction of the way from its mean to its own
    peak, until the total is that of the busiest period. The low value is found likewise.
    """
    mean, totals = (amounts.sum(axis=1) / amounts.shape[1]).clip(0), amounts.sum(axis=0)
    # A period of returns alone is one of no demand.
    least = np.maximum(amounts.min(axis=1).toarray().ravel(), 0)
    greatest = amounts.max(axis=1).toarray().ravel()

    def towards(own: Floats, total: float) -> Floats:
        """Move every mean towards its own extreme, until they add up to `total`."""
        room = (own - mean).sum()
        fraction = np.clip((total - mean.sum()) / room, 0, 1) if room else 0
        return mean + fraction * (own - mean)

    low, high = towards(least, totals.min()), towards(greatest, totals.max())
    return np.array([np.clip(low, 0, mean), mean, np.maximum(high, mean)])


def _caveat(periods: Periods, totals: Floats, derived: bool) -> Message:
    """Return the caveat that says what period the demand is for.

    `derived` says that the low and high values were worked out from the history.
    """
    name, unit = periods.name, periods.unit or periods.name
    labels = [label for label in periods.labels if label not in periods.left_out]
    if len(labels) > 1:
        source = f"the mean of {len(labels):,} {unit}s, {labels[0]} to {labels[-1]}"
    else:
        source = f"the total of {labels[0]}"
    only_a_part = periods.scale == 1 and 0 < periods.covered < ENOUGH_OF_A_PERIOD
    if periods.scale != 1:
        source += f", scaled to a {name}"
    elif only_a_part:
        source += f", which is only {periods.covered:.0%} of a {name}"
    details = ""
    if derived and np.isclose(totals.min(), totals.max(), rtol=1e-9, atol=0):
        details = f" Every {unit} has the same total, so the three cases are alike."
    elif derived:
        low, high = (
            f"{labels[n]}, {amount(totals[n])}" for n in (totals.argmin(), totals.argmax())
        )
        details = (
            f" The low case is the quietest {unit} ({low}) and the high case the busiest ({high})."
        )
    if periods.left_out:
        details += f" Left out as incomplete: {' and '.join(periods.left_out)}."
    return Message(
        "demand-period",
        "Demand is per {name}: {source}.{details} Capacities and fixed costs are read per {name} "
        "too.",
        level=Level.CAVEAT if only_a_part else Level.BACKGROUND,
        name=name,
        source=source,
        details=details,
    )
