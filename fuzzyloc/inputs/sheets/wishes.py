"""What `--sheet` asks for: `NAME`, `TABLE=NAME`, `TABLE=NAME+NAME`, or `TABLE=` for none."""

import difflib
import shlex

from fuzzyloc.domain.fields import TABLES, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.table_report import listed, quoted
from fuzzyloc.inputs.columns.vocabulary import fold
from fuzzyloc.inputs.files.file_types import Book


def wishes(settings: Settings) -> dict[TableName | None, str]:
    """The sheet for each table, and under None the bare name."""
    kinds: dict[str, TableName] = {kind: kind for kind in TABLES}
    return {kinds.get(table): name for table, name in settings.sheets.items()}


def with_sheet(settings: Settings, kind: TableName, name: str | None) -> Settings:
    """With this sheet for a table: "" for none, and None to have it found again."""
    chosen = {**wishes(settings), kind: name}
    items = [s if k is None else f"{k}={s}" for k, s in chosen.items() if s is not None]
    return settings.changed(sheet=tuple(items) or None)


def sheet_option(kind: TableName, name: str) -> str:
    """As it must be typed."""
    value = f"{kind}={name}"
    if shlex.quote(value) != value and not set(value) & set('"$`\\!'):
        return f'--sheet "{value}"'
    return f"--sheet {shlex.quote(value)}"


def find_sheets(book: Book, name: str) -> list[str]:
    """One, or those between plus signs. None unless the book has them all."""
    if sheet := _find(book, name):
        return [sheet]
    parts = [_find(book, part) for part in name.split("+")]
    return list(dict.fromkeys(filter(None, parts))) if all(parts) else []


def _find(book: Book, name: str) -> str | None:
    alike = (sheet for sheet in book.sheets if fold(sheet.strip()) == fold(name.strip()))
    return name if name in book.sheets else next(alike, None)


def no_such_sheet(book: Book, kind: TableName | None, name: str) -> InputError:
    asked = f"--sheet {quoted(name)}" if kind is None else sheet_option(kind, name)
    if not book.sheets:
        return InputError(f"{asked}: {book.name} has no sheets. Leave out that option.")
    table, equals, _ = name.partition("=")
    if kind is None and equals:
        close = difflib.get_close_matches(table.lower(), TABLES, n=1)
        way = f"Did you mean {close[0]}?" if close else "Choose one."
        return InputError(f"{asked}: the tables are {', '.join(TABLES)}. {way}")
    every = listed(map(quoted, book.sheets), 60)
    return InputError(f"{asked}: {book.name} has only {every}. Choose one.")
