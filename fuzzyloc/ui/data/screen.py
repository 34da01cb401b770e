"""The Data screen: the three tables, how they were read, and the examples."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.examples import EXAMPLES
from fuzzyloc.studies.data import loaded, uploaded
from fuzzyloc.studies.study import TABLE_KINDS, TableKind
from fuzzyloc.ui.data import column_choice
from fuzzyloc.ui.view import View, go
from fuzzyloc.ui.widgets import plan_view, text, uploads
from fuzzyloc.ui.widgets.button import button

_ABOUT = {
    "customers": "A row each: coordinates or a town, and a demand.",
    "sites": "Optional. Else sites are at customers.",
    "costs": "Optional. Else taken from the map.",
}


def show(view: View) -> None:
    study = view.study
    title, about = study.title, ""
    if loaded.is_example(study):
        title, about = f"{title} (example)", EXAMPLES[str(study.example)].description
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="studies"):
        plan_view.headline(title)
        _other_studies(view)
    start = "Upload your customers to start a study: " if about else ""
    st.caption(text.plain(f"{about} {start}CSV, Excel, GeoJSON, GeoPackage or a zipped Shapefile."))
    for column, kind in zip(st.columns(3, gap="xsmall"), TABLE_KINDS, strict=True):
        with column.container(key=f"table-{kind}", border=True, height="stretch", gap="xsmall"):
            _card(view, kind)
    with st.container(key="notices-data"):
        _other_scenarios(view)
        _verdict(view)
    if view.variant.inputs.tables:
        column_choice.show(view)


def _verdict(view: View) -> None:
    if view.problems and view.variant.inputs.tables:
        text.problems(view.problems)
    elif view.instance is not None:
        customers = counted(len(view.instance.customers), "customer")
        sites = counted(len(view.instance.sites), "possible site")
        notes = text.bullets(view.instance.notes)
        st.success(f"**Ready to solve: {customers} and {sites}.**\n{notes}")


def _other_studies(view: View) -> None:
    workspace = view.workspace

    def open_example(name: str) -> None:
        workspace.open(loaded.example_study(name))
        workspace.ask(workspace.study.active)
        go("Result")

    if workspace.previous and not loaded.holds_no_work(workspace.previous):
        button(
            f"Back to {text.plain(workspace.previous.title)}",
            icon=":material/undo:",
            on_click=workspace.open,
            args=(workspace.previous,),
        )
    button("New study", icon=":material/add:", on_click=workspace.start_anew)
    with st.popover("Open an example"):
        for name, example in EXAMPLES.items():
            button(example.title, type="tertiary", on_click=open_example, args=(name,))
    with st.popover("Open a saved study"):
        uploads.study(view)


def _card(view: View, kind: TableKind) -> None:
    table = uploaded.held(view.variant.inputs).get(kind)
    with st.container(horizontal=True, vertical_alignment="center", key=f"card-{kind}"):
        st.markdown(f"**{column_choice.TITLES[kind]}**", width="stretch")
        st.download_button(
            "Template",
            uploaded.TEMPLATES[kind],
            f"{kind}.csv",
            "text/csv",
            key=f"template-{kind}",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    uploads.table(view, kind, f"Upload {kind}")
    if table is None:
        st.caption(_ABOUT[kind])
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"held-{kind}"):
        name = text.plain(table.name + (" (edited)" if table.edited else ""))
        st.markdown(f":material/description: {name}", width="stretch")
        if kind != "customers" and kind in view.variant.inputs.tables:
            button(
                "Remove",
                key=f"remove-{kind}",
                type="tertiary",
                on_click=view.workspace.revise,
                args=(view.variant.id, lambda inputs: uploaded.replaced(inputs, kind, None)),
            )


def _other_scenarios(view: View) -> None:
    if uploaded.shared(view.study) == view.study:
        return
    with st.container(key="stale", horizontal=True, vertical_alignment="center"):
        name = text.plain(view.variant.name)
        st.markdown(f"This is the data of **{name}**. Other scenarios differ.", width="stretch")
        button("Use it in all scenarios", on_click=view.workspace.update, args=(uploaded.shared,))
