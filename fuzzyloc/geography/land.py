"""Whether a point is on land, by Natural Earth's coasts and lakes, and where the shore is."""

from functools import cache
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.geography.distances import on_sphere
from fuzzyloc.geography.natural_earth import shapes
from fuzzyloc.geography.nearest import nearest_towns

# In degrees. A place this far in is on land on a finer map too.
_INLAND = 0.015
_COMPASS = np.array([(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]) * _INLAND
_SHORE_POINTS = 40


class _Layer:
    def __init__(self, name: str) -> None:
        self.rings = shapes(0)[name]
        self._tree = shapely.STRtree(self.rings)

    def holds(self, points: Floats) -> Mask:
        """Within an odd number of rings: the others are holes, as the Caspian is."""
        rows, rings = self._tree.query(shapely.points(points))
        shapely.prepare(self.rings[np.unique(rings)])
        inside = shapely.contains_xy(self.rings[rings], *points[rows].T)
        return np.bincount(rows[inside], minlength=len(points)) % 2 == 1


@cache
def _layers() -> tuple[_Layer, _Layer]:
    return _Layer("land"), _Layer("lakes")


@cache
def _shores() -> tuple[Floats, Any]:
    rings = np.concatenate([layer.rings for layer in _layers()])
    points = shapely.get_coordinates(rings)
    return points, cKDTree(on_sphere(points), balanced_tree=False)


def on_land(points: Floats) -> Mask:
    """For longitudes and latitudes."""
    land, lakes = _layers()
    # Some rings reach past 180 degrees.
    turned = points - np.copysign(360, points[:, :1]) * (1, 0)
    return (land.holds(points) | land.holds(turned)) & ~lakes.holds(points)


def land_near(point: Floats, *, towns: bool) -> Floats:
    """Places along the nearest shore. With `towns`, the nearest town too: a small island may be on
    no map."""
    shore, tree = _shores()
    rows = tree.query(on_sphere(point[None])[0], 3 * _SHORE_POINTS)[1]
    rows = np.append(rows[: _SHORE_POINTS // 2], rows[_SHORE_POINTS // 2 :: 5])
    around = (shore[rows, None] + _COMPASS).reshape(-1, 2)
    around = around[(np.abs(around) < (180, 90)).all(axis=1)]
    dry = around[on_land(around)]
    if len(dry) and not towns:
        return dry
    (town,) = nearest_towns(point[None])
    return np.vstack([dry, [town.lon, town.lat]])
