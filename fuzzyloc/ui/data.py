"""The Data screen: the three tables, how they were read, and the examples."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.inputs.examples import EXAMPLES
from fuzzyloc.present import wording
from fuzzyloc.studies import sources, tables
from fuzzyloc.studies.study import TABLE_KINDS, TableKind
from fuzzyloc.ui import plan_view, reading, text, uploads
from fuzzyloc.ui.view import View, go

_ABOUT = {
    "customers": "A row each: coordinates or a town, and a demand.",
    "sites": "Optional. Without it, any customer's place may be a site.",
    "costs": "Optional. Without it, distances come from the map.",
}


def show(view: View) -> None:
    study = view.study
    if sources.is_example(study):
        about = EXAMPLES[str(study.example)].description
        plan_view.headline(
            f"{study.title} (example)", f"{about} Upload customers to start your own."
        )
    else:
        plan_view.headline(study.title, "CSV, Excel, GeoJSON, GeoPackage or a zipped Shapefile.")
    _other_studies(view)
    for column, kind in zip(st.columns(3, border=True), TABLE_KINDS, strict=True):
        with column:
            _card(view, kind)
    _other_scenarios(view)
    if view.problems:
        text.problems(view.problems)
    elif view.instance is not None:
        customers = wording.count(len(view.instance.customers), "customer")
        sites = wording.count(len(view.instance.sites), "possible site")
        notes = text.bullets(view.instance.notes)
        st.success(f"**Ready to solve: {customers} and {sites}.**\n{notes}")
    if view.variant.inputs.tables:
        reading.show(view)


def _other_studies(view: View) -> None:
    workspace = view.workspace

    def open_example(name: str) -> None:
        workspace.open(sources.example_study(name))
        workspace.ask(workspace.study.active)
        go("Result")

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Examples:", width="content")
        for name, example in EXAMPLES.items():
            st.button(text.plain(example.title), on_click=open_example, args=(name,))
        if workspace.previous and not sources.untouched_example(workspace.previous):
            st.button(
                f"Back to {text.plain(workspace.previous.title)}",
                icon=":material/undo:",
                on_click=workspace.open,
                args=(workspace.previous,),
            )


def _card(view: View, kind: TableKind) -> None:
    table = tables.held(view.variant.inputs).get(kind)
    with st.container(horizontal=True, vertical_alignment="center", key=f"card-{kind}"):
        st.markdown(f"**{reading.TITLES[kind]}**", width="stretch")
        st.download_button(
            "Template",
            tables.TEMPLATES[kind],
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
            st.button(
                "Remove",
                key=f"remove-{kind}",
                type="tertiary",
                on_click=view.workspace.revise,
                args=(view.variant.id, lambda inputs: tables.replaced(inputs, kind, None)),
            )


def _other_scenarios(view: View) -> None:
    if tables.shared(view.study) == view.study:
        return
    with st.container(key="stale", horizontal=True, vertical_alignment="center"):
        name = text.plain(view.variant.name)
        st.markdown(f"This is the data of **{name}**. Other scenarios differ.", width="stretch")
        st.button("Use it in all scenarios", on_click=view.workspace.update, args=(tables.shared,))
