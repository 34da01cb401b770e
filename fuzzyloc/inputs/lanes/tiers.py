"""The lanes of both tiers, from their tables or else measured."""

from collections.abc import Mapping

import numpy as np

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.settings import Settings
from fuzzyloc.domain.words import counted
from fuzzyloc.errors import InputError
from fuzzyloc.geography.distances import straight
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.lanes.lane_table import LaneTable
from fuzzyloc.inputs.lanes.measures import Lanes, per_unit
from fuzzyloc.inputs.nodes.joins.keys import Keys
from fuzzyloc.inputs.sheets.opening import Tables


class Tiers:
    """Reads the tables on construction. Nothing is measured until it is asked for."""

    def __init__(
        self,
        tables: Tables,
        settings: Settings,
        keys: Mapping[TableName, Keys],
        demand: Floats,
        unit: str,
    ) -> None:
        """`unit` is that of measured distances, and empty in a plane."""
        self._settings, self._keys, self._unit = settings, keys, unit
        self.notes: list[str] = []
        self.caveats: list[str] = []
        self._outbound = self._inbound = None
        reports, further = tables.reports, tables.further
        inbound = reports.get("inbound_costs")
        if (costs := reports.get("costs")) is not None:
            table = LaneTable(costs, settings, keys["customers"], keys["sites"])
            if lanes := table.read(further["costs"]):
                self._outbound = per_unit(costs, lanes, settings.costs_per, demand)
            if table.inbound is not None:
                self._read_mixed(costs, table.inbound, wanted="sources" in keys and not inbound)
        if inbound is not None and "sources" in keys:
            table = LaneTable(inbound, settings, keys["sites"], keys["sources"])
            self._inbound = table.read(further["inbound_costs"])
        elif inbound is not None:
            inbound.problem("inbound lanes need sources. Give them with --sources FILE.")
        self._note_idle_options(costs is not None)

    def outbound(self) -> Lanes:
        return self._outbound or self._measured("customers", "sites")

    def inbound(self) -> Floats:
        """Corner (or 1) x source x site."""
        if self._inbound is None:
            self._require_places()
        lanes = self._inbound or self._measured("sites", "sources")
        return np.ascontiguousarray(lanes.priced.swapaxes(1, 2))

    @property
    def inbound_is_priced(self) -> bool:
        """Whether a table gives the inbound lanes as costs."""
        return self._inbound is not None and self._inbound.distance_is == "cost"

    def _read_mixed(self, costs: Report, rows: Report, *, wanted: bool) -> None:
        count = counted(len(rows.grid), "row")
        if not wanted:
            costs.caveat(
                f"lanes into the sites are not read: {count}, from row {rows.grid.rows[0]}."
            )
            return
        keys = self._keys["sites"], self._keys["sources"]
        self._inbound = LaneTable(rows, self._settings.changed(column={}), *keys).read()
        costs.note(f"the inbound lanes are its {count} from sources to sites.")
        costs.notes += rows.notes
        costs.problems += rows.problems

    def _require_places(self) -> None:
        for keys in (self._keys["sites"], self._keys["sources"]):
            if len(lost := np.flatnonzero(np.isnan(keys.places.points[:, 0]))):
                raise InputError(
                    f"The {keys.noun} {keys.places.label(lost[0])} has no place, so the way from "
                    "the sources to the sites cannot be measured. Give it one, or give the lanes "
                    "with --inbound-costs FILE."
                )
        if self._outbound is not None and self._settings.inbound_rate is None:
            self.caveats.append(
                f"Inbound lanes are measured in {self._unit or 'the units of the drawing'} and "
                "priced at the rate of the cost table. If that is wrong, give --inbound-rate or "
                "--inbound-costs."
            )

    def _note_idle_options(self, has_table: bool) -> None:
        settings, sourced = self._settings, "sources" in self._keys
        if has_table and (self._inbound is not None or not sourced):
            given = {"--osrm": settings.osrm, "--detour": settings.detour != 1}
            self._idle("The cost table gives the distances", given)
        if not has_table:
            given = {
                "--costs-per": settings.costs_per == "customer",
                "--costs-rows": settings.costs_rows,
            }
            self._idle("There is no cost table", given)
        if not sourced:
            self._idle("There are no sources", {"--inbound-rate": settings.inbound_rate})

    def _idle(self, why: str, options: Mapping[str, object]) -> None:
        self.notes += [f"{why}, so {flag} is not used." for flag in options if options[flag]]

    def _measured(self, to: TableName, origin: TableName) -> Lanes:
        settings, unit = self._settings, self._unit
        ends = self._keys[to].places, self._keys[origin].places
        if not settings.osrm:
            return Lanes(
                settings.detour * straight(ends[0].points, ends[1].points, unit)[np.newaxis]
            )
        if not unit:
            raise InputError("--osrm needs places on the globe. Leave out --osrm or --crs plane.")
        from fuzzyloc.inputs.lanes.roads import by_road

        size_limits.require_pairs(len(ends[0]), len(ends[1]), size_limits.MAX_ROAD_PAIRS)
        roads = by_road(settings.osrm, self._keys[to], self._keys[origin], unit)
        self.notes += roads.notes
        self.caveats += roads.caveats
        return Lanes(roads.distance[np.newaxis], time=roads.minutes)
