"""The columns that say where each row is. Of several ways, degrees are preferred."""

from functools import partial

from fuzzyloc.inputs.cells.numbers import marks
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.columns.choice import Choice, core, has
from fuzzyloc.inputs.columns.fields import PLACE_FIELDS
from fuzzyloc.inputs.places.angles import angle
from fuzzyloc.inputs.places.pairs import pair

_AXES = {"lat": words.LAT, "lon": words.LON, "x": words.X, "y": words.Y}
_ABOUT_AXES = words.LOCATION | words.words("centroid center centre map pos gis proj")
_REGIONS = {"town": words.TOWN, "state": words.STATE, "country": words.COUNTRY}


def find_place(choice: Choice, crs: str | None) -> None:
    ways = _axes(choice, "lat", "lon"), _cell(choice), _axes(choice, "x", "y")
    found = [way for way in ways if way]
    named = {field for field in PLACE_FIELDS if choice.named.get(field)}
    if named - set(_REGIONS):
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
    if "town" in named or not given or 2 * given[0].count("") > len(choice.grid):
        _find_town(choice)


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


def _find_town(choice: Choice) -> None:
    def fit(group: words.Words, header: str) -> tuple[bool, int] | None:
        meaning = core(header)
        if not meaning & group or choice.grid.mostly(header, marks):
            return None
        return bool(meaning - group - words.NAME), len(meaning)

    for field, group in _REGIONS.items():
        if field == "town" or "town" in choice.columns:
            headers = choice.best(field, partial(fit, group))
            choice.take(field, headers, any_will_do=field != "town")
