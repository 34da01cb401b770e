"""What the place cells of a row say, before the gazetteer is asked."""

import re
from typing import NamedTuple

from fuzzyloc.geography.spelling import key

_POSTCODE = r"(?:[A-Z]{1,2}-)?\d{4,8}(?:-\d{3,4})?|[A-Z]{1,2}\d[A-Z\d]? \d[A-Z][A-Z\d]"
_AT_AN_END = re.compile(rf"^(?:{_POSTCODE})(?= |$)|(?<= )(?:{_POSTCODE})$")
# Paris 15e, Praha 4, Lyon Cedex 03.
_DISTRICT = re.compile(r"\s+(?:cedex\b.*|\d{1,2}(?:e|er|eme|ème|\.)?(?: arr\w*)?)$", re.IGNORECASE)
# Milano (MI), Santos - SP, Santos/SP.
_ASIDE = re.compile(r"\s*[(/\\]\s*|\s+-\s*|-\s+|-(?=\w\w$)|\)")
_UMLAUT = re.compile(r"(?<=[aou])e")
_LONGEST = 200


class Wording(NamedTuple):
    """One way to read the cells."""

    town: str
    # Regions, or countries, that must all hold the place.
    within: tuple[str, ...]
    postcode: str


class Address(NamedTuple):
    # The cells, as messages and the option `place` have them.
    text: str
    # The most literal first. Each town is a key.
    wordings: tuple[Wording, ...]
    # The one to go by if none names a known town.
    plain: Wording
    town: str
    state: str
    country: str
    # Where that is all there is beside the state.
    county: str = ""

    @property
    def bare(self) -> bool:
        """Whether a town's name is all there is."""
        return not (self.plain.within or self.plain.postcode)


def of_county(county: str, state: str, country: str) -> Address:
    whole = address("", "", state, "", country)
    return whole._replace(text=", ".join(filter(None, (county, whole.text))), county=county)


def address(town: str, name_key: str, state: str, postcode: str, country: str) -> Address:
    """`name_key` is the key of the whole cell `town`."""
    text = ", ".join(filter(None, (town, state, postcode, country)))
    within: tuple[str, ...] = (state,) if state else ()
    wordings = [plain := Wording(name_key, within, postcode)]
    if not town.isalpha():
        parts = [part.strip() for part in town[:_LONGEST].split(",")]
        for n, part in enumerate(parts):
            if found := _AT_AN_END.search(part):
                parts[n], postcode = _AT_AN_END.sub("", part).strip(), postcode or found[0]
        name, *after = [part for part in parts if part] or [""]
        if after and re.search(r"\d", name) and not _DISTRICT.search(name):  # a street and number
            name, *after = after
        within = (*after, *within)
        plain = Wording(name_key if name == town else key(name), within, postcode)
        wordings.append(plain)
        short, *asides = [p for p in _ASIDE.split(_DISTRICT.sub("", name)) if p] or [""]
        if not asides and len((pair := short.rpartition(" "))[2]) in (2, 3) and pair[0]:
            short, asides = pair[0], [pair[2]]  # Austin TX
        if short != name:
            wordings.append(Wording(key(short), (*asides, *within), postcode))
    if (dotless := _UMLAUT.sub("", plain.town)) != plain.town:
        wordings.append(plain._replace(town=dotless))
    return Address(text, tuple(dict.fromkeys(wordings)), plain, town, state, country)
