"""Words in scripts whose letters join, stack or change places, drawn as outlines in an SVG.

The library that turns our SVG into PNG and PDF prints such letters over each other. Typst shapes
them as a browser does, so it sets each of these texts, and its outlines take the text's place.
"""

import html
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple
from xml.etree import ElementTree

from fuzzyloc.present import renderers

# The scripts of each bundled font that is used here, as ranges of characters. The Noto fonts have
# no bold face.
_FIRA_SCRIPTS = (
    "\u0590-\u06ff\u0750-\u077f\ufb1d-\ufdff\ufe70-\ufefc"  # Hebrew and Arabic
    "\u0900-\u097f\u0e00-\u0e3a\u0e40-\u0e7f"  # Devanagari, and Thai without the baht sign
    "\u10a0-\u10ff"  # Georgian
)
_NOTO_SCRIPTS = {
    "Armenian": "\u0530-\u058f",
    "Thaana": "\u0780-\u07bf",
    "Bengali": "\u0980-\u09ff",
    "Gurmukhi": "\u0a00-\u0a7f",
    "Gujarati": "\u0a80-\u0aff",
    "Oriya": "\u0b00-\u0b7f",
    "Tamil": "\u0b80-\u0bff",
    "Telugu": "\u0c00-\u0c7f",
    "Kannada": "\u0c80-\u0cff",
    "Malayalam": "\u0d00-\u0d7f",
    "Sinhala": "\u0d80-\u0dff",
    "Lao": "\u0e80-\u0eff",
    "Myanmar": "\u1000-\u109f",
    "Ethiopic": "\u1200-\u139f",
    "Khmer": "\u1780-\u17ff",
}
_NO_BOLD_FACE = re.compile(f"[{''.join(_NOTO_SCRIPTS.values())}]")
_SHAPED = re.compile(f"[{_FIRA_SCRIPTS}{''.join(_NOTO_SCRIPTS.values())}]")
# Naming every font keeps Typst from choosing one of this computer's instead.
_FAMILIES = ("FiraGO", *(f"Noto Sans {script}" for script in _NOTO_SCRIPTS), "WenQuanYi Micro Hei")

# The size at which text is set, and the stroke and slant that imitate bold and italic at it.
_EM, _BOLD_STROKE, _ITALIC_DEGREES = 100, 3.5, 12
# The words arrive as an input, which Typst never reads as markup. The page has no height, so its
# top edge is the baseline, and it is as wide as the words.
_TEMPLATE = f"""
#set page(width: auto, height: auto, margin: 0pt, fill: none)
#set text(size: {_EM}pt, top-edge: "baseline", bottom-edge: "baseline", overhang: false)
#text(
  font: sys.inputs.fonts.split(","),
  weight: sys.inputs.weight,
  dir: if sys.inputs.direction == "rtl" {{ rtl }} else {{ ltr }},
  sys.inputs.words,
)
""".encode()

_TEXT_ELEMENT = re.compile(r"<text\b([^>]*)>([^<]*)</text>")
_ATTRIBUTE = re.compile(r'([\w-]+)="([^"]*)"')
_SHARE_BEFORE_ANCHOR = {"start": 0.0, "middle": 0.5, "end": 1.0}
_LINK = "{http://www.w3.org/1999/xlink}href"


class _Outline(NamedTuple):
    """A line of text of size `_EM` that starts at the origin, as SVG with no colour of its own."""

    shapes: str
    width: float


def needs_shaping(words: str) -> bool:
    """Tell whether `with_outlines` draws these words as outlines."""
    return bool(_SHAPED.search(words))


def shaped_width(words: str, size: float, *, bold: bool) -> float:
    """Measure these words as `with_outlines` draws them, in the unit of `size`."""
    return _outline(words, bold).width * size / _EM


