"""Placing a table's rows by their towns, regions and postcodes, and telling how that went.

The rows' different addresses are gathered, the table's country is settled, and each address gets
a *verdict* (`verdicts.py`): its place, or why it has none. The table's country is called `home`.
An *absent* row is one that has no point yet, and it stays so if its address is not settled.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.vocabulary import has, tokens
from fuzzyloc.geography.gazetteer import Place
from fuzzyloc.geography.spelling import name_key, name_keys
from fuzzyloc.inputs.cells.coordinates import parse_pair
from fuzzyloc.inputs.cells.grid import RawTable, not_given
from fuzzyloc.inputs.cells.table import Table, listed, quoted
from fuzzyloc.inputs.columns.places import COUNTY, SALES_AREAS
from fuzzyloc.inputs.places.addresses import (
    Address,
    GazetteerSearch,
    county_address,
    match_address,
    parse_address,
)
from fuzzyloc.inputs.places.placement import PlaceCandidate, RowPlacement, UnclearPlace, Unplaced
from fuzzyloc.inputs.places.verdicts import (
    HomeCountry,
    PlaceVerdict,
    country_of_neighbours,
    infer_country,
    judge_address,
    possible_countries,
)
from fuzzyloc.messages import Level, Message, Option, Phrase

_ADDRESS_FIELDS = ("town", "state", "postcode", "country")
# How many candidates a picker offers for one name.
_MOST_CANDIDATES = 30
# The people that a place must have for a depot's name to be taken as its town.
_A_TOWN = 5000
# What the caveat on precision calls these kinds of place.
_CENTRES = {"village": "town", "range": "postcode's town"}
_RowsByAddress = dict[Address, list[int]]


def place_by_name(
    table: Table, placement: RowPlacement, settings: Settings, *, needed: bool, near: Floats | None
) -> tuple[Table, RowPlacement]:
    """Return the table and its placement, with the absent points filled in from their names."""
    rows = _rows_by_address(table.grid, table.columns, placement.absent)
    if not rows:
        return table, placement
    region, postcode = table.columns.get("state", ""), table.columns.get("postcode", "")
    search = GazetteerSearch(
        rows, counties=has(region, COUNTY), prefix=_prefix_digits(postcode, rows)
    )
    home = HomeCountry()
    if settings.country:
        home = HomeCountry(search.country(settings.country), given=True)
        if home.country is None:
            error = Message.error(
                "no-such-country",
                "{option} is not known.",
                "Give its English name or its two-letter code, such as FR.",
                option=Option("country", settings.country, quoted(settings.country)),
            )
            return table.with_message(error), placement
    elif not all(address.country for address in rows):
        home = country_of_neighbours(near, list(rows), search) or infer_country(
            list(rows), search, tokens(postcode)
        )
    if (
        region
        and table.has_any(("town", "postcode"))
        and not _are_regions(region, rows, home, search)
    ):
        note = Message.note(
            "region-not-used",
            "{header} holds no states or provinces, and is not used for the place.",
            header=quoted(region),
        )
        table = table.with_message(note).without_field("state")
        return place_by_name(table, placement, settings, needed=needed, near=near)
    if home.country is None and all(map(_only_digits, rows)):
        message = Message(
            "country-of-postcodes-unknown",
            "the postcodes in {header} do not show their country.{rivals}",
            "Name it, as in {option}.",
            level=Level.ERROR if needed else Level.NOTE,
            header=quoted(postcode or table.columns["town"]),
            rivals=f" They may be of {listed(home.rivals)}." if home.rivals else "",
            option=Option("country", home.rivals[0] if home.rivals else "US"),
        )
        if needed:  # one error for the table, and none for each row
            placement = replace(placement, absent=np.zeros_like(placement.absent))
        return table.with_message(message), placement
    chosen = {name_key(text): value for text, value in settings.place.items()}
    verdicts = {
        address: _stated_place(address, chosen) or judge_address(address, home, search)
        for address in rows
    }
    for note in _notes_on_matches(verdicts):
        table = table.with_message(note)
    return table, _filled_in(placement, table.grid, rows, verdicts, home)


def unambiguous_towns(names: list[str], near: Floats) -> list[Place | None]:
    """Return, for each name, its town in the customers' country; None unless it surely is one.

    A name such as North shows that the names are sales areas, and then none is taken for a town.
    """
    given = [name for name in names if name]
    addresses = [parse_address(name, name_key(name), "", "", "") for name in given]
    search = GazetteerSearch(addresses, counties=False, prefix=0)
    areas = any(set(words.tokens(name)) <= SALES_AREAS for name in given)
    if not given or areas or (home := country_of_neighbours(near, addresses, search)) is None:
        return [None] * len(names)
    found = dict(
        zip(given, (judge_address(cells, home, search).place for cells in addresses), strict=True)
    )
    places = map(found.get, names)
    return [place if place and place.population >= _A_TOWN else None for place in places]


def _rows_by_address(grid: RawTable, columns: Mapping[str, str], absent: Mask) -> _RowsByAddress:
    """Return the positions of the absent rows that have each address."""
    texts = (grid.texts(columns[f]) if f in columns else [""] * len(grid) for f in _ADDRESS_FIELDS)
    every: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, cells in compress(enumerate(zip(*texts, strict=True)), absent):
        every[cells].append(row)
    by_region = not {"town", "postcode"} & set(columns)
    rows: _RowsByAddress = defaultdict(list)
    for (cells, found), name in zip(every.items(), name_keys([c[0] for c in every]), strict=True):
        # NA is Naples and Namibia.
        town, state, postcode, country = ("" if c != "NA" and not_given(c) else c for c in cells)
        if town and _holds_counties(columns):
            rows[county_address(town, state, country)] += found
        elif (town and name) or postcode or (state and by_region):
            rows[parse_address(town, name if town else "", state, postcode, country)] += found
    return rows


def _holds_counties(columns: Mapping[str, str]) -> bool:
    """Return whether the column that stands for the town is one of counties."""
    header = columns.get("town", "")
    return has(header, COUNTY) and not has(header, words.TOWN) and "postcode" not in columns


def _only_digits(cells: Address) -> bool:
    """Return whether an address is nothing but a postcode of digits."""
    return not (
        cells.country or cells.plain.town or cells.plain.within or re.search("[A-Za-z]", cells.text)
    )


def _prefix_digits(header: str, rows: _RowsByAddress) -> int:
    """Return the length of the postcode prefixes in a column such as ZIP3, or 0 for whole codes.

    Prefixes would otherwise be taken for whole codes that have lost their leading zeros.
    """
    digits = max(len(cells.plain.postcode) for cells in rows)
    called = re.search(rf"(?<!\d){digits}(?!\d)|prefix|area|zone", header, re.IGNORECASE)
    return digits if called and digits <= 3 else 0


def _are_regions(
    header: str, rows: _RowsByAddress, home: HomeCountry, search: GazetteerSearch
) -> bool:
    """Return whether a column holds real regions. One called Region may hold sales areas."""
    if has(header, words.STATE - {"region"}):
        return True
    sample = [cells for cells in rows if cells.state][:: max(1, len(rows) // 200)]
    known = 0
    for cells in sample:
        own = search.country(cells.country) if cells.country else home.country
        if own:
            known += bool(search.region(own, cells.state, codes=False, loosely=True))
        else:
            known += any(
                not match_address(cells, c, search, sure=False).ambiguity
                for c in possible_countries(cells, search)
            )
    return 2 * known >= len(sample)


def _stated_place(address: Address, chosen: Mapping[str, str]) -> PlaceVerdict | None:
    """Return the place that the option `place` gives, or coordinates after the town's name."""
    text = chosen.get(name_key(address.text)) if chosen else None
    given = None
    if text:
        given = parse_pair(text)
    elif re.search(r"\d\.\d|°", address.town):
        given = parse_pair(address.town)
    if given and abs(given.first.value) <= 90 and abs(given.second.value) <= 180:
        return PlaceVerdict(
            Place(address.text, "", 0, given.second.value, given.first.value, kind="given")
        )
    if not text:
        return None
    fault = Phrase(
        "is given {text} by {option}, which is no LAT,LON",
        text=quoted(text),
        option=Option("place"),
    )
    return PlaceVerdict(None, fault)


