"""Reading a lane table: with a lane in each row, as a matrix, or on a sheet for each measure.

Throughout, `to` are the rows that goods go to, and `origin` those that they come from.

They are a lane's two *ends*, and its *measures* are its cost, distance and time. In an array's
shape, *corner* is the axis of the low, most likely and high value. But the corner of a matrix is
its top left cell.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import FIELDS, case_columns
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.cells.amounts import AmountReader, is_amount, read_amounts
from fuzzyloc.inputs.cells.grid import Column, RawTable, as_text, filled
from fuzzyloc.inputs.cells.numbers import NumberReader
from fuzzyloc.inputs.cells.table import MessageLog, SourceTable, quoted
from fuzzyloc.inputs.columns.lanes import (
    LANE_ENDS,
    LANE_MEASURES,
    barred_headers,
    end_rank,
    match_lane_columns,
    measure_in_title,
)
from fuzzyloc.inputs.columns.statuses import leave_out_excluded
from fuzzyloc.inputs.lanes.measures import (
    Lanes,
    Measure,
    Measures,
    lanes_of,
    with_clock_times_in_minutes,
)
from fuzzyloc.inputs.nodes.row_index import UNKNOWN, RowIndex
from fuzzyloc.inputs.sheets.options import sheet_option
from fuzzyloc.inputs.tidying import is_remark, is_total, without_footer
from fuzzyloc.messages import Message, Option

_FROM = words.words("from origin origins source origen desde origine von origem")
_TO = words.words("to destination destinations dest destino hasta vers nach ziel destinazione")


class LaneTableReading(NamedTuple):
    """The result of reading a lane table, from all its sheets."""

    sheets: tuple[SourceTable, ...]  # with their messages
    lanes: Lanes | None  # None if a sheet has errors
    # The rows from sources to sites, where one table holds the lanes of both tiers.
    inbound_rows: SourceTable | None


class _SheetReading(NamedTuple):
    """The result of reading one sheet of a lane table. It has no measures if it has errors."""

    table: SourceTable
    measures: Measures
    inbound_rows: SourceTable | None = None


def read_lane_table(
    sheets: Sequence[SourceTable], to: RowIndex, origin: RowIndex, settings: Settings
) -> LaneTableReading:
    """Read the lanes between two tables, from one sheet or from several with a measure each."""
    tables, inbound_rows = [], None
    measures: Measures = {}
    for sheet in sheets:
        own = settings
        if len(sheets) > 1:  # an option that names a column is for the sheets that have it
            own = settings.changed(
                column={key: h for key, h in settings.column.items() if h in sheet.grid.columns}
            )
        table, more, rows = _read_sheet(sheet, to, origin, own)
        for measure in filter(measures.__contains__, more):
            table = table.with_message(
                Message.error(
                    "measure-given-twice",
                    "this and an earlier sheet both give the {measure}.",
                    "Call each sheet Costs, Distances or Times after what it holds, or choose one.",
                    measure=measure,
                )
            )
        tables.append(table)
        measures, inbound_rows = measures | more, inbound_rows or rows
    if any(table.errors for table in tables):
        return LaneTableReading(tuple(tables), None, inbound_rows)
    first, *further = tables
    log, lanes = MessageLog(first), None
    if further:
        measures = _priced_alike(first, log, measures, to, origin)
    if not log.has_errors:
        lanes = lanes_of(first.kind, log, measures)
        _note_missing_pairs(log, np.isinf(lanes.distance[0]), to, origin)
    return LaneTableReading((log.added_to(first), *further), lanes, inbound_rows)


def _read_sheet(
    table: SourceTable, to: RowIndex, origin: RowIndex, settings: Settings
) -> _SheetReading:
    """Read one sheet, as a matrix if its headers are ids and the user has named no column."""
    if not len(table.grid):
        error = Message.error(
            "no-lanes", "there are no rows under the header.", "Give a row for each pair."
        )
        return _SheetReading(table.with_message(error), {})
    named = any(
        key.lower().replace("-", "_").startswith(f"{table.kind}.") for key in settings.column
    )
    across = _headers_across(table.grid)
    is_matrix = not named and max(to.share(across), origin.share(across)) >= 0.5
    read = (_read_matrix if is_matrix else _read_rows)(table, to, origin, settings)
    if read.table.errors:
        return read._replace(measures={})
    log = MessageLog(read.table)
    for _, values in read.measures.values():
        _share_with_repeats(log, values, to)
        _share_with_repeats(log, values.swapaxes(1, 2), origin)
    return read._replace(table=log.added_to(read.table))


def _priced_alike(
    table: SourceTable, log: MessageLog, measures: Measures, to: RowIndex, origin: RowIndex
) -> Measures:
    """Return the measures of several sheets as one table would give them.

    A lane with no price cannot be used, and one with a price must have a length.
    """
    measures = {name: measures[name] for name in LANE_MEASURES if name in measures}
    priced = np.isfinite(next(iter(measures.values())).values[0])
    for _, values in measures.values():
        values[:, ~priced] = np.inf
    if table.kind == "costs" and "distance" in measures:
        title, distance = measures["distance"]
        sheet = table.grid.name.rpartition("[")[2].removesuffix("]")
        for i, j in np.argwhere(priced & np.isinf(distance[0]))[:5]:
            log.error(
                "pair-without-distance",
                "{to} and {origin} have a cost but no distance.",
                "Fill it in under {title}, or read one sheet alone, as in {option}.",
                to=to.describe(i),
                origin=origin.describe(j),
                title=quoted(title),
                option=sheet_option("costs", sheet),
            )
    return measures


def _share_with_repeats(log: MessageLog, values: Floats, end: RowIndex) -> None:
    """Copy the lanes of an id to the later rows that repeat it and have none of their own.

    `values` is changed in place. Its second axis is the rows of `end`.
    """
    repeats = [(row, first) for row, first in end.repeats() if np.isinf(values[0, row]).all()]
    for row, first in repeats:
        values[:, row] = values[:, first]
    if repeats:
        log.note(
            "repeats-share-lanes",
            "each {noun} with a repeated id has the costs of that id.",
            noun=end.noun,
        )


def _note_missing_pairs(log: MessageLog, missing: Mask, to: RowIndex, origin: RowIndex) -> None:
    """Say how many pairs the table leaves out."""
    if missing.any():
        i, j = np.unravel_index(missing.argmax(), missing.shape)
        log.note(
            "pairs-without-cost",
            "{pairs} with no cost cannot be used, such as {to} and {origin}.",
            pairs=counted(missing.sum(), "pair"),
            to=to.describe(i),
            origin=origin.describe(j),
        )


# A lane in each row


def _read_rows(
    table: SourceTable, to: RowIndex, origin: RowIndex, settings: Settings
) -> _SheetReading:
    """Read a table with a column for each end of a lane, and one or three for each measure."""
    to_field, origin_field = LANE_ENDS[table.kind]
    table = match_lane_columns(table, settings, {to_field: to.share, origin_field: origin.share})
    if table.errors or (table := _check_columns(table, origin)).errors:
        return _SheetReading(table, {})
    if barred_headers(table.grid, settings):  # a longer table may stand beside this one
        table = table.only(
            np.any([filled(table.grid.columns[h]) for h in table.columns.values()], axis=0)
        )
    table, _ = leave_out_excluded(_without_lane_footer(table, table.columns[to_field], to))
    table, inbound_rows = _split_off_inbound(table, to, origin)
    table = with_clock_times_in_minutes(table)
    log = MessageLog(table)
    i = _find_rows(log, table.grid.columns[table.columns[to_field]], to)
    j = _find_rows(log, table.grid.columns[table.columns[origin_field]], origin)
    numbers = NumberReader(table.grid, log, settings.decimal)
    amounts = {
        name: read_amounts(table, log, numbers, name, lenient=True)
        for name in LANE_MEASURES
        if name in table.columns
    }
    given = {name: own for name, own in amounts.items() if not own.absent.all()} or amounts
    if table.kind == "costs" and "cost" in given and "distance" in given:
        error = Message.error(
            "lane-without-distance",
            "{header} is empty for a lane that has a cost.",
            "Fill it in, or give {option} to read no distances.",
            header=table.columns["distance"],
            option=table.column_option("distance", ""),
        )
        lacking = given["distance"].absent & ~given["cost"].absent
        log.row_errors(lacking & (i >= 0) & (j >= 0), lambda _: error)
    # The first measure prices the lane, and a lane without a price cannot be used.
    priced, rows = ~next(iter(given.values())).absent, np.arange(len(table.grid))
    measures = {
        name: Measure(
            table.columns[name],
            _by_pair(table, log, (to, origin), (i, j), values, priced & ~absent, rows),
        )
        for name, (values, absent) in given.items()
    }
    empty = {column for name in amounts.keys() - given.keys() for column in case_columns(name)}
    shown = {name: header for name, header in table.shown_columns.items() if name not in empty}
    return _SheetReading(log.added_to(replace(table, shown_columns=shown)), measures, inbound_rows)


def _check_columns(table: SourceTable, origin: RowIndex) -> SourceTable:
    """Return the table, with an error if it lacks an end or has no measure."""
    to_field, origin_field = LANE_ENDS[table.kind]
    lacking = [end for end in (to_field, origin_field) if end not in table.columns]
    if not table.has_any(LANE_MEASURES):
        lacking.append("cost")
    if not lacking:
        return table
    return table.with_message(
        Message.error(
            "no-lane-column",
            "no column was found for the {lacking}.",
            "Give the columns {to}, {origin} and cost, or name them, as in {option}; or give "
            "a matrix "
            "with a row for each {to} and a column for each {origin}, headed by its id, such as "
            "{example}. The columns: {headers}.",
            lacking=" or the ".join(lacking),
            to=to_field,
            origin=origin_field,
            option=table.column_option(lacking[0]),
            example=quoted(origin.places.ids[0]),
            headers=table.name_headers(),
        )
    )


def _split_off_inbound(
    table: SourceTable, customers: RowIndex, sites: RowIndex
) -> tuple[SourceTable, SourceTable | None]:
    """Split a cost table into its outbound rows, and any inbound ones that end at a site."""
    if table.kind != "costs":
        return table, None
    log = MessageLog(table)
    arrives, leaves = (table.grid.columns[table.columns[end]] for end in LANE_ENDS["costs"])
    inbound = _lookup(log, leaves, sites) == UNKNOWN
    if not inbound.any() or inbound.all():
        return log.added_to(table), None
    inbound &= _lookup(log, arrives, customers) == UNKNOWN
    inbound &= _lookup(log, arrives, sites) != UNKNOWN
    if not inbound.any():
        return log.added_to(table), None
    grid = table.grid.only(inbound)
    ends = dict(zip(LANE_ENDS["costs"], LANE_ENDS["inbound_costs"], strict=True))
    columns = {
        ends.get(name, header): grid.columns[header] for name, header in table.columns.items()
    }
    rows = SourceTable.of(replace(grid, columns=columns, notes=()), "inbound_costs")
    return log.added_to(table).only(~inbound), rows


# A matrix


def _read_matrix(
    table: SourceTable, to: RowIndex, origin: RowIndex, settings: Settings
) -> _SheetReading:
    """Read a table with a row for each place at one end and a column for each at the other."""
    corner, log = next(iter(table.grid.columns)), MessageLog(table)
    rows_receive = _rows_receive(table, log, to, origin, settings)
    down, across = (to, origin) if rows_receive else (origin, to)
    table, values = _read_cells(log.added_to(table), down, across, settings)
    if not rows_receive and not table.errors:
        values = np.ascontiguousarray(values.swapaxes(1, 2))
    name, title = measure_in_title(table.grid, corner) or ("cost", corner)
    return _SheetReading(table, {name: Measure(title, values)})


def _headers_across(grid: RawTable) -> list[str]:
    """Return the headers that would be ids if the table were a matrix."""
    return list(grid.columns)[1:] or list(grid.columns)


def _rows_receive(
    table: SourceTable, log: MessageLog, to: RowIndex, origin: RowIndex, settings: Settings
) -> bool:
    """Return whether a matrix has the destinations in its rows, and the origins in its columns.

    Its ids decide, then the option `costs_rows`, then its top left cell. The default is True.
    """
    grid, corner = table.grid, next(iter(table.grid.columns))
    across, down = _headers_across(grid), grid.sample(corner)
    if grid.labelled_rows and max(to.share([corner]), origin.share([corner])):
        across, down = list(grid.columns), list(map(str, grid.rows))
    upright, sideways = origin.share(across) + to.share(down), to.share(across) + origin.share(down)
    if upright != sideways:
        return upright > sideways
    if settings.costs_rows and table.kind == "costs":
        return settings.costs_rows == "customers"
    by_corner = _corner_says(table.kind, corner)
    rows, columns = (origin, to) if by_corner is False else (to, origin)
    reading = f"the rows are read as the {rows.noun}s and the columns as the {columns.noun}s"
    if by_corner is not None:
        log.note(
            "matrix-by-corner",
            "{reading}, to go by the corner {corner}.",
            reading=reading,
            corner=quoted(corner),
        )
    else:
        log.note(
            "matrix-by-default",
            "{reading}.",
            "If the rows are where the goods come from, give {option}."
            if table.kind == "costs"
            else "If the rows are where the goods come from, head its corner From \\ To.",
            reading=reading,
            option=Option("costs_rows", "sites"),
        )
    return rows is to


def _corner_says(kind: str, corner: str) -> bool | None:
    """Return whether the top left cell makes the rows destinations; None if it does not say.

    In a corner such as `From / To` the first word is for the rows.
    """
    to, origin = LANE_ENDS[kind]
    for word in words.tokens(re.sub(r"[(\[].*?[)\]]", "", corner)):
        if word in _FROM or end_rank(kind, origin, word) == 0:
            return False
        if word in _TO or end_rank(kind, to, word) == 0:
            return True
    return None


def _read_cells(
    table: SourceTable, down: RowIndex, across: RowIndex, settings: Settings
) -> tuple[SourceTable, Floats]:
    """Return the matrix with its messages, and its values as corner (or 1) x down x across."""
    headers = np.array(list(table.grid.columns), object)
    found, key_column = across.find(headers)
    # A DataFrame may have the ids as its own labels, and then no column of them.
    has_id_column = found[0] == UNKNOWN or not table.grid.labelled_rows
    if has_id_column:
        table = _without_lane_footer(table, headers[0], down).marked_read(headers[:1])
    grid, log = table.grid, MessageLog(table)
    if key_column is not None:
        log.foreign_key(across.kind, key_column)
    i = _find_rows(
        log, grid.columns[headers[0]] if has_id_column else grid.rows.astype(float), down
    )
    if has_id_column:
        headers, found = headers[1:], found[1:]
    for header in headers[found == UNKNOWN]:
        if not is_total(header) and grid.mostly(header, is_amount):
            log.add(across.unknown_error(header).prefixed("in the header, "))
    j = found[found >= 0]
    reader = AmountReader(
        log, NumberReader(grid, log, settings.decimal), FIELDS["cost"], lenient=True
    )
    values, absent = reader.matrix(grid, headers[found >= 0].tolist())
    rows = np.repeat(np.arange(len(i)), len(j))
    values = _by_pair(
        table, log, (down, across), (i[rows], np.tile(j, len(i))), values, ~absent, rows
    )
    return log.added_to(table).marked_read(headers[found != UNKNOWN]), values


# From cells to pairs, in either form


def _without_lane_footer(table: SourceTable, header: str, end: RowIndex) -> SourceTable:
    """Return the table without the totals and remarks at its foot, whose key names no row."""
    grid = table.grid
    footer = np.zeros(len(grid), bool)
    for row in range(len(grid) - 1, 0, -1):
        total = any(is_total(grid.text(other, row)) for other in list(grid.columns)[:3])
        if end.share([grid.text(header, row)]) or not (total or is_remark(grid, row)):
            break
        footer[row] = True
    return without_footer(table, footer)


def _lookup(log: MessageLog, cells: Column, end: RowIndex) -> Ints:
    """Return the row of `end` that each cell names, and log any other column used as the key."""
    rows, key_column = end.find(cells)
    if key_column is not None:
        log.foreign_key(end.kind, key_column)
    return rows


def _find_rows(log: MessageLog, cells: Column, end: RowIndex) -> Ints:
    """Return the row that each cell names. Each unknown id is an error once, at its first row."""
    rows = _lookup(log, cells, end)
    unknown = rows == UNKNOWN
    unknown[unknown] = ~pd.Series(cells[unknown]).duplicated().to_numpy()
    log.row_errors(unknown, lambda row: end.unknown_error(as_text(cells[row])))
    return rows


def _by_pair(
    table: SourceTable,
    log: MessageLog,
    ends: tuple[RowIndex, RowIndex],
    pairs: tuple[Ints, Ints],
    values: Floats,
    given: Mask,
    rows: Ints,
) -> Floats:
    """Arrange the values as corner (or 1) x first end x second end, infinite where none is given.

    Args:
        table: The table that the values are from. If it has errors, the result is empty.
        log: Where an error goes for a pair that has two different values.
        ends: The rows at each end.
        pairs: Each value's row at each end, negative if it has none.
        values: Corner (or 1) x value.
        given: The values to use.
        rows: Each value's row of the table.
    """
    if log.has_errors:
        return np.empty(0)
    used = np.flatnonzero(given & (pairs[0] >= 0) & (pairs[1] >= 0))
    i, j = pairs[0][used], pairs[1][used]
    crisp = np.array_equal(values[0, used], values[-1, used])
    values = values[:1, used] if crisp else values[:, used]
    result = np.full((len(values), len(ends[0].places), len(ends[1].places)), np.inf)
    result[:, i, j] = values
    overwritten = np.flatnonzero((result[:, i, j] != values).any(axis=0))
    value_in = dict(zip(rows[used[overwritten]].tolist(), overwritten, strict=True))
    faulty = np.zeros(len(table.grid), bool)
    faulty[list(value_in)] = True

    def describe(row: int) -> Message:
        """Name the row's pair and its two values."""
        k = value_in[row]
        return Message.error(
            "pair-given-twice",
            "{one} and {other} cost {here} here and {there} further down.",
            "Give each pair once.",
            one=f"{ends[0].noun} {ends[0].places.ids[i[k]]}",
            other=f"{ends[1].noun} {ends[1].places.ids[j[k]]}",
            here="/".join(map(as_text, values[:, k])),
            there="/".join(map(as_text, result[:, i[k], j[k]])),
        )

    log.row_errors(faulty, describe)
    return result
