"""A plan's tables for the page and the report: its figures, sites, sources and customers.

They hold rounded text under a planner's headings: the most likely value, then its range in
brackets. The unrounded tables for other programs are in `exports`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, LOW, MODE
from fuzzyloc.present.wording.figures import KeyFigure
from fuzzyloc.present.wording.goals import carriage_label, is_crisp
from fuzzyloc.present.wording.phrases import (
    capital,
    distance_unit,
    distance_word,
    listing,
    money,
    name,
    names,
    titled,
)
from fuzzyloc.present.wording.sites import same_sites, site_moves
from fuzzyloc.present.wording.tables import (
    Cell,
    Columns,
    TextTable,
    count_cell,
    number_cell,
    number_cells,
    range_cells,
)

if TYPE_CHECKING:
    import pandas as pd


def case_headings(plan: Plan) -> dict[int, str]:
    """The heading of each case's column by its corner: three, or one if the cases are the same."""
    return {MODE: "Value"} if is_crisp(plan) else dict(enumerate(map(capital, CORNER_WORDS)))


def by_case(plan: Plan, figures: Sequence[KeyFigure]) -> TextTable:
    """Make a table with a row for each of the figures, and a column for each case."""
    cases = case_headings(plan)
    rows = [
        [Cell(titled(figure.label, figure.unit)), *(figure.cells[corner] for corner in cases)]
        for figure in figures
    ]
    return TextTable(["Figure", *cases.values()], rows)


def site_listing(plan: Plan, baseline: Plan | None = None) -> TextTable:
    """Make the table of the open sites, busiest first, without columns that say nothing."""
    sites, figures, settings = plan.instance.sites, plan.figures, plan.settings
    moves = site_moves(plan, baseline)
    chosen = np.flatnonzero(plan.layout)
    chosen = chosen[np.argsort(-figures.load[MODE, chosen], kind="stable")]
    called, goods, capacity = names(sites), settings.demand_unit, sites.capacity[:, chosen]
    columns: Columns = {"Site": [called[site] for site in chosen]}
    if "open" not in moves:
        columns["Change"] = [capital(str(move)) for move in moves[chosen]]
    if plan.sizes:
        columns["Size"] = [sites.size[site] for site in chosen]
    if plan.settings.group_limit:
        columns["Group"] = [sites.group[site] for site in chosen]
    if sites.placed[chosen].any():
        columns |= _coordinate_columns(plan, chosen)
    columns["Customers"] = [count_cell(served) for served in figures.customers[chosen]]
    columns[titled("Load", goods)] = range_cells(figures.load[:, chosen])
    if np.isfinite(capacity).any():
        shares = range_cells(figures.use[:, chosen], are_shares=True)
        use = zip(shares, np.isfinite(capacity[LOW]), strict=True)
        columns[titled("Capacity", goods)] = number_cells(capacity[MODE])
        columns["Capacity used"] = [cell if limited else "" for cell, limited in use]
    if figures.overload.any():
        columns[titled("Above capacity", goods)] = range_cells(figures.overload[:, chosen])
    if figures.setup_cost.any():
        columns[titled("Fixed cost", settings.currency)] = number_cells(
            sites.setup_cost[MODE, chosen]
        )
    return TextTable.of(columns)


def _coordinate_columns(plan: Plan, chosen: Ints) -> Columns:
    """Make the columns of coordinates, since a placed site's name tells only a nearby town."""
    x, y = plan.instance.sites.points[chosen].T.tolist()
    if plan.instance.geographic:
        axes, text = {"Latitude": y, "Longitude": x}, "{:.3f}".format
    else:
        axes, text = {"x": x, "y": y}, "{:,.7g}".format
    return {axis: [number_cell(value, text) for value in values] for axis, values in axes.items()}


