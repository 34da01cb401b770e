"""A deck's master and the things that go on a slide. Lengths are in points."""

import copy
import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from lxml import etree
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml.ns import qn
from pptx.util import Pt

from fuzzyloc.present import palette
from fuzzyloc.present.report.slides.fitting import LEADING, Line, height, shortened
from fuzzyloc.present.wording.phrases import printable

WIDTH, HEIGHT, MARGIN = 960, 540, 44
_TITLE_SIZE = 22  # at which a finding fits on one line, so that all titles are alike
_THEMED = {
    palette.INK: MSO_THEME_COLOR.TEXT_1,
    palette.MUTED: MSO_THEME_COLOR.TEXT_2,
    palette.ACCENT: MSO_THEME_COLOR.ACCENT_1,
}


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def below(self, top: float) -> "Box":
        return self._replace(top=top, height=self.bottom - top)

    def split(self, share: float, gap: float = 32) -> "tuple[Box, Box]":
        first = (self.width - gap) * share
        rest = self._replace(left=self.left + first + gap, width=self.width - first - gap)
        return self._replace(width=first), rest

    def lengths(self) -> list[int]:
        return [Pt(length) for length in self]


TOPIC = Box(MARGIN, 24, WIDTH - 2 * MARGIN, 20)
TITLE = Box(MARGIN, 44, WIDTH - 2 * MARGIN, 62)
BODY = Box(MARGIN, 108, WIDTH - 2 * MARGIN, 390)
_FOOTER = Box(MARGIN, 510, WIDTH - 2 * MARGIN - 60, 18)
_NUMBER = Box(WIDTH - MARGIN - 50, 510, 50, 18)


def tint(colours: Any, code: str) -> None:
    """By the theme where it has the colour, so that a company's own theme restyles the deck."""
    if code in _THEMED:
        colours.theme_color = _THEMED[code]
    else:
        colours.rgb = RGBColor.from_string(code[1:])


