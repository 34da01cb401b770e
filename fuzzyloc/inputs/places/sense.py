"""Whether coordinates make sense as degrees: the slips that would misplace a whole table."""

from functools import cache
from importlib import resources

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.geography.distances import chord_km, on_sphere

CELL_DEGREES = 2


@cache
def _inhabited_cells() -> Mask:
    lines = resources.files(__package__).joinpath("inhabited.txt").read_text("utf-8").splitlines()
    return np.array([list(line) for line in lines[1:]]) == "#"


def inhabited_share(points: Floats) -> float:
    """The share of the points that have a town in their cell of a coarse map of the world."""
    lon, lat = points.T
    cells = _inhabited_cells()
    # Nobody lives at the poles, where the latitudes beyond them end up.
    rows = np.clip((90 - lat) // CELL_DEGREES, 0, len(cells) - 1).astype(int)
    return float(
        cells[rows, ((lon + 180) % 360 // CELL_DEGREES).astype(int) % cells.shape[1]].mean()
    )


def look_like_radians(points: Floats) -> bool:
    """As degrees such points are in the Gulf of Guinea. Round numbers are a made-up example."""
    if len(points) < 3 or not (np.abs(points) <= (np.pi, np.pi / 2)).all():
        return False
    precise = (np.abs(points - points.round(3)) > 1e-9).mean() > 0.5
    return bool(precise) and inhabited_share(np.degrees(points)) > 0.6


def look_swapped(points: Floats, fewest: int = 3) -> bool:
    return (
        len(points) >= fewest and inhabited_share(points[:, ::-1]) - inhabited_share(points) > 0.5
    )


def wrapped(lon: Floats) -> bool:
    """Whether longitudes run from 0 to 360, and those past 180 are not slips."""
    east, west = lon[lon <= 180], lon[lon > 180]
    if not len(west) or lon.min() < 0 or lon.max() > 360:
        return False
    return len(west) > max(len(east), 1) or (len(east) > 0 and west.min() - east.max() < 30)


def far_from_the_rest(points: Floats) -> Mask:
    if len(points) < 5:
        return np.zeros(len(points), bool)
    vectors = on_sphere(points)
    centre = np.median(vectors, axis=0)
    km = chord_km(np.linalg.norm(vectors - centre / (np.linalg.norm(centre) or 1), axis=1))
    return np.asarray(km > max(100, 5 * np.quantile(km, 0.9, method="lower")))


def usual_gap_km(points: Floats, others: Floats) -> float:
    """From a typical one of the points to the nearest of the others."""
    vectors, targets = (on_sphere(p[:: max(1, len(p) // 1000)]) for p in (points, others))
    return float(np.median(chord_km(np.asarray(cKDTree(targets).query(vectors)[0]))))
