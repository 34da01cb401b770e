"""Finding the customers or sites that another table names. Never by the order of rows."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.instance import Places
from fuzzyloc.inputs.cells.grid import Column, as_text
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns.vocabulary import fold

UNKNOWN, LEFT_OUT = -1, -2


class Keys:
    """The ids of a table, or else its names or another column, as another table may write them."""

    def __init__(
        self,
        noun: str,
        places: Places,
        written: Sequence[str],
        others: Mapping[str, Column],
        report: Report,
    ) -> None:
        self.noun, self.places, self._written = noun, places, written
        self._others, self._report = others, report
        self._ids = {text: row for row, text in reversed(list(enumerate(places.ids)))}
        self._names = _unique(places.names)

    def leave_out(self, rows: Iterable[tuple[str, str]]) -> None:
        """The id and name of each row that the study does not use, and others may still name."""
        for text, name in rows:
            self._ids.setdefault(text, LEFT_OUT)
            if name and name not in self._repeated_names:
                self._names.setdefault(name, LEFT_OUT)

    def share(self, texts: Iterable[str]) -> float:
        """How many of the texts name one of them."""
        distinct = set(texts)
        return len(distinct & self._lookup(distinct)[1].keys()) / max(len(distinct), 1)

    def one_each(self, texts: Iterable[str]) -> bool:
        """Whether each text names just one of them."""
        distinct = set(texts)
        return self.share(distinct) == 1 and distinct.isdisjoint(self._repeated_names)

    def find(self, cells: Column) -> Ints:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        texts = [as_text(cell) for cell in distinct.tolist()]
        header, lookup = self._lookup(set(texts))
        if header is not None:
            self._report.mark_read([header])
            self._report.note(f"another table names these rows by their {quoted(header)}.")
        # pandas writes whole numbers as 6.0 once their column has had a gap.
        found = [lookup.get(text, lookup.get(text.removesuffix(".0"), UNKNOWN)) for text in texts]
        return np.array(found, np.intp)[codes]

    def repeats(self) -> list[tuple[int, int]]:
        """Each row whose id was a repeat, with the row that kept the id."""
        rows = enumerate(zip(self.places.ids, self._written, strict=True))
        repeats = (
            (row, self._ids.get(text, UNKNOWN)) for row, (made, text) in rows if made != text
        )
        return [(row, first) for row, first in repeats if first >= 0]

    def unknown(self, text: str) -> str:
        def loosely(name: str) -> str:
            return fold(name).lstrip("0").removesuffix(".0")

        if not text:
            return f"the {self.noun} is empty. Give its id."
        if text in self._repeated_names:
            return f"more than one {self.noun} is called {quoted(text)}. Give its id."
        known = (*self._ids, *self._names)
        close = next((name for name in known if loosely(name) == loosely(text)), None)
        if close and close != text:
            return f"there is no {self.noun} {quoted(text)}. Did you mean {quoted(close)}?"
        way = f"Give an id such as {quoted(self.places.ids[0])}."
        return f"there is no {self.noun} {quoted(text)}. {way}"

    def _lookup(self, texts: set[str]) -> tuple[str | None, dict[str, int]]:
        """The other column that the texts are from, if any, and the row of each."""
        own = max(self._ids, self._names, key=lambda lookup: len(texts & lookup.keys()))
        if 2 * len(texts & own.keys()) < len(texts):
            for header, lookup in self._by_other.items():
                if 2 * len(texts & lookup.keys()) > len(texts):
                    return header, lookup
        return None, own

    @cached_property
    def _repeated_names(self) -> set[str]:
        return {name for name, times in Counter(self.places.names).items() if times > 1}

    @cached_property
    def _by_other(self) -> dict[str, dict[str, int]]:
        """Only a column that tells all the rows apart can be a key."""
        columns = {h: c for h, c in self._others.items() if len(pd.unique(c)) == len(c)}
        return {h: _unique(list(map(as_text, cells.tolist()))) for h, cells in columns.items()}


def _unique(texts: Sequence[str]) -> dict[str, int]:
    times = Counter(texts)
    return {text: row for row, text in enumerate(texts) if text and times[text] == 1}
