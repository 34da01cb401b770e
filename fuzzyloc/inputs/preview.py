"""Tables as they were understood, for `fuzzyloc check` and the page."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import LANE_TABLES, TABLES, TableName
from fuzzyloc.domain.instance import Customers, Instance, Sites, Sources
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import written
from fuzzyloc.inputs.cells.table_report import Report
from fuzzyloc.inputs.columns.lanes import lane_columns
from fuzzyloc.inputs.files.upload import Source
from fuzzyloc.inputs.loading import Loading
from fuzzyloc.inputs.nodes.assembly import customers_of
from fuzzyloc.inputs.nodes.node_table import NodeTable
from fuzzyloc.inputs.nodes.site_rows import sites_of
from fuzzyloc.inputs.places.precision import precision
from fuzzyloc.inputs.scenario import ScenarioFile
from fuzzyloc.inputs.sheets.open_book import OpenBook, Sheet


@dataclass(frozen=True, eq=False)
class Reading:
    """As much as could be read. `places` is None if there are problems, and for a lane table."""

    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    # The further sheets of a table that lies on several.
    joined: tuple[str, ...] = ()
    # The table as it is in the file, before any row was left out or added to another.
    grid: RawTable | None = None
    columns: dict[str, str] = field(default_factory=dict)
    unread: tuple[str, ...] = ()
    # A row of x, y each; NaN where it could not be read.
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    geographic: bool = True
    places: Customers | Sites | Sources | None = None
    unclear: tuple[Any, ...] = ()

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
            "unread": list(self.unread),
            "notes": list(self.notes),
            "problems": list(self.problems),
            "rows": [] if self.places is None else _rows(self.places, self.geographic),
        }


@dataclass(frozen=True, eq=False)
class Survey:
    """Every table that solving would read, and the instance if they are sound."""

    readings: dict[TableName, Reading]
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    instance: Instance | None = None
    _books: tuple[OpenBook, ...] = ()

    @cached_property
    def sheets(self) -> tuple[Sheet, ...]:
        return tuple(sheet for book in self._books for sheet in book.described())


def survey(scenario: ScenarioFile, *, whole: bool = True) -> Survey:
    """Never raises for bad input, and asks no road server.

    Unless `whole`, a lone table is only read: it need not make a study by itself.
    """
    return _survey(scenario.tables, scenario.settings, whole=whole)


def survey_table(
    source: Source, kind: TableName, settings: Settings | None = None, *, with_costs: bool = False
) -> Survey:
    """`with_costs` says that places are needed only for the map."""
    return _survey({kind: source}, settings or Settings(), whole=None, needs_place=not with_costs)


def read_table(
    source: Source, kind: TableName, settings: Settings | None = None, *, with_costs: bool = False
) -> Reading:
    found = survey_table(source, kind, settings, with_costs=with_costs)
    return found.readings[kind]


def _survey(
    files: Mapping[TableName, Source],
    settings: Settings,
    *,
    whole: bool | None,
    needs_place: bool = True,
) -> Survey:
    first = next(iter(files))
    try:
        loading = Loading(files, settings.changed(osrm=None))
    except InputError as error:
        return Survey({first: Reading(error.problems)}, error.problems)
    instance = None
    raised: tuple[str, ...] = ()
    whole = whole or (whole is not None and len(loading.tables.books) > 1)
    try:
        loading.network.read(needs_place=needs_place, needs_sites=whole)
        instance = loading.instance() if whole else None
    except InputError as error:
        raised = error.problems
    problems = tuple(dict.fromkeys((*loading.problems, *raised)))
    readings = {kind: _reading(loading, kind) for kind in TABLES if kind in loading.tables}
    # What is the fault of no one table is told with the first.
    told = {text for reading in readings.values() for text in reading.problems}
    rest = [text for text in problems if text not in told]
    readings[first] = replace(readings[first], problems=(*rest, *readings[first].problems))
    books = tuple(loading.tables.distinct_books)
    return Survey(readings, problems, loading.remarks, loading.caveats, instance, books)


def _reading(loading: Loading, kind: TableName) -> Reading:
    book, report = loading.tables.books.get(kind), loading.tables.reports.get(kind)
    if book is None or report is None:
        return Reading(sheets=book.book.sheets if book else ())
    if kind in LANE_TABLES and report.unread == list(report.grid.columns):
        with suppress(InputError):  # a wrong --column, which is told already
            report.columns = lane_columns(Report(report.grid, kind), loading.settings).columns
    reading = Reading(
        problems=tuple(report.problems),
        notes=(*report.notes, *report.caveats, *precision([report])),
        sheets=book.book.sheets,
        sheet=book.taken[kind],
        joined=tuple(book.further[kind]),
        grid=book.table(kind).grid,
        columns=report.columns,
        unread=tuple(report.unread),
        unclear=tuple(report.unclear),
    )
    if (table := loading.network.tables.get(kind)) is None:
        return reading
    places = None if report.problems else _places(table)
    return replace(reading, points=table.points, geographic=table.geographic, places=places)


def _places(table: NodeTable) -> Customers | Sites | Sources | None:
    if (places := table.places) is None:
        return None
    if table.report.kind != "sources":
        return customers_of(table) if table.report.kind == "customers" else sites_of(table)[0]
    amounts = table.values["capacity"], table.values["unit_cost"]
    return Sources(places.ids, places.names, places.points, *amounts, np.empty((1, len(places), 0)))


def _rows(places: Customers | Sites | Sources, geographic: bool) -> list[dict[str, Any]]:
    """A site has a row for each of its sizes, as in its table."""

    def plain(values: Floats) -> list[Any]:
        return list(np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist())

    x, y = plain(places.points.T)
    fields: dict[str, Any] = {"id": places.ids, "name": places.names}
    nowhere = [None] * len(places)
    fields |= (
        {"lat": y, "lon": x} if geographic else {"lat": nowhere, "lon": nowhere, "x": x, "y": y}
    )
    if isinstance(places, Customers):
        fields |= {"demand": plain(places.demand.T)}
        if np.isfinite(places.max_distance).any():
            fields["max_distance"] = plain(places.max_distance)
    elif isinstance(places, Sources):
        fields |= {"capacity": plain(places.capacity.T), "unit_cost": plain(places.unit_cost.T)}
    else:
        built = places.facilities
        fields |= {"status": places.status, "group": [text or None for text in places.group]}
        fields |= {
            name: plain(getattr(places, name).T) for name in ("handling_cost", "closing_cost")
        }
        fields = {name: [values[site] for site in built.site] for name, values in fields.items()}
        fields["size"] = [text or None for text in built.size]
        fields |= {n: plain(getattr(built, n).T) for n in ("capacity", "setup_cost", "min_load")}
    return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
