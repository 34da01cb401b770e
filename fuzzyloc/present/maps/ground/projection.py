"""Mercator's projection, which street tiles use too, in degrees of the equator."""

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats

# The length of a degree on the equator.
DEGREE = {"km": 111.195, "mi": 69.093}
# Where the map of the world ends.
LAST_LATITUDE = 85


def flat(points: ArrayLike, on_earth: bool = True) -> Floats:
    """Rows of x, y in which a step is as long in every direction."""
    rows = np.array(points, dtype=float).reshape(-1, 2)
    if on_earth:
        rows[:, 1] = np.degrees(np.arcsinh(np.tan(np.radians(rows[:, 1]))))
    return rows


def unflat(points: ArrayLike, on_earth: bool = True) -> Floats:
    rows = np.array(points, dtype=float).reshape(-1, 2)
    if on_earth:
        rows[:, 1] = np.degrees(np.arctan(np.sinh(np.radians(rows[:, 1]))))
    return rows
