"""The plain parts of a PowerPoint deck: its master, new slides, and text that fits its box.

No program lays a slide out before it is opened, and one shrinks text only once someone edits it. So
the room that text takes is estimated here. Lengths are in points. `slides` says what goes where.
"""

from __future__ import annotations

import copy
import io
import math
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
from fuzzyloc.present.report.tables import text_width
from fuzzyloc.present.wording.phrases import printable

LINE_SPACING = 1.2  # in sizes of the type
SMALLEST_TYPE = 9
PANEL_PADDING = 12  # to the left and right of a panel's text
_WIDTH, _HEIGHT, _MARGIN = 960, 540, 44
_TITLE_SIZE = 22  # at which a finding fits on one line, so that all titles are alike
_THEME_COLOURS = {
    palette.INK: MSO_THEME_COLOR.TEXT_1,
    palette.MUTED: MSO_THEME_COLOR.TEXT_2,
    palette.ACCENT: MSO_THEME_COLOR.ACCENT_1,
}


class SlideArea(NamedTuple):
    """A rectangle on a slide."""

    left: float
    top: float
    width: float
    height: float

    @property
    def bottom(self) -> float:
        """The position of its lower edge."""
        return self.top + self.height

    def below(self, top: float) -> SlideArea:
        """Return the part of it from this position down."""
        return self._replace(top=top, height=self.bottom - top)

    def with_height(self, height: float) -> SlideArea:
        """Return an area of this height that starts where this one does."""
        return self._replace(height=height)

    def split(self, share: float, gap: float) -> tuple[SlideArea, SlideArea]:
        """Split it into a left and a right area with a gap between, giving the left this share."""
        first = (self.width - gap) * share
        rest = self._replace(left=self.left + first + gap, width=self.width - first - gap)
        return self._replace(width=first), rest

    def pptx_lengths(self) -> list[int]:
        """Return its left, top, width and height in python-pptx's unit."""
        return [Pt(length) for length in self]


_TOPIC = SlideArea(_MARGIN, 24, _WIDTH - 2 * _MARGIN, 20)
_TITLE = SlideArea(_MARGIN, 44, _WIDTH - 2 * _MARGIN, 62)
BODY = SlideArea(_MARGIN, 108, _WIDTH - 2 * _MARGIN, 390)
_FOOTER = SlideArea(_MARGIN, 510, _WIDTH - 2 * _MARGIN - 60, 18)
_NUMBER = SlideArea(_WIDTH - _MARGIN - 50, 510, 50, 18)


class Paragraph(NamedTuple):
    """A paragraph of a text box.

    Attributes:
        scale: The size of its type, as a multiple of the box's.
        space_before: The gap above it unless it is the first, in sizes of the box's type.
    """

    text: str
    colour: str = palette.INK
    bold: bool = False
    scale: float = 1.0
    bullet: bool = False
    space_before: float = 0.45


# The deck and its slides


