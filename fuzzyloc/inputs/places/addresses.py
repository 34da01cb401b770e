"""What the place cells of a row say, and the places of one country on which they agree.

`parse_address` finds the ways to read the cells. `match_address` tries them in one country, through
a `GazetteerSearch` that remembers its answers. `verdicts.py` then chooses among the matches.

A name is compared by its *key*, without case, accents or punctuation (`geography/spelling.py`).
*Namesakes* are places that share a name.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from fuzzyloc.geography.distances import km_between, on_sphere
from fuzzyloc.geography.gazetteer import AdminRegion, Country, Place, world
from fuzzyloc.geography.spelling import loose_key, name_key

_POSTCODE = r"(?:[A-Z]{1,2}-)?\d{4,8}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? \d[A-Z][A-Z\d]"
_AT_AN_END = re.compile(rf"^(?:{_POSTCODE})(?= |$)|(?<= )(?:{_POSTCODE})$")
# Paris 15e, Praha 4, Lyon Cedex 03.
_DISTRICT = re.compile(r"\s+(?:cedex\b.*|\d{1,2}(?:e|er|eme|ème|\.)?(?: arr\w*)?)$", re.IGNORECASE)
# Milano (MI), Santos - SP, Santos/SP.
_ASIDE = re.compile(r"\s*[(/\\]\s*|\s+-\s*|-\s+|-(?=\w\w$)|\)")
_UMLAUT = re.compile(r"(?<=[aou])e")
# How many characters of a town's cell are split into parts.
_LONGEST = 200

# Each country's territories, whose postcodes and names are often written as the larger country's.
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
# Further codes of countries: those on cars and in old addresses, and the EU's for Greece.
_ALSO = {"d": "de", "a": "at", "f": "fr", "i": "it", "e": "es", "b": "be", "l": "lu", "p": "pt"}
_ALSO |= {"s": "se", "n": "no", "h": "hu", "el": "gr", "eire": "ie"}
# Stands for a region's cell that names the country itself.
_WHOLE_COUNTRY = AdminRegion(frozenset(), top=True)


# How far a town and its postcode may be apart, beyond what each extends.
_SLACK_KM = 15
# Where only each town's first code is listed, a code may belong to the next town.
_RANGE_KM = 30
# A postcode says more than a town's name only in a town that has several.
_SEVERAL_POSTCODES = 30_000
# A block of codes is a town's if it has this many, and this share of them lie near the town.
_BLOCK, _MOST_OF_A_BLOCK = 8, 0.85

# Why a match is not certain, or why there is none.
_Ambiguity = Literal[
    "",
    "unknown town",
    "unknown region",
    "unknown postcode",
    "new postcode",
    "border",
    "town outside region",
    "postcode outside region",
    "postcode far from town",
]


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
    # Set only if the row has nothing finer than a county.
    county: str = ""

    @property
    def bare(self) -> bool:
        """Whether a town's name is all there is."""
        return not (self.plain.within or self.plain.postcode)


def parse_address(town: str, whole_key: str, state: str, postcode: str, country: str) -> Address:
    """Return the address of these cells. `whole_key` is the key of the whole cell `town`.

    That cell may also hold a street, a postcode, a district or a region, each of which gives
    another reading.
    """
    text = ", ".join(filter(None, (town, state, postcode, country)))
    within: tuple[str, ...] = (state,) if state else ()
    readings = [plain := AddressReading(whole_key, within, postcode)]
    if not town.isalpha():
        parts = [part.strip() for part in town[:_LONGEST].split(",")]
        for n, part in enumerate(parts):
            if found := _AT_AN_END.search(part):
                parts[n], postcode = _AT_AN_END.sub("", part).strip(), postcode or found[0]
        name, *after = [part for part in parts if part] or [""]
        if after and re.search(r"\d", name) and not _DISTRICT.search(name):  # a street and number
            name, *after = after
        within = (*after, *within)
        plain = AddressReading(whole_key if name == town else name_key(name), within, postcode)
        readings.append(plain)
        short, *asides = [p for p in _ASIDE.split(_DISTRICT.sub("", name)) if p] or [""]
        before, _, last_word = short.rpartition(" ")
        if not asides and before and len(last_word) in (2, 3):
            short, asides = before, [last_word]  # Austin TX
        if short != name:
            readings.append(AddressReading(name_key(short), (*asides, *within), postcode))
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
        self._regions: dict[tuple[str, str, bool, bool], AdminRegion | None] = {}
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
            self._countries[name] = world().names.get(_ALSO.get(name_key(name), name_key(name)))
        return self._countries[name]

    def region(
        self, country: Country, name: str, *, codes: bool, loosely: bool
    ) -> AdminRegion | None:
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
                found = _WHOLE_COUNTRY
            elif loosely and not found and not (named and len(name) > 3):
                found = country.region(name, loosely=True)
            self._regions[asked] = found
        return self._regions[asked]

    @cached_property
    def _worldwide(self) -> dict[str, list[Country]]:
        """For each wanted name, the countries that have such a town."""
        if not self._wanted:
            return {}
        found = defaultdict(list)
        for country in world().countries.values():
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
                short = not place.exact and name_key(place.name).startswith(name)
                found[name].append(place._replace(exact=True) if short else place)
            self._found[country.code, villages] = found
        return self._found[country.code, villages]


