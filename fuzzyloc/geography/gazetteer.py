"""The towns, villages, regions and postcodes of GeoNames (CC BY 4.0), read a country at a time.

`world()` lists the countries. A `Country` looks up its regions and postcodes, and has three tables
of `Settlements`, whose rows come out as a `Place`. `nearest_towns` goes the other way, from a point
to a name. A name is looked up by its *key*: the form with no case, accents, spaces or
punctuation that `spelling` makes of it.

The data are one zip, which `scripts/gazetteer/build.py` writes. It has the part `countries`, and
parts such as `FR/towns`, `FR/villages`, `FR/postcodes` and `FR/regions`, each in the format of
`pack_columns`. An *area* is a row of a country's regions: one county of one state.
"""

from __future__ import annotations

import io
import json
import lzma
import math
import zipfile
from collections.abc import Collection, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.geography import spelling
from fuzzyloc.geography.distances import EARTH_RADIUS_KM, chord_km, km_between, on_sphere

DATA_FILE = Path(__file__).with_name("data") / "gazetteer.zip"
# Each table stores coordinates as whole numbers, of this many to a degree.
STEPS_PER_DEGREE = {"towns": 100_000, "villages": 500, "postcodes": 1000}
_KM_PER_DEGREE = 111  # of latitude


class Place(NamedTuple):
    """A town, a village, a postcode or the middle of a region.

    Attributes:
        name: Its name, or the postcode.
        country: The two-letter code of its country.
        area: The state and county that it lies in, as `Country.divisions` takes them.
        lon: Its longitude.
        lat: Its latitude.
        population: Its inhabitants, or 0 where that is not known.
        kind: What it is, such as "town", "village", "postcode", "range" or "postal area".
        reach: How far it extends from its point, in km.
        exact: False if it was found under a translation or an old name.
    """

    name: str
    country: str
    area: int
    lon: float
    lat: float
    population: int = 0
    kind: str = "town"
    reach: float = 0.0
    exact: bool = True

    def km_to(self, other: Place) -> float:
        """Return the great-circle distance to another place, by the haversine formula."""
        lat, other_lat = math.radians(self.lat), math.radians(other.lat)
        along = math.sin((lat - other_lat) / 2) ** 2
        across = math.sin(math.radians(self.lon - other.lon) / 2) ** 2
        haversine = along + math.cos(lat) * math.cos(other_lat) * across
        return 2 * EARTH_RADIUS_KM * math.asin(min(1, math.sqrt(haversine)))


class AdminRegion(NamedTuple):
    """A state or a county.

    Attributes:
        areas: The values of `Place.area` that lie in it.
        top: Whether it is a state. Which county a place is in is known only to within a few km.
    """

    areas: frozenset[int]
    top: bool


class World(NamedTuple):
    """Every country of the gazetteer.

    Attributes:
        countries: Each country by its two-letter code.
        names: Each country by the key of any of its codes and names, in many languages.
        extents: Countries x 4: the west, east, south and north of its towns, in whole degrees.
    """

    countries: Mapping[str, Country]
    names: Mapping[str, Country]
    extents: Ints


@cache
def world() -> World:
    """Return the countries. They are made once, and so keep the tables that they have read."""
    columns = _read_part("countries")
    lines = [line.split("\t") for line in columns["name"]]
    countries = {code: Country(code, name) for code, name, *_ in lines}
    names = {key: countries[code] for code, _, *keys in lines for key in keys}
    names |= {code.lower(): country for code, country in countries.items()}
    sides = [columns[side] for side in ("west", "east", "south", "north")]
    return World(countries, names, np.column_stack(sides))


