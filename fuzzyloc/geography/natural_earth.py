"""Natural Earth's land, lakes, borders and states, and whether a point is on land.

`shapes` gives them at four levels of detail, for the base map. `on_land` and `land_near` use the
finest, to keep new sites out of the water. `scripts/build_basemap.py` writes the data.
"""

import io
import lzma
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.geography.distances import on_sphere
from fuzzyloc.geography.gazetteer import nearest_towns

# In degrees: the grid that the points lie on, and how far each level strays from the source.
GRID = 0.002
TOLERANCES = (0.003, 0.015, 0.06, 0.25)
# The layers of polygons, and those of lines.
AREAS, LINES = ("land", "lakes"), ("states", "borders")


def data_file(level: int) -> Path:
    """Return the path of the data for one level of detail, where 0 is the finest."""
    return Path(__file__).parent / "data" / "natural_earth" / f"level-{level}.npz.xz"


@cache
def shapes(level: int) -> dict[str, Any]:
    """Return an array of Shapely polygons or lines for each layer, at one level of detail.

    A polygon has no holes: one within another, as the Caspian is, is a hole in it. It may cross
    itself, and reach past 180 degrees.
    """
    layers = {}
    with np.load(io.BytesIO(lzma.decompress(data_file(level).read_bytes()))) as arrays:
        for name in (*AREAS, *LINES):
            # A layer is stored as the grid steps from point to point, and the size of each shape.
            points, sizes = arrays[f"{name}_steps"].cumsum(axis=1).T * GRID, arrays[f"{name}_sizes"]
            owner = np.repeat(np.arange(len(sizes)), sizes)
            if name in LINES:
                layers[name] = shapely.linestrings(points, indices=owner)
            else:
                layers[name] = shapely.polygons(shapely.linearrings(points, indices=owner))
    return layers


# Land and water

# A place this many degrees in from the shore is on land on a finer map too.
_INLAND = 0.015
# A step of that length in each of the eight directions of the compass.
_INLAND_STEPS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]) * _INLAND
# Of the shore's 120 nearest vertices, the first 20 are tried and then every fifth, so that a few
# cover a long stretch.
_SHORE_VERTICES, _CLOSEST_VERTICES, _THINNING = 120, 20, 5


def on_land(points: Floats) -> Mask:
    """Return whether each point is on land, and so in neither the sea nor a lake."""
    land, lakes = _land_and_lakes()
    # Some polygons reach past 180 degrees, so each point is also tried a whole turn away.
    turned = points - np.copysign(360, points[:, :1]) * (1, 0)
    return (land.holds(points) | land.holds(turned)) & ~lakes.holds(points)


def land_near(point: Floats, *, towns: bool) -> Floats:
    """Return points on land along the shore that is nearest to a point.

    With `towns`, or if there is no such point, the nearest town is added, since a small island may
    be on no map.
    """
    shore, tree = _shore_vertices()
    rows = tree.query(on_sphere(point[None])[0], _SHORE_VERTICES)[1]
    rows = np.append(rows[:_CLOSEST_VERTICES], rows[_CLOSEST_VERTICES::_THINNING])
    around = (shore[rows, None] + _INLAND_STEPS).reshape(-1, 2)
    around = around[(np.abs(around) < (180, 90)).all(axis=1)]
    dry = around[on_land(around)]
    if len(dry) and not towns:
        return dry
    (town,) = nearest_towns(point[None])
    return np.vstack([dry, [town.lon, town.lat]])


class _IndexedPolygons:
    """The polygons of one layer at the finest level, indexed for finding the points in them."""

    def __init__(self, layer: str) -> None:
        self.polygons = shapes(0)[layer]
        self._tree = shapely.STRtree(self.polygons)

    def holds(self, points: Floats) -> Mask:
        """Return whether each point lies in an odd number of polygons, and so not in a hole."""
        rows, near = self._tree.query(shapely.points(points))
        shapely.prepare(self.polygons[np.unique(near)])
        inside = shapely.contains_xy(self.polygons[near], *points[rows].T)
        return np.bincount(rows[inside], minlength=len(points)) % 2 == 1


@cache
def _land_and_lakes() -> tuple[_IndexedPolygons, _IndexedPolygons]:
    """Return the indexed land and the indexed lakes."""
    return _IndexedPolygons("land"), _IndexedPolygons("lakes")


@cache
def _shore_vertices() -> tuple[Floats, Any]:
    """Return every vertex of a coast or a lake's shore, and a k-d tree of their unit vectors."""
    from scipy.spatial import cKDTree

    polygons = np.concatenate([layer.polygons for layer in _land_and_lakes()])
    points = shapely.get_coordinates(polygons)
    return points, cKDTree(on_sphere(points), balanced_tree=False)
