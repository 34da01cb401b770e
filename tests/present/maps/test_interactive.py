"""Maps in Chromium, with no network."""

from html import escape
from itertools import combinations

import folium
import numpy as np
import pytest

from fuzzyloc.present import maps
from fuzzyloc.present.maps.basemap import LAND, SEA
from tests.present.plans import HOSTILE, assigned, edited, iberia, moved, named, scattered

pytestmark = pytest.mark.browser

PIXEL = """([x, y]) => {
    const at = fuzzyloc.map.latLngToContainerPoint([y, x]);
    return [at.x, at.y];
}"""
COLOUR = """([pane, x, y]) => {
    const canvas = fuzzyloc.map.getPane(pane).querySelector("canvas");
    const box = canvas.getBoundingClientRect();
    const [r, g, b] = canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data;
    return "#" + [r, g, b].map((part) => part.toString(16).padStart(2, "0")).join("");
}"""
NOTHING = "#000000"
# The map replaces its labels when it is drawn again, and a label that has gone has an empty box.
# So this waits for any redraw that is due, and then finds and measures in one step.
BOXES = """async (selector) => {
  for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
  return [...document.querySelectorAll(selector)].map((e) => e.getBoundingClientRect().toJSON());
}"""


@pytest.fixture
def show(open_page):
    """Open a map, and require at the end that it erred and fetched nothing."""
    pages = []

    def show(document, **options):
        html = document if isinstance(document, str) else maps.html(document)
        pages.append(open_page(html=html, **options))
        return pages[-1]

    yield show
    for page in pages:
        assert (page.errors, page.blocked) == ([], [])


def hover(page, point):
    page.mouse.move(*page.evaluate(PIXEL, point))
    return page.locator(".leaflet-tooltip").last


def shows(tooltip, *texts):
    from playwright.sync_api import expect

    for text in texts:
        expect(tooltip).to_contain_text(text, use_inner_text=True, timeout=60_000)
    return True


def overlap(a, b):
    return all(
        min(a[far], b[far]) - max(a[near], b[near]) > 1.5
        for near, far in (("left", "right"), ("top", "bottom"))
    )


def test_land_sea_customers_and_flows_are_painted(show):
    page = show(maps.draw(iberia()))

    def colour(pane, point):
        return page.evaluate(COLOUR, [pane, *page.evaluate(PIXEL, point)])

    assert (colour("ground", (-3, 39)), colour("ground", (1.5, 38))) == (LAND, SEA)
    assert colour("marks", (-4.8, 37.9)) == "#0072b2"
    assert colour("marks", (-4.25, 39.16)) != colour("marks", (0, 38))
    assert {"Valencia", "Lisbon"} & set(page.locator(".fl-city").all_inner_texts())
    assert set(page.locator(".fl-label").all_inner_texts()) == {
        "Madrid",
        "Barcelona",
        "Worst: Córdoba",
    }


def painted(page, pane, point, blank=NOTHING):
    """Whether the canvas has any paint within a few pixels, which bridges a line's dashes."""
    x, y = page.evaluate(PIXEL, point)
    return any(page.evaluate(COLOUR, [pane, x + step, y]) != blank for step in (-4, 0, 4))


def test_the_switch_starts_on_the_most_likely_case_and_never_moves_the_map(show):
    page = show(maps.draw(edited(iberia(), sites={"capacity": np.full((3, 3), 100)})))
    assert page.locator(".fl-switch [aria-pressed=true]").inner_text() == "Most likely"
    start = page.evaluate(PIXEL, (0, 40))
    # Madrid sends 66 / 90 / 105, and only in the high case does Barcelona help Zaragoza.
    for view, note, helps in (
        ("Most likely", "90% full", False),
        ("Low", "66% full", False),
        ("High", "105% full", True),
        ("All three", "66% to 105% full", True),
    ):
        page.get_by_role("button", name=view, exact=True).click()
        assert note in page.locator(".fl-below").all_inner_texts()
        assert painted(page, "marks", (0.65, 41.55)) == helps
        legend = page.inner_text(".fl-legend")
        assert ("only in the high case" in legend, "Above capacity" in legend) == (helps, helps)
        assert page.evaluate(PIXEL, (0, 40)) == start


def test_territories_come_and_go_with_their_button_and_outlast_a_change_of_case(show):
    page = show(maps.draw(iberia()))
    assert "Territory" not in page.inner_text(".fl-legend")
    page.get_by_role("button", name="Territories").click()
    page.get_by_role("button", name="High").click()
    assert painted(page, "ground", (-4.8, 37.9), LAND)
    assert "Territory" in page.inner_text(".fl-legend")
    page.get_by_role("button", name="Territories").click()
    assert not painted(page, "ground", (-4.8, 37.9), LAND)


def test_the_map_of_a_change_shows_before_and_after_too(show):
    page = show(maps.draw_changes(iberia(), assigned(iberia(), [0, 2, 0, 0])))
    names = page.locator(".fl-name")
    assert sorted(names.all_text_contents()) == ["Barcelonacloses", "Madridstays", "Sevillaopens"]
    for view, sites in (("Before", ["Barcelona", "Madrid"]), ("After", ["Madrid", "Sevilla"])):
        page.get_by_role("button", name=view, exact=True).click()
        assert sorted(names.all_text_contents()) == sites


