"""Straight-line distances, on the globe or in a plane.

On the globe, points become unit vectors. The straight chord c between two of them gives the
great-circle distance 2 R asin(c / 2), so that fast Euclidean code, such as a k-d tree, serves there
too, and neither the poles nor 180 degrees need any care.
"""

import numpy as np

from fuzzyloc.arrays import Floats

EARTH_RADIUS_KM = 6371.0088  # the mean radius
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344}
# A matrix is converted this many cells at a time, so that one matrix is in memory and not three.
_BLOCK_CELLS = 2**18


def straight_distances(customers: Floats, sites: Floats, unit: str) -> Floats:
    """Return the distance between each pair of points, as customers x sites.

    With the `unit` "km" or "mi" the points are in degrees, and the distance is along the great
    circle. With the unit "" they lie in a plane.
    """
    # Imported here because the command's help reaches this module, and SciPy is slow to load.
    from scipy.spatial.distance import cdist

    if not unit:
        return np.asarray(cdist(customers, sites), dtype=float)
    distance = np.asarray(cdist(on_sphere(customers), on_sphere(sites)), dtype=float)
    step = max(1, _BLOCK_CELLS // len(sites))
    for start in range(0, len(customers), step):
        block = distance[start : start + step]
        block[:] = chord_km(block) / KM_PER_UNIT[unit]
    return distance


def km_between(points: Floats, others: Floats) -> Floats:
    """Return the great-circle km from each point to the other in its row, or to the only other."""
    return chord_km(np.linalg.norm(on_sphere(points) - on_sphere(others), axis=1))


def on_sphere(points: Floats) -> Floats:
    """Return longitudes and latitudes as unit vectors, in an array of points x 3."""
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def off_sphere(vectors: Floats) -> Floats:
    """Return the longitude and latitude that each vector points to, whatever its length."""
    x, y, z = vectors.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def chord_km(chord: Floats) -> Floats:
    """Return the great-circle km between two unit vectors that are this far apart."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
