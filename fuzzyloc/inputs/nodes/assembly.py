"""The customers, sites and sources of a study, read together since each bears on the others."""

from dataclasses import replace

import numpy as np

from fuzzyloc.domain.fields import TableName
from fuzzyloc.domain.instance import Customers, History, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.fuzzy.triangular import MODE
from fuzzyloc.inputs.columns.amounts import VOLUME
from fuzzyloc.inputs.columns.chosen import has
from fuzzyloc.inputs.files import size_limits
from fuzzyloc.inputs.nodes.joins.current_sites import with_current_sites, with_named_depots
from fuzzyloc.inputs.nodes.joins.demand_table import DemandTable
from fuzzyloc.inputs.nodes.joins.keys import Keys
from fuzzyloc.inputs.nodes.joins.locations import Locations
from fuzzyloc.inputs.nodes.nearness import agree
from fuzzyloc.inputs.nodes.node_table import NodeTable
from fuzzyloc.inputs.nodes.site_rows import settle_amounts, shortlist, sites_of
from fuzzyloc.inputs.orders import PlaceNames, place_names
from fuzzyloc.inputs.sheets.opening import Tables

# The greenfield search makes its own candidates, so a distance for every pair would be wasted.
_MANY, _STAND_INS = 3000, 200


class Network:
    def __init__(self, opened: Tables, settings: Settings) -> None:
        self._opened, self._settings = opened, settings
        self.tables: dict[TableName, NodeTable] = {}
        self.keys: dict[TableName, Keys] = {}
        self.notes: list[str] = []
        self.geographic = True
        self._demand_is_history = False
        self.period = ""
        self.history: History | None = None

    def read(self, *, needs_place: bool = True, needs_sites: bool = True) -> None:
        """Each table by itself. Customers stand as sites only if that is needed or they say so."""
        opened, settings, reports = self._opened, self._settings, self._opened.reports
        demand = DemandTable(reports["demand"], settings) if "demand" in reports else None
        if "customers" in reports:
            self.tables["customers"] = customers = NodeTable(
                reports["customers"],
                settings,
                as_sites="sites" not in opened,
                demand_elsewhere="demand" in opened,
            )
            customers.as_sites &= needs_sites or customers.describes_sites
        stating = demand or self.tables.get("customers")
        by_volume = bool(stating and has(stating.choice.columns.get("demand", ""), VOLUME))
        for kind in ("sites", "sources"):
            if kind in reports:
                self.tables[kind] = NodeTable(reports[kind], settings, by_volume=by_volume)
        needs_place, locations = needs_place and "costs" not in opened, None
        if "locations" in reports:
            lost = [table for table in self.tables.values() if not table.has_coordinates]
            locations = Locations(reports["locations"], settings, lost, needed=needs_place)
        for kind, table in self.tables.items():
            table.read(
                needs_place=needs_place and not (kind == "sources" and "inbound_costs" in opened),
                locations=locations,
                demand=demand if kind == "customers" else None,
                customers=None if kind == "customers" else self.tables.get("customers"),
            )
            if table.status and table.values:
                settle_amounts(table)
        if stating:
            self.period, self.history = stating.period, stating.history
        self._demand_is_history = bool(demand and demand.of_buyers)

    def joined(self) -> tuple[Customers, Sites]:
        """For tables that are each sound."""
        demand = self.tables["customers"]
        supply = self.tables.get("sites", demand)
        self.geographic = agree(demand, supply)
        if (sources := self.tables.get("sources")) and sources.places:
            agree(demand, sources)
            self.keys["sources"] = sources.keys(sources.places)
        sites = self._sites(supply, same=demand is supply)
        if demand is supply and self.geographic and "costs" not in self._opened:
            sites, self.keys["sites"] = with_named_depots(sites, demand, self.keys["sites"])
        customers = customers_of(demand)
        size_limits.require_pairs(len(customers), len(sites))
        self.keys["customers"] = demand.keys(customers)
        customers = with_current_sites(customers, demand, self.keys["sites"], same=demand is supply)
        if (current := customers.current_site) is not None:
            serving = np.isin(np.arange(len(sites)), current)
            sites = replace(sites, open_today=sites.open_today | serving)
        return customers, sites

    def _sites(self, table: NodeTable, *, same: bool) -> Sites:
        count = self._settings.candidates
        if same:
            return self._customers_as_sites(table, count)
        if count is not None:
            self.notes.append("The site table gives the candidates, so --candidates is not used.")
        sites, rows = sites_of(table)
        self.keys["sites"] = table.keys(sites, rows)
        return sites

    def _customers_as_sites(self, table: NodeTable, count: int | None) -> Sites:
        assert table.places is not None
        every, able = table.places, np.ones(len(table.points), bool)
        # A lane table knows them by their ids.
        tabled = "costs" in self._opened or "inbound_costs" in self._opened
        if (towns := self._towns(table)) and not tabled:
            able = towns.first_at(table.points)
        rows, noun = np.flatnonzero(able), "customer" if towns is None else "customer's place"
        if count is None and self._settings.anywhere and len(rows) > _MANY and not tabled:
            rows = shortlist(table, _STAND_INS, able, geographic=self.geographic)
            self.notes.append(
                f"{len(rows):,} customers stand in for sites until --anywhere places them."
            )
        elif count is not None and count < len(rows):
            rows = shortlist(table, count, able, geographic=self.geographic)
            self.notes.append(
                f"There is no site table, so {len(rows):,} of the {able.sum():,} "
                f"{'customers' if towns is None else 'places'}, well spread by demand, are the "
                "candidate sites."
            )
        else:
            self.notes.append(f"There is no site table, so every {noun} is a candidate site.")
        sites, _ = sites_of(table, rows)
        if towns is not None:
            report = table.report
            names = towns.of_sites(
                report.grid.rows[rows], sites.points, report.countries, geographic=self.geographic
            )
            sites = replace(sites, ids=sites.ids if tabled else names, names=names)
        self.keys["sites"] = keys = table.keys(sites, rows, "site")
        if len(rows) < len(every):
            keys.leave_out(zip(every.ids, every.names, strict=True))
        return sites

    def _towns(self, table: NodeTable) -> PlaceNames | None:
        """What to call the customers as sites, if they are people who placed orders."""
        if table.orders:
            return table.orders.places
        buyers = self._demand_is_history or table.of_buyers
        if table.describes_sites or not buyers or np.isnan(table.points).any():
            return None
        return place_names(table.report.grid, table.choice.columns, table.points)


def customers_of(table: NodeTable) -> Customers:
    places = table.places
    assert places is not None
    demand, reach = table.values["demand"], table.values["max_distance"][MODE]
    return Customers(places.ids, places.names, places.points, demand, max_distance=reach)
