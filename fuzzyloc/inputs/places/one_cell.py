"""Both coordinates in one cell: `lat, lon`, the end of an address, WKT or GeoJSON."""

import re
from typing import NamedTuple

from fuzzyloc.inputs.places.angles import Angle, angle

_NUMBER = r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
_WKT_POINT = re.compile(
    rf"(?:SRID=\d+;)? ?\b(?:POINT) ?[ZM]{{0,2}} ?\( ?{_NUMBER} {_NUMBER}(?: [-\d.]+){{0,2}} ?\)$",
    re.IGNORECASE,
)
_SHAPE = re.compile(
    r"(?:SRID=\d+;)?(?:MULTI|POLYGON|LINESTRING|GEOMETRYC)[A-Z ]*\(|\{", re.IGNORECASE
)
_BRACKETED_END = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_DECIMALS_AT_END = re.compile(r"(?:^|[\s,;:@=])(-?\d{1,3}\.\d{3,}, ?-?\d{1,3}\.\d{3,})$")
_SEPARATORS = tuple(
    map(re.compile, (r"[;/|]", r", ", r",", r" ", r"(?<=[NSns])[ ,]*", r"[ ,]+(?=[EWO])"))
)


class Pair(NamedTuple):
    first: Angle
    second: Angle
    # Whether the format says that the first is x.
    x_first: bool = False


def pair(text: str, *, strict: bool = False) -> Pair | None:
    """With `strict`, only what could be nothing else: `3, 4` may be a list."""
    if _SHAPE.match(text):
        from fuzzyloc.inputs.places.geometries import point_in

        point = point_in(text)
        return Pair(Angle(point[0]), Angle(point[1]), True) if point else None
    text = " ".join(text[-200:].split())
    if found := _WKT_POINT.search(text):
        x, y = angle(found[1]), angle(found[2])
        return Pair(x, y, True) if x and y else None
    if found := _BRACKETED_END.search(text) or _DECIMALS_AT_END.search(text):
        text = found[1]
    if strict and len(re.findall(r"\d[.,]\d{2}|°", text)) < 2:
        return None
    if strict and not re.search(r"\d[.,]\d{4}|°", text):
        return None
    for parts in _halves(text):
        first, second = (angle(part.strip()) for part in parts)
        if first and second:
            x_first = first.hemisphere in ("E", "W", "O") or second.hemisphere in ("N", "S")
            return Pair(first, second, x_first)
    return None


def _halves(text: str) -> list[list[str]]:
    halves = [parts for separator in _SEPARATORS if len(parts := separator.split(text, 2)) == 2]
    if re.fullmatch(r"-?\d+,\d+", text):  # one number with a decimal comma
        return []
    if found := re.fullmatch(r"(-?\d+,\d+),(-?\d+,\d+)", text):
        halves.append([found[1], found[2]])
    return halves