def _filled_in(
    placement: RowPlacement,
    grid: RawTable,
    rows: _RowsByAddress,
    verdicts: Mapping[Address, PlaceVerdict],
    home: HomeCountry,
) -> RowPlacement:
    """Return the placement with the points that were found, and why the other rows have none."""
    points, absent = placement.points.copy(), placement.absent.copy()
    reasons: dict[int, Unplaced] = {}
    unclear, centres, codes = [], Counter[str](), set()
    for address, verdict in verdicts.items():
        own = rows[address]
        if place := verdict.place:
            points[own], absent[own] = (place.lon, place.lat), False
            codes.add(place.country)
            if place.kind != "given":
                centres[_CENTRES.get(place.kind, place.kind)] += len(own)
            continue
        candidates = tuple(dict.fromkeys(map(PlaceCandidate.of, verdict.others[:_MOST_CANDIDATES])))
        why = Message.error(
            "unclear-place", "{text} {fault}.", text=quoted(address.text), fault=verdict.remark
        )
        unclear.append(UnclearPlace(address.text, tuple(grid.rows[own].tolist()), why, candidates))
        reasons |= dict.fromkeys(own, _unplaced(unclear[-1], ambiguous=verdict.ambiguous))
    inferred = ""
    unsaid = any(verdict.place and not address.country for address, verdict in verdicts.items())
    if centres and home.country and not home.given and unsaid:
        inferred = home.country.name
    countries = frozenset(codes if placement.absent.all() and "" not in codes else ())
    return RowPlacement(points, absent, True, reasons, tuple(unclear), centres, inferred, countries)


