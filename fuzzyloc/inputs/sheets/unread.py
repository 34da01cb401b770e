"""The one line that names every column and sheet that played no part."""

from collections.abc import Iterable, Sequence

from fuzzyloc.inputs.cells.report import Report, listed, quoted
from fuzzyloc.inputs.sheets.open_book import OpenBook

# A table can have thousands of columns, and the line must stay readable.
_MOST = 100


def not_read(reports: Iterable[Report], books: Iterable[OpenBook]) -> list[str]:
    # One sheet may be two tables.
    columns: dict[str, list[str]] = {}
    for report in reports:
        before = columns.get(report.grid.name, report.unread)
        columns[report.grid.name] = [header for header in before if header in report.unread]
    parts = [_part("column", headers, name) for name, headers in columns.items() if headers]
    parts += [_part("sheet", book.free, book.book.name) for book in books if book.free]
    return [f"Not read: {'; '.join(parts)}."] if parts else []


def _part(noun: str, names: Sequence[str], whose: str) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {listed(map(quoted, names), _MOST)} of {whose}"
