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
    at: Sequence[float]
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

    at: Sequence[float]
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
        xs, ys = zip(*[mark.at for mark in marks] or [(0, 0)], strict=True)
        margin = 0 if max(xs) > min(xs) or max(ys) > min(ys) else 0.5
        return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin

    @property
    def along_lines(self) -> list[tuple[float, float]]:
        """Points that a label had better not cover. Among many lines there is no avoiding them."""
        lines = [line for layer in self.layers for line in layer.lines]
        return [
            (x0 + part * (x1 - x0), y0 + part * (y1 - y0))
            for (x0, y0), (x1, y1), *_ in (lines if len(lines) < 300 else ())
            for part in (0.1, 0.2, 0.35, 0.55, 0.8)
        ]

    @property
    def label_size(self) -> float:
        labels = sum(bool(pin.label) for layer in self.layers for pin in layer.pins)
        return 13 if labels <= 25 else 11


# Where a label may go, best first: its side of the pin, and its distance. Beyond the first
# distance a leader joins the two.
DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -0.6), (1, 0.6), (-1, -0.6), (-1, 0.6))
REACHES = (2, 14, 28, 44)
# How strongly the low, the most likely and the high width of a line are painted, one on another.
OPACITIES = (1, 0.45, 0.2)
