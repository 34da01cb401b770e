"""Which country a table is in, when its rows do not say: the one that fits most of them."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.geography.gazetteer import Country, world
from fuzzyloc.geography.nearest import nearest_towns
from fuzzyloc.inputs.places.addresses import TERRITORIES, Address, GazetteerSearch
from fuzzyloc.inputs.places.agreement import match_address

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
    # A town or region that bears out one country outweighs the header's language.
    alone = not any(address.plain.town or address.plain.within for address in sample)
    likely = [code for code in hinted if scores[code] >= (0.8 * best if alone else best)]
    rivals = likely or list(scores)
    best = max(scores[code] for code in rivals)
    margin = 0.5 if alone else 0.2
    rivals = [code for code in dict.fromkeys(rivals) if scores[code] > best - margin]
    digits = alone and all(address.plain.postcode.isdigit() for address in sample)
    few = len(fits) < 3 and not likely and (digits or any(address.bare for address in sample))
    if few or best < (0.5 if likely else _MOST_ROWS) * len(fits):
        return HomeCountry(rivals=tuple(rivals))
    return (
        HomeCountry(rivals=tuple(rivals))
        if rivals[1:]
        else HomeCountry(world().countries[rivals[0]])
    )


def country_of_neighbours(
    points: Floats | None, addresses: Sequence[Address], search: GazetteerSearch
) -> HomeCountry | None:
    """Return the one country of these points, if every address fits it without a doubt."""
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
        if not countries and all(m.places and not m.doubt for m in found)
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
    """Return the countries that know nearly all of many regions or postcodes, if any do.

    That spares reading every country's towns.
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
        for countries in ([every[code] for code in hinted], every.values()) if most else ():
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
            fits[country.code] = 1 if found.doubt in ("", "border") else 0.75
            people[country.code] = found.places[0].population + 1
    if people and (address.bare or (max(fits.values()) < 1 and address.plain.town)):
        return {code: 0.5 + 0.5 * count / max(people.values()) for code, count in people.items()}
    owners = [code for code, own in TERRITORIES.items() if any(fits.get(t) == 1 for t in own)]
    # Less than 1, so that a table of Puerto Rico alone is in Puerto Rico.
    return {code: 1 if fit == 1 else 0.3 for code, fit in fits.items()} | {
        code: 0.75 for code in owners if fits.get(code) != 1
    }
