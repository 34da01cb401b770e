"""Tables as they were understood, for `fuzzyloc check` and the page.

A survey runs the very stages of `loading.py`. Where one of them raises, it describes the state
that was reached before it.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fuzzyloc.arrays import Floats
from fuzzyloc.domain.fields import TABLES, TableName, stored_fields
from fuzzyloc.domain.instance import Customers, Instance, Sites, Sources
from fuzzyloc.domain.settings import Settings
from fuzzyloc.errors import InputError
from fuzzyloc.inputs.cells.grid import RawTable
from fuzzyloc.inputs.cells.numbers import editable_text
from fuzzyloc.inputs.columns.lanes import match_lane_columns
from fuzzyloc.inputs.files.upload import Source
from fuzzyloc.inputs.loading import NODE_TABLES, STUDY_STAGES, TABLE_STAGES, LoadState, open_files
from fuzzyloc.inputs.nodes.network import customers_of, sites_of, sources_of
from fuzzyloc.inputs.nodes.table import NodeTable
from fuzzyloc.inputs.places.placement import RowPlacement, UnclearPlace, precision_caveats
from fuzzyloc.inputs.scenario import ScenarioFile
from fuzzyloc.inputs.sheets.books import OpenBook, Sheet
from fuzzyloc.messages import Message


@dataclass(frozen=True, eq=False)
class Reading:
    """One table, as far as it could be read.

    Attributes:
        problems: Why it is refused.
        notes: What was assumed or noticed, with the caveats last.
        sheets: Every sheet of its file.
        sheet: The sheet that it is read from.
        joined: Its further sheets, if it lies on several.
        grid: The table as it is in the file, before any row was left out or added to another.
        columns: The header of each field.
        unread: The headers that played no part.
        points: A row of x, y each; NaN where that could not be read.
        geographic: Whether the points are degrees.
        places: Its rows. None if there are problems, and for a table that is not of places.
        unclear: The names that could be one of several places.
    """

    problems: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    joined: tuple[str, ...] = ()
    grid: RawTable | None = None
    columns: dict[str, str] = field(default_factory=dict)
    unread: tuple[str, ...] = ()
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    geographic: bool = True
    places: Customers | Sites | Sources | None = None
    unclear: tuple[UnclearPlace, ...] = ()

    @property
    def headers(self) -> tuple[str, ...]:
        """The headers in the file."""
        return tuple(self.grid.columns) if self.grid is not None else ()

    def cells(self) -> pd.DataFrame:
        """Return the table as text, to be edited and read again."""
        columns = {} if self.grid is None else self.grid.columns
        return pd.DataFrame(
            {header: list(map(editable_text, cells.tolist())) for header, cells in columns.items()}
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the reading as the JSON of `check` has it."""
        return {
            "format": 1,
            "columns": self.columns,
            "unread": list(self.unread),
            "notes": list(self.notes),
            "problems": list(self.problems),
            "rows": [] if self.places is None else _json_rows(self.places, self),
        }


@dataclass(frozen=True, eq=False)
class Survey:
    """The reading of every table that solving would use, and the instance if none has errors."""

    readings: dict[TableName, Reading]
    problems: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()
    caveats: tuple[Message, ...] = ()
    instance: Instance | None = None
    _books: tuple[OpenBook, ...] = ()

    @cached_property
    def sheets(self) -> tuple[Sheet, ...]:
        """The sheets of every workbook that has several, for the user to choose from."""
        return tuple(sheet for book in self._books for sheet in book.described())


def survey(scenario: ScenarioFile, *, whole: bool = True) -> Survey:
    """Read a scenario's tables. This never raises for bad input, and asks no road server.

    Unless `whole`, a lone table is only read: it need not make a study by itself.
    """
    return _survey(scenario.tables, scenario.settings, lambda tables: whole or tables > 1)


def survey_table(
    source: Source, kind: TableName, settings: Settings | None = None, *, with_costs: bool = False
) -> Survey:
    """Read one table by itself. `with_costs` says that places are needed only for the map."""
    return _survey({kind: source}, settings or Settings(), lambda _: False, with_costs=with_costs)


def read_table(
    source: Source, kind: TableName, settings: Settings | None = None, *, with_costs: bool = False
) -> Reading:
    """Return the reading of one table by itself. The arguments are those of `survey_table`."""
    found = survey_table(source, kind, settings, with_costs=with_costs)
    return found.readings[kind]


