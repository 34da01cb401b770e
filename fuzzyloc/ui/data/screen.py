"""The Data screen: the files, whether they make a study, and how each table was read."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.inputs.examples import EXAMPLES
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.studies import example_studies
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.ui.data import column_choice, doubts, file_cards, history, sheet_choice
from fuzzyloc.ui.screens import first_question
from fuzzyloc.ui.view import View, go
from fuzzyloc.ui.widgets import plan_view, text, uploads
from fuzzyloc.ui.widgets.button import button

_FORMATS = "A list, order lines or a whole workbook: CSV, Excel, Parquet, KML or a GIS file."


def show(view: View) -> None:
    study = view.study
    title, about = study.title, _FORMATS
    if example_studies.is_example(study):
        about = f"{EXAMPLES[str(study.example)].description} Upload customers to start your own."
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="studies"):
        plan_view.headline(title)
        _other_studies(view)
    file_cards.show(view, about)
    survey = view.survey if view.variant.inputs.tables else None
    with st.container(key="notices-data", gap="xsmall"):
        _other_scenarios(view)
        if survey:
            _verdict(view, survey)
            doubts.show(view, survey)
            _log(survey)
    with st.container(key="notices-start"):
        first_question.show(view)
        if survey:
            sheet_choice.show(view, survey)
            history.show(view)
    if survey and survey.readings:
        column_choice.show(view, survey)


def _verdict(view: View, survey: Survey) -> None:
    if survey.instance is None:
        text.problems(survey.problems)
    else:
        st.success(f"**Ready to solve:** {text.plain(plan_view.size(survey.instance))}")
        plan_view.warnings(survey.caveats, survey.caveats)


def _log(survey: Survey) -> None:
    notes = survey.instance.notes if survey.instance else survey.notes
    if log := [note for note in notes if note not in survey.caveats or not survey.instance]:
        with st.expander(f"How the files were read ({len(log)})", type="compact", key="log"):
            st.markdown(text.bullets(log))


def _other_studies(view: View) -> None:
    workspace = view.workspace

    def open_example(name: str) -> None:
        workspace.open_example(name)
        go("Result")

    if workspace.previous and not example_studies.holds_no_work(workspace.previous):
        button(
            f"Back to {text.plain(workspace.previous.title)}",
            icon=":material/undo:",
            on_click=workspace.open,
            args=(workspace.previous,),
        )
    button("New study", icon=":material/add:", on_click=workspace.start_anew)
    with st.popover("Open a study", icon=":material/folder_open:"):
        uploads.study(view)
        st.caption("Or an example")
        with st.container(gap=None):
            for name, example in EXAMPLES.items():
                button(example.title, type="tertiary", on_click=open_example, args=(name,))


def _other_scenarios(view: View) -> None:
    def share() -> None:
        view.workspace.update(lambda study: what_if.applied_to_all(study, ["tables"], view.variant))

    if "tables" in what_if.unlike(view.study, view.variant):
        name = text.plain(view.variant.name)
        with plan_view.notice("tables", f"This is the data of **{name}**. Other scenarios differ."):
            button("Use it in all scenarios", on_click=share)
