"""Reading the formats whose rows have shapes: GeoJSON, KML, GeoPackage and Shapefile.

Each gives a table of its attributes, with one more column for a point in each shape.

GDAL picks its driver by a file's content, and some drivers open other files and servers. So it
sees only files that have the signature of a GeoPackage or a Shapefile. GeoJSON and KML are parsed
here, and no link in them is followed.

In every reader, `name` is what messages call the source, `crs` is the user's option of that name,
and `most_rows` is the limit on rows.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from fuzzyloc.domain import vocabulary as words
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.files import records, size_limits
from fuzzyloc.messages import Message

# A GeoJSON feature or geometry.
_GeoJson = dict[str, Any]


def read_geojson(name: str, document: Any, crs: str | None, most_rows: int) -> RawTable:
    """Read parsed GeoJSON: a collection of features, a list of them, or a single one."""
    from fuzzyloc.inputs.cells.crs import system
    from fuzzyloc.inputs.cells.geometries import from_geojson

    try:
        document = {"features": document} if isinstance(document, list) else document
        features = [document] if document.get("type") == "Feature" else document["features"]
        rows = [_feature_row(feature) for feature in features]
        shapes = np.fromiter((from_geojson(item.get("geometry")) for item in features), object)
        declared = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            Message.error(
                "bad-geojson",
                "{file} is not valid GeoJSON.",
                "Export a FeatureCollection.",
                file=name,
            )
        ) from None
    # Only the code is taken from a name such as urn:ogc:def:crs:EPSG::3857.
    code = re.search(r"(EPSG|ESRI)\D[\w./:]*?(\d+)$", declared, re.IGNORECASE)
    own_crs = system(f"{code[1]}:{code[2]}" if code else "EPSG:4326", f"{name}: its crs")
    return records.with_shapes(records.read_records(name, rows, most_rows), shapes, own_crs, crs)


def _feature_row(feature: _GeoJson) -> records.Record:
    """Return a feature's id, if it has one, and its properties as one flat record."""
    identity = {"id": feature["id"]} if "id" in feature else {}
    return identity | records.flat(feature.get("properties") or {})


# KML, as Google Earth and My Maps write it. It is turned into GeoJSON features.

_SPACED_COMMA = re.compile(r"\s*,\s*")


def is_kml(data: bytes) -> bool:
    """Return whether a file begins as KML does, in any UTF encoding."""
    start = data[:2000].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    return start.startswith(b"<") and bool(re.search(rb"<(\w+:)?kml[\s>]", start))


def kml_layers(name: str, text: str) -> dict[str, list[_GeoJson]]:
    """Return the placemarks of a KML document as GeoJSON features, by the name of their layer.

    They make one layer, named "", unless some of several folders are named for sites or sources.
    Each of those is then a layer, and all other placemarks make the layer "customers".
    """
    try:
        if "<!ENTITY" in text:  # entities can expand without limit
            raise ElementTree.ParseError("it declares entities")
        placemarks = list(_placemarks(ElementTree.fromstring(text.lstrip()), ""))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(
            Message.error(
                "bad-kml",
                "{file} is not valid KML ({why}).",
                "Export the map again.",
                file=name,
                why=str(error),
            )
        ) from None
    if not placemarks:
        raise InputError(
            Message.error(
                "no-placemarks",
                "{file} has no placemarks, and links to other maps are not followed.",
                "Export the map's own data as KML.",
                file=name,
            )
        )
    folders = {folder for folder, _ in placemarks}
    facility_words = words.SITE | words.SOURCE
    apart = {folder for folder in folders if facility_words.intersection(words.tokens(folder))}
    if not apart or len(folders) < 2:
        return {"": [_feature(placemark) for _, placemark in placemarks]}
    layers: dict[str, list[_GeoJson]] = {}
    for folder, placemark in placemarks:
        layers.setdefault(folder if folder in apart else "customers", []).append(
            _feature(placemark)
        )
    return layers


def _placemarks(element: Element, folder: str) -> Iterator[tuple[str, Element]]:
    """Yield each placemark within an element, with the name of its innermost folder."""
    for child in element:
        if _tag(child) == "Placemark":
            yield folder, child
        else:
            inner = _child_text(child, "name") if _tag(child) == "Folder" else folder
            yield from _placemarks(child, inner)


def _feature(placemark: Element) -> _GeoJson:
    """Return a placemark as a GeoJSON feature, with its name and its data as properties."""
    texts = {tag: _child_text(placemark, tag) for tag in ("name", "address", "description")}
    cells = {tag: text for tag, text in texts.items() if text}
    for part in placemark.iter():
        if _tag(part) in ("Data", "SimpleData"):
            cells[part.get("name", "")] = _child_text(part, "value") or (part.text or "").strip()
            cells.pop("description", None)  # it only repeats the data
    shapes = [shape for part in placemark.iter() if (shape := _geometry(part))]
    # An area's own pin says best where it is.
    shapes = [shape for shape in shapes if shape["type"] == "Point"] or shapes
    collection = {"type": "GeometryCollection", "geometries": shapes}
    return {"properties": cells, "geometry": shapes[0] if len(shapes) == 1 else collection}


