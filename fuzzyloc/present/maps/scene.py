"""What a map shows, as plain data that both the browser and the fixed picture can draw.

A `Scene` is a stack of layers, and a layer holds four kinds of mark: areas, lines, dots and pins.
Points are x, y (longitude, latitude). Sizes are pixels on a map of ordinary size.

A scene has one or more *views*, such as the low and the high case, between which the user can
switch. A mark's `looks` hold its look in each view, or None where it is absent. A single look
serves for every view.

The browser gets a scene as JSON, in which a named tuple is an array. So the scripts in `assets/`
depend on the order of a tuple's fields, and on the names of those of `Layer` and `Scene`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

# What the points are: degrees, the user's own flat coordinates, or positions that we made up.
Ground = Literal["earth", "plane", "diagram"]
Point = Sequence[float]
# The look of a dot: its radius, fill and outline.
Disc = tuple[float, str, str]
# The look of a line: the width and opacity of each stroke. Paler strokes lie below.
Strokes = Sequence[tuple[float, float]]
Look = TypeVar("Look")

WHITE = "#fff"
# The opacity of an area, of its edge, and of the white plate behind a name.
AREA_OPACITY, EDGE_OPACITY, PLATE_OPACITY = 0.2, 0.55, 0.82
# Labels are set in the largest type up to the first of these counts, and in the smallest beyond
# the second. They also say less as they get more.
FEW_LABELS, MANY_LABELS = 14, 30


class MapCard(NamedTuple):
    """The tooltip of a mark.

    Attributes:
        title: The name of what the mark stands for.
        text: A line about it.
        rows: The cells under each of the layer's `rows`, one for each of the scene's `cases`. A
            row with no cells is left out.
    """

    title: str
    text: str
    rows: Sequence[Sequence[str]] = ()


class Area(NamedTuple):
    """A tinted part of the ground, such as a territory. Its look is a colour. The sea hides it."""

    rings: Sequence[Sequence[Point]]
    looks: Sequence[str | None]


class MapLine(NamedTuple):
    """A straight link, a curved arrow or a circle."""

    path: Sequence[Point]
    looks: Sequence[Strokes | None]
    card: MapCard
    colour: str
    dashed: bool = False


class Dot(NamedTuple):
    """A customer's disc. Dots are painted in bulk, so there can be thousands."""

    at: Point
    looks: Sequence[Disc | None]
    card: MapCard


class Badge(NamedTuple):
    """The look of a pin: its symbol, and the small line under its label.

    Attributes:
        size: The width of the symbol.
        symbol: SVG from `symbols`.
        tag: A key of `symbols.TAG_COLOURS`, shown on that colour.
        note: Words after the tag, such as "90% full".
        warns: Whether the label is red.
    """

    size: float
    symbol: str
    tag: str = ""
    note: str = ""
    warns: bool = False


class Pin(NamedTuple):
    """A symbol at a point, such as a site, a source or the head of an arrow.

    Attributes:
        label: The name to print beside it, if any.
        site: The id and status of the site that it stands for, if the user can keep that site open
            or closed.
        remark: Whether it only points at another mark. It then never moves aside, and its label is
            in italics.
    """

    at: Point
    looks: Sequence[Badge | None]
    card: MapCard
    label: str = ""
    site: tuple[str, str] | None = None
    remark: bool = False


class LegendKey(NamedTuple):
    """An entry of the legend, in the given views or else in all."""

    symbol: str
    meaning: str
    views: Sequence[int] | None = None


@dataclass(frozen=True)
class Layer:
    """Marks that are switched on and off together. A layer with no marks is false.

    Attributes:
        name: Its entry in the menu of layers.
        rows: The headings of the rows of its marks' cards.
        keys: Its entries in the legend.
        off: The views in which it starts switched off.
        prominent: Whether it has a button of its own on the map.
        live_only: Whether it is there to be pointed at, and would only clutter a fixed picture.
    """

    name: str
    rows: Sequence[str] = ()
    areas: Sequence[Area] = ()
    lines: Sequence[MapLine] = ()
    dots: Sequence[Dot] = ()
    pins: Sequence[Pin] = ()
    keys: Sequence[LegendKey] = ()
    off: Sequence[int] = ()
    prominent: bool = False
    live_only: bool = False

    def __bool__(self) -> bool:
        return bool(self.areas or self.lines or self.dots or self.pins)


@dataclass(frozen=True)
class Scene:
    """All that one map shows, apart from the base map.

    Attributes:
        layers: Later layers lie on top, and come first in the legend.
        note: A sentence under the legend, such as which places could not be drawn.
        unit: The unit of the scale bar.
        cases: The headings of a card's columns; none when there is only one case.
        views: The names on the switch between views.
        view_columns: For each view, the column of a card that stands out in it, if any does.
        start: The view that the map starts on, which is the one that a fixed picture shows.
        caption: What a fixed picture calls that view.
        drawn: How many "sites", "open" sites, "customers" and "flows" are drawn.
    """

    ground: Ground
    layers: Sequence[Layer]
    note: str = ""
    unit: str = "km"
    cases: Sequence[str] = ()
    views: Sequence[str] = ("",)
    view_columns: Sequence[int | None] = (None,)
    start: int = 0
    caption: str = ""
    drawn: dict[str, int] = field(default_factory=dict)

    @cached_property
    def points(self) -> list[Point]:
        """The positions of all dots and pins, or the origin if there are none."""
        dots = [dot.at for layer in self.layers for dot in layer.dots]
        pins = [pin.at for layer in self.layers for pin in layer.pins]
        return dots + pins or [(0, 0)]

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """The west, south, east and north edge of the data, widened if that is a single point."""
        xs, ys = zip(*self.points, strict=True)
        margin = 0 if max(xs) > min(xs) or max(ys) > min(ys) else 0.5
        return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin

    @property
    def label_size(self) -> float:
        """The size of the labels' type in pixels, which is smaller the more labels there are."""
        pins = (pin for layer in self.layers for pin in layer.pins)
        labels = sum(1 for pin in pins if pin.label and not pin.remark)
        if labels <= FEW_LABELS:
            return 15
        return 13.5 if labels <= MANY_LABELS else 11.5

    @property
    def static_layers(self) -> list[Layer]:
        """The layers that a fixed picture shows."""
        return [
            layer
            for layer in self.layers
            if layer and self.start not in layer.off and not layer.live_only
        ]


def look(looks: Sequence[Look], view: int) -> Look:
    """Return a mark's look in one view."""
    return looks[view if len(looks) > 1 else 0]
