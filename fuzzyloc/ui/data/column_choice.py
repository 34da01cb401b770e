"""How one table was read: the choice of columns beside a preview map, and the options."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import streamlit as st

from fuzzyloc.domain.fields import (
    COLUMN_LABELS,
    COLUMNS,
    LANE_TABLES,
    PLACE_FIELDS,
    TABLE_TITLES,
    TableName,
    case_columns,
)
from fuzzyloc.inputs.preview import Reading, Survey
from fuzzyloc.present import maps
from fuzzyloc.studies.data import loaded, uploaded
from fuzzyloc.ui.data import cell_editor
from fuzzyloc.ui.sidebar import controls
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.view import View, attempt, bound
from fuzzyloc.ui.widgets import map_frame

_NONE = "(none)"
_TOGETHER = (("id", "name"), ("lat", "lon"), ("x", "y"), ("town", "state"), ("postcode", "country"))
# Offered even where no column was found for them.
_USUAL = {"id", "demand", "capacity", "setup_cost", "customer", "source", "site"}
_IN_A_ROW = 3


def show(view: View, survey: Survey) -> None:
    kinds = list(survey.readings)
    tabs = st.tabs([TABLE_TITLES[kind] for kind in kinds], key="table", on_change="rerun")
    kind, tab = next((k, tab) for k, tab in zip(kinds, tabs, strict=True) if tab.open)
    reading = survey.readings[kind]
    with tab:
        left, right = st.columns([6, 5], gap="small")
        with left:
            _columns(view, survey, kind)
            _options(view, survey)
        with right:
            _preview(view, kind, reading)
        cell_editor.show(view, kind, reading)


def _columns(view: View, survey: Survey, kind: TableName) -> None:
    reading = survey.readings[kind]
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
            header = reading.columns.get(field) or variant.inputs.settings.column.get(
                f"{kind}.{field}"
            )
            key, change = f"column-{kind}-{field}", functools.partial(choose, field)
            headers = dict.fromkeys([_NONE, *reading.headers, header or _NONE])
            column.selectbox(
                COLUMN_LABELS[field], list(headers), **bound(key, header or _NONE, change)
            )

    elsewhere = {"demand"} if kind == "customers" and "demand" in survey.readings else set()
    wanted = _USUAL - elsewhere | reading.columns.keys()
    if wanted.isdisjoint(PLACE_FIELDS) and not np.isfinite(reading.points).any():
        wanted |= {"lat", "town", "postcode"}
    rows = _rows(kind, wanted)
    first = [row for row in rows if not wanted.isdisjoint(row)]
    st.markdown("**Which column is which**")
    with st.container(key="columns", gap="xsmall"):
        for row in first:
            offer(row)
    others = st.expander("Other columns", key="other-columns", on_change="rerun")
    if others.open:
        with others:
            for row in rows:
                if row not in first:
                    offer(row)


def _rows(kind: TableName, wanted: set[str]) -> list[tuple[str, ...]]:
    """The table's fields: those that belong together side by side, and the loose ones in threes."""
    fields = COLUMNS[kind]
    triangles = (case_columns(field) for field in fields if f"{field}_low" in fields)
    rows: list[tuple[str, ...]] = [row for row in (*_TOGETHER, *triangles) if row[0] in fields]
    loose = [field for field in fields if not any(field in row for row in rows)]
    for used in (True, False):
        some = [field for field in loose if (field in wanted) == used]
        rows += [tuple(some[at : at + _IN_A_ROW]) for at in range(0, len(some), _IN_A_ROW)]
    return sorted(rows, key=lambda row: fields.index(row[0]))


def _options(view: View, survey: Survey) -> None:
    options = st.expander("Reading options", key="reading-options", on_change="rerun")
    if options.open:
        with options:
            form = Form(view)
            for name in uploaded.PLAIN_READING_OPTIONS:
                if not name.startswith("costs_") or form.is_set(name) or "costs" in survey.readings:
                    controls.show(form, name)


def _preview(view: View, kind: TableName, reading: Reading) -> None:
    version, instance = loaded.loading(view.variant.inputs).key, view.instance
    if instance is not None:
        map_frame.show("Preview", version, lambda: maps.preview(instance))
    elif kind not in LANE_TABLES and np.isfinite(reading.points).any():
        rows = reading.grid.rows if reading.grid else ()
        # Order lines have been added up by now, so their points are no rows of the file.
        by_row = len(rows) == len(reading.points)
        names = [f"Row {row}" for row in rows] if by_row else [""] * len(reading.points)
        shape = "sites" if kind == "sites" else "customers"
        map_frame.show(
            "Preview",
            version + kind,
            lambda: maps.preview_points(
                reading.points, names, shape, geographic=reading.geographic
            ),
        )
    else:
        st.info("The map appears here once the places can be read.")
