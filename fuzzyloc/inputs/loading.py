"""Tables in, instance out: the stages of reading, in order.

`load` opens the files, and takes a `LoadState` through `TABLE_STAGES` and `STUDY_STAGES`, which are
listed at the foot of this file. Each stage returns a new state and changes nothing. A fault in a
table becomes one of its messages and stops no other table, so that the user hears of all at once.

To read one more kind of table, declare it in `domain/fields.py`, give it a finder in
`sheets/choosing.py`, and add the stage that joins it here.

The *node* tables have a customer, a site or a source in each row. The *lane* tables give a cost, a
distance or a time for pairs of those.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any, Literal

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain import vocabulary as words
from fuzzyloc.domain.fields import DEMAND_TABLES, LANE_TABLES, TableName
from fuzzyloc.domain.instance import Customers, Instance, Sources
from fuzzyloc.domain.settings import LOAD_OPTIONS, Settings
from fuzzyloc.domain.vocabulary import has
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.crs import checked_crs
from fuzzyloc.inputs.cells.table import SourceTable, quoted
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.files.upload import Source
from fuzzyloc.inputs.lanes.measures import Lanes
from fuzzyloc.inputs.lanes.tiers import LaneSheets, Tiers, measure_lanes, read_lane_tables
from fuzzyloc.inputs.nodes.demand import finish_demand, join_demand
from fuzzyloc.inputs.nodes.finishing import finish_rows, new_site
from fuzzyloc.inputs.nodes.locations import Locations, join_locations
from fuzzyloc.inputs.nodes.network import (
    CandidateSites,
    add_named_depots,
    candidates_in_table,
    check_nearness,
    customers_as_candidates,
    customers_of,
    read_current_sites,
    sources_of,
)
from fuzzyloc.inputs.nodes.preparing import add_up_orders, match_columns, tidy_rows
from fuzzyloc.inputs.nodes.reading import (
    find_complete_rows,
    read_places,
    read_row_amounts,
    read_site_statuses,
)
from fuzzyloc.inputs.nodes.row_index import RowIndex, with_key_column
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.places.placement import RowPlacement, precision_caveats
from fuzzyloc.inputs.sheets.opening import OpenedTables, not_read, open_tables
from fuzzyloc.messages import Message

# The tables that become the rows of an instance. The customers are read first, as they
# help to read the others.
NODE_TABLES: tuple[TableName, ...] = ("customers", "sites", "sources")


def load(
    customers: Source,
    sites: Source | None = None,
    costs: Source | None = None,
    *,
    demand: Source | None = None,
    sources: Source | None = None,
    inbound_costs: Source | None = None,
    settings: Settings | None = None,
    **options: Any,
) -> Instance:
    """Read the tables, each a path or a (Geo)DataFrame, into an instance.

    With no `sites` the customers are the candidates; with no `costs` distances are computed.
    A workbook of customers may hold the other tables as sheets. The options are those of the
    command, such as `rate=(0.9, 1, 1.3)` or `column={"customers.demand": "POP2000"}`.
    What was assumed is in the instance's `notes`. An `InputError` lists every fault found.
    """
    # Reading can save memory if it knows that the sites will be placed anew.
    of_solve = Settings.model_fields.keys() - LOAD_OPTIONS - {"anywhere"}
    if later := [name for name in options if name in of_solve]:
        raise InputError(f"{later[0]} is an option of solve, not of load. Give it to solve.")
    more: dict[TableName, Source | None] = {
        "sites": sites,
        "costs": costs,
        "demand": demand,
        "sources": sources,
        "inbound_costs": inbound_costs,
    }
    files: dict[TableName, Source] = {"customers": customers}
    files |= {kind: file for kind, file in more.items() if file is not None}
    state = open_files(files, (settings or Settings()).changed(**options))
    for stage in (*TABLE_STAGES, *STUDY_STAGES):
        state = stage(state)
    assert state.instance is not None
    return state.instance


@dataclass(frozen=True, eq=False)
class LoadState:
    """All that is known of a study after some of the stages.

    Attributes:
        settings: The options.
        opened: The tables as their files have them.
        nodes: The tables of customers, sites, sources, demand and locations, as read so far.
        lanes: Likewise, the sheets of each lane table.
        needs_places: Whether a row must have a place. Beside a lane table it need not.
        needs_sites: Whether the customers must stand as sites if there is no table of those.
        locations: The sheet of locations, joined to the tables that it places.
        candidates: The candidate sites.
        customers: The customers, with their current sites.
        indexes: How a lane table finds the customers, the sites and the sources.
        tiers: The outbound and inbound lanes. None until the lane tables are read.
        instance: The result of the last stage.
    """

    settings: Settings
    opened: OpenedTables
    nodes: Mapping[TableName, NodeTable]
    lanes: LaneSheets
    needs_places: bool
    needs_sites: bool = True
    locations: Locations | None = None
    candidates: CandidateSites | None = None
    customers: Customers | None = None
    indexes: Mapping[TableName, RowIndex] = field(default_factory=dict)
    tiers: Tiers | None = None
    instance: Instance | None = None

    def with_nodes(self, *tables: NodeTable) -> LoadState:
        """Return the state with these tables replacing the earlier ones of the same kind."""
        return replace(self, nodes={**self.nodes, **{table.kind: table for table in tables}})

    def sheets_of(self, kind: TableName) -> tuple[SourceTable, ...]:
        """Return a table as read so far: one sheet, or several for a lane table."""
        return self.lanes[kind] if kind in self.lanes else (self.nodes[kind],)

    @property
    def tables(self) -> list[SourceTable]:
        """Every table in the order in which it was found, and then the further sheets of lanes."""
        sheets = [self.sheets_of(kind) for kind in self.opened.sheets]
        return [own[0] for own in sheets] + [sheet for own in sheets for sheet in own[1:]]

    @property
    def geographic(self) -> bool:
        """Whether the customers and the sites are on the globe."""
        tables = (self.nodes[kind] for kind in ("customers", "sites") if kind in self.nodes)
        return all(table.placement.geographic for table in tables)

    @property
    def distance_unit(self) -> str:
        """The unit of measured distances, which is empty in a plane."""
        return self.settings.distance_unit if self.geographic else ""

    @property
    def problems(self) -> tuple[Message, ...]:
        """The errors of all the files and tables, without repeats."""
        of_tables = (error for table in self.tables for error in table.errors)
        return tuple(dict.fromkeys((*self.opened.errors, *of_tables)))

    @property
    def caveats(self) -> tuple[Message, ...]:
        """The caveats without repeats: those of each table, then those of the whole study."""
        caveats = [caveat for table in self.tables for caveat in table.caveats]
        caveats += precision_caveats({kind: table.placement for kind, table in self.nodes.items()})
        caveats += [message for message in self._study_messages if message.is_caveat]
        # A lane table's columns are matched only once the other tables have no errors.
        read = [kind for kind in self.opened.sheets if self.tiers or kind in self.nodes]
        caveats += not_read(self.opened, (sheet for kind in read for sheet in self.sheets_of(kind)))
        return tuple(dict.fromkeys(caveats))

    @property
    def notes(self) -> tuple[Message, ...]:
        """The notes without repeats: those of each table, of the whole study, then the caveats."""
        notes = [note for table in self.tables for note in table.notes]
        notes += [message for message in self._study_messages if not message.is_caveat]
        return tuple(dict.fromkeys((*notes, *self.caveats)))

    @property
    def _study_messages(self) -> tuple[Message, ...]:
        """The notes and caveats that are about no one table."""
        of_sites = self.candidates.notes if self.candidates else ()
        return (*of_sites, *(self.tiers.messages if self.tiers else ()))


def open_files(files: Mapping[TableName, Source], settings: Settings) -> LoadState:
    """Open the files and choose their sheets. The stages start from the result."""
    settings = settings.changed(crs=checked_crs(settings.crs))
    opened = open_tables(files, settings)
    lanes = {kind: sheets for kind, sheets in opened.sheets.items() if kind in LANE_TABLES}
    nodes = {
        kind: NodeTable(
            **vars(sheets[0]),
            as_sites=kind == "customers" and "sites" not in opened,
            demand_elsewhere=kind == "customers" and "demand" in opened,
            period=settings.period or "",
            placement=RowPlacement(geographic=settings.crs != "plane"),
        )
        for kind, sheets in opened.sheets.items()
        if kind not in lanes
    }
    return LoadState(settings, opened, nodes, lanes, needs_places="costs" not in opened)


# The stages that read each table


def _tidy_rows(state: LoadState) -> LoadState:
    """Leave out excluded lines of demand, and gather the three cases of a customer in one row."""
    return state.with_nodes(*(tidy_rows(table, state.settings) for table in state.nodes.values()))


def _add_up_orders(state: LoadState) -> LoadState:
    """Turn order history into one row a customer."""
    return state.with_nodes(
        *(add_up_orders(table, state.settings) for table in state.nodes.values())
    )


def _match_columns(state: LoadState) -> LoadState:
    """Find each field's column in every node table, and drop totals and remarks at the foot.

    The demand goes first. If it is a volume, an amount that another table gives both by weight and
    by volume is taken by volume too.
    """
    by_volume = False
    for kind in filter(state.nodes.__contains__, DEMAND_TABLES):
        table = match_columns(state.nodes[kind], state.settings)
        as_sites = table.as_sites and (state.needs_sites or table.describes_sites)
        state = state.with_nodes(replace(table, as_sites=as_sites))
        by_volume = has(table.columns.get("demand", ""), words.VOLUME)
    others = (table for kind, table in state.nodes.items() if kind not in DEMAND_TABLES)
    return state.with_nodes(
        *(match_columns(table, state.settings, by_volume=by_volume) for table in others)
    )


def _join_locations(state: LoadState) -> LoadState:
    """Read the sheet of locations, if any, keeping only the rows that other tables refer to."""
    if "locations" not in state.nodes:
        return state
    tables = [state.nodes[kind] for kind in NODE_TABLES if kind in state.nodes]
    locations = join_locations(
        state.nodes["locations"], tables, state.settings, needed=state.needs_places
    )
    return replace(state.with_nodes(locations.table), locations=locations)


def _read_customers(state: LoadState) -> LoadState:
    """Read the customers' places and amounts, and join a table of demand to them."""
    if "customers" not in state.nodes:
        return state
    settings, needed = state.settings, state.needs_places
    table = read_places(
        state.nodes["customers"], settings, needed=needed, locations=state.locations
    )
    if not table.is_located:
        return state.with_nodes(table)
    table, join = read_row_amounts(table, settings), None
    if "demand" in state.nodes:
        table, join = join_demand(table, state.nodes["demand"], settings)
        state = state.with_nodes(join.table)
    table = read_site_statuses(table)
    table = find_complete_rows(
        table, settings, needs_place=needed, lost_demand=join.lost if join else None
    )
    if not table.errors and not (join and join.table.errors):
        if join:
            table, demand = finish_demand(table, join, settings)
            state = state.with_nodes(demand)
        table = finish_rows(table, settings)
    return state.with_nodes(table.with_shown_columns(geographic=table.placement.geographic))


