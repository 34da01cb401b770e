"""GeoJSON, GeoPackage and Shapefile.

GDAL picks its driver by a file's content, and some drivers open other files and servers. So it
sees only files that have the signature of one of two formats, and never a GeoJSON's links.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.files import records
from fuzzyloc.inputs.files.frames import from_one, read_frame, read_records, with_shapes

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
# A Shapefile cuts names to ten letters, and so loses which set-up cost is which.
_CUT_SETUP_COSTS = ("setup_cost", "setup_co_1", "setup_co_2")


def is_geopackage(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\x00") and data[68:72] in (b"GPKG", b"GP10", b"GP11")


def read_geojson(name: str, document: Any, crs: str | None, most_rows: int) -> RawTable:
    """A collection of features, a list of them, or one."""
    from fuzzyloc.inputs.places.crs import system
    from fuzzyloc.inputs.places.geometries import from_geojson

    try:
        document = {"features": document} if isinstance(document, list) else document
        features = [document] if document.get("type") == "Feature" else document["features"]
        rows = [
            ({"id": item["id"]} if "id" in item else {})
            | records.flat(item.get("properties") or {})
            for item in features
        ]
        shapes = np.fromiter((from_geojson(item.get("geometry")) for item in features), object)
        declared = str(((document.get("crs") or {}).get("properties") or {}).get("name", ""))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{name} is not valid GeoJSON. Export a FeatureCollection.") from None
    code = re.search(r"(EPSG|ESRI)\D[\w./:]*?(\d+)$", declared, re.IGNORECASE)
    own = system(f"{code[1]}:{code[2]}" if code else "EPSG:4326", f"{name}: its crs")
    return with_shapes(read_records(name, rows, most_rows), shapes, own, crs)


def geopackage_layers(name: str, data: bytes) -> tuple[str, ...]:
    import pyogrio

    with _on_disk(name, {".gpkg": data}) as stem:
        layers = pyogrio.list_layers(stem.with_suffix(".gpkg"))
    return tuple(str(layer) for layer, _ in layers if layer != "layer_styles")


def read_geopackage(
    name: str, data: bytes, layer: str, crs: str | None, most_rows: int
) -> RawTable:
    import geopandas

    with _on_disk(name, {".gpkg": data}) as stem:
        frame = geopandas.read_file(
            stem.with_suffix(".gpkg"), layer=layer, rows=most_rows + 101, fid_as_index=True
        )
        key = _key_column(stem.with_suffix(".gpkg"), layer)
    # A whole-number column called id is often stored as the layer's key.
    frame = frame.reset_index(drop=True) if key.lower() == "fid" else frame.reset_index(names=key)
    return from_one(read_frame(name, frame, crs, most_rows))


def read_shapefile(
    name: str, parts: Mapping[str, bytes], crs: str | None, encoding: str | None, most_rows: int
) -> RawTable:
    import geopandas

    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            f"{name} lacks its {' and '.join(missing)}. A Shapefile is several files: "
            "put the .shp, .shx, .dbf and .prj in one zip."
        )
    if not parts[".shp"].startswith(SHAPEFILE_SIGNATURE):
        raise InputError(f"{name}: the .shp is not a Shapefile. Export the layer again.")
    with _on_disk(name, parts) as stem:
        options = {} if ".cpg" in parts else {"encoding": encoding}
        frame = geopandas.read_file(stem.with_suffix(".shp"), rows=most_rows + 101, **options)
    if all(cut in frame and frame[cut].dtype.kind in "iuf" for cut in _CUT_SETUP_COSTS):
        rising = sorted(_CUT_SETUP_COSTS, key=lambda cut: frame[cut].sum())
        names = (f"setup_cost {corner}" for corner in ("low", "likely", "high"))
        frame = frame.rename(columns=dict(zip(rising, names, strict=True)))
    return from_one(read_frame(name, frame, crs, most_rows))


def _key_column(path: Path, layer: str) -> str:
    import pyogrio

    return str(pyogrio.read_info(path, layer=layer)["fid_column"] or "fid")


@contextmanager
def _on_disk(name: str, parts: Mapping[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        stem = Path(folder, "layer")
        for suffix, data in parts.items():
            stem.with_suffix(suffix).write_bytes(data)
        try:
            yield stem
        except (RuntimeError, ValueError, LookupError) as error:
            why = str(error).replace(folder, "")
            raise InputError(f"{name} cannot be read ({why}). Export the layer again.") from None
