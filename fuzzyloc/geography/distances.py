"""Straight-line distances, on the globe or in a plane."""

import numpy as np

from fuzzyloc.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344}
_BLOCK_CELLS = 2**18


def on_sphere(points: Floats) -> Floats:
    """Longitudes and latitudes as unit vectors, for which 180 degrees is no seam."""
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def chord_km(chord: Floats) -> Floats:
    """The great-circle distance between two unit vectors that are this far apart."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


def straight(customers: Floats, sites: Floats, unit: str) -> Floats:
    """Customer x site: great-circle in `unit`, or Euclidean when there is none."""
    # Imported here because `fuzzyloc --help` reaches this module, and SciPy is slow to load.
    from scipy.spatial.distance import cdist

    if not unit:
        return np.asarray(cdist(customers, sites), dtype=float)
    distance = np.asarray(cdist(on_sphere(customers), on_sphere(sites)), dtype=float)
    step = max(1, _BLOCK_CELLS // len(sites))
    for start in range(0, len(customers), step):  # in blocks, to hold one matrix and not three
        block = distance[start : start + step]
        block[:] = chord_km(block) / KM_PER_UNIT[unit]
    return distance


def off_sphere(vectors: Floats) -> Floats:
    """The longitudes and latitudes in the directions of vectors of any length."""
    x, y, z = vectors.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def between(points: Floats, others: Floats) -> Floats:
    """Great-circle kilometres from each point to the other in the same row, or to the only one."""
    return chord_km(np.linalg.norm(on_sphere(points) - on_sphere(others), axis=1))
