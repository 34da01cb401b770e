"""A scene as a fixed SVG picture: for paper, and for mail viewers that run no scripts."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from markupsafe import Markup, escape

from fuzzyloc.arrays import Floats
from fuzzyloc.present.maps import basemap
from fuzzyloc.present.maps.scene import DIRECTIONS, OPACITIES, REACHES, Dot, Layer, Pin, Scene
from fuzzyloc.present.palette import FONT, INK, MUTED, WARNING

_WIDTH, _MARGIN = 900, 50
_DEGREE = {"km": 111.195, "mi": 69.093}
_LONGEST_LABEL = 30
SLIDE = (1280, 720)


class Picture:
    def __init__(self, scene: Scene, title: str, size: tuple[int, int]) -> None:
        self.scene, self.title, self.size = scene, title, size

    def svg(self) -> str:
        frame = '<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}"'.format(*self.size)
        return str(Still(self.scene).svg()).replace("<svg", frame, 1)

    def png(self, scale: float = 2) -> bytes:
        import vl_convert

        return vl_convert.svg_to_png(self.svg(), scale=scale)


class Still:
    def __init__(self, scene: Scene) -> None:
        self.scene, self.on_earth = scene, scene.ground == "earth"
        corners = self._flat(np.reshape(scene.box, (2, 2)))
        self.middle, (across, up) = corners.mean(axis=0), np.ptp(corners, axis=0)
        inner = _WIDTH - 2 * _MARGIN
        self.height = round(float(np.clip(inner * up / (across or up), 320, 500))) + 2 * _MARGIN
        self.zoom = 1 / max(across / inner, up / (self.height - 2 * _MARGIN))

    def svg(self) -> Markup:
        parts = [
            *self._ground(),
            *(part for layer in self.scene.layers for part in self._layer(layer)),
            *self._labels(),
            *self._scale(),
        ]
        return Markup(
            f'<svg class="fl-still" viewBox="0 0 {_WIDTH} {self.height}" role="img" '
            f'aria-label="Map" font-family="{FONT}">{"".join(parts)}</svg>'
        )

    def _flat(self, points: Any) -> Floats:
        """Mercator's projection, in degrees of the equator."""
        flat = np.array(points, dtype=float).reshape(-1, 2)
        if self.on_earth:
            flat[:, 1] = np.degrees(np.arcsinh(np.tan(np.radians(flat[:, 1]))))
        return flat

    def _pixels(self, points: Any) -> Floats:
        offset = (self._flat(points) - self.middle) * (self.zoom, -self.zoom)
        return np.round(offset + np.array([_WIDTH, self.height]) / 2, 1)

    def _latitude(self, pixels_up: float) -> float:
        return math.degrees(
            math.atan(math.sinh(math.radians(self.middle[1] + pixels_up / self.zoom)))
        )

    def _ground(self) -> Iterator[str]:
        colour = basemap.SEA if self.on_earth else basemap.LAND
        yield f'<rect width="{_WIDTH}" height="{self.height}" fill="{colour}"/>'
        if not self.on_earth:
            return
        x, half, up = self.middle[0], _WIDTH / 2 / self.zoom, self.height / 2
        box = basemap.Box(x - half, self._latitude(-up), x + half, self._latitude(up))
        shapes = basemap.cut(box, basemap.level_for(box))
        for name, colour, width in basemap.STYLES:
            path = "".join(_path(self._pixels(points)) for points in shapes[name])
            line = f'fill="none" stroke="{colour}" stroke-width="{width}"'
            yield f'<path d="{path}" fill-rule="evenodd" {line if width else f"fill={colour!r}"}/>'
        yield (
            f'<text x="{_WIDTH - 6}" y="{self.height - 6}" text-anchor="end" font-size="10" '
            f'fill="{MUTED}">Made with Natural Earth</text>'
        )

    def _layer(self, layer: Layer) -> Iterator[str]:
        ends = self._pixels([(*line.start, *line.end) for line in layer.lines]).reshape(-1, 4)
        paths = ["M{} {} {} {}".format(*row) for row in ends.tolist()]
        for corner in (2, 1, 0):
            # Strokes that look alike share one element, which keeps a large map's file small.
            alike: dict[tuple[str, float, bool], list[str]] = {}
            for line, path in zip(layer.lines, paths, strict=True):
                width = line.widths[corner]
                if width and (corner == 0 or width != line.widths[corner - 1]):
                    alike.setdefault((line.colour, round(width, 1), line.dashed), []).append(path)
            for (colour, width, dashed), strokes in alike.items():
                dashes = ' stroke-dasharray="6 5"' if dashed else ""
                yield (
                    f'<path d="{"".join(strokes)}" stroke="{colour}" stroke-width="{width}" '
                    f'stroke-opacity="{OPACITIES[corner]}"{dashes}/>'
                )
        for dot, (x, y) in zip(layer.dots, self._places(layer.dots).tolist(), strict=True):
            width = min(1, dot.radius / 5) if dot.outline == "#fff" else min(1.8, dot.radius / 2)
            yield (
                f'<circle cx="{x}" cy="{y}" r="{dot.radius}" fill="{dot.fill}" '
                f'stroke="{dot.outline}" stroke-width="{width:.1f}"/>'
            )
        for pin, (x, y) in zip(layer.pins, self._places(layer.pins).tolist(), strict=True):
            yield f'<g transform="translate({x} {y}) scale({pin.size / 20:.3f})">{pin.symbol}</g>'

    def _places(self, marks: Sequence[Dot | Pin]) -> Floats:
        return self._pixels([mark.at for mark in marks])

    def _labels(self) -> Iterator[str]:
        """As in labels.js: the nearest free spot, and of those the one that hides least."""
        layers = self.scene.layers
        named = [pin for layer in reversed(layers) for pin in layer.pins if pin.label]
        named.sort(key=lambda pin: bool(pin.site) and not pin.warns)
        marks = [dot.at for layer in layers for dot in layer.dots]
        marks += [pin.at for layer in layers for pin in layer.pins]
        spots, size = self._pixels([*marks, *self.scene.along_lines]), self.scene.label_size
        places = self._places(named)
        # Boxes as their centre and half their size; the pins, the scale bar, then the labels.
        taken = [(*at, *[pin.size / 2 + 5] * 2) for pin, at in zip(named, places, strict=True)]
        taken.append((70, self.height - 16, 70, 16))
        for own, (pin, at) in enumerate(zip(named, places, strict=True)):
            text = pin.label[:_LONGEST_LABEL] + "…" * (len(pin.label) > _LONGEST_LABEL)
            half = np.array([sum(map(_letter_width, text)) / 2 + 1, 8]) * size / 13
            others = np.delete(taken, own, axis=0)
            if (found := self._best_spot(pin, at, half, others, spots)) is None:
                continue
            step, centre, side = found
            taken.append((*centre, *half))
            if (length := abs(step).max()) > pin.size / 2 + REACHES[0] + 1:
                leader = _path(np.round([at + step / length * pin.size / 2, at + step], 1))
                yield f'<path d="{leader}" stroke="{INK}"/>'
            yield (
                f'<text x="{centre[0] - side * half[0]:.0f}" y="{centre[1] + size / 3:.0f}" '
                f'text-anchor="{("end", "middle", "start")[side + 1]}" font-size="{size}" '
                f'font-style="{"normal" if pin.site else "italic"}" '
                f'font-weight="bold" fill="{WARNING if pin.warns else INK}" stroke="#fff" '
                'stroke-width="3" stroke-linejoin="round" paint-order="stroke">'
                f"{escape(text)}</text>"
            )

    def _best_spot(
        self, pin: Pin, at: Floats, half: Floats, taken: Floats, spots: Floats
    ) -> tuple[Floats, Floats, int] | None:
        spots = spots[(abs(spots - at) < 2 * half + 70).all(axis=1)]
        best, least = None, math.inf
        for reach, (order, way) in product(REACHES, enumerate(DIRECTIONS)):
            if 10 * reach > least:
                break
            step = np.array(way) * (pin.size / 2 + reach)
            centre = at + step + way * half
            inside = (centre > half).all() and (centre + half < (_WIDTH, self.height)).all()
            if inside and not (abs(taken[:, :2] - centre) < taken[:, 2:] + half).all(axis=1).any():
                hidden = (abs(spots - centre) < half + 3).all(axis=1).sum()
                if (cost := 10 * reach + min(hidden, 6) + order / 5) < least:
                    best, least = (step, centre, int(way[0])), cost
        return best

    def _scale(self) -> Iterator[str]:
        if self.scene.ground == "diagram":
            return
        most = 110 / self.zoom
        if self.on_earth:
            most *= _DEGREE[self.scene.unit] * math.cos(math.radians(self._latitude(0)))
        power = 10.0 ** math.floor(math.log10(most))
        length = max(factor * power for factor in (1, 2, 5) if factor * power <= most * 1.000001)
        yield (
            f'<path d="M12 {self.height - 16}v6h{110 * length / most:.1f}v-6" fill="none" '
            f'stroke="{INK}"/><text x="17" y="{self.height - 15}" font-size="11" fill="{INK}">'
            f"{length:,.10g} {self.scene.unit}</text>"
        )


def _path(points: Floats) -> str:
    return "M" + " ".join(map(str, points.ravel().tolist()))


def _letter_width(letter: str) -> float:
    """A little more than bold Arial takes at 13 pixels."""
    if letter in "ijlftrI .,:;'-()":
        return 4.6
    return 13 if letter in "mwMW@%" or ord(letter) > 0x2000 else 9.8 if letter.isupper() else 7.8
