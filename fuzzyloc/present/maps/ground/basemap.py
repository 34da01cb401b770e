"""Our own base map: Natural Earth's land, lakes and borders, cut to the area of the data."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from fuzzyloc.arrays import Floats
from fuzzyloc.geography import natural_earth
from fuzzyloc.geography.natural_earth import AREAS, GRID, TOLERANCES

SEA, LAND = "#e2e9ee", "#fcfbf9"
CREDIT = "Made with Natural Earth and GeoNames (CC BY 4.0)"
# The colour and the width of each kind of line.
LINES = {"states": ("#d6d3cb", 0.7), "borders": ("#aeaaa0", 1)}
COAST = ("#bfcbd4", 0.6)


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float


def level_for(box: Box) -> int:
    """The coarsest level whose error is about a pixel when the box fills a screen."""
    span = max(box.east - box.west, box.north - box.south)
    return max(0, int(np.searchsorted(TOLERANCES, span / 750)) - 1)


def cut(box: Box, level: int, names: Sequence[str] = (*AREAS, *LINES)) -> dict[str, list[Floats]]:
    """Each layer's rings or lines within the box, which may reach past 180 degrees."""
    layers: dict[str, list[Floats]] = {}
    for name in names:
        shapes, layers[name] = natural_earth.shapes(level)[name], []
        west, south, east, north = shapely.bounds(shapes).T
        for turn in (-360, 0, 360, 720):
            near = (west + turn < box.east) & (east + turn > box.west)
            near &= (south < box.north) & (north > box.south)
            window = (box.west - turn, box.south, box.east - turn, box.north)
            if name in LINES:
                paths = _points(shapely.get_parts(shapely.clip_by_rect(shapes[near], *window)))
            else:
                paths = _points(shapes[near])
                low, high = shapely.bounds(shapes[near]).reshape(-1, 2, 2).transpose(1, 0, 2)
                for k in np.flatnonzero(((low < window[:2]) | (high > window[2:])).any(axis=1)):
                    paths[k] = _clipped(paths[k], window)
            layers[name] += [path + np.array([turn, 0]) for path in paths if len(path)]
    return layers


def _points(shapes: Any) -> list[Floats]:
    ends = np.cumsum(shapely.get_num_coordinates(shapes))
    return np.split(shapely.get_coordinates(shapes), ends)[:-1]


def _clipped(ring: Floats, window: Sequence[float]) -> Floats:
    """Sutherland and Hodgman's way. Shapely's turns a ring that crosses itself inside out."""
    for side, limit in enumerate(window):
        depth = (ring[:, side % 2] - limit) * (1 if side < 2 else -1)
        inside = depth >= 0
        leaves = np.flatnonzero(inside != np.roll(inside, -1))
        after = (leaves + 1) % (len(ring) or 1)
        part = depth[leaves] / (depth[leaves] - depth[after])
        crossings = ring[leaves] + part[:, None] * (ring[after] - ring[leaves])
        ring = np.insert(ring, leaves + 1, crossings, axis=0)[np.insert(inside, leaves + 1, True)]
    return ring if len(ring) > 2 else ring[:0]


@lru_cache(maxsize=8)
def sheets(data: Box) -> list[dict[str, Any]]:
    """For the browser: a rough world, and over it the surroundings of the data in detail."""
    middle = (data.west + data.east) / 2
    margin = max(data.east - data.west, 2 * (data.north - data.south), 2)
    world = Box(middle - 270, -85, middle + 270, 85)
    around = Box(
        max(data.west - margin, world.west),
        max(data.south - margin / 3, world.south),
        min(data.east + margin, world.east),
        min(data.north + margin / 3, world.north),
    )
    roughest, level = len(TOLERANCES) - 1, level_for(data)
    detail = [] if level == roughest else [_sheet(around, level)]
    return [_sheet(world, roughest), *detail]


def _sheet(box: Box, level: int) -> dict[str, Any]:
    """Paths go as whole steps from point to point, which take a third of the space."""
    unit = max(GRID, TOLERANCES[level] / 3)
    shapes = cut(box, level)
    paths = {name: [_steps(path / unit) for path in shapes[name]] for name in shapes}
    return {"box": box, "unit": unit, **paths}


def _steps(path: Floats) -> list[int]:
    steps = np.rint(path).astype(int)
    steps[1:] -= steps[:-1].copy()
    return steps.ravel().tolist()
