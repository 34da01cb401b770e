"""The map with its title and its legend, as SVG or PNG."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from fuzzyloc.present import renderers
from fuzzyloc.present.fonts.shaping import with_outlines
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.names import with_short_names
from fuzzyloc.present.maps.scene import Key, Scene
from fuzzyloc.present.maps.still import lettering
from fuzzyloc.present.maps.still.canvas import Canvas, symbol_at
from fuzzyloc.present.palette import FONT, MUTED, RULE, SLATE

SLIDE = (1280, 720)
_TEXT, _LINE, _PAD, _SAMPLE, _COLUMN, _TITLE = 14, 26, 16, 30, 250, 24


class Legend(NamedTuple):
    """Its parts, from its own top left corner, and its height."""

    parts: list[str]
    height: float


@dataclass(frozen=True, repr=False)
class Picture:
    """A fixed map of `size` pixels. Users' text stays text in it."""

    scene: Scene
    title: str = ""
    size: tuple[int, int] = SLIDE

    def svg(self) -> str:
        """One element: a file of its own, or a part of a page."""
        width, height = self.size
        return with_outlines(
            f'<svg xmlns="http://www.w3.org/2000/svg" class="fl-still" width="{width}" '
            f'height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="Map" '
            f'font-family="{FONT}">{"".join(self._parts())}</svg>'
        )

    def png(self, scale: float = 2) -> bytes:
        return renderers.png(self.svg(), scale)

    def _parts(self) -> Iterator[str]:
        (width, height), top = self.size, 58 if self.title else 0
        yield f'<rect width="{width}" height="{height}" fill="#fff"/>'
        if self.title:
            size = _TITLE if lettering.width(self.title, _TITLE) < width - 2 * _PAD else 18
            title = lettering.shortened(self.title, size, width - 2 * _PAD)
            yield lettering.text(title, _PAD, top / 2, size, font_weight="bold")
        # The legend goes wherever it leaves the data larger.
        scene, column, rows = with_short_names(self.scene), self._column(), self._rows(width)
        canvas = Canvas(scene, width, height - top - rows.height)
        legend, corner = rows, (0.0, height - rows.height)
        if column.height < height - top and width > 3 * _COLUMN:
            beside = Canvas(scene, width - _COLUMN, height - top)
            if beside.zoom > canvas.zoom:
                canvas, legend, corner = beside, column, (width - _COLUMN, top)
        frame = 'width="{:.0f}" height="{:.0f}"'.format(*canvas.size)
        # Pictures may share a page, and then their ids too, which is harmless if they clip alike.
        clip = "fl-" + hashlib.sha256(frame.encode()).hexdigest()[:8]
        yield f'<clipPath id="{clip}"><rect {frame}/></clipPath>'
        yield f'<g transform="translate(0 {top})" clip-path="url(#{clip})">'
        yield from canvas.parts()
        yield f'<rect {frame} fill="none" stroke="{RULE}" stroke-width="2"/></g>'
        yield '<g class="fl-key" transform="translate({:.0f} {:.0f})">'.format(*corner)
        yield from legend.parts
        yield "</g>"

    def _keys(self) -> list[Key]:
        keys = (key for layer in reversed(self.scene.still_layers) for key in layer.keys)
        return [key for key in keys if key.views is None or self.scene.start in key.views]

    def _column(self) -> Legend:
        parts, y, left = [], _PAD + 4.0, _PAD + _SAMPLE + 10
        if self.scene.caption:
            parts.append(lettering.text(self.scene.caption, _PAD, y, 15, font_weight="bold"))
            y += _LINE + 6
        for key in self._keys():
            parts.append(_sample(key, _PAD + _SAMPLE / 2, y))
            for line in lettering.wrapped(key.meaning, _TEXT, _COLUMN - left - 6):
                parts.append(lettering.text(line, left, y, _TEXT, SLATE))
                y += 1.25 * _TEXT
            y += _TEXT
        return self._with_note(parts, y, _COLUMN)

    def _rows(self, width: float) -> Legend:
        parts, x, y = [], float(_PAD), 7 + _LINE / 2
        if self.scene.caption:
            parts.append(lettering.text(self.scene.caption, x, y, _TEXT, font_weight="bold"))
            x += lettering.width(self.scene.caption, _TEXT) + 20
        for key in self._keys():
            sample = _SAMPLE if symbols.is_wide(key.symbol) else 18
            needs = sample + 7 + lettering.width(key.meaning, _TEXT, bold=False)
            if x + needs > width - _PAD / 2:
                x, y = _PAD, y + _LINE
            parts.append(_sample(key, x + sample / 2, y))
            parts.append(lettering.text(key.meaning, x + sample + 7, y, _TEXT, SLATE))
            x += needs + 18
        return self._with_note(parts, y + _LINE - 3, width)

    def _with_note(self, parts: list[str], y: float, width: float) -> Legend:
        for line in lettering.wrapped(self.scene.note, 13, width - 2 * _PAD):
            parts.append(lettering.text(line, _PAD, y, 13, MUTED, font_style="italic"))
            y += 19
        return Legend(parts, round(y - 4))


def _sample(key: Key, x: float, y: float) -> str:
    return symbol_at(key.symbol, x, y, 16.5)
