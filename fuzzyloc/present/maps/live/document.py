"""A scene as a Folium map that needs no network."""

import base64
import re
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure, MacroElement
from jinja2.utils import htmlsafe_json_dumps
from xstatic.pkg import jquery, leaflet

from fuzzyloc.present import palette
from fuzzyloc.present.maps import symbols
from fuzzyloc.present.maps.ground import basemap, cities
from fuzzyloc.present.maps.names import with_short_names
from fuzzyloc.present.maps.scene import (
    ALONG,
    DIRECTIONS,
    EDGE,
    MOST_AVOIDED,
    PLATE,
    REACHES,
    TINT,
    Scene,
)

TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("cards", "labels", "paint", "ground", "marks", "controls", "view", "host", "scene")
# What the browser shares with the fixed picture.
_STYLE = {
    "sea": basemap.SEA,
    "land": basemap.LAND,
    "coast": basemap.COAST,
    "lines": basemap.LINES,
    "credit": basemap.CREDIT,
    "tiles": TILES,
    "tint": TINT,
    "edge": EDGE,
    "tags": symbols.TAGS,
    "directions": DIRECTIONS,
    "reaches": REACHES,
    "along": ALONG,
    "mostAvoided": MOST_AVOIDED,
    "cities": (cities.APART, cities.ROOM, cities.MOST_HIDDEN, palette.CITY),
    "plate": PLATE,
}


def encode(data: Any) -> str:
    """The one way that users' text reaches a map: as JSON that cannot end its script element.

    It is then added as `_Verbatim`, and the scripts set it only as `textContent`.
    """
    return str(
        htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False, check_circular=False)
    )


def to_folium(scene: Scene, *, clickable: bool) -> folium.Map:
    on_earth = scene.ground == "earth"
    drawing = folium.Map(
        tiles=None,
        crs="EPSG3857" if on_earth else "Simple",
        prefer_canvas=True,
        font_size="13px",
        zoom_snap=0,
    )
    drawing.default_js, drawing.default_css, drawing.glyphicons_css = [], [], ""
    drawing.add_child(_Drawing(with_short_names(scene), clickable))
    return drawing


def html(drawing: folium.Map) -> str:
    """The whole document. Folium's random name is replaced, so equal maps give equal text."""
    return drawing.get_root().render().replace(drawing.get_name(), "map_fuzzyloc")


class _Verbatim(Element):
    """Folium runs any other element's text as a template, so `{{ 7*7 }}` would show as 49."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Drawing(MacroElement):
    def __init__(self, scene: Scene, clickable: bool) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.scene, self.clickable = scene, clickable

    def _get_self_bounds(self) -> list[list[float | None]]:
        west, south, east, north = self.scene.box
        return [[south, west], [north, east]]

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        figure, drawing, scene = self.get_root(), self._parent, self.scene
        assert isinstance(figure, Figure) and drawing is not None
        box, on_earth = basemap.Box(*scene.box), scene.ground == "earth"
        data = {field.name: getattr(scene, field.name) for field in fields(scene)} | {
            "layers": [vars(layer) | {"off": list(layer.off)} for layer in scene.layers if layer],
            "box": box,
            "labelSize": scene.label_size,
            "sheets": basemap.sheets(box) if on_earth else [],
            "cities": cities.near(scene) if on_earth else [],
            "style": _STYLE,
            "clickable": self.clickable,
        }
        figure.header.add_child(_Verbatim(_head()), name="fuzzyloc")
        if len(drawing._children) > 1:
            figure.header.add_child(_Verbatim(_for_added_layers()), name="fuzzyloc_added")
        # A browser parses JSON in a string much faster than the same as script.
        text = encode(data).replace("\\", "\\\\")
        call = f"drawScene({drawing.get_name()}, JSON.parse('{text}'));"
        figure.script.add_child(_Verbatim(call), name=self.get_name())


def _image(name: str) -> str:
    data = Path(leaflet.BASE_DIR, "images", name).read_bytes()
    return f"data:image/png;base64,{base64.b64encode(data).decode()}"


@cache
def _head() -> str:
    style = Path(leaflet.BASE_DIR, "leaflet.css").read_text(encoding="utf-8")
    style = re.sub(r"url\(images/(.+?)\)", lambda match: f"url({_image(match[1])})", style)
    library = Path(leaflet.BASE_DIR, "leaflet.js").read_text(encoding="utf-8")
    library = library.partition("//# sourceMappingURL")[0]
    ours = "\n".join((_ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    style += (_ASSETS / "map.css").read_text(encoding="utf-8")
    return (
        '<title>Map</title><link rel="icon" href="data:,">'
        f"<style>{style}</style>"
        f"<script>{library}</script><script>{ours}</script>"
    )


def _for_added_layers() -> str:
    """What Folium's own popups and markers need, should a user add some to the map."""
    library = Path(jquery.BASE_DIR, "jquery.min.js").read_text(encoding="utf-8")
    icons = {"iconUrl": "icon", "iconRetinaUrl": "icon-2x", "shadowUrl": "shadow"}
    images = encode({option: _image(f"marker-{name}.png") for option, name in icons.items()})
    defaults = f'L.Icon.Default.imagePath = ""; L.Icon.Default.mergeOptions({images});'
    return f"<script>{library}</script><script>{defaults}</script>"
