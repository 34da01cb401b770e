"""Coordinate reference systems: naming one, and turning its points into degrees.

pyproj is slow to load, so it is imported only where a system is really used.
"""

import re
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option

if TYPE_CHECKING:
    from pyproj import CRS


def fit_degrees(points: Floats) -> bool:
    """Return whether at least half the points could be degrees, so that one typo is tolerated."""
    known = points[~np.isnan(points).any(axis=1)]
    return bool(2 * (np.abs(known) <= 360).all(axis=1).sum() >= len(known))


def checked_crs(name: str | None) -> str | None:
    """Return the option `crs` in one spelling, or raise `InputError` if it names no system."""
    if name is None or name.strip().lower() in ("", "plane", "radians"):
        return (name and name.strip().lower()) or None
    if re.fullmatch(r"(?i)(epsg:?)?4326|wgs ?84|degrees", name.strip()):
        return "EPSG:4326"
    system(name)
    return name


def system(name: str, what: str | Option | None = None) -> "CRS":
    """Return the `pyproj.CRS` of this name, or raise `InputError`.

    `what` tells the error where the name came from. By default that is the option `crs`.
    """
    import pyproj

    code = re.sub(r"(?i)^(?:epsg[ :]*)?(\d+)$", r"EPSG:\1", name.strip())
    try:
        crs = pyproj.CRS.from_user_input(code)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            Message.error(
                "no-such-crs",
                "{what} {name!r} is no coordinate system for a map.",
                "Give EPSG:n, such as EPSG:3857; or radians; or plane.",
                what=what or Option("crs"),
                name=name,
            )
        )
    return crs


def to_degrees(points: Floats, crs: "CRS") -> Floats:
    """Return the points as longitude and latitude, infinite where one is not on the globe."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            Message.error(
                "crs-not-convertible",
                "{name} cannot be turned into degrees.",
                "Give another {option}.",
                name=crs.name,
                option=Option("crs"),
            )
        ) from None
    degrees = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    degrees[np.isnan(points).any(axis=1)] = np.nan
    return degrees
