"""Our own base map: Natural Earth's land, lakes and borders, cut to the area of the data."""

import io
import lzma
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from fuzzyloc.arrays import Floats

# In degrees: the grid that the points lie on, and how far each level strays from the source.
GRID = 0.002
TOLERANCES = (0.003, 0.015, 0.06, 0.25)

SEA, LAND = "#d9e6ef", "#f8f7f3"
# Each layer in the order of drawing: its colour, and the width of its lines (0 for an area).
STYLES = (
    ("land", LAND, 0),
    ("states", "#d8d5cd", 0.8),
    ("borders", "#b4b0a6", 1),
    ("lakes", SEA, 0),
)


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float


def data_file(level: int) -> Path:
    return Path(__file__).parent / "natural_earth" / f"level-{level}.npz.xz"


def level_for(box: Box) -> int:
    """The coarsest level whose error is about a pixel when the box fills a screen."""
    span = max(box.east - box.west, box.north - box.south)
    return max(0, int(np.searchsorted(TOLERANCES, span / 750)) - 1)


def cut(box: Box, level: int) -> dict[str, list[Floats]]:
    """Each layer's rings or lines within the box, which may reach past 180 degrees."""
    layers: dict[str, list[Floats]] = {}
    for name, _, width in STYLES:
        shapes, layers[name] = _shapes(level)[name], []
        west, south, east, north = shapely.bounds(shapes).T
        for turn in (-360, 0, 360, 720):
            near = (west + turn < box.east) & (east + turn > box.west)
            near &= (south < box.north) & (north > box.south)
            window = (box.west - turn, box.south, box.east - turn, box.north)
            parts = shapely.get_parts(shapely.clip_by_rect(shapes[near], *window))
            paths = parts if width else shapely.get_rings(parts)
            if len(paths):
                points = shapely.get_coordinates(paths) + np.array([turn, 0])
                layers[name] += np.split(points, np.cumsum(shapely.get_num_coordinates(paths))[:-1])
    return layers


def sheets(data: Box) -> list[dict[str, Any]]:
    """For the browser: a rough world, and over it the surroundings of the data in detail."""
    middle = (data.west + data.east) / 2
    margin = max(data.east - data.west, data.north - data.south, 2)
    world = Box(middle - 270, -85, middle + 270, 85)
    around = Box(
        max(data.west - margin, world.west),
        max(data.south - margin / 2, world.south),
        min(data.east + margin, world.east),
        min(data.north + margin / 2, world.north),
    )
    roughest, level = len(TOLERANCES) - 1, level_for(data)
    detail = [] if level == roughest else [_sheet(around, level)]
    return [_sheet(world, roughest), *detail]


def _sheet(box: Box, level: int) -> dict[str, Any]:
    """Paths go as whole steps from point to point, which take a third of the space."""
    unit = max(GRID, TOLERANCES[level] / 3)
    shapes = cut(box, level)
    layers = [
        {"colour": colour, "width": width, "paths": [_steps(path / unit) for path in shapes[name]]}
        for name, colour, width in STYLES
    ]
    return {"box": box, "unit": unit, "sea": SEA, "layers": layers}


def _steps(path: Floats) -> list[int]:
    steps = np.rint(path).astype(int)
    steps[1:] -= steps[:-1].copy()
    return steps.ravel().tolist()


@cache
def _shapes(level: int) -> dict[str, Any]:
    shapes = {}
    with np.load(io.BytesIO(lzma.decompress(data_file(level).read_bytes()))) as arrays:
        for name, _, width in STYLES:
            points, sizes = arrays[f"{name}_steps"].cumsum(axis=1).T * GRID, arrays[f"{name}_sizes"]
            owner = np.repeat(np.arange(len(sizes)), sizes)
            shapes[name] = (
                shapely.linestrings(points, indices=owner)
                if width
                else shapely.polygons(shapely.linearrings(points, indices=owner))
            )
    return shapes
