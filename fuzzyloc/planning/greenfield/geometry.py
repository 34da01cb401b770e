"""Geometry for sites that move: the plane and the globe, and steps towards medians and centres.

A position is a Cartesian vector, with two entries in the plane and three on the globe, where the
poles and the date line then need no special care. Vectors are scaled so that distances come out in
the instance's own unit, with its detour factor. Arrays have a row for each vector.

An *anchor* is a fixed position that pulls a site towards it, such as a customer or a source.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.spatial.distance import cdist

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance
from fuzzyloc.geography.distances import EARTH_RADIUS_KM, KM_PER_UNIT, off_sphere, on_sphere

# Any factor below 2 on Weiszfeld's step still goes downhill, and a long one saves about half of
# the steps.
_LONG_STEP = 1.8


class Surface(ABC):
    """The surface on which customers and sites lie.

    Attributes:
        scale: The length of one unit of the drawing in a plane, and the radius of a globe.
    """

    def __init__(self, scale: float) -> None:
        self.scale = scale

    @abstractmethod
    def to_vectors(self, points: Floats) -> Floats:
        """Convert an instance's points, as x and y or longitude and latitude, to vectors."""

    @abstractmethod
    def to_points(self, vectors: Floats) -> Floats:
        """Convert vectors back to an instance's points."""

    @abstractmethod
    def project(self, vectors: Floats) -> Floats:
        """Return the nearest positions that are on the surface."""

    @abstractmethod
    def arc(self, chord: Floats) -> Floats:
        """Convert straight-line distances between positions to distances along the surface."""

    @abstractmethod
    def chord(self, arc: Floats) -> Floats:
        """Convert distances along the surface to straight-line distances between positions."""

    @abstractmethod
    def tangents(self, vector: Floats) -> Floats:
        """Return two perpendicular unit directions along the surface at one position."""

    @abstractmethod
    def crossings(self, one: Floats, other: Floats, along: Floats, across: Floats) -> Floats:
        """Return both positions at which each pair of circles crosses.

        Args:
            one: The centre of each pair's first circle.
            other: The centre of its second.
            along: The share of the line between them at which the crossings lie abreast.
            across: How far the crossings are from that line.
        """

    @abstractmethod
    def is_land(self, vectors: Floats) -> Mask:
        """Tell which positions a site could be built on."""

    @abstractmethod
    def land_near(self, vector: Floats, *, towns: bool = False) -> Floats:
        """Return some positions on land near this one: of the coast and, if asked, of towns."""

    def distances(self, vectors: Floats, others: Floats) -> Floats:
        """Return the distances along the surface, vector x other."""
        return self.arc(np.asarray(cdist(vectors, others)))

    def moved_to_land(self, vectors: Floats, *, towns: bool = False) -> Floats:
        """Return the positions, with the nearest land in place of each that is in the water."""
        vectors = vectors.copy()
        for row in np.flatnonzero(~self.is_land(vectors)):
            land = self.land_near(vectors[row], towns=towns)
            vectors[row] = land[self.distances(land, vectors[[row]]).argmin()]
        return vectors


class Plane(Surface):
    """A flat drawing, all of which is land."""

    def to_vectors(self, points: Floats) -> Floats:
        return points * self.scale

    def to_points(self, vectors: Floats) -> Floats:
        return vectors / self.scale

    def project(self, vectors: Floats) -> Floats:
        return vectors

    def arc(self, chord: Floats) -> Floats:
        return chord

    def chord(self, arc: Floats) -> Floats:
        return arc

    def tangents(self, vector: Floats) -> Floats:
        return np.eye(2)

    def crossings(self, one: Floats, other: Floats, along: Floats, across: Floats) -> Floats:
        line = other - one
        side = line[:, ::-1] * (1, -1) * (across / np.linalg.norm(line, axis=1))[:, None]
        foot = one + along[:, None] * line
        return np.vstack([foot + side, foot - side])

    def is_land(self, vectors: Floats) -> Mask:
        return np.ones(len(vectors), bool)

    def land_near(self, vector: Floats, *, towns: bool = False) -> Floats:
        return vector[None]


