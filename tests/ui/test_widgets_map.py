"""The map's frame in a real Streamlit page, with a tile server of the test's own."""

import io
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image

from tests.ui.served import ROOT, Server, until

pytestmark = [pytest.mark.browser, pytest.mark.slow]

SCRIPT = """
import streamlit as st
from fuzzyloc.present import maps
from fuzzyloc.ui.widgets import show_map
from tests.present.plans import HOSTILE, named

points = st.session_state.setdefault("points", [])
st.html("<style>.fl-frame { width: 100%; height: 480px }</style>")
plan = named(HOSTILE, currency=str(len(points)))
show_map(
    "Map", str(points), lambda: maps.draw(plan, clickable=True), None, lambda *at: points.append(at)
)
st.text(" ".join(f"Added {x:.1f} {y:.1f}" for x, y in points))
"""


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Referer"], self.headers["Cookie"]))
        picture = io.BytesIO()
        Image.new("RGB", (256, 256), "green").save(picture, "png")
        self.send_response(200)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.end_headers()
        self.wfile.write(picture.getvalue())

    def log_message(self, *_):
        pass


class Framing(Server):
    def start(self):
        (self.home / "framing.py").write_text(SCRIPT)
        flags = [f"--server.port={self.port}", "--server.address=127.0.0.1"]
        flags += ["--server.headless=true", "--browser.gatherUsageStats=false"]
        with (self.home / "server.log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "streamlit", "run", self.home / "framing.py", *flags],
                cwd=ROOT,
                stdout=log,
                stderr=log,
            )
        until(self._listening)


@pytest.fixture(scope="module")
def framed(chromium, tmp_path_factory):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as tiles, pytest.MonkeyPatch.context() as env:
        tiles.asked, address = [], f"http://127.0.0.1:{tiles.server_port}"
        threading.Thread(target=tiles.serve_forever, daemon=True).start()
        env.setenv("FUZZYLOC_TILES", address + "/{z}/{x}/{y}.png")
        with Framing(tmp_path_factory.mktemp("frame")) as server:
            page = chromium.new_page()
            page.set_default_timeout(120_000)
            own = (f"{server.url}/", f"{address}/", "blob:")
            page.route(lambda url: not url.startswith(own), lambda route: route.abort())
            page.goto(f"{server.url}/?study=private")
            yield page, page.frame_locator("iframe.fl-frame"), server, tiles.asked
            page.close()
        tiles.shutdown()


def test_a_click_adds_a_candidate_and_the_next_map_resumes_the_case_and_the_zoom(framed):
    page, frame, *_ = framed
    frame.get_by_role("button", name="High").click()
    body = frame.locator("body")

    def add(x, y, off=0):
        at = body.evaluate("(_, at) => fuzzyloc.map.latLngToContainerPoint(at)", [y, x])
        body.evaluate("() => { window.former = true }")
        body.click(position={"x": at["x"] + off, "y": at["y"]})
        frame.get_by_role("button", name="Add a candidate site here").click()
        page.get_by_text(f"Added {x} {y}").wait_for()
        until(lambda: body.evaluate("() => window.fuzzyloc && !window.former"))

    add(-1.0, 38.5)
    assert frame.locator(".fl-switch [aria-pressed=true]").inner_text() == "High"
    frame.locator(".fl-map").dispatch_event("keydown")
    body.evaluate("() => { fuzzyloc.map.setView([38.3, -4], 6.5, { animate: false }) }")
    # A click at the edge of Córdoba's disc means Córdoba.
    add(-4.8, 37.9, off=5)
    assert body.evaluate("() => fuzzyloc.map.getZoom()") == 6.5


def test_streets_come_with_a_referer_while_the_map_stays_in_its_sandbox(framed):
    page, frame, server, asked = framed
    frame.locator(".leaflet-control-layers").hover()
    assert asked == []
    frame.get_by_label("Streets").check()
    tile = frame.locator(".leaflet-tile-loaded").first
    assert tile.evaluate("(image) => image.naturalWidth") == 256
    assert all(re.fullmatch(r"/\d+/\d+/\d+\.png", path) for path, *_ in asked)
    assert {tuple(sent) for _, *sent in asked} == {(f"{server.url}/", None)}
    assert frame.locator("body").evaluate("() => [origin, window.broken]") == ["null", None]
    # The name is text, cut to the length of a label.
    assert "<script>window.broken = 1</…" in frame.locator(".fl-label").all_text_contents()
    assert page.evaluate("window.broken") is None
