"""A card for each table of the scenario, where its file is uploaded."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.domain.fields import FILE_TABLES, TABLE_TITLES, TableName
from fuzzyloc.studies.data import uploaded
from fuzzyloc.studies.study import StudyTable
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import text, uploads
from fuzzyloc.ui.widgets.button import button
from fuzzyloc.ui.widgets.download import download

_ABOUT = {
    "customers": "A place and a demand, or order lines.",
    "sites": "Optional. Else sites are at customers.",
    "costs": "For each customer and site.",
    "demand": "By customer, perhaps with dates.",
    "sources": "Plants or ports that feed the sites.",
    "inbound_costs": "For each source and site.",
}


def show(view: View, about: str) -> None:
    held = uploaded.held(view.variant.inputs, view.survey)
    wanted = {"customers", "sites", *held, st.session_state.get("wanted-table")}
    others = {TABLE_TITLES[kind]: kind for kind in FILE_TABLES if kind not in wanted}

    def want() -> None:
        st.session_state["wanted-table"] = others.get(st.session_state["add-table"])

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(text.plain(about), width="stretch")
        if others:
            st.menu_button(
                "Add a table",
                list(others),
                key="add-table",
                icon=":material/add:",
                type="tertiary",
                on_click=want,
            )
    with st.container(key="file-cards"):
        for kind in filter(wanted.__contains__, FILE_TABLES):
            with st.container(key=f"table-{kind}", border=True, height="stretch", gap=None):
                _card(view, kind, held.get(kind))


def _card(view: View, kind: TableName, table: StudyTable | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key=f"card-{kind}", wrap=False):
        st.markdown(f"**{TABLE_TITLES[kind]}**", width="stretch")
        if table is None:
            download(
                "Template",
                lambda: uploaded.TEMPLATES[kind].encode(),
                f"{kind}.csv",
                "text/csv",
                key=f"template-{kind}",
                type="tertiary",
            )
        elif kind != "customers" and kind in view.variant.inputs.tables:
            button(
                "Remove",
                key=f"remove-{kind}",
                type="tertiary",
                on_click=view.workspace.revise,
                args=(view.variant.id, lambda inputs: uploaded.replaced(inputs, kind, None)),
            )
    with st.container(key=f"{'held' if table else 'about'}-{kind}"):
        if table is None:
            st.caption(_ABOUT[kind])
        else:
            reading = view.survey.readings.get(kind) if view.survey else None
            sheet = ""
            if reading and len(reading.sheets) > 1:
                sheet = f" · {' + '.join((reading.sheet, *reading.joined))}"
            name = text.plain(table.name + sheet + " (edited)" * table.edited)
            st.markdown(f":material/description: {name}")
    uploads.table(view, kind, f"Upload {TABLE_TITLES[kind].lower()}")