def _read_supply(kind: TableName, state: LoadState) -> LoadState:
    """Read the places and amounts of the sites or of the sources.

    The customers are read already. They may show which country is meant, and the decimal mark.
    """
    if kind not in state.nodes:
        return state
    settings, near, beside = state.settings, None, None
    if customers := state.nodes.get("customers"):
        near = customers.points if customers.placement.geographic else None
        beside = state.opened.sheets["customers"][0].grid
    needed = state.needs_places and not (kind == "sources" and "inbound_costs" in state.opened)
    table = read_places(
        state.nodes[kind],
        settings,
        needed=needed,
        locations=state.locations,
        near=near,
        beside=beside,
    )
    if not table.is_located:
        return state.with_nodes(table)
    table = read_site_statuses(read_row_amounts(table, settings, beside))
    table = find_complete_rows(table, settings, needs_place=needed)
    if not table.errors:
        table = finish_rows(table, settings)
    return state.with_nodes(table.with_shown_columns(geographic=table.placement.geographic))


# The stages that make one study of the tables


def _stop_at_errors(state: LoadState) -> LoadState:
    """Raise every error found so far, since the next stage needs tables without errors."""
    if problems := state.problems:
        raise InputError(*problems)
    return state


def _check_nearness(state: LoadState) -> LoadState:
    """Check that the sites and the sources are in the customers' part of the world."""
    for kind in filter(state.nodes.__contains__, NODE_TABLES[1:]):
        state = state.with_nodes(
            *check_nearness(state.nodes["customers"], state.nodes[kind], state.settings)
        )
    return state


