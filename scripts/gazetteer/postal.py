"""One country's rows of GeoNames' postal table, as postcodes and as villages."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from fuzzyloc.geography import spelling
from fuzzyloc.geography.distances import km_between, on_sphere
from fuzzyloc.geography.gazetteer import town_radius
from fuzzyloc.geography.spelling import loose_key, name_keys, region_key

# A locality this near to a town of its name is that town.
SAME_TOWN_KM = 25
# These list every street or hamlet. Only the namesakes of towns are kept, to tell the two apart.
CROWDED = {"SG", "JP", "PE", "ID", "MX", "KR"}
# India's codes are placed no better than this, in km.
LEAST_REACH = {"IN": 15}
# Ranges of Brazilian codes that are newer than GeoNames' list.
NEWER_RANGES = {"08000": "São Paulo", "76800": "Porto Velho", "76870": "Ariquemes"}
NEWER_RANGES |= {"76900": "Ji-Paraná", "76960": "Cacoal", "76980": "Vilhena"}
_NOT_THE_NAME = re.compile(r"\s*\(.*|\s+(?:[HSB]\.? ?O|G\.?P\.?O|k|vs|m)\.?$|\s+cedex.*", re.I)
_FIRM = re.compile(r"\b(?:GmbH|AG|KG|mbH|eG|e\. ?V\.?)(?:\s|$)")


def prepared(country: str, rows: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """With the code as it is held, and the name's key. And the length of the codes."""
    if country == "BR":
        newer = (rows[rows["name"] == n][:1].assign(code=c) for c, n in NEWER_RANGES.items())
        rows = pd.concat([*(r for r in newer if not r.code.isin(rows.code.str[:5]).any()), rows])
    usual = rows.code.str.replace(r" ?CEDEX.*|\D", "", regex=True).str.len().mode()[0]
    digits = spelling.SHORTENED_POSTCODES.get(country, (usual, usual))[1]
    held = {code: spelling.stored_postcode(code, country, digits) for code in set(rows.code)}
    names = rows["name"].str.replace(_NOT_THE_NAME, "", regex=True).str.split(" / ")
    rows = rows.assign(code=rows.code.map(held), name=names).explode("name")
    rows["name"] = rows["name"].where(~rows["name"].str.isupper(), rows["name"].str.title())
    return rows.assign(key=name_keys(list(rows["name"]))).reset_index(drop=True), int(digits)


def tied_to_towns(rows: pd.DataFrame, towns: pd.DataFrame) -> pd.DataFrame:
    """With the town that each row names, or -1, and how far that is."""
    named = towns.assign(key=[[k, *a] for k, a in zip(towns.key, towns.aliases, strict=True)])
    named = named.explode("key")[["key", "lon", "lat", "population"]].rename_axis("town")
    pairs = rows.reset_index().merge(named.reset_index(), on="key", suffixes=("", "_town"))
    pairs["km"] = km_between(
        pairs[["lon", "lat"]].to_numpy(), pairs[["lon_town", "lat_town"]].to_numpy()
    )
    pairs["beyond"] = pairs.km - 2 * town_radius(pairs.population.to_numpy())
    pairs = pairs[pairs.beyond < SAME_TOWN_KM].sort_values("beyond").drop_duplicates("index")
    rows = rows.join(pairs.set_index("index")[["town", "km", "beyond"]])
    return rows.assign(town=rows.town.fillna(-1).astype(int))


