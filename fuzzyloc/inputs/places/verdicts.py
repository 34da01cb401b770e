"""Choosing the place of one address among its matches, and finding the country of a table.

The *verdict* on an address is its place, or why it has none. `home` is the country that the table
is taken to be in. No row is put anywhere that its own cells, or that country, speak against.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.geography.gazetteer import Country, Place, nearest_towns, world
from fuzzyloc.inputs.cells.table import quoted
from fuzzyloc.inputs.places.addresses import (
    TERRITORIES,
    Address,
    AddressMatch,
    GazetteerSearch,
    match_address,
)
from fuzzyloc.messages import Option, Phrase

# A town is meant, and not its namesake, when it has this many times the people.
_DOMINANCE = 20
# The people that a place is taken to have at the least.
_FEWEST = {"town": 500, "village": 100}
# A city this large may be meant by a name that, strictly read, is a small town's.
_FAMOUS = 500_000
# Two entries of one name that are this close are one place.
_SAME_PLACE_KM = 5

# For each ambiguity, what is said of a row that is placed nonetheless, and of one that is not.
_REMARKS = {
    "unknown town": "placed by the postcode alone, as the town is not known",
    "unknown postcode": "placed by the town, as the postcode is not known",
    "unknown region": "placed without the region, which is not known",
    "new postcode": "placed among the postcodes that differ in the last digit, as it is not known",
    "border": "the town or postcode lies just outside the region given",
}
_FAULTS = {
    "unknown town": "is not among GeoNames' towns{where}",
    "unknown postcode": "has no postcode that GeoNames knows{where}",
    "new postcode": "has no postcode that GeoNames knows{where}",
    "unknown region": "names a region that is not known{where}",
    "town outside region": "names a town that GeoNames does not have in that region{where}",
    "postcode outside region": "has a postcode from another region{where}",
    "postcode far from town": "has a postcode that is far from its town{where}",
}


# About how many addresses are tried in each country.
_SAMPLE = 100
# The share of the rows that a country must fit. With less, the table is one of several countries.
_MOST_ROWS = 0.7
# What the postcode is called says where it is, if the codes themselves fit several countries.
_CALLED = {
    "zip": "US",
    "zipcode": "US",
    "plz": "DE AT CH",
    "postleitzahl": "DE AT CH",
    "npa": "CH",
    "cep": "BR",
    "cap": "IT",
    "pin": "IN",
    "pincode": "IN",
    "eircode": "IE",
    "codigo": "ES MX PT AR CO",
    "cp": "FR ES MX",
}


class PlaceVerdict(NamedTuple):
    """The place of an address, or why it has none.

    Attributes:
        place: None if it is not settled.
        remark: With a place, what the user should know of it. With none, the fault, as words that
            follow the address in a sentence.
        others: The other places that it may mean, the likeliest first.
        ambiguous: Whether it has none because several fit.
    """

    place: Place | None
    remark: str = ""
    others: tuple[Place, ...] = ()
    ambiguous: bool = False


def judge_address(address: Address, home: HomeCountry, search: GazetteerSearch) -> PlaceVerdict:
    """Return the verdict on an address: in its own country, else the table's, else anywhere."""
    if address.country:
        if country := search.country(address.country):
            return _choose(address, _match_in(address, country, search), country)
        code = "Write its English name or its two-letter code"
        return PlaceVerdict(
            None, f"names a country, {quoted(address.country)}, that is not known. {code}"
        )
    if home.country is None:
        return _judge_anywhere(address, search)
    found = _match_in(address, home.country, search)
    if (found.ambiguity or not found.places) and (abroad := _places_abroad(address, home, search)):
        return _choose(address, AddressMatch(abroad), None)
    verdict = _choose(address, found, home.country)
    if home.given or not address.bare:
        return verdict
    foreign = sorted(
        (
            town
            for country in search.countries_having(address)
            if country is not home.country
            for town in search.namesakes(country, address.plain.town, villages=False)
        ),
        key=lambda town: -town.population,
    )
    if verdict.place is None:
        return verdict._replace(others=(*verdict.others, *foreign))
    if foreign and _overshadows(foreign[0], verdict.place):
        rivals = verdict.place, foreign[0]
        return PlaceVerdict(None, "may be in another country than the rest", rivals, ambiguous=True)
    return verdict


def _match_in(address: Address, country: Country, search: GazetteerSearch) -> AddressMatch:
    """Return the match in a country or, if that is unsure, a sure one in a territory of it."""
    found = match_address(address, country, search)
    if found.ambiguity or not found.places:
        for code in TERRITORIES.get(country.code, ()):
            there = match_address(address, world().countries[code], search)
            if there.places and not there.ambiguity:
                return there
    return found


