"""What lies under the data: the projection, land and borders, and cities to find one's bearings by.

The base map comes with the package, so that a map needs no network. Its shapes are Natural Earth's,
at several levels of detail. Its cities are GeoNames' (geonames.org, CC BY 4.0), ranked and thinned
by `scripts/build_basemap.py`.
"""

import io
import lzma
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats
from fuzzyloc.geography import natural_earth
from fuzzyloc.geography.natural_earth import AREAS, GRID, TOLERANCES
from fuzzyloc.present.maps.scene import Scene

CITIES_FILE = Path(__file__).parent / "assets" / "cities.npz.xz"
CREDIT = "Made with Natural Earth and GeoNames (CC BY 4.0)"
SEA, LAND = "#e2e9ee", "#fcfbf9"
# The colour and the width of each kind of line.
BOUNDARIES = {"states": ("#d6d3cb", 0.7), "borders": ("#aeaaa0", 1)}
COAST = ("#bfcbd4", 0.6)

# The length of a degree on the equator.
DEGREE_LENGTH = {"km": 111.195, "mi": 69.093}
# Where the map of the world ends. Mercator's projection cannot reach the poles.
LAST_LATITUDE = 85

# About how many pixels the data span when they fill a screen.
_SCREEN_PIXELS = 750
# So that a map of Spain is not one of Morocco's cities, those away from the data count for less.
_WEIGHT_AWAY_FROM_DATA = 0.12
# The cities that are chosen for the whole data and for two steps of zooming in: how far beyond the
# data they may lie, how far from any larger city (both in widths of the data), and how many.
_CITY_SELECTIONS = ((1, 1 / 40, 150), (0.1, 1 / 160, 250), (0.02, 1 / 700, 250))


class Extent(NamedTuple):
    """A rectangle in degrees. It may reach past 180 degrees east or west."""

    west: float
    south: float
    east: float
    north: float


# The projection


def project(points: ArrayLike, on_earth: bool = True) -> Floats:
    """Turn rows of longitude and latitude into rows of x, y on the flat map.

    This is Mercator's projection, which street tiles use too, in degrees of the equator. A short
    step is then as long in every direction. Points that are not `on_earth` stay as they are.
    """
    rows = np.array(points, dtype=float).reshape(-1, 2)
    if on_earth:
        rows[:, 1] = np.degrees(np.arcsinh(np.tan(np.radians(rows[:, 1]))))
    return rows


def unproject(points: ArrayLike, on_earth: bool = True) -> Floats:
    """Turn rows of x, y on the flat map back into longitude and latitude."""
    rows = np.array(points, dtype=float).reshape(-1, 2)
    if on_earth:
        rows[:, 1] = np.degrees(np.arctan(np.sinh(np.radians(rows[:, 1]))))
    return rows


# Land, lakes and borders


def detail_level(extent: Extent) -> int:
    """Return the coarsest level whose error is about a pixel when the extent fills a screen."""
    span = max(extent.east - extent.west, extent.north - extent.south)
    return max(0, int(np.searchsorted(TOLERANCES, span / _SCREEN_PIXELS)) - 1)


def shapes_within(
    extent: Extent, level: int, kinds: Sequence[str] = (*AREAS, *BOUNDARIES)
) -> dict[str, list[Floats]]:
    """Cut the base map to an extent, and return the rings or lines of each kind as rows of x, y."""
    found: dict[str, list[Floats]] = {}
    for kind in kinds:
        shapes, found[kind] = natural_earth.shapes(level)[kind], []
        west, south, east, north = shapely.bounds(shapes).T
        # An extent that reaches past 180 degrees sees further copies of the world.
        for turn in (-360, 0, 360, 720):
            overlaps = (west + turn < extent.east) & (east + turn > extent.west)
            near = shapes[overlaps & (south < extent.north) & (north > extent.south)]
            window = (extent.west - turn, extent.south, extent.east - turn, extent.north)
            if kind in BOUNDARIES:
                paths = _paths(shapely.get_parts(shapely.clip_by_rect(near, *window)))
            else:
                paths = _paths(near)
                low, high = shapely.bounds(near).reshape(-1, 2, 2).transpose(1, 0, 2)
                sticks_out = ((low < window[:2]) | (high > window[2:])).any(axis=1)
                for index in np.flatnonzero(sticks_out):
                    paths[index] = _clipped_ring(paths[index], window)
            found[kind] += [path + np.array([turn, 0]) for path in paths if len(path)]
    return found


