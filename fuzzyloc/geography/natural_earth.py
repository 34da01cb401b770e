"""Natural Earth's land, lakes, borders and states, at four levels of detail, the finest first."""

import io
import lzma
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

# In degrees: the grid that the points lie on, and how far each level strays from the source.
GRID = 0.002
TOLERANCES = (0.003, 0.015, 0.06, 0.25)
AREAS, LINES = ("land", "lakes"), ("states", "borders")


def data_file(level: int) -> Path:
    return Path(__file__).parent / "data" / "natural_earth" / f"level-{level}.npz.xz"


@cache
def shapes(level: int) -> dict[str, Any]:
    """An array of polygons or lines for each layer.

    A polygon has no holes: one within another, as the Caspian is, is a hole in it. It may cross
    itself, and reach past 180 degrees.
    """
    layers = {}
    with np.load(io.BytesIO(lzma.decompress(data_file(level).read_bytes()))) as arrays:
        for name in (*AREAS, *LINES):
            points, sizes = arrays[f"{name}_steps"].cumsum(axis=1).T * GRID, arrays[f"{name}_sizes"]
            owner = np.repeat(np.arange(len(sizes)), sizes)
            layers[name] = (
                shapely.linestrings(points, indices=owner)
                if name in LINES
                else shapely.polygons(shapely.linearrings(points, indices=owner))
            )
    return layers