def _places_abroad(address: Address, home: HomeCountry, search: GazetteerSearch) -> list[Place]:
    """Return the places outside the table's country that the cells surely name.

    Toronto, ON is where it says it is, even in a table of the United States.
    """
    assert home.country is not None
    within = address.plain.within
    named = [country for name in within if len(name) > 3 and (country := search.country(name))]
    at_home = (search.region(home.country, name, codes=False, loosely=False) for name in within)
    lettered = bool(re.search(r"\d.*[A-Za-z]", address.plain.postcode))
    if address.bare or any(region and region.top for region in at_home):
        return []
    if not (address.plain.town or within or lettered):
        return []
    countries = named if home.given else possible_countries(address, search)
    found = (
        match_address(address, c, search, sure=c in named)
        for c in countries
        if c is not home.country
    )
    return [place for there in found if not there.ambiguity for place in there.places]


def _judge_anywhere(address: Address, search: GazetteerSearch) -> PlaceVerdict:
    """Return the verdict on an address with no country, in a table that has none either."""
    wording = address.plain
    if not (wording.town or wording.within or re.search("[A-Za-z]", wording.postcode)):
        fault = "is a postcode of no certain country. Name that with {option}"
        return PlaceVerdict(None, Phrase(fault, option=Option("country")))
    named = {search.country(name) for name in wording.within}
    found = [
        match_address(address, c, search, sure=c in named)
        for c in possible_countries(address, search)
    ]
    if agreed := [place for m in found if m.ambiguity in ("", "border") for place in m.places]:
        return _choose(address, AddressMatch(agreed), None)
    leads = sorted((p for m in found for p in (*m.places, *m.leads)), key=lambda p: -p.population)
    what = "is not one place in any country" if leads else "is not among GeoNames' towns"
    fault = "{what}. If the table is of one country, give {option}"
    return PlaceVerdict(None, Phrase(fault, what=what, option=Option("country")), tuple(leads))


def _choose(address: Address, found: AddressMatch, country: Country | None) -> PlaceVerdict:
    """Return the verdict on the places that match: the one that dominates, or else a fault."""
    places = _distinct(found.places)
    # Two or three letters that are no region here are likely to be one of another country.
    foreign = found.ambiguity == "unknown region" and not address.plain.postcode
    if not places or (foreign and min(map(len, address.plain.within or [""])) <= 3):
        where = f" in {country.name}" if country else ""
        fault = _FAULTS.get(found.ambiguity, _FAULTS["unknown town"]).format(where=where)
        return PlaceVerdict(None, fault, tuple(places) or found.leads)
    exact = [place for place in places if place.exact] or places
    first, second = exact[0], exact[1] if exact[1:] else None
    has_rival = second and first.population < _DOMINANCE * _people(second)
    if has_rival or _overshadows(places[0], first):
        return PlaceVerdict(None, "may be one of several places", tuple(places), ambiguous=True)
    if found.ambiguity:
        return PlaceVerdict(first, _REMARKS[found.ambiguity])
    rivals = (p for p in places if p.exact or p.population > first.population)
    if others := [place for place in rivals if place is not first and place.kind == "town"]:
        return PlaceVerdict(first, "chosen over a namesake", tuple(others))
    return PlaceVerdict(first, "" if first.exact else "found under another name")


def _distinct(places: list[Place]) -> list[Place]:
    """Return the places, the largest first, dropping those within or right beside the largest."""
    if len(places) < 2:
        return places
    first, *others = sorted(places, key=lambda place: -place.population)
    same = [place for place in others if place.km_to(first) <= max(_SAME_PLACE_KM, first.reach)]
    first = first._replace(exact=any(place.exact for place in (first, *same)))
    return [first, *(place for place in others if place not in same)]


def _people(place: Place) -> int:
    """Return a place's population, or the least that one of its kind is taken to have."""
    return max(place.population, _FEWEST.get(place.kind, 1))


def _overshadows(city: Place, town: Place) -> bool:
    """Return whether a city is so famous that it may be meant in place of its small namesake."""
    return city.population >= max(_FAMOUS, 50 * town.population)


# The country of a table whose rows do not say: the one that fits most of them


class HomeCountry(NamedTuple):
    """The country that a table is taken to be in, if any."""

    country: Country | None = None
    # Whether the user named it.
    given: bool = False
    # If there is none because several fit alike.
    rivals: tuple[str, ...] = ()