def test_a_site_that_closes_shows_beside_one_that_opens_on_its_spot(show):
    twins = edited(iberia(), sites={"points": [(-3.7, 40.4), (2.2, 41.4), (2.2, 41.4)]})
    page = show(maps.draw(twins, baseline=assigned(twins, [0, 0, 0, 2])))
    boxes = page.evaluate(BOXES, ".fl-pin, .fl-name")
    assert len(boxes) == 8
    assert not any(overlap(*pair) for pair in combinations(boxes, 2))


def test_tooltips_give_the_three_values_and_the_use_of_capacity(show):
    page = show(maps.draw(iberia(demand_unit="t")))
    assert shows(hover(page, (-3.7, 40.4)), "Load (t) 66 90 105", "Capacity used 73% 90% 100%")
    assert shows(hover(page, (-3.7, 40.4)), "Demand (t) 40 50 55")
    assert shows(hover(page, (-4.25, 39.16)), "Madrid → Córdoba", "16 20 25")
    assert shows(hover(page, (-0.9, 41.7)), "served from Madrid and 1 other site", "10 20 45")


def test_names_show_as_typed_on_the_map(show):
    page = show(maps.draw(named(HOSTILE, demand_unit=HOSTILE[3]), clickable=True))
    labels = set(page.locator(".fl-label").all_text_contents())
    assert {"<script>window.broken = 1</…", HOSTILE[1]} < labels
    for point, name in zip(iberia().instance.customers.points.tolist(), HOSTILE, strict=True):
        assert shows(hover(page, point), name, f"Demand ({HOSTILE[3]})")
    assert page.evaluate("window.broken") is None


def test_the_layer_switch_hides_a_layer_and_its_names(show):
    page = show(maps.draw(iberia()))
    page.hover(".leaflet-control-layers")
    page.get_by_label("Open sites").uncheck()
    assert page.locator(".fl-label").all_inner_texts() == ["Worst: Córdoba"]


@pytest.mark.parametrize(("unit", "per_degree"), [("km", 111.2), ("mi", 69.1), ("", 1)])
def test_the_scale_bar_is_true(show, unit, per_degree):
    plan = moved([(0, 0), (4, 0), (2, 1), (2, -1)], distance_unit=unit, geographic=bool(unit))
    page = show(maps.draw(plan))
    bar = page.locator(".leaflet-control-scale-line")
    length, shown_unit = bar.inner_text().split()
    degree = (page.evaluate(PIXEL, (4, 0))[0] - page.evaluate(PIXEL, (0, 0))[0]) / 4
    assert shown_unit == (unit or "units")
    assert bar.bounding_box()["width"] / degree * per_degree == pytest.approx(float(length), 0.02)


def test_on_a_laptop_and_then_a_phone_the_data_fit_and_no_names_collide(show):
    page = show(maps.draw(scattered(200, 40)))
    assert page.locator(".fl-label").count() == 21
    for width in (1280, 380):
        page.set_viewport_size({"width": width, "height": 700})
        page.wait_for_function(f"fuzzyloc.map.getSize().x == {width}")
        (legend,) = page.evaluate(BOXES, ".fl-legend")
        for box in page.evaluate(BOXES, ".fl-pin, .fl-name"):
            assert 0 <= box["left"] < box["right"] <= width
            assert 0 <= box["top"] < box["bottom"] <= legend["y"]
        boxes = page.evaluate(BOXES, ".fl-name, .fl-city, .leaflet-control")
        assert not any(overlap(*pair) for pair in combinations(boxes, 2))


def test_a_sites_button_tells_the_framing_page(show):
    document = escape(maps.html(maps.draw(iberia(), clickable=True)))
    page = show(
        "<script>onmessage = (event) => (window.heard = event.data)</script>"
        f'<iframe sandbox="allow-scripts" width="900" height="600" srcdoc="{document}"></iframe>'
    )
    frame = page.frame_locator("iframe")
    frame.get_by_label("Sevilla").click()
    frame.get_by_role("button", name="Keep open").click()
    heard = page.wait_for_function("window.heard").json_value()
    assert heard == {"type": "fuzzyloc:site", "id": "S3", "status": "required"}


def test_a_map_drawn_while_hidden_fits_its_data_once_shown(show):
    document = escape(maps.html(maps.draw(iberia())))
    page = show(f'<iframe hidden width="900" height="600" srcdoc="{document}"></iframe>')
    page.evaluate("document.querySelector('iframe').hidden = false")
    page.frame_locator("iframe").get_by_text("Worst: Córdoba").wait_for()
    assert 6 < page.frames[1].evaluate("fuzzyloc.map.getZoom()") < 8


def test_a_users_own_folium_marker_works_offline_too(show):
    drawing = maps.draw(iberia())
    folium.Marker((39.5, -0.4), popup="Port").add_to(drawing)
    page = show(drawing)
    page.click("img.leaflet-marker-icon")
    assert page.locator(".leaflet-popup-content").inner_text() == "Port"


@pytest.mark.parametrize(("kind", "rows"), [("customers", 2), ("sites", 2), ("customers", 0)])
def test_one_table_can_be_previewed(show, kind, rows):
    points = np.array([(2.3, 48.8), (4.8, 45.7)])[:rows]
    page = show(maps.preview_points(points, HOSTILE[:rows], kind))
    assert page.evaluate("fuzzyloc.drawn")[kind] == rows
