"""A plan as CSV."""

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.domain.plan import Plan


def deliveries(plan: Plan) -> pd.DataFrame:
    """A row for each flow, and one with no site for what a customer lacks or if it gets nothing.

    Inbound lanes and sites that close follow, told apart by a column `kind`.
    """
    from fuzzyloc.present.exports.geoframes import (
        customer_table,
        flow_table,
        inbound_table,
        site_table,
    )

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
    table = table.iloc[np.argsort(customer, kind="stable")]
    sites = site_table(plan).set_index("id").filter(["size", "change"]).add_prefix("site_")
    more = [table.assign(kind="flow")]
    if len(plan.inbound):
        # Under names of their own, so that a column still adds up to what customers get.
        lanes = inbound_table(plan).drop(columns="geometry").assign(kind="inbound")
        more.append(lanes.rename(columns=partial(re.sub, "^(?=amount|cost)", "inbound_")))
    if "site_change" in sites and plan.closes.any():
        closing = site_table(plan).loc[plan.closes, ["id", "name"]]
        more.append(closing.set_axis(["site", "site_name"], axis=1).assign(kind="closure"))
    return (pd.concat(more, ignore_index=True) if more[1:] else table).join(sites, on="site")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """CSV that Excel reads safely: marked as UTF-8, and with no text that it would run."""
    safe = table.astype(object).map(_defused).rename(columns=_defused)
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _defused(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    runs = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if runs else value
