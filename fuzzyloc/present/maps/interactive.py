"""Drawing a scene in the browser, as a Folium map to pan, zoom and point at that needs no network.

Folium supplies only the page and an empty Leaflet map. The scene goes into the page as JSON, and
the scripts in `assets/` draw it; start reading them at `scene.js`.
"""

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
from fuzzyloc.present.maps import basemap, labels, symbols
from fuzzyloc.present.maps.lettering import with_short_names
from fuzzyloc.present.maps.scene import AREA_OPACITY, EDGE_OPACITY, PLATE_OPACITY, Scene

TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("scene", "drawing", "labels", "controls", "host")
# The constants that the scripts share with the fixed picture. They read them as `scene.style`.
_STYLE = {
    "sea": basemap.SEA,
    "land": basemap.LAND,
    "coast": basemap.COAST,
    "lines": basemap.BOUNDARIES,
    "credit": basemap.CREDIT,
    "tiles": TILES,
    "areaOpacity": AREA_OPACITY,
    "edgeOpacity": EDGE_OPACITY,
    "plateOpacity": PLATE_OPACITY,
    "tagColours": symbols.TAG_COLOURS,
    "directions": labels.DIRECTIONS,
    "distances": labels.DISTANCES,
    "pointsAlongLine": labels.POINTS_ALONG_LINE,
    "mostLinesAvoided": labels.MOST_LINES_AVOIDED,
    "citySpacing": labels.CITY_SPACING,
    "areaPerCity": labels.AREA_PER_CITY,
    "mostMarksUnderCity": labels.MOST_MARKS_UNDER_CITY,
    "cityColour": palette.CITY,
}


def to_folium(scene: Scene, *, clickable: bool) -> folium.Map:
    """Make the Folium map of a scene. A `clickable` one offers choices to the page around it."""
    drawing = folium.Map(
        tiles=None,
        crs="EPSG3857" if scene.ground == "earth" else "Simple",
        prefer_canvas=True,
        font_size="13px",
        zoom_snap=0,
    )
    # By default Folium loads its libraries from the internet.
    drawing.default_js, drawing.default_css, drawing.glyphicons_css = [], [], ""
    drawing.add_child(_SceneElement(with_short_names(scene), clickable))
    return drawing


def html(drawing: folium.Map) -> str:
    """Render a map as a whole document. Folium's random name is replaced, so equal maps match."""
    return drawing.get_root().render().replace(drawing.get_name(), "map_fuzzyloc")


class _SceneElement(MacroElement):
    """The child of a Folium map that adds our scripts, and the call that draws the scene."""

    def __init__(self, scene: Scene, clickable: bool) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.scene, self.clickable = scene, clickable

    def _get_self_bounds(self) -> list[list[float | None]]:
        """Return the corners of the data, for Folium's `get_bounds`."""
        west, south, east, north = self.scene.box
        return [[south, west], [north, east]]

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        """Add the libraries to the head of the document, and the scene to its script."""
        figure, drawing = self.get_root(), self._parent
        assert isinstance(figure, Figure) and drawing is not None
        figure.header.add_child(_Verbatim(_head()), name="fuzzyloc")
        if len(drawing._children) > 1:
            figure.header.add_child(_Verbatim(_head_for_added_layers()), name="fuzzyloc_added")
        # A browser parses JSON in a string much faster than the same as script.
        text = _script_safe_json(self._data()).replace("\\", "\\\\")
        call = f"drawScene({drawing.get_name()}, JSON.parse('{text}'));"
        figure.script.add_child(_Verbatim(call), name=self.get_name())

    def _data(self) -> dict[str, Any]:
        """Gather what the scripts know as `scene`: its own fields, the base map and the style."""
        scene = self.scene
        extent, on_earth = basemap.Extent(*scene.box), scene.ground == "earth"
        return {field.name: getattr(scene, field.name) for field in fields(scene)} | {
            "layers": [vars(layer) | {"off": list(layer.off)} for layer in scene.layers if layer],
            "box": extent,
            "labelSize": scene.label_size,
            "sheets": basemap.browser_sheets(extent) if on_earth else [],
            "cities": basemap.cities_near(scene) if on_earth else [],
            "style": _STYLE,
            "clickable": self.clickable,
        }


class _Verbatim(Element):
    """Text that goes into the document exactly as it is.

    Folium runs any other element's text as a template, so a name `{{ 7*7 }}` would show as 49.
    """

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        """Return the text."""
        return self.text


def _script_safe_json(data: Any) -> str:
    """Encode data as JSON that cannot end its script element, or a string in single quotes.

    This is the one way that users' text reaches a map. It is then added as `_Verbatim`, and the
    scripts set it only as `textContent`.
    """
    return str(
        htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False, check_circular=False)
    )


@cache
def _head() -> str:
    """Inline Leaflet, with its images, and our own styles and scripts."""
    style = Path(leaflet.BASE_DIR, "leaflet.css").read_text(encoding="utf-8")
    style = re.sub(r"url\(images/(.+?)\)", lambda match: f"url({_leaflet_image(match[1])})", style)
    library = Path(leaflet.BASE_DIR, "leaflet.js").read_text(encoding="utf-8")
    library = library.partition("//# sourceMappingURL")[0]
    ours = "\n".join((_ASSETS / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    style += (_ASSETS / "map.css").read_text(encoding="utf-8")
    return (
        '<title>Map</title><link rel="icon" href="data:,">'
        f"<style>{style}</style>"
        f"<script>{library}</script><script>{ours}</script>"
    )


def _head_for_added_layers() -> str:
    """Inline what Folium's own popups and markers need, for a user who adds some to the map."""
    library = Path(jquery.BASE_DIR, "jquery.min.js").read_text(encoding="utf-8")
    icons = {"iconUrl": "icon", "iconRetinaUrl": "icon-2x", "shadowUrl": "shadow"}
    images = {option: _leaflet_image(f"marker-{name}.png") for option, name in icons.items()}
    options = _script_safe_json(images)
    defaults = f'L.Icon.Default.imagePath = ""; L.Icon.Default.mergeOptions({options});'
    return f"<script>{library}</script><script>{defaults}</script>"


def _leaflet_image(name: str) -> str:
    """Return one of Leaflet's images as a data address."""
    data = Path(leaflet.BASE_DIR, "images", name).read_bytes()
    return f"data:image/png;base64,{base64.b64encode(data).decode()}"