class Country:
    """One country, with its two-letter `code` and its `name`. A table is read when first used."""

    def __init__(self, code: str, name: str) -> None:
        self.code, self.name = code, name

    @cached_property
    def towns(self) -> Settlements:
        """The places of 500 people or more, and the seats of districts."""
        return Settlements(self.code, "towns")

    @cached_property
    def villages(self) -> Settlements:
        """The localities of the postal table that are not among the towns."""
        return Settlements(self.code, "villages")

    @cached_property
    def postcodes(self) -> Settlements:
        """The postcodes, sorted by their column "number". Some countries have none."""
        return Settlements(self.code, "postcodes")

    @property
    def digits(self) -> int:
        """The length of the country's postcodes, as the gazetteer holds them."""
        return int(self.postcodes.columns["digits"][0])

    def divisions(self, area: int) -> tuple[str, str]:
        """Return the names of the state and of the county of an area."""
        return self._regions["first"][area], self._regions["second"][area]

    def region(
        self, name: str, *, county: bool = False, loosely: bool = False
    ) -> AdminRegion | None:
        """Return the state or county with this name or code, if there is one.

        Args:
            name: As the user wrote it.
            county: Whether a county goes before a state of the same name.
            loosely: Whether a part of a name will do, if no whole one fits. "Calif." then finds
                California, and "Cheshire" all the counties with that word in their name.
        """
        key = spelling.region_key(name)

        def made_of(areas: str, level: int) -> AdminRegion:
            return AdminRegion(frozenset(map(int, areas.split())), top=level == 0)

        for level in (1, 0) if county else (0, 1):
            if key in self._areas_by_key[level]:
                return made_of(self._areas_by_key[level][key], level)
        # A short key would fit too many names, and the more so in their middle.
        if loosely and len(key) > 2:
            for level, regions in enumerate(self._areas_by_key):
                found = [
                    areas
                    for other, areas in regions.items()
                    if other.startswith(key) or (len(key) > 5 and key in other)
                ]
                if found:
                    return made_of(" ".join(found), level)
        return None

    def postcode(self, written: str, *, ranges: bool = True) -> Place | None:
        """Return the place of a postcode, if the gazetteer knows it.

        For some countries it lists only the first code of each town. With `ranges`, a later code
        is then placed at the last listed one before it, as a place of the kind "range".
        """
        table, code = self.postcodes, self._stored_code(written)
        if not code:
            return None
        numbers, number = table.columns["number"], spelling.postcode_number(code)
        row = int(numbers.searchsorted(number, "right")) - 1
        is_listed = row >= 0 and numbers[row] == number
        if self.code in spelling.RANGED_POSTCODES and (is_listed or (ranges and row >= 0)):
            shared = code[: spelling.RANGED_POSTCODES[self.code]]
            is_in_range = str(numbers[row]).zfill(len(code)).startswith(shared)
            return table.place(row, code)._replace(kind="range") if is_in_range else None
        if is_listed:
            return table.place(row, code)
        # In Britain, EC1A is a part of EC1.
        return self.postcode(code[:-1]) if self.code == "GB" and code[-1].isalpha() else None

    def postal_rows(self, written: str, digits: int, *, whole: bool = False) -> Ints:
        """Return the rows of `postcodes` whose codes begin with a prefix of `digits` digits.

        `written` is that prefix or, if `whole`, a complete postcode that begins with it.
        """
        prefix = self._prefix(written, digits, whole)
        if not (len(self.postcodes) and prefix.isascii() and prefix.isdigit() and len(prefix) < 9):
            return np.empty(0, np.intp)
        scale = 10 ** max(0, self.digits - len(prefix))
        limits = [int(prefix) * scale, (int(prefix) + 1) * scale]
        return np.arange(*self.postcodes.columns["number"].searchsorted(limits))

    def postal_area(self, written: str, digits: int, *, whole: bool = False) -> Place | None:
        """Return one place for all the codes that `postal_rows` finds, if it finds any.

        It lies at the code nearest to their median, and reaches as far as they do.
        """
        table, rows = self.postcodes, self.postal_rows(written, digits, whole=whole)
        if not len(rows):
            return None
        km = km_between(table.points[rows], np.median(table.points[rows], axis=0)[None])
        middle = table.place(rows[km.argmin()], self._prefix(written, digits, whole))
        return middle._replace(kind="postal area", reach=float(km.max()))

    def _prefix(self, written: str, digits: int, whole: bool) -> str:
        """Return the first digits of a `whole` postcode, or a prefix with its lost zeros back."""
        return self._stored_code(written)[:digits] if whole else written.zfill(digits)

    def _stored_code(self, written: str) -> str:
        """Return a postcode as the gazetteer holds it, or "" if it has the wrong form."""
        if not len(self.postcodes):
            return ""
        return spelling.stored_postcode(written, self.code, self.digits)

    @cached_property
    def _regions(self) -> dict[str, Any]:
        """The columns of the country's table of regions."""
        return _read_part(f"{self.code}/regions")

    @cached_property
    def _areas_by_key(self) -> list[dict[str, str]]:
        """The areas of each region by its key, as numbers between spaces: states, then counties."""
        levels = self._regions["level 1"], self._regions["level 2"]
        return [dict(line.split(" ", 1) for line in lines) for lines in levels]


