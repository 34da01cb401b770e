"""The rows of a table of customers, sites or sources: their ids, places and amounts."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats, Mask
from fuzzyloc.domain.fields import COLUMNS, COORDINATES, PLACE_FIELDS
from fuzzyloc.domain.instance import Places
from fuzzyloc.domain.settings import Settings
from fuzzyloc.inputs.cells.amount_cells import Amounts, read_amounts
from fuzzyloc.inputs.cells.grid import RawTable, unique_headers
from fuzzyloc.inputs.cells.numbers import Numbers
from fuzzyloc.inputs.cells.table_report import Report, quoted
from fuzzyloc.inputs.columns.status_words import read_statuses
from fuzzyloc.inputs.nodes import sizes
from fuzzyloc.inputs.nodes.defaults import filled, note_unread_ends
from fuzzyloc.inputs.nodes.incomplete import complete_rows
from fuzzyloc.inputs.nodes.joins.demand_table import DemandTable
from fuzzyloc.inputs.nodes.joins.locations import Locations
from fuzzyloc.inputs.nodes.rows import Rows, unique_ids
from fuzzyloc.inputs.orders import merge_places
from fuzzyloc.inputs.places.locate import locate

_AMOUNTS = {
    "customers": ("demand", "max_distance"),
    "sites": (
        *("capacity", "setup_cost", "operating_cost"),
        *("handling_cost", "closing_cost", "min_load"),
    ),
    "sources": ("capacity", "unit_cost"),
}


class NodeTable(Rows):
    """What is wrong goes to the report, and then `places` stays None.

    With `as_sites`, a table of customers is also read as the candidate sites.
    """

    def __init__(
        self, report: Report, settings: Settings, *, as_sites: bool = False, **how: bool
    ) -> None:
        super().__init__(report, settings, as_sites=as_sites, **how)
        self.as_sites = as_sites
        # Whether the current sites are those that shipped the orders.
        self.served_as_ordered = self.orders is not None
        self.points: Floats = np.empty((0, 2))
        self.geographic = settings.crs != "plane"
        # These have an entry for each row that is kept. The sizes of a site share its id.
        self.places: Places | None = None
        self.values: dict[str, Floats] = {}
        self.status: list[str] = []
        self.open_today: Mask = np.empty(0, bool)
        if "size" in self.choice.columns and not report.problems:
            sizes.share_site_cells(self.choice)

    @property
    def placed(self) -> bool:
        return not self.choice.columns.keys().isdisjoint(PLACE_FIELDS)

    @property
    def has_coordinates(self) -> bool:
        headers = filter(None, map(self.choice.columns.get, COORDINATES))
        return any(map(self.report.grid.sample, headers))

    @property
    def describes_sites(self) -> bool:
        return bool(self.choice.columns.keys() - set(COLUMNS["customers"]))

    def read(
        self,
        *,
        needs_place: bool,
        locations: Locations | None = None,
        demand: DemandTable | None = None,
        customers: NodeTable | None = None,
    ) -> None:
        """`needs_place` is false beside a lane table. The `customers` are read already."""
        report, settings = self.report, self.settings
        if needs_place and not self.placed and _is_square(report.grid):
            report.problem(
                "this is a matrix of costs between places. Give it with --costs, beside a table "
                "of the customers with the columns id and demand."
            )
        served = self.placed or (locations is not None and locations.serves(report))
        if needs_place and report.kind == "sources" and not served:
            report.problem(
                "no places were found. Give the columns lat and lon, or a town or a postcode; or "
                f"give the lanes with --inbound-costs. The columns: {self.choice.every_header()}."
            )
        if report.problems:
            return
        numbers = Numbers(report, settings.decimal, customers.given if customers else None)
        near = customers.points if customers and customers.geographic else None
        labels = self.labels()
        if locations is not None and locations.serves(report):
            self.points, unplaced, self.geographic = locations.place(report)
        else:
            self.points, unplaced, self.geographic = locate(
                self.choice, numbers, settings, needed=needs_place, near=near
            )
        self._read(numbers, labels, unplaced, demand, needs_place=needs_place)
        self.tell_columns(geographic=self.geographic)

    def _read(
        self,
        numbers: Numbers,
        labels: tuple[list[str], list[str]],
        unplaced: Mask,
        demand: DemandTable | None,
        *,
        needs_place: bool,
    ) -> None:
        report, choice, settings = self.report, self.choice, self.settings
        written, names = labels
        wanted = _AMOUNTS[report.kind] + _AMOUNTS["sites"] * self.as_sites
        amounts = {name: self._amounts(numbers, name) for name in wanted}
        if demand is not None:
            amounts["demand"] = demand.joined(
                self.keys(Places(tuple(written), tuple(names), self.points))
            )
        if "setup_cost" in amounts:
            self.status, self.open_today = read_statuses(choice)
        keep = complete_rows(
            choice,
            settings,
            unplaced,
            amounts.get("demand"),
            needs_place=needs_place,
            lost=demand.lost if demand else None,
        )
        if report.problems or (demand and demand.report.problems):
            return
        if demand and settings.sum_by == "place":
            first, written = merge_places(choice, self.points, keep)
            demand.move(first)
            keep, names = keep & (first == np.arange(len(keep))), written
        if demand and "current_site" not in {*choice.columns, *choice.named}:
            for header, cells in demand.current_sites(len(keep)).items():
                title = choice.columns["current_site"] = unique_headers(
                    [*report.grid.columns, header]
                )[-1]
                report.grid = replace(report.grid, columns={**report.grid.columns, title: cells})
                self.served_as_ordered = True
        self._keep(keep, written, names)
        note_unread_ends(choice)
        for name, (values, absent) in amounts.items():
            kept = values[:, keep]
            if name == "demand":
                kept = (
                    demand.of_customers(keep)
                    if demand
                    else self.over_periods(kept, report.grid.rows)
                )
            self.values[name] = filled(choice, settings, name, Amounts(kept, absent[keep]))

    def _amounts(self, numbers: Numbers, name: str) -> Amounts:
        if name == "demand":
            return self.demand(numbers)
        optional = name not in ("capacity", "setup_cost")
        lenient = optional or (self.report.kind != "sources" and getattr(self.settings, name))
        report, columns = self.report, self.choice.columns
        found = read_amounts(report, numbers, name, columns, lenient=bool(lenient))
        if name in ("min_load", "max_distance"):
            report.row_problems(
                found.values[0] < found.values[2],
                lambda row: (
                    f"{columns[name]} {quoted(report.grid.text(columns[name], row))} is a range. "
                    "Give one number."
                ),
            )
        return found

    def _keep(self, keep: Mask, written: list[str], names: list[str]) -> None:
        report = self.report
        self.dropped += compress(zip(written, names, strict=True), ~keep)
        self.written_ids, self.points = list(compress(written, keep)), self.points[keep]
        if self.status:
            self.status, self.open_today = list(compress(self.status, keep)), self.open_today[keep]
        report.keep(keep)
        first = sizes.first_rows(self.choice)
        own = first == np.arange(len(first))
        made = dict(
            zip(
                np.flatnonzero(own).tolist(), unique_ids(report, self.written_ids, own), strict=True
            )
        )
        ids = tuple(made[row] for row in first.tolist())
        called = zip(compress(names, keep), self.written_ids, ids, strict=True)
        self.places = Places(
            ids, tuple(name or text or new for name, text, new in called), self.points
        )
        repeats = pd.DataFrame(self.points).duplicated().to_numpy() & ~np.isnan(self.points[:, 0])
        if (repeats := repeats & own).any() and not self.orders:
            report.note(
                f"at the same place as an earlier row, and kept: {report.rows(repeats, 3)}."
            )


def _is_square(grid: RawTable) -> bool:
    first, *others = grid.columns or [""]
    return len(grid) == len(others) > 1 and set(others) == set(grid.texts(first))
