"""An opened workbook, and which of its sheets the tables have taken."""

from dataclasses import dataclass

from fuzzyloc.domain.fields import LANE_TABLES, TABLES, TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.file_types import SourceBook
from fuzzyloc.inputs.files.header import EmptyTableError
from fuzzyloc.inputs.files.records import without_empty_rows
from fuzzyloc.inputs.sheets.combining import combine_sheets
from fuzzyloc.inputs.sheets.contents import SheetContents
from fuzzyloc.inputs.sheets.names import named_for


@dataclass(frozen=True)
class Sheet:
    """A sheet, for a person to choose: the table that it is used for, and those it could be."""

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
        """Give these sheets to a table."""
        self.taken[kind], *self.further[kind] = sheets

    def sheets_of(self, kind: TableName) -> list[str]:
        """Return all the sheets that a table has taken."""
        return [self.taken[kind], *self.further[kind]]

    def table(self, kind: TableName) -> SheetContents:
        """Return a table's sheets as one. A lane table is read by sheet, and gives its first."""
        first = self.contents(self.taken[kind], kind)
        if kind in LANE_TABLES or not self.further[kind]:
            return first
        if kind not in self._combined:
            parts = {s: self.contents(s, kind) for s in self.sheets_of(kind)}
            self._combined[kind] = SheetContents(
                combine_sheets(self.book.name, kind, parts), self._settings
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
        """Return a sheet, or None if it is empty or bad. A bad one named for the table raises."""
        try:
            found = self.contents(sheet, kind)
        except InputError as error:
            if named_for(sheet, kind) and not isinstance(error, EmptyTableError):
                raise
            return None
        return found if len(found.grid) else None

    def described(self) -> list[Sheet]:
        """Return each sheet for a person to choose from; none if there is no choice."""
        return list(map(self._described, self.book.sheets)) if len(self.book.sheets) > 1 else []

    def _described(self, sheet: str) -> Sheet:
        """Return one sheet for a person to choose."""
        table = self._table_on(sheet)
        try:
            found = self.contents(sheet, table or "customers")
            fits = tuple(kind for kind in TABLES if kind == table or found.fits(kind))
        except InputError:
            return Sheet(self.book.name, sheet, 0, (), table, ())
        return Sheet(self.book.name, sheet, len(found.grid), (*found.grid.columns,), table, fits)
