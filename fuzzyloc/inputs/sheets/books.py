"""An opened workbook, and which of its sheets the tables have taken.

A table may lie on several sheets, one under another or side by side. They are combined here.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.fields import LANE_TABLES, TABLES, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Column, RawTable, as_cells, unique_headers
from fuzzyloc.inputs.columns.order_lines import names_orders, period_columns
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.file_types import SourceBook
from fuzzyloc.inputs.files.header import EmptyTableError
from fuzzyloc.inputs.files.records import without_empty_rows
from fuzzyloc.inputs.sheets.contents import SheetContents, is_candidates, is_existing, named_for
from fuzzyloc.messages import Message

_LABELS = ("id", "name")


@dataclass(frozen=True)
class Sheet:
    """A summary of one sheet, shown to a user who is choosing which sheet holds which table.

    `table` is the table that it is used for now, and `fits` lists those that it could be.
    """

    book: str
    name: str
    rows: int
    headers: tuple[str, ...]
    table: TableName | None
    fits: tuple[TableName, ...]


class OpenBook:
    """A file whose sheets are each read once, and only if they are asked for.

    Tables take their sheets while `open_tables` runs. After that it is only read.
    """

    def __init__(self, book: SourceBook, settings: Settings) -> None:
        self.book, self._settings = book, settings
        # The sheet that each table is read from; "" for a plain file.
        self.taken: dict[TableName, str] = {}
        # The further sheets of a table that lies on several.
        self.further: dict[TableName, list[str]] = {}
        # The tables that the user gave it for, which it therefore cannot do without.
        self.given_for: set[TableName] = set()
        self._read: dict[str, SheetContents | InputError] = {}
        self._combined: dict[TableName, SheetContents] = {}

    @property
    def free(self) -> list[str]:
        """The sheets that no table has taken."""
        return [sheet for sheet in self.book.sheets if self._table_on(sheet) is None]

    def take(self, kind: TableName, sheets: list[str]) -> None:
        """Assign these sheets to a table. The first is its main sheet."""
        self.taken[kind], *self.further[kind] = sheets

    def sheets_of(self, kind: TableName) -> list[str]:
        """Return all the sheets that a table has taken."""
        return [self.taken[kind], *self.further[kind]]

    def table(self, kind: TableName) -> SheetContents:
        """Return a table's sheets combined into one.

        A lane table's sheets are read separately, so for one of those this returns just the first.
        """
        first = self.contents(self.taken[kind], kind)
        if kind in LANE_TABLES or not self.further[kind]:
            return first
        if kind not in self._combined:
            parts = {s: self.contents(s, kind) for s in self.sheets_of(kind)}
            self._combined[kind] = SheetContents(
                _combine_sheets(self.book.name, kind, parts), self._settings
            )
        return self._combined[kind]

    def _table_on(self, sheet: str) -> TableName | None:
        """Return the first table that has taken this sheet, if any."""
        return next((kind for kind in self.taken if sheet in self.sheets_of(kind)), None)

    def contents(self, sheet: str, kind: TableName) -> SheetContents:
        """Return a sheet, read within this table's limit on rows, or raise `InputError`."""
        if sheet not in self._read:
            lanes = kind in LANE_TABLES or named_for(sheet, "costs")
            try:
                grid = self.book.read(
                    sheet, size_limits.MAX_COST_ROWS if lanes else size_limits.MAX_ROWS
                )
                self._read[sheet] = SheetContents(without_empty_rows(grid), self._settings)
            except InputError as error:
                self._read[sheet] = error
        if isinstance(found := self._read[sheet], InputError):
            raise found
        return found

    def peek(self, sheet: str, kind: TableName) -> SheetContents | None:
        """Return a sheet's contents, or None if it is empty or cannot be read.

        An unreadable sheet whose name suggests this table raises its `InputError` instead.
        """
        try:
            found = self.contents(sheet, kind)
        except InputError as error:
            if named_for(sheet, kind) and not isinstance(error, EmptyTableError):
                raise
            return None
        return found if len(found.grid) else None

    def described(self) -> list[Sheet]:
        """Return a `Sheet` summary of each sheet, or an empty list if there is only one."""
        return list(map(self._described, self.book.sheets)) if len(self.book.sheets) > 1 else []

    def _described(self, sheet: str) -> Sheet:
        """Return the summary of one sheet. An unreadable one has no rows and fits no table."""
        table = self._table_on(sheet)
        try:
            found = self.contents(sheet, table or "customers")
            fits = tuple(kind for kind in TABLES if kind == table or found.fits(kind))
        except InputError:
            return Sheet(self.book.name, sheet, 0, (), table, ())
        return Sheet(self.book.name, sheet, len(found.grid), (*found.grid.columns,), table, fits)