def _unplaced(unclear: UnclearPlace, *, ambiguous: bool) -> Unplaced:
    """Return why a name was not placed, with its likeliest candidates and how to settle it."""
    candidates, most = unclear.options, 6
    named = [str(candidate) for candidate in candidates[:most]]
    if len(candidates) > most:
        named.append(f"{len(candidates) - most} more")
    if not ambiguous:
        remedy = "Correct the cells"
    elif len({candidate.country for candidate in candidates}) > 1:
        remedy = "Add its country, region or postcode"
    elif len({name_key(candidate.name) for candidate in candidates[:2]}) > 1:
        remedy = "Give its full name, region or postcode"
    else:
        remedy = "Add its region or postcode"
    text = " ".join(unclear.text.replace('"', "").split())
    value = f"{text}={candidates[0].value if candidates else 'LAT,LON'}"
    return Unplaced(
        Phrase(
            "{why} There is {named}." if named else "{why}",
            why=unclear.why,
            named=" or ".join(named),
        ),
        Phrase(
            "{remedy}, or say where it is, as in {option}",
            remedy=remedy,
            option=Option("place", value, f'"{value}"'),
        ),
    )


def _notes_on_matches(verdicts: Mapping[Address, PlaceVerdict]) -> Iterator[Message]:
    """Yield examples of the places that were looked up, in a note for each kind of remark."""
    by_remark: dict[str, list[tuple[Address, Place]]] = defaultdict(list)
    for address, verdict in verdicts.items():
        if verdict.place and verdict.place.kind != "given":
            by_remark[verdict.remark].append((address, verdict.place))

    def example(address: Address, place: Place) -> str:
        """Say which place an address is, and which it is not."""
        others = verdicts[address].others
        instead = f", not {PlaceCandidate.of(others[0])}" if others else ""
        return f"{quoted(address.text)} is {PlaceCandidate.of(place)}{instead}"

    for remark in sorted(by_remark):
        found = by_remark[remark]
        examples = listed((example(*match) for match in found[:5]), 5 if remark else 3, len(found))
        if remark:
            yield Message.note(
                "placed-with-remark", "{remark}: {examples}.", remark=remark, examples=examples
            )
        else:
            yield Message.note(
                "placed-by-name", "{examples}.", "check lists each place.", examples=examples
            )
