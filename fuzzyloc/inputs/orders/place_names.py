"""What to call a place, so that no candidate site is named after a person who ordered there."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.columns.order_lines import place_headers


@dataclass(frozen=True, eq=False)
class PlaceNames:
    """The cells from which each customer's place can be named."""

    # The number of each customer's first line.
    rows: Ints
    # For each of them the town, or "", and the other cells that tell namesakes apart.
    towns: list[str]
    details: list[list[str]]
    # For each, the postcode or the coordinates.
    codes: list[str]

    def written(self) -> list[str]:
        """Return a name for each place from its own cells: town, else postcode or coordinates."""
        names = [town or code for town, code in zip(self.towns, self.codes, strict=True)]
        return _told_apart(names, self.details)

    def of_sites(
        self, rows: Ints, points: Floats, countries: Collection[str], *, geographic: bool
    ) -> tuple[str, ...]:
        """Return a different name for each of these customers' places: its town, or the nearest."""
        chosen = pd.Index(self.rows).get_indexer(pd.Index(rows))
        details = [[texts[n] for n in chosen] for texts in self.details]
        names = np.array(self.towns, object)[chosen]
        # Not a street and its number, nor Lyon Cedex 03.
        plain = np.array([bool(name) and not any(map(str.isdigit, name)) for name in names], bool)
        if geographic and (unnamed := ~plain & ~np.isnan(points[:, 0])).any():
            from fuzzyloc.geography.gazetteer import nearest_towns, world

            towns, regions = nearest_towns(points[unnamed], countries), np.full_like(names, "")
            names[unnamed] = [town.name for town in towns]
            regions[unnamed] = [world().countries[t.country].divisions(t.area)[0] for t in towns]
            details.insert(0, regions.tolist())
        names = np.where(names == "", np.array(self.codes, object)[chosen], names)
        # Sites are listed between commas.
        return _numbered(_told_apart(names.tolist(), details, "{} ({})"))

    @staticmethod
    def first_at(points: Floats) -> Mask:
        """Return a mask of the first row at each point, since one candidate there is enough."""
        return ~pd.DataFrame(points).duplicated().to_numpy() | np.isnan(points[:, 0])


def place_names(
    grid: RawTable, found: Mapping[str, str], points: Floats | None = None
) -> PlaceNames | None:
    """Return what the rows' places can be named from, or None if they have none.

    `found` has the header of each field. `points` serve if another sheet gave the places.
    """
    if not place_headers(found) and points is None:
        return None
    towns = (h for h in grid.columns if has(h, words.TOWN) and not has(h, words.ID))
    town = found.get("town") or next(towns, None)
    details = [grid.texts(found[f]) for f in ("state", "country", "postcode") if f in found]
    own = [found["postcode"]] if "postcode" in found else place_headers(found)
    codes = [", ".join(filter(None, cells)) for cells in zip(*map(grid.texts, own), strict=True)]
    if not own and points is not None:
        codes = [f"{y:g}, {x:g}" for x, y in points.tolist()]
    return PlaceNames(grid.rows, grid.texts(town) if town else [""] * len(grid), details, codes)


def _told_apart(
    names: list[str], details: Sequence[Sequence[str]], form: str = "{}, {}"
) -> list[str]:
    """Return the names, each with a detail only where that tells namesakes apart.

    So Springfield becomes Springfield, IL beside Springfield, MA.
    """
    for texts in details:
        kinds = Counter(name for name, _ in set(zip(names, texts, strict=True)))
        names = [
            form.format(name, text) if kinds[name] > 1 and text else name
            for name, text in zip(names, texts, strict=True)
        ]
    return names


def _numbered(names: list[str]) -> tuple[str, ...]:
    """Return the names with a number after each repeat."""
    seen, unique = Counter[str](), []
    for name in (name or "no place" for name in names):
        seen[name] += 1
        unique.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    return tuple(unique)
