"""A plan as tables of unrounded numbers, from which the CSV, GIS files and workbook are made.

As in the input files, a triangle has three columns, of which the bare one is the most likely. The
columns that come from the input follow `domain.fields`: every table has the essential ones, and
after those the others that its study uses.
"""

import re
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from fuzzyloc.arrays import Floats, Ints
from fuzzyloc.domain.fields import Field, case_columns, stored_fields
from fuzzyloc.domain.instance import Places, Sources
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.sites import open_before, site_moves

_Columns = dict[str, Any]
_NO_SOURCES = Sources(
    (), (), np.zeros((0, 2)), np.zeros((3, 0)), np.zeros((3, 0)), np.zeros((1, 0, 0))
)


def site_table(plan: Plan) -> gpd.GeoDataFrame:
    """Tabulate every site, open or not. An unlimited capacity, and its use, are missing values."""
    sites, figures = plan.instance.sites, plan.figures
    fields = _columns_by_field(sites, "sites")
    # Some fields have their place among the plan's figures. The rest follow at the end.
    columns = {
        "id": sites.ids,
        "name": sites.names,
        "open": plan.layout,
        **fields.pop("status"),
        "customers": figures.customers,
        **_cases("load", figures.load),
        **fields.pop("capacity"),
        **_cases("use", np.where(np.isfinite(sites.capacity), figures.use, np.nan)),
        **_cases("overload", figures.overload),
        **fields.pop("setup_cost"),
    }
    if open_before(plan) is not None:
        columns["change"] = site_moves(plan)
    if fields.pop("size", None):  # a site that is not open is built in no size
        columns["size"] = np.where(plan.layout, sites.size, "")
    if sites.placed.any():
        columns["placed"] = sites.placed
    return _frame(plan, columns | _joined(fields), _points(sites.points))


def customer_table(plan: Plan) -> gpd.GeoDataFrame:
    """Tabulate every customer, with the site that sends it most and the distance to that site."""
    customers, sites, figures = plan.instance.customers, plan.instance.sites, plan.figures
    main_site, fields = figures.main_site, _columns_by_field(customers, "customers")
    distance = plan.instance.link_distances(np.arange(len(customers)), main_site)[MODE]
    columns = {
        "id": customers.ids,
        "name": customers.names,
        "main_site": _texts(sites.ids, main_site),
        "main_site_name": _texts(sites.names, main_site),
        "distance": np.where(main_site >= 0, distance, np.nan),
        "sites": np.bincount(plan.flows.customer, minlength=len(customers)),
        **fields.pop("demand"),
        **_cases("unserved", figures.unserved),
        **_cases("cost", figures.customer_cost),
    }
    if customers.current_site is not None:
        columns["current_site"] = _texts(sites.ids, customers.current_site.clip(-1))
    return _frame(plan, columns | _joined(fields), _points(customers.points))


def source_table(plan: Plan) -> gpd.GeoDataFrame:
    """Tabulate every source, with what it supplies. A study without sources gives no rows."""
    sources = plan.instance.sources or _NO_SOURCES
    columns = {
        "id": sources.ids,
        "name": sources.names,
        **_cases("supplied", plan.figures.supplied),
    }
    for field in stored_fields("sources"):  # they are so few that all are shown, used or not
        columns |= _field_columns(sources, field)
    return _frame(plan, columns, _points(sources.points))


def flow_table(plan: Plan) -> gpd.GeoDataFrame:
    """Tabulate every link in use, as a line from its site to its customer."""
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
    if sites.handling_cost.any():  # here the cost of the whole amount, and not that of a unit
        columns |= _cases("handling_cost", flows.amount * sites.handling_cost[:, flows.site])
    ends = np.stack([sites.points[flows.site], customers.points[flows.customer]], axis=1)
    return _frame(plan, columns, _lines(ends, instance.geographic))


def inbound_table(plan: Plan) -> gpd.GeoDataFrame:
    """Tabulate every inbound lane in use, as a line to its site. The cost includes the source's."""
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


def delivery_table(plan: Plan) -> pd.DataFrame:
    """Put the whole plan in one flat table, for the CSV.

    The customers' rows come first. Inbound lanes and sites that close follow, if there are any, and
    a column `kind` then tells the three apart.
    """
    table, sites, further = _customer_rows(plan), site_table(plan), []
    if len(plan.inbound):
        # Under names of their own, so that a column still adds up to what customers get.
        lanes = inbound_table(plan).drop(columns="geometry").assign(kind="inbound")
        further.append(
            lanes.rename(columns=lambda name: re.sub("^(?=amount|cost)", "inbound_", name))
        )
    if "change" in sites and plan.closes.any():
        closing = sites.loc[plan.closes, ["id", "name"]].set_axis(["site", "site_name"], axis=1)
        further.append(closing.assign(kind="closure"))
    if further:
        table = pd.concat([table.assign(kind="flow"), *further], ignore_index=True)
    of_site = sites.set_index("id").filter(["size", "change"]).add_prefix("site_")
    return table.join(of_site, on="site")


