"""The places of one country on which an address's town, region and postcode agree."""

from difflib import get_close_matches
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from fuzzyloc.geography.distances import between, on_sphere
from fuzzyloc.geography.gazetteer import Country, Region
from fuzzyloc.geography.settlements import Place
from fuzzyloc.geography.spelling import outline
from fuzzyloc.inputs.places.addresses import WHOLE_COUNTRY, Address, AddressReading, GazetteerSearch

# How far a town and its postcode may be apart, beyond what each extends.
_SLACK_KM = 15
# Where only each town's first code is listed, a code may belong to the next town.
_RANGE_KM = 30
# A postcode says more than a town's name only in a town that has several.
_SEVERAL_POSTCODES = 30_000
# A block of codes is a town's if it has this many, and this share of them lie near the town.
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


class AddressMatch(NamedTuple):
    """The places that an address may be in one country, and any doubt about them."""

    # The largest first. More than one if the cells fit several, and none if they do not agree.
    places: list[Place]
    doubt: Doubt = ""
    # If they do not agree, what each cell alone points to.
    leads: tuple[Place, ...] = ()


def match_address(
    address: Address, country: Country, search: GazetteerSearch, *, sure: bool = True
) -> AddressMatch:
    """Return the places of a country that fit all the cells of an address.

    Unless `sure` of the country, villages and half-written regions are no evidence for it.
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
    regions = [region for region in asked if region and region is not WHOLE_COUNTRY]
    doubt: Doubt = "" if all(asked) else "unknown region"
    if address.county:
        return _match_county(address.county, country, regions, doubt)
    inside = [town for town in towns if _within(town, regions)]
    if not inside:
        inside = [town for town in towns if _reaches(town, regions, country)]
        doubt = doubt or ("border" if inside else "")
    if reading.postcode:
        found = _with_postcode(reading, country, search, regions, towns, inside, sure=sure)
        return found._replace(doubt=found.doubt or doubt)
    if not reading.town:
        return AddressMatch(
            [_middle_of(country, regions, reading.within[0])] if regions else [], doubt
        )
    if not inside:
        middle = [_middle_of(country, regions, reading.within[0])] if regions and sure else []
        leads = (*(m._replace(name=f"the centre of {m.name}") for m in middle), *towns)
        return AddressMatch([], "town outside region" if towns else "unknown town", leads)
    return AddressMatch(inside, doubt)


def _match_county(name: str, country: Country, states: list[Region], doubt: Doubt) -> AddressMatch:
    """Return the middle of a county. It needs a state, since many have a county of one name."""
    county = country.region(name, county=True)
    areas = county.areas.intersection(*(state.areas for state in states)) if county else frozenset()
    if not (areas and states and np.isin(country.towns.areas, list(areas)).any()):
        return AddressMatch([], "unknown region")
    return AddressMatch([_middle_of(country, [Region(areas, top=False)], name)], doubt)


def _with_postcode(
    reading: AddressReading,
    country: Country,
    search: GazetteerSearch,
    regions: list[Region],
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
    """Return the small area of the codes that differ from an unknown one in the last digit.

    GeoNames lacks some codes. 99999 is none of those: it fills a form.
    """
    if not len(country.postcodes) or len(set(filter(str.isdigit, written))) < 2:
        return None
    area = country.postal_area(written, country.digits - 1, whole=True)
    return area if area and country.digits > 4 and area.reach <= _SLACK_KM / 2 else None


def _of_its_block(written: str, towns: list[Place], country: Country) -> Place | None:
    """Return the town around which the hundred codes that begin alike lie, if one does.

    GeoNames misplaces some single codes.
    """
    rows = country.postal_rows(written, country.digits - 2, whole=True)
    for town in towns if len(rows) >= _BLOCK else ():
        km = between(country.postcodes.points[rows], np.array([[town.lon, town.lat]]))
        if (km <= 2 * town.reach + _SLACK_KM).mean() >= _MOST_OF_A_BLOCK:
            return town
    return None


def _finer(town: Place, code: Place) -> Place:
    """Return the postcode if it says more than the town does, and else the town."""
    several = town.population >= _SEVERAL_POSTCODES and code.reach <= town.reach
    return code if several and code.kind == "postcode" else town


def _excess_km(town: Place, code: Place) -> float:
    """Return by how many km a town and a postcode are too far apart: 0 or less if they agree."""
    slack = _slack_km(code)
    return town.km_to(code) - code.reach - 2 * town.reach - slack


def _slack_km(code: Place) -> int:
    """Return how far from its own extent a postcode may be found."""
    return _SLACK_KM + _RANGE_KM if code.kind == "range" else _SLACK_KM


def _within(place: Place, regions: list[Region]) -> bool:
    """Return whether the place is in every one of the regions."""
    return all(place.area in region.areas for region in regions)


def _reaches(place: Place, regions: list[Region], country: Country) -> bool:
    """Return whether the place is in each state, and in or beside each county.

    Counties are redrawn, and less well known.
    """
    missed = [region for region in regions if place.area not in region.areas]
    if not missed or any(region.top for region in missed):
        return not missed
    areas = set(country.towns.areas[country.towns.around(place, _SLACK_KM + 5)].tolist())
    return all(areas & county.areas for county in missed)


def _meant_near(name: str, code: Place, country: Country) -> Place | None:
    """Return the place meant, if the name is the postcode's region or much like one near it."""
    region = country.region(name)
    if region and code.area in region.areas:
        return code
    km = code.reach + _slack_km(code)
    near = [
        (table, row)
        for table in (country.villages, country.towns)
        for row in table.around(code, km)
    ]
    alike = {outline(t.keys[row]): (t, row) for t, row in near if t.keys[row][:1] == name[:1]}
    if close := get_close_matches(outline(name), alike, 1, 0.85):
        table, row = alike[close[0]]
        return _finer(table.place(row), code)
    return code if len(name) > 4 and any(name in table.keys[row] for table, row in near) else None


def _middle_of(country: Country, regions: list[Region], name: str) -> Place:
    """Return a region as the town nearest to the centre of its people.

    Unlike that centre, the town is sure to be inside the region.
    """
    towns = country.towns
    rows = np.flatnonzero(np.isin(towns.areas, list(regions[0].areas)))
    vectors, people = on_sphere(towns.points[rows]), towns.population[rows]
    middle = rows[(vectors @ ((people + 1) @ vectors)).argmax()]
    return towns.place(middle, name)._replace(kind="region", population=int(people.sum()))
