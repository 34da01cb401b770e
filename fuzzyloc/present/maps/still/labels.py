"""Names on a fixed picture, placed as live/assets/labels.js places them in the browser."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.present.maps.ground.cities import APART, MOST_HIDDEN, ROOM, City
from fuzzyloc.present.maps.scene import DIRECTIONS, PLATE, REACHES, Badge, Pin
from fuzzyloc.present.maps.still import lettering
from fuzzyloc.present.maps.symbols import TAGS
from fuzzyloc.present.palette import CITY, INK, SLATE, WARNING

# The size of the line below a name, in heights of the name.
_SMALL = 0.8


class Placed(NamedTuple):
    pin: Pin
    badge: Badge
    at: Floats
    size: float

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Faults choose their place first, then changes, then the large."""
        news = self.badge.tag in ("opens", "closes")
        return not self.badge.warns, not news, -self.size * (not self.pin.remark)


class Spot(NamedTuple):
    centre: Floats
    step: Floats
    reach: float
    hidden: int


def stepped_aside(pins: list[Placed]) -> list[Placed]:
    """A named pin that a higher one would hide moves just far enough to show."""
    settled: list[Placed] = []
    for k in reversed(range(len(pins))):
        if not pins[k].pin.label or pins[k].pin.remark:
            continue
        for _ in range(3):
            for other in settled:
                away, room = pins[k].at - other.at, (pins[k].size + other.size) / 2 + 1
                if abs(away).max() < room - 0.5:
                    way = away / abs(away).max() if away.any() else np.array([-1, 0])
                    pins[k] = pins[k]._replace(at=other.at + way * room)
                    break
            else:
                break
        settled.append(pins[k])
    return pins


