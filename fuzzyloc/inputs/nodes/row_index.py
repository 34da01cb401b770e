"""Finding the customers or sites that another table names. Never by the order of rows."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.vocabulary import fold
from fuzzyloc.inputs.cells.grid import Column, as_text
from fuzzyloc.inputs.cells.table import Table, quoted
from fuzzyloc.messages import Message

# Returned in place of a row number: no row has that key, or its row was left out of the study.
UNKNOWN, LEFT_OUT = -1, -2


class FoundRows(NamedTuple):
    """The row that each cell refers to, and the column in which the cells were looked up."""

    rows: Ints  # or UNKNOWN or LEFT_OUT
    key_column: str | None  # the header that they go by, if it is neither the id nor the name


class RowIndex:
    """Looks up a table's rows by id, or else by name or by another column with unique cells.

    Args:
        kind: The table that the rows are from.
        noun: What messages call a row.
        places: The rows' final ids, names and points.
        written_ids: Their ids as the file has them, which may repeat.
        others: The other columns by which a row may be named.
        left_out: The id and name of each row that the study does not use.
    """

    def __init__(
        self,
        kind: TableName,
        noun: str,
        places: Places,
        written_ids: Sequence[str],
        others: Mapping[str, Column],
        left_out: Iterable[tuple[str, str]] = (),
    ) -> None:
        self.kind, self.noun, self.places = kind, noun, places
        self._written_ids, self._others = written_ids, others
        self._ids = {text: row for row, text in reversed(list(enumerate(places.ids)))}
        self._names = _rows_of_unique(places.names)
        for text, name in left_out:
            self._ids.setdefault(text, LEFT_OUT)
            if name and name not in self._repeated_names:
                self._names.setdefault(name, LEFT_OUT)

    def find(self, cells: Column) -> FoundRows:
        """Return the row that each cell names. All the cells are looked up in the same column."""
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        texts = [as_text(cell) for cell in distinct.tolist()]
        header, lookup = self._lookup(set(texts))
        # pandas writes whole numbers as 6.0 once their column has had a gap.
        found = [lookup.get(text, lookup.get(text.removesuffix(".0"), UNKNOWN)) for text in texts]
        return FoundRows(np.array(found, np.intp)[codes], header)

    def share(self, texts: Iterable[str]) -> float:
        """Return the share of the different texts that name a row."""
        distinct = set(texts)
        return len(distinct & self._lookup(distinct)[1].keys()) / max(len(distinct), 1)

    def names_one_each(self, texts: Iterable[str]) -> bool:
        """Return whether each text names exactly one row."""
        distinct = set(texts)
        return self.share(distinct) == 1 and distinct.isdisjoint(self._repeated_names)

    def repeats(self) -> list[tuple[int, int]]:
        """Return each row whose id was a repeat, with the row that kept the id."""
        rows = enumerate(zip(self.places.ids, self._written_ids, strict=True))
        repeats = (
            (row, self._ids.get(text, UNKNOWN)) for row, (made, text) in rows if made != text
        )
        return [(row, first) for row, first in repeats if first >= 0]

    def describe(self, row: int | np.integer) -> str:
        """Return a row as a message names it: `site S14 (Lyon)`."""
        return f"{self.noun} {self.places.label(row)}"

    def unknown_error(self, text: str) -> Message:
        """Return the error for a cell that names no row, with a near miss if there is one."""

        def loosely(name: str) -> str:
            return fold(name).lstrip("0").removesuffix(".0")

        if not text:
            return Message.error(
                "key-is-empty", "the {noun} is empty.", "Give its id.", noun=self.noun
            )
        if text in self._repeated_names:
            return Message.error(
                "key-is-ambiguous",
                "more than one {noun} is called {cell}.",
                "Give its id.",
                noun=self.noun,
                cell=quoted(text),
            )
        close = next(
            (name for name in (*self._ids, *self._names) if loosely(name) == loosely(text)), None
        )
        if close and close != text:
            advice, example = "Did you mean {example}?", close
        else:
            advice, example = "Give an id such as {example}.", self.places.ids[0]
        return Message.error(
            "key-is-unknown",
            "there is no {noun} {cell}.",
            advice,
            noun=self.noun,
            cell=quoted(text),
            example=quoted(example),
        )

    def _lookup(self, texts: set[str]) -> tuple[str | None, dict[str, int]]:
        """Return the other column that the texts are from, if any, and the row of each key."""
        own = max(self._ids, self._names, key=lambda lookup: len(texts & lookup.keys()))
        if 2 * len(texts & own.keys()) < len(texts):
            for header, lookup in self._by_other_column.items():
                if 2 * len(texts & lookup.keys()) > len(texts):
                    return header, lookup
        return None, own

    @cached_property
    def _repeated_names(self) -> set[str]:
        """The names that more than one row has."""
        return {name for name, times in Counter(self.places.names).items() if times > 1}

    @cached_property
    def _by_other_column(self) -> dict[str, dict[str, int]]:
        """The row of each cell, in each other column that tells all the rows apart."""
        columns = {
            h: cells for h, cells in self._others.items() if len(pd.unique(cells)) == len(cells)
        }
        return {
            h: _rows_of_unique(list(map(as_text, cells.tolist()))) for h, cells in columns.items()
        }


def with_key_column(table: Table, header: str | None) -> Table:
    """Return the table with a note that another names its rows by this column, if one does."""
    if header is None:
        return table
    note = Message.note(
        "named-by-other-column",
        "another table names these rows by their {header}.",
        header=quoted(header),
    )
    return table.marked_read([header]).with_message(note)


def _rows_of_unique(texts: Sequence[str]) -> dict[str, int]:
    """Return the row of each text that occurs just once."""
    times = Counter(texts)
    return {text: row for row, text in enumerate(texts) if text and times[text] == 1}
