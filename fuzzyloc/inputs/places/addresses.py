"""What the place cells of a row say, and the gazetteer's answers about their parts."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzyloc.geography.gazetteer import Country, Region, world
from fuzzyloc.geography.settlements import Place
from fuzzyloc.geography.spelling import key

_POSTCODE = r"(?:[A-Z]{1,2}-)?\d{4,8}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? \d[A-Z][A-Z\d]"
_AT_AN_END = re.compile(rf"^(?:{_POSTCODE})(?= |$)|(?<= )(?:{_POSTCODE})$")
# Paris 15e, Praha 4, Lyon Cedex 03.
_DISTRICT = re.compile(r"\s+(?:cedex\b.*|\d{1,2}(?:e|er|eme|ème|\.)?(?: arr\w*)?)$", re.IGNORECASE)
# Milano (MI), Santos - SP, Santos/SP.
_ASIDE = re.compile(r"\s*[(/\\]\s*|\s+-\s*|-\s+|-(?=\w\w$)|\)")
_UMLAUT = re.compile(r"(?<=[aou])e")
_LONGEST = 200

# Their postcodes and names are often written as the larger country's.
TERRITORIES = {
    "US": ("PR", "VI", "GU", "AS", "MP"),
    "FR": ("GP", "MQ", "GF", "RE", "YT", "MC"),
    "GB": ("JE", "GG", "IM"),
    "FI": ("AX",),
    "NO": ("SJ",),
    "CH": ("LI",),
    "IT": ("SM",),
    "CN": ("HK", "MO"),
}
# As on cars and in old addresses, and as the European Union writes Greece.
_ALSO = {"d": "de", "a": "at", "f": "fr", "i": "it", "e": "es", "b": "be", "l": "lu", "p": "pt"}
_ALSO |= {"s": "se", "n": "no", "h": "hu", "el": "gr", "eire": "ie"}
# Stands for a region's cell that names the country itself.
WHOLE_COUNTRY = Region(frozenset(), top=True)


class AddressReading(NamedTuple):
    """One way to read the cells of an address."""

    town: str
    # Regions, or countries, that must all hold the place.
    within: tuple[str, ...]
    postcode: str


class Address(NamedTuple):
    """The place cells of a row, and the ways to read them."""

    # The cells, as messages and the option `place` have them.
    text: str
    # The most literal first. Each town is a key.
    readings: tuple[AddressReading, ...]
    # The one to go by if none names a known town.
    plain: AddressReading
    town: str
    state: str
    country: str
    # Where that is all there is beside the state.
    county: str = ""

    @property
    def bare(self) -> bool:
        """Whether a town's name is all there is."""
        return not (self.plain.within or self.plain.postcode)


def parse_address(town: str, name_key: str, state: str, postcode: str, country: str) -> Address:
    """Return the address of these cells. `name_key` is the key of the whole cell `town`.

    That cell may also hold a street, a postcode, a district or a region, each of which gives
    another reading.
    """
    text = ", ".join(filter(None, (town, state, postcode, country)))
    within: tuple[str, ...] = (state,) if state else ()
    readings = [plain := AddressReading(name_key, within, postcode)]
    if not town.isalpha():
        parts = [part.strip() for part in town[:_LONGEST].split(",")]
        for n, part in enumerate(parts):
            if found := _AT_AN_END.search(part):
                parts[n], postcode = _AT_AN_END.sub("", part).strip(), postcode or found[0]
        name, *after = [part for part in parts if part] or [""]
        if after and re.search(r"\d", name) and not _DISTRICT.search(name):  # a street and number
            name, *after = after
        within = (*after, *within)
        plain = AddressReading(name_key if name == town else key(name), within, postcode)
        readings.append(plain)
        short, *asides = [p for p in _ASIDE.split(_DISTRICT.sub("", name)) if p] or [""]
        if not asides and len((halves := short.rpartition(" "))[2]) in (2, 3) and halves[0]:
            short, asides = halves[0], [halves[2]]  # Austin TX
        if short != name:
            readings.append(AddressReading(key(short), (*asides, *within), postcode))
    if (dotless := _UMLAUT.sub("", plain.town)) != plain.town:
        readings.append(plain._replace(town=dotless))
    return Address(text, tuple(dict.fromkeys(readings)), plain, town, state, country)


