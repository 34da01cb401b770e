import numpy as np
import pandas as pd
import pytest

from fuzzyloc.inputs.lanes import osrm
from tests.support.roads import road_server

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


def test_drive_times_come_with_the_distances_if_the_server_has_them(read, server, monkeypatch):
    server.most = 4
    assert read(CUSTOMERS, SITES, osrm=server.url).time == pytest.approx(np.array(KM))
    server.timed = False
    assert read(CUSTOMERS[:2], SITES, osrm=server.url).time is None


def test_the_way_to_the_road_is_added_and_told(read, server):
    server.snaps = {1: 2000}
    instance = read(CUSTOMERS, SITES, osrm=server.url)
    assert instance.distance[0, :2, 0].tolist() == [1000, 1003]
    assert instance.time[1, 0] == pytest.approx(1001 + 6)
    assert "The longest is 2,000 m" in " ".join(instance.notes)


def test_inbound_lanes_run_from_the_source_to_the_site(read, server):
    plants = pd.DataFrame({"id": ["P"], "lat": 45.0, "lon": [8.0]})
    instance = read(CUSTOMERS, SITES, sources=plants, osrm=server.url)
    assert instance.sources.lanes.tolist() == [[[810, 820, 830]]]


@pytest.mark.parametrize("tells_which", [True, False])
@pytest.mark.parametrize(("lon", "name"), [(4, "customer 5,"), (20, "site 2,")])
def test_a_place_with_no_segment_is_named(refusal, server, monkeypatch, tells_which, lon, name):
    monkeypatch.setattr(osrm, "BLOCK", 3)
    server.roadless, server.tells_which = {lon}, tells_which
    assert f"no road near {name}" in refusal(CUSTOMERS, SITES, osrm=server.url)


@pytest.mark.parametrize(
    "url",
    [
        "ftp://me:s3cret@{}",
        "me:s3cret@{}",
        "http://me:s3cret/x@{}",
        "http://me:s3cret@{}:x",
        "http://me:s3cret@{}",
    ],
)
def test_a_password_is_never_shown(read, refusal, server, url):
    host = server.url.removeprefix("http://")
    server.faults = [(401, "no")]
    assert "s3cret" not in refusal(CUSTOMERS, SITES, osrm=url.format(host))
    server.faults = []
    assert "s3cret" not in str(read(CUSTOMERS, SITES, osrm=f"http://me:s3cret@{host}").notes)


def test_what_is_no_web_address_is_refused(refusal):
    assert "no web address" in refusal(CUSTOMERS, SITES, osrm="my server")
