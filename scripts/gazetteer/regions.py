"""Every name and code of a country's regions, tied to the areas that GeoNames puts towns in.

An area is a pair of a first-level and a second-level division. A region is a set of areas.
"""

import re
from collections import Counter, defaultdict
from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from fuzzyloc.geography.distances import on_sphere
from fuzzyloc.geography.spelling import region_key

Names = dict[str, set[int]]

# In daily use, and in neither GeoNames nor ISO 3166-2: each with the ISO code that it stands for.
CUSTOMARY = {
    "US": "Fla=FL Penna=PA Wva=WV NDak=ND SDak=SD NMex=NM WashingtonDC=DC",
    "CA": "PQ=QC PEI=PE NF=NL Nfld=NL NWT=NT Alta=AB YK=YT",
    "DE": "NRW=NW BaWue=BW RLP=RP NDS=NI",
    "FR": "PACA=PAC 75=75C",
    "IN": "OR=OD Orissa=OD TG=TS CT=CG UT=UK UA=UK Uttaranchal=UK Pondicherry=PY NewDelhi=DL",
    "MX": "CDMX=CMX DF=CMX NL=NLE BC=BCN AGS=AGU CHIS=CHP CHIH=CHH GTO=GUA HGO=HID DGO=DUR "
    "QRO=QUE QROO=ROO TAMPS=TAM EdoMex=MEX",
    "AR": "CABA=C CapitalFederal=C",
    "ES": "Vizcaya=BI Guipuzcoa=SS Alava=VI Lerida=L Orense=OR Tenerife=TF",
    "GB": "WestYorkshire=LDS+BRD+CLD+KIR+WKF SouthYorkshire=SHF+BNS+DNC+ROT EastYorkshire=ERY+KHL "
    "GreaterManchester=MAN+BOL+BUR+OLD+RCH+SLF+SKP+TAM+TRF+WGN Merseyside=LIV+KWL+SHN+SFT+WRL "
    "WestMidlands=BIR+COV+DUD+SAW+SOL+WLL+WLV TyneAndWear=NET+GAT+NTY+STY+SND "
    "Berkshire=WBK+WOK+BRC+SLG+WNM Cheshire=CHE+CHW+WRT+HAL Bedfordshire=BDF+CBF Middlesex=ENF+EAL "
    "Avon=BST+BAS+NSM+SGC Herts=HRT Hants=HAM Lancs=LAN Bucks=BKM Notts=NTT Oxon=OXF",
    "ZA": "GT=GP NL=KZN",
}


def region_names(
    country: str, areas: pd.DataFrame, towns: pd.DataFrame, iso: dict, postal: Names
) -> list[Names]:
    """The first level's names and the second's. `postal` are those of the postal table."""
    levels: list[Names] = [defaultdict(set), defaultdict(set)]
    for level, field in zip(levels, ("first", "second"), strict=True):
        for area, name in enumerate(areas[field]):
            if name:
                level[region_key(name)].add(area)
    for name, members in postal.items():
        levels[0].setdefault(name, members)
    found = _by_name(iso, levels, areas)
    _by_position(iso, found, areas, towns)
    for code, entry in iso.items():
        children = [found.get(c) for c, child in iso.items() if child["parentCode"] == code]
        if code not in found and any(children):
            found[code] = 0, set().union(*(child[1] for child in children if child))
        if code not in found:
            continue
        # What ISO has at its top is a state, even where GeoNames has it a level down.
        level, members = found[code]
        level = int(bool(level and entry["parentCode"]))
        for name in (*_names(entry), region_key(code), region_key(code[3:])):
            levels[level].setdefault(name, members)
    for name, _, code in (pair.partition("=") for pair in CUSTOMARY.get(country, "").split()):
        if parts := [found[c] for part in code.split("+") if (c := f"{country}-{part}") in found]:
            members = set().union(*(part[1] for part in parts))
            levels[parts[0][0]].setdefault(region_key(name), members)
    return levels


def _names(entry: dict) -> list[str]:
    """`Girona [Gerona]` and `Bavaria (eng), Free State of Bavaria (eng)` hold two each."""
    others = re.sub(r"\([^)]*\)", "", entry["localOtherName"] or "").split(",")
    own = [entry["name"], *re.split(r"[\[\]/,()]", entry["name"])]
    return list(dict.fromkeys(filter(None, map(region_key, own + others))))


def _by_name(iso: dict, levels: list[Names], areas: pd.DataFrame) -> dict:
    """ISO code to the level and the areas of the division with its name."""
    found: dict[str, tuple[int, set[int]]] = {}
    for closely in (False, True):
        for code, entry in iso.items():
            for level in (1, 0) if entry["parentCode"] else (0, 1):
                names = [name for name in _names(entry) if name in levels[level]]
                if closely:
                    taken = [members for at, members in found.values() if at == level]
                    free = [name for name, members in levels[level].items() if members not in taken]
                    names = get_close_matches(_names(entry)[0], free, 1, 0.85)
                if names and code not in found:
                    found[code] = level, levels[level][names[0]]
    # Buenos Aires and Moscow each name a city and the province round it. Position settles those.
    claims = Counter((iso[c]["parentCode"], frozenset(m)) for c, (_, m) in found.items())
    return {
        code: (level, members)
        for code, (level, members) in found.items()
        if claims[iso[code]["parentCode"], frozenset(members)] == 1
        or areas.admin1[list(members)].nunique() == 1
    }


def _by_position(iso: dict, found: dict, areas: pd.DataFrame, towns: pd.DataFrame) -> None:
    """A division that no name matched is the unclaimed one of its kind that lies at its centre."""
    tree = cKDTree(on_sphere(towns[["lon", "lat"]].to_numpy()))
    named = dict(found)
    for code, entry in iso.items():
        kin = [c for c in iso if bool(iso[c]["parentCode"]) == bool(entry["parentCode"])]
        matched = [named[c] for c in kin if c in named]
        if code in found or not entry["latLng"] or 3 * len(matched) < len(kin):
            continue
        level = Counter(at for at, _ in matched).most_common(1)[0][0]
        area = towns.area.iloc[tree.query(on_sphere(np.array([entry["latLng"][::-1]]))[0])[1]]
        members = set(np.flatnonzero(areas.admin1 == areas.admin1[area])) if not level else {area}
        if not any(members & taken for _, taken in matched):
            found[code] = level, members