class Globe(Surface):
    """The Earth as a sphere, with its land and water."""

    def to_vectors(self, points: Floats) -> Floats:
        return on_sphere(points) * self.scale

    def to_points(self, vectors: Floats) -> Floats:
        return off_sphere(vectors)

    def project(self, vectors: Floats) -> Floats:
        return vectors * self.scale / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)

    def arc(self, chord: Floats) -> Floats:
        return 2 * self.scale * np.arcsin(np.minimum(chord / (2 * self.scale), 1))

    def chord(self, arc: Floats) -> Floats:
        return 2 * self.scale * np.sin(np.minimum(arc / (2 * self.scale), np.pi / 2))

    def tangents(self, vector: Floats) -> Floats:
        return np.asarray(np.linalg.svd(vector[None])[2][1:])

    def crossings(self, one: Floats, other: Floats, along: Floats, across: Floats) -> Floats:
        # The line runs under the surface, so `across` is split into a rise and a step sideways.
        line, up, side = other - one, one + other, np.cross(one, other - one)
        height = _norms(up)
        rise = (along * (1 - along) * (line**2).sum(axis=1) - across**2) / height
        side *= (np.sqrt((across**2 - rise**2).clip(0)) / _norms(side))[:, None]
        foot = one + along[:, None] * line + (rise / height)[:, None] * up
        return self.project(np.vstack([foot + side, foot - side]))

    def is_land(self, vectors: Floats) -> Mask:
        from fuzzyloc.geography.natural_earth import on_land

        return on_land(self.to_points(vectors))

    def land_near(self, vector: Floats, *, towns: bool = False) -> Floats:
        from fuzzyloc.geography.natural_earth import land_near

        return self.to_vectors(land_near(self.to_points(vector[None])[0], towns=towns))


def surface_of(instance: Instance) -> Surface:
    """Return the plane or globe on which distances equal the instance's straight-line ones."""
    if not instance.geographic:
        return Plane(instance.detour)
    return Globe(instance.detour * EARTH_RADIUS_KM / KM_PER_UNIT[instance.distance_unit])


def towards_medians(
    surface: Surface, sites: Floats, anchors: Floats, weight: Floats, owner: Ints, steps: int
) -> Floats:
    """Move each site towards the point with the least sum of weight x distance to its anchors.

    These are Weiszfeld's steps, for all sites at once, in Vardi and Zhang's form: a site that lies
    on an anchor leaves it if the others pull harder than that anchor's weight.

    Args:
        surface: Where they all lie.
        sites: The positions to start from.
        anchors: The positions that pull, such as customers and sources.
        weight: How hard each anchor pulls.
        owner: For each anchor, the index of the site that it pulls.
        steps: How many steps to take.
    """
    count = len(sites)
    for _ in range(steps):
        offset = anchors - sites[owner]
        chord = _norms(offset)
        at_site = chord < 1e-9 * chord.max()
        pull = np.where(at_site, 0, weight / chord.clip(1e-150))
        if isinstance(surface, Globe):  # an arc grows faster than its chord
            pull /= np.sqrt(1 - (chord / (2 * surface.scale)) ** 2).clip(1e-3)
        force = _sums_by(owner, pull[:, None] * offset, count)
        holding = np.bincount(owner, weight * at_site, count)
        free_share = (1 - holding / _norms(force).clip(1e-150)).clip(0)
        total = np.bincount(owner, pull, count).clip(1e-150)
        sites = surface.project(sites + force * (_LONG_STEP * free_share / total)[:, None])
    return sites


def towards_centres(
    surface: Surface, sites: Floats, anchors: Floats, weight: Floats, owner: Ints, steps: int
) -> Floats:
    """Move each site towards the point with the least greatest weight x distance to its anchors.

    These are Lawson's steps: each takes a weighted mean, in which the farthest anchors gain an ever
    larger share. The arguments are those of `towards_medians`.
    """
    count, weight = len(sites), weight / weight.max()
    share = np.ones(len(anchors))
    for _ in range(steps):
        share *= (weight * _norms(anchors - sites[owner])).clip(1e-30) ** 1.5
        share /= np.bincount(owner, share, count).clip(1e-300)[owner]
        share = share.clip(1e-12)  # at 0, an anchor could never count again
        pull = share * weight**2
        total = np.bincount(owner, pull, count)[:, None]
        centres = _sums_by(owner, pull[:, None] * anchors, count) / total.clip(1e-300)
        sites = surface.project(np.where(total > 0, centres, sites))
    return sites


def _norms(vectors: Floats) -> Floats:
    """Return the length of each vector, kept above 0 so that it can be divided by."""
    return np.asarray(np.linalg.norm(vectors, axis=1).clip(1e-300))


def _sums_by(owner: Ints, vectors: Floats, count: int) -> Floats:
    """Add up vectors into one for each of `count` owners."""
    return np.column_stack([np.bincount(owner, column, count) for column in vectors.T])
