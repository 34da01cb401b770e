"""The town that a point is named after."""

from collections.abc import Collection

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats
from fuzzyloc.geography.distances import chord_km, on_sphere
from fuzzyloc.geography.gazetteer import world
from fuzzyloc.geography.settlements import Place, town_radius

# A country is searched if its towns come within this many degrees of a point.
_MARGIN = 3
_NEIGHBOURS = 60


def nearest_towns(points: Floats, within: Collection[str] = ()) -> list[Place]:
    """For each longitude and latitude. A point within a city is in it, and not in its district.

    `within` are the codes of the countries that the points are known to be in.
    """
    lon, lat = points.T
    countries = list(world().countries.values())
    near = [
        country
        for country, (west, east, south, north) in zip(countries, world().extents, strict=True)
        if (not within or country.code in within)
        and (
            (np.abs(lon - np.clip(lon, west, east)) < _MARGIN)
            & (np.abs(lat - np.clip(lat, south, north)) < _MARGIN)
        ).any()
    ]
    tables = [country.towns for country in near or countries]
    starts = np.cumsum([0, *map(len, tables)])
    radius = town_radius(np.concatenate([table.population for table in tables]))
    tree = cKDTree(on_sphere(np.vstack([table.points for table in tables])))
    ranks = list(range(1, min(_NEIGHBOURS, tree.n) + 1))
    chords, rows = map(np.asarray, tree.query(on_sphere(points), ranks))
    best = rows[np.arange(len(points)), (chord_km(chords) - 0.7 * radius[rows]).argmin(axis=1)]
    owners = np.searchsorted(starts, best, "right") - 1
    return [tables[n].place(row - starts[n]) for n, row in zip(owners, best, strict=True)]
