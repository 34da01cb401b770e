"""Finding the tables of a study in the files given, which may be one workbook."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fuzzyloc.domain.fields import LANE_TABLES, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns.fields import named_columns
from fuzzyloc.inputs.files.file_types import open_book
from fuzzyloc.inputs.files.upload import Source, Upload
from fuzzyloc.inputs.sheets.contents import Contents
from fuzzyloc.inputs.sheets.open_book import OpenBook
from fuzzyloc.inputs.sheets.roles import ORDER, further_sheets, own_sheets
from fuzzyloc.inputs.sheets.typed_rows import rows_by_table
from fuzzyloc.inputs.sheets.wishes import find_sheets, no_such_sheet, sheet_option, wishes


class Tables:
    """Opens on construction, and never raises for a bad file."""

    def __init__(self, files: Mapping[TableName, Source], settings: Settings) -> None:
        self.problems: list[str] = []
        # The book of each table that there is, and its report if it could be opened.
        self.books: dict[TableName, OpenBook] = {}
        self.reports: dict[TableName, Report] = {}
        # The further sheets of a lane table, each with another measure.
        self.further: dict[TableName, list[Report]] = {}
        self._files, self._settings = files, settings
        self._known: dict[TableName, Contents] = {}
        self._refused: set[TableName] = set()
        self._open_files()
        self._main = self.books.get("customers")
        self._wishes = wishes(settings)
        self._grant_wishes()
        for kind in ORDER:
            try:
                self._find(kind)
            except InputError as error:
                self.problems += error.problems
        self._part_by_type()

    def __contains__(self, kind: TableName) -> bool:
        return kind in self._files or kind in self.books

    @property
    def every_report(self) -> list[Report]:
        return [*self.reports.values(), *(r for more in self.further.values() for r in more)]

    @property
    def distinct_books(self) -> list[OpenBook]:
        return list(dict.fromkeys(self.books.values()))

    def _open_files(self) -> None:
        for kind, file in self._files.items():
            try:
                twin = next((b for k, b in self.books.items() if _same(self._files[k], file)), None)
                self.books[kind] = twin or OpenBook(
                    open_book(file, kind, self._settings), self._settings
                )
                self.books[kind].given_for.add(kind)
            except InputError as error:
                self.problems += error.problems

    def _grant_wishes(self) -> None:
        for kind, name in self._wishes.items():
            if kind is not None and name:
                self._grant(kind, name)
        if self._wishes.get("customers") == "":
            self.problems.append("--sheet customers= leaves no customers. Name their sheet.")
        if (bare := self._wishes.get(None)) is None:
            return
        # A bare name serves the first table of each book that has it.
        given = {kind: book for kind, book in self.books.items() if kind in self._files}
        having = {kind: s for kind, b in given.items() if (s := find_sheets(b.book, bare))}
        for kind, sheets in having.items():
            if kind not in given[kind].taken and set(sheets) <= set(given[kind].free):
                given[kind].take(kind, sheets)
        if not having and (kind := next((k for k, b in given.items() if b.book.sheets), None)):
            self._refuse(kind, no_such_sheet(given[kind].book, None, bare))

    def _grant(self, kind: TableName, name: str) -> None:
        books = self.distinct_books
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

    def _refuse(self, kind: TableName, error: InputError) -> None:
        self.problems += error.problems
        self._refused.add(kind)

    def _find(self, kind: TableName) -> None:
        if kind in self._refused:
            return
        found = False
        if book := self.books.get(kind):
            if kind not in book.taken:
                book.take(kind, own_sheets(book, kind, self._known))
        elif self._may_look_for(kind) and (book := self._main):
            if not (sheets := further_sheets(book, kind, self._known)):
                return
            self.books[kind], found = book, True
            book.take(kind, sheets)
        else:
            return
        try:
            self._known[kind] = book.table(kind)
        except InputError:
            book.further[kind] = []
            raise
        grid = self._known[kind].grid
        if kind in LANE_TABLES:
            more = (book.contents(sheet, kind).grid for sheet in book.further[kind])
            self.further[kind] = [Report(part, kind) for part in more]
        if len(book.book.sheets) > 1:
            verb = "is" if kind == "demand" else "are"
            sheets = [book.taken[kind], *book.further[kind]]
            note = f"The {kind.replace('_', ' ')} {verb} read from {book.book.name} "
            note += f"[{' + '.join(sheets)}]."
            if sheets[1:] and kind not in self._wishes:
                note += f" {sheet_option(kind, sheets[0])} takes one sheet alone."
            if found and kind in ("sources", "inbound_costs"):
                note += f" {sheet_option(kind, '')} leaves them out."
            grid = replace(grid, notes=(note, *grid.notes))
        self.reports[kind] = Report(grid, kind)

    def _part_by_type(self) -> None:
        if "sites" in self or "sites" in self._wishes or "customers" not in self._known:
            return
        if (typed := rows_by_table(self._known["customers"])) is None:
            return
        (header, tables), book = typed, self.books["customers"]
        whole = self.reports["customers"].grid
        for kind, rows in tables.items():
            if kind != "customers" and (kind in self or kind in self._wishes):
                self.reports["customers"].caveat(f"its {kind} are not read: {rows.sum():,} rows.")
                continue
            self.books[kind] = book
            book.take(kind, [book.taken["customers"], *book.further["customers"]])
            self.reports[kind] = report = Report(whole.only(rows), kind)
            report.mark_read([header])
            report.note(f"{header} says that the {kind} are {report.rows(rows[rows], 3)}.")

    def _may_look_for(self, kind: TableName) -> bool:
        settled = kind in self._files or kind in self._wishes or "customers" not in self.reports
        if kind == "demand":
            settled |= "demand" in named_columns(self._settings.column, "customers")
        return not settled and self._main is not None and len(self._main.book.sheets) > 1


def _same(one: Source, other: Source) -> bool:
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return Path(one) == Path(other)
    return isinstance(one, Upload) and isinstance(other, Upload) and one == other
