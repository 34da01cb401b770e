"""Tables in, instance out."""

import io

import numpy as np
import pandas as pd

from fuzzyloc.domain.instance import Customers, Instance, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.distances import straight
from fuzzyloc.inputs.sources import fetch


def read_table(source, kind, settings):
    if isinstance(source, pd.DataFrame):
        return source
    return pd.read_csv(io.BytesIO(fetch(source).data), dtype=str)


def _triangles(frame, name, default):
    mode = frame[name].astype(float) if name in frame else pd.Series(default, frame.index)
    return np.array([frame.get(f"{name}_low", mode), mode, frame.get(f"{name}_high", mode)], float)


def _places(frame):
    ids = tuple(map(str, frame.get("id", range(1, len(frame) + 1))))
    axes = ["lon", "lat"] if "lat" in frame else ["x", "y"]
    return ids, tuple(map(str, frame.get("name", ids))), frame.reindex(columns=axes).to_numpy(float)


def load(customers, sites=None, costs=None, *, settings=None, **options):
    settings = (settings or Settings()).changed(**options)
    c = read_table(customers, "customers", settings)
    s = c if sites is None else read_table(sites, "sites", settings)
    status = tuple(s.get("status", ["candidate"] * len(s)))
    amounts = _triangles(s, "capacity", np.inf), _triangles(s, "setup_cost", 0)
    sites = Sites(*_places(s), *amounts, status)
    current = pd.Index(sites.ids).get_indexer(c["current_site"]) if "current_site" in c else None
    customers = Customers(*_places(c), _triangles(c, "demand", 1), current)
    unit = "" if settings.crs == "plane" or costs is not None else settings.distance_unit
    if costs is None:
        distance = straight(customers.points, sites.points, unit)[None]
    else:
        table = read_table(costs, "costs", settings)
        distance = np.full((3, len(customers), len(sites)), np.inf)
        i = pd.Index(customers.ids).get_indexer(table["customer"].astype(str))
        j = pd.Index(sites.ids).get_indexer(table["site"].astype(str))
        distance[:, i, j] = _triangles(table, "cost", 0)
    distance.flags.writeable = False
    return Instance(customers, sites, distance, settings.rate, settings.crs != "plane", unit)
