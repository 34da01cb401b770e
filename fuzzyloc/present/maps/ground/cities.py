"""Cities for bearings: the largest of those that stand alone at the map's scale.

They are GeoNames' (geonames.org, CC BY 4.0), ranked and thinned by scripts/build_basemap.py.
"""

import io
import lzma
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.geography.natural_earth import GRID
from fuzzyloc.present.maps.scene import Scene

DATA_FILE = Path(__file__).with_name("cities.npz.xz")
# A city shows if no larger one is within `APART` pixels, and a map names one for each `ROOM`
# square pixels at most.
APART, ROOM = 42, 34_000
# Among more marks than this, its name could not be read.
MOST_HIDDEN = 5
# So that a map of Spain is not one of Morocco's cities, those away from the data count for less.
_AROUND = 0.12


class City(NamedTuple):
    """`clear` is how far the nearest larger city is, in degrees of the flat map."""

    name: str
    at: tuple[float, float]
    clear: float


def near(scene: Scene) -> list[City]:
    """The most notable first: enough for the whole data in view, and for some zooming in."""
    names, points, people, clear = _table()
    west, south, east, north = scene.box
    span = max(east - west, north - south, 0.2)
    x = (points[:, 0] - (west + east) / 2 + 180) % 360 + (west + east) / 2 - 180
    y = points[:, 1]
    beyond = np.maximum.reduce([west - x, x - east, south - y, y - north]) / span
    cells = np.floor(np.vstack([np.column_stack([x, y]), scene.points]) / span * 60) @ [1, 1e6]
    weight = people * np.where(np.isin(cells[: len(x)], cells[len(x) :]), 1, _AROUND)
    chosen: set[int] = set()
    for reach, least_clear, most in ((1, 1 / 40, 150), (0.1, 1 / 160, 250), (0.02, 1 / 700, 250)):
        fit = np.flatnonzero((beyond < reach) & (clear > span * least_clear))
        chosen.update(fit[np.argsort(-weight[fit], kind="stable")[:most]].tolist())
    return [
        City(names[k], (round(float(x[k]), 3), round(float(y[k]), 3)), round(float(clear[k]), 3))
        for k in sorted(chosen, key=lambda k: (-weight[k], k))
    ]


@cache
def _table() -> tuple[list[str], Floats, Floats, Floats]:
    with np.load(io.BytesIO(lzma.decompress(DATA_FILE.read_bytes()))) as arrays:
        names = arrays["names"].tobytes().decode().split("\n")
        return names, arrays["points"].T * GRID, arrays["thousands"], arrays["clear"] * GRID