# The places of one country on which an address's town, region and postcode agree


class AddressMatch(NamedTuple):
    """The places that an address may be in one country, and any reason to be unsure of them."""

    # The largest first. More than one if the cells fit several, and none if they do not agree.
    places: list[Place]
    ambiguity: _Ambiguity = ""
    # If the cells do not agree, the places that each alone points to, to suggest to the user.
    leads: tuple[Place, ...] = ()


def match_address(
    address: Address, country: Country, search: GazetteerSearch, *, sure: bool = True
) -> AddressMatch:
    """Return the places of a country that fit all the cells of an address.

    `sure` says that the address is known to be in this country. Without it, villages and
    abbreviated regions are not matched, since they are no evidence for the country.
    """
    reading, towns = address.plain, []
    for other in address.readings:
        if towns := search.namesakes(country, other.town, villages=sure):
            reading = other
            break
    asked = [
        search.region(country, name, codes=name != address.state, loosely=sure)
        for name in reading.within
    ]
    regions = [region for region in asked if region and region is not _WHOLE_COUNTRY]
    ambiguity: _Ambiguity = "" if all(asked) else "unknown region"
    if address.county:
        return _match_county(address.county, country, regions, ambiguity)
    inside = [town for town in towns if _within(town, regions)]
    if not inside:
        inside = [town for town in towns if _reaches(town, regions, country)]
        ambiguity = ambiguity or ("border" if inside else "")
    if reading.postcode:
        found = _with_postcode(reading, country, search, regions, towns, inside, sure=sure)
        return found._replace(ambiguity=found.ambiguity or ambiguity)
    if not reading.town:
        return AddressMatch(
            [_middle_of(country, regions, reading.within[0])] if regions else [], ambiguity
        )
    if not inside:
        middle = [_middle_of(country, regions, reading.within[0])] if regions and sure else []
        leads = (*(m._replace(name=f"the centre of {m.name}") for m in middle), *towns)
        return AddressMatch([], "town outside region" if towns else "unknown town", leads)
    return AddressMatch(inside, ambiguity)


def _match_county(
    name: str, country: Country, states: list[AdminRegion], ambiguity: _Ambiguity
) -> AddressMatch:
    """Return the middle of a county. It needs a state, since many have a county of one name."""
    county = country.region(name, county=True)
    areas = county.areas.intersection(*(state.areas for state in states)) if county else frozenset()
    if not (areas and states and np.isin(country.towns.areas, list(areas)).any()):
        return AddressMatch([], "unknown region")
    return AddressMatch([_middle_of(country, [AdminRegion(areas, top=False)], name)], ambiguity)


def _with_postcode(
    reading: AddressReading,
    country: Country,
    search: GazetteerSearch,
    regions: list[AdminRegion],
    towns: list[Place],
    inside: list[Place],
    *,
    sure: bool,
) -> AddressMatch:
    """Return the match of an address with a postcode.

    `towns` are all the places of its town's name, and `inside` those of them in its regions.
    """
    written = reading.postcode
    if search.prefix:
        code = country.postal_area(written, search.prefix)
    else:
        # Any five digits are in some Brazilian range, so alone they are no sign of Brazil.
        telling = sure or bool(inside or regions) or sum(map(str.isdigit, written)) > 7
        code = country.postcode(written, ranges=telling)
    if code is None and sure and not reading.town and (next_door := _next_door(written, country)):
        return AddressMatch(
            [next_door] if _reaches(next_door, regions, country) else [], "new postcode"
        )
    if code is None:
        return _without_postcode(written, country, towns, inside)
    near = [town for town in inside if _excess_km(town, code) <= 0]
    if near:
        town = min(near, key=lambda town: (not town.exact, town.km_to(code) - town.reach))
        if not _within(code, [region for region in regions if region.top]):
            return AddressMatch([town], "" if code.kind == "range" else "border")
        return AddressMatch([_finer(town, code)])
    if not _reaches(code, regions, country):
        return AddressMatch([], "postcode outside region", (code, *(inside or towns)))
    if not reading.town:
        return AddressMatch([code])
    if inside and (own := _of_its_block(written, inside, country)):
        return AddressMatch([own])
    if sure and (meant := _meant_near(reading.town, code, country)):
        return AddressMatch([meant if _within(meant, regions) else code])
    # A small namesake in another region says less than a region and a postcode that agree.
    if not inside and all(town.population < _SEVERAL_POSTCODES for town in towns):
        return AddressMatch([code], "unknown town", (code,))
    return AddressMatch([], "postcode far from town", (code, *(inside or towns)))


