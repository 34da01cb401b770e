"""From a postcode as people write it to the code that the gazetteer holds."""

import re

# The digits of a whole code, and how many of them the gazetteer keeps.
SHORTENED = {"US": (9, 5), "BR": (8, 5), "PT": (7, 4), "JP": (7, 5), "SG": (6, 4)}
SHORTENED |= dict.fromkeys(("PR", "VI", "GU", "AS", "MP"), SHORTENED["US"])
# GeoNames has only the first code of each town here. The others share this many digits with it.
RANGED = {"BR": 1, "CL": 2, "CN": 3}

_OUTWARD = r"([A-Z]{1,2}\d[A-Z\d]?)(?: ?\d[A-Z]{2}| \d)?"
_LETTERED = dict.fromkeys(("GB", "GG", "JE", "IM"), _OUTWARD) | {
    "CA": r"([A-Z]\d[A-Z])(?:[ -]?\d[A-Z]\d)?",
    "IE": r"([A-Z]\d[\dW])(?: ?[A-Z\d]{4})?",
    "MT": r"([A-Z]{3})(?: ?\d{2,4})?",
    "BM": r"([A-Z]{2} ?[A-Z\d]{2})",
}
# The forms that are more than digits and spaces.
_FORMS = dict.fromkeys(("US", "PR", "VI", "GU", "AS", "MP"), r"(\d{3,5}) ?[- +] ?\d{4}") | {
    "BR": r"(\d{1,2}\.?\d{3})-\d{3}",
    "PT": r"(\d{4})-\d{3}",
    "JP": r"〒? ?(\d{3}-\d{4})",
    "PL": r"(\d\d-\d{3})",
    "NL": r"(?:NL-?)?(\d{4}) ?[A-Z]{2}",
    "AR": r"[A-Z](\d{4})(?:[A-Z]{3})?",
}
# Letters before the digits, where they are not the country's own two.
_PREFIXES = {"DE": "D", "FR": "F", "IT": "I", "AT": "A", "BE": "B", "ES": "E", "LU": "L"}
_PREFIXES |= {"SE": "S", "NO": "N", "HU": "H", "PT": "P", "FI": "FIN", "LI": "FL"}
_DIGITS = re.compile(r"(?:([A-Z]{1,3})[- ]*)?([0-9][0-9 ]*)(?:\.0)?(?: ?CEDEX.*| (?:SP|AIR).*)?")
_MOST_ZEROS_LOST = 2


def held_as(written: str, country: str, digits: int) -> str:
    """`digits` is the length of the country's codes in the gazetteer. "" if it can be none."""
    text = " ".join(written.upper().split())
    if country in _LETTERED:
        found = re.fullmatch(_LETTERED[country], text, re.ASCII)
        return found[1].replace(" ", "") if found else ""
    if country in _FORMS and (found := re.fullmatch(_FORMS[country], text, re.ASCII)):
        code = re.sub(r"\D", "", found[1])
    elif (found := _DIGITS.fullmatch(text)) and found[1] in (None, country, _PREFIXES.get(country)):
        code = found[2].replace(" ", "")
    else:
        return ""
    whole = SHORTENED.get(country, (digits, digits))[0]
    length = digits if len(code) <= digits and country not in ("JP", "SG") else whole
    return code.zfill(length)[:digits] if length - _MOST_ZEROS_LOST <= len(code) <= length else ""


def as_number(code: str) -> int:
    """In the order of the codes, so that a sorted table of them is small and can be searched."""
    return int(code) if code.isdigit() else int(code, 36)
