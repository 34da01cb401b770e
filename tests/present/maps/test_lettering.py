"""Names on the maps: shaped as in a browser, and still different when they are cut."""

import base64
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFilter, ImageFont

from fuzzyloc.present import fonts, maps, renderers
from fuzzyloc.present.fonts.shaping import shaped_width, with_outlines
from fuzzyloc.present.maps import lettering
from tests.present.maps.test_static import texts
from tests.present.plans import iberia, named

LONG = "Regional Distribution Centre of the Company"
NAMES = {
    "FiraGO-Regular.ttf": [
        *("दिल्ली किराना", "DC-3 भोपाल", "เชียงใหม่ น้ำตก", "مستودع الرياض (شمال)", "תל אביב 12"),
    ],
    # A browser takes only the first face of a collection, so the test picks out the others.
    "Bengali": ["কলকাতা"],
    "Tamil": ["சென்னை"],
    "Telugu": ["హైదరాబాద్"],
    "Malayalam": ["കൊച്ചി"],
    "Khmer": ["ភ្នំពេញ"],
    "Myanmar": ["မန္တလေး"],
}
LOAD_FONT = """async ([name, data]) => {
    document.fonts.add(await new FontFace(name, `url(data:font/ttf;base64,${data})`).load());
}"""


def font_file(name):
    """A bundled font, or the Noto collection with the face for one script listed first."""
    if name.endswith(".ttf"):
        return Path(fonts.FOLDER, name).read_bytes()
    path = Path(fonts.FOLDER, "noto-sans.ttc")
    data = bytearray(path.read_bytes())
    faces = range(int.from_bytes(data[8:12]))
    face = next(k for k in faces if name in ImageFont.truetype(path, index=k).getname()[0])
    data[8:16] = (1).to_bytes(4) + data[12 + 4 * face : 16 + 4 * face]
    return bytes(data)


def ink(png):
    return Image.open(io.BytesIO(png)).convert("L").point(lambda grey: 255 * (grey < 128))


def stray(one, other):
    """The share of one picture's ink that is over a pixel away from any of the other's."""
    near = np.array(other.filter(ImageFilter.MaxFilter(3))) > 0
    return (np.array(one)[~near] > 0).sum() / (np.array(one) > 0).sum()


@pytest.mark.browser
def test_a_printed_name_has_the_shape_and_the_width_that_a_browser_gives_it(open_page):
    page = open_page(html="<body style='margin:0'>", width=600, height=120)
    for font, names in NAMES.items():
        page.evaluate(LOAD_FONT, [font[:4], base64.b64encode(font_file(font)).decode()])
        for name in names:
            svg = (
                '<svg xmlns="http://www.w3.org/2000/svg" width="600" height="120">'
                '<rect width="600" height="120" fill="#fff"/>'
                f'<text x="300" y="75" font-size="50" font-family="{font[:4]}" text-anchor="middle"'
                f' style="unicode-bidi: plaintext; text-rendering: geometricPrecision">'
                f"{name}</text></svg>"
            )
            page.evaluate("(svg) => (document.body.innerHTML = svg)", svg)
            width = page.locator("text").evaluate("(text) => text.getComputedTextLength()")
            assert shaped_width(name, 50, bold=False) == pytest.approx(width, abs=0.5), name
            theirs, ours = ink(page.screenshot()), ink(renderers.png(with_outlines(svg), 1))
            assert max(stray(ours, theirs), stray(theirs, ours)) < 0.01, name


def test_only_names_that_need_it_are_outlines_and_they_can_still_be_found():
    names = ("दिल्ली", "சென்னை #emph[<b>]", "Łódź", "Москва")
    picture = maps.picture(named(names, objective="total"), title="ঢাকা")
    assert picture.svg().count('class="fl-shaped"') == 3
    assert {"ঢাকা", *names[:2]} < set(texts(picture))
    assert "fl-shaped" not in maps.picture(iberia(), title="Łódź, Москва, 東京").svg()


def test_a_shaped_name_is_never_read_as_markup():
    plain, marked = (shaped_width(f"क {word}", 10, bold=False) for word in ("ab", "#hide[]*ab*"))
    assert marked > 2 * plain


def test_a_label_of_a_chart_keeps_its_place_and_its_colour():
    label = (
        '<text text-anchor="end" transform="translate(150,40)" font-size="30px" fill="#ff0000">'
        "சென்னை</text>"
    )
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="300" height="80">{label}</svg>'
    image = Image.open(io.BytesIO(renderers.png(with_outlines(svg), 1))).convert("RGBA")
    _, _, right, bottom = image.getbbox()
    assert 145 < right <= 150 and 40 <= bottom < 50
    assert max(image.getcolors(), key=lambda pair: pair[0] * pair[1][3])[1] == (255, 0, 0, 255)


def test_a_long_title_is_cut_between_letters_to_the_room_it_has():
    title = lettering.shortened("दिल्ली" * 40, 20, 300)
    assert re.fullmatch("(दिल्ली)+(दि)?…", title)
    assert 270 < lettering.width(title, 20) <= 300


def test_a_letter_with_hundreds_of_marks_does_not_stop_the_picture():
    name = "क" + "\u0947" * 400
    picture = maps.picture(named((name, "b", "c", "d")), title=name, size=(400, 300))
    assert picture.png(0.5).startswith(b"\x89PNG")


def test_long_names_still_differ_on_the_printed_map():
    plan = named((f"{LONG} North", f"{LONG} South", "Zaragoza", "Barcelona"), objective="total")
    labels = [text for text in texts(maps.picture(plan)) if text.startswith("Regional")]
    assert sorted(label.partition("…")[2] for label in labels) == ["North", "South"]


def test_a_long_name_is_told_from_that_of_an_unused_site():
    plan = named((f"{LONG} North", "Barcelona", f"{LONG} South", "Vigo"), objective="total")
    (label,) = (text for text in texts(maps.picture(plan)) if text.startswith("Regional"))
    assert label.endswith("…North")


@pytest.mark.browser
def test_long_names_still_differ_on_the_live_map_and_cards_keep_them_whole(open_page):
    plan = named((f"{LONG} North", f"{LONG} South", "Zaragoza", "Barcelona"), objective="total")
    page = open_page(html=maps.html(maps.draw(plan)))
    labels = page.locator(".fl-label")
    assert sorted(text.partition("…")[2] for text in labels.all_inner_texts()) == ["North", "South"]
    assert labels.evaluate_all("(all) => all.every((one) => one.scrollWidth <= one.clientWidth)")
    assert page.get_by_label(f"{LONG} North. Open site").count() == 1
