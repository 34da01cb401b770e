"""Road distances from the user's own OSRM server."""

import contextlib
import hashlib
import os
import tempfile
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import platformdirs
import requests

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.report import listed
from fuzzyloc.inputs.lanes.distances import KM_PER_UNIT

# osrm-routed answers up to 100 x 100 unless it is told otherwise.
BLOCK = 100
TIMEOUT_SECONDS = (5.0, 60.0)
RETRY_SECONDS = (0.5, 2.0)
CACHE_DAYS = 30
# OSRM moves a point to the nearest road, even across a sea.
MOST_KM_FROM_A_ROAD = 5


class _TooBigError(Exception):
    """The server takes fewer points at once."""


def road_distances(
    url: str, customers: Places, sites: Places, unit: str
) -> tuple[Floats, list[str]]:
    """Customer x site, driving from the site; infinite with no route. And the notes on it."""
    distance = np.empty((len(customers), len(sites)))
    off_road: dict[str, None] = {}
    with requests.Session() as session:
        # A proxy from the environment would see the coordinates.
        session.trust_env = False
        server = _Server(url, session)
        for i in range(0, len(customers), BLOCK):
            for j in range(0, len(sites), BLOCK):
                table = server.cached(customers.points[i : i + BLOCK], sites.points[j : j + BLOCK])
                far = table > 1000 * MOST_KM_FROM_A_ROAD
                rows, columns = np.flatnonzero(far[1:, 0]), np.flatnonzero(far[0, 1:])
                off_road |= dict.fromkeys(f"customer {customers.label(i + k)}" for k in rows)
                off_road |= dict.fromkeys(f"site {sites.label(j + k)}" for k in columns)
                block = table[1:, 1:] / 1000 / KM_PER_UNIT[unit]
                block[rows], block[:, columns] = np.inf, np.inf
                distance[i : i + BLOCK, j : j + BLOCK] = block
    notes = [f"Distances are by road, from {server.name}."]
    if off_road:
        notes.append(
            f"More than {MOST_KM_FROM_A_ROAD} km from any road that the server knows, and so not "
            f"reachable: {listed(off_road)}."
        )
    if (none := np.isinf(distance)).any():
        first = zip(*np.unravel_index(np.flatnonzero(none)[:3], none.shape), strict=True)
        pairs = (f"{sites.label(j)} to {customers.label(i)}" for i, j in first)
        total = int(none.sum())
        notes.append(
            f"{counted(total, 'pair')} with no route cannot be used: {listed(pairs, 3, total)}."
        )
    return distance, notes


class _Server:
    """Its tables are in metres. Row 0 and column 0 hold how far each point is from its road."""

    def __init__(self, url: str, session: requests.Session) -> None:
        try:
            parts = urlsplit(url.strip())
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError(
                f"--osrm {url!r} is no web address. Give one such as http://localhost:5000."
            )
        path = parts.path.rstrip("/")
        path += "" if "/table/v1/" in path else "/table/v1/driving"
        self._url, self._query = f"{parts.scheme}://{parts.netloc}{path}", parts.query
        # Without any password.
        self.name = f"the OSRM server at {parts.netloc.rpartition('@')[2]}"
        self._session, self._most = session, BLOCK
        folder = os.environ.get("FUZZYLOC_CACHE") or platformdirs.user_cache_dir("fuzzyloc")
        self._folder = Path(folder, "osrm")

    def cached(self, customers: Floats, sites: Floats) -> Floats:
        key = hashlib.sha256(self._request(customers, sites).encode()).hexdigest()
        path = self._folder / f"{key}.npy"
        # The cache only saves time, so no fault of it may stop a study.
        with contextlib.suppress(OSError, ValueError, EOFError):
            if time.time() - path.stat().st_mtime < CACHE_DAYS * 86400:
                return np.asarray(np.load(path).reshape(len(customers) + 1, len(sites) + 1))
        table = self._table(customers, sites)
        with contextlib.suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as file:
                np.save(file, table)
            Path(file.name).replace(path)
        return table

    def _table(self, customers: Floats, sites: Floats) -> Floats:
        longer = max(len(customers), len(sites))
        if longer <= self._most:
            try:
                return self._parsed(
                    self._get(self._request(customers, sites)), len(customers), len(sites)
                )
            except _TooBigError:
                if longer == 1:
                    raise self._fault("refuses even one pair") from None
                self._most = (longer + 1) // 2
        if len(customers) == longer:
            top, bottom = (self._table(half, sites) for half in np.array_split(customers, 2))
            return np.vstack([top, bottom[1:]])
        left, right = (self._table(customers, half) for half in np.array_split(sites, 2))
        return np.hstack([left, right[:, 1:]])

    def _request(self, customers: Floats, sites: Floats) -> str:
        points = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in np.vstack([sites, customers]))
        numbers = [str(number) for number in range(len(sites) + len(customers))]
        sources, destinations = ";".join(numbers[: len(sites)]), ";".join(numbers[len(sites) :])
        query = f"sources={sources}&destinations={destinations}&annotations=distance"
        return f"{self._url}/{points}?{query}" + (f"&{self._query}" if self._query else "")

    def _get(self, request: str) -> Any:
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
        raise self._fault(f"{fault}, in {len(RETRY_SECONDS) + 1} tries")

    def _answer(self, response: requests.Response) -> Any:
        if response.status_code in (413, 414):
            raise _TooBigError
        if response.is_redirect:
            raise self._fault("redirects to another address, which is not followed")
        try:
            answer = response.json()
            code = answer["code"]
        except (ValueError, KeyError, TypeError):
            raise self._fault(
                f"did not answer as OSRM does (HTTP status {response.status_code})"
            ) from None
        if code == "TooBig":
            raise _TooBigError
        if code != "Ok":
            raise self._fault(
                f"refused the request ({code}: {str(answer.get('message', ''))[:200]})"
            )
        return answer

    def _parsed(self, answer: Any, customers: int, sites: int) -> Floats:
        table = np.zeros((customers + 1, sites + 1))
        try:
            metres = np.array(answer["distances"], float).T
            if metres.shape != (customers, sites):
                raise ValueError(metres.shape)
            # OSRM's rounding can make a very short way a little negative.
            table[1:, 1:] = np.where(np.isnan(metres), np.inf, np.maximum(metres, 0))
            for edge, name in ((table[1:, 0], "destinations"), (table[0, 1:], "sources")):
                edge[:] = [point.get("distance", 0) for point in answer.get(name) or [{}]]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise self._fault("gave no table of distances for the points that were sent") from None
        return table

    def _fault(self, what: str) -> InputError:
        return InputError(
            f"T{self.name[1:]} {what}. Check that osrm-routed runs there, "
            "or leave out --osrm for straight-line distances."
        )
