"""Reading a matched table's places and amounts, and finding the rows that lack one.

These stages go on past an error, so that the user hears of all the faults at once.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import COORDINATES, FIELDS, PLACE_FIELDS, Field, Unit, fields_of
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import tokens
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE, Triangular
from fuzzyloc.inputs.cells.amounts import Amounts, read_amounts
from fuzzyloc.inputs.cells.grid import RawTable, not_given
from fuzzyloc.inputs.cells.numbers import NumberReader
from fuzzyloc.inputs.cells.table import DROP_INCOMPLETE, MessageLog, SourceTable, quoted
from fuzzyloc.inputs.columns.statuses import read_statuses
from fuzzyloc.inputs.conventions import periodic_column, periodic_demand
from fuzzyloc.inputs.nodes.locations import Locations, place_from
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.places.locating import locate
from fuzzyloc.messages import Level, Message, Option

# The kilograms in each unit of mass that a header may name.
_KG_IN = {
    **dict.fromkeys(("g", "gram", "grams"), 0.001),
    **dict.fromkeys(("lb", "lbs"), 0.45359237),
    **dict.fromkeys(("kg", "kgs"), 1.0),
    **dict.fromkeys(("t", "tonne", "tonnes", "tons"), 1000.0),
}


def read_places(
    table: NodeTable,
    settings: Settings,
    *,
    needed: bool,
    locations: Locations | None,
    near: Floats | None = None,
    beside: RawTable | None = None,
) -> NodeTable:
    """Return the table with its ids, names and places. One that has errors is left unread.

    The keywords but `locations` are those of `locate`.
    """
    if locations is not None and table.kind not in locations.joins:
        locations = None
    if needed and not table.has_any(PLACE_FIELDS):
        if _is_square_matrix(table.grid):
            table = table.with_message(
                Message.error(
                    "matrix-given-as-places",
                    "this is a matrix of costs between places.",
                    "Give it with {option}, beside a table of the customers with the columns "
                    "id and demand.",
                    option=Option("costs"),
                )
            )
        if table.kind == "sources" and locations is None:
            table = table.with_message(
                Message.error(
                    "sources-without-places",
                    "no places were found.",
                    "Give the columns lat and lon, or a town or a postcode; or give the lanes with "
                    "{option}. The columns: {headers}.",
                    option=Option("inbound_costs"),
                    headers=table.name_headers(),
                )
            )
    if table.errors:
        return table
    if locations is not None:
        table, placement = place_from(locations, table.with_labels())
    else:
        table, placement = locate(
            table.with_labels(), settings, needed=needed, near=near, beside=beside
        )
    return replace(table, placement=placement, is_located=True)


def read_row_amounts(
    table: NodeTable, settings: Settings, beside: RawTable | None = None
) -> NodeTable:
    """Return the table with every numeric field of its kind read. `beside` is as for `locate`."""
    log = MessageLog(table)
    numbers = NumberReader(table.grid, log, settings.decimal, beside)
    fields = (*fields_of(table.kind), *(fields_of("sites") if table.as_sites else ()))
    amounts, period = {}, table.period
    for field in fields:
        if field.name == "demand":
            amounts["demand"], period = read_demand(table, log, numbers, settings)
        elif field.is_amount:
            amounts[field.name] = _read_field(table, log, numbers, field, settings)
    return log.added_to(replace(table, amounts=amounts, period=period))


def read_demand(
    table: NodeTable, log: MessageLog, numbers: NumberReader, settings: Settings
) -> tuple[Amounts, str]:
    """Return each row's demand, and the period that it is for if the cells settle that."""
    header = table.columns.get("demand")
    if header is None or header != periodic_column(table.grid):
        return read_amounts(table, log, numbers, "demand", lenient=True), table.period
    period = settings.period or "year"
    values = periodic_demand(table.grid, log, header, period)
    return Amounts(np.tile(values, (3, 1)), np.isnan(values)), period


def read_site_statuses(table: NodeTable) -> NodeTable:
    """Return the table with each row's status as a site, if its rows are sites."""
    if not table.holds_sites:
        return table
    table, status, open_today = read_statuses(table)
    return replace(table, status=status, open_today=open_today)


def find_complete_rows(
    table: NodeTable, settings: Settings, *, needs_place: bool, lost_demand: Floats | None = None
) -> NodeTable:
    """Set the table's `complete` mask. A row with no place or no demand is an error.

    With the option `drop_incomplete` it is left out instead, and accounted for. `lost_demand` is
    that of each row that a table of demand has left out already.
    """
    log, unplaced = MessageLog(table), table.placement.absent
    none = np.zeros_like(unplaced)
    demand = table.amounts.get("demand")
    no_demand = demand.absent if demand and "demand" in table.columns else none
    if not needs_place:
        if unplaced.any() and (_place_headers(table) or table.placement.reasons):
            log.note(
                "not-on-the-map",
                "not on the map, for want of a place: {rows}.",
                rows=table.name_rows(unplaced),
            )
        unplaced = none
    dropped = unplaced | no_demand
    if not settings.drop_incomplete or dropped.all():
        may_drop = not dropped.all()
        log.row_errors(unplaced, partial(_unplaced_error, table, may_drop))
        log.row_errors(no_demand, partial(no_demand_error, table, may_drop))
        return log.added_to(replace(table, complete=~none))
    for rows, what in ((unplaced, "place"), (no_demand & ~unplaced, "demand")):
        if rows.any():
            log.note(
                "incomplete-rows",
                "{count} with no {what} left out: {rows}.",
                count=counted(rows.sum(), "row"),
                what=what,
                rows=table.name_rows(rows, 100),
            )
    lost_demand = np.empty(0) if lost_demand is None else lost_demand
    if demand is not None and (dropped.any() or len(lost_demand)):
        values = np.where(demand.absent & ~no_demand, FIELDS["demand"].default, demand.values[MODE])
        log.add(
            _left_out_warning(
                _share_of_demand(np.append(values[dropped], lost_demand), values[~dropped])
            )
        )
    elif dropped.any():
        log.add(_left_out_warning(f"{dropped.sum():,} of {len(dropped):,} {table.kind}."))
    return log.added_to(replace(table, complete=~dropped))


