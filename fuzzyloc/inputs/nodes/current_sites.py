"""Joining each customer to the site that serves it today."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from fuzzyloc.arrays import Ints
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import SITE_OPTIONS
from fuzzyloc.domain.instance import NO_SITE, UNLISTED_SITE, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.table import MessageLog, listed, quoted
from fuzzyloc.inputs.columns.order_lines import names_depots
from fuzzyloc.inputs.nodes.network import Candidates
from fuzzyloc.inputs.nodes.row_index import UNKNOWN, RowIndex
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.places.placement import PlaceCandidate
from fuzzyloc.messages import Level, Message

# A column with more different names than this is not taken for one of depots.
_MOST_DEPOTS = 100
_OF_A_DEPOT = words.SITE | words.CENTRE | words.words("distribution fulfilment fulfillment fc")


def add_named_depots(table: NodeTable, candidates: Candidates) -> tuple[NodeTable, Candidates]:
    """With no site table, add the warehouses of order lines, in the towns that they are called."""
    header, sites = table.columns.get("current_site"), candidates.sites
    if header is None or not table.served_as_ordered or table.describes_sites:
        return table, candidates
    named = [text for text in dict.fromkeys(table.grid.texts(header)) if not not_given(text)]
    unlisted = [text for text in named if text not in sites.ids]
    if not 0 < len(unlisted) <= _MOST_DEPOTS:
        return table, candidates

    from fuzzyloc.inputs.places.by_name import clear_towns  # which loads the gazetteer

    found = clear_towns(list(map(_town_of_depot, unlisted)), table.points)
    towns = {depot: town for depot, town in zip(unlisted, found, strict=True) if town}
    # If most of the names are no towns, the others are probably not meant as towns either.
    if not towns or 2 * (len(unlisted) - len(towns)) >= len(named):
        return table, candidates
    caveat = Message(
        "depots-placed-by-name",
        "with no site table, the sites in {header} are placed by their names: {places}.",
        level=Level.BACKGROUND,
        header=header,
        places=listed(
            f"{quoted(depot)} at {PlaceCandidate.of(town)}" for depot, town in towns.items()
        ),
    )
    ids = (*sites.ids, *towns)
    # The options give every site the same amounts, so the depots take those of the first.
    like = np.r_[np.arange(len(sites)), np.zeros(len(towns), int)]
    sites = Sites(
        ids=ids,
        names=(*sites.names, *towns),
        points=np.vstack([sites.points, [(town.lon, town.lat) for town in towns.values()]]),
        status=("candidate",) * len(ids),
        **{name: getattr(sites, name)[:, like] for name in SITE_OPTIONS},
    )
    index = RowIndex(table.kind, "site", sites, ids, {})
    return table.with_message(caveat), candidates._replace(sites=sites, row_index=index)


def read_current_sites(
    table: NodeTable, found: Ints, sites: RowIndex, settings: Settings
) -> tuple[NodeTable, Ints | None]:
    """Return the table of customers, and each one's current site; None if the column is no use.

    `found` are the rows of `sites` that the column's cells name.
    """
    assert table.places is not None
    log, header = MessageLog(table), table.columns["current_site"]
    texts, current = table.grid.texts(header), np.maximum(found, NO_SITE)
    lost = (found < 0) & ~np.fromiter(map(not_given, texts), bool)
    no_site_table = sites.kind == "customers"
    guessed = names_depots(header) and "customers.current_site" not in settings.column
    if not (lost.any() and (no_site_table or guessed)):
        log.row_errors(
            lost & (found == UNKNOWN),
            lambda row: sites.unknown_error(texts[row]).prefixed(f"in {header}, "),
        )
        return log.added_to(table), current
    # Where every customer is a candidate, a few names may match one by chance.
    if (found >= 0).sum() <= (lost.sum() if no_site_table else 0):
        log.caveat(
            "current-sites-not-read",
            "{header} names sites that are not among the candidates, such as {cell}, and is "
            "not read.",
            "To compare with today's network, list them in a table of sites.",
            header=header,
            cell=quoted(texts[lost.argmax()]),
        )
        shown = {name: h for name, h in table.shown_columns.items() if name != "current_site"}
        return log.added_to(replace(table, shown_columns=shown)), None
    unlisted, rows = list(dict.fromkeys(compress(texts, lost))), np.flatnonzero(lost)
    demand = table.values["demand"][MODE]
    log.caveat(
        "current-sites-unlisted",
        "{header} names {sites} ({examples}) for {customers} with {share:.1%} of the demand: "
        "{names}. In today's network that demand is served from the cheapest of today's sites.",
        "To measure it as it is, list every such site in a table of sites.",
        header=header,
        sites=counted(len(unlisted), "unlisted site"),
        examples=listed(map(quoted, unlisted), 3),
        customers=counted(len(rows), "customer"),
        share=demand[lost].sum() / (demand.sum() or 1),
        names=listed(map(table.places.label, rows[:3]), 3, len(rows)),
    )
    return log.added_to(table), np.where(lost, UNLISTED_SITE, current)


def _town_of_depot(depot: str) -> str:
    """Return a depot's name without the words for a depot: DC Memphis is in Memphis."""
    parts = re.split(r"[\s_]+|(?<=^[A-Z]{2})-", depot)
    return " ".join(part for part in parts if words.fold(part) not in _OF_A_DEPOT).strip(" -")
