"""An instance's tables in the documented form, which load back to the same instance."""

from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Instance, Places
from fuzzyloc.inputs.fields import corner_fields


def customer_frame(instance: Instance) -> pd.DataFrame:
    customers = instance.customers
    columns = _place(customers, instance.geographic) | _corners("demand", customers.demand)
    if customers.current_site is not None:
        columns["current_site"] = np.array([*instance.sites.ids, ""])[customers.current_site]
    return pd.DataFrame(columns)


def site_frame(instance: Instance) -> pd.DataFrame:
    """An unlimited capacity is an empty cell."""
    sites = instance.sites
    capacity = np.where(np.isinf(sites.capacity), np.nan, sites.capacity)
    amounts = _corners("capacity", capacity) | _corners("setup_cost", sites.setup_cost)
    return pd.DataFrame(_place(sites, instance.geographic) | amounts | {"status": sites.status})


def cost_frame(instance: Instance) -> pd.DataFrame:
    """The distance of each pair that can be used, before the rate."""
    i, j = np.nonzero(np.isfinite(instance.distance[0]))
    customers, sites = (
        np.array(places.ids, object) for places in (instance.customers, instance.sites)
    )
    costs = _corners("cost", instance.link_distances(i, j))
    return pd.DataFrame({"customer": customers[i], "site": sites[j]} | costs)


def _place(places: Places, geographic: bool) -> dict[str, Any]:
    x, y = places.points.T
    axes = {"lat": y, "lon": x} if geographic else {"x": x, "y": y}
    return {"id": places.ids, "name": places.names} | axes


def _corners(amount: str, values: Floats) -> dict[str, Any]:
    return dict(zip(corner_fields(amount), values, strict=True))
