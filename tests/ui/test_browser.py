import io
import json
import re
from contextlib import suppress

import psutil
import pytest
from playwright.sync_api import expect
from pptx import Presentation

from tests.studies.works import ended
from tests.support.roads import road_server
from tests.ui.planner import BRIEFLY
from tests.ui.served import PATIENCE, ROOT, Server, until

pytestmark = pytest.mark.browser
EXAMPLE = "Open Nantes and Avignon; close Rouen, Reims and Tours"
ORDERS = ROOT / "data" / "order-lines" / "orders.csv"
CHANGE = "Change in demand (%)"


def upload_instance(user, folder):
    user.go("Data")
    for kind in ("customers", "sites"):
        user.upload_table(kind, f"my-{kind}.csv", (folder / f"{kind}.csv").read_bytes())
    user.unfold("Costs and distances")
    user.type("Low", "0.9")
    user.type("High", "1.3")


def start_long_solve(user):
    """The model in one piece takes minutes at this size."""
    upload_instance(user, ROOT / "benchmarks" / "instances" / "de-100x30")
    user.unfold("Advanced")
    user.choose("Method", "Direct")
    user.press("Solve")
    user.sees(re.compile(r"best so far [\d,.]+"))


def workers(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def listening(server):
    family = [psutil.Process(server.process.pid), *workers(server)]
    sockets = []
    for process in family:
        with suppress(psutil.NoSuchProcess):  # a worker that has just finished
            sockets += process.net_connections()
    return {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN}


def test_the_page_opens_on_a_solved_example_for_this_computer_only(server, visit):
    user = visit(server, width=1024, height=768)
    user.headline(EXAMPLE)
    assert user.drawn()["customers"] == 100
    user.sees("It saves 1.77 million EUR a year (11%)")  # 15,683,195 - 13,913,952, by another MILP
    assert user.page.locator("iframe").bounding_box()["y"] < 768 / 3
    assert listening(server) == {"127.0.0.1"}


def test_order_lines_become_a_baseline_a_better_network_and_slides(server, visit):
    user = visit(server)
    user.press("Use your own data")
    user.upload_table("customers", "orders.csv", ORDERS.read_bytes())
    user.sees("Most likely 6,026")
    assert b"capacity" in user.download("Template")  # of the sites
    user.pick("Which network costs least?")
    for box, value in enumerate(("0.2", "90000")):
        user.type("Most likely", value, box)
    user.press("Find out")
    decision = user.headline("close Baltimore")
    user.sees("It saves 385,601 a year (28%)")  # as docs/first-study.md tells
    user.go("Share")
    with user.page.expect_download() as download:
        user.press("Slides")
    # A slow browser may ask for the file only after the page has run again, and again.
    for screen in ("Risk", "Share", "Risk"):
        user.go(screen)
    late = user.page.request.get(download.value.url)
    assert late.body() == download.value.path().read_bytes()
    slides = Presentation(io.BytesIO(late.body())).slides
    words = (shape.text for slide in slides for shape in slide.shapes if shape.has_text_frame)
    assert any(decision.rstrip(".") in text for text in words)


@pytest.mark.slow
def test_200_customers_are_uploaded_and_solved_and_the_map_draws_them(server, visit):
    folder = ROOT / "benchmarks" / "instances" / "us-200x50"
    expected = json.loads((folder / "expected.json").read_text())
    user = visit(server)
    upload_instance(user, folder)
    user.press("Solve")
    user.headline(f"Open {len(expected['open'])} of 50 sites")
    low, mode, high = expected["objective"]
    user.sees(f"{mode:,.0f}")
    user.sees(f"{low:,.0f} to {high:,.0f}")
    assert user.drawn(sites=50, open=len(expected["open"]), customers=200)["flows"] >= 200


@pytest.mark.slow
def test_two_browsers_never_see_each_others_work(server, visit):
    one, two = visit(server), visit(server)
    one.go("Data")
    one.upload_table("customers", "secret.csv", b"name,lat,lon\nA,40,-3\nB,41,-4\n")
    two.unfold("Demand and uncertainty")
    two.type(CHANGE, "7")
    two.sees("Change in demand: +7%")
    for user in (one, two):
        user.page.reload()
    one.headline("secret")
    one.unfold("Demand and uncertainty")
    expect(one.field(CHANGE)).to_have_value("0", timeout=PATIENCE * 1000)
    two.headline(EXAMPLE)
    two.go("Data")
    assert "secret" not in two.page.inner_text("body")


@pytest.mark.slow
def test_a_box_that_is_slow_to_load_keeps_its_setting(server, visit):
    user = visit(server)
    user.unfold("Demand and uncertainty")
    user.type(CHANGE, "7")
    user.sees("Change in demand: +7%")
    held = []
    user.page.route("**/NumberInput.*.js", lambda route: held.append(route))
    user.page.reload()
    user.page.get_by_text("Demand and uncertainty").click()
    until(lambda: user.page.title() and held)
    user.go("Share")
    (script,) = held
    script.continue_()
    expect(user.field(CHANGE)).to_have_value("7", timeout=PATIENCE * 1000)
    user.go("Result")
    user.sees("Change in demand: +7%")


@pytest.mark.slow
def test_in_a_long_solve_the_page_works_a_press_counts_once_and_stop_keeps_a_plan(server, visit):
    user = visit(server)
    start_long_solve(user)
    user.go("Share")
    user.catch_ticks()
    user.page.reload()
    user.go("Result")
    user.sees("best so far")
    user.press_on_the_tick("Copy")
    until(user.button("Delete").is_enabled)
    user.press("Delete")
    user.sees("Undo deleting")
    assert user.button("Undo deleting Scenario 2").count() == 1  # a second copy would be 3
    user.press_on_the_tick("Stop")
    user.headline(r"Open \d+ of 30 sites")
    user.sees(re.compile("not proved", re.IGNORECASE))


@pytest.mark.slow
def test_a_click_on_the_map_adds_a_candidate_and_keep_open_and_the_zoom_outlast_it(server, visit):
    user = visit(server)
    user.map().locator(".fl-map").dispatch_event("keydown")  # only a user's move is kept
    user.map().evaluate("() => { fuzzyloc.map.setView([47, 2.5], 7, {animate: false}) }")
    user.add_rule("Keep open")
    user.page.get_by_role("combobox", name="Keep open").fill("Dijon")
    user.page.get_by_role("option", name="Dijon").click()
    user.sees("This result is stale. Keep open: Dijon")
    user.page.keyboard.press("Escape")
    user.click_ground(2.4, 47.08)
    user.sees("Added Bourges (new)")
    user.sees("Table of sites: changed; Keep open: Dijon")
    user.drawn(sites=21)
    user.press("Undo the changes")
    user.sees_no("This result is stale")
    user.drawn(sites=20)
    assert user.map().evaluate("() => fuzzyloc.map.getZoom()") == 7


@pytest.mark.slow
def test_a_trade_off_is_one_click_away_and_a_picked_point_shows_its_map(server, visit):
    user = visit(server)
    user.open_example("Example 1 of the paper")
    user.headline("Open 3 of 6 sites")
    user.go("Risk")
    user.page.locator(".st-key-run-corners button").click()
    user.sees("Layout A. Open 3 of 6 sites")
    names = user.map("Picked plan").locator(".fl-label")
    first = until(names.all_inner_texts)

    def picked():
        user.page.locator(".st-key-trade-off .mark-symbol.role-mark path").last.click(force=True)
        other = user.page.get_by_text(re.compile(r"Layout [BC]\. Open 3 of 6 sites"))
        other.first.wait_for(timeout=4 * BRIEFLY)
        return True

    user.persists(picked)
    until(lambda: user.map("Picked plan") and names.all_inner_texts() not in ([], first))


@pytest.mark.slow
def test_road_distances_and_an_edited_cell_reach_the_plan(visit, tmp_path):
    with road_server() as roads, Server(tmp_path, "--osrm", roads.url) as server:
        user = visit(server)
        user.go("Data")
        user.upload_table("customers", "shops.csv", b"id,lat,lon,demand\nA,45,2,5\n")
        user.upload_table("sites", "depots.csv", b"id,lat,lon\nD,45,3\n")
        user.type_in_first_row("7")
        user.unfold("Costs and distances")
        user.switch_on("Road distances")
        user.press("Solve")
        user.sees("2,114")  # 7 units over the mock's 302 km


@pytest.mark.slow
def test_streamlit_run_serves_the_same_page_and_no_worker_outlives_it(visit, tmp_path):
    with Server(tmp_path, streamlit=True) as server:
        user = visit(server)
        user.headline(EXAMPLE)
        assert listening(server) == {"127.0.0.1"}
        start_long_solve(user)
        for worker in workers(server):
            with suppress(psutil.NoSuchProcess):
                worker.kill()
        user.sees("ended unexpectedly")
        user.press("Solve")
        user.sees(re.compile(r"best so far [\d,.]+"))
        left = workers(server)
        user.page.close()
        server.kill()
        assert left
        until(lambda: all(map(ended, left)))
    assert "statistics" not in server.log
