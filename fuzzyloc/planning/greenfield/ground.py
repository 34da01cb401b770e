"""The plane or the globe, as vectors whose distances are in the instance's own unit."""

import numpy as np
from scipy.spatial.distance import cdist

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.geography.distances import EARTH_RADIUS_KM, KM_PER_UNIT, off_sphere, on_sphere


class Plane:
    def __init__(self, scale: float) -> None:
        self.scale = scale

    def vectors(self, points: Floats) -> Floats:
        return points * self.scale

    def points(self, vectors: Floats) -> Floats:
        return vectors / self.scale

    def onto(self, vectors: Floats) -> Floats:
        """The nearest points of the surface."""
        return vectors

    def length(self, chord: Floats) -> Floats:
        """The way along the surface, for a straight line between two vectors."""
        return chord

    def chord(self, length: Floats) -> Floats:
        return length

    def axes(self, vector: Floats) -> Floats:
        """Two directions along the surface."""
        return np.eye(2)

    def crossings(self, one: Floats, other: Floats, along: Floats, across: Floats) -> Floats:
        """Both points that are `across` to the side of the share `along` of each line."""
        line = other - one
        side = line[:, ::-1] * (1, -1) * (across / np.linalg.norm(line, axis=1))[:, None]
        foot = one + along[:, None] * line
        return np.vstack([foot + side, foot - side])

    def dry(self, vectors: Floats) -> Mask:
        return np.ones(len(vectors), bool)

    def shore(self, vector: Floats, *, towns: bool = False) -> Floats:
        return vector[None]

    def apart(self, vectors: Floats, others: Floats) -> Floats:
        return self.length(np.asarray(cdist(vectors, others)))

    def ashore(self, vectors: Floats, *, towns: bool = False) -> Floats:
        """Each itself, or else the nearest land."""
        vectors = vectors.copy()
        for row in np.flatnonzero(~self.dry(vectors)):
            shore = self.shore(vectors[row], towns=towns)
            vectors[row] = shore[self.apart(shore, vectors[[row]]).argmin()]
        return vectors


class Globe(Plane):
    """`scale` is its radius."""

    def vectors(self, points: Floats) -> Floats:
        return on_sphere(points) * self.scale

    def points(self, vectors: Floats) -> Floats:
        return off_sphere(vectors)

    def onto(self, vectors: Floats) -> Floats:
        return vectors * self.scale / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)

    def length(self, chord: Floats) -> Floats:
        return 2 * self.scale * np.arcsin(np.minimum(chord / (2 * self.scale), 1))

    def chord(self, length: Floats) -> Floats:
        return 2 * self.scale * np.sin(np.minimum(length / (2 * self.scale), np.pi / 2))

    def axes(self, vector: Floats) -> Floats:
        return np.asarray(np.linalg.svd(vector[None])[2][1:])

    def crossings(self, one: Floats, other: Floats, along: Floats, across: Floats) -> Floats:
        line, up, side = other - one, one + other, np.cross(one, other - one)
        height = np.linalg.norm(up, axis=1).clip(1e-300)
        rise = (along * (1 - along) * (line**2).sum(axis=1) - across**2) / height
        side *= (np.sqrt((across**2 - rise**2).clip(0)) / _norms(side))[:, None]
        foot = one + along[:, None] * line + (rise / height)[:, None] * up
        return self.onto(np.vstack([foot + side, foot - side]))

    def dry(self, vectors: Floats) -> Mask:
        from fuzzyloc.geography.land import on_land

        return on_land(self.points(vectors))

    def shore(self, vector: Floats, *, towns: bool = False) -> Floats:
        from fuzzyloc.geography.land import land_near

        return self.vectors(land_near(self.points(vector[None])[0], towns=towns))


def ground_of(instance: Instance) -> Plane:
    if not instance.geographic:
        return Plane(instance.detour)
    return Globe(instance.detour * EARTH_RADIUS_KM / KM_PER_UNIT[instance.distance_unit])


def _norms(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=1).clip(1e-300))


def _sums(group: Ints, values: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(group, column, count) for column in values.T])


def toward_medians(
    ground: Plane, sites: Floats, anchors: Floats, weight: Floats, group: Ints, steps: int
) -> Floats:
    """Weiszfeld's steps for all sites at once, in Vardi and Zhang's form that leaves an anchor."""
    count = len(sites)
    for _ in range(steps):
        offset = anchors - sites[group]
        chord = _norms(offset)
        at = chord < 1e-9 * chord.max()
        pull = np.where(at, 0, weight / chord.clip(1e-150))
        if isinstance(ground, Globe):
            pull /= np.sqrt(1 - (chord / (2 * ground.scale)) ** 2).clip(1e-3)
        force = _sums(group, pull[:, None] * offset, count)
        free = (1 - np.bincount(group, weight * at, count) / _norms(force).clip(1e-150)).clip(0)
        total = np.bincount(group, pull, count).clip(1e-150)
        # Any factor below 2 still goes downhill, and a long step saves about half of them.
        sites = ground.onto(sites + force * (1.8 * free / total)[:, None])
    return sites


def toward_centres(
    ground: Plane, sites: Floats, anchors: Floats, weight: Floats, group: Ints, steps: int
) -> Floats:
    """Lawson's steps to each group's least circle: the farthest anchors gain in weight."""
    count, weight = len(sites), weight / weight.max()
    share = np.ones(len(anchors))
    for _ in range(steps):
        share *= (weight * _norms(anchors - sites[group])).clip(1e-30) ** 1.5
        share /= np.bincount(group, share, count).clip(1e-300)[group]
        share = share.clip(1e-12)
        pull = share * weight**2
        total = np.bincount(group, pull, count)[:, None]
        centres = _sums(group, pull[:, None] * anchors, count) / total.clip(1e-300)
        sites = ground.onto(np.where(total > 0, centres, sites))
    return sites
