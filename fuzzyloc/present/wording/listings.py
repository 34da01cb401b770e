"""Tables of rounded text under a planner's headings: most likely, then the range in brackets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import CORNER_WORDS, MODE
from fuzzyloc.present.wording.cells import Cell, Table, aligned, count, figure, ranged
from fuzzyloc.present.wording.figures import KeyFigure
from fuzzyloc.present.wording.goals import carriage_label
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
from fuzzyloc.present.wording.sentences import is_crisp
from fuzzyloc.present.wording.sites import same_sites, site_moves

if TYPE_CHECKING:
    import pandas as pd

Columns = dict[str, Sequence[Cell | str]]


def case_headings(plan: Plan) -> dict[int, str]:
    return {MODE: "Value"} if is_crisp(plan) else dict(enumerate(map(capital, CORNER_WORDS)))


def by_case(plan: Plan, figures: Sequence[KeyFigure]) -> Table:
    """A row for each figure, and a column for each case that there is."""
    cases = case_headings(plan)
    rows = [[Cell(titled(one.label, one.unit)), *(one.cells[k] for k in cases)] for one in figures]
    return Table(["Figure", *cases.values()], rows)


def site_listing(plan: Plan, baseline: Plan | None = None) -> Table:
    """The open sites, busiest first; without columns that say nothing."""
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
        columns |= _places(plan, chosen)
    columns["Customers"] = [count(served) for served in figures.customers[chosen]]
    columns[titled("Load", goods)] = ranged(figures.load[:, chosen])
    if np.isfinite(sites.capacity[:, plan.layout]).any():
        use = zip(
            ranged(figures.use[:, chosen], are_shares=True), np.isfinite(capacity[0]), strict=True
        )
        columns[titled("Capacity", goods)] = aligned(capacity[MODE])
        columns["Capacity used"] = [cell if limited else "" for cell, limited in use]
    if figures.overload.any():
        columns[titled("Above capacity", goods)] = ranged(figures.overload[:, chosen])
    if figures.setup_cost.any():
        columns[titled("Fixed cost", settings.currency)] = aligned(sites.setup_cost[MODE, chosen])
    return Table.of(columns)


def _places(plan: Plan, chosen: Ints) -> Columns:
    """Where the search has put its sites: their names tell only the nearest town."""
    x, y = plan.instance.sites.points[chosen].T.tolist()
    if plan.instance.geographic:
        axes, text = {"Latitude": y, "Longitude": x}, "{:.3f}".format
    else:
        axes, text = {"x": x, "y": y}, "{:,.7g}".format
    return {axis: [figure(value, text) for value in values] for axis, values in axes.items()}


def closures(plan: Plan, baseline: Plan | None = None) -> str:
    """Every site that closes, and what that costs; empty if none does."""
    sites = plan.instance.sites
    called, costs = names(sites), sites.closing_cost[MODE]
    closed = np.flatnonzero(site_moves(plan, baseline) == "closes")
    which = [
        f"{called[j]} ({money(costs[j], plan.settings)})" if costs[j] else called[j] for j in closed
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


def source_listing(plan: Plan) -> Table | None:
    """Each source, busiest first, with the sites that it feeds in the most likely case."""
    sources, inbound, supplied = plan.instance.sources, plan.inbound, plan.figures.supplied
    if not sources:
        return None
    order = np.argsort(-supplied[MODE], kind="stable")
    called, sites, goods = names(sources), names(plan.instance.sites), plan.settings.demand_unit
    lanes = [lane for lane in np.argsort(-inbound.amount[MODE]) if inbound.amount[MODE, lane]]
    fed = ([sites[inbound.site[k]] for k in lanes if inbound.source[k] == s] for s in order)
    columns: Columns = {
        "Source": [called[source] for source in order],
        "Feeds": [listing(which, 3) for which in fed],
        titled("Supplies", goods): ranged(supplied[:, order]),
    }
    if np.isfinite(sources.capacity).any():
        columns[titled("Capacity", goods)] = aligned(sources.capacity[MODE, order])
    if sources.unit_cost.any():
        columns[titled("Unit cost", plan.settings.currency)] = aligned(
            sources.unit_cost[MODE, order]
        )
    return Table.of(columns)


def unserved_listing(plan: Plan) -> Table:
    """The customers left short in some case, the greatest shortfall first."""
    customers, unserved = plan.instance.customers, plan.figures.unserved
    short = np.flatnonzero(unserved.any(axis=0))
    short = short[np.lexsort((-unserved[:, short].sum(axis=0), -unserved[MODE, short]))]
    called, goods = names(customers), plan.settings.demand_unit
    columns: Columns = {
        "Customer": [called[customer] for customer in short],
        titled("Demand", goods): ranged(customers.demand[:, short]),
        titled("Unserved", goods): ranged(unserved[:, short]),
    }
    return Table.of(columns)


def customer_summary(plan: Plan) -> pd.DataFrame:
    """Every customer, in the order of their table."""
    instance, figures, settings = plan.instance, plan.figures, plan.settings
    main, sites = figures.main_site, [*names(instance.sites), ""]
    distance = np.where(main >= 0, instance.distances(MODE)[np.arange(len(main)), main], np.nan)
    distance *= instance.minutes_per_distance
    far = titled(capital(distance_word(instance)), distance_unit(instance))
    columns: Columns = {
        "Customer": names(instance.customers),
        "Main site": [sites[site] for site in main],
        far: aligned(distance),
        titled("Demand", settings.demand_unit): ranged(instance.customers.demand),
    }
    if instance.prices_transport:
        columns[titled(customer_cost_label(plan), settings.currency)] = ranged(
            figures.customer_cost
        )
    if figures.unserved.any():
        columns[titled("Unserved", settings.demand_unit)] = ranged(figures.unserved)
    return Table.of(columns).frame()


def customer_cost_label(plan: Plan) -> str:
    """What a customer's own cost is called: its transport, with any handling and shortage."""
    costs = plan.figures.costs
    more = costs["handling"].any() or costs["shortage"].any()
    if not plan.instance.prices_transport:
        return capital(carriage_label(plan)) + (" + costs" if more else "")
    return "Cost to serve" if more else "Transport cost"
