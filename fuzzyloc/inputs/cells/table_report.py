"""What was noticed and what is wrong, gathered so that the user hears all of it at once."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from fuzzyloc.arrays import Mask
from fuzzyloc.inputs.cells.grid import RawTable

_MOST_PROBLEMS = 20


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(items: Iterable[object], most: int = 8, total: int | None = None) -> str:
    names = list(items)
    more = (len(names) if total is None else total) - most
    return ", ".join(map(str, names[:most])) + (f" and {more:,} more" if more > 0 else "")


class Report:
    """The notes and problems of one table."""

    def __init__(self, grid: RawTable, kind: str) -> None:
        self.grid, self.kind = grid, kind
        self.notes = list(grid.notes)
        self.problems: list[str] = []
        # What to call each row beside its number.
        self.labels: Sequence[str] = ()
        # Why a row that names its town has no place.
        self.unplaced: dict[int, str] = {}
        # The places that could be one of several, for the user to pick from.
        self.unclear: list[Any] = []
        # The few notes that must stand beside every result.
        self.caveats: list[str] = []
        # How many rows lie at the centre of a town, a postcode or a region; and in which
        # country, if that was inferred.
        self.centres: Counter[str] = Counter()
        self.country = ""
        # The codes of the countries of those rows, if no row has coordinates of its own.
        self.countries: set[str] = set()
        # Field to header, as the user would say it.
        self.columns: dict[str, str] = {}
        self._unclaimed = list(grid.columns)

    @property
    def unread(self) -> list[str]:
        read = set(self.columns.values())
        return [header for header in self._unclaimed if header not in read]

    @property
    def renamings(self) -> list[str]:
        """A note of which column became which field, unless each has its field's own name."""
        if all(field == header for field, header in self.columns.items()):
            return []
        pairs = ", ".join(
            field if field == header else f"{field} from {quoted(header)}"
            for field, header in self.columns.items()
        )
        return [f"{self.grid.name}: read {pairs}."]

    def keep(self, rows: Mask) -> None:
        self.grid = self.grid.only(rows)
        self.labels = list(compress(self.labels, rows))

    def note(self, text: str) -> None:
        self.notes.append(f"{self.grid.name}: {text}")

    def mark_read(self, headers: Iterable[str]) -> None:
        """For columns that play a part without being a field."""
        read = set(headers)
        self._unclaimed = [header for header in self._unclaimed if header not in read]

    def caveat(self, text: str) -> None:
        self.caveats.append(f"{self.grid.name}: {text}")

    def problem(self, text: str) -> None:
        self.problems.append(f"{self.grid.name}: {text}")

    def row_problems(self, faulty: Mask, describe: Callable[[int], str]) -> None:
        rows = np.flatnonzero(faulty).tolist()
        for row in rows[:_MOST_PROBLEMS]:
            self.problems.append(f"{self.grid.name} row {self._row(row)}: {describe(row)}")
        if rest := rows[_MOST_PROBLEMS:]:
            names = listed(map(self.grid.row_name, rest[:30]), 30, len(rest))
            self.problem(f"the same fault is in rows {names}.")

    def rows(self, chosen: Mask, most: int = 8) -> str:
        """`rows 3 (Lyon), 9 (Nice)`."""
        rows = np.flatnonzero(chosen)
        names = listed(map(self._row, rows[:most]), most, len(rows))
        return f"row {names}" if len(rows) == 1 else f"rows {names}"

    def option(self, field: str, header: str = "HEADER") -> str:
        """The flag that names a column, as it must be typed."""
        value = f"{self.kind}.{field}={header}"
        plain = not header or header.replace("_", "").isalnum()
        return f"--column {value}" if plain else f'--column "{value}"'

    def _row(self, row: int) -> str:
        label = quoted(self.labels[row])[1:-1] if self.labels else ""
        return self.grid.row_name(row) + f" ({label})" * bool(label)