def county_address(county: str, state: str, country: str) -> Address:
    """Return the address of a row that has a county in place of a town."""
    whole = parse_address("", "", state, "", country)
    return whole._replace(text=", ".join(filter(None, (county, whole.text))), county=county)


class GazetteerSearch:
    """The gazetteer's answers for the addresses of one table, each worked out once."""

    def __init__(self, addresses: Iterable[Address], *, counties: bool, prefix: int) -> None:
        """With `counties` the region column is one of counties. `prefix` is 3 for ZIP3, else 0."""
        self._wanted = sorted({w.town for a in addresses for w in a.readings} - {""}, key=hash)
        self._hashes = np.array(list(map(hash, self._wanted)), np.int64)
        self._counties, self.prefix = counties, prefix
        self._found: dict[tuple[str, bool], dict[str, list[Place]]] = {}
        self._regions: dict[tuple[str, str, bool, bool], Region | None] = {}
        self._countries: dict[str, Country | None] = {}

    def namesakes(self, country: Country, name: str, *, villages: bool = True) -> list[Place]:
        """Return the country's places of this name, the largest first."""
        if not name:
            return []
        towns = self._called(country, villages=False).get(name, [])
        return towns + self._called(country, villages=True).get(name, []) if villages else towns

    def countries_having(self, address: Address) -> list[Country]:
        """Return the countries that have a town of the address's name."""
        found = (c for reading in address.readings for c in self._worldwide.get(reading.town, ()))
        return list(dict.fromkeys(found))

    def country(self, name: str) -> Country | None:
        """Return the country of a name or a code, if there is one."""
        if name not in self._countries:
            self._countries[name] = world().names.get(_ALSO.get(key(name), key(name)))
        return self._countries[name]

    def region(self, country: Country, name: str, *, codes: bool, loosely: bool) -> Region | None:
        """Return the country's region of this name, if it has one.

        The country's own name stands for all of it. With `codes`, so does its code: Lyon, FR.
        """
        asked = country.code, name, codes, loosely
        if asked not in self._regions:
            found = country.region(name, county=self._counties)
            territory = any(country.code in group for group in TERRITORIES.values())
            named = self.country(name) if codes or territory or len(name) > 2 else None
            owner = named and country.code in TERRITORIES.get(named.code, ())
            if (named is country or owner) and not (found and found.top and len(name) > 2):
                found = WHOLE_COUNTRY
            elif loosely and not found and not (named and len(name) > 3):
                found = country.region(name, loosely=True)
            self._regions[asked] = found
        return self._regions[asked]

    @cached_property
    def _worldwide(self) -> dict[str, list[Country]]:
        """For each wanted name, the countries that have such a town."""
        found = defaultdict(list)
        for country in world().countries.values() if self._wanted else ():
            for name in self._called(country, villages=False):
                found[name].append(country)
        return found

    def _called(self, country: Country, *, villages: bool) -> dict[str, list[Place]]:
        """Return, for each wanted name, the country's towns or its villages that have it."""
        if (country.code, villages) not in self._found:
            found: dict[str, list[Place]] = defaultdict(list)
            places = (country.villages if villages else country.towns).called(
                self._wanted, self._hashes
            )
            for name, place in sorted(places, key=lambda item: (-item[1].population, item[1])):
                # Frankfurt is as much the name of Frankfurt am Main as of the hamlet.
                short = not place.exact and key(place.name).startswith(name)
                found[name].append(place._replace(exact=True) if short else place)
            self._found[country.code, villages] = found
        return self._found[country.code, villages]