def no_demand_error(table: SourceTable, may_drop: bool, row: int) -> Message:
    """Return the error for a row whose demand is not given."""
    return _empty_cell_error(table, [table.columns["demand"]], "demand", may_drop, row)


def _read_field(
    table: NodeTable, log: MessageLog, numbers: NumberReader, field: Field, settings: Settings
) -> Amounts:
    """Read one amount. A cell such as n/a is empty, unless nothing could stand in for it."""
    lenient = not field.essential or option_value(table, field, settings) is not None
    amounts = read_amounts(table, log, numbers, field.name, lenient=lenient)
    if field.stored and not field.is_triangle and (header := table.columns.get(field.name)):
        log.row_errors(
            amounts.values[0] < amounts.values[2],
            lambda row: Message.error(
                "range-for-one-number",
                "{header} {cell} is a range.",
                "Give one number.",
                header=header,
                cell=quoted(table.grid.text(header, row)),
            ),
        )
    if field.unit is Unit.KG_PER_UNIT and field.name in table.columns:
        amounts = _in_kilograms(amounts, table.columns[field.name], log)
    return amounts


def _in_kilograms(amounts: Amounts, header: str, log: MessageLog) -> Amounts:
    """Convert masses whose header names another unit, and say so.

    A unit after "per" is that of the goods, as in "kg CO2 per tonne", and converts nothing.
    """
    found = tokens(header.replace("/", " per "))
    pairs = zip(("", *found), found, strict=False)
    unit = next((word for before, word in pairs if word in _KG_IN and before != "per"), "kg")
    if _KG_IN[unit] == 1:
        return amounts
    log.caveat(
        "mass-converted",
        "{header} is read as {unit} for each unit, and multiplied by {factor:,g} to give kg.",
        "If it is in kg already, take the unit out of its header.",
        header=quoted(header),
        unit=unit,
        factor=_KG_IN[unit],
    )
    return amounts._replace(values=amounts.values * _KG_IN[unit])


def option_value(table: SourceTable, field: Field, settings: Settings) -> Triangular | None:
    """Return the value of the option named like a field, such as `capacity`, or None.

    Such options apply to sites, and never to sources.
    """
    return getattr(settings, field.name) if field.has_option and table.kind != "sources" else None


def _is_square_matrix(grid: RawTable) -> bool:
    """Return whether the headers after the first are the cells of the first column."""
    first, *others = grid.columns or [""]
    return len(grid) == len(others) > 1 and set(others) == set(grid.texts(first))


def _place_headers(table: SourceTable) -> list[str]:
    """Return the columns that could place a row, the most exact first."""
    names = (*COORDINATES, "town", "postcode", "state")
    return list(dict.fromkeys(table.columns[name] for name in names if name in table.columns))


def _unplaced_error(table: NodeTable, may_drop: bool, row: int) -> Message:
    """Return the error for a row whose place is empty, or was not found."""
    if (reason := table.placement.reasons.get(row)) is None:
        return _empty_cell_error(table, _place_headers(table), "place", may_drop, row)
    return Message.error(
        "place-not-found",
        "{finding}",
        "{remedy}; or {drop}." if may_drop else "{remedy}.",
        finding=reason.finding,
        remedy=reason.remedy,
        drop=DROP_INCOMPLETE,
    )


def _empty_cell_error(
    table: SourceTable, headers: list[str], what: str, may_drop: bool, row: int
) -> Message:
    """Return the error for the first of these columns that a row leaves empty."""
    cells = {header: table.grid.text(header, row) for header in headers}
    header = next((header for header in cells if not_given(cells[header])), headers[0])
    return Message.error(
        "cell-is-empty",
        "{header} holds {cell}, which is no {what}." if cells[header] else "{header} is empty.",
        "Fill it in, or {drop}." if may_drop else "Fill it in.",
        header=header,
        cell=quoted(cells[header]),
        what=what,
        drop=DROP_INCOMPLETE,
    )


def _left_out_warning(what: str) -> Message:
    """Return the warning that `drop_incomplete` has left something out of the study."""
    return Message(
        "rows-left-out",
        "{option} left out {what}",
        level=Level.WARNING,
        for_reader="for lack of data, the study leaves out {what}",
        option=Option("drop_incomplete"),
        what=what,
    )


def _share_of_demand(dropped: Floats, kept: Floats) -> str:
    """Return how many customers are left out and with what demand, as the end of a sentence."""
    unknown, lost = int(np.isnan(dropped).sum()), float(np.nansum(dropped))
    whole = lost + float(np.nansum(kept))
    share = 100 * lost / whole if whole else 0.0
    text = f"{len(dropped):,} of {len(dropped) + len(kept):,} customers"
    if unknown == len(dropped):
        return f"{text}, whose demand is not given: 0% of the demand that is."
    percent = f"{share:.1f}".removesuffix(".0") if 0.05 <= share < 99.95 else f"{share:.6g}"
    text += f", with {percent}% of the demand ({lost:,.10g} of {whole:,.10g})."
    return text + (f" The demand of {unknown:,} of them is not given." if unknown else "")
