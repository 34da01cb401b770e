"""The marks of the map and of its legend, as SVG in a square from -10 to 10.

Shape carries the meaning, so that it survives grey print: sites are squares, or diamonds if they
were placed freely; sources are triangles; customers are discs.
"""

from fuzzyloc.present.maps.scene import AREA_OPACITY, EDGE_OPACITY, WHITE, Strokes
from fuzzyloc.present.palette import CLOSED, INK, KEPT, MUTED, OPENED, WARNING

# The words that say what becomes of a site, and the colour behind each.
TAG_COLOURS = {"opens": OPENED, "closes": CLOSED, "stays": KEPT}
# Marks an outline that keeps its width at any size of the symbol.
FIXED_WIDTH = 'vector-effect="non-scaling-stroke"'
_SQUARE = "M-7-9H7Q9-9 9-7V7Q9 9 7 9H-7Q-9 9-9 7V-7Q-9-9-7-9Z"
_DIAMOND = "M0-12L12 0L0 12L-12 0Z"
_TRIANGLE = "M0-11L11 8.5H-11Z"
_SIGNS = {
    "plus": "M-4.5 0H4.5M0-4.5V4.5",
    "cross": "M-4-4L4 4M-4 4L4-4",
    "alert": "M0-4.6V1M0 4.6v.1",
}


def site(colour: str, *, new: bool = False, placed: bool = False, overloaded: bool = False) -> str:
    """Draw an open site: with a plus if it is `new`, and as a diamond if the search `placed` it."""
    shape = _DIAMOND if placed else _SQUARE
    if overloaded:
        frame = scaled(_shape(shape, WHITE, WARNING, 2.5), 1.35)
        return frame + _shape(shape, colour, INK, 1) + _sign("alert")
    return _solid(shape, colour) + (_sign("plus") if new else "")


def closing_site() -> str:
    """Draw a site that closes."""
    return _solid(_SQUARE, WHITE, CLOSED, 2) + _sign("cross", CLOSED)


def unused_site(*, excluded: bool = False, see_through: bool = False) -> str:
    """Draw a site that is not open: crossed if `excluded`, and unfilled if `see_through`."""
    cross = _shape("M-8-8L8 8M-8 8L8-8", "none", MUTED, 1.2) if excluded else ""
    return _shape(_SQUARE, "none" if see_through else WHITE, "#7d8793", 0.9) + cross


def source(*, used: bool = True) -> str:
    """Draw a source, which is hollow unless it is `used`."""
    return _solid(_TRIANGLE, INK if used else WHITE, INK if used else MUTED)


def disc(fill: str, outline: str = WHITE) -> str:
    """Draw a customer's disc for the legend."""
    return f'<circle r="6.5" fill="{fill}" stroke="{outline}" stroke-width="1.5" {FIXED_WIDTH}/>'


def crosshair() -> str:
    """Draw a crosshair to go round one customer. It is not red, which is kept for faults."""
    path = "M9 0A9 9 0 0 0-9 0A9 9 0 0 0 9 0M7 0h4.5M-7 0h-4.5M0 7v4.5M0-7v-4.5"
    return _solid(path, "none", INK, 1.6)


def arrowhead(colour: str, degrees: float = 0) -> str:
    """Draw the head of an arrow, turned clockwise by `degrees` from pointing right."""
    head = _shape("M10 0L-9 8L-5 0L-9-8Z", colour, WHITE, 0.8)
    return f'<g transform="rotate({degrees:.0f})">{head}</g>'


def stroke(colour: str, strokes: Strokes, *, dashed: bool = False) -> str:
    """Draw a sample of a line for the legend. Like every wide sample, it runs from -18 to 18."""
    dashes = ' stroke-dasharray="7 5"' if dashed else ""
    return "".join(
        f'<path class="fl-wide" d="M-18 0H18" stroke="{colour}" stroke-width="{width}" '
        f'opacity="{opacity}"{dashes}/>'
        for width, opacity in strokes
    )


def arrow(colour: str) -> str:
    """Draw a sample of an arrow for the legend."""
    return stroke(colour, [(3.5, 0.75)]) + scaled(arrowhead(colour), 0.9)


def area(colour: str) -> str:
    """Draw a sample of a territory for the legend."""
    return (
        f'<rect class="fl-wide" x="-17" y="-9" width="34" height="18" rx="7" fill="{colour}" '
        f'fill-opacity="{AREA_OPACITY}" stroke="{colour}" stroke-opacity="{EDGE_OPACITY}" '
        'stroke-width="1.4"/>'
    )


def circle(colour: str) -> str:
    """Draw a sample of a circle of reach for the legend."""
    ring = f'<circle r="9" fill="none" stroke="{colour}"'
    return f'{ring} stroke-width="5" opacity=".15"/>{ring} stroke-width="1"/>'


def scaled(symbol: str, factor: float = 0.6) -> str:
    """Shrink or enlarge a symbol about its centre."""
    return f'<g transform="scale({factor})">{symbol}</g>'


def is_wide(symbol: str) -> bool:
    """Tell whether a symbol is a wide sample, which needs more room in the legend."""
    return "fl-wide" in symbol


def _shape(path: str, fill: str, outline: str, width: float) -> str:
    """Draw a filled path whose outline keeps its width at any scale."""
    return (
        f'<path d="{path}" fill="{fill}" stroke="{outline}" stroke-linejoin="round" '
        f'stroke-width="{width}" {FIXED_WIDTH}/>'
    )


def _solid(path: str, fill: str, outline: str = INK, width: float = 1.5) -> str:
    """Draw a shape with a white halo, so that it stands out from the lines behind it."""
    return _shape(path, fill, WHITE, width + 2.5) + _shape(path, fill, outline, width)


def _sign(name: str, colour: str = WHITE) -> str:
    """Draw one of the signs that go inside a shape."""
    return f'<path d="{_SIGNS[name]}" stroke="{colour}" stroke-width="2.8" stroke-linecap="round"/>'