# A table that lies on several sheets


def belong_together(kind: TableName, sheets: Mapping[str, SheetContents]) -> bool:
    """Return whether the sheets are parts of one table, and not rival versions of it."""
    first, *others = parts = list(sheets.values())
    if kind in LANE_TABLES:
        measures = [part.measures(kind) for part in parts]
        return all(measures) and sum(map(len, measures)) == len(set().union(*measures))
    if kind == "sites":
        today, new = (sum(map(test, sheets)) for test in (is_existing, is_candidates))
        # A list of candidates may repeat today's sites, which must not count twice.
        apart = all(map(str.isdigit, first.keys & others[0].keys))
        return (today == new == len(others) == 1 and apart) or _are_amounts_of(first, others)
    alike = all(part.grid.columns.keys() == first.grid.columns.keys() for part in others)
    return alike and len(period_columns(sheets)) == len(sheets) and first.dated(kind)


def sheets_of_site_amounts(sites: SheetContents, spare: Mapping[str, SheetContents]) -> list[str]:
    """Return the spare sheets that give the sites a capacity or a cost; none if they clash."""
    able = {sheet: part for sheet, part in spare.items() if _are_amounts_of(sites, [part])}
    return list(able) if _are_amounts_of(sites, list(able.values())) else []


def sheet_of_order_lines(orders: SheetContents, spare: Mapping[str, SheetContents]) -> list[str]:
    """Return the spare sheet with the lines of these orders, if the orders have no quantities.

    The result is a list of that one sheet, or empty unless exactly one sheet fits.
    """
    found = [sheet for sheet, lines in spare.items() if _order_key(orders, lines)]
    return found if len(found) == 1 else []


def _combine_sheets(book: str, kind: TableName, sheets: Mapping[str, SheetContents]) -> RawTable:
    """Return the sheets as one table: joined by their ids if they add columns, else stacked."""
    first, *others = parts = list(sheets.values())
    name = f"{book} [{' + '.join(sheets)}]"
    notes = tuple(note for part in parts for note in part.grid.notes)
    if kind == "sites" and _are_amounts_of(first, others):
        return replace(_side_by_side(first, others), name=name, notes=notes)
    if len(others) == 1 and (key := _order_key(first, others[0])):
        lines = others[0].grid
        rows = _rows_named(first.grid, key, lines.texts(key))
        return replace(_widened(lines, first.grid, key, rows), name=name, notes=notes)
    if len({part.placed(kind) for part in parts}) > 1:
        raise InputError(
            Message.error(
                "sheets-do-not-combine",
                "only some of these sheets have places, and the others do not give each row one "
                "more amount under its id.",
                "Copy them into one sheet.",
            ).at(name)
        )
    return replace(_stacked(kind, sheets), name=name, notes=notes)


def _are_amounts_of(sites: SheetContents, others: list[SheetContents]) -> bool:
    """Return whether the other sheets only add amounts, such as capacities, to the sites.

    Each must refer to the sites by id or name and give no places, and no amount may come twice.
    """
    amounts = [amount for part in (sites, *others) for amount in part.site_amounts]
    return len(set(amounts)) == len(amounts) and all(
        part.site_amounts and not part.placed("sites") and _site_key(sites, part) for part in others
    )


