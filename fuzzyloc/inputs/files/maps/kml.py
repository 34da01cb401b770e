"""KML, as Google Earth and My Maps write it. No link in it is followed."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.columns import vocabulary as words

Feature = dict[str, Any]
_COMMA = re.compile(r"\s*,\s*")


def is_kml(data: bytes) -> bool:
    start = data[:2000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    return start.startswith(b"<") and bool(re.search(rb"<(\w+:)?kml[\s>]", start))


def layers(name: str, text: str) -> dict[str, list[Feature]]:
    """GeoJSON features. They are one table, but for folders that are named for sites."""
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("it declares entities")
        placemarks = list(_placemarks(ElementTree.fromstring(text.lstrip()), ""))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(f"{name} is not valid KML ({error}). Export the map again.") from None
    if not placemarks:
        raise InputError(
            f"{name} has no placemarks, and links to other maps are not followed. "
            "Export the map's own data as KML."
        )
    folders = dict.fromkeys(folder for folder, _ in placemarks)
    own = [f for f in folders if not (words.SITE | words.SOURCE).isdisjoint(words.tokens(f))]
    tables: dict[str, list[Feature]] = {}
    for folder, placemark in placemarks:
        title = "" if not own or len(folders) < 2 else folder if folder in own else "customers"
        tables.setdefault(title, []).append(_feature(placemark))
    return tables


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(element: ElementTree.Element, tag: str) -> str:
    return next((child.text or "" for child in element if _tag(child) == tag), "").strip()


def _placemarks(
    element: ElementTree.Element, folder: str
) -> Iterator[tuple[str, ElementTree.Element]]:
    for child in element:
        if _tag(child) == "Placemark":
            yield folder, child
        else:
            yield from _placemarks(
                child, _text(child, "name") if _tag(child) == "Folder" else folder
            )


def _feature(placemark: ElementTree.Element) -> Feature:
    cells = {
        tag: text for tag in ("name", "address", "description") if (text := _text(placemark, tag))
    }
    for part in placemark.iter():
        if _tag(part) in ("Data", "SimpleData"):
            cells[part.get("name", "")] = _text(part, "value") or (part.text or "").strip()
            cells.pop("description", None)  # which repeats them
    shapes = [shape for part in placemark.iter() if (shape := _shape(part))]
    # An area's own pin says where it is.
    shapes = [shape for shape in shapes if shape["type"] == "Point"] or shapes
    geometry = (
        shapes[0] if len(shapes) == 1 else {"type": "GeometryCollection", "geometries": shapes}
    )
    return {"properties": cells, "geometry": geometry}


def _shape(element: ElementTree.Element) -> Feature | None:
    if (kind := _tag(element)) not in ("Point", "LineString", "Polygon"):
        return None
    texts = (part.text or "" for part in element.iter() if _tag(part) == "coordinates")
    try:
        rings = [
            np.array(
                [point.split(",")[:2] for point in _COMMA.sub(",", text).split()], float
            ).tolist()
            for text in texts
        ]
        points = rings if kind == "Polygon" else rings[0] if kind == "LineString" else rings[0][0]
    except (ValueError, IndexError):
        return None
    return {"type": kind, "coordinates": points}
