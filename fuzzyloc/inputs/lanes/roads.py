"""Distances and drive times by road, from door to door. `osrm.py` asks the server for them."""

from collections.abc import Iterator

import numpy as np
import requests

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.geography.distances import KM_PER_UNIT, between
from fuzzyloc.inputs.cells.table import listed
from fuzzyloc.inputs.lanes import osrm
from fuzzyloc.inputs.lanes.measures import Lanes
from fuzzyloc.inputs.nodes.row_index import RowIndex
from fuzzyloc.messages import Message

# OSRM moves a point to the nearest road, even across a sea.
MOST_KM_FROM_A_ROAD = 5
# From a point to its road, as on a yard or a track.
OFF_ROAD_KM_AN_HOUR = 20


def by_road(url: str, to: RowIndex, origin: RowIndex, unit: str) -> tuple[Lanes, list[Message]]:
    """Return the lanes by road, with times if the server gives them, and what must be said."""
    ends = to, origin
    with requests.Session() as session:
        # A proxy from the environment would see the coordinates.
        session.trust_env = False
        server = osrm.OsrmServer(url, session)
        try:
            km, minutes, off_road = _ask_in_blocks(server, to.places.points, origin.places.points)
        except osrm.NoRoadError as error:
            raise InputError(
                Message.error(
                    "no-road-near",
                    "The {server} has no road near {place} (NoSegment).",
                    "Check its coordinates, or use a server whose map covers it.",
                    server=server.name,
                    place=_named_at(error.point, ends),
                )
            ) from None
    _add_way_to_road(km, minutes, off_road, ends)
    time = None if np.isnan(minutes).any() else minutes
    lanes = Lanes((km / KM_PER_UNIT[unit])[np.newaxis], time=time)
    return lanes, list(_road_messages(server.name, km, off_road, ends))


def _road_messages(
    server: str, km: Floats, off_road: list[Floats], ends: tuple[RowIndex, RowIndex]
) -> Iterator[Message]:
    """Yield where the distances are from, and which places and pairs have no route."""
    yield Message.note("by-road", "Distances are by road, from the {server}.", server=server)
    if longest := max(way[way <= MOST_KM_FROM_A_ROAD].max(initial=0) for way in off_road):
        yield Message.note(
            "way-to-road-added",
            "The way from each place to its nearest road is added, in a straight line at {speed} "
            "km/h. The longest is {metres:,.0f} m.",
            speed=OFF_ROAD_KM_AN_HOUR,
            metres=1000 * longest,
        )
    far = [
        end.describe(row)
        for end, way in zip(ends, off_road, strict=True)
        for row in np.flatnonzero(way > MOST_KM_FROM_A_ROAD)
    ]
    if far:
        yield Message.caveat(
            "far-from-any-road",
            "More than {km} km from any road that the server knows, and so not reachable: "
            "{places}.",
            km=MOST_KM_FROM_A_ROAD,
            places=listed(far),
        )
    if len(no_route := np.argwhere(np.isinf(km))):
        to, origin = ends
        pairs = (f"{origin.places.label(j)} to {to.places.label(i)}" for i, j in no_route[:3])
        yield Message.note(
            "pairs-without-route",
            "{count} with no route cannot be used: {pairs}.",
            count=counted(len(no_route), "pair"),
            pairs=listed(pairs, 3, len(no_route)),
        )


def _ask_in_blocks(
    server: osrm.OsrmServer, to: Floats, origin: Floats
) -> tuple[Floats, Floats, list[Floats]]:
    """Return the kilometres and minutes between the roads, and each end's km to its road."""
    km, minutes = np.empty((2, len(to), len(origin)))
    off_road = [np.empty(len(to)), np.empty(len(origin))]
    for i in range(0, len(to), osrm.BLOCK):
        for j in range(0, len(origin), osrm.BLOCK):
            rows, columns = slice(i, i + osrm.BLOCK), slice(j, j + osrm.BLOCK)
            metres, seconds = server.cached(to[rows], origin[columns])
            km[rows, columns], minutes[rows, columns] = metres[1:, 1:] / 1000, seconds[1:, 1:] / 60
            off_road[0][rows], off_road[1][columns] = metres[1:, 0] / 1000, metres[0, 1:] / 1000
    return km, minutes, off_road


def _add_way_to_road(
    km: Floats, minutes: Floats, off_road: list[Floats], ends: tuple[RowIndex, RowIndex]
) -> None:
    """Add, in place, the way from each end to its road. An end that is too far has no route."""
    to, origin = (np.where(way > MOST_KM_FROM_A_ROAD, np.inf, way) for way in off_road)
    extra = to[:, None] + origin
    # Two places with one point on the road, such as a site at its customer, need no road.
    i, j = np.nonzero((km == 0) & np.isfinite(extra))
    direct = between(ends[0].places.points[i], ends[1].places.points[j])
    extra[i, j] = np.minimum(extra[i, j], direct)
    km += extra
    minutes += extra * 60 / OFF_ROAD_KM_AN_HOUR
    minutes[np.isinf(km)] = np.inf


def _named_at(point: Floats, ends: tuple[RowIndex, RowIndex]) -> str:
    """Return the rows at a point, and the point, as a message names them."""
    names = (
        end.describe(row)
        for end in ends
        for row in np.flatnonzero((end.places.points == point).all(axis=1))
    )
    return f"{listed(names, 3)}, at latitude {point[1]:g} and longitude {point[0]:g}"
