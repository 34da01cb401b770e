"""Matching the columns that say where each row is. `places/` then reads them.

A table may have latitude and longitude, both in one cell, x and y, or an address. Of several ways,
degrees are preferred.
"""

import re
from collections.abc import Mapping
from functools import partial

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import COORDINATES, PLACE_FIELDS
from fuzzyloc.domain.vocabulary import core, has
from fuzzyloc.inputs.cells.coordinates import parse_angle, parse_pair
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import decimal_marks
from fuzzyloc.inputs.columns.matcher import ColumnMatcher

_AXES = {"lat": words.LAT, "lon": words.LON, "x": words.X, "y": words.Y}
_ABOUT_AXES = words.LOCATION | words.words("centroid center centre map pos gis proj")
_ADDRESS = set(PLACE_FIELDS) - set(COORDINATES)
_TOWN = words.words("suburb locality village plaats woonplaats stad miasto wohnort")
_STATE = words.words("uf prov provincie canton kanton prefecture wojewodztwo oblast")
_REGION = words.words("region regione regiao comunidad")
_NUMBERED = words.words("departement dept dep dpt department")
COUNTY = _NUMBERED | words.words("county district departamento distrito")
_POSTCODE = words.POSTCODE | words.words(
    "eircode zcta npa outcode fsa postnummer postnr psc pocztowy postinumero"
)
# Words for a postcode that also mean other things, and the digits that such a postcode has.
_ALSO_OTHER_THINGS = {"cap": 5, "pin": 6, "cp": 5}
_POSTCODE_FORM = re.compile(r"(?=.*\d)[\w〒][\w .-]{1,15}")
_ITALIAN = words.words("comune citta localita provincia prov cliente indirizzo magazzino regione")
_STREET = words.words("address street direccion adresse strasse indirizzo endereco")
_PLACE = words.words("location place market destination ubicacion lieu")
# 12 Main St, Austin, TX 78701 and Hauptstr. 5, 20095 Hamburg; and Austin, TX.
_WITH_POSTCODE = re.compile(
    r".{1,200}, ?(?:\D{2,40} (?:\d{4,6}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? \d[A-Z][A-Z\d])"
    r"|\d{4,6} \D{2,40})(?:,\D{2,30})?"
)
_WITH_REGION = re.compile(r"[^\d,]{2,40}, ?[^\d,]{2,30}(?:, ?[^\d,]{2,30})?")
_WORDS = re.compile(r"\D{3,40}")
_DELIVERY = words.words("ship shipping shipto delivery deliver dest destination consignee liefer")
_BILLING = words.words("bill billing billto invoice payer rechnungs seller supplier vendor")
# What firms call their own regions, which are on no map.
SALES_AREAS = words.words(
    "north south east west central northeast northwest southeast southwest midwest emea apac latam"
)


def match_place(matcher: ColumnMatcher, crs: str | None) -> None:
    """Match the best way in which the table gives coordinates, and if need be its address."""
    ways = (
        _best_axes(matcher, "lat", "lon"),
        _best_pair_column(matcher),
        _best_axes(matcher, "x", "y"),
    )
    found = [way for way in ways if way]
    named = {field for field in PLACE_FIELDS if matcher.named.get(field)}
    # Put the ways in order of preference, and last any with an empty column.
    if named - _ADDRESS:
        found = [way for way in found if named & set(way)]
    elif matcher.grid.geometry and "location" not in matcher.named:
        found.sort(key=lambda way: "location" not in way)
    elif crs == "plane":
        found.sort(key=lambda way: "x" not in way)
    else:
        found.sort(key=lambda way: not all(_in_degrees(matcher, *item) for item in way.items()))
    found.sort(key=lambda way: not all(matcher.grid.sample(h[0]) for h in way.values()))
    mostly_given = False
    if found:
        for field in COORDINATES:
            matcher.columns.pop(field, None)
        for field, headers in found[0].items():
            matcher.take(field, headers)
        cells = matcher.grid.texts(matcher.columns[next(iter(found[0]))])
        mostly_given = 2 * cells.count("") <= len(cells)
    # Towns fill in only where coordinates are the exception; else a gap is reported as an error.
    if named & _ADDRESS or not mostly_given:
        _match_address(matcher)


