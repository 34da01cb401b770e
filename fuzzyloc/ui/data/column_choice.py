"""How one table was read: the choice of columns beside a preview map, and the options."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import streamlit as st

from fuzzyloc.inputs.columns.fields import FIELDS, LABELS, corner_fields
from fuzzyloc.inputs.preview import Reading
from fuzzyloc.present import maps
from fuzzyloc.studies.data import loaded, uploaded
from fuzzyloc.studies.study import TableKind
from fuzzyloc.ui.data import cell_editor
from fuzzyloc.ui.view import View, attempt, bound
from fuzzyloc.ui.widgets import map_frame
from fuzzyloc.ui.widgets.form import Form

TITLES = {"customers": "Customers", "sites": "Sites", "costs": "Distances or costs"}
_NONE = "(none)"
_ROWS = (
    ("id", "name"),
    ("lat", "lon"),
    ("customer", "site"),
    ("x", "y"),
    ("town", "state", "country"),
    ("location",),
    *map(corner_fields, ("demand", "capacity", "setup_cost", "cost")),
)
_USUAL = {"id", "lat", "demand", "capacity", "setup_cost", "customer", "cost"}


def show(view: View) -> None:
    inputs = view.variant.inputs
    kinds = list(uploaded.held(inputs))
    tabs = st.tabs([TITLES[kind] for kind in kinds], key="table", on_change="rerun")
    kind, tab = next((k, tab) for k, tab in zip(kinds, tabs, strict=True) if tab.open)
    reading = uploaded.reading(inputs, kind)
    with tab:
        left, right = st.columns(2, gap="medium")
        with left:
            _columns(view, kind, reading)
            _options(view, reading)
        with right:
            _preview(view, kind, reading)
        cell_editor.show(view, kind, reading)


def _columns(view: View, kind: TableKind, reading: Reading) -> None:
    if not reading.headers:
        return
    variant = view.variant

    def choose(field: str, header: str) -> None:
        header = "" if header == _NONE else header
        attempt(
            view.workspace.revise,
            variant.id,
            lambda now: uploaded.with_column(now, kind, field, header),
        )

    def offer(fields: Sequence[str]) -> None:
        for column, field in zip(st.columns(len(fields), gap="xsmall"), fields, strict=True):
            chosen = variant.inputs.settings.column.get(f"{kind}.{field}")
            header = reading.columns.get(field) or (chosen if chosen in reading.headers else "")
            key, change = f"column-{kind}-{field}", functools.partial(choose, field)
            binding = bound(key, header or _NONE, change)
            column.selectbox(LABELS[field], [_NONE, *reading.headers], **binding)

    rows = [row for row in _ROWS if row[0] in FIELDS[kind]]
    rows += [(field,) for field in FIELDS[kind] if not any(field in row for row in rows)]
    first = [row for row in rows if not (_USUAL | reading.columns.keys()).isdisjoint(row)]
    st.markdown("**Which column is which**")
    with st.container(key="columns", gap="xsmall"):
        for row in first:
            offer(row)
    if others := [row for row in rows if row not in first]:
        with st.expander("Other columns"):
            for row in others:
                offer(row)


def _options(view: View, reading: Reading) -> None:
    form = Form(view)
    used = any(form.value(name) for name in uploaded.READING_OPTIONS if name != "column")
    with st.expander("Reading options", expanded=used or bool(view.problems)):
        form.words("crs", "Degrees, or as the file says")
        form.choice("decimal", {None: "Automatic", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"})
        form.words("encoding", "Automatic")
        if len(reading.sheets) > 1 or form.value("sheet"):
            form.choice("sheet", {None: "Automatic", **{name: name for name in reading.sheets}})
        form.toggle("drop_incomplete")


def _preview(view: View, kind: TableKind, reading: Reading) -> None:
    version, instance = loaded.loading(view.variant.inputs).key, view.instance
    if instance is not None:
        map_frame.show("Preview", version, lambda: maps.preview(instance))
    elif kind != "costs" and np.isfinite(reading.points).any():
        names = [f"Row {row}" for row in (reading.grid.rows if reading.grid else ())]
        map_frame.show(
            "Preview",
            version + kind,
            lambda: maps.preview_points(reading.points, names, kind, geographic=reading.geographic),
        )
    else:
        st.info("The map appears here once the places can be read.")