def _survey(
    files: Mapping[TableName, Source],
    settings: Settings,
    is_study: Callable[[int], bool],
    *,
    with_costs: bool = False,
) -> Survey:
    """Run the stages as far as they go. `is_study` says whether so many tables make a study."""
    first = next(iter(files))
    try:
        state = open_files(files, settings.changed(osrm=None))
    except InputError as error:
        return Survey({first: Reading(error.problems)}, error.problems)
    whole = is_study(len(state.opened.books))
    state = replace(state, needs_sites=whole, needs_places=state.needs_places and not with_costs)
    raised: tuple[Message, ...] = ()
    try:
        for stage in (*TABLE_STAGES, *STUDY_STAGES) if whole else TABLE_STAGES:
            state = stage(state)
    except InputError as error:
        raised = error.problems
    state = _with_lane_columns(state)
    problems = tuple(dict.fromkeys((*state.problems, *raised)))
    readings = {kind: _reading(state, kind) for kind in TABLES if kind in state.opened}
    # An error that belongs to no single table is reported with the first table.
    reported = {problem for reading in readings.values() for problem in reading.problems}
    rest = [problem for problem in problems if problem not in reported]
    readings[first] = replace(readings[first], problems=(*rest, *readings[first].problems))
    books = tuple(state.opened.distinct_books)
    return Survey(readings, problems, state.notes, state.caveats, state.instance, books)


def _with_lane_columns(state: LoadState) -> LoadState:
    """Return the state with the columns of any unread lane table matched by their headers alone."""
    lanes = dict(state.lanes)
    for kind, (first, *further) in state.lanes.items():
        if first.unread == list(first.grid.columns):
            with suppress(InputError):  # a field that does not exist, which is reported already
                columns = match_lane_columns(first, state.settings).columns
                lanes[kind] = replace(first, shown_columns=columns), *further
    return replace(state, lanes=lanes)


def _reading(state: LoadState, kind: TableName) -> Reading:
    """Return the `Reading` of one table, as far as the stages got with it."""
    book = state.opened.books.get(kind)
    if book is None or kind not in state.opened.sheets:
        return Reading(sheets=book.book.sheets if book else ())
    table = state.sheets_of(kind)[0]
    placement = table.placement if isinstance(table, NodeTable) else RowPlacement()
    reading = Reading(
        problems=table.errors,
        notes=(*table.notes, *table.caveats, *precision_caveats({kind: placement})),
        sheets=book.book.sheets,
        sheet=book.taken[kind],
        joined=tuple(book.further[kind]),
        grid=book.table(kind).grid,
        columns=dict(table.shown_columns),
        unread=tuple(table.unread),
        unclear=placement.unclear,
    )
    if kind not in NODE_TABLES:
        return reading
    return replace(
        reading,
        points=placement.points,
        geographic=placement.geographic,
        places=_places(state.nodes[kind]),
    )


def _places(table: NodeTable) -> Customers | Sites | Sources | None:
    """Return a table as `Customers`, `Sites` or `Sources` (no lanes); None if it has errors."""
    if table.places is None or table.errors:
        return None
    if table.kind == "sources":
        return sources_of(table, lanes=np.empty((1, len(table.places), 0)))
    return customers_of(table) if table.kind == "customers" else sites_of(table)[0]


def _json_rows(places: Customers | Sites | Sources, reading: Reading) -> list[dict[str, Any]]:
    """Return the rows as plain data. A site has a row for each of its sizes, as in its table."""
    x, y = _plain(places.points.T)
    nowhere = [None] * len(places)
    columns: dict[str, Any] = {"id": places.ids, "name": places.names}
    columns |= (
        {"lat": y, "lon": x}
        if reading.geographic
        else {"lat": nowhere, "lon": nowhere, "x": x, "y": y}
    )
    sizes = places.facilities if isinstance(places, Sites) else None
    rows = range(len(places)) if sizes is None else sizes.site
    columns = {name: [values[row] for row in rows] for name, values in columns.items()}
    fields = stored_fields(
        {Customers: "customers", Sites: "sites", Sources: "sources"}[type(places)]
    )
    if sizes is not None:  # what belongs to the site comes before what differs by size
        fields = tuple(sorted(fields, key=lambda f: (f.by_size, f.is_amount, not f.essential)))
    for column in fields:
        of_size = sizes is not None and column.by_size
        values = getattr(sizes if of_size else places, column.name)
        is_given = column.name in reading.columns and (
            not column.is_amount or np.isfinite(values).any()
        )
        if column.essential or column.always_listed or is_given:
            cells = _plain(values.T) if column.is_amount else [text or None for text in values]
            columns[column.name] = cells if of_size else [cells[row] for row in rows]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain(values: Floats) -> list[Any]:
    """Return an array as nested lists, with None for what is not finite."""
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist())
