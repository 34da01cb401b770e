"""One table of the gazetteer: a country's towns, its villages or its postcodes."""

import io
import math
import zipfile
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.geography.columnar import unpack
from fuzzyloc.geography.distances import EARTH_RADIUS_KM, between
from fuzzyloc.geography.spelling import keys

FILE = Path(__file__).with_name("data") / "gazetteer.zip"
# Coordinates are stored as whole numbers, of this many to a degree.
STEPS = {"towns": 100_000, "villages": 500, "postcodes": 1000}


class Place(NamedTuple):
    """A town, a village, a postcode or the middle of a region."""

    name: str
    country: str
    area: int
    lon: float
    lat: float
    # 0 where it is not known.
    population: int = 0
    kind: str = "town"
    # How far it extends from its point, in km.
    reach: float = 0.0
    # False if it was found under a translation or an old name.
    exact: bool = True

    def km_to(self, other: "Place") -> float:
        north, south = math.radians(self.lat), math.radians(other.lat)
        across = math.sin(math.radians(self.lon - other.lon) / 2) ** 2
        half = math.sin((north - south) / 2) ** 2 + math.cos(north) * math.cos(south) * across
        return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(half)))


def town_radius(population: Any) -> Any:
    """In km: 1 for ten thousand people, 10 for a million."""
    return population**0.5 / 100


@cache
def _archive() -> zipfile.ZipFile:
    """In memory, as forked workers would share an open file's position."""
    return zipfile.ZipFile(io.BytesIO(FILE.read_bytes()))


def read_part(name: str) -> dict[str, Any]:
    try:
        return unpack(_archive().read(name))
    except KeyError:
        return {}


class Settlements:
    """The towns, the villages or the postcodes of one country."""

    def __init__(self, country: str, part: str) -> None:
        self.country, self.kind, self.columns = country, part[:-1], read_part(f"{country}/{part}")
        none = np.zeros(0, int)
        self.points: Floats = np.column_stack(
            [self.columns.get(axis, none) / STEPS[part] for axis in ("lon", "lat")]
        )
        self.areas: Ints = self.columns.get("area", none)
        self.population: Ints = self.columns.get("population", np.zeros_like(self.areas))
        self._lines: list[str] = self.columns.get("name", [])

    def __len__(self) -> int:
        return len(self.areas)

    def place(self, row: int, name: str = "", *, exact: bool = True) -> Place:
        people, (lon, lat) = int(self.population[row]), self.points[row].tolist()
        name = name or self._lines[row].partition("\t")[0]
        reach = (
            float(self.columns["reach"][row]) if "reach" in self.columns else town_radius(people)
        )
        area = int(self.areas[row])
        return Place(name, self.country, area, lon, lat, people, self.kind, reach, exact)

    @cached_property
    def keys(self) -> list[str]:
        return keys([line.partition("\t")[0] for line in self._lines])

    @cached_property
    def _index(self) -> tuple[Ints, Ints, Mask]:
        """The hash of each key in order, its row, and whether it is the place's own name.

        A line holds a name, and then the keys of its others. Those that the post uses begin with =.
        """
        text = "\n" + "\n".join(self._lines)
        letters = np.frombuffer(text.encode(), np.uint8)
        starts = np.flatnonzero(letters <= ord("\n"))[: len(letters) - 1]
        own = letters[starts] == ord("\n")
        words = np.array(text.replace("\n", "\t").replace("=", "").split("\t")[1:], object)
        words = words[: len(starts)]
        words[own] = keys(words[own].tolist())
        hashes = np.fromiter(map(hash, words), np.int64, len(words))
        order = hashes.argsort()
        exact = own | (letters[starts + 1] == ord("="))
        return hashes[order], np.cumsum(own)[order] - 1, exact[order]

    def called(self, wanted: Sequence[str], hashes: Ints) -> list[tuple[str, Place]]:
        """The places under each key, given with its `hash`."""
        index, rows, exact = self._index
        first, last = index.searchsorted(hashes), index.searchsorted(hashes, "right")
        return [
            (wanted[n], self.place(rows[at], exact=bool(exact[at])))
            for n in np.flatnonzero(last > first).tolist()
            for at in range(first[n], last[n])
        ]

    def around(self, place: Place, km: float) -> list[int]:
        band = np.flatnonzero(np.abs(self.points[:, 1] - place.lat) < km / 111)
        return list(band[between(self.points[band], np.array([[place.lon, place.lat]])) <= km])
