"""The places of one country on which a row's town, region and postcode agree."""

from difflib import get_close_matches
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from fuzzyloc.geography.distances import between, on_sphere
from fuzzyloc.geography.gazetteer import Country, Region
from fuzzyloc.geography.settlements import Place
from fuzzyloc.geography.spelling import outline
from fuzzyloc.inputs.places.named.address import Address, Wording
from fuzzyloc.inputs.places.named.lookup import WHOLE_COUNTRY, Search

# How far a town and its postcode may be apart, beyond what each extends.
_SLACK_KM = 15
# Where only each town's first code is listed, a code may belong to the next town.
_RANGE_KM = 30
# A postcode says more than a town's name only in a town that has several.
_SEVERAL_POSTCODES = 30_000
_BLOCK, _MOST_OF_A_BLOCK = 8, 0.85

Doubt = Literal[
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


class Match(NamedTuple):
    # The largest first. More than one if the cells fit several, and none if they do not agree.
    places: list[Place]
    doubt: Doubt = ""
    # If they do not agree, what each cell alone points to.
    leads: tuple[Place, ...] = ()


def match(address: Address, country: Country, search: Search, *, sure: bool = True) -> Match:
    """Unless `sure` of the country, villages and half-written regions are no evidence for it."""
    wording, towns = address.plain, []
    for other in address.wordings:
        if towns := search.namesakes(country, other.town, villages=sure):
            wording = other
            break
    asked = [
        search.region(country, name, codes=name != address.state, loosely=sure)
        for name in wording.within
    ]
    regions = [region for region in asked if region and region is not WHOLE_COUNTRY]
    doubt: Doubt = "" if all(asked) else "unknown region"
    if address.county:
        return _county(address.county, country, regions, doubt)
    inside = [town for town in towns if _within(town, regions)]
    if not inside:
        inside = [town for town in towns if _reaches(town, regions, country)]
        doubt = doubt or ("border" if inside else "")
    if wording.postcode:
        found = _with_postcode(wording, country, search, regions, towns, inside, sure=sure)
        return found._replace(doubt=found.doubt or doubt)
    if not wording.town:
        return Match([_middle(country, regions, wording.within[0])] if regions else [], doubt)
    if not inside:
        middle = [_middle(country, regions, wording.within[0])] if regions and sure else []
        leads = (*(m._replace(name=f"the centre of {m.name}") for m in middle), *towns)
        return Match([], "town outside region" if towns else "unknown town", leads)
    return Match(inside, doubt)


def _county(name: str, country: Country, states: list[Region], doubt: Doubt) -> Match:
    """Many states have a county of one name."""
    county = country.region(name, county=True)
    areas = county.areas.intersection(*(state.areas for state in states)) if county else frozenset()
    if not (areas and states and np.isin(country.towns.areas, list(areas)).any()):
        return Match([], "unknown region")
    return Match([_middle(country, [Region(areas, top=False)], name)], doubt)


def _with_postcode(
    wording: Wording,
    country: Country,
    search: Search,
    regions: list[Region],
    towns: list[Place],
    inside: list[Place],
    *,
    sure: bool,
) -> Match:
    written = wording.postcode
    if search.prefix:
        code = country.postal_area(written, search.prefix)
    else:
        # Any five digits are in some Brazilian range, so alone they are no sign of Brazil.
        telling = sure or bool(inside or regions) or sum(map(str.isdigit, written)) > 7
        code = country.postcode(written, ranges=telling)
    if code is None and sure and not wording.town and (next_door := _next_door(written, country)):
        return Match([next_door] if _reaches(next_door, regions, country) else [], "new postcode")
    if code is None:
        return _without_postcode(written, country, towns, inside)
    near = [town for town in inside if _apart(town, code) <= 0]
    if near:
        town = min(near, key=lambda town: (not town.exact, town.km_to(code) - town.reach))
        if not _within(code, [region for region in regions if region.top]):
            return Match([town], "" if code.kind == "range" else "border")
        return Match([_finer(town, code)])
    if not _reaches(code, regions, country):
        return Match([], "postcode outside region", (code, *(inside or towns)))
    if not wording.town:
        return Match([code])
    if inside and (own := _of_its_block(written, inside, country)):
        return Match([own])
    if sure and (meant := _round(wording.town, code, country)):
        return Match([meant if _within(meant, regions) else code])
    # A small namesake in another region says less than a region and a postcode that agree.
    if not inside and all(town.population < _SEVERAL_POSTCODES for town in towns):
        return Match([code], "unknown town", (code,))
    return Match([], "postcode far from town", (code, *(inside or towns)))


def _without_postcode(
    written: str, country: Country, towns: list[Place], inside: list[Place]
) -> Match:
    """A new or mistyped code still says roughly where it is, by the codes that begin as it does."""
    area = len(country.postcodes) and country.postal_area(written, country.digits // 2, whole=True)
    closer = (country.postal_area(written, n, whole=True) for n in range(6, 0, -1) if area)
    leads = (*(inside or towns), *islice(filter(None, closer), 1))
    if towns and not inside:
        return Match([], "town outside region", leads)
    near = [town for town in inside if not area or _apart(town, area) <= 0]
    if inside and not near:
        return Match([], "postcode far from town", leads)
    return Match(near, "unknown postcode", leads)


def _next_door(written: str, country: Country) -> Place | None:
    """GeoNames lacks some codes. 99999 is none of those: it fills a form."""
    if not len(country.postcodes) or len(set(filter(str.isdigit, written))) < 2:
        return None
    area = country.postal_area(written, country.digits - 1, whole=True)
    return area if area and country.digits > 4 and area.reach <= _SLACK_KM / 2 else None


def _of_its_block(written: str, towns: list[Place], country: Country) -> Place | None:
    """GeoNames misplaces some codes. The hundred that begin alike show which town they are of."""
    rows = country.postal_rows(written, country.digits - 2, whole=True)
    for town in towns if len(rows) >= _BLOCK else ():
        km = between(country.postcodes.points[rows], np.array([[town.lon, town.lat]]))
        if (km <= 2 * town.reach + _SLACK_KM).mean() >= _MOST_OF_A_BLOCK:
            return town
    return None


def _finer(town: Place, code: Place) -> Place:
    several = town.population >= _SEVERAL_POSTCODES and code.reach <= town.reach
    return code if several and code.kind == "postcode" else town


def _apart(town: Place, code: Place) -> float:
    slack = _SLACK_KM + _RANGE_KM * (code.kind == "range")
    return town.km_to(code) - code.reach - 2 * town.reach - slack


def _within(place: Place, regions: list[Region]) -> bool:
    return all(place.area in region.areas for region in regions)


def _reaches(place: Place, regions: list[Region], country: Country) -> bool:
    """In each state, and in or beside each county: those are redrawn, and less well known."""
    missed = [region for region in regions if place.area not in region.areas]
    if not missed or any(region.top for region in missed):
        return not missed
    areas = set(country.towns.areas[country.towns.around(place, _SLACK_KM + 5)].tolist())
    return all(areas & county.areas for county in missed)


def _round(name: str, code: Place, country: Country) -> Place | None:
    """The place meant, if the name is the postcode's region or is much like a place near it."""
    region = country.region(name)
    if region and code.area in region.areas:
        return code
    km = code.reach + _SLACK_KM + _RANGE_KM * (code.kind == "range")
    near = [
        (table, row)
        for table in (country.villages, country.towns)
        for row in table.around(code, km)
    ]
    alike = {outline(t.keys[row]): (t, row) for t, row in near if t.keys[row][:1] == name[:1]}
    for spelling in get_close_matches(outline(name), alike, 1, 0.85):
        town = alike[spelling][0].place(alike[spelling][1])
        return _finer(town, code)
    return code if len(name) > 4 and any(name in table.keys[row] for table, row in near) else None


def _middle(country: Country, regions: list[Region], name: str) -> Place:
    """The town nearest to the centre of its people, which unlike that centre is inside it."""
    towns = country.towns
    rows = np.flatnonzero(np.isin(towns.areas, list(regions[0].areas)))
    vectors, people = on_sphere(towns.points[rows]), towns.population[rows]
    middle = rows[(vectors @ ((people + 1) @ vectors)).argmax()]
    return towns.place(middle, name)._replace(kind="region", population=int(people.sum()))
