"""From finished tables to the `Customers`, `Sites` and `Sources` of an instance.

With no table of sites, some or all of the customers stand as the candidates. Last, each customer is
joined to the site that serves it today.
"""

import re
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import SITE_OPTIONS, TableName, stored_fields
from fuzzyloc.domain.instance import NO_SITE, UNLISTED_SITE, Customers, Facilities, Sites, Sources
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.geography.distances import on_sphere
from fuzzyloc.inputs.cells.grid import not_given
from fuzzyloc.inputs.cells.table import MessageLog, listed, quoted
from fuzzyloc.inputs.columns.order_lines import names_depots
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.nodes.preparing import first_rows
from fuzzyloc.inputs.nodes.row_index import UNKNOWN, RowIndex
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.orders.place_names import PlaceNames, place_names
from fuzzyloc.inputs.places.locating import swap_advice
from fuzzyloc.inputs.places.placement import PlaceCandidate
from fuzzyloc.inputs.places.plausibility import look_swapped, usual_gap_km
from fuzzyloc.messages import Level, Message, Option

# The greenfield search makes its own candidates, so a distance for every pair would be wasted. Past
# the first number of customers, only the second stand in as sites.
_MANY, _STAND_INS = 3000, 200
# A typical site that is this far from the nearest customer suggests a slip in the coordinates.
_FAR_KM = 1000
_K_MEANS_ROUNDS = 20


# A column with more different names than this is not taken for one of depots.
_MOST_DEPOTS = 100
_OF_A_DEPOT = words.SITE | words.CENTRE | words.words("distribution fulfilment fulfillment fc")


class CandidateSites(NamedTuple):
    """The candidate sites, how other tables name them, and notes on where they came from."""

    sites: Sites
    row_index: RowIndex
    notes: tuple[Message, ...] = ()


def customers_of(table: NodeTable) -> Customers:
    """Return the customers of a finished table, without their current sites."""
    return Customers(**_columns_of(table, "customers"))


def sources_of(table: NodeTable, **lanes: Any) -> Sources:
    """Return the sources of a finished table. The keywords are those of `Sources` on lanes."""
    return Sources(**_columns_of(table, "sources"), **lanes)


def sites_of(table: NodeTable, rows: Ints | None = None) -> tuple[Sites, Ints]:
    """Return the `Sites` in the given rows, or else in all, and each site's first row.

    A site that comes in several sizes has the amounts of the largest, and lists all in `sizes`.
    """
    first, columns = first_rows(table), _columns_of(table, "sites")
    rows = np.unique(first) if rows is None else rows
    by_size = {field.name: columns[field.name] for field in stored_fields("sites") if field.by_size}
    by_capacity = np.lexsort((-columns["capacity"][MODE], first))
    largest = by_capacity[np.searchsorted(first[by_capacity], rows)]
    of_several = np.flatnonzero(np.bincount(first)[first] > 1)
    sizes = Facilities(
        np.searchsorted(rows, first[of_several]),
        **{name: values[..., of_several] for name, values in by_size.items()},
    )
    shown = {
        field.name: columns[field.name][..., largest if field.by_size else rows]
        for field in stored_fields("sites")
    }
    sites = Sites(
        ids=tuple(columns["ids"][row] for row in rows),
        names=tuple(columns["names"][row] for row in rows),
        points=table.points[rows],
        sizes=sizes if len(sizes) else None,
        open_today=table.open_today[rows] | (shown["status"] == "required"),
        **shown,
    )
    return sites, rows


def candidates_in_table(table: NodeTable, settings: Settings) -> CandidateSites:
    """Return the sites of a site table."""
    sites, rows = sites_of(table)
    if settings.candidates is None:
        return CandidateSites(sites, table.index(sites, rows))
    note = Message.note(
        "candidates-not-used",
        "The site table gives the candidates, so {option} is not used.",
        for_reader="",
        option=Option("candidates"),
    )
    return CandidateSites(sites, table.index(sites, rows), (note,))