def in_areas(rows: pd.DataFrame, towns: pd.DataFrame, areas: pd.DataFrame) -> tuple[list, dict]:
    """Each row's area: that of the nearest town in its state. And the areas of each state."""
    found, states = np.zeros(len(rows), int), defaultdict(set)
    first = areas.admin1.to_numpy()[towns.area]
    vectors = on_sphere(towns[["lon", "lat"]].to_numpy())
    here = on_sphere(rows[["lon", "lat"]].to_numpy())
    nearest = np.where(rows.town >= 0, rows.town, cKDTree(vectors).query(here)[1])
    for state, members in rows.groupby("state").indices.items():
        shares = pd.Series(first[nearest[members]]).value_counts(normalize=True)
        # A state may have been split since. A tenth of a small one may be nearest to a neighbour.
        own = [code for code in shares.index if region_key(state) in _keys(areas, code)][:1]
        codes = own or list(shares.index[shares >= min(0.15, shares.iloc[0])])
        codes += list(shares.index[shares >= 0.25])
        among = np.flatnonzero(np.isin(first, codes) | (not state))
        closest = among[cKDTree(vectors[among]).query(here[members])[1]]
        kept = np.isin(nearest[members], among)
        found[members] = towns.area.to_numpy()[np.where(kept, nearest[members], closest)]
        for name in filter(None, state.split(" / ")):
            states[region_key(name)] |= set(np.flatnonzero(areas.admin1.isin(codes)))
    return list(found), states


def _keys(areas: pd.DataFrame, admin1: str) -> set[str]:
    return set(map(region_key, set(areas["first"][areas.admin1 == admin1])))


def at_their_towns(rows: pd.DataFrame, towns: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """Where a row stands for a whole town, GeoNames' point for it is often a namesake's."""
    state = areas.admin1.to_numpy()
    largest = towns.sort_values("population").assign(state=lambda t: state[t.area])
    largest = largest.drop_duplicates(["key", "state"], keep="last")
    own = (
        rows[["key"]].assign(state=state[rows.area]).merge(largest, how="left", on=["key", "state"])
    )
    moved = {field: own[field].fillna(rows[field]) for field in ("lon", "lat", "area")}
    rows = rows.assign(**moved).astype({"area": int}).drop(columns=["town", "km", "beyond"])
    return tied_to_towns(rows, towns)


def codes(country: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Each code's centre, area, and how far from the centre its localities are, in km."""
    rows = rows[rows.code != ""]
    # Accuracy below 4 marks a point that GeoNames estimated from the neighbouring codes.
    sure = rows.accuracy >= 4
    good = rows[sure | ~sure.groupby(rows.code).transform("any")]
    # 75015 is listed both as Paris 15 and as Paris, at the city's centre.
    own = ~((good.km < 0.3) & (good.beyond < -6))
    good = good[own | ~own.groupby(good.code).transform("any")]
    centres = good.groupby("code")[["lon", "lat"]].median()
    km = km_between(rows[["lon", "lat"]].to_numpy(), centres.loc[rows.code].to_numpy())
    # A code that lies well outside the town that it names is misplaced, or wide.
    rows = rows.assign(own=km, reach=np.maximum(km, rows.km.where(rows.beyond > 5, 0)))
    table = centres.assign(
        reach=np.ceil(rows.groupby("code").reach.quantile(0.9, "higher")).clip(
            LEAST_REACH.get(country, 0)
        ),
        area=rows.sort_values("own").groupby("code").area.first(),
    )
    return table.assign(number=table.index.map(spelling.postcode_number)).sort_values("number")


def villages(country: str, rows: pd.DataFrame, towns: pd.DataFrame) -> pd.DataFrame:
    rows = rows[(rows.town < 0) & (rows.key.str.len() > 1) & ~rows["name"].str.contains(_FIRM)]
    if country in CROWDED:
        known = {loose_key(key) for key in (*towns.key, *towns.aliases.explode().dropna())}
        rows = rows[
            rows.key.map({key: loose_key(key) in known for key in set(rows.key)}).astype(bool)
        ]
    kept: dict[str, list[tuple[float, float]]] = defaultdict(list)
    once = []
    rows = rows.sort_values("accuracy", ascending=False, kind="stable")
    for key, lon, lat in zip(rows.key, rows.lon, rows.lat, strict=True):
        once.append(all(abs(lon - x) > 0.15 or abs(lat - y) > 0.1 for x, y in kept[key]))
        if once[-1]:
            kept[key].append((lon, lat))
    return rows[np.array(once, bool)]
