"""How much room text takes, in points. No program lays a slide out before it is opened."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fuzzyloc.present import palette
from fuzzyloc.present.report.layout import length_of

LEADING = 1.2


class Line(NamedTuple):
    """A paragraph. `scale` is its size against the others'."""

    text: str
    colour: str = palette.INK
    bold: bool = False
    scale: float = 1.0
    bullet: bool = False
    before: float = 0.45


def height(lines: Sequence[Line], width: float, size: float) -> float:
    rows = (
        line.scale * wrapped(line.text, width - size * line.bullet, size * line.scale, line.bold)
        for line in lines
    )
    return size * (LEADING * sum(rows) + sum(line.before for line in lines[1:]))


def wrapped(text: str, width: float, size: float, bold: bool = False) -> int:
    """How many lines the text takes."""
    rows, used = 1, 0.0
    for word in text.split():
        length = length_of(word, size, bold)
        if used and used + length > width:
            rows, used = rows + 1, 0.0
        extra = max(math.ceil(length / width) - 1, 0)
        rows, used = rows + extra, used + length - extra * width + length_of(" ", size, bold)
    return rows


def shortened(text: str, width: float, size: float) -> str:
    if length_of(text, size) <= width:
        return text
    kept = int(len(text) * width / length_of(text, size)) - 2
    return text[:kept] + "…"
