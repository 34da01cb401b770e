"""A row of units under the header."""

import re
from collections.abc import Sequence

from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.columns import vocabulary as words

_NUMBER = re.compile(r"\D{0,4}\d")
_SIGNS = re.compile(r"[°%€$£¥#]")
_DASHES = ("-", "--", "\u2013", "\u2014")  # for a number that has no unit
_BRACKETED = re.compile(r"[(\[].*[)\]]")
# The digits that a unit may have: m3, WGS 84.
_OWN_DIGITS = re.compile(r"(?<=\b[mM])[23]|(?<=ft)[23]|(?i:wgs) ?84")
_UNITS = words.DISTANCE.union(
    words.UNIT,
    words.words(
        "deg degree degrees decimal dd grados grad degres gradi graus wgs rad radians t to ton "
        "tons tonne tonnes toneladas tonnen kg kgs g lb lbs l litres liters hl m mi ft sqft sqm "
        "cbm pcs pieces pc ea each stk units unidades unites pallet pallets pal paletten palettes "
        "palets cases boxes cartons containers teu orders people persons beds trucks loads h hr "
        "hour min s sec eur euro euros usd gbp chf cad aud brl mxn inr jpy cny k keur thousand "
        "thousands text string number integer float"
    ),
)
_AROUND = words.words(
    "per in a an p pa yr y year annum month mo week wk day d por ano mes pro jahr monat tag par "
    "mois jour n e north east no percent"
)


def is_units_row(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Nothing but units, of which some stand over numbers."""
    given = [at for at, text in enumerate(row) if text in _DASHES or not not_given(text)]
    if not below or not all(row[at] in _DASHES or _is_unit(row[at]) for at in given):
        return False
    return any(2 * sum(bool(_NUMBER.match(r[at])) for r in below) >= len(below) for at in given)


def with_time_units(header: Sequence[str], units: Sequence[str]) -> list[str]:
    """Only a time is converted, so only its header needs the unit."""
    return [
        f"{title} ({unit.strip('()[]')})"
        if not not_given(unit) and words.TIME & set(words.tokens(title))
        else title
        for title, unit in zip(header, units, strict=True)
    ]


def _is_unit(text: str) -> bool:
    if re.search(r"\d", _OWN_DIGITS.sub("", text)):
        return False
    found = {word for word in words.tokens(text) if not word.isdigit()}
    if _BRACKETED.fullmatch(text):
        return True
    return found <= _UNITS | _AROUND and bool(found & _UNITS or _SIGNS.search(text))