def _customer_rows(plan: Plan) -> pd.DataFrame:
    """Make a row for each flow, and one with no site for a customer who is short or gets none."""
    instance, flows, figures = plan.instance, plan.flows, plan.figures
    short = np.flatnonzero(figures.unserved.any(axis=0) | (figures.main_site < 0))
    table = pd.DataFrame(flow_table(plan).drop(columns="geometry"))
    if len(short):
        lacking = customer_table(plan).iloc[short][["id", "name", *case_columns("unserved")]]
        lacking = lacking.rename(columns={"id": "customer", "name": "customer_name"})
        table = pd.concat([table, lacking], ignore_index=True)
        table = table.fillna(dict.fromkeys(table.filter(regex="^(amount|cost|unserved)"), 0.0))
    customer = np.concatenate([flows.customer, short])
    site_points = np.vstack([instance.sites.points[flows.site], np.full((len(short), 2), np.nan)])
    axes = {"lat": 1, "lon": 0} if instance.geographic else {"x": 0, "y": 1}
    for prefix, points in (("", instance.customers.points[customer]), ("site_", site_points)):
        if np.isfinite(points).any():
            table = table.assign(**{prefix + name: points[:, axis] for name, axis in axes.items()})
    return table.iloc[np.argsort(customer, kind="stable")]


# Columns


def _columns_by_field(places: Places, table: str) -> dict[str, _Columns]:
    """Return the columns of each field that is essential or in use: texts, numbers, triangles."""
    shown = [field for field in stored_fields(table) if field.essential or _is_used(places, field)]
    shown.sort(key=lambda field: (field.is_amount, field.is_triangle))
    return {field.name: _field_columns(places, field) for field in shown}


def _is_used(places: Places, field: Field) -> bool:
    """Tell whether any row has another value in this field than its default."""
    values = getattr(places, field.name)
    return bool((values != field.default).any()) if field.is_amount else any(values)


def _field_columns(places: Places, field: Field) -> _Columns:
    """Return the one or three columns of a field, in which no limit is a missing value."""
    values = getattr(places, field.name)
    if field.is_amount:
        values = np.where(np.isfinite(values), values, np.nan)
    return _cases(field.name, values) if field.is_triangle else {field.name: values}


def _joined(by_field: dict[str, _Columns]) -> _Columns:
    """Join the columns of several fields."""
    return {name: values for columns in by_field.values() for name, values in columns.items()}


def _cases(name: str, values: Floats) -> _Columns:
    """Return the low, most likely and high column of values by corner x row."""
    return dict(zip(case_columns(name), values, strict=True))


def _texts(texts: tuple[str, ...], indices: Ints) -> Any:
    """Return a column of the texts at these indices, with a missing value for -1."""
    return pd.array(np.array([*texts, None], dtype=object)[indices], dtype="string")


# Geometry


def _frame(plan: Plan, columns: _Columns, geometry: Any) -> gpd.GeoDataFrame:
    """Join columns and geometries into a table, in degrees or with no reference system."""
    crs = "EPSG:4326" if plan.instance.geographic else None
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(geometry), crs=crs)


def _points(points: Floats) -> Any:
    """Make a Shapely point of each row of x, y; None where it is not known."""
    shapes = np.full(len(points), None, dtype=object)
    known = np.isfinite(points).all(axis=1)
    shapes[known] = shapely.points(points[known])
    return shapes


def _lines(ends: Floats, geographic: bool) -> Any:
    """Make a Shapely line of each link, given as link x end x (x, y); None if an end is unknown.

    A line across 180 degrees is cut there, or every GIS would draw it round the world.
    """
    shapes = np.full(len(ends), None, dtype=object)
    known = np.isfinite(ends).all(axis=(1, 2))
    shapes[known] = shapely.linestrings(ends[known])
    for link in np.flatnonzero(known & geographic & (abs(ends[:, 0, 0] - ends[:, 1, 0]) > 180)):
        (x0, y0), (x1, y1) = ends[link]
        edge = np.copysign(180, x0 - x1)
        y = y0 + (y1 - y0) * (edge - x0) / ((x1 + 2 * edge - x0) or 1)
        shapes[link] = shapely.MultiLineString([[(x0, y0), (edge, y)], [(-edge, y), (x1, y1)]])
    return shapes
