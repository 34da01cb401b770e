"""Distances and drive times by road, from door to door, from the user's own OSRM server.

`by_road` makes the lanes. `_OsrmServer` does the asking, with retries, smaller requests where the
server wants them, and a cache on disk.
"""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import platformdirs
import requests

from fuzzyloc.arrays import Floats
from fuzzyloc.atomic_write import replace_file
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.geography.distances import KM_PER_UNIT, km_between
from fuzzyloc.inputs.cells.table import listed
from fuzzyloc.inputs.lanes.measures import Lanes
from fuzzyloc.inputs.nodes.row_index import RowIndex
from fuzzyloc.messages import Message, Option

# OSRM moves a point to the nearest road, even across a sea.
_MOST_KM_FROM_A_ROAD = 5
# From a point to its road, as on a yard or a track.
_OFF_ROAD_KM_AN_HOUR = 20


# osrm-routed answers up to 100 x 100 unless it is told otherwise.
BLOCK = 100
# To connect, and to get an answer.
TIMEOUT_SECONDS = (5.0, 60.0)
# The pause before each further try.
RETRY_SECONDS = (0.5, 2.0)
_CACHE_DAYS = 30


def by_road(url: str, to: RowIndex, origin: RowIndex, unit: str) -> tuple[Lanes, list[Message]]:
    """Return the lanes by road, with times if the server gives them, and messages about them."""
    ends = to, origin
    with requests.Session() as session:
        # A proxy from the environment would see the coordinates.
        session.trust_env = False
        server = _OsrmServer(url, session)
        try:
            km, minutes, off_road = _ask_in_blocks(server, to.places.points, origin.places.points)
        except _NoRoadError as error:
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
    lanes = Lanes((km / KM_PER_UNIT[unit])[np.newaxis], time=time, is_measured=True)
    return lanes, list(_road_messages(server.name, km, off_road, ends))


def _road_messages(
    server: str, km: Floats, off_road: list[Floats], ends: tuple[RowIndex, RowIndex]
) -> Iterator[Message]:
    """Yield messages on where the distances are from, and on places and pairs with no route."""
    yield Message.note("by-road", "Distances are by road, from the {server}.", server=server)
    if longest := max(way[way <= _MOST_KM_FROM_A_ROAD].max(initial=0) for way in off_road):
        yield Message.note(
            "way-to-road-added",
            "The way from each place to its nearest road is added, in a straight line at {speed} "
            "km/h. The longest is {metres:,.0f} m.",
            speed=_OFF_ROAD_KM_AN_HOUR,
            metres=1000 * longest,
        )
    far = [
        end.describe(row)
        for end, way in zip(ends, off_road, strict=True)
        for row in np.flatnonzero(way > _MOST_KM_FROM_A_ROAD)
    ]
    if far:
        yield Message.caveat(
            "far-from-any-road",
            "More than {km} km from any road that the server knows, and so not reachable: "
            "{places}.",
            km=_MOST_KM_FROM_A_ROAD,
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
    server: _OsrmServer, to: Floats, origin: Floats
) -> tuple[Floats, Floats, list[Floats]]:
    """Ask the server for every pair, in blocks of at most `BLOCK` x `BLOCK`.

    Return the km and the minutes by road, as `to` x `origin`, and for each of those two sets of
    points the km from each point to its nearest road.
    """
    km, minutes = np.empty((2, len(to), len(origin)))
    off_road = [np.empty(len(to)), np.empty(len(origin))]
    for i in range(0, len(to), BLOCK):
        for j in range(0, len(origin), BLOCK):
            rows, columns = slice(i, i + BLOCK), slice(j, j + BLOCK)
            metres, seconds = server.cached(to[rows], origin[columns])
            km[rows, columns], minutes[rows, columns] = metres[1:, 1:] / 1000, seconds[1:, 1:] / 60
            off_road[0][rows], off_road[1][columns] = metres[1:, 0] / 1000, metres[0, 1:] / 1000
    return km, minutes, off_road


