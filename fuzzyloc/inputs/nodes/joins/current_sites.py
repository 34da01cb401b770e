"""The site that serves each customer today."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from fuzzyloc.domain.instance import NO_SITE, UNLISTED_SITE, Customers, Sites
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.table_report import Report, listed, quoted
from fuzzyloc.inputs.columns import vocabulary as words
from fuzzyloc.inputs.nodes.joins.keys import UNKNOWN, Keys
from fuzzyloc.inputs.nodes.node_table import NodeTable
from fuzzyloc.inputs.orders.line_columns import shipped_from

_MOST_DEPOTS = 100
_OF_A_DEPOT = words.SITE | words.CENTRE | words.words("distribution fulfilment fulfillment fc")


def with_current_sites(
    customers: Customers, table: NodeTable, sites: Keys, *, same: bool
) -> Customers:
    """The customers, each with the site that serves it today. `same`: there is no site table."""
    report, header = table.report, table.choice.columns.get("current_site")
    if header is None:
        return customers
    texts = report.grid.texts(header)
    found = sites.find(report.grid.columns[header])
    lost = (found < 0) & ~np.fromiter(map(not_given, texts), bool)
    guessed = shipped_from(header) and "customers.current_site" not in table.settings.column
    if not (lost.any() and (same or guessed)):
        report.row_problems(
            lost & (found == UNKNOWN), lambda row: f"in {header}, {sites.unknown(texts[row])}"
        )
        return replace(customers, current_site=np.maximum(found, NO_SITE))
    # Where every customer is a candidate, a few names may match one by chance.
    if (found >= 0).sum() <= (lost.sum() if same else 0):
        report.caveat(
            f"{header} names sites that are not among the candidates, such as "
            f"{quoted(texts[lost.argmax()])}, and is not read. To compare with today's network, "
            "list them in a table of sites."
        )
        del report.columns["current_site"]
        return customers
    unlisted = list(dict.fromkeys(compress(texts, lost)))
    demand, rows = customers.demand[MODE], np.flatnonzero(lost)
    share = demand[lost].sum() / (demand.sum() or 1)
    report.caveat(
        f"{header} names {counted(len(unlisted), 'unlisted site')} "
        f"({listed(map(quoted, unlisted), 3)}) for {counted(len(rows), 'customer')} with "
        f"{share:.1%} of the demand: {listed(map(customers.label, rows[:3]), 3, len(rows))}. "
        "In today's network that demand is served from the cheapest of today's sites. "
        "To measure it as it is, list every such site in a table of sites."
    )
    return replace(
        customers, current_site=np.where(lost, UNLISTED_SITE, np.maximum(found, NO_SITE))
    )


def with_named_depots(sites: Sites, table: NodeTable, keys: Keys) -> tuple[Sites, Keys]:
    """With no site table, the warehouses of order lines are in the towns that they are called."""
    report, header = table.report, table.choice.columns.get("current_site")
    if header is None or not table.served_as_ordered or table.describes_sites:
        return sites, keys
    named = [text for text in dict.fromkeys(report.grid.texts(header)) if not not_given(text)]
    new = [text for text in named if text not in sites.ids]
    if not 0 < len(new) <= _MOST_DEPOTS:
        return sites, keys

    from fuzzyloc.inputs.places.named.placing import clear_towns
    from fuzzyloc.inputs.places.unclear import Option

    places = clear_towns(list(map(_town, new)), table.points)
    new, towns = list(compress(new, places)), [place for place in places if place]
    # If most of the names are no towns, the others are probably not meant as towns either.
    if not towns or 2 * (len(places) - len(towns)) >= len(named):
        return sites, keys
    found = (f"{quoted(text)} at {Option.of(town)}" for text, town in zip(new, towns, strict=True))
    report.caveat(
        f"with no site table, the sites in {header} are placed by their names: {listed(found)}."
    )
    ids, names = (*sites.ids, *new), (*sites.names, *new)
    points = np.vstack([sites.points, [(town.lon, town.lat) for town in towns]])
    # The options give every site the same amounts.
    like = np.r_[np.arange(len(sites)), np.zeros(len(new), int)]
    amounts = sites.capacity[:, like], sites.setup_cost[:, like]
    more = Sites(
        *(ids, names, points, *amounts, ("candidate",) * len(ids)),
        handling_cost=sites.handling_cost[:, like],
    )
    return more, Keys("site", more, ids, {}, Report(report.grid, "sites"))


def _town(depot: str) -> str:
    """DC Memphis and Memphis warehouse are in Memphis."""
    parts = re.split(r"[\s_]+|(?<=^[A-Z]{2})-", depot)
    return " ".join(part for part in parts if words.fold(part) not in _OF_A_DEPOT).strip(" -")
