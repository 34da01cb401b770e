"""The option `sheet`: `NAME`, `TABLE=NAME`, `TABLE=NAME+NAME`, or `TABLE=` for none."""

import difflib
import shlex

from fuzzyloc.domain.fields import TABLES, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import fold
from fuzzyloc.inputs.cells.table import listed, quoted
from fuzzyloc.inputs.files.file_types import SourceBook
from fuzzyloc.messages import Message, Option


def requested_sheets(settings: Settings) -> dict[TableName | None, str]:
    """Return the sheet that the user asks for each table. A name with no table has the key None."""
    kinds: dict[str, TableName] = {kind: kind for kind in TABLES}
    return {kinds.get(table): name for table, name in settings.sheets.items()}


def with_sheet(settings: Settings, kind: TableName, name: str | None) -> Settings:
    """Return the settings with this sheet for a table.

    The name "" says that there is no such table, and None leaves the sheet to be found.
    """
    chosen = {**requested_sheets(settings), kind: name}
    items = [s if k is None else f"{k}={s}" for k, s in chosen.items() if s is not None]
    return settings.changed(sheet=tuple(items) or None)


def sheet_option(kind: TableName, name: str) -> Option:
    """Return the option that takes a sheet for a table, quoted as a shell needs it."""
    value = f"{kind}={name}"
    typed = shlex.quote(value)
    if typed != value and not set(value) & set('"$`\\!'):
        typed = f'"{value}"'
    return Option("sheet", value, "" if typed == value else typed)


def find_sheets(book: SourceBook, name: str) -> list[str]:
    """Return the sheet of this name, or those between its plus signs; none unless all exist."""
    if sheet := _find_sheet(book, name):
        return [sheet]
    parts = [_find_sheet(book, part) for part in name.split("+")]
    return list(dict.fromkeys(filter(None, parts))) if all(parts) else []


def no_such_sheet(book: SourceBook, kind: TableName | None, name: str) -> Message:
    """Return the error for a requested sheet that is missing. `kind` is None for a bare `NAME`."""
    asked = Option("sheet", name, quoted(name)) if kind is None else sheet_option(kind, name)
    if not book.sheets:
        return Message.error(
            "file-has-no-sheets",
            "{asked}: {book} has no sheets.",
            "Leave out that option.",
            asked=asked,
            book=book.name,
        )
    table, equals, _ = name.partition("=")
    if kind is None and equals:
        close = difflib.get_close_matches(table.lower(), TABLES, n=1)
        return Message.error(
            "no-such-table",
            "{asked}: the tables are {tables}.",
            "Did you mean {close}?" if close else "Choose one.",
            asked=asked,
            tables=", ".join(TABLES),
            close="".join(close),
        )
    return Message.error(
        "no-such-sheet",
        "{asked}: {book} has only {sheets}.",
        "Choose one.",
        asked=asked,
        book=book.name,
        sheets=listed(map(quoted, book.sheets), 60),
    )


def _find_sheet(book: SourceBook, name: str) -> str | None:
    """Return the sheet of this name, whatever its case and accents, or None."""
    alike = (sheet for sheet in book.sheets if fold(sheet.strip()) == fold(name.strip()))
    return name if name in book.sheets else next(alike, None)
