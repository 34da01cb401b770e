"""The gazetteer's answers for one table, each worked out once."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from fuzzyloc.geography.gazetteer import Country, Region, world
from fuzzyloc.geography.settlements import Place
from fuzzyloc.geography.spelling import key
from fuzzyloc.inputs.places.named.address import Address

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
WHOLE_COUNTRY = Region(frozenset(), top=True)


class Search:
    def __init__(self, addresses: Iterable[Address], *, counties: bool, prefix: int) -> None:
        """With `counties` the region column is one of counties. `prefix` is 3 for ZIP3, else 0."""
        self._wanted = sorted({w.town for a in addresses for w in a.wordings} - {""}, key=hash)
        self._hashes = np.array(list(map(hash, self._wanted)), np.int64)
        self._counties, self.prefix = counties, prefix
        self._found: dict[tuple[str, bool], dict[str, list[Place]]] = {}
        self._regions: dict[tuple[str, str, bool, bool], Region | None] = {}
        self._countries: dict[str, Country | None] = {}

    def namesakes(self, country: Country, name: str, *, villages: bool = True) -> list[Place]:
        """The largest first."""
        if not name:
            return []
        towns = self._called(country, villages=False).get(name, [])
        return towns + self._called(country, villages=True).get(name, []) if villages else towns

    def having(self, address: Address) -> list[Country]:
        """The countries with a town of its name."""
        found = (c for wording in address.wordings for c in self._worldwide.get(wording.town, ()))
        return list(dict.fromkeys(found))

    def country(self, name: str) -> Country | None:
        if name not in self._countries:
            self._countries[name] = world().names.get(_ALSO.get(key(name), key(name)))
        return self._countries[name]

    def region(self, country: Country, name: str, *, codes: bool, loosely: bool) -> Region | None:
        """A country's name stands for all of it. With `codes`, so does its code: Lyon, FR."""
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
        found = defaultdict(list)
        for country in world().countries.values() if self._wanted else ():
            for name in self._called(country, villages=False):
                found[name].append(country)
        return found

    def _called(self, country: Country, *, villages: bool) -> dict[str, list[Place]]:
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
