"""The first stage: opening the files given, and finding the study's tables in them.

Each table has a file of its own, or is a sheet of the customers' workbook. The user's choice of
sheets comes first (`options.py`), and the rest are found by name and content (`choosing.py`).
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import LANE_TABLES, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import core
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.numbers import parse_number
from fuzzyloc.inputs.cells.table import SourceTable, listed, quoted
from fuzzyloc.inputs.columns.matcher import named_columns
from fuzzyloc.inputs.files.file_types import open_book
from fuzzyloc.inputs.files.upload import Source, Upload
from fuzzyloc.inputs.sheets.books import OpenBook
from fuzzyloc.inputs.sheets.choosing import SEARCH_ORDER, further_sheets, own_sheets
from fuzzyloc.inputs.sheets.contents import SheetContents
from fuzzyloc.inputs.sheets.options import (
    find_sheets,
    no_such_sheet,
    requested_sheets,
    sheet_option,
)
from fuzzyloc.messages import Code, Message, Phrase

# The words of a column that says what each row is.
_TYPE = words.words("type kind role category tipo typ art rol")
_AROUND = words.words("location node point place site facility")
_SERVED = words.words("store shop retailer dealer market")
_SUPPLY = words.SITE | words.CENTRE
# A table can have thousands of columns, and the list of those not read must stay readable.
_MOST_UNREAD = 100


@dataclass(frozen=True, eq=False)
class OpenedTables:
    """The tables of a study as their files have them.

    Attributes:
        sheets: Each table that could be opened. A lane table may have a sheet for each measure,
            and any other has one.
        books: The book of each table, whether or not its sheet could be opened.
        given: The tables that were given as files.
        errors: Why a file or a sheet could not be opened or chosen.
    """

    sheets: Mapping[TableName, tuple[SourceTable, ...]]
    books: Mapping[TableName, OpenBook]
    given: frozenset[TableName]
    errors: tuple[Message, ...]

    def __contains__(self, kind: TableName) -> bool:
        """Whether the study has such a table, be it readable or not."""
        return kind in self.given or kind in self.books

    @property
    def distinct_books(self) -> list[OpenBook]:
        """The opened files without repeats, since one file may hold several tables."""
        return list(dict.fromkeys(self.books.values()))


def open_tables(files: Mapping[TableName, Source], settings: Settings) -> OpenedTables:
    """Open the files and find every table. A bad file gives an error in the result."""
    finder = _TableFinder(files, settings)
    finder.open_files()
    finder.take_requested_sheets()
    for kind in SEARCH_ORDER:
        finder.find(kind)
    finder.split_by_role()
    return OpenedTables(finder.sheets, finder.books, frozenset(files), tuple(finder.errors))


def not_read(opened: OpenedTables, tables: Iterable[SourceTable]) -> tuple[Message, ...]:
    """Return one caveat that lists these tables' unread columns and the unused sheets, if any."""
    # One sheet may be two tables, and then a column is unread only if neither reads it.
    columns: dict[tuple[OpenBook, str], list[str]] = {}
    for table in tables:
        sheet, unread = (opened.books[table.kind], table.grid.name), dict.fromkeys(table.unread)
        columns[sheet] = [header for header in columns.get(sheet, unread) if header in unread]
    lists: list[tuple[str, Sequence[str], str]] = [
        ("column", headers, name) for (_, name), headers in columns.items()
    ]
    for book in opened.distinct_books:
        lists.append(("sheet", book.free, book.book.name))
        lists.append(("hidden sheet", book.book.hidden, book.book.name))
    parts = [
        f"{noun}{'s' if len(names) > 1 else ''} {listed(map(quoted, names), _MOST_UNREAD)} "
        f"of {file}"
        for noun, names, file in lists
        if names
    ]
    return (
        (Message.caveat(Code.NOT_READ, "Not read: {parts}.", parts="; ".join(parts)),)
        if parts
        else ()
    )


