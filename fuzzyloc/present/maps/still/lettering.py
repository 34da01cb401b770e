"""Text in a fixed picture: how wide it is, and users' words as SVG that stays words."""

import re
import unicodedata
from bisect import bisect_right
from html import escape

from fuzzyloc.present.fonts.shaping import needs_shaping, shaped_width
from fuzzyloc.present.palette import FONT, INK
from fuzzyloc.present.wording.shortening import ELLIPSIS, letters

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


def width(words: str, size: float, *, bold: bool = True) -> float:
    """How wide the words are in the finished picture."""
    if needs_shaping(words):
        return shaped_width(_printable(words), size, bold=bold)
    return estimated_width(words, size, bold=bold)


def estimated_width(words: str, size: float, *, bold: bool = True) -> float:
    """Exact for Arial's Latin letters, and a guess that needs no font for any others."""
    characters = unicodedata.normalize("NFC", words)
    return sum(_letter_width(character, bold) for character in characters) * size / 1000


def _printable(words: str) -> str:
    return "".join(letter[:_LONGEST_LETTER] for letter in letters(_NOT_XML.sub("\ufffd", words)))


def _letter_width(letter: str, bold: bool) -> int:
    if unicodedata.category(letter) in ("Mn", "Cf"):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1000
    return _WIDTHS[bold].get(_base(letter), 760 if letter.isupper() else 660)


def _base(letter: str) -> str:
    return unicodedata.normalize("NFD", letter)[0]


def shortened(words: str, size: float, room: float) -> str:
    """The words in bold on one line, cut at the end if they are wider than `room`."""
    words = " ".join(words.split())
    if width(words, size) <= room:
        return words
    spelling = letters(words)

    def cut(kept: int) -> str:
        return "".join(spelling[:kept]).rstrip() + ELLIPSIS

    too_many = bisect_right(range(len(spelling)), room, key=lambda kept: width(cut(kept), size))
    return cut(max(too_many - 1, 0))


def wrapped(words: str, size: float, room: float) -> list[str]:
    lines: list[str] = []
    for word in words.split():
        if lines and width(f"{lines[-1]} {word}", size, bold=False) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def text(
    words: str, x: float, y: float, size: float, fill: str = INK, *, halo: str = "", **style: str
) -> str:
    """`y` is the middle of the line. A halo is a copy behind: office programs lack paint-order."""
    if font := next((font for script, font in _FONTS if script.search(words)), ""):
        style["font_family"] = f"{font}, {FONT}"
    # Where Arial is missing, a wider font must still keep to the room that the words were given.
    if all(_base(letter) in _WIDTHS[True] for letter in words):
        wide = width(words, size, bold=style.get("font_weight") == "bold")
        style |= {"textLength": f"{wide:.1f}", "lengthAdjust": "spacingAndGlyphs"}
    styles = "".join(f' {name.replace("_", "-")}="{value}"' for name, value in style.items())
    start = f'<text x="{x:.1f}" y="{y + 0.35 * size:.1f}" font-size="{size:.1f}"{styles}'
    end = f">{escape(_printable(words), quote=False)}</text>"
    behind = (
        f'{start} fill="{halo}" stroke="{halo}" stroke-width="{size / 4.2:.1f}" '
        f'stroke-linejoin="round" opacity=".9" aria-hidden="true"{end}'
    )
    return f'{behind if halo else ""}{start} fill="{fill}"{end}'
