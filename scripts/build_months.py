"""Write the names of the months, from Unicode CLDR (Unicode licence) as Babel ships it.

uv run --with babel python scripts/build_months.py
"""

import json
import re
from pathlib import Path

from babel import Locale

from fuzzyloc.domain.vocabulary import fold

TARGET = Path(__file__).parents[1] / "fuzzyloc/inputs/cells/months.json"
# Where two languages give one word to different months, the earlier is preferred.
LANGUAGES = "en es fr de pt it nl pl cs sk sv da nb fi tr ro hu ru uk el bg hr sl lt lv et ca id ms"
# What people and Excel write, beside what CLDR has.
ALSO = {
    "en": {"sept": 9},
    "es": {"sep": 9, "setiembre": 9},
    "fr": {"fev": 2, "aou": 8},
    "de": {"mrz": 3, "maerz": 3, "janner": 1, "feber": 2},
}


def names(language: str) -> dict[str, int]:
    found = {
        fold(name).rstrip("."): month
        for widths in Locale(language).months.values()
        for width in ("wide", "abbreviated")
        for month, name in widths[width].items()
    }
    words = {name: month for name, month in found.items() if re.fullmatch(r"[^\W\d]{3,}", name)}
    return words | ALSO.get(language, {})


if __name__ == "__main__":
    lines = (
        f"{json.dumps(language)}: {json.dumps(names(language), ensure_ascii=False)}"
        for language in LANGUAGES.split()
    )
    TARGET.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