class Labels:
    """Each takes the nearest free spot, and of those the one that hides the fewest marks."""

    def __init__(self, pins: list[Placed], spots: Floats, frame: Floats, size: float) -> None:
        self.named = sorted((pin for pin in pins if pin.pin.label), key=lambda pin: pin.rank)
        self.spots = np.vstack([spots, *(pin.at for pin in pins)])
        self.frame, self.size = frame, size
        # Boxes, as their centre and half their size. The named pins come first.
        self.taken = [(*pin.at, pin.size / 2 + 3, pin.size / 2 + 3) for pin in self.named]

    def reserve(self, *box: float) -> None:
        self.taken.append(box)

    def names(self) -> list[str]:
        return [part for own, pin in enumerate(self.named) for part in self._name(own, pin)]

    def _name(self, own: int, placed: Placed) -> Iterator[str]:
        (pin, badge, at, _), size = placed, self.size * (0.87 if placed.pin.remark else 1)
        name, note, small = pin.label, badge.note, _SMALL * size
        pill = lettering.width(badge.tag, small) + 0.8 * small if badge.tag else 0
        below = (
            pill + bool(pill and note) * small / 3 + lettering.width(note, small, bold=badge.warns)
        )
        # With no room close by for two lines, the name stands alone.
        for second in (below, 0) if below else (0,):
            across = max(lettering.width(name, size), second)
            half = np.array([across / 2 + 4, size * (1.22 if second else 0.66)])
            if spot := self._spot(at, placed.size, half, REACHES[:3] if second else REACHES, own):
                break
        else:
            return
        self.reserve(*spot.centre, *half)
        if spot.reach > REACHES[0]:
            start = spot.step / abs(spot.step).max() * placed.size / 2
            ends = " ".join(f"{value:.1f}" for value in (*at + start, *at + spot.step))
            yield f'<path d="M{ends}" stroke="{INK}"/>'
        side = int(np.sign(spot.step[0]))
        x, y = spot.centre[0] - side * across / 2, spot.centre[1] - half[1] + 0.66 * size
        lines = [
            (lettering.width(name, size), y, 1.32 * size),
            (second, y + 1.1 * size, 1.4 * small),
        ]
        plates = "".join(
            f"M{x + (side - 1) * wide / 2 - 3:.1f} {middle - high / 2:.1f}"
            f"h{wide + 6:.1f}v{high:.1f}h{-wide - 6:.1f}Z"
            for wide, middle, high in lines
            if wide
        )
        yield f'<path d="{plates}" fill="#fff" fill-opacity="{PLATE}"/>'
        style = {"font_weight": "bold", "text_anchor": ("end", "middle", "start")[side + 1]}
        style |= {"font_style": "italic"} if pin.remark else {}
        yield lettering.text(name, x, y, size, WARNING if badge.warns else INK, **style)
        if second:
            left = x + (side - 1) * below / 2
            yield from _second_line(badge, note, left, y + 1.1 * size, small, pill)

    def cities(self, near: Sequence[City], places: Floats, zoom: float) -> Iterator[str]:
        size, left = min(self.size * 0.8, 13), round(self.frame.prod() / ROOM)
        pins = np.reshape([pin.at for pin in self.named], (-1, 2))
        called = {pin.pin.card[0] for pin in self.named}
        for city, at in zip(near, places, strict=True):
            inside = (at > 10).all() and (at < self.frame - 10).all()
            if not left or not inside or city.clear * zoom < APART:
                continue
            left -= 1
            gap = abs(pins - at).max(axis=1).min(initial=np.inf)
            if city.name in called and gap < 40:
                continue
            half = np.array([lettering.width(city.name, size, bold=False) / 2 + 1, 0.6 * size])
            # A customer's disc on the spot stands for the city too.
            marked = (abs(self.spots - at) < 4).all(axis=1).any()
            spot = self._spot(at, 11 if marked else 4, half, REACHES[:1])
            hidden = _meet(at[None], np.full(2, 2), np.array(self.taken))[0]
            if hidden or gap < 16 or not spot or spot.hidden > MOST_HIDDEN:
                continue
            self.reserve(*spot.centre, *half + 4)
            dot = f'stroke="{CITY}" stroke-width="3.5" stroke-linecap="round"'
            yield "" if marked else f'<path d="M{at[0]} {at[1]}h.01" {dot}/>'
            x, y = spot.centre
            yield lettering.text(city.name, x, y, size, CITY, halo="#fff", text_anchor="middle")

    def _spot(
        self,
        at: Floats,
        size: float,
        half: Floats,
        reaches: Sequence[float],
        own: int | None = None,
    ) -> Spot | None:
        taken = np.reshape([box for k, box in enumerate(self.taken) if k != own], (-1, 4))
        spots = self.spots[(abs(self.spots - at) < 2 * half + size + reaches[-1]).all(axis=1)]
        others = taken[: len(self.named) - 1] if own is not None else taken[:0]
        best, least = None, np.inf
        for reach in reaches:
            if reach / 4 > least:
                break
            steps = np.array(DIRECTIONS) * (size / 2 + reach)
            centres = at + steps + np.sign(DIRECTIONS) * half
            free = ((centres > half + 2) & (centres + half < self.frame - 2)).all(axis=1)
            free &= ~_meet(centres, half, taken)
            # A leader may cross no other pin or name.
            for along in np.arange(size / 2 + 6, size / 2 + reach, 6):
                free &= ~_meet(at + np.array(DIRECTIONS) * along, np.full(2, -2), taken)
            hidden = (abs(spots - centres[:, None]) < half + 3).all(axis=2).sum(axis=1)
            # Close to another pin, a name could be read as that one's.
            cost = np.minimum(np.sqrt(hidden), 3) + 5 * _meet(centres, half + 8, others)
            cost = np.where(free, cost + reach / 4 + np.arange(len(steps)) / 8, np.inf)
            if cost.min() < least:
                k = cost.argmin()
                best, least = Spot(centres[k], steps[k], reach, hidden[k]), cost[k]
        return best


def _meet(centres: Floats, half: Floats, boxes: Floats) -> Mask:
    """For each centre, whether a box round it meets one of the boxes."""
    apart = abs(boxes[:, :2] - centres[:, None])
    return np.any(np.all(apart < boxes[:, 2:] + half, axis=2), axis=1)


def _second_line(
    badge: Badge, note: str, x: float, y: float, size: float, pill: float
) -> Iterator[str]:
    if badge.tag:
        yield (
            f'<rect x="{x:.1f}" y="{y - 0.58 * size:.1f}" width="{pill:.1f}" rx="3" '
            f'height="{1.25 * size:.1f}" fill="{TAGS[badge.tag]}"/>'
        )
        yield lettering.text(
            badge.tag, x + pill / 2, y, size, "#fff", font_weight="bold", text_anchor="middle"
        )
        x += pill + size / 3
    if note:
        colour, weight = (WARNING, "bold") if badge.warns else (SLATE, "normal")
        yield lettering.text(note, x, y, size, colour, font_weight=weight)
