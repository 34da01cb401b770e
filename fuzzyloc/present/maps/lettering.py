"""Text on a map: how wide it is, how it is cut to fit, and how it is written as SVG.

A fixed picture is made with no browser to measure its text, so widths come from a table of Arial's
letters. Long names are cut here for the interactive map too, so that both print the same text.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from html import escape

from fuzzyloc.present.fonts.shaping import needs_shaping, shaped_width
from fuzzyloc.present.maps.scene import Pin, Scene
from fuzzyloc.present.palette import FONT, INK
from fuzzyloc.present.wording.shortening import ELLIPSIS, letters, shortened_to_fit

# The greatest width of a name and of the smaller note below it, each in heights of its own text.
_LONGEST_NAME, _LONGEST_NOTE = 15, 19
# Arial, in thousandths of its size. Any other letter is taken to be wide.
_REGULAR = {
    222: "'ijl",
    278: " ,.:;!ftI/\\|[]",
    333: "-()r`·",
    500: "cksvxyzJ*",
    556: "0123456789abdeghnopquL#$_?",
    611: "FTZ",
    667: "ABEKPSVXY&",
    722: "wCDHNRU",
    778: "GOQ",
    833: "Mm",
    944: "W%@…",
}
_BOLD = {
    278: " ,.'ijlI/\\|",
    333: "-:;!()ft`[]·",
    389: "r*",
    556: "0123456789aceksvxyzJ#$_",
    611: "bdghnopquFLTZ?",
    667: "EPSVXY",
    722: "ABCDHKNRU&",
    778: "wGOQ",
    944: "MWm%@…",
}
_WIDTHS = {
    bold: {letter: width for width, alike in table.items() for letter in alike}
    for bold, table in ((False, _REGULAR), (True, _BOLD))
}
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
# In characters. No real letter has as many, and the shaper crashes on one of a few hundred.
_LONGEST_LETTER = 32
# Left to itself, the renderer falls back on any font that has the letters, a serif one too.
_FONTS = (
    (re.compile("[\u1100-\u11ff\uac00-\ud7af]"), "Noto Sans CJK KR, Malgun Gothic, AppleGothic"),
    (re.compile("[\u3040-\u30ff]"), "Noto Sans CJK JP, Yu Gothic, Hiragino Sans"),
    (re.compile("[\u3400-\u9fff]"), "Noto Sans CJK SC, Microsoft YaHei, PingFang SC"),
)


def with_short_names(scene: Scene) -> Scene:
    """Cut a scene's long labels so that they still differ. Cards keep the whole names.

    A label is also told from the names of unused sites, which the reader knows though the map
    does not print them.
    """
    pins = [pin for layer in scene.layers for pin in layer.pins]
    labelled = [pin for pin in pins if pin.label]
    unused = (pin.card.title for pin in pins if pin.site and not pin.label)
    labels = _short_forms([pin.label for pin in labelled], _LONGEST_NAME, unused)
    badges = (badge for pin in labelled for badge in pin.looks if badge)
    notes = _short_forms([badge.note for badge in badges], _LONGEST_NOTE)

    def short_pin(pin: Pin) -> Pin:
        if not pin.label:
            return pin
        looks = [badge and badge._replace(note=notes[badge.note]) for badge in pin.looks]
        return pin._replace(label=labels[pin.label], looks=looks)

    layers = [replace(layer, pins=list(map(short_pin, layer.pins))) for layer in scene.layers]
    return replace(scene, layers=layers)


def _short_forms(texts: Sequence[str], room: float, others: Iterable[str] = ()) -> dict[str, str]:
    """Find for each text one line that fits the room, and differs from the rest and the others."""
    lines = list(map(_one_line, texts))
    short = shortened_to_fit(lines, room, _bold_width, map(_one_line, others))
    return dict(zip(texts, short, strict=True))


def shortened(words: str, size: float, room: float) -> str:
    """Put the words on one line, and cut them at the end if in bold they are wider than `room`."""
    words = _one_line(words)
    if width(words, size) <= room:
        return words
    spelling = letters(words)

    def cut(kept: int) -> str:
        return "".join(spelling[:kept]).rstrip() + ELLIPSIS

    too_many = bisect_right(range(len(spelling)), room, key=lambda kept: width(cut(kept), size))
    return cut(max(too_many - 1, 0))


def wrapped(words: str, size: float, room: float) -> list[str]:
    """Break the words into lines that are no wider than `room` in regular type."""
    lines: list[str] = []
    for word in words.split():
        if lines and width(f"{lines[-1]} {word}", size, bold=False) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def width(words: str, size: float, *, bold: bool = True) -> float:
    """Measure the words as they are drawn in the finished picture, in the unit of `size`."""
    if needs_shaping(words):
        return shaped_width(_printable(words), size, bold=bold)
    return _estimated_width(words, size, bold=bold)


def text(
    words: str, x: float, y: float, size: float, fill: str = INK, *, halo: str = "", **style: str
) -> str:
    """Write the words as an SVG element, in which users' text stays text.

    Args:
        words: One line of text.
        x: Where the line is anchored; by default its start.
        y: The middle of the line.
        size: The size of the type.
        fill: The colour of the type.
        halo: The colour of an outline. It is a copy behind, as office programs lack paint-order.
        style: Further SVG attributes, with `_` for `-`.
    """
    if font := next((font for script, font in _FONTS if script.search(words)), ""):
        style["font_family"] = f"{font}, {FONT}"
    # Where Arial is missing, a wider font must still keep to the room that the words were given.
    if all(_without_accent(letter) in _WIDTHS[True] for letter in words):
        wide = width(words, size, bold=style.get("font_weight") == "bold")
        style |= {"textLength": f"{wide:.1f}", "lengthAdjust": "spacingAndGlyphs"}
    styles = "".join(f' {name.replace("_", "-")}="{value}"' for name, value in style.items())
    baseline = y + 0.35 * size
    start = f'<text x="{x:.1f}" y="{baseline:.1f}" font-size="{size:.1f}"{styles}'
    end = f">{escape(_printable(words), quote=False)}</text>"
    front = f'{start} fill="{fill}"{end}'
    if not halo:
        return front
    return (
        f'{start} fill="{halo}" stroke="{halo}" stroke-width="{size / 4.2:.1f}" '
        f'stroke-linejoin="round" opacity=".9" aria-hidden="true"{end}{front}'
    )


def _estimated_width(words: str, size: float, *, bold: bool) -> float:
    """Measure the words with no font: exactly for Arial's Latin letters, and roughly for others."""
    characters = unicodedata.normalize("NFC", words)
    return sum(_character_width(character, bold) for character in characters) * size / 1000


@lru_cache(maxsize=4096)
def _bold_width(letter: str) -> float:
    """Estimate the width of one bold letter, in heights of the type."""
    return _estimated_width(letter, 1, bold=True)


def _character_width(character: str, bold: bool) -> int:
    """Estimate the width of one character, in thousandths of the size of the type."""
    if unicodedata.category(character) in ("Mn", "Cf"):  # accents and invisible marks
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 1000
    return _WIDTHS[bold].get(_without_accent(character), 760 if character.isupper() else 660)


def _without_accent(letter: str) -> str:
    """Return the plain letter under any accents."""
    return unicodedata.normalize("NFD", letter)[0]


def _one_line(words: str) -> str:
    """Replace each run of spaces and line breaks by one space."""
    return " ".join(words.split())


def _printable(words: str) -> str:
    """Replace what XML forbids, and cut any letter that has an absurd number of accents."""
    return "".join(letter[:_LONGEST_LETTER] for letter in letters(_NOT_XML.sub("\ufffd", words)))
