"""From names and postcodes as people write them, to the forms that the gazetteer holds.

Names are compared by their *key*, which has no case, accents, spaces or punctuation, so that
`St. Étienne` and `saint-etienne` are one name. The gazetteer is built with these same functions.
After a change to a key, it must be built again.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

# fmt: off
# The letters that Unicode does not split into a plain one and an accent.
_PLAIN_LETTERS = {
    "ł": "l", "ø": "o", "đ": "d", "ð": "d", "\u0131": "i", "æ": "ae", "œ": "oe", "ħ": "h",
    "þ": "th", "ə": "a", "&": " and ",
}
# Words that are written both in full and shortened, and the one form that a key has.
_ONE_FORM = {
    "saint": "st", "sainte": "ste", "sankt": "st", "fort": "ft", "mount": "mt", "cd": "ciudad",
}
# fmt: on
_WORD_WITH_TWO_FORMS = re.compile(rf" ({'|'.join(_ONE_FORM)})(?= )")
_ACCENTS_AND_APOSTROPHES = re.compile("[\u0300-\u036f\u2018\u2019\u02bb\u02bc\u02be\u02bf]+")
_NON_ASCII_PUNCTUATION = re.compile(r"[^\x00-\x7f\w]")
# For `bytes.translate`: turns ASCII punctuation into spaces, and keeps newlines.
_PUNCTUATION_TO_SPACE = bytes(
    byte if byte > 127 or chr(byte).isalnum() or byte == ord("\n") else ord(" ")
    for byte in range(256)
)
# What kind of region it is, in the languages of the gazetteer, and the words that tie that on.
_KIND_OF_REGION = re.compile(
    r"\b(?:state|estado|stato|province|provincia|provincie|prov|region|regione|regiao|county|co"
    r"|departement|department|departamento|depto|dept|canton|kanton|cantone|oblast|krai|kraj"
    r"|voivodeship|wojewodztwo|prefecture|ken|fu|sheng|governorate|district|distrito|parish|lan"
    r"|comunidad|comunitat|autonoma|autonomous|community|citta|metropolitana|metropolitan|capitale"
    r"|freistaat|land|borough|city|municipality|judetul|of|the|de|del|della|di|do|da|du|des|d)\b"
)


def name_key(name: str) -> str:
    """Return the key of a name: "stetienne" for "Saint-Étienne"."""
    return name_keys([name])[0]


def name_keys(names: Sequence[str]) -> list[str]:
    """Return the key of each name. For a whole country this is ten times as fast as one by one."""
    if not names:
        return []
    text = _WORD_WITH_TWO_FORMS.sub(lambda found: _ONE_FORM[found[1]], _plain_words(names))
    return text.replace(" ", "").split("\n")


@lru_cache(maxsize=4096)
def region_key(name: str) -> str:
    """Return the key of a region's name or code, without the words for its kind.

    `Provincia di Como` has the key of `Como`, and `01` that of `1`. A code such as US-DE stays
    whole, though "de" is one of the words that are dropped.
    """
    key = name_key(name)
    if len(key) > 3 and not re.fullmatch(r"[A-Za-z]{2}-\w{1,3}", name):
        words = _plain_words([re.sub(r"\b[dD]['\u2019]", " ", name)])
        key = name_key(_KIND_OF_REGION.sub(" ", words)) or key
    return key.lstrip("0") or key


def loose_key(key: str) -> str:
    """Reduce a key to what stays the same whichever way the name was put into Latin letters.

    Elathur and Elattur both give "elatur".
    """
    plain = re.sub(r"(?<=[aou])e|(?<=.)h", "", key).translate(str.maketrans("ywj", "ivi"))
    return re.sub(r"(.)\1+", r"\1", plain)


def _plain_words(names: Sequence[str]) -> str:
    """Return the names as one text of lower-case words, with a space first and a line for each."""
    text = " " + "\n ".join(names).casefold()
    if text.count("\n") >= len(names):  # some name has a line break of its own
        return _plain_words([name.replace("\n", " ") for name in names])
    for letter, plain in _PLAIN_LETTERS.items():
        text = text.replace(letter, plain)
    text = unicodedata.normalize("NFKD", text)
    if not text.isascii():
        text = _NON_ASCII_PUNCTUATION.sub(" ", _ACCENTS_AND_APOSTROPHES.sub("", text))
    return text.encode().translate(_PUNCTUATION_TO_SPACE, b"'`").decode()


# Postcodes. Each table is by the code of the country.

_ZIP_COUNTRIES = ("US", "PR", "VI", "GU", "AS", "MP")
# The digits of a whole code, and how many of them the gazetteer keeps.
SHORTENED_POSTCODES = {"BR": (8, 5), "PT": (7, 4), "JP": (7, 5), "SG": (6, 4)}
SHORTENED_POSTCODES |= dict.fromkeys(_ZIP_COUNTRIES, (9, 5))
# GeoNames has only the first code of each town here. The others share this many digits with it.
RANGED_POSTCODES = {"BR": 1, "CL": 2, "CN": 3}

# The codes with letters in them. The group is the part that the gazetteer keeps.
_BRITISH_FORM = r"([A-Z]{1,2}\d[A-Z\d]?)(?: ?\d[A-Z]{2}| \d)?"
_LETTERED_FORMS = dict.fromkeys(("GB", "GG", "JE", "IM"), _BRITISH_FORM) | {
    "CA": r"([A-Z]\d[A-Z])(?:[ -]?\d[A-Z]\d)?",
    "IE": r"([A-Z]\d[\dW])(?: ?[A-Z\d]{4})?",
    "MT": r"([A-Z]{3})(?: ?\d{2,4})?",
    "BM": r"([A-Z]{2} ?[A-Z\d]{2})",
}
# The numeric codes that are written with more than digits and spaces. The group has the digits.
_NUMERIC_FORMS = dict.fromkeys(_ZIP_COUNTRIES, r"(\d{3,5}) ?[- +] ?\d{4}") | {
    "BR": r"(\d{1,2}\.?\d{3})-\d{3}",
    "PT": r"(\d{4})-\d{3}",
    "JP": r"〒? ?(\d{3}-\d{4})",
    "PL": r"(\d\d-\d{3})",
    "NL": r"(?:NL-?)?(\d{4}) ?[A-Z]{2}",
    "AR": r"[A-Z](\d{4})(?:[A-Z]{3})?",
}
# Any other numeric code, such as "F-75001", "75001 CEDEX 01", or a spreadsheet's "75001.0".
_PLAIN_FORM = re.compile(
    r"(?:([A-Z]{1,3})[- ]*)?([0-9][0-9 ]*)(?:\.0)?(?: ?CEDEX.*| (?:SP|AIR).*)?"
)
# The letters that may stand before its digits, besides the country's own two.
_PREFIXES = {"DE": "D", "FR": "F", "IT": "I", "AT": "A", "BE": "B", "ES": "E", "LU": "L"}
_PREFIXES |= {"SE": "S", "NO": "N", "HU": "H", "PT": "P", "FI": "FIN", "LI": "FL"}
# A spreadsheet drops leading zeros, so a code may be this much too short.
_MOST_ZEROS_LOST = 2


def stored_postcode(written: str, country: str, digits: int) -> str:
    """Return a postcode as the gazetteer holds it, or "" if it cannot be one of this country.

    `digits` is the length of the country's codes in the gazetteer. In the US, "2134-1234" gives
    "02134".
    """
    text = " ".join(written.upper().split())
    if country in _LETTERED_FORMS:
        found = re.fullmatch(_LETTERED_FORMS[country], text, re.ASCII)
        return found[1].replace(" ", "") if found else ""
    code = _postcode_digits(text, country)
    whole_length = SHORTENED_POSTCODES.get(country, (digits, digits))[0]
    # In Japan and Singapore only a whole code is taken. Elsewhere the part that is kept will do.
    length = digits if len(code) <= digits and country not in ("JP", "SG") else whole_length
    if code and length - _MOST_ZEROS_LOST <= len(code) <= length:
        return code.zfill(length)[:digits]
    return ""


def _postcode_digits(text: str, country: str) -> str:
    """Return the digits of a numeric postcode, or "" if it has no form that the country uses."""
    form = _NUMERIC_FORMS.get(country)
    if form and (found := re.fullmatch(form, text, re.ASCII)):
        return re.sub(r"\D", "", found[1])
    found = _PLAIN_FORM.fullmatch(text)
    if found and found[1] in (None, country, _PREFIXES.get(country)):
        return found[2].replace(" ", "")
    return ""


def postcode_number(code: str) -> int:
    """Return the number under which a postcode is stored. One with letters is read in base 36.

    A sorted table of such numbers is small, and can be searched.
    """
    return int(code) if code.isdigit() else int(code, 36)
