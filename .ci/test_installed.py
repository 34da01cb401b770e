"""The installed command that FUZZYLOC_COMMAND names, used from a folder far from the checkout."""

import json
import os
import socket
import subprocess
import time
from pathlib import Path

import pytest

from tests.browser import *  # noqa: F403

COMMAND = os.environ["FUZZYLOC_COMMAND"]
DRAWN = ".fl-map[data-drawn]"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("FUZZYLOC_HOME", str(tmp_path))


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def python(code):
    return output(Path(COMMAND).with_name("python"), "-c", code).strip()


def test_the_package_is_typed_and_not_the_checkout():
    package = Path(python("import fuzzyloc; print(fuzzyloc.__file__)")).parent
    assert package.parent.name == "site-packages"
    assert (package / "py.typed").exists()


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_example_1_is_solved(solver):
    plan = output(COMMAND, "solve", "--example", "example-1", "--solver", solver, "--json")
    assert json.loads(plan)["open"] == ["1", "3", "6"]


def test_every_example_is_shipped():
    code = "import fuzzyloc; print(len(fuzzyloc.example({!r}).customers))"
    shipped = ("example-1", "spain-depots", "us-warehouses")
    assert [python(code.format(name)) for name in shipped] == ["6", "25", "200"]


@pytest.mark.browser
def test_the_report_draws_its_map_and_the_exports_are_written(open_page):
    Path("towns.csv").write_text("id,lat,lon\nMadrid,40.4,-3.7\nBilbao,43.3,-2.9\nVigo,42.2,-8.7\n")
    files = [f"plan.{kind}" for kind in ("html", "xlsx", "csv", "geojson", "gpkg")]
    output(COMMAND, "solve", "towns.csv", "--max-sites", "1", *(f"--out={file}" for file in files))
    assert all(Path(file).stat().st_size for file in files)
    assert_a_map_is_drawn(open_page(Path("plan.html").resolve().as_uri()))


@pytest.mark.browser
def test_the_page_opens_on_a_solved_example(open_page):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([COMMAND, "app", "--no-browser", "--port", str(port)]) as server:
        try:
            until(lambda: listens(port))
            page = open_page(f"http://127.0.0.1:{port}")
            page.get_by_text("Proved best").first.wait_for(timeout=120_000)
            assert_a_map_is_drawn(page)
        finally:
            server.terminate()


def assert_a_map_is_drawn(page):
    until(lambda: any(frame.locator(DRAWN).count() for frame in page.frames))
    assert page.errors == []


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)
