"""Drawing a scene as a fixed picture, with no browser: for slides, paper and mail.

The picture is SVG, and shows the view that its scene starts on. `Picture` arranges the title, the
legend and the map. `_MapFrame` draws the map itself, as the scripts in `assets/` do in a browser.
"""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fuzzyloc.arrays import Floats
from fuzzyloc.present import renderers
from fuzzyloc.present.fonts.shaping import with_outlines
from fuzzyloc.present.maps import basemap, lettering, symbols
from fuzzyloc.present.maps.basemap import project, unproject
from fuzzyloc.present.maps.labels import (
    MOST_LINES_AVOIDED,
    POINTS_ALONG_LINE,
    LabelPlacer,
    PlacedPin,
    moved_apart,
)
from fuzzyloc.present.maps.scene import (
    AREA_OPACITY,
    EDGE_OPACITY,
    WHITE,
    Layer,
    LegendKey,
    Scene,
    look,
)
from fuzzyloc.present.palette import FONT, INK, MUTED, RULE, SLATE

# All sizes are pixels.
SLIDE_SIZE = (1280, 720)
_PADDING = 16
_TITLE_HEIGHT, _TITLE_SIZE, _LONG_TITLE_SIZE = 58, 24, 18
_LEGEND_TEXT_SIZE, _LEGEND_ROW_HEIGHT, _LEGEND_COLUMN_WIDTH = 14, 26, 250
_SAMPLE_SIZE, _SAMPLE_ROOM, _WIDE_SAMPLE_ROOM = 16.5, 18, 30
_LONGEST_SCALE_BAR = 120


@dataclass(frozen=True, repr=False)
class Picture:
    """A fixed map of `size` pixels, with its title and legend. Users' text stays text in it."""

    scene: Scene
    title: str = ""
    size: tuple[int, int] = SLIDE_SIZE

    def svg(self) -> str:
        """Draw the picture as one SVG element, which can be a file or a part of a page."""
        width, height = self.size
        return with_outlines(
            f'<svg xmlns="http://www.w3.org/2000/svg" class="fl-still" width="{width}" '
            f'height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="Map" '
            f'font-family="{FONT}">{"".join(self._elements())}</svg>'
        )

    def png(self, scale: float = 2) -> bytes:
        """Draw the picture as a PNG, with `scale` pixels each way for one of `size`."""
        return renderers.png(self.svg(), scale)

    def _elements(self) -> Iterator[str]:
        """Yield the SVG of the background, the title, the map and the legend."""
        width, height = self.size
        top = _TITLE_HEIGHT if self.title else 0
        yield f'<rect width="{width}" height="{height}" fill="{WHITE}"/>'
        if self.title:
            room = width - 2 * _PADDING
            fits = lettering.width(self.title, _TITLE_SIZE) < room
            size = _TITLE_SIZE if fits else _LONG_TITLE_SIZE
            title = lettering.shortened(self.title, size, room)
            yield lettering.text(title, _PADDING, top / 2, size, font_weight="bold")

        # The legend goes below the map or beside it, whichever leaves the data larger.
        scene = lettering.with_short_names(self.scene)
        legend, column = _legend_in_rows(scene, width), _legend_in_a_column(scene)
        frame = _MapFrame(scene, width, height - top - legend.height)
        corner = (0.0, height - legend.height)
        if column.height < height - top and width > 3 * _LEGEND_COLUMN_WIDTH:
            narrower = _MapFrame(scene, width - _LEGEND_COLUMN_WIDTH, height - top)
            if narrower.zoom > frame.zoom:
                frame, legend, corner = narrower, column, (width - _LEGEND_COLUMN_WIDTH, top)

        extent = f'width="{frame.size[0]:.0f}" height="{frame.size[1]:.0f}"'
        # Pictures may share a page, and then their ids too, which is harmless if they clip alike.
        clip = "fl-" + hashlib.sha256(extent.encode()).hexdigest()[:8]
        yield f'<clipPath id="{clip}"><rect {extent}/></clipPath>'
        yield f'<g transform="translate(0 {top})" clip-path="url(#{clip})">'
        yield from frame.elements()
        yield f'<rect {extent} fill="none" stroke="{RULE}" stroke-width="2"/></g>'
        yield f'<g class="fl-key" transform="translate({corner[0]:.0f} {corner[1]:.0f})">'
        yield from legend.elements
        yield "</g>"


