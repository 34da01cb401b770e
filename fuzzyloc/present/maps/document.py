"""A scene as a Folium map that needs no network."""

import base64
import re
from functools import cache
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure, MacroElement
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from xstatic.pkg import jquery, leaflet

from fuzzyloc.present.maps import basemap
from fuzzyloc.present.maps.scene import DIRECTIONS, OPACITIES, REACHES, Scene

_ASSETS = Path(__file__).parent / "assets"


def encode(data: Any) -> str:
    """The one way that users' text reaches a map: as JSON that cannot end its script element.

    It is then added as `_Verbatim`, and the scripts set it only as `textContent`.
    """
    return str(htmlsafe_json_dumps(data, separators=(",", ":"), allow_nan=False))


def legend(scene: Scene) -> Markup:
    entry = Markup(
        '<span><svg width="{0}" height="15" viewBox="{1}" aria-hidden="true">{2}</svg>{3}</span>'
    )
    entries = [
        entry.format(
            *((27, "-18 -10 36 20") if "fl-long" in symbol else (15, "-11 -11 22 22")),
            Markup(symbol),
            meaning,
        )
        for symbol, meaning in scene.legend
    ]
    if scene.note:
        entries.append(Markup("<em>{}</em>").format(scene.note))
    return Markup('<div class="fl-legend" aria-label="Legend">{}</div>').format(
        Markup().join(entries)
    )


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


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
    drawing.add_child(_Picture(scene, clickable))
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


class _Picture(MacroElement):
    def __init__(self, scene: Scene, clickable: bool) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.scene, self.clickable = scene, clickable

    def _get_self_bounds(self) -> list[list[float | None]]:
        west, south, east, north = self.scene.box
        return [[south, west], [north, east]]

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        figure, drawing, scene = self.get_root(), self._parent, self.scene
        assert isinstance(figure, Figure) and drawing is not None
        box = scene.box
        data = vars(scene) | {
            "layers": [
                vars(layer) for layer in scene.layers if layer.lines or layer.dots or layer.pins
            ],
            "legend": None,
            "box": box,
            "alongLines": scene.along_lines,
            "labels": {"size": scene.label_size, "directions": DIRECTIONS, "reaches": REACHES},
            "sheets": basemap.sheets(basemap.Box(*box)) if scene.ground == "earth" else [],
            "opacities": OPACITIES,
            "clickable": self.clickable,
        }
        figure.header.add_child(_Verbatim(_head()), name="fuzzyloc")
        if len(drawing._children) > 1:
            figure.header.add_child(_Verbatim(_for_added_layers()), name="fuzzyloc_added")
        figure.html.add_child(_Verbatim(legend(scene)), name=self.get_name())
        call = f"drawScene({drawing.get_name()}, {encode(data)});"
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
    ours = "\n".join(map(asset, ("cards.js", "labels.js", "ground.js", "scene.js")))
    return (
        '<title>Map</title><link rel="icon" href="data:,">'
        f"<style>{style}{asset('legend.css')}{asset('map.css')}</style>"
        f"<script>{library}</script><script>{ours}</script>"
    )


def _for_added_layers() -> str:
    """What Folium's own popups and markers need, should a user add some to the map."""
    library = Path(jquery.BASE_DIR, "jquery.min.js").read_text(encoding="utf-8")
    icons = {"iconUrl": "icon", "iconRetinaUrl": "icon-2x", "shadowUrl": "shadow"}
    images = encode({option: _image(f"marker-{name}.png") for option, name in icons.items()})
    defaults = f'L.Icon.Default.imagePath = ""; L.Icon.Default.mergeOptions({images});'
    return f"<script>{library}</script><script>{defaults}</script>"
