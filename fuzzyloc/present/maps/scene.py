"""What a map shows, in a form that both the browser and the fixed picture can draw.

Points are x, y (longitude, latitude). Sizes are pixels on a map of ordinary size. A scene has one
or more views, such as the low and the high case. A mark's `looks` hold its look in each view, None
where it is absent; a single look serves for every view.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

Ground = Literal["earth", "plane", "diagram"]
Point = Sequence[float]
# A tooltip: a title, a line of text, and a row of cells for each of its layer's `rows`.
Card = tuple[str, str, Sequence[Sequence[str]]]
# Radius, fill and outline.
Disc = tuple[float, str, str]
# The width and opacity of each stroke. Paler strokes lie below.
Strokes = Sequence[tuple[float, float]]
Look = TypeVar("Look")


class Area(NamedTuple):
    """Its look is a colour. The sea hides it."""

    rings: Sequence[Sequence[Point]]
    looks: Sequence[str | None]


class Line(NamedTuple):
    path: Sequence[Point]
    looks: Sequence[Strokes | None]
    card: Card
    colour: str
    dashed: bool = False


class Dot(NamedTuple):
    at: Point
    looks: Sequence[Disc | None]
    card: Card


class Badge(NamedTuple):
    """A symbol from `symbols`. Under the pin's name stand a `tag` of `TAGS`, and a `note`."""

    size: float
    symbol: str
    tag: str = ""
    note: str = ""
    warns: bool = False


class Pin(NamedTuple):
    """`site` is the id and the status of the site that it stands for, if one can be chosen."""

    at: Point
    looks: Sequence[Badge | None]
    card: Card
    label: str = ""
    site: tuple[str, str] | None = None
    # A remark points at another mark: it never steps aside, and its label is in italics.
    remark: bool = False


class Key(NamedTuple):
    """An entry of the legend, in the given views or else in all."""

    symbol: str
    meaning: str
    views: Sequence[int] | None = None


@dataclass(frozen=True)
class Layer:
    """One entry of the layer switch. Later layers lie on top, and come first in the legend."""

    name: str
    rows: Sequence[str] = ()
    areas: Sequence[Area] = ()
    lines: Sequence[Line] = ()
    dots: Sequence[Dot] = ()
    pins: Sequence[Pin] = ()
    keys: Sequence[Key] = ()
    # The views in which it starts switched off.
    off: Sequence[int] = ()
    # Whether it has a button of its own on the map.
    prominent: bool = False
    # Whether it is there to be pointed at, and would only clutter a fixed picture.
    live_only: bool = False

    def __bool__(self) -> bool:
        return bool(self.areas or self.lines or self.dots or self.pins)


@dataclass(frozen=True)
class Scene:
    ground: Ground
    layers: Sequence[Layer]
    note: str = ""
    unit: str = "km"
    # The heads of a tooltip's columns; none when there is one case only.
    cases: Sequence[str] = ()
    # The names on the switch, the view that it starts on, and what a fixed picture calls that.
    views: Sequence[str] = ("",)
    start: int = 0
    caption: str = ""
    # How many of each thing are drawn.
    drawn: dict[str, int] = field(default_factory=dict)

    @cached_property
    def points(self) -> list[Point]:
        dots = [dot.at for layer in self.layers for dot in layer.dots]
        return dots + [pin.at for layer in self.layers for pin in layer.pins] or [(0, 0)]

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the data, widened if that is a single point."""
        xs, ys = zip(*self.points, strict=True)
        margin = 0 if max(xs) > min(xs) or max(ys) > min(ys) else 0.5
        return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin

    @property
    def label_size(self) -> float:
        names = sum(bool(pin.label) and not pin.remark for one in self.layers for pin in one.pins)
        return 15 if names <= 14 else 13.5 if names <= 30 else 11.5

    @property
    def still_layers(self) -> list[Layer]:
        """What a fixed picture shows."""
        return [one for one in self.layers if one and not (self.start in one.off or one.live_only)]


def look(looks: Sequence[Look], view: int) -> Look:
    return looks[view if len(looks) > 1 else 0]


# Where a label may go, best first: its side of the pin, and its distance. Beyond the first
# distance a leader joins the two.
DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -0.7), (1, 0.7), (-1, -0.7), (-1, 0.7))
REACHES = (3, 15, 30, 48, 70, 96)
# Labels avoid these points along each line, unless there are too many lines to avoid.
ALONG, MOST_AVOIDED = (0.1, 0.2, 0.35, 0.55, 0.8), 300
# The opacity of an area and of its edge, and of the white plate behind a name.
TINT, EDGE, PLATE = 0.2, 0.55, 0.82
