"""Writing the tables of `geoframes` for a GIS: as one GeoJSON collection, or as a GeoPackage."""

import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
from pyogrio.errors import DataLayerError, DataSourceError

from fuzzyloc.domain.plan import Plan
from fuzzyloc.errors import InputError
from fuzzyloc.present.exports import geoframes

# A GeoPackage's own name for coordinates that are not on the earth.
_PLANE = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["Meter",1]]'


class _Features(NamedTuple):
    """One table of a plan, with its `kind` in GeoJSON and the name of its GeoPackage layer."""

    kind: str
    layer: str
    table: gpd.GeoDataFrame


def geojson(plan: Plan) -> bytes:
    """Make one GeoJSON collection of all the tables, in which each feature has its `kind`."""
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if not plan.instance.geographic:
        # Without this member every reader takes the numbers for degrees.
        collection["crs"] = {"type": "name", "properties": {"name": _PLANE}}
    collection["features"] = [
        feature | {"properties": {"kind": features.kind} | feature["properties"]}
        for features in _all_features(plan)
        for feature in features.table.iterfeatures(drop_id=True)
    ]
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def geopackage(plan: Plan) -> bytes:
    """Make a GeoPackage with a layer for each table."""
    all_features = _all_features(plan)
    try:
        with tempfile.TemporaryDirectory() as folder:  # GDAL adds layers only to a real file
            path = Path(folder, "plan.gpkg")
            for _, layer, table in all_features:
                placed = table if plan.instance.geographic else table.set_crs(_PLANE)
                placed.to_file(path, layer=layer, driver="GPKG")
            _require_complete(path, all_features)
            return path.read_bytes()
    except (OSError, DataSourceError, DataLayerError, sqlite3.Error) as error:
        raise InputError(
            "The GeoPackage could not be put together in the temporary folder. "
            "Free some space there, or name another folder in TMPDIR."
        ) from error


def _all_features(plan: Plan) -> list[_Features]:
    """List a plan's tables. Only a study with sources has those of sources and inbound lanes."""
    tables = [
        _Features("site", "sites", geoframes.site_table(plan)),
        _Features("customer", "customers", geoframes.customer_table(plan)),
        _Features("flow", "flows", geoframes.flow_table(plan)),
    ]
    if plan.instance.sources:
        tables.append(_Features("source", "sources", geoframes.source_table(plan)))
        tables.append(_Features("inbound", "inbound", geoframes.inbound_table(plan)))
    return tables


def _require_complete(path: Path, all_features: list[_Features]) -> None:
    """Raise an error unless the GeoPackage holds every row, and indexes every geometry.

    GDAL writes its index as it closes the file, and raises no error if that fails.
    """
    with closing(sqlite3.connect(path)) as package:
        for _, layer, table in all_features:
            count = f"select count(*), (select count(*) from rtree_{layer}_geom_rowid) from {layer}"
            if package.execute(count).fetchone() != (len(table), table.geometry.count()):
                raise sqlite3.DataError(f"{layer} is cut short")
