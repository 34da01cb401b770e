import numpy as np
import pandas as pd
import pytest

from fuzzyloc.inputs.lanes import osrm
from tests.roads import road_server

CUSTOMERS = pd.DataFrame({"lat": 45.0, "lon": np.arange(7.0)})
SITES = pd.DataFrame({"lat": 45.0, "lon": [10.0, 20.0, 30.0]})
KM = (100 * SITES.lon.to_numpy() + CUSTOMERS.lon.to_numpy()[:, None]).tolist()


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(osrm, "RETRY_SECONDS", (0, 0))
    with road_server() as server:
        yield server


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