def _add_way_to_road(
    km: Floats, minutes: Floats, off_road: list[Floats], ends: tuple[RowIndex, RowIndex]
) -> None:
    """Add, in place, the way from each end to its road. An end that is too far has no route."""
    to, origin = (np.where(way > _MOST_KM_FROM_A_ROAD, np.inf, way) for way in off_road)
    extra = to[:, None] + origin
    # Two places with one point on the road, such as a site at its customer, need no road.
    i, j = np.nonzero((km == 0) & np.isfinite(extra))
    direct = km_between(ends[0].places.points[i], ends[1].places.points[j])
    extra[i, j] = np.minimum(extra[i, j], direct)
    km += extra
    minutes += extra * 60 / _OFF_ROAD_KM_AN_HOUR
    minutes[np.isinf(km)] = np.inf


def _named_at(point: Floats, ends: tuple[RowIndex, RowIndex]) -> str:
    """Describe a point for a message: the names of what lies there, and its coordinates."""
    names = (
        end.describe(row)
        for end in ends
        for row in np.flatnonzero((end.places.points == point).all(axis=1))
    )
    return f"{listed(names, 3)}, at latitude {point[1]:g} and longitude {point[0]:g}"


# Talking to the server


class _TooBigError(Exception):
    """The server takes fewer points at once."""


class _NoSegmentError(Exception):
    """One of the points has no road within the server's radius."""


class _NoRoadError(Exception):
    """The server has no road near `point`."""

    def __init__(self, point: Floats) -> None:
        self.point = point


