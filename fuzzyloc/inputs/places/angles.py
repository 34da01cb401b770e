"""One coordinate: decimal, or in degrees, minutes and seconds, with or without a hemisphere."""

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


class Angle(NamedTuple):
    # Negative to the south and the west, but for O: that is west in Spanish and east in German.
    value: float
    # N, S, E, W, O or nothing.
    hemisphere: str = ""


def angle(text: str) -> Angle | None:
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
