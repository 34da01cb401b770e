"""The fixed picture, as SVG and PNG."""

import io
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from fuzzyloc.present import maps
from fuzzyloc.present.maps.basemap import LAND, SEA
from tests.present.maps.looking import supplied
from tests.present.plans import HOSTILE, assigned, awkward, iberia, moved, named, scattered

SVG = "{http://www.w3.org/2000/svg}"
SCRIPTS = ("東京倉庫", "서울 물류", "القاهرة", "Москва")


def texts(picture):
    found = ElementTree.fromstring(picture.svg()).iter(f"{SVG}text")
    return [text.text for text in found if not text.get("aria-hidden")]


def test_the_picture_names_each_change_and_has_its_title_legend_scale_and_credit():
    plan = supplied()
    words = texts(maps.picture(plan, baseline=assigned(iberia(), [0, 2, 0, 0]), title="Iberia"))
    assert [words[words.index(site) + 1] for site in ("Madrid", "Barcelona", "Sevilla")] == [
        *("stays", "opens", "closes")
    ]
    assert {"Iberia", "Most likely case", "Site that closes", "Valencia port", "100 km"} < set(
        words
    )
    assert "Used only in the high case" not in words
    assert any("Natural Earth" in word and "GeoNames" in word for word in words)


def test_the_png_is_a_slide_with_land_sea_and_sites_on_it():
    image = Image.open(io.BytesIO(maps.picture(iberia()).png(1.5))).convert("RGB")
    assert image.size == (1920, 1080)
    counts = {"#{:02x}{:02x}{:02x}".format(*rgb): n for n, rgb in image.getcolors(1 << 24)}
    assert min(counts[LAND], counts[SEA]) > 200_000 and counts["#0072b2"] > 500


@pytest.mark.parametrize("names", [HOSTILE, SCRIPTS])
def test_users_text_stays_text(names):
    picture = maps.picture(named(names), title=names[3])
    assert {names[1], names[3]} < set(texts(picture))
    tags = {
        element.tag.removeprefix(SVG) for element in ElementTree.fromstring(picture.svg()).iter()
    }
    assert tags <= {"svg", "g", "path", "rect", "circle", "text", "clipPath"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", awkward())
def test_an_awkward_plan_has_sound_pictures(case):
    plan = awkward()[case]
    for picture in (maps.picture(plan, title="a\0\udc80"), maps.picture_of_changes(iberia(), plan)):
        assert texts(picture) and not re.search(r"\b(nan|inf)\b", picture.svg())
    assert maps.picture(plan, size=(400, 300)).png(0.5).startswith(b"\x89PNG")


@pytest.mark.parametrize(("unit", "per_degree"), [("km", 111.2), ("mi", 69.1), ("", 1)])
def test_the_scale_bar_is_true(unit, per_degree):
    plan = moved([(0, 0), (4, 0), (2, 1), (2, -1)], distance_unit=unit, geographic=bool(unit))
    svg = maps.picture(plan).svg()
    degree = np.ptp([float(x) for x in re.findall(r'<circle cx="([\d.]+)"', svg)]) / 4
    bar, length = re.search(rf"v6h([\d.]+)v-6.*?>([\d.]+) {unit or 'units'}<", svg).groups()
    assert float(bar) / degree * per_degree == pytest.approx(float(length), 0.01)


@pytest.mark.browser
def test_every_site_is_named_and_no_text_collides_or_leaves_the_picture(open_page):
    plan = scattered(200, 40)
    baseline = assigned(plan, np.arange(200) % 7)
    page = open_page(html="<body style='margin:0'>")
    for size in ((1280, 720), (900, 620)):
        page.set_content(
            f"<body style='margin:0'>{maps.picture(plan, baseline=baseline, size=size).svg()}"
        )
        words = page.locator("text:not([aria-hidden])")
        assert sum(word.startswith("Town") for word in words.all_text_contents()) == 23
        boxes = words.evaluate_all(
            "(all) => all.map((one) => one.getBoundingClientRect().toJSON())"
        )
        assert all(0 <= b["x"] < b["right"] <= size[0] and b["bottom"] <= size[1] for b in boxes)
        # A text's box is taller than its letters.
        assert not any(
            min(a["right"], b["right"]) > max(a["x"], b["x"])
            and min(a["bottom"], b["bottom"]) - 4 > max(a["y"], b["y"])
            for a, b in combinations(boxes, 2)
        )