def with_outlines(svg: str) -> str:
    """Put outlines into a drawing for each `<text>` that needs shaping, in its place and style.

    The text itself stays, unseen, so that it can still be searched for, copied and read aloud.
    Only the element's own attributes count, as the maps and Vega set them all there.
    """
    return _TEXT_ELEMENT.sub(_outlined, svg) if needs_shaping(svg) else svg


def _outlined(element: re.Match[str]) -> str:
    """Return what takes the place of one `<text>` element: itself, or its outlines and itself."""
    words, style = html.unescape(element[2]), dict(_ATTRIBUTE.findall(element[1]))
    if not needs_shaping(words):
        return element[0]
    weight = style.get("font-weight", "normal")
    bold = weight == "bold" or (weight.isdigit() and int(weight) >= 600)
    outline = _outline(words, bold)
    scale = float(style.get("font-size", "16").removesuffix("px")) / _EM
    before = _SHARE_BEFORE_ANCHOR[style.get("text-anchor", "start")] * outline.width * scale
    x, y = float(style.get("x", 0)) - before, float(style.get("y", 0))
    transform = f"{style.get('transform', '')} translate({x:.2f} {y:.2f}) scale({scale:.4f})"
    if style.get("font-style") == "italic":
        transform += f" skewX(-{_ITALIC_DEGREES})"
    colour = style.get("fill", "#000")
    paint = f'fill="{colour}" opacity="{style.get("opacity", 1)}"'
    if bold and _NO_BOLD_FACE.search(words):
        paint += f' stroke="{colour}" stroke-width="{_BOLD_STROKE}" stroke-linejoin="round"'
    return (
        f'<g class="fl-shaped" transform="{transform.strip()}" {paint}>{outline.shapes}</g>'
        f'<g fill-opacity="0">{element[0]}</g>'
    )


# A name is measured several times before it is drawn, and a report draws each map more than once.
@lru_cache(maxsize=1024)
def _outline(words: str, bold: bool) -> _Outline:
    """Have Typst shape one line of text, and return its outlines and its width."""
    inputs = {
        "words": " ".join(words.split()),
        "fonts": ",".join(_FAMILIES),
        # Where bold must be imitated, it is imitated for the whole line.
        "weight": "bold" if bold and not _NO_BOLD_FACE.search(words) else "regular",
        "direction": _direction(words),
    }
    page = ElementTree.fromstring(renderers.typeset(_TEMPLATE, inputs, format="svg"))
    glyphs = {f"#{glyph.get('id')}": glyph for glyph in page.iterfind(".//{*}symbol")}
    return _Outline(_shapes(page, glyphs), float(page.attrib["viewBox"].split()[2]))


def _direction(words: str) -> str:
    """Return "ltr" or "rtl", as the first letter runs. `dir="auto"` does the same in a browser."""
    kinds = map(unicodedata.bidirectional, words)
    first = next((kind for kind in kinds if kind in ("L", "R", "AL")), "L")
    return "ltr" if first == "L" else "rtl"


def _shapes(parent: ElementTree.Element, glyphs: dict[str, ElementTree.Element]) -> str:
    """Copy Typst's drawing with each glyph written out where it is used, so it needs no ids."""
    parts = []
    for child in parent:
        kind = child.tag.rpartition("}")[2]
        if kind == "g":
            parts.append(
                f'<g transform="{child.get("transform", "")}">{_shapes(child, glyphs)}</g>'
            )
        elif kind == "use":
            place = (
                f"translate({child.get('x', 0)} {child.get('y', 0)}) {child.get('transform', '')}"
            )
            glyph = _shapes(glyphs[child.attrib[_LINK]], glyphs)
            parts.append(f'<g transform="{place.strip()}">{glyph}</g>')
        elif kind in ("path", "image"):  # an emoji in colour is an image
            attributes = (
                f'{name.rpartition("}")[2]}="{html.escape(value)}"' for name, value in child.items()
            )
            parts.append(f"<{kind} {' '.join(attributes)}/>")
    return "".join(parts)
