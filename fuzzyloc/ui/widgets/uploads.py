"""Files coming in. Each goes into the study at once, and its box is emptied for the next."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from fuzzyloc.domain.fields import TableName
from fuzzyloc.inputs.files.size_limits import MAX_FILE_BYTES
from fuzzyloc.studies.saving import storage
from fuzzyloc.studies.saving.blob import Blob
from fuzzyloc.studies.study import StudyTable
from fuzzyloc.ui.view import View, attempt, go


def table(view: View, kind: TableName, label: str) -> None:
    def take(name: str, data: bytes) -> None:
        if name.lower().endswith(storage.SUFFIX):
            _open(view, name, data)
        else:
            view.workspace.upload(view.variant.id, kind, StudyTable(name=name, content=Blob(data)))

    _box(kind, label, take, collapsed=True)


def study(view: View) -> None:
    _box("study", "Open a saved study", lambda name, data: _open(view, name, data))


def _open(view: View, name: str, data: bytes) -> None:
    view.workspace.open(storage.unpack(name, data))
    go("Result")


def _box(
    name: str, label: str, take: Callable[[str, bytes], None], collapsed: bool = False
) -> None:
    turns = st.session_state.setdefault("uploads", {})
    key = f"file-{name}-{turns.get(name, 0)}"

    def arrived() -> None:
        if file := st.session_state[key]:
            turns[name] = turns.get(name, 0) + 1
            attempt(take, file.name, file.getvalue())

    with st.container(key=f"upload-{name}"):
        st.file_uploader(
            label,
            key=key,
            max_upload_size=MAX_FILE_BYTES >> 20 if collapsed else None,
            on_change=arrived,
            label_visibility="collapsed" if collapsed else "visible",
        )
