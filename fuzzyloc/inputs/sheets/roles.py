"""Which sheet of a book holds which table."""

from dataclasses import replace

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Grid
from fuzzyloc.inputs.cells.report import listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.files import limits
from fuzzyloc.inputs.files.book import Book
from fuzzyloc.inputs.files.frames import without_empty_rows
from fuzzyloc.inputs.files.upload import Kind


def find_sheet(book: Book, name: str) -> str | None:
    alike = (
        sheet for sheet in book.sheets if words.fold(sheet.strip()) == words.fold(name.strip())
    )
    return name if name in book.sheets else next(alike, None)


def sheets_named_for(book: Book, kind: Kind) -> list[str]:
    return [sheet for sheet in book.sheets if _kind_of(sheet) == kind]


def choose_sheet(book: Book, kind: Kind, wanted: str | None) -> str:
    if not book.sheets:
        return ""
    every = listed(map(quoted, book.sheets), 20)
    if wanted is not None:
        if (sheet := find_sheet(book, wanted)) is None:
            raise InputError(f"--sheet {quoted(wanted)}: {book.name} has only {every}. Choose one.")
        return sheet
    likely = sheets_named_for(book, kind)
    likely = likely or [sheet for sheet in book.sheets if _kind_of(sheet) is None]
    likely = likely or list(book.sheets)
    if len(likely) > 1:
        likely = [sheet for sheet in likely if _holds_a_table(book, sheet)]
    if len(likely) != 1:
        raise InputError(
            f"{book.name} has the sheets {every}. Say which holds the {kind} with --sheet NAME, "
            f"or call that sheet {kind}."
        )
    return likely[0]


def read_grid(book: Book, sheet: str, kind: Kind) -> Grid:
    most_rows = limits.MAX_COST_ROWS if kind == "costs" else limits.MAX_ROWS
    grid = without_empty_rows(book.read(sheet, most_rows))
    if len(book.sheets) < 2:
        return grid
    return replace(grid, notes=(f"The {kind} are read from {grid.name}.", *grid.notes))


def _kind_of(sheet: str) -> Kind | None:
    found = set(words.tokens(sheet))
    customers, sites = found & (words.CUSTOMER | words.DEMAND), found & words.SITE
    if found & (words.DISTANCE - {"time", "tempo", "temps"}) or "matrix" in found:
        return "costs"
    if found & words.COST and bool(customers) == bool(sites) and not found & words.SETUP:
        return "costs"
    if bool(customers) == bool(sites):
        return None
    return "customers" if customers else "sites"


def _holds_a_table(book: Book, sheet: str) -> bool:
    """And not notes, or nothing."""
    try:
        grid = book.read(sheet, limits.MAX_ROWS)
    except InputError:
        return False
    return len(grid) > 0 and sum(map(words.is_known, grid.columns)) > 1
