"""Coordinates as one cell holds them: a single angle, or a pair of them.

An angle is decimal, or in degrees, minutes and seconds, with or without a hemisphere. A pair is
`lat, lon`, the end of an address, WKT or GeoJSON.
"""

import re
from typing import NamedTuple

_PART = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_SIGNS = str.maketrans(
    "\u2212\u2013\xba\u02da\u2032\u2019\u2018\xb4`\u2033\u201d\u201c", "--°°'''''\"\"\""
)
_DECIMAL = re.compile(r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?")
_ANGLE = re.compile(
    rf"([NSEWOL])? ?([-+])? ?{_PART}"
    rf"(?:(?: ?[°:D] ?| |-){_PART}(?:(?: ?[':M] ?| |-){_PART}(?: ?(?:\"|''))?| ?['M])?| ?°)?"
    r" ?([NSEWOL])?"
)
_WORDS = {
    **dict.fromkeys(("NORTH", "NORTE", "NORD"), "N"),
    **dict.fromkeys(("SOUTH", "SUR", "SUD", "SUL", "SÜD"), "S"),
    **dict.fromkeys(("EAST", "ESTE", "EST", "LESTE", "OST"), "E"),
    **dict.fromkeys(("WEST", "OESTE", "OUEST", "OVEST"), "W"),
    "DEG": "°",
}
_LETTERED_SECONDS = re.compile(r"(m ?[\d.,]+ ?)s")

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


class Angle(NamedTuple):
    """One coordinate, and the letter of its hemisphere if the cell gave one."""

    # Negative to the south and the west, but for O: that is west in Spanish and east in German.
    value: float
    # N, S, E, W, O or nothing.
    hemisphere: str = ""


class CoordinatePair(NamedTuple):
    """Two coordinates, in the order in which the cell has them."""

    first: Angle
    second: Angle
    # Whether the format says that the first is x.
    x_first: bool = False


def parse_angle(text: str) -> Angle | None:
    """Return the coordinate in a text such as `-3.7` or `40°25'N`, or None."""
    if len(text) > 60:
        return None
    if _DECIMAL.fullmatch(text):
        return Angle(float(text))
    text = _LETTERED_SECONDS.sub(r'\1"', " ".join(text.translate(_SIGNS).split())).upper()
    text = re.sub(r"[A-ZÜ]{3,}", lambda word: _WORDS.get(word[0], word[0]), text.removeprefix("'"))
    found = _ANGLE.fullmatch(text)
    if found is None:
        return None
    before, sign, *parts, after = found.groups()
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    hemisphere = (before or after or "").replace("L", "E")
    if (before and after) or (sign == "-" and hemisphere in ("N", "E")):
        return None
    if any(part % 1 for part in numbers[:-1]) or any(part > 60 for part in numbers[1:]):
        return None
    value = sum(part / 60**power for power, part in enumerate(numbers))
    return Angle(-value if sign == "-" or hemisphere in ("S", "W") else value, hemisphere)


def parse_pair(text: str, *, strict: bool = False) -> CoordinatePair | None:
    """Return the two coordinates in a text, or None.

    With `strict`, the numbers need a degree sign or several decimals, since `3, 4` may be a list.
    """
    if _SHAPE.match(text):
        from fuzzyloc.inputs.cells.geometries import point_in

        point = point_in(text)
        return CoordinatePair(Angle(point[0]), Angle(point[1]), True) if point else None
    text = " ".join(text[-200:].split())
    if found := _WKT_POINT.search(text):
        x, y = parse_angle(found[1]), parse_angle(found[2])
        return CoordinatePair(x, y, True) if x and y else None
    if found := _BRACKETED_END.search(text) or _DECIMALS_AT_END.search(text):
        text = found[1]
    if strict and len(re.findall(r"\d[.,]\d{2}|°", text)) < 2:
        return None
    if strict and not re.search(r"\d[.,]\d{4}|°", text):
        return None
    for parts in _halves(text):
        first, second = (parse_angle(part.strip()) for part in parts)
        if first and second:
            x_first = first.hemisphere in ("E", "W", "O") or second.hemisphere in ("N", "S")
            return CoordinatePair(first, second, x_first)
    return None


def _halves(text: str) -> list[list[str]]:
    """Return every way to cut the text in two at a separator."""
    halves = [parts for separator in _SEPARATORS if len(parts := separator.split(text, 2)) == 2]
    if re.fullmatch(r"-?\d+,\d+", text):  # one number with a decimal comma
        return []
    if found := re.fullmatch(r"(-?\d+,\d+),(-?\d+,\d+)", text):
        halves.append([found[1], found[2]])
    return halves
