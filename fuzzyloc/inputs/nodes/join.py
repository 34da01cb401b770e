"""Finding the customers or sites that another table names. Never by the order of rows."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.instance import Places
from fuzzyloc.inputs.cells.grid import Column, as_text
from fuzzyloc.inputs.cells.report import quoted
from fuzzyloc.inputs.columns.vocabulary import fold

UNKNOWN, LEFT_OUT = -1, -2


class Keys:
    """The ids of a table, or else its names, as another table may write them."""

    def __init__(
        self, noun: str, places: Places, written: Sequence[str], left_out: Iterable[tuple[str, str]]
    ) -> None:
        """`left_out` has the id and name of each row that the study does not use."""
        self.noun, self.places, self._written = noun, places, written
        self._ids: dict[str, int] = {}
        self._names: dict[str, int] = {}
        for text, name in left_out:
            self._ids[text] = self._names[name] = LEFT_OUT
        times = Counter(places.names)
        self._ids |= {text: row for row, text in enumerate(places.ids)}
        self._names |= {name: row for row, name in enumerate(places.names) if times[name] == 1}

    def share(self, texts: Iterable[str]) -> float:
        """How many of the texts name one of them."""
        distinct = set(texts)
        return len(distinct & self._lookup(distinct).keys()) / max(len(distinct), 1)

    def find(self, cells: Column) -> Ints:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        texts = [as_text(cell) for cell in distinct.tolist()]
        lookup = self._lookup(set(texts))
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
        close = next((name for name in self._ids if loosely(name) == loosely(text)), None)
        way = (
            f"Did you mean {quoted(close)}?"
            if close
            else f"Give an id such as {quoted(self.places.ids[0])}."
        )
        return f"there is no {self.noun} {quoted(text)}. {way}"

    def _lookup(self, texts: set[str]) -> dict[str, int]:
        by_name = len(texts & self._names.keys()) > len(texts & self._ids.keys())
        return self._names if by_name else self._ids
