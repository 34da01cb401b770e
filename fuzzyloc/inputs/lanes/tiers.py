"""The lanes of both tiers: outbound to the customers, and inbound from the sources.

`read_lane_tables` reads what tables there are. `measure_lanes` then measures the tiers that have
none, which may take long and so waits until every table is known to have no errors.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.geography.distances import straight_distances
from fuzzyloc.inputs.cells.table import SourceTable
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.lanes.measures import Lanes, per_unit_of_demand
from fuzzyloc.inputs.lanes.tables import read_lane_table
from fuzzyloc.inputs.nodes.row_index import RowIndex
from fuzzyloc.messages import Message, Option

LaneSheets = Mapping[TableName, tuple[SourceTable, ...]]


@dataclass(frozen=True, eq=False)
class Tiers:
    """The outbound and the inbound lanes, each None until it is known, and messages about them."""

    outbound: Lanes | None = None
    inbound: Lanes | None = None
    messages: tuple[Message, ...] = ()


def read_lane_tables(
    tables: LaneSheets, indexes: Mapping[TableName, RowIndex], demand: Floats, settings: Settings
) -> tuple[LaneSheets, Tiers]:
    """Return the sheets of each lane table with their messages, and the lanes that they give."""
    tables, outbound, inbound = dict(tables), None, None
    has_sources = "sources" in indexes
    if "costs" in tables:
        read = read_lane_table(tables["costs"], indexes["customers"], indexes["sites"], settings)
        first, *further = read.sheets
        if read.lanes:
            first, outbound = per_unit_of_demand(first, read.lanes, settings.costs_per, demand)
        if read.inbound_rows and has_sources and "inbound_costs" not in tables:
            first, inbound = _read_inbound_rows(first, read.inbound_rows, indexes, settings)
        elif rows := read.inbound_rows:
            first = first.with_message(
                Message.caveat(
                    "inbound-rows-not-read",
                    "lanes into the sites are not read: {count}, from row {row}.",
                    count=counted(len(rows.grid), "row"),
                    row=rows.grid.rows[0],
                )
            )
        tables["costs"] = first, *further
    if "inbound_costs" in tables and has_sources:
        read = read_lane_table(
            tables["inbound_costs"], indexes["sites"], indexes["sources"], settings
        )
        tables["inbound_costs"], inbound = read.sheets, read.lanes
    elif "inbound_costs" in tables:
        first, *further = tables["inbound_costs"]
        error = Message.error(
            "inbound-lanes-need-sources",
            "inbound lanes need sources.",
            "Give them with {option}.",
            option=Option("sources", "FILE"),
        )
        tables["inbound_costs"] = first.with_message(error), *further
    notes = _idle_option_notes(
        settings,
        has_costs="costs" in tables,
        has_sources=has_sources,
        has_inbound=inbound is not None,
    )
    return tables, Tiers(outbound, inbound, tuple(notes))


def measure_lanes(
    tiers: Tiers, indexes: Mapping[TableName, RowIndex], unit: str, settings: Settings
) -> Tiers:
    """Return the tiers with the lanes that no table gave. `unit` is empty in a plane."""
    outbound, inbound, messages = tiers.outbound, tiers.inbound, list(tiers.messages)
    if outbound is None:
        outbound, more = _measured(indexes["customers"], indexes["sites"], unit, settings)
        messages += more
    if inbound is None and "sources" in indexes:
        _require_places(indexes["sites"])
        _require_places(indexes["sources"])
        if tiers.outbound is not None and settings.inbound_rate is None:
            messages.append(
                Message.caveat(
                    "inbound-at-table-rate",
                    "Inbound lanes are measured in {unit} and priced at the rate of the cost "
                    "table.",
                    "If that is wrong, give {rate} or {table}.",
                    unit=unit or "the units of the drawing",
                    rate=Option("inbound_rate"),
                    table=Option("inbound_costs"),
                )
            )
        inbound, more = _measured(indexes["sites"], indexes["sources"], unit, settings)
        messages += more
    return Tiers(outbound, inbound, tuple(messages))


def _read_inbound_rows(
    costs: SourceTable, rows: SourceTable, indexes: Mapping[TableName, RowIndex], settings: Settings
) -> tuple[SourceTable, Lanes | None]:
    """Read the cost table's rows from sources to sites. Their messages become that table's."""
    read = read_lane_table(
        [rows], indexes["sites"], indexes["sources"], settings.changed(column={})
    )
    (rows,) = read.sheets
    note = Message.note(
        "inbound-rows",
        "the inbound lanes are its {count} from sources to sites.",
        count=counted(len(rows.grid), "row"),
    )
    costs = costs.with_message(note).with_placed_messages(rows.messages)
    return replace(costs, foreign_keys=(*costs.foreign_keys, *rows.foreign_keys)), read.lanes


def _idle_option_notes(
    settings: Settings, *, has_costs: bool, has_sources: bool, has_inbound: bool
) -> Iterator[Message]:
    """Yield a note for each option on lanes that is given and has no effect."""
    nothing_to_measure = has_costs and (has_inbound or not has_sources)
    for name, is_idle, why in (
        ("osrm", settings.osrm and nothing_to_measure, "The cost table gives the distances"),
        (
            "detour",
            # Emissions may need straight lines where the table has no distances.
            settings.detour != 1 and nothing_to_measure and settings.co2_rate is None,
            "The cost table gives the distances",
        ),
        ("costs_per", settings.costs_per == "customer" and not has_costs, "There is no cost table"),
        ("costs_rows", settings.costs_rows and not has_costs, "There is no cost table"),
        ("inbound_rate", settings.inbound_rate and not has_sources, "There are no sources"),
    ):
        if is_idle:
            yield Message.note(
                "lane-option-not-used",
                "{why}, so {option} is not used.",
                for_reader="",
                why=why,
                option=Option(name),
            )


def _require_places(end: RowIndex) -> None:
    """Raise `InputError` if a site or source has no place to measure inbound lanes from."""
    if len(lost := np.flatnonzero(np.isnan(end.places.points[:, 0]))):
        raise InputError(
            Message.error(
                "inbound-needs-places",
                "The {row} has no place, so the way from the sources to the sites cannot be "
                "measured.",
                "Give it one, or give the lanes with {option}.",
                row=end.describe(lost[0]),
                option=Option("inbound_costs", "FILE"),
            )
        )


def _measured(
    to: RowIndex, origin: RowIndex, unit: str, settings: Settings
) -> tuple[Lanes, list[Message]]:
    """Return one tier's lanes in straight lines or by road, and messages about them."""
    if not settings.osrm:
        lines = straight_distances(to.places.points, origin.places.points, unit)
        return Lanes(settings.detour * lines[np.newaxis], is_measured=True), []
    if not unit:
        raise InputError(
            Message.error(
                "roads-in-a-plane",
                "{osrm} needs places on the globe.",
                "Leave out {osrm} or {plane}.",
                osrm=Option("osrm"),
                plane=Option("crs", "plane"),
            )
        )
    from fuzzyloc.inputs.lanes.osrm import by_road  # which loads requests

    size_limits.require_pairs(len(to.places), len(origin.places), size_limits.MAX_ROAD_PAIRS)
    return by_road(settings.osrm, to, origin, unit)
