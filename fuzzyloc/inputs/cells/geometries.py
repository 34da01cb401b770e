"""A point for any shape. Only the files that hold shapes load this module, and so Shapely."""

import json
from typing import Any

import numpy as np
import shapely

from fuzzyloc.arrays import Floats
from fuzzyloc.inputs.cells.grid import Column

_FAULTS = (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError)


def inner_points(shapes: Column) -> Floats:
    """Return a row of x, y inside each shape, or NaN. A centroid might lie outside it."""
    inside = shapely.point_on_surface(shapes)
    inside[shapely.is_empty(inside)] = None
    return np.column_stack([shapely.get_x(inside), shapely.get_y(inside)])


def all_points(shapes: Column) -> bool:
    """Return whether no shape is more than a point."""
    return bool((shapely.get_num_coordinates(shapes) <= 1).all())


def from_geojson(geometry: Any) -> Any:
    """Return the shape of a GeoJSON geometry, or None if it is broken."""
    try:
        return shapely.geometry.shape(geometry)
    except _FAULTS:
        return None


def point_in(text: str) -> tuple[float, float] | None:
    """Return a point inside the WKT or GeoJSON of a cell, or None if it is no shape."""
    try:
        shape = (
            from_geojson(json.loads(text))
            if text[0] == "{"
            else shapely.from_wkt(text.split(";")[-1])
        )
    except (*_FAULTS, RecursionError):
        return None
    x, y = inner_points(np.array([shape], object))[0].tolist()
    return None if np.isnan(x) else (x, y)
