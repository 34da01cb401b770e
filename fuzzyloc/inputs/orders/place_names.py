"""What to call a place, so that no candidate site is named after a person."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.inputs.cells.grid import Grid
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.choice import has
from fuzzyloc.inputs.columns.fields import PLACE_FIELDS


@dataclass(frozen=True, eq=False)
class PlaceNames:
    # The number of each customer's first line.
    rows: Ints
    # For each of them the town, or "", and the other cells that tell namesakes apart.
    towns: list[str]
    details: list[list[str]]

    def written(self) -> list[str]:
        """A name for each, from its own cells."""
        own = zip(self.towns, *self.details, strict=True)
        return _told_apart(
            [town or ", ".join(filter(None, more)) for town, *more in own], self.details
        )

    def of_sites(self, rows: Ints, points: Floats, geographic: bool) -> tuple[list[str], Mask]:
        """A name for each of the customers, and which is the first at its place. Those differ."""
        chosen = pd.Index(self.rows).get_indexer(pd.Index(rows))
        first = ~pd.DataFrame(points).duplicated().to_numpy() | np.isnan(points[:, 0])
        names = np.array(self.written(), object)[chosen]
        towns = np.array(self.towns, object)[chosen]
        details = [[texts[n] for n in chosen[first]] for texts in self.details]
        apart = _told_apart(np.where(towns == "", names, towns)[first].tolist(), details)
        names[first] = _numbered(apart)
        return names.tolist(), first


def place_headers(columns: Mapping[str, str]) -> list[str]:
    return list(dict.fromkeys(columns[field] for field in PLACE_FIELDS if field in columns))


def place_names(grid: Grid, found: Mapping[str, str]) -> PlaceNames | None:
    """`found` has the header of each field."""
    if not place_headers(found):
        return None
    towns = (h for h in grid.columns if has(h, words.TOWN) and not has(h, words.ID))
    town = found.get("town") or next(towns, None)
    fields = ("state", "country", "postcode") if town else ("postcode", "lat", "lon", "x", "y")
    details = [grid.texts(found[field]) for field in fields if field in found]
    if not town and not details:
        details = [grid.texts(header) for header in place_headers(found)]
    return PlaceNames(grid.rows, grid.texts(town) if town else [""] * len(grid), details)


def _told_apart(names: list[str], details: Sequence[Sequence[str]]) -> list[str]:
    """Springfield, IL and Springfield, MA: a detail is added only where it makes a difference."""
    for texts in details:
        kinds = Counter(name for name, _ in set(zip(names, texts, strict=True)))
        names = [
            f"{name}, {text}" if kinds[name] > 1 and text else name
            for name, text in zip(names, texts, strict=True)
        ]
    return names


def _numbered(names: list[str]) -> list[str]:
    seen, unique = Counter[str](), []
    for name in names:
        seen[name] += 1
        unique.append(f"{name} ({seen[name]})" if seen[name] > 1 else name or "no place")
    return unique
