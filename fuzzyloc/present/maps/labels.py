"""Finding room for the names of sites and cities on a fixed picture.

`assets/labels.js` does the same in the browser, with the constants that are declared here. All
lengths are pixels of the picture, whose y runs downwards. A box is its centre and half its size.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.present.maps import lettering
from fuzzyloc.present.maps.basemap import City
from fuzzyloc.present.maps.scene import PLATE_OPACITY, WHITE, Badge, Pin
from fuzzyloc.present.maps.symbols import TAG_COLOURS
from fuzzyloc.present.palette import CITY, INK, SLATE, WARNING

# Where a label may go, best first: its side of the pin, and its distance from the pin's edge.
# Beyond the first distance a leader line joins the two.
DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -0.7), (1, 0.7), (-1, -0.7), (-1, 0.7))
DISTANCES = (3, 15, 30, 48, 70, 96)
# Labels avoid the points at these shares of each straight line, unless there are too many lines.
POINTS_ALONG_LINE, MOST_LINES_AVOIDED = (0.1, 0.2, 0.35, 0.55, 0.8), 300
# A city shows if no larger one is within this many pixels. A map names at most one city for each
# so many square pixels. Over more marks than the last number, a city's name could not be read.
CITY_SPACING, AREA_PER_CITY, MOST_MARKS_UNDER_CITY = 42, 34_000, 5

# The size of the line below a name, and of a remark, in heights of a name.
_SECOND_LINE_SIZE, _REMARK_SIZE = 0.8, 0.87


class PlacedPin(NamedTuple):
    """A pin with its look in the view that is drawn, and its position and width in pixels."""

    pin: Pin
    badge: Badge
    at: Floats
    size: float

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """The order in which labels choose their places: faults, then changes, then the large."""
        changes = self.badge.tag in ("opens", "closes")
        return not self.badge.warns, not changes, 0 if self.pin.remark else -self.size


class _Spot(NamedTuple):
    """A free place for a label.

    Attributes:
        centre: The centre of the label.
        step: From the centre of the pin to the nearest side or corner of the label.
        distance: The one of `DISTANCES` that it is at.
        hidden: How many marks the label covers.
    """

    centre: Floats
    step: Floats
    distance: float
    hidden: int


def moved_apart(pins: Sequence[PlacedPin]) -> list[PlacedPin]:
    """Move each named pin that a later one would hide just far enough to show."""
    moved, settled = list(pins), list[PlacedPin]()
    for index in reversed(range(len(moved))):
        own = moved[index]
        if not own.pin.label or own.pin.remark:
            continue
        for _ in range(3):  # a move can lead onto another pin
            other = next((other for other in settled if _hides(other, own)), None)
            if other is None:
                break
            away = own.at - other.at
            way = away / abs(away).max() if away.any() else np.array([-1, 0])
            own = own._replace(at=other.at + way * _clearance(own, other))
        moved[index] = own
        settled.append(own)
    return moved


def _clearance(one: PlacedPin, other: PlacedPin) -> float:
    """Return how far apart the centres of two pins must be, across or down, for both to show."""
    return (one.size + other.size) / 2 + 1


def _hides(upper: PlacedPin, lower: PlacedPin) -> bool:
    """Tell whether two pins overlap by more than rounding."""
    return bool(abs(lower.at - upper.at).max() < _clearance(lower, upper) - 0.5)


class LabelPlacer:
    """Gives each label in turn a free spot that is near its pin and hides few marks.

    Args:
        pins: All the pins, with a label or not.
        obstacles: Rows of x, y that a label had better not cover.
        frame: The width and height of the map.
        size: The size of the names' type.
    """

    def __init__(
        self, pins: Sequence[PlacedPin], obstacles: Floats, frame: Floats, size: float
    ) -> None:
        self._named = sorted((pin for pin in pins if pin.pin.label), key=lambda pin: pin.rank)
        self._obstacles = np.vstack([obstacles, *(pin.at for pin in pins)])
        self._frame, self._size = frame, size
        # The boxes that no label may overlap. Those of the named pins come first, in their order.
        self._taken = [(*pin.at, pin.size / 2 + 3, pin.size / 2 + 3) for pin in self._named]

    def reserve(self, x: float, y: float, half_width: float, half_height: float) -> None:
        """Keep all later labels out of a box."""
        self._taken.append((x, y, half_width, half_height))

    def pin_labels(self) -> list[str]:
        """Place the pins' labels, and return them as SVG. One that finds no room is left out."""
        return [part for index in range(len(self._named)) for part in self._pin_label(index)]

    def _pin_label(self, index: int) -> Iterator[str]:
        """Place the label of one named pin, and yield its leader line, its plates and its text."""
        pin, badge, at, pin_size = self._named[index]
        size = self._size * (_REMARK_SIZE if pin.remark else 1)
        small = _SECOND_LINE_SIZE * size
        name_width, whole_second = lettering.width(pin.label, size), _second_width(badge, small)
        # With no room close by for two lines, the name stands alone.
        for second_width in (whole_second, 0) if whole_second else (0,):
            across = max(name_width, second_width)
            half = np.array([across / 2 + 4, size * (1.22 if second_width else 0.66)])
            distances = DISTANCES[:3] if second_width else DISTANCES
            if spot := self._best_spot(at, pin_size, half, distances, index):
                break
        else:
            return
        self.reserve(*spot.centre, *half)
        if spot.distance > DISTANCES[0]:
            edge = spot.step / abs(spot.step).max() * pin_size / 2
            ends = " ".join(f"{value:.1f}" for value in (*(at + edge), *(at + spot.step)))
            yield f'<path d="M{ends}" stroke="{INK}"/>'

        # The lines are aligned on the side that faces the pin. `side` is -1 to the left of the pin,
        # 0 above or below it, and 1 to its right.
        side = int(np.sign(spot.step[0]))
        x, y = spot.centre[0] - side * across / 2, spot.centre[1] - half[1] + 0.66 * size
        second_y = y + 1.1 * size
        lines = [(name_width, y, 1.32 * size), (second_width, second_y, 1.4 * small)]
        plates = "".join(
            f"M{x + (side - 1) * width / 2 - 3:.1f} {middle - height / 2:.1f}"
            f"h{width + 6:.1f}v{height:.1f}h{-width - 6:.1f}Z"
            for width, middle, height in lines
            if width
        )
        yield f'<path d="{plates}" fill="{WHITE}" fill-opacity="{PLATE_OPACITY}"/>'
        style = {"font_weight": "bold", "text_anchor": ("end", "middle", "start")[side + 1]}
        if pin.remark:
            style["font_style"] = "italic"
        yield lettering.text(pin.label, x, y, size, WARNING if badge.warns else INK, **style)
        if second_width:
            yield from _second_line(badge, x + (side - 1) * second_width / 2, second_y, small)

    def city_labels(self, cities: Sequence[City], points: Floats, zoom: float) -> Iterator[str]:
        """Place the names of cities in the room that is left, and yield them as SVG.

        Args:
            cities: The most notable first.
            points: Their positions in pixels.
            zoom: The pixels in a degree of the flat map.
        """
        size, allowed = min(self._size * 0.8, 13), round(self._frame.prod() / AREA_PER_CITY)
        pins = np.reshape([pin.at for pin in self._named], (-1, 2))
        pin_names = {pin.pin.card.title for pin in self._named}
        for city, at in zip(cities, points, strict=True):
            inside = (at > 10).all() and (at < self._frame - 10).all()
            if not allowed or not inside or city.isolation * zoom < CITY_SPACING:
                continue
            allowed -= 1
            # A city keeps clear of the named pins, and further if one of them has its name.
            gap = abs(pins - at).max(axis=1).min(initial=np.inf)
            if gap < (40 if city.name in pin_names else 16):
                continue
            half = np.array([lettering.width(city.name, size, bold=False) / 2 + 1, 0.6 * size])
            # A customer's disc on the spot stands for the city too.
            marked = (abs(self._obstacles - at) < 4).all(axis=1).any()
            spot = self._best_spot(at, 11 if marked else 4, half, DISTANCES[:1])
            covered = _overlaps(at[None], np.full(2, 2), np.array(self._taken))[0]
            if covered or not spot or spot.hidden > MOST_MARKS_UNDER_CITY:
                continue
            self.reserve(*spot.centre, *(half + 4))
            if not marked:
                dot = f'stroke="{CITY}" stroke-width="3.5" stroke-linecap="round"'
                yield f'<path d="M{at[0]} {at[1]}h.01" {dot}/>'
            x, y = spot.centre
            yield lettering.text(city.name, x, y, size, CITY, halo=WHITE, text_anchor="middle")

    def _best_spot(
        self,
        at: Floats,
        mark_size: float,
        half: Floats,
        distances: Sequence[float],
        own: int | None = None,
    ) -> _Spot | None:
        """Find the cheapest free spot for a label beside a mark, if there is any.

        A spot costs min(sqrt(marks hidden), 3) + distance / 4 + the rank of its direction / 8. It
        costs 5 more close to another named pin, whose name the label could be read as.

        Args:
            at: The centre of the mark.
            mark_size: The width of the mark.
            half: Half the width and height of the label.
            distances: Those of `DISTANCES` to try.
            own: The index of the mark among the named pins, if it is one.
        """
        taken = np.reshape([box for index, box in enumerate(self._taken) if index != own], (-1, 4))
        other_pins = taken[: 0 if own is None else len(self._named) - 1]
        in_range = abs(self._obstacles - at) < 2 * half + mark_size + distances[-1]
        obstacles, directions = self._obstacles[in_range.all(axis=1)], np.array(DIRECTIONS)
        best, least = None, np.inf
        for distance in distances:
            if distance / 4 > least:
                break
            steps = directions * (mark_size / 2 + distance)
            centres = at + steps + np.sign(directions) * half
            free = ((centres > half + 2) & (centres + half < self._frame - 2)).all(axis=1)
            free &= ~_overlaps(centres, half, taken)
            # A leader line may cross no other pin or name.
            for along in np.arange(mark_size / 2 + 6, mark_size / 2 + distance, 6):
                free &= ~_overlaps(at + directions * along, np.full(2, -2), taken)
            hidden = (abs(obstacles - centres[:, None]) < half + 3).all(axis=2).sum(axis=1)
            cost = np.minimum(np.sqrt(hidden), 3) + 5 * _overlaps(centres, half + 8, other_pins)
            cost = np.where(free, cost + distance / 4 + np.arange(len(steps)) / 8, np.inf)
            if cost.min() < least:
                pick = cost.argmin()
                best, least = _Spot(centres[pick], steps[pick], distance, hidden[pick]), cost[pick]
        return best