class _TableFinder:
    """The working state of `open_tables`. Its attributes become those of `OpenedTables`."""

    def __init__(self, files: Mapping[TableName, Source], settings: Settings) -> None:
        self.sheets: dict[TableName, tuple[SourceTable, ...]] = {}
        self.books: dict[TableName, OpenBook] = {}
        self.errors: list[Message] = []
        self._files, self._settings, self._requested = files, settings, requested_sheets(settings)
        self._contents: dict[TableName, SheetContents] = {}
        self._refused: set[TableName] = set()

    def open_files(self) -> None:
        """Open each file once, even if it is given for two tables."""
        for kind, file in self._files.items():
            twins = (book for k, book in self.books.items() if _same_file(self._files[k], file))
            try:
                book = next(twins, None) or OpenBook(
                    open_book(file, kind, self._settings), self._settings
                )
            except InputError as error:
                self.errors += error.problems
                continue
            book.given_for.add(kind)
            self.books[kind] = book

    def take_requested_sheets(self) -> None:
        """Give each table the sheets that the user asks for."""
        for kind, name in self._requested.items():
            if kind is not None and name:
                self._take_requested(kind, name)
        if self._requested.get("customers") == "":
            self.errors.append(
                Message.error(
                    "no-sheet-of-customers",
                    "{option} leaves no customers.",
                    "Name their sheet.",
                    option=sheet_option("customers", ""),
                )
            )
        if (bare := self._requested.get(None)) is None:
            return
        # A bare name serves the first table of each book that has it.
        given = {kind: book for kind, book in self.books.items() if kind in self._files}
        having = {
            kind: sheets for kind, book in given.items() if (sheets := find_sheets(book.book, bare))
        }
        for kind, sheets in having.items():
            if kind not in given[kind].taken and set(sheets) <= set(given[kind].free):
                given[kind].take(kind, sheets)
        if not having and (kind := next((k for k, b in given.items() if b.book.sheets), None)):
            self._refuse(kind, no_such_sheet(given[kind].book, None, bare))

    def find(self, kind: TableName) -> None:
        """Choose the sheets of one table and read them, if the study has that table."""
        if kind in self._refused:
            return
        try:
            if book := self.books.get(kind):
                if kind not in book.taken:
                    book.take(kind, own_sheets(book, kind, self._contents))
                self._open(kind, book)
            elif self._may_look_for(kind):
                book = self.books["customers"]
                if sheets := further_sheets(book, kind, self._contents):
                    self.books[kind] = book
                    book.take(kind, sheets)
                    self._open(kind, book)
        except InputError as error:
            self.errors += error.problems

    def split_by_role(self) -> None:
        """Split the customers' table if a column such as Type marks rows as sites or sources."""
        if self._is_settled("sites") or "customers" not in self._contents:
            return
        if (found := _rows_by_role(self._contents["customers"])) is None:
            return
        (header, rows_of), book = found, self.books["customers"]
        whole = self.sheets["customers"][0].grid
        for kind, rows in rows_of.items():
            if kind != "customers" and self._is_settled(kind):
                caveat = Message.caveat(
                    "rows-of-role-not-read",
                    "its {kind} are not read: {count:,} rows.",
                    kind=kind,
                    count=rows.sum(),
                )
                self.sheets["customers"] = (self.sheets["customers"][0].with_message(caveat),)
                continue
            self.books[kind] = book
            book.take(kind, book.sheets_of("customers"))
            table = SourceTable.of(whole.only(rows), kind).marked_read([header])
            note = Message.note(
                "rows-by-role",
                "{header} says that the {kind} are {rows}.",
                header=header,
                kind=kind,
                rows=table.name_rows(rows[rows], 3),
            )
            self.sheets[kind] = (table.with_message(note),)

    def _take_requested(self, kind: TableName, name: str) -> None:
        """Assign the named sheets to a table: from its own file if it has one, else from any."""
        books = list(dict.fromkeys(self.books.values()))
        if kind in self._files:
            books = [self.books[kind]] if kind in self.books else []
        for book in books:
            if sheets := find_sheets(book.book, name):
                self.books[kind] = book
                book.take(kind, sheets)
                return
        if books:
            likely = max(books, key=lambda book: len(book.book.sheets))
            self._refuse(kind, no_such_sheet(likely.book, kind, name))

    def _refuse(self, kind: TableName, error: Message) -> None:
        """Record that the sheet asked for a table is not there, so that no other is taken."""
        self.errors.append(error)
        self._refused.add(kind)

    def _is_settled(self, kind: TableName) -> bool:
        """Return whether a table has been given, asked for, ruled out or found."""
        return kind in self._files or kind in self._requested or kind in self.books

    def _may_look_for(self, kind: TableName) -> bool:
        """Return whether the customers' workbook should be searched for a table."""
        if kind == "demand" and "demand" in named_columns(self._settings.column, "customers"):
            return False
        if self._is_settled(kind) or "customers" not in self.sheets:
            return False
        return len(self.books["customers"].book.sheets) > 1

    def _open(self, kind: TableName, book: OpenBook) -> None:
        """Read the sheets that a table has taken."""
        try:
            self._contents[kind] = book.table(kind)
        except InputError:
            book.further[kind] = []
            raise
        grid = self._contents[kind].grid
        if len(book.book.sheets) > 1:
            grid = replace(grid, notes=(self._sheet_note(kind, book), *grid.notes))
        further = book.further[kind] if kind in LANE_TABLES else []
        grids = [grid, *(book.contents(sheet, kind).grid for sheet in further)]
        self.sheets[kind] = tuple(SourceTable.of(part, kind) for part in grids)

    def _sheet_note(self, kind: TableName, book: OpenBook) -> Message:
        """Return the note that says which sheets a table is read from."""
        sheets, ways = book.sheets_of(kind), []
        if len(sheets) > 1 and kind not in self._requested:
            ways.append(
                Phrase("{option} takes one sheet alone.", option=sheet_option(kind, sheets[0]))
            )
        unasked = kind not in self._files and kind not in self._requested
        if unasked and kind in ("sources", "inbound_costs"):
            ways.append(Phrase("{option} leaves them out.", option=sheet_option(kind, "")))
        return Message.note(
            "table-from-sheet",
            "The {table} {verb} read from {book} [{sheets}].",
            "{ways}",
            table=kind.replace("_", " "),
            verb="is" if kind == "demand" else "are",
            book=book.book.name,
            sheets=" + ".join(sheets),
            ways=Phrase.joining(ways, " "),
        )