def _choose_candidates(state: LoadState) -> LoadState:
    """Take the candidate sites from their table, or else from the customers."""
    if "sites" in state.nodes:
        return replace(state, candidates=candidates_in_table(state.nodes["sites"], state.settings))
    table = state.nodes["customers"]
    of_buyers = any(state.nodes[kind].of_buyers for kind in DEMAND_TABLES if kind in state.nodes)
    candidates = customers_as_candidates(
        table, state.settings, of_buyers=of_buyers, has_lane_table=bool(state.lanes)
    )
    if state.geographic and "costs" not in state.lanes:
        table, candidates = add_named_depots(table, candidates)
    return replace(state.with_nodes(table), candidates=candidates)


def _join_current_sites(state: LoadState) -> LoadState:
    """Build the `Customers`, linking each to the site that serves it today if a column says so."""
    assert state.candidates is not None
    table, (sites, index, notes) = state.nodes["customers"], state.candidates
    customers = customers_of(table)
    size_limits.require_pairs(len(customers), len(sites))
    if (header := table.columns.get("current_site")) is None:
        return replace(state, customers=customers)
    found, key_column = index.find(table.grid.columns[header])
    state = state.with_nodes(with_key_column(state.nodes[index.kind], key_column))
    table, current = read_current_sites(state.nodes["customers"], found, index, state.settings)
    if current is not None:
        serving = np.isin(np.arange(len(sites)), current)
        sites = replace(sites, open_today=sites.open_today | serving)
    return replace(
        state.with_nodes(table),
        candidates=CandidateSites(sites, index, notes),
        customers=replace(customers, current_site=current),
    )


