"""Build the gazetteer that fuzzyloc ships, from GeoNames' files (CC BY 4.0) in their own format.

    pip install iso3166-2 pycountry
    python scripts/gazetteer/build.py FOLDER

FOLDER holds allCountries.txt from download.geonames.org/export/zip, and cities500.txt,
admin1CodesASCII.txt, admin2Codes.txt and countryInfo.txt from download.geonames.org/export/dump.
"""

import csv
import gettext
import json
import sys
import unicodedata
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import postal
import pycountry
from regions import region_names

from fuzzyloc.geography import gazetteer
from fuzzyloc.geography.gazetteer import pack_columns
from fuzzyloc.geography.spelling import RANGED_POSTCODES, name_key, name_keys

LANGUAGES = [
    "de",
    "es",
    "fr",
    "it",
    "pt",
    "pt_BR",
    "nl",
    "pl",
    "cs",
    "sv",
    "da",
    "nb_NO",
    "fi",
    "tr",
    "ro",
    "hu",
    "el",
    "ru",
    "uk",
    "ja",
    "zh_CN",
    "ko",
    "ar",
]
CUSTOMARY = {
    "US": "usa|america|eeuu|eua",
    "GB": "uk|great britain|england|scotland|wales|northern ireland|grossbritannien",
    "NL": "holland|the netherlands",
    "AT": "oesterreich",
    "TR": "turkey|turquie|turchia",
    "KR": "korea",
    "AE": "uae",
    "CN": "prc",
    "RU": "россия|russland|russie|rusia",
}
# A town's names in these scripts are kept at home. Elsewhere only a city's are.
SCRIPTS = {
    "CYRILLIC": "RU UA BY BG RS MK ME KZ KG MN TJ",
    "GREEK": "GR CY",
    "CJK": "CN TW HK MO JP",
    "HANGUL": "KR",
    "THAI": "TH",
    "HEBREW": "IL",
    "ARABIC": "SA AE EG IQ JO KW OM QA BH LB IR DZ MA TN",
}
CITY = 300_000
# Their codes are the numbers of single buildings.
NO_POSTCODES = {"AE"}


def read(path: Path, columns: dict[int, str], numbers: tuple[str, ...] = ()) -> pd.DataFrame:
    with path.open(encoding="utf-8") as file:
        remarks = next(n for n, line in enumerate(file) if not line.startswith("#"))
    options = {"dtype": object, "na_filter": False, "quoting": csv.QUOTE_NONE, "skiprows": remarks}
    table = pd.read_csv(path, sep="\t", header=None, usecols=list(columns), **options)
    table = table.rename(columns=columns)
    return table.assign(**{name: pd.to_numeric(table[name]).fillna(0) for name in numbers})


def aliases(town: tuple) -> list[str]:
    """Names in lower-case ASCII are machine transliterations, those in capitals airports."""

    def wanted(name: str) -> bool:
        if not name or name.isupper() or (name.isascii() and name.islower()):
            return False
        script = unicodedata.name(name[0], "?").split()[0]
        if script == "LATIN":
            return not name.islower()
        return script in SCRIPTS and (town.country in SCRIPTS[script] or town.population > CITY)

    return sorted(set(name_keys(list(filter(wanted, town.alternates.split(","))))) - {town.key, ""})


def along_a_path(places: pd.DataFrame) -> pd.DataFrame:
    """Neighbours next to each other, so that the steps between their coordinates are small."""
    band = places.lat // 0.1
    path = places.assign(band=band, along=places.lon * (1 - band % 2 * 2))
    return path.sort_values(["area", "band", "along"], kind="stable").reset_index(drop=True)


def packed(places: pd.DataFrame, part: str, **columns: object) -> bytes:
    where = {
        axis: (places[axis] * gazetteer.STEPS_PER_DEGREE[part]).round() for axis in ("lon", "lat")
    }
    return pack_columns(where | {"area": places.area} | columns, ("lon", "lat", "area", "number"))


