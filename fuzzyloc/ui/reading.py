"""How one table was read: the choice of columns beside a preview map, the options, the cells."""

from __future__ import annotations

import functools

import numpy as np
import streamlit as st

from fuzzyloc.inputs.fields import FIELDS, LABELS
from fuzzyloc.inputs.reading import Reading
from fuzzyloc.present import maps
from fuzzyloc.studies import editing, sources, tables
from fuzzyloc.studies.study import TableKind
from fuzzyloc.ui import map_frame, text
from fuzzyloc.ui.form import Form
from fuzzyloc.ui.view import View, attempt, bound

TITLES = {"customers": "Customers", "sites": "Sites", "costs": "Distances or costs"}
_NONE = "(none)"
_USUAL = {
    "id",
    "name",
    "lat",
    "lon",
    "demand",
    "capacity",
    "setup_cost",
    "customer",
    "site",
    "cost",
}
_MOST_EDITABLE_CELLS = 500_000


def show(view: View) -> None:
    inputs = view.variant.inputs
    kinds = list(tables.held(inputs))
    tabs = st.tabs([TITLES[kind] for kind in kinds], key="table", on_change="rerun")
    kind, tab = next((k, tab) for k, tab in zip(kinds, tabs, strict=True) if tab.open)
    reading = tables.reading(inputs, kind)
    with tab:
        left, right = st.columns(2, gap="medium")
        with left:
            _columns(view, kind, reading)
            _options(view, reading)
        with right:
            _preview(view, kind, reading)
        _editor(view, kind, reading)


def _columns(view: View, kind: TableKind, reading: Reading) -> None:
    if not reading.headers:
        return
    variant = view.variant

    def choose(field: str, header: str) -> None:
        header = "" if header == _NONE else header
        attempt(
            view.workspace.revise,
            variant.id,
            lambda now: tables.with_column(now, kind, field, header),
        )

    def offer(fields: list[str]) -> None:
        for start in range(0, len(fields), 3):
            for column, field in zip(st.columns(3), fields[start : start + 3], strict=False):
                chosen = variant.inputs.settings.column.get(f"{kind}.{field}")
                header = reading.columns.get(field) or (chosen if chosen in reading.headers else "")
                key, change = f"column-{kind}-{field}", functools.partial(choose, field)
                binding = bound(key, header or _NONE, change)
                column.selectbox(text.plain(LABELS[field]), [_NONE, *reading.headers], **binding)

    st.markdown("**Which column is which**")
    usual = [field for field in FIELDS[kind] if field in _USUAL or field in reading.columns]
    with st.container(key="columns"):
        offer(usual)
        if others := [field for field in FIELDS[kind] if field not in usual]:
            with st.expander("Other columns"):
                offer(others)


def _options(view: View, reading: Reading) -> None:
    form = Form(view)
    used = any(form.value(name) for name in tables.READING_OPTIONS if name != "column")
    with st.expander("Reading options", expanded=used or bool(view.problems)):
        form.words("crs", "Degrees, or as the file says")
        form.choice("decimal", {None: "Automatic", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"})
        form.words("encoding", "Automatic")
        if len(reading.sheets) > 1 or form.value("sheet"):
            form.choice("sheet", {None: "Automatic", **{name: name for name in reading.sheets}})
        form.toggle("drop_incomplete")


def _preview(view: View, kind: TableKind, reading: Reading) -> None:
    version, instance = sources.loading(view.variant.inputs).key, view.instance
    if instance is not None:
        map_frame.show("Preview", version, lambda: maps.preview(instance))
    elif kind != "costs" and np.isfinite(reading.points).any():
        names = [f"Row {row}" for row in (reading.grid.rows if reading.grid else ())]
        map_frame.show(
            "Preview",
            version + kind,
            lambda: maps.preview_points(reading.points, names, kind, reading.geographic),
        )
    else:
        st.info("The map appears here once the places can be read.")


def _editor(view: View, kind: TableKind, reading: Reading) -> None:
    if not reading.headers:
        return
    variant, cells = view.variant, reading.cells()
    if cells.size > _MOST_EDITABLE_CELLS:
        st.caption(f"The first rows of {len(cells):,}. Edit a table this large in its own file.")
        st.dataframe(cells.head(1000), hide_index=True)
        return
    st.markdown("**The table.** Double-click a cell to change it; the last line adds a row.")
    key = f"cells-{kind}-{sources.loading(variant.inputs).key[:12]}"
    with st.form(f"form-{key}", border=False), st.container(key="cells"):
        changed = st.data_editor(cells, key=key, hide_index=True, num_rows="dynamic")
        if st.form_submit_button("Apply the changes") and not changed.equals(cells):
            attempt(
                view.workspace.revise, variant.id, lambda now: editing.edited(now, kind, changed)
            )
            st.rerun()
