"""Against osrm-routed itself. FUZZYLOC_OSRM names a virtual environment with osrm-bindings."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests

# A U of three roads, whose tips are 0.02 degrees apart, and a road by itself on an island.
NODES = [(10, 0.05), (10, 0), (10.02, 0), (10.02, 0.05), (10.5, 0), (10.51, 0)]
WAYS = [(1, 2, 3, 4), (5, 6)]
KM_PER_DEGREE = 111


@contextmanager
def routed(roads, *options):
    if not (root := os.environ.get("FUZZYLOC_OSRM")):
        pytest.skip("FUZZYLOC_OSRM does not name an environment that holds osrm-bindings")
    profile = next(Path(root).rglob("car.lua"))
    tools = next(Path(root).rglob("osrm-routed*")).parent
    folder, built = roads.parent, roads.name.partition(".")[0] + ".osrm"
    for tool, *arguments in (("extract", "-p", profile, roads.name), ("contract", built)):
        command = [tools / f"osrm-{tool}", "-t", "1", *arguments]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    command = [tools / "osrm-routed", "-i", "127.0.0.1", "-p", port, "-t", "1", *options, built]
    with (log := folder / "log").open("w") as output:
        server = subprocess.Popen(command, cwd=folder, stdout=output)
    try:
        for _ in range(600):
            if "waiting for requests" in log.read_text() or server.poll() is not None:
                break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    nodes = (f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(NODES, 1))
    steps = ("".join(f'<nd ref="{node}"/>' for node in way) for way in WAYS)
    ways = (
        f'<way id="{n}">{way}<tag k="highway" v="primary"/></way>' for n, way in enumerate(steps, 1)
    )
    roads = tmp_path_factory.mktemp("roads") / "u.osm"
    roads.write_text(f'<osm version="0.6">{"".join([*nodes, *ways])}</osm>')
    with routed(roads, "--max-table-size", "10") as url:
        yield url


@pytest.fixture
def monaco(public_data, tmp_path):
    """The roads of OpenStreetMap's contributors. A point must be within 300 m of one."""
    roads = Path(shutil.copy(public_data / "osm" / "monaco.osm.pbf", tmp_path))
    with routed(roads, "--default-radius", "300") as url:
        yield url


def test_distances_follow_the_roads_in_as_many_blocks_as_the_server_needs(read, url):
    lats = np.linspace(0.001, 0.049, 130)
    customers = pd.DataFrame({"lat": lats, "lon": 10.02})
    instance = read(customers, "id,lat,lon\nwest,0.05,10\neast,0.05,10.02\n", osrm=url)
    expected = KM_PER_DEGREE * np.column_stack([0.05 + 0.02 + lats, 0.05 - lats])
    np.testing.assert_allclose(instance.distance[0], expected, rtol=0.01, atol=0.005)


def test_an_island_and_a_place_with_no_road_cannot_be_reached(read, url):
    customers = "id,lat,lon\nnear,0,10\nisland,0,10.505\nat sea,3,10\n"
    instance = read(customers, "id,lat,lon\nS,0.05,10\n", osrm=url, distance_unit="mi")
    miles = 0.05 * KM_PER_DEGREE / 1.609344
    assert instance.distance.ravel() == pytest.approx([miles, np.inf, np.inf], rel=0.01)
    assert "S to island" in " ".join(instance.notes)


def test_the_way_to_the_road_counts_unless_the_site_is_at_the_customer(read, url):
    both = "id,lat,lon\nfarm,0.05,9.99\ncorner,0,10\n"
    expected = KM_PER_DEGREE * np.array([[0, 0.06], [0.06, 0]])
    assert read(both, osrm=url).distance[0] == pytest.approx(expected, rel=0.01)


def test_drive_times_in_monaco_are_those_of_its_routes(read, refusal, monaco):
    places = (
        "id,lat,lon\nFontvieille,43.7276,7.4154\nCasino,43.7397,7.4272\nLarvotto,43.7472,7.4348\n"
    )
    instance = read(places, osrm=monaco)
    points = [f"{lon},{lat}" for lon, lat in instance.sites.points]
    with requests.Session() as session:
        session.trust_env = False
        for i, j in permutations(range(3), 2):
            answer = session.get(f"{monaco}/route/v1/driving/{points[j]};{points[i]}").json()
            off_road = sum(end["distance"] for end in answer["waypoints"])
            seconds = answer["routes"][0]["duration"] + off_road * 3.6 / 20
            assert instance.time[i, j] == pytest.approx(seconds / 60, abs=0.02)
    assert "no road near customer Yacht" in refusal(
        places + "Yacht,43.70,7.47\n", places, osrm=monaco
    )