def _paths(shapes: Any) -> list[Floats]:
    """Return the points of each of an array of Shapely geometries."""
    ends = np.cumsum(shapely.get_num_coordinates(shapes))
    return np.split(shapely.get_coordinates(shapes), ends)[:-1]


def _clipped_ring(ring: Floats, window: Sequence[float]) -> Floats:
    """Clip a ring to a rectangle (west, south, east, north), one side after another.

    This is Sutherland and Hodgman's way. Shapely's turns a ring that crosses itself inside out.
    """
    for side, limit in enumerate(window):
        depth = (ring[:, side % 2] - limit) * (1 if side < 2 else -1)
        inside = depth >= 0
        before = np.flatnonzero(inside != np.roll(inside, -1))  # the points before a crossing
        after = (before + 1) % (len(ring) or 1)
        part = depth[before] / (depth[before] - depth[after])
        crossings = ring[before] + part[:, None] * (ring[after] - ring[before])
        ring = np.insert(ring, before + 1, crossings, axis=0)[np.insert(inside, before + 1, True)]
    return ring if len(ring) > 2 else ring[:0]


@lru_cache(maxsize=8)
def browser_sheets(data: Extent) -> list[dict[str, Any]]:
    """Cut the base map for the browser: a rough world, then the data's surroundings in detail."""
    middle = (data.west + data.east) / 2
    margin = max(data.east - data.west, 2 * (data.north - data.south), 2)
    world = Extent(middle - 270, -LAST_LATITUDE, middle + 270, LAST_LATITUDE)
    surroundings = Extent(
        max(data.west - margin, world.west),
        max(data.south - margin / 3, world.south),
        min(data.east + margin, world.east),
        min(data.north + margin / 3, world.north),
    )
    roughest, level = len(TOLERANCES) - 1, detail_level(data)
    sheets = [_sheet(world, roughest)]
    if level != roughest:
        sheets.append(_sheet(surroundings, level))
    return sheets


def _sheet(extent: Extent, level: int) -> dict[str, Any]:
    """Return one extent's shapes as data for JSON, in whole steps of `unit` degrees."""
    unit = max(GRID, TOLERANCES[level] / 3)
    shapes = shapes_within(extent, level)
    paths = {kind: [_steps(path / unit) for path in shapes[kind]] for kind in shapes}
    return {"box": extent, "unit": unit, **paths}


def _steps(path: Floats) -> list[int]:
    """Write a path as its first point and then each step, which takes a third of the space."""
    steps = np.rint(path).astype(int)
    steps[1:] -= steps[:-1].copy()
    return steps.ravel().tolist()


# Cities


class City(NamedTuple):
    """A city that a map may name.

    Attributes:
        isolation: How far the nearest larger city is, in degrees of the flat map.
    """

    name: str
    at: tuple[float, float]
    isolation: float


def cities_near(scene: Scene) -> list[City]:
    """Choose cities for the whole data in view and for some zooming in, the most notable first."""
    names, points, population, isolation = _all_cities()
    west, south, east, north = scene.box
    span = max(east - west, north - south, 0.2)
    # Longitudes are taken in the copy of the world that the data lie in.
    x = (points[:, 0] - (west + east) / 2 + 180) % 360 + (west + east) / 2 - 180
    y = points[:, 1]
    beyond = np.maximum.reduce([west - x, x - east, south - y, y - north]) / span
    # A city is near the data if it shares a cell with some mark, in a grid of 60 cells across.
    cells = np.floor(np.vstack([np.column_stack([x, y]), scene.points]) / span * 60) @ [1, 1e6]
    near_data = np.isin(cells[: len(x)], cells[len(x) :])
    weight = population * np.where(near_data, 1, _WEIGHT_AWAY_FROM_DATA)
    chosen: set[int] = set()
    for furthest, least_isolation, most in _CITY_SELECTIONS:
        eligible = np.flatnonzero((beyond < furthest) & (isolation > span * least_isolation))
        chosen.update(eligible[np.argsort(-weight[eligible], kind="stable")[:most]].tolist())
    return [
        City(
            names[city],
            (round(float(x[city]), 3), round(float(y[city]), 3)),
            round(float(isolation[city]), 3),
        )
        for city in sorted(chosen, key=lambda city: (-weight[city], city))
    ]


@cache
def _all_cities() -> tuple[list[str], Floats, Floats, Floats]:
    """Read the bundled cities: their names, points, thousands of people and isolation."""
    with np.load(io.BytesIO(lzma.decompress(CITIES_FILE.read_bytes()))) as arrays:
        names = arrays["names"].tobytes().decode().split("\n")
        return names, arrays["points"].T * GRID, arrays["thousands"], arrays["clear"] * GRID
