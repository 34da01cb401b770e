"""Against osrm-routed itself. FUZZYLOC_OSRM names a virtual environment with osrm-bindings."""

import os
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

# A U of three roads, whose tips are 0.02 degrees apart, and a road by itself on an island.
NODES = [(10, 0.05), (10, 0), (10.02, 0), (10.02, 0.05), (10.5, 0), (10.51, 0)]
WAYS = [(1, 2, 3, 4), (5, 6)]
KM_PER_DEGREE = 111


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    if not (root := os.environ.get("FUZZYLOC_OSRM")):
        pytest.skip("FUZZYLOC_OSRM does not name an environment that holds osrm-bindings")
    profile = next(Path(root).rglob("car.lua"))
    tools = next(Path(root).rglob("osrm-routed*")).parent
    folder = tmp_path_factory.mktemp("roads")
    nodes = (f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(NODES, 1))
    steps = ("".join(f'<nd ref="{node}"/>' for node in way) for way in WAYS)
    ways = (
        f'<way id="{n}">{way}<tag k="highway" v="primary"/></way>' for n, way in enumerate(steps, 1)
    )
    (folder / "u.osm").write_text(f'<osm version="0.6">{"".join([*nodes, *ways])}</osm>')
    for tool, *arguments in (("extract", "-p", profile, "u.osm"), ("contract", "u.osrm")):
        command = [tools / f"osrm-{tool}", "-t", "1", *arguments]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    options = ["-i", "127.0.0.1", "-p", port, "-t", "1", "--max-table-size", "10"]
    with (log := folder / "log").open("w") as output:
        server = subprocess.Popen(
            [tools / "osrm-routed", *options, "u.osrm"], cwd=folder, stdout=output
        )
    try:
        for _ in range(600):
            if "waiting for requests" in log.read_text() or server.poll() is not None:
                break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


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
