"""Finding the three tables of a study in the sources given, which may be one workbook."""

import os
from pathlib import Path

from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.report import Report
from fuzzyloc.inputs.files.book import Book, open_book
from fuzzyloc.inputs.files.upload import Kind, Source, Upload
from fuzzyloc.inputs.sheets.roles import choose_sheet, find_sheet, read_grid, sheets_named_for


def open_tables(
    sources: dict[Kind, Source], settings: Settings
) -> tuple[dict[Kind, Report | None], list[str]]:
    """A report for each table that there is, None if it cannot be opened; and why not."""
    problems: list[str] = []
    books: dict[Kind, Book] = {}
    for kind, source in sources.items():
        try:
            twin = next((books[k] for k in books if _same(sources[k], source)), None)
            books[kind] = twin or open_book(source, kind, settings)
        except InputError as error:
            problems += error.problems
    wanted = _wanted_sheets(books, settings.sheet)
    if (main := books.get("customers")) and len(main.sheets) > 1:
        own = find_sheet(main, wanted.get("customers", ""))
        for kind in ("sites", "costs"):
            if kind not in sources and set(sheets_named_for(main, kind)) - {own}:
                books[kind] = main
    reports: dict[Kind, Report | None] = dict.fromkeys([*sources, *books])
    for kind, book in books.items():
        try:
            sheet = choose_sheet(book, kind, wanted.get(kind))
            reports[kind] = Report(read_grid(book, sheet, kind), kind)
        except InputError as error:
            problems += error.problems
    return reports, problems


def _wanted_sheets(books: dict[Kind, Book], sheet: str | None) -> dict[Kind, str]:
    """`--sheet` serves the first table of each book that has it. If none has, that is told."""
    if sheet is None:
        return {}
    having = [kind for kind, book in books.items() if find_sheet(book, sheet)]
    wanted: dict[Kind, str] = {}
    for kind in having or [kind for kind, book in books.items() if book.sheets][:1]:
        if not any(books[kind] is books[other] for other in wanted):
            wanted[kind] = sheet
    return wanted


def _same(one: Source, other: Source) -> bool:
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return Path(one) == Path(other)
    return isinstance(one, Upload) and isinstance(other, Upload) and one == other
