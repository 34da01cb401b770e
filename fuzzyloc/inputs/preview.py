"""Tables as they were understood, for `fuzzyloc check` and the page's preview."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.instance import Customers, Sites
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import Grid
from fuzzyloc.inputs.cells.numbers import written
from fuzzyloc.inputs.cells.report import Report
from fuzzyloc.inputs.columns.amounts import is_about_sites
from fuzzyloc.inputs.files.book import open_book
from fuzzyloc.inputs.files.upload import Kind, Source
from fuzzyloc.inputs.lanes.table import cost_columns
from fuzzyloc.inputs.nodes.table import PlacesTable
from fuzzyloc.inputs.places.projection import checked_crs
from fuzzyloc.inputs.scenario import Scenario
from fuzzyloc.inputs.sheets.opening import open_tables
from fuzzyloc.inputs.sheets.roles import choose_sheet, read_grid, sheets_named_for


@dataclass(frozen=True, eq=False)
class Reading:
    """As much as could be read. `places` is None if there are problems, and for a cost table."""

    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    grid: Grid | None = None
    columns: dict[str, str] = field(default_factory=dict)
    # A row of x, y each; NaN where it could not be read.
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    geographic: bool = True
    places: Customers | Sites | None = None

    @property
    def headers(self) -> tuple[str, ...]:
        return tuple(self.grid.columns) if self.grid is not None else ()

    def cells(self) -> pd.DataFrame:
        """The table as text, to be edited and read again."""
        columns = {} if self.grid is None else self.grid.columns
        return pd.DataFrame({h: list(map(written, cells.tolist())) for h, cells in columns.items()})

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "columns": self.columns,
            "notes": list(self.notes),
            "problems": list(self.problems),
            "rows": [] if self.places is None else _rows(self.places, self.geographic),
        }


def read_table(
    source: Source, kind: Kind, settings: Settings | None = None, *, with_costs: bool = False
) -> Reading:
    """Never raises for bad input. `with_costs` says that places are needed only for the map."""
    settings, reading = settings or Settings(), Reading()
    try:
        settings = settings.changed(crs=checked_crs(settings.crs))
        book = open_book(source, kind, settings)
        reading = replace(reading, sheets=book.sheets)
        sheet = choose_sheet(book, kind, settings.sheet)
        report = Report(read_grid(book, sheet, kind), kind)
    except InputError as error:
        return replace(reading, problems=error.problems)
    with_costs = with_costs or bool(set(sheets_named_for(book, "costs")) - {sheet})
    return replace(_understood(report, settings, with_costs), sheets=book.sheets, sheet=sheet)


def read_tables(scenario: Scenario) -> dict[Kind, Reading]:
    """Every table that solving would read, the sheets of one workbook included.

    What shows only between tables, such as an unknown current site, is told with the first.
    """
    given: dict[Kind, Source | None] = {
        "customers": scenario.customers,
        "sites": scenario.sites,
        "costs": scenario.costs,
    }
    try:
        settings = scenario.settings.changed(crs=checked_crs(scenario.settings.crs), osrm=None)
    except InputError as error:
        return {"customers": Reading(error.problems)}
    reports, problems = open_tables({k: s for k, s in given.items() if s is not None}, settings)
    with_costs, alone = "costs" in reports, "sites" not in reports
    readings = {
        kind: _understood(report, settings, with_costs, alone=alone) if report else Reading()
        for kind, report in reports.items()
    }
    notes: list[str] = []
    if len(readings) > 1 and not problems and not any(r.problems for r in readings.values()):
        try:
            notes = list(replace(scenario, settings=settings).load().notes)
        except InputError as error:
            problems += error.problems
    told = {note for reading in readings.values() for note in reading.notes}
    first, notes = readings["customers"], [note for note in notes if note not in told]
    readings["customers"] = replace(
        first, problems=(*problems, *first.problems), notes=(*first.notes, *notes)
    )
    return readings


def _understood(
    report: Report, settings: Settings, with_costs: bool, *, alone: bool = False
) -> Reading:
    """Customers that are `alone` are the sites too, which is told if a column describes them so."""
    reading = Reading(grid=report.grid)
    try:
        if report.kind == "costs":
            reading = replace(reading, columns=cost_columns(report, settings).columns)
        else:
            as_sites = alone and any(map(is_about_sites, report.grid.columns))
            table = PlacesTable(report, settings, needs_place=not with_costs, as_sites=as_sites)
            reading = replace(
                reading,
                columns=table.columns,
                points=table.points,
                geographic=table.geographic,
                places=table.customers if report.kind == "customers" else table.sites,
            )
    except InputError as error:
        return replace(reading, problems=error.problems)
    return replace(reading, problems=tuple(report.problems), notes=tuple(report.notes))


def _rows(places: Customers | Sites, geographic: bool) -> list[dict[str, Any]]:
    def plain(values: Floats) -> list[Any]:
        return list(np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist())

    x, y = plain(places.points.T)
    fields: dict[str, Any] = {"id": places.ids, "name": places.names}
    nowhere = [None] * len(places)
    fields |= (
        {"lat": y, "lon": x} if geographic else {"lat": nowhere, "lon": nowhere, "x": x, "y": y}
    )
    if isinstance(places, Customers):
        fields["demand"] = plain(places.demand.T)
    else:
        fields["capacity"] = plain(places.capacity.T)
        fields["setup_cost"] = plain(places.setup_cost.T)
        fields["status"] = places.status
    return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
