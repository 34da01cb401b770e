"""Places in a sheet of their own, which the other tables name.

Only the rows that some table names are read, so a fault in a spare one stops nothing.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Ints, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import COORDINATES, PLACE_FIELDS, TableName
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.table import MessageLog, quoted
from fuzzyloc.inputs.columns.places import place_keys
from fuzzyloc.inputs.nodes.row_index import RowIndex, with_key_column
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.places.locating import locate
from fuzzyloc.inputs.places.placement import RowPlacement, Unplaced
from fuzzyloc.messages import Message, Phrase


@dataclass(frozen=True, eq=False)
class Locations:
    """A sheet of locations, joined to the tables that name its rows.

    Attributes:
        table: The sheet, with only the rows that are used.
        joins: For each table that it serves, the header of that table's key, and each row's row
            here. That is negative for a key that is not found.
    """

    table: NodeTable
    joins: Mapping[TableName, tuple[str, Ints]]


def join_locations(
    sheet: NodeTable, tables: Iterable[NodeTable], settings: Settings, *, needed: bool
) -> Locations:
    """Join the sheet to those of the tables that have no coordinates, and read its places."""
    if not sheet.errors and not sheet.has_any(PLACE_FIELDS):
        sheet = sheet.with_message(
            Message.error(
                "locations-without-places",
                "no places were found.",
                "Give the columns lat and lon, or a town or a postcode; or name them, as in "
                "{lat} {lon}. "
                "The columns: {headers}.",
                lat=sheet.column_option("lat"),
                lon=sheet.column_option("lon"),
                headers=sheet.name_headers(),
            )
        )
    if sheet.errors:
        return Locations(sheet, {})
    sheet = sheet.with_labels()
    nowhere = np.full((len(sheet.grid), 2), np.nan)
    index = sheet.index(Places(tuple(sheet.written_ids), tuple(sheet.written_names), nowhere))
    joins, used = {}, np.zeros(len(sheet.grid), bool)
    for table in tables:
        if not table.has_coordinates and (header := _key_column(table, sheet, index)) is not None:
            rows, key_column = index.find(table.grid.columns[header])
            sheet = with_key_column(sheet, key_column)
            joins[table.kind] = header, rows
            used[rows[rows >= 0]] = True
    sheet = _only_used(sheet, used)
    if used.any():
        sheet, placement = locate(sheet, settings, needed=needed)
        sheet = replace(sheet, placement=placement).with_shown_columns(
            geographic=placement.geographic
        )
    among_used = np.cumsum(used) - 1
    for kind, (header, rows) in joins.items():
        joins[kind] = header, np.where(rows < 0, rows, among_used[rows.clip(0)])
    return Locations(sheet, joins)


def place_from(locations: Locations, table: NodeTable) -> tuple[NodeTable, RowPlacement]:
    """Place a table's rows from the sheet of locations.

    Return the table, with a note about the join, and where its rows are.
    """
    sheet, (header, found) = locations.table, locations.joins[table.kind]
    rows, name = found.clip(0), sheet.grid.name
    absent = sheet.placement.absent[rows] | (found < 0)
    reasons = {}
    for row in np.flatnonzero(absent).tolist():
        key = quoted(table.grid.text(header, row))
        if found[row] < 0:
            reasons[row] = Unplaced(f"{header} {key} is not in {name}.", "Add it there")
            continue
        why, remedy = sheet.placement.reasons.get(rows[row], ("it has no place.", "Fill it in"))
        finding = Phrase(
            "{key} is row {row} of {sheet}: {why}",
            key=key,
            row=sheet.grid.rows[rows[row]],
            sheet=name,
            why=why,
        )
        reasons[row] = Unplaced(finding, remedy)
    note = Message.note(
        "places-from-sheet",
        "the places are from {sheet}, joined on {header}.",
        sheet=name,
        header=quoted(header),
    )
    points = np.where(absent[:, None], np.nan, sheet.points[rows])
    return table.with_message(note).marked_read([header]), RowPlacement(
        points, absent, sheet.placement.geographic, reasons
    )


def _key_column(table: NodeTable, sheet: NodeTable, index: RowIndex) -> str | None:
    """Return the table's column that names rows of the sheet, if one does."""
    grid, columns = table.grid, table.columns
    if table.has_any(PLACE_FIELDS):
        # Its towns place it, unless the sheet has coordinates for every row.
        headers = place_keys(grid, columns) if sheet.has_any(COORDINATES) else []
        return next((h for h in headers if index.names_one_each(grid.texts(h))), None)
    labels = [columns[name] for name in ("id", "name") if name in columns]
    called_so = [h for h in grid.columns if has(h, words.LOCATION | {"place", "address"})]
    texts = [h for h in table.free_headers if not grid.mostly(h, str.isdigit)]
    shares = {h: index.share(grid.sample(h)) for h in (*called_so, *labels, *texts)}
    best = max(shares, key=lambda h: (shares[h] > 0.5, h in called_so, shares[h]), default=None)
    return best if best is not None and shares[best] else None


def _only_used(sheet: NodeTable, used: Mask) -> NodeTable:
    """Return the sheet with only the `used` rows.

    An id that has several different rows is an error, or their order would decide its place.
    """
    log, ids = MessageLog(sheet), sheet.written_ids
    cells = zip(*map(sheet.grid.texts, sheet.columns.values()), strict=True)
    versions = Counter(text for text, _ in set(zip(ids, cells, strict=True)))
    log.row_errors(
        used & np.array([versions[text] > 1 for text in ids]),
        lambda row: Message.error(
            "location-repeated",
            "{id} is given again further down.",
            "Give each once.",
            id=quoted(ids[row]),
        ),
    )
    if not used.all():
        log.note(
            "locations-unused",
            "no table names, and so nothing uses, {rows}.",
            rows=sheet.name_rows(~used, 5),
        )
    return log.added_to(sheet).only(used)