class Settlements:
    """The towns, the villages or the postcodes of one country, with a row for each.

    Attributes:
        country: The code of the country.
        kind: "town", "village" or "postcode".
        columns: The columns as they are stored. There are none if the country lacks this table.
        points: The longitude and latitude of each row.
        areas: The area of each row.
        population: The inhabitants of each row, or 0 where that is not known.
    """

    def __init__(self, country: str, part: str) -> None:
        self.country, self.kind = country, part.removesuffix("s")
        self.columns = _read_part(f"{country}/{part}")
        no_rows = np.zeros(0, int)
        self.points: Floats = np.column_stack(
            [self.columns.get(axis, no_rows) / STEPS_PER_DEGREE[part] for axis in ("lon", "lat")]
        )
        self.areas: Ints = self.columns.get("area", no_rows)
        self.population: Ints = self.columns.get("population", np.zeros_like(self.areas))
        # A row's name and then, after tabs, the keys of its other names. Those that the post
        # uses begin with "=".
        self._lines: list[str] = self.columns.get("name", [])

    def __len__(self) -> int:
        return len(self.areas)

    def place(self, row: int, name: str = "", *, exact: bool = True) -> Place:
        """Return one row as a place. A postcode has no name of its own, and must be given one."""
        people, area = int(self.population[row]), int(self.areas[row])
        lon, lat = self.points[row].tolist()
        name = name or self._lines[row].partition("\t")[0]
        reach = (
            float(self.columns["reach"][row]) if "reach" in self.columns else town_radius(people)
        )
        return Place(name, self.country, area, lon, lat, people, self.kind, reach, exact)

    def called(self, wanted: Sequence[str], hashes: Ints) -> list[tuple[str, Place]]:
        """Return every place that has one of the wanted keys as a name, each with that key.

        `hashes` holds Python's `hash` of each key, so that a search of many countries works those
        out only once.
        """
        index, rows, exact = self._index
        first, last = index.searchsorted(hashes), index.searchsorted(hashes, "right")
        return [
            (wanted[key], self.place(rows[entry], exact=bool(exact[entry])))
            for key in np.flatnonzero(last > first).tolist()
            for entry in range(first[key], last[key])
        ]

    def around(self, place: Place, km: float) -> list[int]:
        """Return the rows that lie within so many km of a place."""
        band = np.flatnonzero(np.abs(self.points[:, 1] - place.lat) < km / _KM_PER_DEGREE)
        return list(band[km_between(self.points[band], np.array([[place.lon, place.lat]])) <= km])

    @cached_property
    def keys(self) -> list[str]:
        """The key of each row's own name."""
        return spelling.name_keys([line.partition("\t")[0] for line in self._lines])

    @cached_property
    def _index(self) -> tuple[Ints, Ints, Mask]:
        """The sorted hashes of all names' keys, the row of each, and whether that name is exact.

        A name is exact if it is the row's own, or one that the post uses. All lines are taken as
        one text, in which a newline comes before a row's own name, and a tab before another.
        """
        text = "\n" + "\n".join(self._lines)
        letters = np.frombuffer(text.encode(), np.uint8)
        separators = np.flatnonzero(letters <= ord("\n"))[: len(letters) - 1]
        is_own = letters[separators] == ord("\n")
        names = np.array(text.replace("\n", "\t").replace("=", "").split("\t")[1:], object)
        names = names[: len(separators)]
        names[is_own] = spelling.name_keys(names[is_own].tolist())  # the others are keys already
        hashes = np.fromiter(map(hash, names), np.int64, len(names))
        order = hashes.argsort()
        exact = is_own | (letters[separators + 1] == ord("="))
        return hashes[order], np.cumsum(is_own)[order] - 1, exact[order]


# From a point to a town

# A country is searched if its towns come within this many degrees of a point.
_MARGIN_DEGREES = 3
# So many of the nearest towns compete, since a city's centre may lie beyond many of its districts.
_NEIGHBOURS = 60
# A town counts as nearer by this share of its radius, which lets a city win over its districts.
_RADIUS_CREDIT = 0.7