def customers_as_candidates(
    table: NodeTable, settings: Settings, *, of_buyers: bool, has_lane_table: bool
) -> CandidateSites:
    """Return all the customers as sites, or as many as are asked for.

    Customers who are people that placed orders give one site a place, which is named after its
    town. But a lane table knows them by their ids, so beside one they keep those.
    """
    assert table.places is not None
    towns = _town_names(table, of_buyers=of_buyers)
    eligible = np.ones(len(table.points), bool)
    if towns is not None and not has_lane_table:
        eligible = towns.first_at(table.points)
    rows, count = np.flatnonzero(eligible), settings.candidates
    if count is None and settings.anywhere and len(rows) > _MANY and not has_lane_table:
        rows = _shortlist(table, _STAND_INS, eligible)
        note = Message.note(
            "stand-in-sites",
            "{count:,} customers stand in for sites until {option} places them.",
            for_reader="",
            count=len(rows),
            option=Option("anywhere"),
        )
    elif count is not None and count < len(rows):
        rows = _shortlist(table, count, eligible)
        note = Message.note(
            "some-customers-as-sites",
            "There is no site table, so {count:,} of the {total:,} {things}, well spread by "
            "demand, "
            "are the candidate sites.",
            count=len(rows),
            total=eligible.sum(),
            things="customers" if towns is None else "places",
        )
    else:
        note = Message.note(
            "all-customers-as-sites",
            "There is no site table, so every {thing} is a candidate site.",
            thing="customer" if towns is None else "customer's place",
        )
    sites, _ = sites_of(table, rows)
    if towns is not None:
        placement = table.placement
        names = towns.of_sites(
            table.grid.rows[rows],
            sites.points,
            placement.countries,
            geographic=placement.geographic,
        )
        sites = replace(sites, ids=sites.ids if has_lane_table else names, names=names)
    every = table.places
    others = zip(every.ids, every.names, strict=True) if len(rows) < len(every) else ()
    return CandidateSites(sites, table.index(sites, rows, noun="site", left_out=others), (note,))


def check_nearness(
    customers: NodeTable, supply: NodeTable, settings: Settings
) -> tuple[NodeTable, NodeTable]:
    """Check that the sites or sources are near the customers, and return both tables.

    If they are far off, `supply` gets a note. If one table seems to have latitude and longitude
    swapped, that table gets an error instead.
    """
    if not (customers.placement.geographic and supply.placement.geographic):
        return customers, supply
    served, serving = (t.points[~np.isnan(t.points[:, 0])] for t in (customers, supply))
    if not len(served) or not len(serving) or (gap := usual_gap_km(serving, served)) < _FAR_KM:
        return customers, supply
    mirrored = usual_gap_km(serving[:, ::-1], served) < gap / 10
    axes_are_named = any(key.lower().endswith((".lat", ".y")) for key in settings.column)
    if mirrored and not axes_are_named:
        # Made-up points may mirror each other by chance; real ones are on land one way round only.
        if look_swapped(served, fewest=1):
            return _with_swap_error(customers, supply.kind, gap), supply
        if look_swapped(serving, fewest=1):
            return customers, _with_swap_error(supply, supply.kind, gap)
    note = Message.note(
        "far-from-customers",
        "a typical {noun} is {gap:,.0f} km from the nearest customer.",
        "Check that latitude and longitude are not swapped in one table."
        if mirrored
        else "Check the coordinates and their signs.",
        noun=supply.noun,
        gap=gap,
    )
    return customers, supply.with_message(note)


def _with_swap_error(table: NodeTable, supply: TableName, gap: float) -> NodeTable:
    """Return the table with the error that its latitude and longitude are swapped."""
    return table.with_message(
        Message.error(
            "table-is-swapped",
            "the {supply} are about {gap:,.0f} km from the customers, and would be among them if "
            "latitude and longitude were swapped in this table.",
            "{advice}",
            supply=supply,
            gap=gap,
            advice=swap_advice(table, table.shown_columns),
        )
    )


def _columns_of(table: NodeTable, kind: TableName) -> dict[str, Any]:
    """Return the ids, names, points and stored fields of a finished table, by attribute."""
    assert table.places is not None
    stored = {field.name: table.stored_column(field) for field in stored_fields(kind)}
    return {"ids": table.places.ids, "names": table.places.names, "points": table.points, **stored}