# The legend


class _Legend(NamedTuple):
    """A legend's SVG, drawn from its own top left corner, and its height."""

    elements: list[str]
    height: float


def _legend_in_a_column(scene: Scene) -> _Legend:
    """Draw the legend with one entry below another, to stand beside the map."""
    size, left = _LEGEND_TEXT_SIZE, _PADDING + _WIDE_SAMPLE_ROOM + 10
    elements, y = [], _PADDING + 4.0
    if scene.caption:
        elements.append(lettering.text(scene.caption, _PADDING, y, 15, font_weight="bold"))
        y += _LEGEND_ROW_HEIGHT + 6
    for key in _legend_keys(scene):
        elements.append(_symbol_at(key.symbol, _PADDING + _WIDE_SAMPLE_ROOM / 2, y, _SAMPLE_SIZE))
        for line in lettering.wrapped(key.meaning, size, _LEGEND_COLUMN_WIDTH - left - 6):
            elements.append(lettering.text(line, left, y, size, SLATE))
            y += 1.25 * size
        y += size
    return _legend_with_note(elements, scene.note, y, _LEGEND_COLUMN_WIDTH)


def _legend_in_rows(scene: Scene, width: float) -> _Legend:
    """Draw the legend with its entries side by side, to stand below the map."""
    size, elements = _LEGEND_TEXT_SIZE, []
    x, y = float(_PADDING), 7 + _LEGEND_ROW_HEIGHT / 2
    if scene.caption:
        elements.append(lettering.text(scene.caption, x, y, size, font_weight="bold"))
        x += lettering.width(scene.caption, size) + 20
    for key in _legend_keys(scene):
        sample = _WIDE_SAMPLE_ROOM if symbols.is_wide(key.symbol) else _SAMPLE_ROOM
        entry_width = sample + 7 + lettering.width(key.meaning, size, bold=False)
        if x + entry_width > width - _PADDING / 2:
            x, y = _PADDING, y + _LEGEND_ROW_HEIGHT
        elements.append(_symbol_at(key.symbol, x + sample / 2, y, _SAMPLE_SIZE))
        elements.append(lettering.text(key.meaning, x + sample + 7, y, size, SLATE))
        x += entry_width + 18
    return _legend_with_note(elements, scene.note, y + _LEGEND_ROW_HEIGHT - 3, width)


def _legend_keys(scene: Scene) -> list[LegendKey]:
    """List the legend's entries for the view that is drawn, those of the top layer first."""
    keys = (key for layer in reversed(scene.static_layers) for key in layer.keys)
    return [key for key in keys if key.views is None or scene.start in key.views]


def _legend_with_note(elements: list[str], note: str, y: float, width: float) -> _Legend:
    """Finish a legend whose entries end at `y` by writing the scene's note below them."""
    for line in lettering.wrapped(note, 13, width - 2 * _PADDING):
        elements.append(lettering.text(line, _PADDING, y, 13, MUTED, font_style="italic"))
        y += 19
    return _Legend(elements, round(y - 4))


# The map


