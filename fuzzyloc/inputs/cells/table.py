"""The value that passes from stage to stage: one table, as far as it has been understood.

A `SourceTable` never changes. A stage returns a new one, with the stage's messages after those that
it had. A stage that may find many things gathers them in a `MessageLog` of its own:

    log = MessageLog(table)
    log.row_errors(negative, describe)
    return log.added_to(table)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Self, TypeVar

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.domain.fields import COLUMNS, TableName
from fuzzyloc.inputs.cells.grid import Column, RawTable
from fuzzyloc.messages import Level, Message, Option, Phrase, as_messages

# How many rows with one fault get a message each. The rest are listed in one more.
_MOST_ROW_ERRORS = 20
# The second way out of an error about a row that lacks something.
DROP_INCOMPLETE = Phrase("leave out such rows with {option}", option=Option("drop_incomplete"))


@dataclass(frozen=True, eq=False)
class SourceTable:
    """One of the user's tables: its cells, the fields of its columns, and what was noticed.

    Attributes:
        kind: Which table of the study it is.
        grid: The cells of the rows that have not been left out.
        labels: What messages call each row beside its number. Empty until that is known.
        columns: For each field that has a column, its header in `grid`.
        named: The headers that the user, or an earlier stage, has set. An empty one means none.
        shown_columns: `columns` as the user would say them, for `check` and the page.
        spare_headers: The file's headers, less those that played a part without being a field.
        foreign_keys: The columns of other tables, apart from ids and names, by which this one
            names their rows. Each is a table and a header.
        messages: The notes, caveats and errors so far, in order.
    """

    kind: TableName
    grid: RawTable
    labels: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    named: Mapping[str, str] = field(default_factory=dict)
    shown_columns: Mapping[str, str] = field(default_factory=dict)
    spare_headers: tuple[str, ...] = ()
    foreign_keys: tuple[tuple[TableName, str], ...] = ()
    messages: tuple[Message, ...] = ()

    @classmethod
    def of(cls, grid: RawTable, kind: TableName) -> Self:
        """Return a table that is just opened, with the notes of its file."""
        return cls(kind, grid, spare_headers=tuple(grid.columns), messages=as_messages(grid.notes))

    @property
    def notes(self) -> tuple[Message, ...]:
        """The messages that are neither caveats nor errors."""
        return tuple(m for m in self.messages if m.level is Level.NOTE)

    @property
    def caveats(self) -> tuple[Message, ...]:
        """The messages that must be shown with every result."""
        return tuple(m for m in self.messages if m.is_caveat)

    @property
    def errors(self) -> tuple[Message, ...]:
        """The reasons why the table is refused."""
        return tuple(m for m in self.messages if m.level is Level.ERROR)

    @property
    def noun(self) -> str:
        """What one row is: "customer", "site" or "source"."""
        return self.kind.removesuffix("s")

    @property
    def free_headers(self) -> list[str]:
        """The headers that no field has taken."""
        taken = set(self.columns.values())
        return [header for header in self.grid.columns if header not in taken]

    @property
    def unread(self) -> list[str]:
        """The file's headers that played no part."""
        read = set(self.shown_columns.values())
        return [header for header in self.spare_headers if header not in read]

    def has_any(self, fields: Iterable[str]) -> bool:
        """Return whether one of these fields has a column."""
        return not self.columns.keys().isdisjoint(fields)

    def only(self, rows: Mask) -> Self:
        """Return the table with only these rows."""
        return replace(self, grid=self.grid.only(rows), labels=list(compress(self.labels, rows)))

    def with_cells(self, columns: Mapping[str, Column]) -> Self:
        """Return the table with these columns of cells added or replaced."""
        return replace(self, grid=self.grid.with_columns(columns))

    def with_field(self, name: str, header: str) -> Self:
        """Return the table with the column `header` assigned to the field `name`."""
        return replace(self, columns={**self.columns, name: header})

    def without_field(self, name: str) -> Self:
        """Return the table with no column assigned to the field `name`."""
        return replace(self, columns={f: h for f, h in self.columns.items() if f != name})

    def marked_read(self, headers: Iterable[str]) -> Self:
        """Return the table with these columns counted as read, though they are no fields."""
        read = set(headers)
        return replace(self, spare_headers=tuple(h for h in self.spare_headers if h not in read))

    def with_message(self, message: Message) -> Self:
        """Return the table with one more message, which is marked with the name of its file."""
        return self.with_placed_messages([message.at(self.grid.name)])

    def with_placed_messages(self, messages: Iterable[Message]) -> Self:
        """Return the table with more messages, which already name their file or row."""
        return replace(self, messages=(*self.messages, *messages))

    def place_of(self, row: int) -> tuple[str, str, str]:
        """Return the file, the number and the label of a row, as `Message.at` takes them."""
        label = quoted(self.labels[row])[1:-1] if self.labels else ""
        return self.grid.name, self.grid.row_name(row), label

    def name_rows(self, chosen: Mask, most: int = 8) -> str:
        """Return some rows as a message names them: `rows 3 (Lyon), 9 (Nice)`."""
        rows = np.flatnonzero(chosen)
        places = map(self.place_of, rows[:most])
        names = (f"{number} ({label})" if label else number for _, number, label in places)
        return f"{'row' if len(rows) == 1 else 'rows'} {listed(names, most, len(rows))}"

    def name_headers(self) -> str:
        """Return the headers as a message lists them."""
        return listed(map(quoted, self.grid.columns), 30)

    def column_option(self, name: str, header: str = "HEADER") -> Option:
        """Return the option that makes a column this field. An empty header means no column."""
        # Customers that stand as the sites have the fields of sites too.
        table = self.kind if name in COLUMNS[self.kind] else "sites"
        value = f"{table}.{name}={header}"
        needs_quotes = header and not header.replace("_", "").isalnum()
        return Option("column", value, typed=f'"{value}"' if needs_quotes else "")


