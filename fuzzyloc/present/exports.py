"""A plan for spreadsheets and for a GIS."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.domain.plan import Plan
from fuzzyloc.present.tables import customer_table, flow_table, site_table

# A GeoPackage's own name for coordinates that are not on the earth.
_PLANE = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["Meter",1]]'


def deliveries(plan: Plan) -> pd.DataFrame:
    """A row for each flow, and one with no site for what a customer lacks or if it gets nothing."""
    customers, flows, figures = plan.instance.customers, plan.flows, plan.figures
    rest = np.flatnonzero(figures.unserved.any(axis=0) | (figures.main_site < 0))
    table = pd.DataFrame(flow_table(plan).drop(columns="geometry"))
    if len(rest):
        lacking = customer_table(plan).iloc[rest].filter(regex="^(id|name|unserved.*)$")
        lacking = lacking.rename(columns={"id": "customer", "name": "customer_name"})
        table = pd.concat([table, lacking], ignore_index=True)
        table = table.fillna(dict.fromkeys(table.filter(regex="^(amount|cost|unserved)"), 0.0))
    customer = np.concatenate([flows.customer, rest])
    site_points = np.vstack(
        [plan.instance.sites.points[flows.site], np.full((len(rest), 2), np.nan)]
    )
    axes = (("lat", 1), ("lon", 0)) if plan.instance.geographic else (("x", 0), ("y", 1))
    for prefix, points in (("", customers.points[customer]), ("site_", site_points)):
        if np.isfinite(points).any():
            table = table.assign(**{prefix + name: points[:, axis] for name, axis in axes})
    return table.iloc[np.argsort(customer, kind="stable")]


def _layers(plan: Plan) -> dict[str, Any]:
    return {"site": site_table(plan), "customer": customer_table(plan), "flow": flow_table(plan)}


def geojson(plan: Plan) -> bytes:
    """One collection, in which each feature's `kind` is site, customer or flow."""
    features = [
        feature | {"properties": {"kind": kind} | feature["properties"]}
        for kind, table in _layers(plan).items()
        for feature in table.iterfeatures(drop_id=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def geopackage(plan: Plan) -> bytes:
    """The layers sites, customers and flows."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for kind, table in _layers(plan).items():
            placed = table if plan.instance.geographic else table.set_crs(_PLANE)
            placed.to_file(path, layer=f"{kind}s", driver="GPKG")
        return path.read_bytes()
