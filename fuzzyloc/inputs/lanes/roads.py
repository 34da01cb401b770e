"""Distances and drive times by road, from door to door."""

from typing import NamedTuple

import numpy as np
import requests

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.geography.distances import KM_PER_UNIT, between
from fuzzyloc.inputs.cells.table_report import listed
from fuzzyloc.inputs.lanes import osrm
from fuzzyloc.inputs.nodes.joins.keys import Keys

# OSRM moves a point to the nearest road, even across a sea.
MOST_KM_FROM_A_ROAD = 5
# From a point to its road, as on a yard or a track.
OFF_ROAD_KM_AN_HOUR = 20


class Roads(NamedTuple):
    """Destination x origin, and infinite with no route."""

    distance: Floats
    # None if the server gives no times.
    minutes: Floats | None
    notes: list[str]
    caveats: list[str]


def by_road(url: str, to: Keys, origin: Keys, unit: str) -> Roads:
    ends = to, origin
    with requests.Session() as session:
        # A proxy from the environment would see the coordinates.
        session.trust_env = False
        server = osrm.Server(url, session)
        try:
            km, minutes, off_road = _tables(server, to.places.points, origin.places.points)
        except osrm.NoRoadError as error:
            raise InputError(
                f"T{server.name[1:]} has no road near {_named_at(error.point, ends)} (NoSegment). "
                "Check its coordinates, or use a server whose map covers it."
            ) from None
    _from_door_to_door(km, minutes, off_road, ends)
    notes, caveats = [f"Distances are by road, from {server.name}."], []
    if added := max(way[way <= MOST_KM_FROM_A_ROAD].max(initial=0) for way in off_road):
        notes.append(
            f"The way from each place to its nearest road is added, in a straight line at "
            f"{OFF_ROAD_KM_AN_HOUR} km/h. The longest is {1000 * added:,.0f} m."
        )
    if far := [
        f"{end.noun} {end.places.label(row)}"
        for end, way in zip(ends, off_road, strict=True)
        for row in np.flatnonzero(way > MOST_KM_FROM_A_ROAD)
    ]:
        caveats.append(
            f"More than {MOST_KM_FROM_A_ROAD} km from any road that the server knows, and so not "
            f"reachable: {listed(far)}."
        )
    if (none := np.isinf(km)).any():
        first = zip(*np.unravel_index(np.flatnonzero(none)[:3], none.shape), strict=True)
        pairs = (f"{origin.places.label(j)} to {to.places.label(i)}" for i, j in first)
        total = int(none.sum())
        notes.append(
            f"{counted(total, 'pair')} with no route cannot be used: {listed(pairs, 3, total)}."
        )
    timed = not np.isnan(minutes).any()
    return Roads(km / KM_PER_UNIT[unit], minutes if timed else None, notes, caveats)


def _tables(server: osrm.Server, to: Floats, origin: Floats) -> tuple[Floats, Floats, list[Floats]]:
    """Kilometres and minutes between the roads, and each end's kilometres to its road."""
    km, minutes = np.empty((2, len(to), len(origin)))
    off_road = [np.empty(len(to)), np.empty(len(origin))]
    for i in range(0, len(to), osrm.BLOCK):
        for j in range(0, len(origin), osrm.BLOCK):
            rows, columns = slice(i, i + osrm.BLOCK), slice(j, j + osrm.BLOCK)
            metres, seconds = server.cached(to[rows], origin[columns])
            km[rows, columns], minutes[rows, columns] = metres[1:, 1:] / 1000, seconds[1:, 1:] / 60
            off_road[0][rows], off_road[1][columns] = metres[1:, 0] / 1000, metres[0, 1:] / 1000
    return km, minutes, off_road


def _from_door_to_door(
    km: Floats, minutes: Floats, off_road: list[Floats], ends: tuple[Keys, Keys]
) -> None:
    to, origin = (np.where(way > MOST_KM_FROM_A_ROAD, np.inf, way) for way in off_road)
    extra = to[:, None] + origin
    # Two places with one point on the road, such as a site at its customer, need no road.
    i, j = np.nonzero((km == 0) & np.isfinite(extra))
    direct = between(ends[0].places.points[i], ends[1].places.points[j])
    extra[i, j] = np.minimum(extra[i, j], direct)
    km += extra
    minutes += extra * 60 / OFF_ROAD_KM_AN_HOUR
    minutes[np.isinf(km)] = np.inf


def _named_at(point: Floats, ends: tuple[Keys, Keys]) -> str:
    names = (
        f"{end.noun} {end.places.label(row)}"
        for end in ends
        for row in np.flatnonzero((end.places.points == point).all(axis=1))
    )
    return f"{listed(names, 3)}, at latitude {point[1]:g} and longitude {point[0]:g}"
