"""The marks of the map and of its legend, as SVG in a square from -10 to 10.

Shape carries the meaning, so that it survives grey print: sites are squares, customers are discs.
"""

from fuzzyloc.present.maps.scene import OPACITIES
from fuzzyloc.present.palette import INK, MUTED, WARNING

_FINE = 'vector-effect="non-scaling-stroke"'
_SIGNS = {
    "plus": "M-4.5 0H4.5M0-4.5V4.5",
    "cross": "M-3.6-3.6L3.6 3.6M-3.6 3.6L3.6-3.6",
    "alert": "M0-4.6V1M0 4.6v.1",
}


def _square(half: float, fill: str, outline: str, width: float) -> str:
    return (
        f'<rect x="{-half}" y="{-half}" width="{2 * half}" height="{2 * half}" rx="2" '
        f'fill="{fill}" stroke="{outline}" stroke-width="{width}" {_FINE}/>'
    )


def site(colour: str, sign: str = "") -> str:
    """An open site, or one whose change a sign tells."""
    drawn = _square(9, colour, "#fff", 4) + _square(9, colour, INK, 1.5)
    if sign:
        drawn += (
            f'<path d="{_SIGNS[sign]}" stroke="#fff" stroke-width="2.6" stroke-linecap="round"/>'
        )
    return drawn


def overloaded_site(colour: str) -> str:
    return _square(11, "#fff", WARNING, 2.5) + site(colour, "alert")


def idle_site(*, barred: bool = False, see_through: bool = False) -> str:
    cross = f'<path d="M-8-8L8 8M-8 8L8-8" stroke="{MUTED}" stroke-width="1.2" {_FINE}/>'
    return _square(9, "none" if see_through else "#fff", MUTED, 1.1) + (cross if barred else "")


def disc(fill: str, outline: str = "#fff") -> str:
    return f'<circle r="6.5" fill="{fill}" stroke="{outline}" stroke-width="1.5" {_FINE}/>'


def ring() -> str:
    """A sight around one customer. Red is kept for what is wrong."""
    sight = "M9 0A9 9 0 0 0-9 0A9 9 0 0 0 9 0M7 0h4.5M-7 0h-4.5M0 7v4.5M0-7v-4.5"
    return "".join(
        f'<path d="{sight}" fill="none" stroke="{colour}" stroke-width="{width}" {_FINE}/>'
        for colour, width in (("#fff", 4), (INK, 1.8))
    )


def stroke(colour: str, widths: tuple[float, ...], *, dashed: bool = False) -> str:
    """A sample of a line, twice as wide as the square."""
    dashes = ' stroke-dasharray="6 4"' if dashed else ""
    return "".join(
        f'<path class="fl-long" d="M-18 0H18" stroke="{colour}" stroke-width="{width}" '
        f'opacity="{opacity}"{dashes}/>'
        for width, opacity in zip(widths, OPACITIES, strict=False)
    )


def shrunk(symbol: str) -> str:
    return f'<g transform="scale(.6)">{symbol}</g>'