def nearest_towns(points: Floats, within: Collection[str] = ()) -> list[Place]:
    """Return the town that each point would be named after.

    That is the nearest, except that a point within a city gets the city and not a district of it.
    `within` holds the codes of the countries that the points are known to be in, if any.
    """
    from scipy.spatial import cKDTree

    countries = _countries_near(points, within) or world().countries.values()
    tables = [country.towns for country in countries]
    starts = np.cumsum([0, *map(len, tables)])
    radius = town_radius(np.concatenate([table.population for table in tables]))
    tree = cKDTree(on_sphere(np.vstack([table.points for table in tables])))
    ranks = list(range(1, min(_NEIGHBOURS, tree.n) + 1))
    chords, rows = map(np.asarray, tree.query(on_sphere(points), ranks))  # points x neighbours
    km = chord_km(chords) - _RADIUS_CREDIT * radius[rows]
    best = rows[np.arange(len(points)), km.argmin(axis=1)]
    owners = np.searchsorted(starts, best, "right") - 1
    return [
        tables[owner].place(row - starts[owner]) for owner, row in zip(owners, best, strict=True)
    ]


def town_radius(population: Any) -> Any:
    """Return a town's rough radius in km: 1 for ten thousand people, and 10 for a million."""
    return population**0.5 / 100


def _countries_near(points: Floats, within: Collection[str]) -> list[Country]:
    """Return the countries with an extent near to some point, of those `within` if any are."""
    lon, lat = points.T
    countries, _, extents = world()
    near = []
    for country, (west, east, south, north) in zip(countries.values(), extents, strict=True):
        if within and country.code not in within:
            continue
        across, along = lon - np.clip(lon, west, east), lat - np.clip(lat, south, north)
        if ((np.abs(across) < _MARGIN_DEGREES) & (np.abs(along) < _MARGIN_DEGREES)).any():
            near.append(country)
    return near


# How a table is stored: small enough to ship, and quick to open


def pack_columns(columns: Mapping[str, Any], stepped: tuple[str, ...] = ()) -> bytes:
    """Return a table as compressed bytes. `unpack_columns` undoes this.

    A line of JSON gives each column's kind and size, and the columns follow. Numbers are stored as
    the lowest byte of each, then the second byte of each, and so on, as the high bytes are mostly
    0.

    Args:
        columns: For each name, a list of lines of text or an array of whole numbers.
        stepped: The columns to store as the differences from one row to the next, which are small
            for neighbouring places and for sorted postcodes.
    """
    parts, header = [], {}
    for name, column in columns.items():
        if isinstance(column, list):
            kind, data = "text", "".join(f"{line}\n" for line in column).encode()
        else:
            kind = "steps" if name in stepped else "numbers"
            values = np.asarray(column, np.int64)
            values = np.diff(values, prepend=0) if name in stepped else values
            # 0, -1, 1, -2 become 0, 1, 2, 3, which are small whatever the sign.
            zigzag = ((values << 1) ^ (values >> 63)).astype("<i8")
            planes = zigzag.view(np.uint8).reshape(-1, 8).T
            width = max(1, (int(zigzag.view("<u8").max(initial=0)).bit_length() + 7) // 8)
            kind, data = f"{kind} {width}", planes[:width].tobytes()
        header[name] = kind, len(data)
        parts.append(data)
    preset = 9 | lzma.PRESET_EXTREME
    filters = [{"id": lzma.FILTER_LZMA2, "preset": preset, "pb": 0, "dict_size": 1 << 22}]
    return lzma.compress(b"".join([json.dumps(header).encode(), b"\n", *parts]), filters=filters)


def unpack_columns(packed: bytes) -> dict[str, Any]:
    """Return the columns of a table that `pack_columns` has stored."""
    header, _, body = lzma.decompress(packed).partition(b"\n")
    columns: dict[str, Any] = {}
    start = 0
    for name, (kind, size) in json.loads(header).items():
        data, start = body[start : start + size], start + size
        if kind == "text":
            columns[name] = data.decode().split("\n")[:-1]
            continue
        planes = np.frombuffer(data, np.uint8).reshape(int(kind[-1]), -1)
        padded = np.zeros((planes.shape[1], 8), np.uint8)
        padded[:, : len(planes)] = planes.T
        zigzag = padded.view("<i8")[:, 0]
        values = (zigzag >> 1) ^ -(zigzag & 1)
        columns[name] = np.cumsum(values) if kind.startswith("steps") else values
    return columns


def _read_part(name: str) -> dict[str, Any]:
    """Return the columns of one part of the gazetteer, or none if it has no such part."""
    try:
        return unpack_columns(_archive().read(name))
    except KeyError:
        return {}


@cache
def _archive() -> zipfile.ZipFile:
    """Return the gazetteer's zip, in memory, as forked workers would share a file's position."""
    return zipfile.ZipFile(io.BytesIO(DATA_FILE.read_bytes()))
