"""A plan as GeoDataFrames, unrounded. As in the input files, a bare column is the most likely."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.instance import Sources
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.sites import open_before, site_moves

_NO_SOURCES = Sources(
    (), (), np.zeros((0, 2)), np.zeros((3, 0)), np.zeros((3, 0)), np.zeros((1, 0, 0))
)


def site_table(plan: Plan) -> gpd.GeoDataFrame:
    """Every site, open or not. An unlimited capacity, and its use, are missing values."""
    sites, figures = plan.instance.sites, plan.figures
    limited = np.isfinite(sites.capacity)
    columns = {
        "id": sites.ids,
        "name": sites.names,
        "open": plan.layout,
        "status": sites.status,
        "customers": figures.customers,
        **_cases("load", figures.load),
        **_cases("capacity", np.where(limited, sites.capacity, np.nan)),
        **_cases("use", np.where(limited, figures.use, np.nan)),
        **_cases("overload", figures.overload),
        **_cases("setup_cost", sites.setup_cost),
    }
    # These come only with a study that uses them, after the columns that every study has.
    if open_before(plan) is not None:
        columns["change"] = site_moves(plan)
    if any(sites.size):
        columns["size"] = np.where(plan.layout, sites.size, "")
    if sites.placed.any():
        columns["placed"] = sites.placed
    if any(sites.group):
        columns["group"] = sites.group
    if sites.min_load.any():
        columns["min_load"] = sites.min_load
    for name in ("handling_cost", "closing_cost"):
        columns |= _cases(name, costs) if (costs := getattr(sites, name)).any() else {}
    return _frame(plan, columns, _points(sites.points))


def source_table(plan: Plan) -> gpd.GeoDataFrame:
    """Every source, with what it supplies. It has no rows for a study without sources."""
    sources = plan.instance.sources or _NO_SOURCES
    columns = {
        "id": sources.ids,
        "name": sources.names,
        **_cases("supplied", plan.figures.supplied),
        **_cases("capacity", np.where(np.isfinite(sources.capacity), sources.capacity, np.nan)),
        **_cases("unit_cost", sources.unit_cost),
    }
    return _frame(plan, columns, _points(sources.points))


def inbound_table(plan: Plan) -> gpd.GeoDataFrame:
    """Every inbound lane in use, as a line to its site. The cost includes the source's own."""
    instance, lanes = plan.instance, plan.inbound
    sources, sites = instance.sources or _NO_SOURCES, instance.sites
    columns = {
        "source": _texts(sources.ids, lanes.source),
        "source_name": _texts(sources.names, lanes.source),
        "site": _texts(sites.ids, lanes.site),
        "site_name": _texts(sites.names, lanes.site),
        **_cases("amount", lanes.amount),
        **_cases("cost", lanes.amount * instance.inbound_costs(lanes.source, lanes.site)),
    }
    ends = np.stack([sources.points[lanes.source], sites.points[lanes.site]], axis=1)
    return _frame(plan, columns, _lines(ends, instance.geographic))


def customer_table(plan: Plan) -> gpd.GeoDataFrame:
    """Every customer, with the site that sends it most and the distance to that site."""
    customers, sites, figures = plan.instance.customers, plan.instance.sites, plan.figures
    main = figures.main_site
    distance = plan.instance.link_distances(np.arange(len(customers)), main)[MODE]
    columns = {
        "id": customers.ids,
        "name": customers.names,
        "main_site": _texts(sites.ids, main),
        "main_site_name": _texts(sites.names, main),
        "distance": np.where(main >= 0, distance, np.nan),
        "sites": np.bincount(plan.flows.customer, minlength=len(customers)),
        **_cases("demand", customers.demand),
        **_cases("unserved", figures.unserved),
        **_cases("cost", figures.customer_cost),
    }
    if customers.current_site is not None:
        columns["current_site"] = _texts(sites.ids, customers.current_site.clip(-1))
    return _frame(plan, columns, _points(customers.points))


def flow_table(plan: Plan) -> gpd.GeoDataFrame:
    """Every link in use, as a line from its site to its customer."""
    instance, flows = plan.instance, plan.flows
    customers, sites = instance.customers, instance.sites
    columns = {
        "customer": _texts(customers.ids, flows.customer),
        "customer_name": _texts(customers.names, flows.customer),
        "site": _texts(sites.ids, flows.site),
        "site_name": _texts(sites.names, flows.site),
        "distance": instance.link_distances(flows.customer, flows.site)[MODE],
        **_cases("amount", flows.amount),
        **_cases("cost", flows.amount * instance.link_costs(flows.customer, flows.site)),
    }
    if instance.timed:
        columns["minutes"] = instance.minutes()[flows.customer, flows.site]
    if sites.handling_cost.any():
        columns |= _cases("handling_cost", flows.amount * sites.handling_cost[:, flows.site])
    ends = np.stack([sites.points[flows.site], customers.points[flows.customer]], axis=1)
    return _frame(plan, columns, _lines(ends, instance.geographic))


def _cases(name: str, values: Floats) -> dict[str, Floats]:
    return dict(zip((f"{name}_low", name, f"{name}_high"), values, strict=True))


def _texts(texts: tuple[str, ...], index: Ints) -> Any:
    """The index -1 gives a missing value."""
    return pd.array(np.array([*texts, None], dtype=object)[index], dtype="string")


def _frame(plan: Plan, columns: dict[str, Any], geometry: Any) -> gpd.GeoDataFrame:
    crs = "EPSG:4326" if plan.instance.geographic else None
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(geometry), crs=crs)


def _points(points: Floats) -> Any:
    shapes = np.full(len(points), None, dtype=object)
    known = np.isfinite(points).all(axis=1)
    shapes[known] = shapely.points(points[known])
    return shapes


def _lines(ends: Floats, geographic: bool) -> Any:
    """A line across 180 degrees is cut there, or every GIS would draw it round the world."""
    shapes = np.full(len(ends), None, dtype=object)
    known = np.isfinite(ends).all(axis=(1, 2))
    shapes[known] = shapely.linestrings(ends[known])
    for link in np.flatnonzero(known & geographic & (abs(ends[:, 0, 0] - ends[:, 1, 0]) > 180)):
        (x0, y0), (x1, y1) = ends[link]
        edge = np.copysign(180, x0 - x1)
        y = y0 + (y1 - y0) * (edge - x0) / ((x1 + 2 * edge - x0) or 1)
        shapes[link] = shapely.MultiLineString([[(x0, y0), (edge, y)], [(-edge, y), (x1, y1)]])
    return shapes
