"""The one line that names every column and sheet that played no part."""

from collections.abc import Iterable, Sequence

from fuzzyloc.domain.fields import TableName
from fuzzyloc.inputs.cells.table_report import listed, quoted
from fuzzyloc.inputs.sheets.open_book import OpenBook
from fuzzyloc.inputs.sheets.opening import Tables

# A table can have thousands of columns, and the line must stay readable.
_MOST = 100


def not_read(tables: Tables, kinds: Iterable[TableName]) -> list[str]:
    """Of those tables, and of every book."""
    # One sheet may be two tables.
    columns: dict[tuple[OpenBook, str], list[str]] = {}
    for kind in kinds:
        for report in (tables.reports[kind], *tables.further.get(kind, ())):
            sheet = tables.books[kind], report.grid.name
            unread = dict.fromkeys(report.unread)
            columns[sheet] = [header for header in columns.get(sheet, unread) if header in unread]
    parts = [_part("column", headers, name) for (_, name), headers in columns.items() if headers]
    for book in tables.distinct_books:
        spare = ("sheet", book.free), ("hidden sheet", book.book.hidden)
        parts += [_part(noun, sheets, book.book.name) for noun, sheets in spare if sheets]
    return [f"Not read: {'; '.join(parts)}."] if parts else []


def _part(noun: str, names: Sequence[str], whose: str) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {listed(map(quoted, names), _MOST)} of {whose}"