Table = TypeVar("Table", bound=SourceTable)


class MessageLog:
    """The messages of one stage about one table, gathered so that the user hears all at once.

    `note`, `caveat` and `error` take the arguments of `Message.note` and its like, and place the
    message at the table's file.
    """

    def __init__(self, table: SourceTable) -> None:
        self._table = table
        self._messages: list[Message] = []
        self._foreign_keys: list[tuple[TableName, str]] = []

    @property
    def has_errors(self) -> bool:
        """Whether this stage or an earlier one has found an error in the table."""
        return any(m.level is Level.ERROR for m in (*self._table.messages, *self._messages))

    def added_to(self, table: Table) -> Table:
        """Return the table with this log's messages and foreign keys appended."""
        foreign_keys = (*table.foreign_keys, *self._foreign_keys)
        return replace(table, foreign_keys=foreign_keys).with_placed_messages(self._messages)

    def add(self, message: Message) -> None:
        """Add a message about the table as a whole."""
        self._messages.append(message.at(self._table.grid.name))

    def extend(self, messages: Iterable[Message]) -> None:
        """Add messages that already name their file or row."""
        self._messages += messages

    def note(self, code: str, finding: str, advice: str = "", /, **values: Any) -> None:
        """Add something that was assumed or noticed."""
        self.add(Message.note(code, finding, advice, **values))

    def caveat(self, code: str, finding: str, advice: str = "", /, **values: Any) -> None:
        """Add a message that must be shown with every result."""
        self.add(Message.caveat(code, finding, advice, **values))

    def error(self, code: str, finding: str, advice: str = "", /, **values: Any) -> None:
        """Add a reason to refuse the table."""
        self.add(Message.error(code, finding, advice, **values))

    def row_errors(self, faulty: Mask, describe: Callable[[int], Message]) -> None:
        """Add an error for each faulty row. `describe` makes it from the row's position."""
        rows = np.flatnonzero(faulty).tolist()
        self.extend(describe(row).at(*self._table.place_of(row)) for row in rows[:_MOST_ROW_ERRORS])
        if rest := rows[_MOST_ROW_ERRORS:]:
            names = listed(map(self._table.grid.row_name, rest[:30]), 30, len(rest))
            self.error("more-faulty-rows", "the same fault is in rows {rows}.", rows=names)

    def foreign_key(self, kind: TableName, header: str) -> None:
        """Record that this table refers to rows of the table `kind` by that table's `header`."""
        self._foreign_keys.append((kind, header))


def quoted(text: str) -> str:
    """Return a user's text in quotation marks, on one line and cut short if it is long."""
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[object], most: int = 8, total: int | None = None) -> str:
    """Return the first `most` items between commas, and how many more there are of the `total`."""
    names = list(items)
    more = (len(names) if total is None else total) - most
    return ", ".join(map(str, names[:most])) + (f" and {more:,} more" if more > 0 else "")


def any_of(texts: Iterable[str]) -> str:
    """Return users' texts as alternatives: `"Weight" or "Volume"`."""
    return " or ".join(map(quoted, texts))
