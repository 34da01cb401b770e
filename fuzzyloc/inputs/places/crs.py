"""Coordinate systems."""

import re
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS


def fit_degrees(points: Floats) -> bool:
    """Whether most do: one slip of the finger does not make a table metres."""
    known = points[~np.isnan(points).any(axis=1)]
    return bool(2 * (np.abs(known) <= 360).all(axis=1).sum() >= len(known))


def checked_crs(name: str | None) -> str | None:
    """`--crs` in one spelling."""
    if name is None or name.strip().lower() in ("", "plane", "radians"):
        return (name and name.strip().lower()) or None
    if re.fullmatch(r"(?i)(epsg:?)?4326|wgs ?84|degrees", name.strip()):
        return "EPSG:4326"
    system(name)
    return name


def system(name: str, what: str = "--crs") -> "CRS":
    import pyproj

    code = re.sub(r"(?i)^(?:epsg[ :]*)?(\d+)$", r"EPSG:\1", name.strip())
    try:
        crs = pyproj.CRS.from_user_input(code)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"{what} {name!r} is no coordinate system for a map. "
            "Give EPSG:n, such as EPSG:3857; or radians; or plane."
        )
    return crs


def to_degrees(points: Floats, crs: "CRS") -> Floats:
    """Infinite where a point has no place on the globe."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{crs.name} cannot be turned into degrees. Give another --crs.") from None
    degrees = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    degrees[np.isnan(points).any(axis=1)] = np.nan
    return degrees
