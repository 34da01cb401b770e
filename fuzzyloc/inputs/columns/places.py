"""The columns that say where each row is. Of several ways, degrees are preferred."""

import re
from collections.abc import Mapping
from functools import partial

from fuzzyloc.domain.fields import PLACE_FIELDS
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import marks
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.chosen import Choice, core, has
from fuzzyloc.inputs.places.angles import angle
from fuzzyloc.inputs.places.one_cell import pair

_AXES = {"lat": words.LAT, "lon": words.LON, "x": words.X, "y": words.Y}
_ABOUT_AXES = words.LOCATION | words.words("centroid center centre map pos gis proj")
_ADDRESS = {"town", "state", "country", "postcode"}
_TOWN = words.words("suburb locality village plaats woonplaats stad miasto wohnort")
_STATE = words.words("uf prov provincie canton kanton prefecture wojewodztwo oblast")
_REGION = words.words("region regione regiao comunidad")
_NUMBERED = words.words("departement dept dep dpt department")
COUNTY = _NUMBERED | words.words("county district departamento distrito")
_POSTCODE = words.POSTCODE | words.words(
    "eircode zcta npa outcode fsa postnummer postnr psc pocztowy postinumero"
)
# And the digits that each has as a postcode.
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
SALES_AREAS = words.words(
    "north south east west central northeast northwest southeast southwest midwest emea apac latam"
)


def find_place(choice: Choice, crs: str | None) -> None:
    ways = _axes(choice, "lat", "lon"), _cell(choice), _axes(choice, "x", "y")
    found = [way for way in ways if way]
    named = {field for field in PLACE_FIELDS if choice.named.get(field)}
    if named - _ADDRESS:
        found = [way for way in found if named & set(way)]
    elif choice.grid.geometry and "location" not in choice.named:
        found.sort(key=lambda way: "location" not in way)
    elif crs == "plane":
        found.sort(key=lambda way: "x" not in way)
    else:
        found.sort(key=lambda way: not all(_in_degrees(choice, *item) for item in way.items()))
    found.sort(key=lambda way: not all(choice.grid.sample(h[0]) for h in way.values()))
    for field in (*_AXES, "location") if found else ():
        choice.columns.pop(field, None)
    for field, headers in next(iter(found), {}).items():
        choice.take(field, headers)
    given = [choice.grid.texts(choice.columns[field]) for field in next(iter(found), {})]
    # Towns fill in only where coordinates are the exception; else a gap is a fault to be told.
    if named & _ADDRESS or not given or 2 * given[0].count("") > len(choice.grid):
        _find_address(choice)


def place_keys(grid: RawTable, columns: Mapping[str, str]) -> list[str]:
    """What a sheet of coordinates may call rows that have a town. Small numbers match any ids."""
    labels = filter(None, map(columns.get, ("id", "name", "town")))
    codes = [columns["postcode"]] if "postcode" in columns else []
    return [*(header for header in labels if not grid.mostly(header, str.isdigit)), *codes]


def may_hold_towns(choice: Choice) -> list[str]:
    """Only the user can say: Market may hold Chicago or Retail."""
    grid = choice.grid
    texts = [h for h in grid.columns if grid.mostly(h, _WORDS.fullmatch)]
    called = [header for header in texts if core(header) and core(header) <= _PLACE | words.NAME]
    return sorted(called or texts[: len(texts) == 1], key=lambda h: not has(h, _PLACE))


def _axes(choice: Choice, *fields: str) -> dict[str, list[str]]:
    customers = choice.report.kind == "customers"
    own = (words.CUSTOMER if customers else words.SITE) | words.THING

    def fit(field: str, header: str) -> tuple[int, bool] | None:
        if not has(header, _AXES[field]) or has(header, words.LAT, words.LON):
            return None
        rest = core(header) - _AXES[field] - _ABOUT_AXES
        if (rest or field in "xy") and not choice.grid.mostly(
            header, lambda t: marks(t) or angle(t)
        ):
            return None
        if field in "xy" and rest and not (rest <= own or _has_twin(choice, rest, field)):
            return None
        return (0 if not rest else 1 if rest <= own else 2), not choice.grid.mostly(header, marks)

    found = {field: choice.best(field, partial(fit, field)) for field in fields}
    return found if all(found.values()) else {}


def _has_twin(choice: Choice, rest: frozenset[str], field: str) -> bool:
    """`site_x` is a coordinate beside `site_y`; pandas also writes `demand_x` and `demand_y`."""
    twin = _AXES["y" if field == "x" else "x"]
    return not any(map(words.is_known, rest)) and any(
        has(other, twin) and core(other) - twin - _ABOUT_AXES == rest
        for other in choice.grid.columns
    )


