"""Tables of rounded text under a planner's headings: most likely, then the range in brackets."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.plan import Plan
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.present.wording.phrases import names, number, percent, span, titled

# A value and its range, which may be empty.
Cell = tuple[str, str]


def site_columns(plan: Plan) -> dict[str, list[Cell]]:
    """The open sites, busiest first, without the columns that would say nothing."""
    sites, figures, settings = plan.instance.sites, plan.figures, plan.settings
    chosen = np.flatnonzero(plan.layout)
    chosen = chosen[np.argsort(-figures.load[MODE, chosen], kind="stable")]
    called, served = names(sites), np.bincount(plan.flows.site, minlength=len(sites))
    goods, capacity = settings.demand_unit, sites.capacity[:, chosen]
    columns = {
        "Site": [(called[site], "") for site in chosen],
        titled("Load", goods): _cells(figures.load[:, chosen]),
    }
    if np.isfinite(capacity).any():
        use = zip(_cells(figures.use[:, chosen], percent), np.isfinite(capacity[0]), strict=True)
        columns["Capacity used"] = [cell if limited else ("", "") for cell, limited in use]
        columns[titled("Capacity", goods)] = _cells(capacity)
    if figures.overload.any():
        columns[titled("Above capacity", goods)] = _cells(figures.overload[:, chosen])
    columns["Customers"] = [(f"{served[site]:,}", "") for site in chosen]
    if figures.setup_cost.any():
        columns[titled("Set-up cost", settings.currency)] = _cells(sites.setup_cost[:, chosen])
    return columns


def unserved_columns(plan: Plan) -> dict[str, list[Cell]]:
    """The customers left short in some case, the greatest shortfall first."""
    customers, unserved = plan.instance.customers, plan.figures.unserved
    short = np.flatnonzero(unserved.any(axis=0))
    short = short[np.lexsort((-unserved[:, short].sum(axis=0), -unserved[MODE, short]))]
    called, goods = names(customers), plan.settings.demand_unit
    return {
        "Customer": [(called[customer], "") for customer in short],
        titled("Demand", goods): _cells(customers.demand[:, short]),
        titled("Unserved", goods): _cells(unserved[:, short]),
    }


def customer_summary(plan: Plan) -> pd.DataFrame:
    """Every customer, in the order of their table."""
    instance, figures, settings = plan.instance, plan.figures, plan.settings
    main, sites = figures.main_site, [*names(instance.sites), ""]
    distance = instance.link_distances(np.arange(len(main)), main)[MODE]
    columns = {
        "Customer": [(name, "") for name in names(instance.customers)],
        "Main site": [(sites[site], "") for site in main],
        titled("Distance", instance.distance_unit): [
            (number(length), "") for length in np.where(main >= 0, distance, np.nan)
        ],
        titled("Demand", settings.demand_unit): _cells(instance.customers.demand),
        titled("Transport cost", settings.currency): _cells(figures.customer_cost),
    }
    if figures.unserved.any():
        columns[titled("Unserved", settings.demand_unit)] = _cells(figures.unserved)
    return _frame(columns)


def _cells(values: Floats, text: Callable[[float], str] = number) -> list[Cell]:
    return [(text(cases[MODE]), span(cases, text)) for cases in values.T.tolist()]


def _frame(columns: dict[str, list[Cell]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            heading: [f"{value} ({spread})" if spread else value for value, spread in cells]
            for heading, cells in columns.items()
        }
    )
