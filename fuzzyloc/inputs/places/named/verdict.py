"""Where a row is, or why that is not settled. No row leaves what its cells and its table say."""

import re
from typing import NamedTuple

from fuzzyloc.geography.gazetteer import Country, world
from fuzzyloc.geography.settlements import Place
from fuzzyloc.inputs.cells.table_report import quoted
from fuzzyloc.inputs.places.named.address import Address
from fuzzyloc.inputs.places.named.agreement import Match, match
from fuzzyloc.inputs.places.named.home import Home, possible
from fuzzyloc.inputs.places.named.lookup import TERRITORIES, Search

# A town is meant, and not its namesake, when it has this many times the people.
_DOMINANCE = 20
# The people that a place is taken to have at the least.
_FEWEST = {"town": 500, "village": 100}
# A city this large may be meant by a name that, strictly read, is a small town's.
_FAMOUS = 500_000
_SAME_PLACE_KM = 5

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


class Verdict(NamedTuple):
    place: Place | None
    # With a place, what the user should know of it. With none, what follows the cells' text.
    words: str = ""
    options: tuple[Place, ...] = ()


def judge(address: Address, home: Home, search: Search) -> Verdict:
    if address.country:
        if country := search.country(address.country):
            return _verdict(address, _in(address, country, search), country)
        code = "Write its English name or its two-letter code"
        return Verdict(
            None, f"names a country, {quoted(address.country)}, that is not known. {code}"
        )
    if home.country is None:
        return _anywhere(address, search)
    found = _in(address, home.country, search)
    if (found.doubt or not found.places) and (abroad := _abroad(address, home, search)):
        return _verdict(address, Match(abroad), None)
    verdict = _verdict(address, found, home.country)
    if home.given or not address.bare:
        return verdict
    foreign = sorted(
        (
            town
            for country in search.having(address)
            if country is not home.country
            for town in search.namesakes(country, address.plain.town, villages=False)
        ),
        key=lambda town: -town.population,
    )
    if verdict.place is None:
        return verdict._replace(options=(*verdict.options, *foreign))
    if foreign and _overshadows(foreign[0], verdict.place):
        return Verdict(None, "may be in another country than the rest", (verdict.place, foreign[0]))
    return verdict


def _in(address: Address, country: Country, search: Search) -> Match:
    found = match(address, country, search)
    if found.doubt or not found.places:
        for code in TERRITORIES.get(country.code, ()):
            there = match(address, world().countries[code], search)
            if there.places and not there.doubt:
                return there
    return found


def _abroad(address: Address, home: Home, search: Search) -> list[Place]:
    """Toronto, ON is where it says it is, even in a table of the United States."""
    assert home.country is not None
    within = address.plain.within
    named = [country for name in within if len(name) > 3 and (country := search.country(name))]
    at_home = (search.region(home.country, name, codes=False, loosely=False) for name in within)
    lettered = bool(re.search(r"\d.*[A-Za-z]", address.plain.postcode))
    if address.bare or any(region and region.top for region in at_home):
        return []
    if not (address.plain.town or within or lettered):
        return []
    countries = named if home.given else possible(address, search)
    found = (match(address, c, search, sure=c in named) for c in countries if c is not home.country)
    return [place for there in found if not there.doubt for place in there.places]


def _anywhere(address: Address, search: Search) -> Verdict:
    wording = address.plain
    if not (wording.town or wording.within or re.search("[A-Za-z]", wording.postcode)):
        return Verdict(None, "is a postcode of no certain country. Name that with --country")
    named = {search.country(name) for name in wording.within}
    found = [match(address, c, search, sure=c in named) for c in possible(address, search)]
    if agreed := [place for m in found if m.doubt in ("", "border") for place in m.places]:
        return _verdict(address, Match(agreed), None)
    leads = sorted((p for m in found for p in (*m.places, *m.leads)), key=lambda p: -p.population)
    what = "is not one place in any country" if leads else "is not among GeoNames' towns"
    return Verdict(None, f"{what}. If the table is of one country, give --country", tuple(leads))


def _verdict(address: Address, found: Match, country: Country | None) -> Verdict:
    places = _distinct(found.places)
    # Two or three letters that are no region here are likely to be one of another country.
    foreign = found.doubt == "unknown region" and not address.plain.postcode
    if not places or (foreign and min(map(len, address.plain.within or [""])) <= 3):
        where = f" in {country.name}" if country else ""
        fault = _FAULTS.get(found.doubt, _FAULTS["unknown town"]).format(where=where)
        return Verdict(None, fault, tuple(places) or found.leads)
    exact = [place for place in places if place.exact] or places
    first, second = exact[0], exact[1] if exact[1:] else None
    if (second and first.population < _DOMINANCE * _people(second)) or _overshadows(
        places[0], first
    ):
        return Verdict(None, "may be one of several places", tuple(places))
    if found.doubt:
        return Verdict(first, _REMARKS[found.doubt])
    rivals = (p for p in places if p.exact or p.population > first.population)
    if others := [place for place in rivals if place is not first and place.kind == "town"]:
        return Verdict(first, "chosen over a namesake", tuple(others))
    return Verdict(first, "" if first.exact else "found under another name")


def _distinct(places: list[Place]) -> list[Place]:
    """The largest first, without those that are a part of it or the same place again."""
    if len(places) < 2:
        return places
    first, *others = sorted(places, key=lambda place: -place.population)
    same = [place for place in others if place.km_to(first) <= max(_SAME_PLACE_KM, first.reach)]
    first = first._replace(exact=any(place.exact for place in (first, *same)))
    return [first, *(place for place in others if place not in same)]


def _people(place: Place) -> int:
    return max(place.population, _FEWEST.get(place.kind, 1))


def _overshadows(city: Place, town: Place) -> bool:
    return city.population >= max(_FAMOUS, 50 * town.population)