def _read_lane_tables(state: LoadState) -> LoadState:
    """Read the lane tables, and note on each node table any other column they use as its key."""
    assert state.customers is not None
    indexes = _row_indexes(state)
    lanes, tiers = read_lane_tables(state.lanes, indexes, state.customers.demand, state.settings)
    for sheet in chain.from_iterable(lanes.values()):
        for kind, header in sheet.foreign_keys:
            state = state.with_nodes(with_key_column(state.nodes[kind], header))
    return replace(state, lanes=lanes, indexes=indexes, tiers=tiers)


def _measure_lanes(state: LoadState) -> LoadState:
    """Measure the lanes that no table gives, in straight lines or by road."""
    assert state.tiers is not None
    return replace(
        state, tiers=measure_lanes(state.tiers, state.indexes, state.distance_unit, state.settings)
    )


def _build_instance(state: LoadState) -> LoadState:
    """Build the `Instance` from the customers, sites, sources and lanes that have been read."""
    assert state.customers and state.candidates and state.tiers and state.tiers.outbound
    settings, lanes, inbound = state.settings, state.tiers.outbound, state.tiers.inbound
    for array in (lanes.distance, lanes.cost, lanes.time):
        if array is not None:
            array.flags.writeable = False  # or the instance would copy it
    with_demand = state.nodes.get("demand") or state.nodes["customers"]
    has_table = "costs" in state.lanes
    measured_by: Literal["road", "straight"] = "road" if settings.osrm else "straight"
    instance = Instance(
        state.customers,
        state.candidates.sites,
        lanes.distance,
        rate=settings.rate,
        geographic=state.geographic,
        distance_unit="" if has_table else state.distance_unit,
        notes=(*filter(None, map(_columns_note, state.tables)), *state.notes),
        caveats=state.caveats,
        cost=lanes.cost,
        time=lanes.time,
        speed=settings.speed,
        co2_rate=settings.co2_rate,
        straight_line_unit=settings.distance_unit,
        straight_line_detour=settings.detour,
        distance_is=lanes.distance_is,
        distance_from="table" if has_table else measured_by,
        detour=1.0 if has_table or settings.osrm else settings.detour,
        sources=_sources(state.nodes["sources"], inbound) if inbound else None,
        inbound_rate=settings.inbound_rate,
        period=with_demand.period,
        history=with_demand.history,
        new_site=new_site(settings),
        own_sites="sites" in state.nodes,
        rate_given=settings.rate_given,
        inbound_lanes_are_costs=inbound is not None and inbound.are_costs,
    )
    return replace(state, instance=instance)


def _row_indexes(state: LoadState) -> dict[TableName, RowIndex]:
    """Return the indexes in which a lane table looks up the customers, sites and sources."""
    assert state.candidates is not None
    indexes: dict[TableName, RowIndex] = {"sites": state.candidates.row_index}
    for table in state.nodes.values():
        if table.kind != "sites" and table.places is not None:
            indexes[table.kind] = table.index(table.places)
    return indexes


def _sources(table: NodeTable, inbound: Lanes) -> Sources:
    """Return the sources with their lanes, which an instance holds as source x site."""

    def turned(values: Floats) -> Floats:
        return np.ascontiguousarray(values.swapaxes(1, 2))

    return sources_of(
        table,
        lanes=turned(inbound.priced),
        lanes_are_distances=inbound.cost is None and inbound.distance_is == "distance",
        distance=None if inbound.cost is None else turned(inbound.distance),
        from_table=not inbound.is_measured,
    )


def _columns_note(table: SourceTable) -> Message | None:
    """Return a note of which column became which field, unless each has its field's own name."""
    shown = table.shown_columns.items()
    if all(name == header for name, header in shown):
        return None
    pairs = (name if name == header else f"{name} from {quoted(header)}" for name, header in shown)
    return Message.note("columns-read", "read {pairs}.", pairs=", ".join(pairs)).at(table.grid.name)


Stage = Callable[[LoadState], LoadState]

TABLE_STAGES: tuple[Stage, ...] = (
    _tidy_rows,
    _add_up_orders,
    _match_columns,
    _join_locations,
    _read_customers,
    partial(_read_supply, "sites"),
    partial(_read_supply, "sources"),
)
STUDY_STAGES: tuple[Stage, ...] = (
    _stop_at_errors,
    _check_nearness,
    _choose_candidates,
    _join_current_sites,
    _read_lane_tables,
    _stop_at_errors,
    _measure_lanes,
    _build_instance,
)