def _cell(choice: Choice) -> dict[str, list[str]]:
    grid = choice.grid

    def fit(header: str) -> tuple[bool, bool, bool] | None:
        if header == grid.geometry:
            return False, False, False
        called_so = has(header, words.LOCATION) or has(header, words.LAT, words.LON)
        if grid.columns[header].dtype != object or has(header, words.DEMAND):
            return None
        if not grid.mostly(header, lambda text: pair(text, strict=not called_so)):
            return None
        shape = grid.mostly(header, lambda text: text[0] == "{" or "((" in text)
        return True, not called_so, shape

    headers = choice.best("location", fit)
    if len(headers) > 1 and len({_roughly(choice, header) for header in headers}) == 1:
        headers = headers[:1]
    return {"location": headers} if headers else {}


def _roughly(choice: Choice, header: str) -> tuple[frozenset[float], ...]:
    found = (pair(text) for text in choice.grid.sample(header))
    return tuple(frozenset(round(a.value, 3) for a in both[:2]) for both in found if both)


def _in_degrees(choice: Choice, field: str, headers: list[str]) -> bool:
    def small(text: str) -> bool:
        found = pair(text) if field == "location" else (angle(text),)
        return bool(found and found[0] and abs(found[0].value) <= 360)

    return choice.grid.mostly(headers[0], small)


def _find_address(choice: Choice) -> None:
    """Town, postcode, region and country. A region alone is enough if nothing is finer."""
    grid = choice.grid

    def named(group: words.Words, header: str, *, text: bool = True) -> tuple[int, ...] | None:
        meaning = core(header)
        if not meaning & group or not grid.sample(header) or (text and grid.mostly(header, marks)):
            return None
        rest = meaning - group - words.NAME - {"code"}
        if rest & (words.STATUS | words.DEMAND | words.AMOUNT | words.COST):
            return None
        return _whose(choice, rest), len(meaning)

    def postcode(header: str) -> tuple[int, ...] | None:
        if not grid.mostly(header, _POSTCODE_FORM.fullmatch):
            return None
        if has(header, words.words("post"), words.words("code")):
            return named(words.words("post"), header, text=False)
        clear = named(_POSTCODE - set(_ALSO_OTHER_THINGS), header, text=False)
        return clear or ((9,) if _is_short_for_postcode(choice, header) else None)

    def whole_address(header: str) -> tuple[int, ...] | None:
        street, place = named(_STREET, header), named(_PLACE, header)
        if (street or place) and grid.mostly(header, _WITH_POSTCODE.fullmatch):
            return street or place
        return place if place and grid.mostly(header, _WITH_REGION.fullmatch) else None

    def region(header: str) -> tuple[int, ...] | None:
        if grid.mostly(header, lambda text: set(words.tokens(text)) <= SALES_AREAS):
            return None
        for level, group in enumerate((words.STATE | _STATE, _REGION | COUNTY)):
            # French departments have numbers.
            fit = named(group, header, text=not has(header, _NUMBERED))
            if fit and not (level and fit[0] > 1):  # a police district, a sales region
                return fit[0] > 2, level, *fit
        return None

    choice.take("town", choice.best("town", partial(named, words.TOWN | _TOWN)))
    choice.take("postcode", choice.best("postcode", postcode))
    if choice.columns.keys().isdisjoint(PLACE_FIELDS):
        choice.take("town", choice.best("town", whole_address))
    regions = choice.best("state", region)
    finer = {"town", "postcode"} & set(choice.columns)
    streets = any(has(header, _STREET) for header in grid.columns)
    states = regions and has(regions[0], words.STATE | _STATE | COUNTY) and not streets
    if finer or states or "state" in choice.named:
        choice.take("state", regions, any_will_do=True)
        if not finer and not has(choice.columns.get("state", "county"), COUNTY):
            choice.take("town", choice.best("town", partial(named, COUNTY)), any_will_do=True)
        countries = choice.best("country", partial(named, words.COUNTRY))
        choice.take("country", countries, any_will_do=True)


def _whose(choice: Choice, rest: frozenset[str]) -> int:
    """Of an order's addresses, the one that the goods go to is the customer's place."""
    if choice.report.kind == "customers":
        own, other = words.CUSTOMER, words.SITE | words.ORIGIN | _BILLING
        if rest & _DELIVERY and not rest & other:
            return 0
    else:
        own, other = words.SITE, words.CUSTOMER | _DELIVERY | _BILLING
    return 1 if rest <= own else 3 if rest & other else 2


def _is_short_for_postcode(choice: Choice, header: str) -> bool:
    """CAP is also a capacity, but those are round and have no Italian town beside them."""
    word = next(iter(core(header) - {"code"} - words.CUSTOMER - _DELIVERY), "")
    if (
        word not in _ALSO_OTHER_THINGS
        or len(core(header) - {"code"} - words.CUSTOMER - _DELIVERY) > 1
    ):
        return False
    digits = _ALSO_OTHER_THINGS[word]
    if not choice.grid.mostly(header, lambda t: t.isdigit() and digits - 3 < len(t) <= digits):
        return False
    italian = any(has(other, _ITALIAN) for other in choice.grid.columns)
    return word != "cap" or (
        italian and not choice.grid.mostly(header, lambda t: t.endswith("000"))
    )
