"""One table on the Data screen: which column is which, a preview map, and its cells to edit.

Each change goes into the study as it is made.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from fuzzyloc.domain.fields import (
    COLUMN_LABELS,
    COLUMNS,
    FIELDS,
    LANE_TABLES,
    PLACE_FIELDS,
    TABLE_TITLES,
    TableName,
    fields_of,
)
from fuzzyloc.inputs.preview import Reading, Survey
from fuzzyloc.present import maps
from fuzzyloc.studies import surveys
from fuzzyloc.studies.study import Inputs
from fuzzyloc.studies.tables import (
    PLAIN_READING_OPTIONS,
    with_cells,
    with_column,
    with_empty_column,
    with_tables_of,
)
from fuzzyloc.ui import controls
from fuzzyloc.ui.controls import Form
from fuzzyloc.ui.state import CellEditing, bound, state, widget_value
from fuzzyloc.ui.view import View, attempt
from fuzzyloc.ui.widgets import menu, show_map

_NO_COLUMN = "(none)"
_SIDE_BY_SIDE = (
    ("id", "name"),
    ("lat", "lon"),
    ("x", "y"),
    ("town", "state"),
    ("postcode", "country"),
)
_LISTS_IN_A_ROW = 3
# Offered even where no column was found for them: the keys, and the amounts of every study.
_ALWAYS_OFFERED = {"id", "customer", "source", "site"} | {
    field.name for field in FIELDS.values() if field.essential and field.is_amount
}
# "Add a column" leaves out the fields that say which row is which, or where it is.
_NEVER_ADDED = ("id", *PLACE_FIELDS, "order", "date", "product", "include")
# A larger table is shown in part, and cannot be edited in the page.
_MOST_EDITABLE_CELLS, _ROWS_OF_A_LARGE_TABLE = 60_000, 1000


def show(view: View, survey: Survey) -> None:
    """Show a tab for each table, and draw the open one."""
    tables = list(survey.readings)
    tabs = st.tabs([TABLE_TITLES[table] for table in tables], key="table", on_change="rerun")
    table, tab = next(pair for pair in zip(tables, tabs, strict=True) if pair[1].open)
    reading = survey.readings[table]
    with tab:
        left, right = st.columns([6, 5], gap="small")
        with left:
            _show_columns(view, survey, table)
            _show_reading_options(view, survey)
        with right:
            _show_preview(view, table, reading)
        _show_cells(view, table, reading)


def _show_columns(view: View, survey: Survey, table: TableName) -> None:
    """Show a list of the file's headers for each column. Those not in use are folded away."""
    reading = survey.readings[table]
    if not reading.headers:
        return
    named = view.scenario.inputs.settings.column

    def choose(column: str, header: str) -> None:
        header = "" if header == _NO_COLUMN else header
        view.revise(lambda inputs: with_column(inputs, table, column, header))

    def show_row(columns: Sequence[str]) -> None:
        for box, column in zip(st.columns(len(columns), gap="xsmall"), columns, strict=True):
            header = reading.columns.get(column) or named.get(f"{table}.{column}") or _NO_COLUMN
            headers = dict.fromkeys([_NO_COLUMN, *reading.headers, header])
            binding = bound(f"column-{table}-{column}", header, functools.partial(choose, column))
            box.selectbox(COLUMN_LABELS[column], list(headers), **binding)

    wanted = set(_ALWAYS_OFFERED)
    if table == "customers" and "demand" in survey.readings:
        wanted.remove("demand")
    wanted |= reading.columns.keys()
    if wanted.isdisjoint(PLACE_FIELDS) and not np.isfinite(reading.points).any():
        wanted |= {"lat", "town", "postcode"}
    rows = _rows_of_columns(table, wanted)
    first = [row for row in rows if not wanted.isdisjoint(row)]
    st.markdown("**Which column is which**")
    with st.container(key="columns", gap="xsmall"):
        for row in first:
            show_row(row)
    fold = st.expander("Other columns", key="other-columns", on_change="rerun")
    if fold.open:
        with fold:
            for row in rows:
                if row not in first:
                    show_row(row)


def _rows_of_columns(table: TableName, wanted: set[str]) -> list[tuple[str, ...]]:
    """The table's columns in rows: those that belong together side by side, the rest in threes.

    The `wanted` ones never share a row of three with the others, which are folded away.
    """
    columns = COLUMNS[table]
    rows: list[tuple[str, ...]] = [pair for pair in _SIDE_BY_SIDE if pair[0] in columns]
    rows += [field.columns for field in fields_of(table) if field.is_triangle]
    loose = [column for column in columns if not any(column in row for row in rows)]
    for is_wanted in (True, False):
        some = [column for column in loose if (column in wanted) == is_wanted]
        for start in range(0, len(some), _LISTS_IN_A_ROW):
            rows.append(tuple(some[start : start + _LISTS_IN_A_ROW]))
    return sorted(rows, key=lambda row: columns.index(row[0]))