class _OsrmServer:
    """One server's table service.

    A table has two layers, metres and seconds, each (1 + customers) x (1 + sites). The seconds are
    NaN if the server gives none. Row 0 and column 0 of the metres hold how far each point is from
    its road.
    """

    def __init__(self, url: str, session: requests.Session) -> None:
        try:
            parts = urlsplit(url.strip())
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
            # A / or # in a password ends the host's name early, and the rest would be shown.
            valid = valid and "@" not in parts.path + parts.query + parts.fragment
        except ValueError:
            valid = False
        if not valid:
            hint = " In a password, write / as %2F, ? as %3F and # as %23." if "@" in url else ""
            raise InputError(
                Message.error(
                    "bad-server-address",
                    "{option} is no web address.",
                    "Give one such as http://localhost:5000.{hint}",
                    option=Option("osrm"),
                    hint=hint,
                )
            )
        path = parts.path.rstrip("/")
        path += "" if "/table/v1/" in path else "/table/v1/driving"
        self._url, self._query = f"{parts.scheme}://{parts.netloc}{path}", parts.query
        # Without any password.
        self.name = f"OSRM server at {parts.netloc.rpartition('@')[2]}"
        self._session, self._most = session, BLOCK
        folder = os.environ.get("FUZZYLOC_CACHE") or platformdirs.user_cache_dir("fuzzyloc")
        self._folder = Path(folder, "osrm")

    def cached(self, customers: Floats, sites: Floats) -> Floats:
        """Return the table of these points, from the cache if it is there and recent."""
        key = hashlib.sha256(self._request(customers, sites).encode()).hexdigest()
        path = self._folder / f"{key}.npy"
        # The cache only saves time, so no fault of it may stop a study.
        with contextlib.suppress(OSError, ValueError, EOFError):
            if time.time() - path.stat().st_mtime < _CACHE_DAYS * 86400:
                return np.asarray(np.load(path).reshape(2, len(customers) + 1, len(sites) + 1))
        table = self._table(customers, sites)
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            buffer = io.BytesIO()
            np.save(buffer, table)
            replace_file(path, buffer.getvalue())
        return table

    def _table(self, customers: Floats, sites: Floats) -> Floats:
        """Ask for the table, in halves for as long as the server finds it too big."""
        longer = max(len(customers), len(sites))
        if longer <= self._most:
            try:
                return self._parsed(
                    self._get(self._request(customers, sites)), len(customers), len(sites)
                )
            except _TooBigError:
                if longer == 1:
                    raise self._error("refuses even one pair") from None
                self._most = (longer + 1) // 2
            except _NoSegmentError as error:
                raise _NoRoadError(self._roadless(np.vstack([sites, customers]), error)) from None
        if len(customers) == longer:
            top, bottom = (self._table(half, sites) for half in np.array_split(customers, 2))
            return np.concatenate([top, bottom[:, 1:]], axis=1)
        left, right = (self._table(customers, half) for half in np.array_split(sites, 2))
        return np.concatenate([left, right[:, :, 1:]], axis=2)

    def _roadless(self, points: Floats, error: _NoSegmentError) -> Floats:
        """Return the point that has no road near it.

        Some OSRM releases name it in their error. With the others, each point is tried by itself.
        """
        if (said := re.search(r"coordinate (\d{1,6})", str(error))) and int(said[1]) < len(points):
            return np.asarray(points[int(said[1])])
        for point in points:
            try:
                self._get(self._request(point[None], point[None]))
            except _NoSegmentError:
                return np.asarray(point)
        raise self._error("finds no road for one of the points (NoSegment)")

    def _request(self, customers: Floats, sites: Floats) -> str:
        """Return the URL that asks for distances and times from the sites to the customers."""
        points = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in np.vstack([sites, customers]))
        numbers = [str(number) for number in range(len(sites) + len(customers))]
        sources, destinations = ";".join(numbers[: len(sites)]), ";".join(numbers[len(sites) :])
        query = f"sources={sources}&destinations={destinations}&annotations=distance,duration"
        return f"{self._url}/{points}?{query}" + (f"&{self._query}" if self._query else "")

    def _get(self, request: str) -> Any:
        """Return the server's answer, trying again if it is away or busy."""
        for pause in (*RETRY_SECONDS, None):
            try:
                response = self._session.get(
                    request, timeout=TIMEOUT_SECONDS, allow_redirects=False
                )
            except requests.Timeout:
                fault = "did not answer in time"
            except requests.RequestException:
                fault = "cannot be reached"
            else:
                if response.status_code < 500 and response.status_code != 429:
                    return self._answer(response)
                fault = f"answered with HTTP status {response.status_code}"
            if pause is not None:
                time.sleep(pause)
        raise self._error(f"{fault}, in {len(RETRY_SECONDS) + 1} tries")

    def _answer(self, response: requests.Response) -> Any:
        """Return the JSON of a response, or raise what its status or code means."""
        if response.status_code in (413, 414):
            raise _TooBigError
        if response.is_redirect:
            raise self._error("redirects to another address, which is not followed")
        try:
            answer = response.json()
            code = answer["code"]
        except (ValueError, KeyError, TypeError):
            raise self._error(
                f"did not answer as OSRM does (HTTP status {response.status_code})"
            ) from None
        if code == "TooBig":
            raise _TooBigError
        if code == "NoSegment":
            raise _NoSegmentError(answer.get("message", ""))
        if code != "Ok":
            raise self._error(
                f"refused the request ({code}: {str(answer.get('message', ''))[:200]})"
            )
        return answer

    def _parsed(self, answer: Any, customers: int, sites: int) -> Floats:
        """Return an answer as a table, infinite where there is no route."""
        table = np.zeros((2, customers + 1, sites + 1))
        table[1, 1:, 1:] = np.nan
        try:
            names = ("distances", "durations") if "durations" in answer else ("distances",)
            for layer, name in enumerate(names):
                values = np.array(answer[name], float).T
                if values.shape != (customers, sites):
                    raise ValueError(values.shape)
                # OSRM's rounding can make a very short way a little negative.
                table[layer, 1:, 1:] = np.where(np.isnan(values), np.inf, np.maximum(values, 0))
            for edge, name in ((table[0, 1:, 0], "destinations"), (table[0, 0, 1:], "sources")):
                edge[:] = [point.get("distance", 0) for point in answer.get(name) or [{}]]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise self._error("gave no table of distances for the points that were sent") from None
        return table

    def _error(self, what: str) -> InputError:
        """Return the error for something that the server did."""
        return InputError(
            Message.error(
                "road-server-failed",
                "The {server} {what}.",
                "Check that osrm-routed runs there, or leave out {option} for straight-line "
                "distances.",
                server=self.name,
                what=what,
                option=Option("osrm"),
            )
        )