def _without_postcode(
    written: str, country: Country, towns: list[Place], inside: list[Place]
) -> AddressMatch:
    """Return the match of an address whose postcode is not known.

    A new or mistyped code still says roughly where it is, by the codes that begin as it does.
    """
    area = len(country.postcodes) and country.postal_area(written, country.digits // 2, whole=True)
    closer = (country.postal_area(written, n, whole=True) for n in range(6, 0, -1) if area)
    leads = (*(inside or towns), *islice(filter(None, closer), 1))
    if towns and not inside:
        return AddressMatch([], "town outside region", leads)
    near = [town for town in inside if not area or _excess_km(town, area) <= 0]
    if inside and not near:
        return AddressMatch([], "postcode far from town", leads)
    return AddressMatch(near, "unknown postcode", leads)


def _next_door(written: str, country: Country) -> Place | None:
    """Place an unknown postcode among those that differ only in the last digit, if they are close.

    GeoNames lacks some real codes. One such as 99999 is only typed to fill a form, and gives None.
    """
    if not len(country.postcodes) or len(set(filter(str.isdigit, written))) < 2:
        return None
    area = country.postal_area(written, country.digits - 1, whole=True)
    return area if area and country.digits > 4 and area.reach <= _SLACK_KM / 2 else None


def _of_its_block(written: str, towns: list[Place], country: Country) -> Place | None:
    """Return the one of `towns` near which most postcodes of this code's block lie, or None.

    A block is the hundred codes that differ only in their last two digits. It is a safer guide than
    the code itself, as GeoNames misplaces some single codes.
    """
    rows = country.postal_rows(written, country.digits - 2, whole=True)
    if len(rows) < _BLOCK:
        return None
    for town in towns:
        km = km_between(country.postcodes.points[rows], np.array([[town.lon, town.lat]]))
        if (km <= 2 * town.reach + _SLACK_KM).mean() >= _MOST_OF_A_BLOCK:
            return town
    return None


def _finer(town: Place, code: Place) -> Place:
    """Return the postcode's place if it is more precise than the town's, and else the town."""
    several = town.population >= _SEVERAL_POSTCODES and code.reach <= town.reach
    return code if several and code.kind == "postcode" else town


def _excess_km(town: Place, code: Place) -> float:
    """Return by how many km a town and a postcode are too far apart: 0 or less if they agree."""
    slack = _slack_km(code)
    return town.km_to(code) - code.reach - 2 * town.reach - slack


def _slack_km(code: Place) -> int:
    """Return how far from its own extent a postcode may be found."""
    return _SLACK_KM + _RANGE_KM if code.kind == "range" else _SLACK_KM


def _within(place: Place, regions: list[AdminRegion]) -> bool:
    """Return whether the place is in every one of the regions."""
    return all(place.area in region.areas for region in regions)


def _reaches(place: Place, regions: list[AdminRegion], country: Country) -> bool:
    """Return whether the place is in each state, and in or beside each county.

    Counties are redrawn, and less well known.
    """
    missed = [region for region in regions if place.area not in region.areas]
    if not missed or any(region.top for region in missed):
        return not missed
    areas = set(country.towns.areas[country.towns.around(place, _SLACK_KM + 5)].tolist())
    return all(areas & county.areas for county in missed)


def _meant_near(name: str, code: Place, country: Country) -> Place | None:
    """Return the place for a town's name that did not match, by looking near its postcode.

    The name may be that of the postcode's region, a misspelling of a place nearby, or a part of
    such a place's name. Otherwise the result is None.
    """
    region = country.region(name)
    if region and code.area in region.areas:
        return code
    km = code.reach + _slack_km(code)
    near = [
        (table, row)
        for table in (country.villages, country.towns)
        for row in table.around(code, km)
    ]
    alike = {loose_key(t.keys[row]): (t, row) for t, row in near if t.keys[row][:1] == name[:1]}
    if close := get_close_matches(loose_key(name), alike, 1, 0.85):
        table, row = alike[close[0]]
        return _finer(table.place(row), code)
    return code if len(name) > 4 and any(name in table.keys[row] for table, row in near) else None


def _middle_of(country: Country, regions: list[AdminRegion], name: str) -> Place:
    """Return a region as the town nearest to the centre of its people.

    Unlike that centre, the town is sure to be inside the region.
    """
    towns = country.towns
    rows = np.flatnonzero(np.isin(towns.areas, list(regions[0].areas)))
    vectors, people = on_sphere(towns.points[rows]), towns.population[rows]
    middle = rows[(vectors @ ((people + 1) @ vectors)).argmax()]
    return towns.place(middle, name)._replace(kind="region", population=int(people.sum()))
