"""A table's cells, to be edited. Each change goes into the study as it is made."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import streamlit as st

from fuzzyloc.domain.fields import COLUMN_LABELS, COLUMNS, PLACE_FIELDS, TableName, case_columns
from fuzzyloc.inputs.preview import Reading
from fuzzyloc.studies.data import editing, loaded
from fuzzyloc.studies.study import Inputs
from fuzzyloc.ui.view import View, attempt

_MOST_EDITABLE_CELLS = 60_000
_NOT_ADDED = ("id", *PLACE_FIELDS, "order", "date", "product", "include")


@dataclass
class _Sitting:
    """The editor goes on showing the cells that it began with, under the changes made in it.

    Given the edited table instead, it would scroll back to the top after every cell.
    """

    kind: TableName
    inputs: Inputs
    cells: pd.DataFrame
    # Of the tables as last saved. Any other means that they were changed from elsewhere.
    version: str
    key: str = field(default_factory=lambda: f"cells-{secrets.token_hex(4)}")


def show(view: View, kind: TableName, reading: Reading) -> None:
    if reading.grid is None:
        return
    if len(reading.grid) * len(reading.headers) > _MOST_EDITABLE_CELLS:
        st.caption(f"The first of {len(reading.grid):,} rows. Edit so large a table in its file.")
        first = Reading(grid=reading.grid.only(np.arange(len(reading.grid)) < 1000))
        st.dataframe(first.cells(), hide_index=True)
        return
    st.markdown("**The table.** Double-click a cell to change it. The last line adds a row.")
    sitting = _sitting(view.variant.inputs, kind, reading, reading.grid.rows.tolist())
    with st.container(key="cells"):
        st.data_editor(
            sitting.cells,
            key=sitting.key,
            num_rows="dynamic",
            hide_index=False,
            placeholder="",
            column_config={"_index": st.column_config.Column("Row", width=60, disabled=True)},
            on_change=attempt,
            args=(_save, view, sitting),
        )
    _offer_column(view, kind, reading)


def _offer_column(view: View, kind: TableName, reading: Reading) -> None:
    """Any field that the table lacks, but for those that say which row is which or where."""
    ends = {end for name in COLUMNS[kind] for end in case_columns(name)[::2]}
    ends = {end for end in ends if end.rpartition("_")[0] not in reading.columns}
    fields = {
        COLUMN_LABELS[name]: name
        for name in COLUMNS[kind]
        if name not in {*reading.columns, *reading.headers, *ends, *_NOT_ADDED}
    }

    def add() -> None:
        if name := fields.get(st.session_state["add-column"]):
            view.workspace.revise(view.variant.id, lambda now: editing.with_field(now, kind, name))

    if fields:
        st.menu_button(
            "Add a column",
            list(fields),
            key="add-column",
            icon=":material/add:",
            on_click=attempt,
            args=(add,),
        )


def _save(view: View, sitting: _Sitting) -> None:
    changes, as_begun = st.session_state[sitting.key], sitting.cells.reset_index(drop=True)
    cells = as_begun.copy()
    for row, typed in changes["edited_rows"].items():
        for header in typed.keys() & set(cells):
            cells.loc[int(row), header] = typed[header]
    added = pd.DataFrame(changes["added_rows"], columns=cells.columns, dtype=object)
    added = added.dropna(how="all")  # a row is added first, and filled in after
    cells = pd.concat([cells.drop(changes["deleted_rows"]), added])
    if sitting.version == loaded.loading(sitting.inputs).key and _same(cells, as_begun):
        return  # the user's file is not rewritten for no change
    edited = editing.edited(sitting.inputs, sitting.kind, cells)
    view.workspace.revise(view.variant.id, lambda now: editing.carried_over(edited, now))
    sitting.version = loaded.loading(edited).key


def _same(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return bool(one.to_numpy().tolist() == other.to_numpy().tolist())


def _sitting(inputs: Inputs, kind: TableName, reading: Reading, rows: list[int]) -> _Sitting:
    last: _Sitting | None = st.session_state.get("sitting")
    version = loaded.loading(inputs).key
    if last and (last.kind, last.version) == (kind, version) and last.key in st.session_state:
        return last
    # Rows are numbered as messages number them. The editor can extend only an unbroken range.
    start = rows[0] if rows else 2
    cells = reading.cells().set_axis(pd.RangeIndex(start, start + len(rows)))
    st.session_state["sitting"] = sitting = _Sitting(kind, inputs, cells, version)
    return sitting
