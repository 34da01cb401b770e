"""The marks of the map and of its legend, as SVG in a square from -10 to 10.

Shape carries the meaning, so that it survives grey print: sites are squares, or diamonds if they
were placed freely; sources are triangles; customers are discs.
"""

from fuzzyloc.present.maps.scene import EDGE, TINT, Strokes
from fuzzyloc.present.palette import CLOSED, INK, KEPT, MUTED, OPENED, WARNING

# The words that say what becomes of a site, and the colour behind each.
TAGS = {"opens": OPENED, "closes": CLOSED, "stays": KEPT}
# Marks an outline that keeps its width at any size of the symbol.
FINE = 'vector-effect="non-scaling-stroke"'
_SQUARE = "M-7-9H7Q9-9 9-7V7Q9 9 7 9H-7Q-9 9-9 7V-7Q-9-9-7-9Z"
_DIAMOND = "M0-12L12 0L0 12L-12 0Z"
_TRIANGLE = "M0-11L11 8.5H-11Z"
_SIGNS = {
    "plus": "M-4.5 0H4.5M0-4.5V4.5",
    "cross": "M-4-4L4 4M-4 4L4-4",
    "alert": "M0-4.6V1M0 4.6v.1",
}


def _shape(path: str, fill: str, outline: str, width: float) -> str:
    return (
        f'<path d="{path}" fill="{fill}" stroke="{outline}" stroke-linejoin="round" '
        f'stroke-width="{width}" {FINE}/>'
    )


def _solid(path: str, fill: str, outline: str = INK, width: float = 1.5) -> str:
    return _shape(path, fill, "#fff", width + 2.5) + _shape(path, fill, outline, width)


def _sign(name: str, colour: str = "#fff") -> str:
    return f'<path d="{_SIGNS[name]}" stroke="{colour}" stroke-width="2.8" stroke-linecap="round"/>'


def site(colour: str, *, new: bool = False, free: bool = False, overloaded: bool = False) -> str:
    """An open site. It may be `new`, and `free` of the list of candidates."""
    shape = _DIAMOND if free else _SQUARE
    if overloaded:
        frame = scaled(_shape(shape, "#fff", WARNING, 2.5), 1.35)
        return frame + _shape(shape, colour, INK, 1) + _sign("alert")
    return _solid(shape, colour) + (_sign("plus") if new else "")


def closing_site() -> str:
    return _solid(_SQUARE, "#fff", CLOSED, 2) + _sign("cross", CLOSED)


def idle_site(*, barred: bool = False, see_through: bool = False) -> str:
    cross = _shape("M-8-8L8 8M-8 8L8-8", "none", MUTED, 1.2) if barred else ""
    return _shape(_SQUARE, "none" if see_through else "#fff", "#7d8793", 0.9) + cross


def source(*, used: bool = True) -> str:
    return _solid(_TRIANGLE, INK if used else "#fff", INK if used else MUTED)


def disc(fill: str, outline: str = "#fff") -> str:
    return f'<circle r="6.5" fill="{fill}" stroke="{outline}" stroke-width="1.5" {FINE}/>'


def sight() -> str:
    """Around one customer. Red is kept for what is wrong."""
    path = "M9 0A9 9 0 0 0-9 0A9 9 0 0 0 9 0M7 0h4.5M-7 0h-4.5M0 7v4.5M0-7v-4.5"
    return _solid(path, "none", INK, 1.6)


def arrowhead(colour: str, degrees: float = 0) -> str:
    """Pointing right, turned clockwise."""
    head = _shape("M10 0L-9 8L-5 0L-9-8Z", colour, "#fff", 0.8)
    return f'<g transform="rotate({degrees:.0f})">{head}</g>'


def stroke(colour: str, strokes: Strokes, *, dashed: bool = False) -> str:
    """A sample of a line. Like every wide sample, it runs from -18 to 18."""
    dashes = ' stroke-dasharray="7 5"' if dashed else ""
    return "".join(
        f'<path class="fl-wide" d="M-18 0H18" stroke="{colour}" stroke-width="{width}" '
        f'opacity="{opacity}"{dashes}/>'
        for width, opacity in strokes
    )


def arrow(colour: str) -> str:
    return stroke(colour, [(3.5, 0.75)]) + scaled(arrowhead(colour), 0.9)


def area(colour: str) -> str:
    return (
        f'<rect class="fl-wide" x="-17" y="-9" width="34" height="18" rx="7" fill="{colour}" '
        f'fill-opacity="{TINT}" stroke="{colour}" stroke-opacity="{EDGE}" stroke-width="1.4"/>'
    )


def circle(colour: str) -> str:
    ring = f'<circle r="9" fill="none" stroke="{colour}"'
    return f'{ring} stroke-width="5" opacity=".15"/>{ring} stroke-width="1"/>'


def scaled(symbol: str, factor: float = 0.6) -> str:
    return f'<g transform="scale({factor})">{symbol}</g>'


def is_wide(symbol: str) -> bool:
    return "fl-wide" in symbol
