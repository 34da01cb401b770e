"""A table's cells, to be edited. Each change goes into the study as it is made."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import streamlit as st

from fuzzyloc.inputs.preview import Reading
from fuzzyloc.studies.data import editing, loaded
from fuzzyloc.studies.study import Inputs, TableKind
from fuzzyloc.ui.view import View, attempt

_MOST_EDITABLE_CELLS = 200_000


@dataclass
class _Sitting:
    """The editor goes on showing the cells that it began with, under the changes made in it.

    Given the edited table instead, it would scroll back to the top after every cell.
    """

    kind: TableKind
    inputs: Inputs
    cells: pd.DataFrame
    # Of the tables as last saved. Any other means that they were changed from elsewhere.
    version: str
    key: str = field(default_factory=lambda: f"cells-{secrets.token_hex(4)}")


def show(view: View, kind: TableKind, reading: Reading) -> None:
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


def _save(view: View, sitting: _Sitting) -> None:
    changes, cells = st.session_state[sitting.key], sitting.cells.reset_index(drop=True)
    # A callback may come with no change, and must not then rewrite the user's file.
    if not any(changes.values()) and sitting.version == loaded.loading(sitting.inputs).key:
        return
    for row, typed in changes["edited_rows"].items():
        for header in typed.keys() & set(cells):
            cells.loc[int(row), header] = typed[header]
    added = pd.DataFrame(changes["added_rows"], columns=cells.columns, dtype=object)
    cells = pd.concat([cells.drop(changes["deleted_rows"]), added])
    edited = editing.edited(sitting.inputs, sitting.kind, cells)
    view.workspace.revise(view.variant.id, lambda now: editing.carried_over(edited, now))
    sitting.version = loaded.loading(edited).key


def _sitting(inputs: Inputs, kind: TableKind, reading: Reading, rows: list[int]) -> _Sitting:
    last: _Sitting | None = st.session_state.get("sitting")
    version = loaded.loading(inputs).key
    if last and (last.kind, last.version) == (kind, version) and last.key in st.session_state:
        return last
    # Rows are numbered as messages number them. The editor can extend only an unbroken range.
    start = rows[0] if rows else 2
    cells = reading.cells().set_axis(pd.RangeIndex(start, start + len(rows)))
    st.session_state["sitting"] = sitting = _Sitting(kind, inputs, cells, version)
    return sitting