def _show_reading_options(view: View, survey: Survey) -> None:
    """Show the fold of options for reading files. Those for a lane table come only with one."""
    fold = st.expander("Reading options", key="reading-options", on_change="rerun")
    if fold.open:
        with fold:
            form = Form(view)
            for name in PLAIN_READING_OPTIONS:
                if not name.startswith("costs_") or form.is_set(name) or "costs" in survey.readings:
                    controls.show(form, name)


def _show_preview(view: View, table: TableName, reading: Reading) -> None:
    """Show a map of the instance or, while there is none, of this table's places."""
    version, instance = surveys.reading_inputs(view.scenario.inputs).key, view.instance
    if instance is not None:
        show_map("Preview", version, lambda: maps.preview(instance))
    elif table not in LANE_TABLES and np.isfinite(reading.points).any():
        rows = reading.grid.rows if reading.grid else ()
        # Order lines have been added up by now, so their points are no rows of the file.
        by_row = len(rows) == len(reading.points)
        names = [f"Row {row}" for row in rows] if by_row else [""] * len(reading.points)
        shape = "sites" if table == "sites" else "customers"
        show_map(
            "Preview",
            version + table,
            lambda: maps.preview_points(
                reading.points, names, shape, geographic=reading.geographic
            ),
        )
    else:
        st.info("The map appears here once the places can be read.")


def _show_cells(view: View, table: TableName, reading: Reading) -> None:
    """Show the table's cells in an editor, or the first rows of one that is too large for that."""
    if (grid := reading.grid) is None:
        return
    if len(grid) * len(reading.headers) > _MOST_EDITABLE_CELLS:
        st.caption(f"The first of {len(grid):,} rows. Edit so large a table in its file.")
        first = Reading(grid=grid.only(np.arange(len(grid)) < _ROWS_OF_A_LARGE_TABLE))
        st.dataframe(first.cells(), hide_index=True)
        return
    st.markdown("**The table.** Double-click a cell to change it. The last line adds a row.")
    spell = _cell_editing(view.scenario.inputs, table, reading, grid.rows.tolist())
    with st.container(key="cells"):
        st.data_editor(
            spell.cells,
            key=spell.key,
            num_rows="dynamic",
            hide_index=False,
            placeholder="",
            column_config={"_index": st.column_config.Column("Row", width=60, disabled=True)},
            on_change=attempt,
            args=(_save_cells, view, spell),
        )
    _offer_new_column(view, table, reading)


def _cell_editing(
    inputs: Inputs, table: TableName, reading: Reading, row_numbers: list[int]
) -> CellEditing:
    """The spell of editing that is under way, or a new one if the table changed from elsewhere."""
    page, version = state(), surveys.reading_inputs(inputs).key
    last = page.cell_editing
    if last and (last.table, last.version) == (table, version) and widget_value(last.key):
        return last
    # Rows are numbered as messages number them. The editor can extend only an unbroken range.
    start = row_numbers[0] if row_numbers else 2
    cells = reading.cells().set_axis(pd.RangeIndex(start, start + len(row_numbers)))
    page.cell_editing = CellEditing(table, inputs, cells, version)
    return page.cell_editing


def _save_cells(view: View, spell: CellEditing) -> None:
    """Apply all the editor's changes to the cells that it began with, and save the table."""
    changes, as_begun = widget_value(spell.key), spell.cells.reset_index(drop=True)
    cells = as_begun.copy()
    for row, typed in changes["edited_rows"].items():
        for header in typed.keys() & set(cells):
            cells.loc[int(row), header] = typed[header]
    added = pd.DataFrame(changes["added_rows"], columns=cells.columns, dtype=object)
    added = added.dropna(how="all")  # a row is added first, and filled in after
    cells = pd.concat([cells.drop(changes["deleted_rows"]), added])
    never_saved = spell.version == surveys.reading_inputs(spell.inputs).key
    if never_saved and cells.to_numpy().tolist() == as_begun.to_numpy().tolist():
        return  # the user's file is not rewritten for no change
    edited = with_cells(spell.inputs, spell.table, cells)
    view.workspace.revise(view.scenario.id, lambda now: with_tables_of(edited, now))
    spell.version = surveys.reading_inputs(edited).key


def _offer_new_column(view: View, table: TableName, reading: Reading) -> None:
    """Offer to add any column that the table lacks: a low or high one only beside its middle."""
    present = {*reading.columns, *reading.headers}
    missing = {
        COLUMN_LABELS[column]: column
        for field in fields_of(table)
        if field.name not in _NEVER_ADDED
        for column in (field.columns if field.name in reading.columns else [field.name])
        if column not in present
    }

    def add(label: str) -> None:
        if column := missing.get(label):
            view.revise(lambda inputs: with_empty_column(inputs, table, column))

    if missing:
        menu("Add a column", missing, "add-column", add, icon=":material/add:")