def closures(plan: Plan, baseline: Plan | None = None) -> str:
    """Name in a sentence every site that closes, and what that costs. Empty if none does."""
    sites = plan.instance.sites
    called, costs = names(sites), sites.closing_cost[MODE]
    closed = np.flatnonzero(site_moves(plan, baseline) == "closes")
    which = [
        f"{called[site]} ({money(costs[site], plan.settings)})" if costs[site] else called[site]
        for site in closed
    ]
    if baseline is not None:  # it may use sites that the plan's table does not have
        former = baseline.instance.sites
        gone = np.setdiff1d(np.flatnonzero(baseline.layout), same_sites(former, sites)[0])
        which += [name(former, site) for site in gone]
    if not which:
        return ""
    verb = "closes" if len(which) == 1 else "close"
    priced = ", with the closing cost in brackets" if costs[closed].any() else ""
    return f"{counted(len(which), 'site')} {verb}{priced}: {listing(which, len(which))}."


def source_listing(plan: Plan) -> TextTable | None:
    """Make the table of the sources, busiest first, with the sites that each most likely feeds."""
    sources, inbound, supplied = plan.instance.sources, plan.inbound, plan.figures.supplied
    if not sources:
        return None
    order = np.argsort(-supplied[MODE], kind="stable")
    called, sites, goods = names(sources), names(plan.instance.sites), plan.settings.demand_unit
    lanes = [lane for lane in np.argsort(-inbound.amount[MODE]) if inbound.amount[MODE, lane]]
    fed = (
        [sites[inbound.site[lane]] for lane in lanes if inbound.source[lane] == source]
        for source in order
    )
    columns: Columns = {
        "Source": [called[source] for source in order],
        "Feeds": [listing(which, 3) for which in fed],
        titled("Supplies", goods): range_cells(supplied[:, order]),
    }
    if np.isfinite(sources.capacity).any():
        columns[titled("Capacity", goods)] = number_cells(sources.capacity[MODE, order])
    if sources.unit_cost.any():
        heading = titled("Unit cost", plan.settings.currency)
        columns[heading] = number_cells(sources.unit_cost[MODE, order])
    return TextTable.of(columns)


def unserved_listing(plan: Plan) -> TextTable:
    """Make the table of the customers left short in some case, the greatest shortfall first."""
    customers, unserved = plan.instance.customers, plan.figures.unserved
    short = np.flatnonzero(unserved.any(axis=0))
    short = short[np.lexsort((-unserved[:, short].sum(axis=0), -unserved[MODE, short]))]
    called, goods = names(customers), plan.settings.demand_unit
    columns: Columns = {
        "Customer": [called[customer] for customer in short],
        titled("Demand", goods): range_cells(customers.demand[:, short]),
        titled("Unserved", goods): range_cells(unserved[:, short]),
    }
    return TextTable.of(columns)


def customer_summary(plan: Plan) -> pd.DataFrame:
    """Make a DataFrame of text with every customer's main site, distance, demand and cost."""
    instance, figures, settings = plan.instance, plan.figures, plan.settings
    main = figures.main_site
    sites = [*names(instance.sites), ""]  # the last is what -1 picks, for a customer with no site
    distance = np.where(main >= 0, instance.distances(MODE)[np.arange(len(main)), main], np.nan)
    distance *= instance.minutes_per_distance
    distance_heading = titled(capital(distance_word(instance)), distance_unit(instance))
    columns: Columns = {
        "Customer": names(instance.customers),
        "Main site": [sites[site] for site in main],
        distance_heading: number_cells(distance),
        titled("Demand", settings.demand_unit): range_cells(instance.customers.demand),
    }
    if instance.prices_transport:
        heading = titled(customer_cost_label(plan), settings.currency)
        columns[heading] = range_cells(figures.customer_cost)
    if figures.unserved.any():
        columns[titled("Unserved", settings.demand_unit)] = range_cells(figures.unserved)
    return TextTable.of(columns).frame()


def customer_cost_label(plan: Plan) -> str:
    """The label of a customer's own cost: its transport, with any handling and shortage."""
    costs = plan.figures.costs
    more = costs["handling"].any() or costs["shortage"].any()
    if not plan.instance.prices_transport:
        return capital(carriage_label(plan)) + (" + costs" if more else "")
    return "Cost to serve" if more else "Transport cost"
