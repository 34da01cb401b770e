"""The map itself, in the view that its scene starts on."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.ground import basemap, cities
from fuzzyloc.present.maps.ground.projection import DEGREE, flat, unflat
from fuzzyloc.present.maps.scene import ALONG, EDGE, MOST_AVOIDED, TINT, Layer, Scene, look
from fuzzyloc.present.maps.still import lettering
from fuzzyloc.present.maps.still.labels import Labels, Placed, stepped_aside
from fuzzyloc.present.palette import INK, MUTED


class Canvas:
    def __init__(self, scene: Scene, width: float, height: float) -> None:
        self.scene, self.on_earth, self.view = scene, scene.ground == "earth", scene.start
        self.layers = scene.still_layers
        self.size = np.array([width, height])
        # As in the browser, marks grow more slowly than their frame.
        self.factor = float(np.clip(min(width / 900, height / 520) ** 0.5, 0.55, 1.4))
        corners = flat(scene.box, self.on_earth)
        inner = self.size - 2 * np.minimum(self.size / (12, 10), (64, 46))
        self.middle, self.zoom = corners.mean(axis=0), 1 / (np.ptp(corners, axis=0) / inner).max()

    def parts(self) -> Iterator[str]:
        yield from self._ground()
        for layer in self.layers:
            yield from self._lines(layer)
            yield from self._dots(layer)
        pins = stepped_aside(
            [
                Placed(pin, badge, self._pixels(pin.at)[0], badge.size * self.factor)
                for layer in self.layers
                for pin in layer.pins
                if (badge := look(pin.looks, self.view))
            ]
        )
        labels = Labels(pins, self._obstacles(), self.size, self.scene.label_size * self.factor)
        yield from self._scale(labels)
        names = labels.names()
        if self.on_earth:
            near = cities.near(self.scene)
            yield from labels.cities(near, self._pixels([city.at for city in near]), self.zoom)
        yield from (symbol_at(pin.badge.symbol, pin.at[0], pin.at[1], pin.size) for pin in pins)
        yield from names

    def _pixels(self, points: ArrayLike) -> Floats:
        offset = (flat(points, self.on_earth) - self.middle) * (self.zoom, -self.zoom)
        return np.round(offset + self.size / 2, 1)

    def _path(self, paths: Sequence[ArrayLike], end: str = "") -> str:
        numbers = (self._pixels(points).ravel().tolist() for points in paths)
        return "".join(f"M{' '.join(map(str, row))}{end}" for row in numbers)

    def _ground(self) -> Iterator[str]:
        """The sea is painted over the areas, so that they end at the coast."""
        frame = "M-1-1H{}V{}H-1Z".format(*self.size + 1)
        yield f'<path d="{frame}" fill="{basemap.LAND}"/>'
        for area in (area for layer in self.layers for area in layer.areas):
            if colour := look(area.looks, self.view):
                yield (
                    f'<path d="{self._path(area.rings, "Z")}" fill="{colour}" fill-rule="evenodd" '
                    f'fill-opacity="{TINT}" stroke="{colour}" stroke-opacity="{EDGE}"/>'
                )
        if not self.on_earth:
            return
        half = (self.size / 2 + 1) / self.zoom
        box = basemap.Box(*unflat([self.middle - half, self.middle + half]).ravel())
        shapes = basemap.cut(box, basemap.level_for(box))
        coast = 'stroke="{}" stroke-width="{}" stroke-linejoin="round"'.format(*basemap.COAST)
        water = f'fill="{basemap.SEA}" fill-rule="evenodd" {coast}'
        yield f'<path d="{frame}{self._path(shapes["land"], "Z")}" {water}/>'
        for name, (colour, width) in basemap.LINES.items():
            style = f'fill="none" stroke="{colour}" stroke-width="{width}"'
            yield f'<path d="{self._path(shapes[name])}" {style}/>' * bool(shapes[name])
        yield f'<path d="{self._path(shapes["lakes"], "Z")}" {water}/>' * bool(shapes["lakes"])

    def _lines(self, layer: Layer) -> Iterator[str]:
        # Strokes that look alike share one element, which keeps a large map's file small.
        alike: dict[tuple[float, float, str, bool], list[ArrayLike]] = {}
        for line in layer.lines:
            for width, opacity in look(line.looks, self.view) or ():
                alike.setdefault((opacity, width, line.colour, line.dashed), []).append(line.path)
        for (opacity, width, colour, dashed), paths in sorted(alike.items()):
            dashes = ' stroke-dasharray="6 5"' if dashed else ""
            yield (
                f'<path d="{self._path(paths)}" fill="none" stroke="{colour}" '
                f'stroke-width="{width * self.factor:.1f}" stroke-opacity="{opacity}"{dashes}/>'
            )

    def _dots(self, layer: Layer) -> Iterator[str]:
        places = self._pixels([dot.at for dot in layer.dots]).tolist()
        for dot, (x, y) in zip(layer.dots, places, strict=True):
            if disc := look(dot.looks, self.view):
                radius, fill, outline = disc[0] * self.factor, *disc[1:]
                width = min(1, radius / 5) if outline == "#fff" else min(2, radius / 1.8)
                yield (
                    f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="{fill}" '
                    f'stroke="{outline}" stroke-width="{width:.1f}"/>'
                )

    def _obstacles(self) -> Floats:
        """The points that a label had better not cover."""
        spots = [self._pixels([dot.at for layer in self.layers for dot in layer.dots])]
        paths = [x.path for one in self.layers for x in one.lines if look(x.looks, self.view)]
        for path in map(self._pixels, paths if len(paths) < MOST_AVOIDED else ()):
            spots.append(path if len(path) > 2 else path[0] + np.outer(ALONG, path[1] - path[0]))
        return np.vstack(spots)

    def _scale(self, labels: Labels) -> Iterator[str]:
        """The scale bar and the credit, which labels then keep clear of."""
        right, bottom = self.size
        if self.scene.ground == "diagram":
            return
        most = 120 / self.zoom
        if self.on_earth:
            most *= DEGREE[self.scene.unit] * math.cos(math.radians(unflat(self.middle)[0, 1]))
            yield lettering.text(basemap.CREDIT, right - 7, bottom - 9, 9, MUTED, text_anchor="end")
            labels.reserve(right - 115, bottom - 9, 115, 8)
        power = 10.0 ** math.floor(math.log10(most))
        length = max(factor * power for factor in (1, 2, 5) if factor * power <= most * 1.000001)
        bar = f"M14 {bottom - 17:.1f}v6h{120 * length / most:.1f}v-6"
        yield f'<path d="{bar}" fill="none" stroke="{INK}"/>'
        yield lettering.text(f"{length:,.10g} {self.scene.unit}", 19, bottom - 20, 12)
        labels.reserve(74, bottom - 18, 62, 12)


def symbol_at(symbol: str, x: float, y: float, size: float) -> str:
    """Few programs but browsers keep an outline's width as they scale it, so that is done here."""
    scale = size / 20
    fine = rf'stroke-width="([\d.]+)" {symbols.FINE}'
    symbol = re.sub(fine, lambda found: f'stroke-width="{float(found[1]) / scale:.2f}"', symbol)
    return f'<g transform="translate({x:.1f} {y:.1f}) scale({scale:.3f})">{symbol}</g>'