def new_deck() -> Any:
    """Widescreen, with our colours and font in its theme, so that a user's own slides match."""
    deck = Presentation()
    deck.slide_width, deck.slide_height = Pt(WIDTH), Pt(HEIGHT)
    deck.element.find(qn("p:sldSz")).attrib.pop("type", None)  # which says 4:3
    for layout in list(deck.slide_layouts):
        if layout.name not in ("Title Only", "Title and Content", "Blank"):
            deck.slide_layouts.remove(layout)
    master = deck.slide_master
    places = {
        PP_PLACEHOLDER.TITLE: TITLE,
        PP_PLACEHOLDER.BODY: BODY,
        PP_PLACEHOLDER.FOOTER: _FOOTER,
        PP_PLACEHOLDER.SLIDE_NUMBER: _NUMBER,
        PP_PLACEHOLDER.DATE: _NUMBER._replace(left=_NUMBER.left - 110, width=100),
    }
    for shape in master.placeholders:
        shape.left, shape.top, shape.width, shape.height = places[
            shape.placeholder_format.type
        ].lengths()
        frame = shape.text_frame
        frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
        frame.vertical_anchor = MSO_ANCHOR.TOP
        for level in shape.element.xpath(".//a:lvl1pPr"):
            level.set(
                "algn", "l" if shape.placeholder_format.type == PP_PLACEHOLDER.FOOTER else "r"
            )
            level.find(qn("a:defRPr")).set("sz", "1000")
    (title,) = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    title.set("algn", "l")
    title.find(qn("a:defRPr")).attrib.update({"sz": str(100 * _TITLE_SIZE), "b": "1"})
    _restyle_theme(master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    return deck


def _restyle_theme(part: Any) -> None:
    theme = etree.fromstring(part.blob)
    accents = {
        f"accent{n}": code for n, code in enumerate((palette.ACCENT, *palette.SITE_COLOURS[1:6]), 1)
    }
    for name, code in {"dk1": palette.INK, "dk2": palette.MUTED, **accents}.items():
        slot = next(theme.iter(qn(f"a:{name}")))
        slot[:] = [slot.makeelement(qn("a:srgbClr"), val=code[1:].upper())]
    for scheme in ("a:majorFont", "a:minorFont"):
        next(theme.iter(qn(scheme))).find(qn("a:latin")).set("typeface", "Arial")
    # python-pptx has no way to edit a theme, and keeps it as the bytes that it read.
    part._blob = etree.tostring(theme, xml_declaration=True, encoding="UTF-8", standalone=True)


def saved(deck: Any) -> bytes:
    """The deck as the contents of a .pptx file."""
    _list_notes_master(deck)
    buffer = io.BytesIO()
    deck.save(buffer)
    return buffer.getvalue()


def _list_notes_master(deck: Any) -> None:
    """Name the notes master in the presentation, if any slide has speaker notes.

    python-pptx adds the master to the file but does not list it, and Keynote is reported to
    refuse such a deck.
    """
    masters = [
        link for link in deck.part.rels.values() if link.reltype == RELATIONSHIP_TYPE.NOTES_MASTER
    ]
    if not masters or deck.element.find(qn("p:notesMasterIdLst")) is not None:
        return
    listed = deck.element.makeelement(qn("p:notesMasterIdLst"))
    etree.SubElement(listed, qn("p:notesMasterId"), {qn("r:id"): masters[0].rId})
    # The schema fixes the order: this list comes straight after that of the slide masters.
    deck.element.find(qn("p:sldMasterIdLst")).addnext(listed)


def new_slide(deck: Any, topic: str, title: str, footer: str) -> Any:
    layout = deck.slide_layouts.get_by_name("Title Only")
    slide = deck.slides.add_slide(layout)
    write(slide, TOPIC, [Line(topic, palette.ACCENT, bold=True)], 13)
    fill(slide.shapes.title.text_frame, TITLE, [Line(title, bold=True)], _TITLE_SIZE)
    write(slide, _FOOTER, [Line(shortened(footer, _FOOTER.width, 10), palette.MUTED)], 10)
    for shape in layout.placeholders:  # a slide shows its number only if it has a copy of the field
        if shape.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER:
            own = copy.deepcopy(shape.element)
            own.xpath(".//p:cNvPr")[0].set("id", str(max(s.shape_id for s in slide.shapes) + 1))
            slide.shapes.title.element.getparent().append(own)
    return slide


def retitle(slide: Any, title: str, size: float) -> float:
    """Give the title a greater size, and up to two lines of it. Returns where it ends."""
    lines, shape = [Line(title, bold=True)], slide.shapes.title
    box = TITLE._replace(height=min(height(lines, TITLE.width, size), 2 * LEADING * size) + 1)
    shape.left, shape.top, shape.width, shape.height = box.lengths()
    shape.text_frame.clear()
    fill(shape.text_frame, box, lines, size)
    return box.bottom


def write(slide: Any, box: Box, lines: Sequence[Line], size: float) -> Any:
    shape = slide.shapes.add_textbox(*box.lengths())
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    fill(frame, box, lines, size)
    return shape


def panel(slide: Any, box: Box, lines: Sequence[Line], size: float, ground: str) -> None:
    """Text on a tinted ground, as one shape that moves as a whole."""
    shape = write(slide, box._replace(width=box.width - 24, height=box.height - 10), lines, size)
    shape.left, shape.top, shape.width, shape.height = box.lengths()
    shape.fill.solid()
    tint(shape.fill.fore_color, ground)
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = Pt(12)
    frame.vertical_anchor = MSO_ANCHOR.MIDDLE


def fill(frame: Any, box: Box, lines: Sequence[Line], size: float) -> None:
    """At the greatest size that fits: a program shrinks text only once someone edits it."""
    while size > 9 and height(lines, box.width, size) > box.height:
        size -= 1
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    for at, line in enumerate(lines):
        paragraph = frame.add_paragraph() if at else frame.paragraphs[0]
        paragraph.space_before = Pt(size * line.before if at else 0)
        add_run(paragraph, line.text, size * line.scale, line.colour, bold=line.bold)
        if line.bullet:
            style = paragraph._p.get_or_add_pPr()
            style.attrib.update({"marL": str(Pt(size)), "indent": str(-Pt(size))})
            etree.SubElement(style, qn("a:buChar"), char="•")


def add_run(paragraph: Any, text: str, size: float, code: str, *, bold: bool = False) -> None:
    run = paragraph.add_run()
    run.text = plain(text)
    run.font.size, run.font.bold = Pt(round(2 * size) / 2), bold
    tint(run.font.color, code)


def plain(text: str) -> str:
    """On one line: a run has no breaks."""
    return " ".join(printable(text).splitlines())
