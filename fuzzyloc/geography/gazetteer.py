"""The towns, villages, regions and postcodes of GeoNames (CC BY 4.0), read a country at a time."""

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.geography import postcodes
from fuzzyloc.geography.distances import between
from fuzzyloc.geography.settlements import Place, Settlements, read_part
from fuzzyloc.geography.spelling import region_key


class Region(NamedTuple):
    areas: frozenset[int]
    # A state, and not a county. Which county a place is in is known only to within a few km.
    top: bool


class Country:
    def __init__(self, code: str, name: str) -> None:
        self.code, self.name = code, name

    @cached_property
    def towns(self) -> Settlements:
        """Those of 500 people or more, and the seats of districts."""
        return Settlements(self.code, "towns")

    @cached_property
    def villages(self) -> Settlements:
        """The other localities of the postal table."""
        return Settlements(self.code, "villages")

    @cached_property
    def postcodes(self) -> Settlements:
        return Settlements(self.code, "postcodes")

    @cached_property
    def _regions(self) -> dict[str, Any]:
        return read_part(f"{self.code}/regions")

    @cached_property
    def _levels(self) -> list[dict[str, str]]:
        return [dict(line.split(" ", 1) for line in self._regions[f"level {n}"]) for n in (1, 2)]

    def divisions(self, area: int) -> tuple[str, str]:
        """The names of the state and the county."""
        return self._regions["first"][area], self._regions["second"][area]

    def region(self, name: str, *, county: bool = False, loosely: bool = False) -> Region | None:
        """A state goes before a `county` of its name. Calif. and Cheshire are found `loosely`."""
        key = region_key(name)
        for level in (1, 0) if county else (0, 1):
            if key in self._levels[level]:
                return Region(frozenset(map(int, self._levels[level][key].split())), not level)
        for level, names in enumerate(self._levels if loosely and len(key) > 2 else ()):
            found = [n for n in names if n.startswith(key) or (len(key) > 5 and key in n)]
            if found:
                areas = " ".join(names[n] for n in found).split()
                return Region(frozenset(map(int, areas)), not level)
        return None

    def postcode(self, written: str, *, ranges: bool = True) -> Place | None:
        """With `ranges`, a code in the range of a town is found, where only towns are listed."""
        table = self.postcodes
        if not (code := self._held(written)):
            return None
        numbers, number = table.columns["number"], postcodes.as_number(code)
        row = int(numbers.searchsorted(number, "right")) - 1
        if row >= 0 and self.code in postcodes.RANGED and (ranges or numbers[row] == number):
            same = (
                str(numbers[row]).zfill(len(code)).startswith(code[: postcodes.RANGED[self.code]])
            )
            return table.place(row, code)._replace(kind="range") if same else None
        if row >= 0 and numbers[row] == number:
            return table.place(row, code)
        # EC1A is a part of EC1.
        return self.postcode(code[:-1]) if self.code == "GB" and code[-1].isalpha() else None

    def postal_rows(self, written: str, digits: int, *, whole: bool = False) -> Ints:
        """The codes that begin so, or with the first `digits` of a `whole` code."""
        start = self._held(written)[:digits] if whole else written.zfill(digits)
        if not (len(self.postcodes) and start.isascii() and start.isdigit() and len(start) < 9):
            return np.empty(0, np.intp)
        table, scale = self.postcodes, 10 ** max(0, self.digits - len(start))
        ends = table.columns["number"].searchsorted([int(start) * scale, (int(start) + 1) * scale])
        return np.arange(*ends)

    def postal_area(self, written: str, digits: int, *, whole: bool = False) -> Place | None:
        """The middle of those codes."""
        table, rows = self.postcodes, self.postal_rows(written, digits, whole=whole)
        if not len(rows):
            return None
        km = between(table.points[rows], np.median(table.points[rows], axis=0)[None])
        start = self._held(written)[:digits] if whole else written.zfill(digits)
        middle = table.place(rows[km.argmin()], start)
        return middle._replace(kind="postal area", reach=float(km.max()))

    @property
    def digits(self) -> int:
        return int(self.postcodes.columns["digits"][0])

    def _held(self, written: str) -> str:
        return postcodes.held_as(written, self.code, self.digits) if len(self.postcodes) else ""


class World(NamedTuple):
    countries: Mapping[str, Country]
    # From the key of a name or code, in many languages, to the country.
    names: Mapping[str, Country]
    # A row for each: west, east, south and north of its towns, to the nearest degree.
    extents: Ints


@cache
def world() -> World:
    columns = read_part("countries")
    lines = [line.split("\t") for line in columns["name"]]
    countries = {code: Country(code, name) for code, name, *_ in lines}
    names = {key: countries[code] for code, _, *others in lines for key in others}
    names |= {code.lower(): country for code, country in countries.items()}
    sides = [columns[side] for side in ("west", "east", "south", "north")]
    return World(countries, names, np.column_stack(sides))