def _geometry(element: Element) -> _GeoJson | None:
    """Return a KML point, line or polygon as GeoJSON, and None for a faulty or other element."""
    kind = _tag(element)
    if kind not in ("Point", "LineString", "Polygon"):
        return None
    try:
        paths = [_points(part.text or "") for part in element.iter() if _tag(part) == "coordinates"]
        if kind == "Polygon":
            return {"type": kind, "coordinates": paths}
        return {"type": kind, "coordinates": paths[0] if kind == "LineString" else paths[0][0]}
    except (ValueError, IndexError):
        return None


def _points(coordinates: str) -> list[list[float]]:
    """Parse KML's `lon,lat,height lon,lat,height ...`, without the heights."""
    points = _SPACED_COMMA.sub(",", coordinates).split()
    return np.array([point.split(",")[:2] for point in points], float).tolist()


def _tag(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _child_text(element: Element, tag: str) -> str:
    """Return the text of the first child with this tag, or "" if there is none."""
    return next((child.text or "" for child in element if _tag(child) == tag), "").strip()


# GeoPackage and Shapefile, through GDAL

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
# A Shapefile cuts names to ten letters, and so loses which of the three fixed costs is which.
_CUT_SETUP_COSTS = ("setup_cost", "setup_co_1", "setup_co_2")


def is_geopackage(data: bytes) -> bool:
    """Return whether a file is an SQLite database with the application id of a GeoPackage."""
    return data.startswith(b"SQLite format 3\x00") and data[68:72] in (b"GPKG", b"GP10", b"GP11")


def geopackage_layers(name: str, data: bytes) -> tuple[str, ...]:
    """Return the names of a GeoPackage's layers, without the table of styles that QGIS adds."""
    import pyogrio

    with _on_disk(name, {".gpkg": data}) as stem:
        layers = pyogrio.list_layers(stem.with_suffix(".gpkg"))
    return tuple(str(layer) for layer, _ in layers if layer != "layer_styles")


def read_geopackage(
    name: str, data: bytes, layer: str, crs: str | None, most_rows: int
) -> RawTable:
    """Read one layer of a GeoPackage."""
    import geopandas
    import pyogrio

    with _on_disk(name, {".gpkg": data}) as stem:
        path = stem.with_suffix(".gpkg")
        rows = _rows_to_read(most_rows)
        frame = geopandas.read_file(path, layer=layer, rows=rows, fid_as_index=True)
        key = str(pyogrio.read_info(path, layer=layer)["fid_column"] or "fid")
    # A whole-number column called id is often stored as the layer's key.
    frame = frame.reset_index(drop=True) if key.lower() == "fid" else frame.reset_index(names=key)
    return records.read_file_frame(name, frame, crs, most_rows)


def read_shapefile(
    name: str, parts: Mapping[str, bytes], crs: str | None, encoding: str | None, most_rows: int
) -> RawTable:
    """Read a Shapefile, given the bytes of its files by their suffix.

    `encoding` is the user's option, and yields to the one that a `.cpg` file names.
    """
    import geopandas

    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            Message.error(
                "shapefile-incomplete",
                "{file} lacks its {missing}.",
                "A Shapefile is several files: put the .shp, .shx, .dbf and .prj in one zip.",
                file=name,
                missing=" and ".join(missing),
            )
        )
    if not parts[".shp"].startswith(SHAPEFILE_SIGNATURE):
        problem = Message.error(
            "bad-shapefile", "the .shp is not a Shapefile.", "Export the layer again."
        )
        raise InputError(problem.at(name))
    with _on_disk(name, parts) as stem:
        options = {} if ".cpg" in parts else {"encoding": encoding}
        path = stem.with_suffix(".shp")
        frame = geopandas.read_file(path, rows=_rows_to_read(most_rows), **options)
    if all(cut in frame and frame[cut].dtype.kind in "iuf" for cut in _CUT_SETUP_COSTS):
        rising = sorted(_CUT_SETUP_COSTS, key=lambda cut: frame[cut].sum())
        headers = (f"setup_cost {case}" for case in ("low", "likely", "high"))
        frame = frame.rename(columns=dict(zip(rising, headers, strict=True)))
    return records.read_file_frame(name, frame, crs, most_rows)


def _rows_to_read(most_rows: int) -> int:
    """Return the fewest rows that show a layer to be over the limit."""
    return most_rows + size_limits.SPARE_ROWS + 1


@contextmanager
def _on_disk(name: str, parts: Mapping[str, bytes]) -> Iterator[Path]:
    """Write files, given by suffix, to a temporary folder for GDAL, and yield their common stem.

    Within the block GDAL's warnings are silenced, and its errors become an `InputError`.
    """
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        stem = Path(folder, "layer")
        for suffix, data in parts.items():
            stem.with_suffix(suffix).write_bytes(data)
        try:
            yield stem
        except (RuntimeError, ValueError, LookupError) as error:
            raise InputError(
                Message.error(
                    "bad-map-layer",
                    "{file} cannot be read ({why}).",
                    "Export the layer again.",
                    file=name,
                    why=str(error).replace(folder, ""),
                )
            ) from None