def _site_key(sites: SheetContents, other: SheetContents) -> tuple[str, str] | None:
    """Return the headers on which to join the two sheets: the sites' and the other's; or None.

    Each row of the other sheet must name a different site.
    """
    if (header := other.columns("sites").get("id")) is None:
        return None
    named = other.grid.texts(header)
    for own in filter(None, map(sites.columns("sites").get, _LABELS)):
        if len(set(named)) == len(named) and set(named) <= set(sites.grid.texts(own)):
            return own, header
    return None


def _side_by_side(sites: SheetContents, others: list[SheetContents]) -> RawTable:
    """Return the sites with the columns of the other sheets beside their own."""
    grid = sites.grid
    for other in others:
        own, key = _site_key(sites, other) or ("", "")
        grid = _widened(grid, other.grid, key, _rows_named(other.grid, key, grid.texts(own)))
    return grid


def _order_key(orders: SheetContents, lines: SheetContents) -> str | None:
    """Return the header of the order number that joins a sheet of orders to its lines, or None.

    Each order must have one row, and each line must name one of the orders.
    """
    if orders.has_demand() or not lines.has_demand("demand"):
        return None
    for header in filter(names_orders, orders.grid.columns):
        numbers = orders.grid.texts(header)
        named = set(lines.grid.texts(header)) if header in lines.grid.columns else {""}
        if len(set(numbers)) == len(numbers) and named <= set(numbers) - {""}:
            return header
    return None


def _rows_named(grid: RawTable, key: str, texts: list[str]) -> Ints:
    """Return the row that has each text in the key column, or -1."""
    return pd.Index(grid.texts(key)).get_indexer(pd.Index(texts))


def _widened(grid: RawTable, other: RawTable, key: str, rows: Ints) -> RawTable:
    """Return `grid` with the columns of `other` added, except for the `key` column.

    `rows` gives the row of `other` for each row of `grid`, or -1 to leave the new cells empty.
    """
    columns = dict(grid.columns)
    for header, cells in other.columns.items():
        if header != key:
            title = unique_headers([*columns, header])[-1]
            columns[title] = np.where(rows < 0, "", _objects(cells)[rows])
    return replace(grid, columns=columns)


def _stacked(kind: TableName, sheets: Mapping[str, SheetContents]) -> RawTable:
    """Return the sheets one under another, with the columns of each field lined up.

    The rows of a sheet of today's sites are marked as existing.
    """
    titles = _titles([part.columns(kind) for part in sheets.values()])
    tables: list[dict[str, Column]] = []
    rows, starts, last = [], [], 0
    for sheet, part in sheets.items():
        grid, fields = part.grid, part.columns(kind)
        table = {h: cells for h, cells in grid.columns.items() if h not in fields.values()}
        table |= {titles[f]: grid.columns[fields[f]] for f in reversed(titles) if f in fields}
        if kind == "sites" and is_existing(sheet) and "existing" not in fields:
            table[titles.get("existing", "existing")] = np.full(len(grid), "yes", object)
        tables.append(table)
        rows.append(grid.rows + last)
        starts.append((last, sheet))
        last = int(rows[-1].max(initial=last))
    grids = [part.grid for part in sheets.values()]
    headers = dict.fromkeys(
        h for grid, t in zip(grids, tables, strict=True) for h in (*grid.columns, *t) if h in t
    )
    columns = {
        header: np.concatenate(
            [
                _objects(table[header]) if header in table else np.full(len(numbers), "", object)
                for table, numbers in zip(tables, rows, strict=True)
            ]
        )
        for header in headers
    }
    return replace(grids[0], columns=columns, rows=np.concatenate(rows), sheets=tuple(starts))


def _titles(found: list[dict[str, str]]) -> dict[str, str]:
    """Return one header for each field, whatever each sheet calls it.

    Ids and names choose last, since a town may stand for them.
    """
    titles: dict[str, str] = {}
    for field in sorted(dict.fromkeys(f for own in found for f in own), key=_LABELS.__contains__):
        headers = [own[field] for own in found if field in own]
        titles[field] = next((h for h in headers if h not in titles.values()), headers[0])
    return titles


def _objects(cells: Column) -> Column:
    """Return a column as cells, so that it can be joined to one that holds text."""
    return cells if cells.dtype == object else as_cells(cells.tolist())
