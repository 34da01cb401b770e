"""A plan for a GIS."""

import json
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from pyogrio.errors import DataLayerError, DataSourceError

from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports import geoframes

# A GeoPackage's own name for coordinates that are not on the earth.
_PLANE = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["Meter",1]]'
# For each kind of feature, its layer in a GeoPackage and its table.
_LAYERS = {
    "site": ("sites", geoframes.site_table),
    "customer": ("customers", geoframes.customer_table),
    "flow": ("flows", geoframes.flow_table),
}
_UPSTREAM = {
    "source": ("sources", geoframes.source_table),
    "inbound": ("inbound", geoframes.inbound_table),
}


def _layers(plan: Plan) -> Iterator[tuple[str, str, Any]]:
    for kind, (layer, table) in (_LAYERS | (_UPSTREAM if plan.instance.sources else {})).items():
        yield kind, layer, table(plan)


def geojson(plan: Plan) -> bytes:
    """One collection, in which each feature has its `kind`."""
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if not plan.instance.geographic:
        # Without this member every reader takes the numbers for degrees.
        collection["crs"] = {"type": "name", "properties": {"name": _PLANE}}
    collection["features"] = [
        feature | {"properties": {"kind": kind} | feature["properties"]}
        for kind, _, table in _layers(plan)
        for feature in table.iterfeatures(drop_id=True)
    ]
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def geopackage(plan: Plan) -> bytes:
    """A layer for each kind of feature. GDAL adds layers only to a real file."""
    layers = {name: table for _, name, table in _layers(plan)}
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plan.gpkg")
            for name, table in layers.items():
                placed = table if plan.instance.geographic else table.set_crs(_PLANE)
                placed.to_file(path, layer=name, driver="GPKG")
            _require_whole(path, layers)
            return path.read_bytes()
    except (OSError, DataSourceError, DataLayerError, sqlite3.Error) as error:
        raise InputError(
            "The GeoPackage could not be put together in the temporary folder. "
            "Free some space there, or name another folder in TMPDIR."
        ) from error


def _require_whole(path: Path, layers: dict[str, Any]) -> None:
    """GDAL writes its index as it closes the file, and then raises no error."""
    with closing(sqlite3.connect(path)) as package:
        for name, table in layers.items():
            count = f"select count(*), (select count(*) from rtree_{name}_geom_rowid) from {name}"
            if package.execute(count).fetchone() != (len(table), table.geometry.count()):
                raise sqlite3.DataError(f"{name} is cut short")
