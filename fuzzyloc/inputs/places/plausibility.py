"""Whether coordinates make sense as degrees: the mistakes that would misplace a whole table.

`inhabited.txt` is a coarse map of the world with a # for each cell that has a town.
`scripts/inhabited.py` writes it.
"""

from functools import cache
from importlib import resources

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.geography.distances import chord_km, on_sphere

# The side of a cell of that map.
CELL_DEGREES = 2


def look_like_radians(points: Floats) -> bool:
    """Return whether the points are likely radians. As degrees they are in the Gulf of Guinea.

    Round numbers there are rather a made-up example.
    """
    if len(points) < 3 or not (np.abs(points) <= (np.pi, np.pi / 2)).all():
        return False
    precise = (np.abs(points - points.round(3)) > 1e-9).mean() > 0.5
    return bool(precise) and _inhabited_share(np.degrees(points)) > 0.6


def look_swapped(points: Floats, fewest: int = 3) -> bool:
    """Return whether far more points would be near towns with their two axes swapped."""
    return (
        len(points) >= fewest and _inhabited_share(points[:, ::-1]) - _inhabited_share(points) > 0.5
    )


def run_to_360(lon: Floats) -> bool:
    """Return whether longitudes run from 0 to 360, so that those past 180 are not mistakes."""
    east, west = lon[lon <= 180], lon[lon > 180]
    if not len(west) or lon.min() < 0 or lon.max() > 360:
        return False
    return len(west) > max(len(east), 1) or (len(east) > 0 and west.min() - east.max() < 30)


def far_from_the_rest(points: Floats) -> Mask:
    """Return a mask of the points that are outliers.

    An outlier is over 100 km from the centre, and over five times as far as the 90th percentile.
    """
    if len(points) < 5:
        return np.zeros(len(points), bool)
    vectors = on_sphere(points)
    centre = np.median(vectors, axis=0)
    km = chord_km(np.linalg.norm(vectors - centre / (np.linalg.norm(centre) or 1), axis=1))
    return np.asarray(km > max(100, 5 * np.quantile(km, 0.9, method="lower")))


def usual_gap_km(points: Floats, others: Floats) -> float:
    """Return the distance from a typical one of the points to the nearest of the others."""
    vectors, targets = (on_sphere(p[:: max(1, len(p) // 1000)]) for p in (points, others))
    return float(np.median(chord_km(np.asarray(cKDTree(targets).query(vectors)[0]))))


def _inhabited_share(points: Floats) -> float:
    """Return the share of the points that have a town in their cell of the map."""
    lon, lat = points.T
    cells = _inhabited_cells()
    # Nobody lives at the poles, where the latitudes beyond them end up.
    rows = np.clip((90 - lat) // CELL_DEGREES, 0, len(cells) - 1).astype(int)
    return float(
        cells[rows, ((lon + 180) % 360 // CELL_DEGREES).astype(int) % cells.shape[1]].mean()
    )


@cache
def _inhabited_cells() -> Mask:
    """Return the map as latitude x longitude, from the north pole and the date line."""
    lines = resources.files(__package__).joinpath("inhabited.txt").read_text("utf-8").splitlines()
    return np.array([list(line) for line in lines[1:]]) == "#"