def place_keys(grid: RawTable, columns: Mapping[str, str]) -> list[str]:
    """Return the columns on which a table that has towns may be joined to a sheet of coordinates.

    Ids that are small numbers are left out, since they match any others.
    """
    labels = filter(None, map(columns.get, ("id", "name", "town")))
    codes = [columns["postcode"]] if "postcode" in columns else []
    return [*(header for header in labels if not grid.mostly(header, str.isdigit)), *codes]


def may_hold_towns(grid: RawTable) -> list[str]:
    """Return the columns that might hold towns, the likeliest first.

    Only the user can say: Market may hold Chicago or Retail.
    """
    texts = [h for h in grid.columns if grid.mostly(h, _WORDS.fullmatch)]
    called = [header for header in texts if core(header) and core(header) <= _PLACE | words.NAME]
    if not called and len(texts) == 1:
        return texts
    return sorted(called, key=lambda header: not has(header, _PLACE))


def _best_axes(matcher: ColumnMatcher, *fields: str) -> dict[str, list[str]]:
    """Return the best columns for each of two axes, or nothing unless both have one."""
    customers = matcher.table.kind == "customers"
    own = (words.CUSTOMER if customers else words.SITE) | words.THING

    def ranking(field: str, header: str) -> tuple[int, bool] | None:
        """Rank a column as this axis: the row's own before another's, and numbers first."""
        if not has(header, _AXES[field]) or has(header, words.LAT, words.LON):
            return None
        rest = core(header) - _AXES[field] - _ABOUT_AXES
        is_x_or_y = field in ("x", "y")
        if (rest or is_x_or_y) and not matcher.grid.mostly(header, _is_coordinate):
            return None
        if is_x_or_y and rest and not (rest <= own or _has_twin(matcher, rest, field)):
            return None
        whose = (1 if rest <= own else 2) if rest else 0
        return whose, not matcher.grid.mostly(header, decimal_marks)

    found = {field: matcher.best(field, partial(ranking, field)) for field in fields}
    return found if all(found.values()) else {}


def _is_coordinate(text: str) -> bool:
    """Return whether the text is a number or an angle."""
    return bool(decimal_marks(text) or parse_angle(text))


def _has_twin(matcher: ColumnMatcher, rest: frozenset[str], field: str) -> bool:
    """Return whether the other axis has a header with the same `rest`, none of it a known word.

    `site_x` is a coordinate beside `site_y`, but pandas also writes `demand_x` and `demand_y`.
    """
    twin = _AXES["y" if field == "x" else "x"]
    return not any(map(words.is_known, rest)) and any(
        has(other, twin) and core(other) - twin - _ABOUT_AXES == rest
        for other in matcher.grid.columns
    )


def _best_pair_column(matcher: ColumnMatcher) -> dict[str, list[str]]:
    """Return the best columns that hold both coordinates in one cell, if there are any."""
    grid = matcher.grid

    def ranking(header: str) -> tuple[bool, bool, bool] | None:
        """Rank a layer's own shapes first, then by the header, and points before shapes."""
        if header == grid.geometry:
            return False, False, False
        called_so = has(header, words.LOCATION) or has(header, words.LAT, words.LON)
        if grid.columns[header].dtype != object or has(header, words.DEMAND):
            return None
        if not grid.mostly(header, lambda text: parse_pair(text, strict=not called_so)):
            return None
        shape = grid.mostly(header, lambda text: text[0] == "{" or "((" in text)
        return True, not called_so, shape

    headers = matcher.best("location", ranking)
    if len(headers) > 1 and len({_rounded_points(matcher, header) for header in headers}) == 1:
        headers = headers[:1]
    return {"location": headers} if headers else {}


def _rounded_points(matcher: ColumnMatcher, header: str) -> tuple[frozenset[float], ...]:
    """Return a column's sample of points, rounded so that two forms of them compare equal."""
    found = (parse_pair(text) for text in matcher.grid.sample(header))
    return tuple(frozenset(round(a.value, 3) for a in both[:2]) for both in found if both)


def _in_degrees(matcher: ColumnMatcher, field: str, headers: list[str]) -> bool:
    """Return whether the first of these columns mostly holds numbers that could be degrees."""

    def small(text: str) -> bool:
        found = parse_pair(text) if field == "location" else (parse_angle(text),)
        return bool(found and found[0] and abs(found[0].value) <= 360)

    return matcher.grid.mostly(headers[0], small)