def country_parts(
    country: str, towns: pd.DataFrame, rows: pd.DataFrame | None, admin: dict, iso: dict
) -> dict[str, bytes]:
    areas = towns[["admin1", "admin2"]].drop_duplicates().sort_values(["admin1", "admin2"])
    areas = areas.reset_index(drop=True)
    first = country + "." + areas.admin1
    areas["first"] = first.map(admin).fillna("")
    areas["second"] = (first + "." + areas.admin2).map(admin).fillna("")
    towns = along_a_path(towns.merge(areas.rename_axis("area").reset_index()))
    towns["key"] = name_keys(list(towns["name"]))
    towns["aliases"] = [aliases(town) for town in towns.itertuples()]
    parts, states, local = {}, {}, set()
    if rows is not None:
        rows, digits = postal.prepared(country, rows)
        rows = postal.tied_to_towns(rows, towns)
        rows["area"], states = postal.in_areas(rows, towns, areas)
        if country in RANGED_POSTCODES:
            rows = postal.at_their_towns(rows, towns, areas)
        # What the post calls a town is its own name too, though GeoNames has it in English.
        local = set(zip(rows.town, rows.key, strict=True))
        codes, villages = (
            postal.codes(country, rows),
            along_a_path(postal.villages(country, rows, towns)),
        )
        sizes = {"number": codes.number, "reach": codes.reach, "digits": np.array([digits])}
        parts["postcodes"] = packed(codes, "postcodes", **sizes)
        parts["villages"] = packed(villages, "villages", name=list(villages["name"]))
    lines = [
        "\t".join([name, *("=" * ((town, alias) in local) + alias for alias in others)])
        for town, (name, others) in enumerate(zip(towns["name"], towns.aliases, strict=True))
    ]
    parts["towns"] = packed(towns, "towns", population=towns.population, name=lines)
    levels = region_names(country, areas, towns, iso, states)
    names = {
        f"level {n}": [" ".join([name, *map(str, sorted(level[name]))]) for name in sorted(level)]
        for n, level in enumerate(levels, 1)
    }
    parts["regions"] = pack_columns({f: list(areas[f]) for f in ("first", "second")} | names)
    return parts


def country_names(info: pd.DataFrame) -> list[str]:
    """A line each: the code, the name, and the keys of all its names."""
    languages = [gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [n]) for n in LANGUAGES]
    lines = []
    for code, long_code, name in info.itertuples(index=False):
        entry = pycountry.countries.get(alpha_2=code)
        english = [getattr(entry, f, name) for f in ("name", "common_name", "official_name")]
        names = [long_code, name, *english, *CUSTOMARY.get(code, code).split("|")]
        names += [language.gettext(text) for language in languages for text in english[:2]]
        lines.append("\t".join([code, name, *sorted(set(map(name_key, names)) | {code.lower()})]))
    return lines


def main(folder: Path) -> None:
    columns = {1: "name", 3: "alternates", 4: "lat", 5: "lon", 8: "country", 10: "admin1"}
    columns |= {11: "admin2", 14: "population"}
    towns = read(folder / "cities500.txt", columns, ("lat", "lon", "population"))
    columns = {0: "country", 1: "code", 2: "name", 3: "state", 9: "lat", 10: "lon", 11: "accuracy"}
    rows = read(folder / "allCountries.txt", columns, ("lat", "lon", "accuracy"))
    rows = rows[((rows.lat != 0) | (rows.lon != 0)) & ~rows.country.isin(NO_POSTCODES)]
    by_country = dict(list(rows.groupby("country")))
    admin = {}
    for name in ("admin1CodesASCII.txt", "admin2Codes.txt"):
        admin |= dict(read(folder / name, {0: "code", 1: "name"}).to_numpy())
    iso = json.loads(Path(find_spec("iso3166_2").origin).with_name("iso3166-2.json").read_bytes())
    info = read(folder / "countryInfo.txt", {0: "code", 1: "long_code", 4: "name"})
    info = info[info.code.isin(towns.country)]
    extent = towns.groupby("country")[["lon", "lat"]].agg(["min", "max"]).loc[info.code]
    sides = zip(("west", "east", "south", "north"), extent.to_numpy().T.round(), strict=True)
    members = {"countries": pack_columns({"name": country_names(info)} | dict(sides))}
    for country, own in towns.groupby("country"):
        parts = country_parts(country, own, by_country.get(country), admin, iso.get(country, {}))
        members |= {f"{country}/{part}": data for part, data in parts.items()}
    with zipfile.ZipFile(gazetteer.DATA_FILE, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data)  # undated: the same input, the same file


if __name__ == "__main__":
    main(Path(sys.argv[1]))