def new_deck() -> Any:
    """Start a widescreen deck. Its theme has our colours and font, so a user's own slides match."""
    deck = Presentation()
    deck.slide_width, deck.slide_height = Pt(_WIDTH), Pt(_HEIGHT)
    deck.element.find(qn("p:sldSz")).attrib.pop("type", None)  # which says 4:3
    for template in list(deck.slide_layouts):
        if template.name not in ("Title Only", "Title and Content", "Blank"):
            deck.slide_layouts.remove(template)
    _arrange_master(deck.slide_master)
    _restyle_theme(deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    return deck


def _arrange_master(master: Any) -> None:
    """Move the master's placeholders to our areas, and set the type of its title and footers."""
    areas = {
        PP_PLACEHOLDER.TITLE: _TITLE,
        PP_PLACEHOLDER.BODY: BODY,
        PP_PLACEHOLDER.FOOTER: _FOOTER,
        PP_PLACEHOLDER.SLIDE_NUMBER: _NUMBER,
        PP_PLACEHOLDER.DATE: _NUMBER._replace(left=_NUMBER.left - 110, width=100),
    }
    for shape in master.placeholders:
        kind, frame = shape.placeholder_format.type, shape.text_frame
        _move(shape, areas[kind])
        frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
        frame.vertical_anchor = MSO_ANCHOR.TOP
        for level in shape.element.xpath(".//a:lvl1pPr"):
            level.set("algn", "l" if kind == PP_PLACEHOLDER.FOOTER else "r")
            level.find(qn("a:defRPr")).set("sz", "1000")  # in hundredths of a point
    (title,) = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    title.set("algn", "l")
    title.find(qn("a:defRPr")).attrib.update({"sz": str(100 * _TITLE_SIZE), "b": "1"})


def _restyle_theme(part: Any) -> None:
    """Put our colours and Arial into the deck's theme."""
    theme = etree.fromstring(part.blob)
    accents = enumerate((palette.ACCENT, *palette.SITE_COLOURS[1:6]), start=1)
    colours = {"dk1": palette.INK, "dk2": palette.MUTED}
    colours |= {f"accent{number}": colour for number, colour in accents}
    for name, colour in colours.items():
        slot = next(theme.iter(qn(f"a:{name}")))
        slot[:] = [slot.makeelement(qn("a:srgbClr"), val=colour[1:].upper())]
    for scheme in ("a:majorFont", "a:minorFont"):
        next(theme.iter(qn(scheme))).find(qn("a:latin")).set("typeface", "Arial")
    # python-pptx has no way to edit a theme, and keeps it as the bytes that it read.
    part._blob = etree.tostring(theme, xml_declaration=True, encoding="UTF-8", standalone=True)


def new_slide(deck: Any, topic: str, title: str, footer: str) -> Any:
    """Add a slide with its topic, title, footer and number. `BODY` is left free."""
    template = deck.slide_layouts.get_by_name("Title Only")
    slide = deck.slides.add_slide(template)
    add_text(slide, _TOPIC, [Paragraph(topic, palette.ACCENT, bold=True)], 13)
    _fill_frame(slide.shapes.title.text_frame, _TITLE, [Paragraph(title, bold=True)], _TITLE_SIZE)
    add_text(slide, _FOOTER, [Paragraph(cut_to_fit(footer, _FOOTER.width, 10), palette.MUTED)], 10)
    for shape in template.placeholders:
        # A slide shows its number only if it has a copy of the field.
        if shape.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER:
            number = copy.deepcopy(shape.element)
            free_id = max(other.shape_id for other in slide.shapes) + 1
            number.xpath(".//p:cNvPr")[0].set("id", str(free_id))
            slide.shapes.title.element.getparent().append(number)
    return slide


def enlarge_title(slide: Any, title: str, size: float) -> float:
    """Set a slide's title in a greater size, on up to two lines, and return its lower edge."""
    paragraphs, shape = [Paragraph(title, bold=True)], slide.shapes.title
    height = min(text_height(paragraphs, _TITLE.width, size), 2 * LINE_SPACING * size)
    area = _TITLE.with_height(height + 1)
    _move(shape, area)
    shape.text_frame.clear()
    _fill_frame(shape.text_frame, area, paragraphs, size)
    return area.bottom


def deck_bytes(deck: Any) -> bytes:
    """Return the deck as the contents of a .pptx file."""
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


# Text


def add_text(slide: Any, area: SlideArea, paragraphs: Sequence[Paragraph], size: float) -> Any:
    """Add a text box, in this size of type or the greatest that fits, and return it."""
    shape = slide.shapes.add_textbox(*area.pptx_lengths())
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    _fill_frame(frame, area, paragraphs, size)
    return shape


def add_panel(
    slide: Any, area: SlideArea, paragraphs: Sequence[Paragraph], size: float, background: str
) -> None:
    """Add text on a coloured background, as one shape that moves as a whole."""
    inner = area._replace(width=area.width - 2 * PANEL_PADDING, height=area.height - 10)
    shape = add_text(slide, inner, paragraphs, size)
    _move(shape, area)
    shape.fill.solid()
    set_colour(shape.fill.fore_color, background)
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = Pt(PANEL_PADDING)
    frame.vertical_anchor = MSO_ANCHOR.MIDDLE


def _fill_frame(frame: Any, area: SlideArea, paragraphs: Sequence[Paragraph], size: float) -> None:
    """Write paragraphs into a text frame, in this size of type or the greatest that fits."""
    while size > SMALLEST_TYPE and text_height(paragraphs, area.width, size) > area.height:
        size -= 1
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    for index, given in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
        paragraph.space_before = Pt(size * given.space_before if index else 0)
        add_run(paragraph, given.text, size * given.scale, given.colour, bold=given.bold)
        if given.bullet:
            style = paragraph._p.get_or_add_pPr()
            style.attrib.update({"marL": str(Pt(size)), "indent": str(-Pt(size))})
            etree.SubElement(style, qn("a:buChar"), char="•")


def add_run(paragraph: Any, text: str, size: float, colour: str, *, bold: bool = False) -> None:
    """Append text of one style to one of python-pptx's paragraphs."""
    run = paragraph.add_run()
    run.text = one_line(text)
    run.font.size, run.font.bold = Pt(round(2 * size) / 2), bold
    set_colour(run.font.color, colour)


def one_line(text: str) -> str:
    """Make a text fit for a run, which can hold neither line breaks nor control characters."""
    return " ".join(printable(text).splitlines())


def text_height(paragraphs: Sequence[Paragraph], width: float, size: float) -> float:
    """Estimate the height of paragraphs in a box of this width."""
    lines = 0.0
    for paragraph in paragraphs:
        room = width - size if paragraph.bullet else width
        count = line_count(paragraph.text, room, size * paragraph.scale, paragraph.bold)
        lines += paragraph.scale * count
    gaps = sum(paragraph.space_before for paragraph in paragraphs[1:])
    return size * (LINE_SPACING * lines + gaps)


def line_count(text: str, width: float, size: float, bold: bool = False) -> int:
    """Estimate how many lines a text takes in a box of this width."""
    lines, used = 1, 0.0
    for word in text.split():
        length = text_width(word, size, bold)
        if used and used + length > width:
            lines, used = lines + 1, 0.0
        breaks = max(math.ceil(length / width) - 1, 0)  # inside a word that is wider than the box
        lines += breaks
        used = used + length - breaks * width + text_width(" ", size, bold)
    return lines


def cut_to_fit(text: str, width: float, size: float) -> str:
    """Cut a text at the end, if it would not fit on one line of this width."""
    if text_width(text, size) <= width:
        return text
    kept = int(len(text) * width / text_width(text, size)) - 2
    return text[:kept] + "…"


# Any shape


def set_colour(target: Any, colour: str) -> None:
    """Set one of python-pptx's colours to a "#rrggbb".

    It refers to the theme where that has the colour, so that a company's theme restyles the deck.
    """
    if colour in _THEME_COLOURS:
        target.theme_color = _THEME_COLOURS[colour]
    else:
        target.rgb = RGBColor.from_string(colour[1:])


def set_description(shape: Any, description: str) -> None:
    """Give a picture or a chart the words that a screen reader speaks."""
    shape.element.xpath(".//p:cNvPr")[0].set("descr", one_line(description))


def _move(shape: Any, area: SlideArea) -> None:
    """Make a shape fill an area."""
    shape.left, shape.top, shape.width, shape.height = area.pptx_lengths()