def _overlaps(centres: Floats, half: Floats, boxes: Floats) -> Mask:
    """Tell for each centre whether a box of this half size round it overlaps any of the boxes."""
    apart = abs(boxes[:, :2] - centres[:, None])
    return np.any(np.all(apart < boxes[:, 2:] + half, axis=2), axis=1)


def _tag_width(badge: Badge, size: float) -> float:
    """Measure a badge's tag with its coloured ground; 0 if it has none."""
    return lettering.width(badge.tag, size) + 0.8 * size if badge.tag else 0


def _second_width(badge: Badge, size: float) -> float:
    """Measure the line below a name; 0 if there is none."""
    gap = size / 3 if badge.tag and badge.note else 0
    return _tag_width(badge, size) + gap + lettering.width(badge.note, size, bold=badge.warns)


def _second_line(badge: Badge, left: float, y: float, size: float) -> Iterator[str]:
    """Yield the line below a name as SVG: the tag on its colour, and then the note."""
    if badge.tag:
        width = _tag_width(badge, size)
        yield (
            f'<rect x="{left:.1f}" y="{y - 0.58 * size:.1f}" width="{width:.1f}" rx="3" '
            f'height="{1.25 * size:.1f}" fill="{TAG_COLOURS[badge.tag]}"/>'
        )
        yield lettering.text(
            badge.tag, left + width / 2, y, size, WHITE, font_weight="bold", text_anchor="middle"
        )
        left += width + size / 3
    if badge.note:
        colour, weight = (WARNING, "bold") if badge.warns else (SLATE, "normal")
        yield lettering.text(badge.note, left, y, size, colour, font_weight=weight)
