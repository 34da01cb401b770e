import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

from fuzzyloc.inputs import osrm

CUSTOMERS = pd.DataFrame({"lat": 45.0, "lon": np.arange(7.0)})
SITES = pd.DataFrame({"lat": 45.0, "lon": [10.0, 20.0, 30.0]})
KM = (100 * SITES.lon.to_numpy() + CUSTOMERS.lon.to_numpy()[:, None]).tolist()


class Handler(BaseHTTPRequestHandler):
    """The way from longitude a to longitude b is 100 a + b km. `faults` are served first."""

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.requests += 1
        lons = [float(point.split(",")[0]) for point in url.path.split("/")[-1].split(";")]
        query = parse_qs(url.query)
        starts, ends = (
            [lons[int(i)] for i in query[k][0].split(";")] for k in ("sources", "destinations")
        )
        metres = [
            [None if (a, b) in server.cut else 1000 * (100 * a + b) for b in ends] for a in starts
        ]
        snaps = [{"distance": server.snaps.get(b, 0)} for b in ends]
        status, body = 200, {"code": "Ok", "distances": metres, "destinations": snaps}
        if len(starts) * len(ends) > server.most:
            status, body = 400, {"code": "TooBig"}
        if server.faults:
            status, body = server.faults.pop(0)
        if status is None:
            server.over.wait(5)
            return
        self.send_response(status)
        self.send_header("Location", server.url)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(osrm, "RETRY_SECONDS", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(
            requests=0, most=10_000, faults=[], cut=set(), snaps={}, over=threading.Event()
        )
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.over.set()
        server.shutdown()


def test_blocks_are_put_together_and_then_come_from_the_cache(read, server, monkeypatch):
    monkeypatch.setattr(osrm, "BLOCK", 2)
    for _ in range(2):
        assert read(CUSTOMERS, SITES, osrm=server.url).distance[0].tolist() == KM
        assert server.requests == 8


def test_a_damaged_cache_is_fetched_again(read, server, tmp_path):
    read(CUSTOMERS, SITES, osrm=server.url)
    (cached,) = tmp_path.glob("cache/osrm/*")
    cached.write_bytes(b"\x93NUM")
    assert read(CUSTOMERS, SITES, osrm=server.url).distance[0].tolist() == KM


def test_a_server_with_a_small_limit_gets_smaller_blocks(read, server):
    server.most = 4
    assert read(CUSTOMERS, SITES, osrm=server.url).distance[0].tolist() == KM


def test_a_passing_fault_is_tried_again(read, server):
    server.faults = [(503, {}), (429, {})]
    assert read(CUSTOMERS, SITES, osrm=server.url).distance[0].tolist() == KM


def test_pairs_with_no_route_and_points_far_from_a_road_are_forbidden_and_told(read, server):
    server.cut, server.snaps = {(20, 0)}, {6: 80_000}
    instance = read(CUSTOMERS, SITES, osrm=server.url)
    assert np.argwhere(np.isinf(instance.distance[0])).tolist() == [[0, 1], [6, 0], [6, 1], [6, 2]]
    notes = " ".join(instance.notes)
    assert "4 pairs with no route" in notes
    assert "not reachable: customer 7" in notes


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ((500, {}), "status 500, in 3 tries"),
        ((None, {}), "did not answer in time"),
        ((302, {}), "not followed"),
        ((200, "hello"), "did not answer as OSRM does"),
        ((400, {"code": "InvalidQuery", "message": "bad"}), "InvalidQuery: bad"),
        ((200, {"code": "Ok", "distances": [[1]]}), "no table of distances"),
    ],
)
def test_a_lasting_fault_is_told_and_not_cached(
    refusal, server, monkeypatch, tmp_path, fault, words
):
    if fault[0] is None:
        monkeypatch.setattr(osrm, "TIMEOUT_SECONDS", (5, 0.05))
    server.faults = [fault] * 3
    assert words in refusal(CUSTOMERS, SITES, osrm=server.url)
    assert not list(tmp_path.glob("cache/osrm/*"))


def test_what_is_no_web_address_is_refused(refusal):
    assert "no web address" in refusal(CUSTOMERS, SITES, osrm="my server")
