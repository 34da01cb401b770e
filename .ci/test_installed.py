"""The installed command that FUZZYLOC_COMMAND names, used from a folder far from the checkout."""

import json
import os
import re
import socket
import subprocess
import time
import zipfile
from pathlib import Path

import pytest

from tests.support.browser import *  # noqa: F403

COMMAND = os.environ["FUZZYLOC_COMMAND"]
DRAWN = ".fl-map[data-drawn]"

# Permissions bind root only once it has given up its right to override them.
BOUND = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []


@pytest.fixture(scope="module", autouse=True)
def package():
    """The package's folder, in which nothing can be created."""
    (folder,) = Path(COMMAND).parents[1].glob("lib/python*/site-packages/fuzzyloc")
    folders = [folder, *(path for path in folder.rglob("*") if path.is_dir())]
    for path in folders:
        path.chmod(0o555)
    yield folder
    for path in folders:
        path.chmod(0o755)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(*command, **options):
    """As a new user, with an empty home and nothing on the path but the installed programs."""
    bare = ["env", "-i", f"HOME={Path.cwd()}", f"PATH={Path(COMMAND).parent}", "LANG=C.UTF-8"]
    return subprocess.Popen([*BOUND, *bare, *command], text=True, **options)


def output(*command):
    with start(*command, stdout=subprocess.PIPE) as process:
        text = process.communicate()[0]
    assert process.returncode == 0
    return text


def python(code):
    return output("python", "-c", code).strip()


def test_the_package_is_typed_and_read_only_and_not_the_checkout(package):
    assert Path(python("import fuzzyloc; print(fuzzyloc.__file__)")).parent == package
    assert (package / "py.typed").exists()
    with start(
        "python", "-c", f"open({str(package / 'new')!r}, 'w')", stderr=subprocess.PIPE
    ) as run:
        assert "PermissionError" in run.communicate()[1]


def test_order_lines_with_postcodes_become_a_baseline_a_better_network_and_slides():
    # Boston has lost its leading zero, as it does in a spreadsheet.
    pallets = {"2108": 5, "10001": 9, "19103": 4, "90012": 8, "94102": 6, "92101": 3}
    lines = [
        f"{month}-{code},2025-{month:02}-{day},Shop {code},{code},USA,{amount + month % 3}"
        for code, amount in pallets.items()
        for month in range(1, 13)
        for day in ("01", "28")
    ]
    header = "Order No,Order Date,Customer,Postal Code,Country,Quantity"
    Path("orders.csv").write_text("\n".join([header, *lines]))
    Path("sites.csv").write_text(
        "name,postcode,country,fixed cost,open today\n"
        "Chicago,60601,USA,900,yes\nNewark,07102,USA,1000,no\nFresno,93721,USA,1000,no\n"
    )
    study = (COMMAND, "solve", "orders.csv", "sites.csv", "--period=month", "--objective=total")
    assert json.loads(output(*study, "--today", "--json"))["open"] == ["Chicago"]
    outs = [f"--out=plan.{kind}" for kind in ("json", "pptx", "pdf", "png")]
    decision = "Open Newark and Fresno; close Chicago."
    assert output(*study, *outs).startswith(decision)
    flows = json.loads(Path("plan.json").read_text())["flows"]
    assert sum(flow["amount"][1] for flow in flows) == pytest.approx(2 * (35 + 6))
    with zipfile.ZipFile("plan.pptx") as deck:
        slides = [name for name in deck.namelist() if re.match(r"ppt/slides/slide\d", name)]
        assert 5 <= len(slides) <= 12
        assert any(decision.rstrip(".") in deck.read(name).decode() for name in slides)
    assert Path("plan.pdf").read_bytes().startswith(b"%PDF")
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")


def test_a_large_study_compiles_its_search_once_and_says_so():
    scenario = Path(__file__).parents[1] / "benchmarks/networks/fr-300x40/speed-total.toml"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    for first in (True, False):
        with start(COMMAND, "solve", scenario, "--solver", "highs", "--json", **pipes) as process:
            plan, told = process.communicate()
        assert (json.loads(plan)["status"], "Compiling" in told) == ("optimal", first)


@pytest.mark.parametrize("solver", ["gurobi", "highs"])
def test_example_1_is_solved(solver):
    plan = output(COMMAND, "solve", "--example", "example-1", "--solver", solver, "--json")
    assert json.loads(plan)["open"] == ["1", "3", "6"]


def test_every_example_is_shipped():
    code = """
import fuzzyloc
from fuzzyloc.inputs.examples import EXAMPLES
for name in EXAMPLES:
    print(name, len(fuzzyloc.example(name).customers))
"""
    assert {"example-1 6", "spain-depots 25", "us-warehouses 200"} <= {*python(code).splitlines()}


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
    with start(COMMAND, "app", "--no-browser", "--port", str(port)) as server:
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