def _match_address(matcher: ColumnMatcher) -> None:
    """Match town, postcode, region and country. A region alone is enough if nothing is finer."""
    grid = matcher.grid

    def address_rank(
        group: words.Words, header: str, *, text: bool = True
    ) -> tuple[int, ...] | None:
        """Rank a column whose header has one of these words: by whose it is, then by brevity."""
        meaning = core(header)
        if (
            not meaning & group
            or not grid.sample(header)
            or (text and grid.mostly(header, decimal_marks))
        ):
            return None
        rest = meaning - group - words.NAME - {"code"}
        if rest & (words.STATUS | words.DEMAND | words.AMOUNT | words.COST):
            return None
        return _owner_rank(matcher, rest), len(meaning)

    def postcode(header: str) -> tuple[int, ...] | None:
        """Rank a column as the postcode."""
        if not grid.mostly(header, _POSTCODE_FORM.fullmatch):
            return None
        if has(header, words.words("post"), words.words("code")):
            return address_rank(words.words("post"), header, text=False)
        clear = address_rank(_POSTCODE - set(_ALSO_OTHER_THINGS), header, text=False)
        return clear or ((9,) if _is_short_for_postcode(matcher, header) else None)

    def whole_address(header: str) -> tuple[int, ...] | None:
        """Rank a column whose cells end in a town with its postcode or region."""
        street, place = address_rank(_STREET, header), address_rank(_PLACE, header)
        if (street or place) and grid.mostly(header, _WITH_POSTCODE.fullmatch):
            return street or place
        return place if place and grid.mostly(header, _WITH_REGION.fullmatch) else None

    def region(header: str) -> tuple[int, ...] | None:
        """Rank a column as the region: a state before a county."""
        if grid.mostly(header, lambda text: set(words.tokens(text)) <= SALES_AREAS):
            return None
        for level, group in enumerate((words.STATE | _STATE, _REGION | COUNTY)):
            # French departments have numbers.
            found = address_rank(group, header, text=not has(header, _NUMBERED))
            if found and not (level and found[0] > 1):  # a police district, a sales region
                return found[0] > 2, level, *found
        return None

    matcher.match("town", partial(address_rank, words.TOWN | _TOWN))
    matcher.match("postcode", postcode)
    if matcher.columns.keys().isdisjoint(PLACE_FIELDS):
        matcher.match("town", whole_address)
    regions = matcher.best("state", region)
    finer = {"town", "postcode"} & set(matcher.columns)
    streets = any(has(header, _STREET) for header in grid.columns)
    states = regions and has(regions[0], words.STATE | _STATE | COUNTY) and not streets
    if finer or states or "state" in matcher.named:
        matcher.take("state", regions, any_will_do=True)
        if not finer and not has(matcher.columns.get("state", "county"), COUNTY):
            matcher.take(
                "town", matcher.best("town", partial(address_rank, COUNTY)), any_will_do=True
            )
        countries = matcher.best("country", partial(address_rank, words.COUNTRY))
        matcher.take("country", countries, any_will_do=True)


def _owner_rank(matcher: ColumnMatcher, rest: frozenset[str]) -> int:
    """Rank an address column by whose address it is, given the `rest` of its header's words.

    Of an order's addresses, the one that the goods go to is the customer's place.
    """
    if matcher.table.kind == "customers":
        own, other = words.CUSTOMER, words.SITE | words.ORIGIN | _BILLING
        if rest & _DELIVERY and not rest & other:
            return 0
    else:
        own, other = words.SITE, words.CUSTOMER | _DELIVERY | _BILLING
    if rest <= own:
        return 1
    return 3 if rest & other else 2


def _is_short_for_postcode(matcher: ColumnMatcher, header: str) -> bool:
    """Return whether a column called CAP, CP or PIN holds postcodes.

    CAP is also a capacity, but those are round and have no Italian town beside them.
    """
    meaning = core(header) - {"code"} - words.CUSTOMER - _DELIVERY
    if len(meaning) != 1 or not meaning <= _ALSO_OTHER_THINGS.keys():
        return False
    (word,) = meaning
    digits = _ALSO_OTHER_THINGS[word]
    if not matcher.grid.mostly(header, lambda t: t.isdigit() and digits - 3 < len(t) <= digits):
        return False
    italian = any(has(other, _ITALIAN) for other in matcher.grid.columns)
    return word != "cap" or (
        italian and not matcher.grid.mostly(header, lambda t: t.endswith("000"))
    )
