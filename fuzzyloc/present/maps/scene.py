"""What a map shows, in a form that both the browser and the printed page can draw.

Points are x, y (longitude, latitude). Sizes are pixels on a map of ordinary size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Ground = Literal["earth", "plane", "diagram"]
# A tooltip: a title, a line of text, and a row of cells for each of its layer's `rows`.
Card = tuple[str, str, Sequence[Sequence[str]]]


class Dot(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str
    outline: str
    card: Card


class Line(NamedTuple):
    """`widths` nest: the low, the most likely and the high amount; 0 where there is none."""

    start: Sequence[float]
    end: Sequence[float]
    widths: Sequence[float]
    colour: str
    dashed: bool
    card: Card


class Pin(NamedTuple):
    """A symbol from `symbols`. `site` is the id and the status of the site that it stands for."""

    x: float
    y: float
    size: float
    symbol: str
    card: Card
    label: str = ""
    warns: bool = False
    site: tuple[str, str] | None = None


@dataclass(frozen=True)
class Layer:
    """One entry of the layer switch. Later layers lie on top."""

    name: str
    rows: Sequence[str] = ()
    lines: Sequence[Line] = ()
    dots: Sequence[Dot] = ()
    pins: Sequence[Pin] = ()


@dataclass(frozen=True)
class Scene:
    ground: Ground
    layers: Sequence[Layer]
    # A symbol and its meaning.
    legend: Sequence[tuple[str, str]]
    note: str = ""
    unit: str = "km"
    # The heads of a tooltip's columns; none when there is one case only.
    cases: Sequence[str] = ()
    # How many of each thing are drawn.
    drawn: dict[str, int] = field(default_factory=dict)

    @property
    def box(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the data, widened if that is a single point."""
        marks: list[Dot | Pin] = [mark for layer in self.layers for mark in layer.dots]
        marks += [mark for layer in self.layers for mark in layer.pins]
        xs, ys = [mark.x for mark in marks] or [0], [mark.y for mark in marks] or [0]
        margin = 0 if max(xs) > min(xs) or max(ys) > min(ys) else 0.5
        return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin


# How strongly the low, the most likely and the high width of a line are painted, one on another.
OPACITIES = (0.95, 0.42, 0.22)