class _MapFrame:
    """A scene fitted into a rectangle, with a margin round its data.

    Attributes:
        size: The width and height of the rectangle.
        zoom: The pixels in one unit of the flat map.
    """

    def __init__(self, scene: Scene, width: float, height: float) -> None:
        self._scene, self._on_earth, self._view = scene, scene.ground == "earth", scene.start
        self._layers = scene.static_layers
        self.size = np.array([width, height])
        # As in the browser, marks have their own size in 900 by 520, and grow more slowly than
        # their frame.
        self._mark_scale = float(np.clip(min(width / 900, height / 520) ** 0.5, 0.55, 1.4))
        corners = project(scene.box, self._on_earth)
        margin = np.minimum(self.size / (12, 10), (64, 46))
        self._middle = corners.mean(axis=0)
        self.zoom = 1 / (np.ptp(corners, axis=0) / (self.size - 2 * margin)).max()

    def elements(self) -> Iterator[str]:
        """Yield the map's SVG, from the ground up."""
        yield from self._ground()
        for layer in self._layers:
            yield from self._lines(layer)
            yield from self._dots(layer)
        pins = moved_apart(
            [
                PlacedPin(pin, badge, self._pixels(pin.at)[0], badge.size * self._mark_scale)
                for layer in self._layers
                for pin in layer.pins
                if (badge := look(pin.looks, self._view))
            ]
        )
        label_size = self._scene.label_size * self._mark_scale
        placer = LabelPlacer(pins, self._obstacles(), self.size, label_size)
        yield from self._scale_bar_and_credit(placer)
        labels = placer.pin_labels()  # they choose before the cities, but are drawn on top
        if self._on_earth:
            cities = basemap.cities_near(self._scene)
            points = self._pixels([city.at for city in cities])
            yield from placer.city_labels(cities, points, self.zoom)
        for pin in pins:
            yield _symbol_at(pin.badge.symbol, pin.at[0], pin.at[1], pin.size)
        yield from labels

    def _pixels(self, points: ArrayLike) -> Floats:
        """Turn the scene's points into rows of x, y in the frame, whose y runs downwards."""
        offset = (project(points, self._on_earth) - self._middle) * (self.zoom, -self.zoom)
        return np.round(offset + self.size / 2, 1)

    def _path_data(self, paths: Sequence[ArrayLike], *, closed: bool = False) -> str:
        """Write some of the scene's paths as the `d` of one SVG path."""
        end = "Z" if closed else ""
        numbers = (self._pixels(points).ravel().tolist() for points in paths)
        return "".join(f"M{' '.join(map(str, row))}{end}" for row in numbers)

    def _ground(self) -> Iterator[str]:
        """Yield the land, the areas and the base map. The sea covers the areas beyond the coast."""
        right, bottom = self.size + 1
        whole = f"M-1-1H{right}V{bottom}H-1Z"
        yield f'<path d="{whole}" fill="{basemap.LAND}"/>'
        for area in (area for layer in self._layers for area in layer.areas):
            if colour := look(area.looks, self._view):
                yield (
                    f'<path d="{self._path_data(area.rings, closed=True)}" fill="{colour}" '
                    f'fill-rule="evenodd" fill-opacity="{AREA_OPACITY}" stroke="{colour}" '
                    f'stroke-opacity="{EDGE_OPACITY}"/>'
                )
        if not self._on_earth:
            return
        half = (self.size / 2 + 1) / self.zoom
        extent = basemap.Extent(*unproject([self._middle - half, self._middle + half]).ravel())
        shapes = basemap.shapes_within(extent, basemap.detail_level(extent))
        coast_colour, coast_width = basemap.COAST
        water = (
            f'fill="{basemap.SEA}" fill-rule="evenodd" '
            f'stroke="{coast_colour}" stroke-width="{coast_width}" stroke-linejoin="round"'
        )
        # The sea is the whole frame, with the land as its holes.
        yield f'<path d="{whole}{self._path_data(shapes["land"], closed=True)}" {water}/>'
        for kind, (colour, width) in basemap.BOUNDARIES.items():
            if shapes[kind]:
                style = f'fill="none" stroke="{colour}" stroke-width="{width}"'
                yield f'<path d="{self._path_data(shapes[kind])}" {style}/>'
        if shapes["lakes"]:
            yield f'<path d="{self._path_data(shapes["lakes"], closed=True)}" {water}/>'

    def _lines(self, layer: Layer) -> Iterator[str]:
        """Yield a layer's lines, the palest strokes first."""
        # Strokes that look alike share one element, which keeps a large map's file small.
        alike: dict[tuple[float, float, str, bool], list[ArrayLike]] = {}
        for line in layer.lines:
            for width, opacity in look(line.looks, self._view) or ():
                alike.setdefault((opacity, width, line.colour, line.dashed), []).append(line.path)
        for (opacity, width, colour, dashed), paths in sorted(alike.items()):
            dashes = ' stroke-dasharray="6 5"' if dashed else ""
            pixels = width * self._mark_scale
            yield (
                f'<path d="{self._path_data(paths)}" fill="none" stroke="{colour}" '
                f'stroke-width="{pixels:.1f}" stroke-opacity="{opacity}"{dashes}/>'
            )

    def _dots(self, layer: Layer) -> Iterator[str]:
        """Yield a layer's dots. A coloured outline means something, so it is thicker than white."""
        points = self._pixels([dot.at for dot in layer.dots]).tolist()
        for dot, (x, y) in zip(layer.dots, points, strict=True):
            if disc := look(dot.looks, self._view):
                radius, fill, outline = disc
                radius *= self._mark_scale
                width = min(1, radius / 5) if outline == WHITE else min(2, radius / 1.8)
                yield (
                    f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="{fill}" '
                    f'stroke="{outline}" stroke-width="{width:.1f}"/>'
                )

    def _obstacles(self) -> Floats:
        """List the points that a label had better not cover: dots, and points along lines."""
        points = [self._pixels([dot.at for layer in self._layers for dot in layer.dots])]
        lines = (line for layer in self._layers for line in layer.lines)
        paths = [line.path for line in lines if look(line.looks, self._view)]
        if len(paths) < MOST_LINES_AVOIDED:
            for path in map(self._pixels, paths):
                if len(path) > 2:
                    points.append(path)
                else:
                    points.append(path[0] + np.outer(POINTS_ALONG_LINE, path[1] - path[0]))
        return np.vstack(points)

    def _scale_bar_and_credit(self, placer: LabelPlacer) -> Iterator[str]:
        """Yield the scale bar and the base map's credit, and keep the labels clear of both."""
        if self._scene.ground == "diagram":
            return
        (right, bottom), unit = self.size, self._scene.unit
        longest = _LONGEST_SCALE_BAR / self.zoom
        if self._on_earth:
            latitude = unproject(self._middle)[0, 1]
            longest *= basemap.DEGREE_LENGTH[unit] * math.cos(math.radians(latitude))
            yield lettering.text(basemap.CREDIT, right - 7, bottom - 9, 9, MUTED, text_anchor="end")
            placer.reserve(right - 115, bottom - 9, 115, 8)
        power = 10.0 ** math.floor(math.log10(longest))
        # The margin keeps rounding from ruling out even the smallest round length.
        length = max(step * power for step in (1, 2, 5) if step * power <= longest * 1.000001)
        bar = f"M14 {bottom - 17:.1f}v6h{_LONGEST_SCALE_BAR * length / longest:.1f}v-6"
        yield f'<path d="{bar}" fill="none" stroke="{INK}"/>'
        yield lettering.text(f"{length:,.10g} {unit}", 19, bottom - 20, 12)
        placer.reserve(74, bottom - 18, 62, 12)


def _symbol_at(symbol: str, x: float, y: float, size: float) -> str:
    """Draw one of `symbols` at a point, `size` wide.

    Few programs but browsers keep an outline's width as they scale it, so that is done here.
    """
    scale = size / 20
    outline = rf'stroke-width="([\d.]+)" {symbols.FIXED_WIDTH}'
    symbol = re.sub(outline, lambda found: f'stroke-width="{float(found[1]) / scale:.2f}"', symbol)
    return f'<g transform="translate({x:.1f} {y:.1f}) scale({scale:.3f})">{symbol}</g>'