def _same_file(one: Source, other: Source) -> bool:
    """Return whether two sources are one path or one upload."""
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return Path(one) == Path(other)
    return isinstance(one, Upload) and isinstance(other, Upload) and one == other


def _rows_by_role(found: SheetContents) -> tuple[str, dict[TableName, Mask]] | None:
    """Find a column that says whether each row is a customer, a site or a source.

    Return its header and a mask of each table's rows, or None if there is no such column.
    """
    grid = found.grid
    for header in grid.columns:
        if not core(header) & _TYPE or not core(header) <= _TYPE | _AROUND:
            continue
        if not all(_table_of_role(text, shops=True) for text in grid.sample(header)):
            continue
        codes, texts = grid.distinct(header)
        demand = found.columns("customers").get("demand")
        kinds = np.array([_table_of_role(text, shops=demand is not None) for text in texts[:20]])
        if len(texts) > 20 or "" in kinds or "customers" not in kinds or len(set(kinds)) < 2:
            continue
        if "sites" not in kinds:  # plants that serve the customers themselves
            kinds[kinds == "sources"] = "sites"
        tables: tuple[TableName, ...] = ("customers", "sites", "sources")
        rows = {kind: kinds[codes] == kind for kind in tables if kind in kinds}
        # A warehouse that has a demand is somebody else's, and a customer.
        cells = grid.only(~rows["customers"]).texts(demand) if demand else []
        if all(not_given(text) or parse_number(text, ".") == 0 for text in cells):
            return header, rows
    return None


def _table_of_role(text: str, *, shops: bool) -> str:
    """Return the table for a cell such as "Warehouse", or "" if it names none.

    With `shops`, a shop is a customer.
    """
    found = set(words.tokens(text))
    if found & (words.CUSTOMER | words.DEMAND) or (shops and found & _SERVED):
        return "customers"
    if found & words.SOURCE:
        return "sources"
    return "sites" if found & _SUPPLY else ""
