"""Boxes for files coming in. Each file goes into the study at once, and its box is emptied."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from fuzzyloc.domain.fields import TableName
from fuzzyloc.inputs.files.size_limits import MAX_FILE_BYTES
from fuzzyloc.studies import storage
from fuzzyloc.studies.study import Blob, StudyTable
from fuzzyloc.ui.state import Screen, fresh_key, go_to, reset, widget_value
from fuzzyloc.ui.view import View, attempt


def table_box(view: View, table: TableName, label: str) -> None:
    """Show the box for one table's file. A saved study that is dropped on it is opened."""

    def take(name: str, data: bytes) -> None:
        if name.lower().endswith(storage.SUFFIX):
            _open_study(view, name, data)
        else:
            view.workspace.upload(
                view.scenario.id, table, StudyTable(name=name, content=Blob(data))
            )

    _box(table, label, take, for_table=True)


def study_box(view: View) -> None:
    """Show the box for a saved study."""
    _box("study", "Open a saved study", lambda name, data: _open_study(view, name, data))


def _open_study(view: View, name: str, data: bytes) -> None:
    """Make a saved study the current one, and go to its result."""
    view.workspace.open(storage.unpack(name, data))
    go_to(Screen.RESULT)


def _box(
    name: str, label: str, take: Callable[[str, bytes], None], *, for_table: bool = False
) -> None:
    """Show an upload box, and call `take` with the name and bytes of a file that arrives.

    A table's box has the readers' limit on size, and no label of its own, as it is in a card.
    """
    key = fresh_key(f"file-{name}")

    def arrived() -> None:
        if file := widget_value(key):
            reset(f"file-{name}")
            attempt(take, file.name, file.getvalue())

    with st.container(key=f"upload-{name}"):
        st.file_uploader(
            label,
            key=key,
            max_upload_size=MAX_FILE_BYTES >> 20 if for_table else None,
            on_change=arrived,
            label_visibility="collapsed" if for_table else "visible",
        )