def _town_names(table: NodeTable, *, of_buyers: bool) -> PlaceNames | None:
    """Return what to call the customers as sites, or None if their own names will do."""
    if table.orders:
        return table.orders.place_names
    if table.describes_sites or not of_buyers or np.isnan(table.points).any():
        return None
    return place_names(table.grid, table.columns, table.points)


def _shortlist(table: NodeTable, count: int, eligible: Mask) -> Ints:
    """Return some of the eligible rows, well spread by demand, with today's sites among them."""
    size_limits.require_pairs(len(table.points), count)
    if np.isnan(table.points).any():
        raise InputError(
            Message.error(
                "candidates-need-places",
                "{option} needs a place for every customer.",
                "Give them, or a site table.",
                option=Option("candidates"),
            )
        )
    status = np.array(table.status)
    kept = np.isin(status, ("required", "existing")) & eligible
    barred = (status == "excluded") | ~eligible
    vectors = on_sphere(table.points) if table.placement.geographic else table.points
    chosen = _well_spread(vectors, table.values["demand"][MODE], count, kept, barred)
    if not len(chosen):
        raise InputError("Every customer is excluded as a site. Make some of them candidates.")
    return chosen


def _well_spread(vectors: Floats, demand: Floats, count: int, kept: Mask, barred: Mask) -> Ints:
    """Return the `kept` rows, and those nearest to the centres of a k-means weighted by demand.

    Nothing is random, and the order of the rows plays no part.
    """
    order = np.lexsort((demand, *vectors.T))
    vectors, kept, free = vectors[order], kept[order], ~barred[order] & ~kept[order]
    weight = demand[order] + 1e-9 * (demand.max() or 1)
    fixed = np.flatnonzero(kept)
    count = min(count - len(fixed), int(free.sum()))
    if count <= 0:
        return np.sort(order[fixed])
    centres = _seeds(vectors, weight, fixed, count)
    for _ in range(_K_MEANS_ROUNDS):
        nearest = cKDTree(centres).query(vectors)[1]
        mass = np.bincount(nearest, weight, len(centres))
        sums = np.column_stack([np.bincount(nearest, weight * v, len(centres)) for v in vectors.T])
        moving = (mass > 0) & (np.arange(len(centres)) >= len(fixed))
        centres[moving] = sums[moving] / mass[moving, None]
    chosen = fixed.tolist()
    for centre in centres[len(fixed) :]:
        chosen.append(int(np.where(free, _squared_distances(vectors, centre), np.inf).argmin()))
        free[chosen[-1]] = False
    return np.sort(order[chosen])


def _seeds(vectors: Floats, weight: Floats, fixed: Ints, count: int) -> Floats:
    """Return the starting centres for k-means: the `fixed` rows, and `count` more.

    Each new one is the row with the greatest weight times distance to the centres so far.
    """
    seeds = fixed.tolist() or [int(weight.argmax())]
    gap = np.asarray(cKDTree(vectors[seeds]).query(vectors)[0]) ** 2
    while len(seeds) < len(fixed) + count:
        seeds.append(int((weight * np.sqrt(gap)).argmax()))
        gap = np.minimum(gap, _squared_distances(vectors, vectors[seeds[-1]]))
    return vectors[seeds]


def _squared_distances(vectors: Floats, point: Floats) -> Floats:
    """Return the squared distance from each vector to the point."""
    offset = vectors - point
    return np.asarray(np.einsum("ij,ij->i", offset, offset))


# The site that serves each customer today


def add_named_depots(
    table: NodeTable, candidates: CandidateSites
) -> tuple[NodeTable, CandidateSites]:
    """Add the warehouses named in order lines to the candidates, where there is no site table.

    Each is placed at the town in its name: DC Memphis at Memphis.
    """
    header, sites = table.columns.get("current_site"), candidates.sites
    if header is None or not table.served_as_ordered or table.describes_sites:
        return table, candidates
    named = [text for text in dict.fromkeys(table.grid.texts(header)) if not not_given(text)]
    unlisted = [text for text in named if text not in sites.ids]
    if not 0 < len(unlisted) <= _MOST_DEPOTS:
        return table, candidates

    from fuzzyloc.inputs.places.by_name import unambiguous_towns  # which loads the gazetteer

    found = unambiguous_towns(list(map(_town_of_depot, unlisted)), table.points)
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