def infer_country(
    addresses: Sequence[Address], search: GazetteerSearch, header_words: Sequence[str]
) -> HomeCountry:
    """Return the country that fits a sample of the addresses clearly best, or else the rivals.

    `header_words` are those of the postcode's header, whose language is a hint.
    """
    hinted = [code for word in header_words for code in _CALLED.get(word, "").split()]
    sample = sorted(addresses)[:: max(1, len(addresses) // _SAMPLE)]
    among = _shortlist(sample, search, hinted)
    fits = [fit for address in sample if (fit := _scores(address, search, hinted, among))]
    scores: Counter[str] = Counter()
    for fit in fits:
        scores.update(fit)
    if not scores:
        return HomeCountry()
    best = max(scores.values())
    only_postcodes = not any(address.plain.town or address.plain.within for address in sample)
    # A town or region that bears out one country outweighs the header's language.
    enough = 0.8 * best if only_postcodes else best
    likely = [code for code in hinted if scores[code] >= enough]
    rivals = likely or list(scores)
    best = max(scores[code] for code in rivals)
    margin = 0.5 if only_postcodes else 0.2
    rivals = [code for code in dict.fromkeys(rivals) if scores[code] > best - margin]
    only_digits = only_postcodes and all(address.plain.postcode.isdigit() for address in sample)
    vague = only_digits or any(address.bare for address in sample)
    too_few = vague and len(fits) < 3 and not likely
    fits_most = best >= (0.5 if likely else _MOST_ROWS) * len(fits)
    if too_few or not fits_most or len(rivals) > 1:
        return HomeCountry(rivals=tuple(rivals))
    return HomeCountry(world().countries[rivals[0]])


def country_of_neighbours(
    points: Floats | None, addresses: Sequence[Address], search: GazetteerSearch
) -> HomeCountry | None:
    """Return the country that the points lie in, if there is one and all addresses clearly fit it.

    The points are the customers', whose country a short table of sites is likely to share.
    """
    known = np.empty((0, 2)) if points is None else points[~np.isnan(points[:, 0])]
    if not len(known) or len(addresses) > _SAMPLE:
        return None
    countries = {town.country for town in nearest_towns(known[:: len(known) // 30 + 1])}
    country = world().countries[countries.pop()]
    found = (
        match_address(address, country, search) for address in addresses if not address.country
    )
    return (
        HomeCountry(country)
        if not countries and all(m.places and not m.ambiguity for m in found)
        else None
    )


def possible_countries(address: Address, search: GazetteerSearch) -> list[Country]:
    """Return the countries worth asking about an address that names none."""
    named = (search.country(name) for name in address.plain.within)
    countries = (
        search.countries_having(address) if address.plain.town else world().countries.values()
    )
    return list(dict.fromkeys([*filter(None, named), *countries]))


def _shortlist(
    sample: Sequence[Address], search: GazetteerSearch, hinted: list[str]
) -> list[Country]:
    """Return the countries that know nine in ten of the sample's regions or postcodes, if any do.

    That spares reading every country's towns. It takes at least ten different regions or codes.
    """
    regions = {address.plain.within[0] for address in sample if address.plain.within}
    codes = {address.plain.postcode for address in sample} - {""}
    if search.prefix or any(address.country for address in sample):
        return []
    for texts, knows in (
        (regions, Country.region),
        (codes, partial(Country.postcode, ranges=False)),
    ):
        most = len(texts) // 10
        every = world().countries
        if not most:
            continue
        for countries in ([every[code] for code in hinted], every.values()):
            if found := [c for c in countries if _knows_most(partial(knows, c), texts, most)]:
                return found
    return []


def _knows_most(knows: Callable[[str], object], texts: set[str], but: int) -> bool:
    """Return whether at most `but` of the texts are unknown, stopping as soon as more are."""
    return next(islice(filterfalse(knows, texts), but, None), None) is None


def _scores(
    address: Address, search: GazetteerSearch, hinted: list[str], among: list[Country]
) -> dict[str, float]:
    """Return how well the address fits each country, with 1 where all its cells agree.

    A bare name counts for less where its town is the smaller.
    """
    if address.country:
        country = search.country(address.country)
        return {country.code: 1} if country else {}
    fits, people = {}, {}
    countries = (
        among
        or possible_countries(address, search)
        or (world().countries.values() if address.plain.postcode else ())
    )
    for country in countries:
        ranged = country.code in hinted and not address.plain.town
        found = match_address(address, country, search, sure=ranged)
        if found.places:
            fits[country.code] = 1 if found.ambiguity in ("", "border") else 0.75
            people[country.code] = found.places[0].population + 1
    if people and (address.bare or (max(fits.values()) < 1 and address.plain.town)):
        return {code: 0.5 + 0.5 * count / max(people.values()) for code, count in people.items()}
    owners = [code for code, own in TERRITORIES.items() if any(fits.get(t) == 1 for t in own)]
    # Less than 1, so that a table of Puerto Rico alone is in Puerto Rico.
    return {code: 1 if fit == 1 else 0.3 for code, fit in fits.items()} | {
        code: 0.75 for code in owners if fits.get(code) != 1
    }
