"""Talking to the user's own OSRM server, with retries, smaller requests and a cache on disk."""

import contextlib
import hashlib
import io
import os
import re
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import platformdirs
import requests

from fuzzyloc.arrays import Floats
from fuzzyloc.drafts import replace_file
from fuzzyloc.errors import InputError
from fuzzyloc.messages import Message, Option

# osrm-routed answers up to 100 x 100 unless it is told otherwise.
BLOCK = 100
# To connect, and to get an answer.
TIMEOUT_SECONDS = (5.0, 60.0)
# The pause before each further try.
RETRY_SECONDS = (0.5, 2.0)
CACHE_DAYS = 30


class _TooBigError(Exception):
    """The server takes fewer points at once."""


class _NoSegmentError(Exception):
    """One of the points has no road within the server's radius."""


class NoRoadError(Exception):
    """The server has no road near `point`."""

    def __init__(self, point: Floats) -> None:
        self.point = point


class OsrmServer:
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
            if time.time() - path.stat().st_mtime < CACHE_DAYS * 86400:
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
                raise NoRoadError(self._roadless(np.vstack([sites, customers]), error)) from None
        if len(customers) == longer:
            top, bottom = (self._table(half, sites) for half in np.array_split(customers, 2))
            return np.concatenate([top, bottom[:, 1:]], axis=1)
        left, right = (self._table(customers, half) for half in np.array_split(sites, 2))
        return np.concatenate([left, right[:, :, 1:]], axis=2)

    def _roadless(self, points: Floats, error: _NoSegmentError) -> Floats:
        """Return the point that has no road. Some releases say which; the others are asked."""
        if (told := re.search(r"coordinate (\d{1,6})", str(error))) and int(told[1]) < len(points):
            return np.asarray(points[int(told[1])])
        for point in points:
            try:
                self._get(self._request(point[None], point[None]))
            except _NoSegmentError:
                return np.asarray(point)
        raise self._error("finds no road for one of the points (NoSegment)")

    def _request(self, customers: Floats, sites: Floats) -> str:
        """Return the address that asks for the ways from the sites to the customers."""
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
