"""The Data screen: a card for each file, whether the files make a study, and an order history.

The questions that the files raise are in `data_questions.py`, and each table's columns and cells
in `table_editor.py`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import streamlit as st

from fuzzyloc.domain.fields import FILE_TABLES, TABLE_TITLES, TableName
from fuzzyloc.domain.instance import History, Instance
from fuzzyloc.fuzzy.triangular import CORNER_WORDS
from fuzzyloc.inputs.examples import EXAMPLES
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.present import charts, palette, wording
from fuzzyloc.studies import example_studies, tables, what_if
from fuzzyloc.studies.study import StudyTable
from fuzzyloc.ui import controls, data_questions, first_question, table_editor, uploads, widgets
from fuzzyloc.ui.controls import Form
from fuzzyloc.ui.state import Screen, go_to, state
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown, button

_FORMATS = "A list, order lines or a whole workbook: CSV, Excel, Parquet, KML or a GIS file."
# What an empty card says of its table.
_TABLE_HINTS = {
    "customers": "A place and a demand, or order lines.",
    "sites": "Optional. Else sites are at customers.",
    "costs": "For each customer and site.",
    "demand": "By customer, perhaps with dates.",
    "sources": "Plants or ports that feed the sites.",
    "inbound_costs": "For each source and site.",
}
# In pixels: the height of the chart of an order history, and of a line of its text.
_HISTORY_HEIGHT, _LINE_HEIGHT = 190, 14


def show(view: View) -> None:
    """Draw the Data screen."""
    study, about = view.study, _FORMATS
    if example_studies.is_example(study):
        about = f"{EXAMPLES[str(study.example)].description} Upload customers to start your own."
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="studies"):
        widgets.headline(study.title)
        _offer_other_studies(view)
    _show_file_cards(view, about)
    survey = view.survey if view.scenario.inputs.tables else None
    with st.container(key="notices-data", gap="xsmall"):
        _offer_tables_to_all(view)
        if survey:
            _show_outcome(survey)
            data_questions.show(view, survey)
            _show_reading_notes(survey)
    with st.container(key="notices-start"):
        first_question.show(view)
        if survey:
            data_questions.show_sheets(view, survey)
            _show_history(view)
    if survey and survey.readings:
        table_editor.show(view, survey)


def _offer_other_studies(view: View) -> None:
    """Show the buttons that go back to the last study, start a new one, or open another."""
    workspace = view.workspace

    def open_example(name: str) -> None:
        workspace.open_example(name)
        go_to(Screen.RESULT)

    if workspace.previous and not example_studies.holds_no_work(workspace.previous):
        button(
            f"Back to {as_markdown(workspace.previous.title)}",
            icon=":material/undo:",
            on_click=workspace.open,
            args=(workspace.previous,),
        )
    button("New study", icon=":material/add:", on_click=workspace.start_anew)
    with st.popover("Open a study", icon=":material/folder_open:"):
        uploads.study_box(view)
        st.caption("Or an example")
        with st.container(gap=None):
            for name, example in EXAMPLES.items():
                button(example.title, type="tertiary", on_click=open_example, args=(name,))


def _show_file_cards(view: View, about: str) -> None:
    """Show a card for the customers, the sites and each other table in use, and "Add a table"."""
    held = tables.files_by_table(view.scenario.inputs, view.survey)
    with_card = {"customers", "sites", *held, state().wanted_table}
    others = {TABLE_TITLES[table]: table for table in FILE_TABLES if table not in with_card}

    def add_card(title: str) -> None:
        state().wanted_table = others.get(title)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(as_markdown(about), width="stretch")
        if others:
            style = {"icon": ":material/add:", "type": "tertiary"}
            widgets.menu("Add a table", others, "add-table", add_card, **style)
    with st.container(key="file-cards"):
        for table in FILE_TABLES:
            if table in with_card:
                with st.container(key=f"table-{table}", border=True, height="stretch", gap=None):
                    _show_file_card(view, table, held.get(table))


def _show_file_card(view: View, table: TableName, file: StudyTable | None) -> None:
    """Show one table's title, its file or else a hint and a template, and its upload box."""
    title = TABLE_TITLES[table]
    with st.container(
        horizontal=True, vertical_alignment="center", key=f"card-{table}", wrap=False
    ):
        st.markdown(f"**{title}**", width="stretch")
        if file is None:
            widgets.download(
                "Template",
                lambda: tables.TEMPLATES[table].encode(),
                f"{table}.csv",
                "text/csv",
                key=f"template-{table}",
                type="tertiary",
            )
        elif table != "customers" and table in view.scenario.inputs.tables:
            button(
                "Remove",
                key=f"remove-{table}",
                type="tertiary",
                on_click=view.revise,
                args=(lambda inputs: tables.with_file(inputs, table, None),),
            )
    with st.container(key=f"{'held' if file else 'about'}-{table}"):
        if file is None:
            st.caption(_TABLE_HINTS[table])
        else:
            st.markdown(f":material/description: {as_markdown(_file_label(view, table, file))}")
    uploads.table_box(view, table, f"Upload {title.lower()}")


def _file_label(view: View, table: TableName, file: StudyTable) -> str:
    """The name of a table's file, with its sheets if it has several, and whether it was edited."""
    label = file.name
    reading = view.survey.readings.get(table) if view.survey else None
    if reading and len(reading.sheets) > 1:
        label += f" · {' + '.join((reading.sheet, *reading.joined))}"
    return f"{label} (edited)" if file.edited else label


def _offer_tables_to_all(view: View) -> None:
    """If other scenarios have other tables, say so and offer to give them these."""

    def share() -> None:
        view.workspace.update(
            lambda study: what_if.applied_to_all(study, ["tables"], view.scenario)
        )

    if "tables" in what_if.differing_assumptions(view.study, view.scenario):
        name = as_markdown(view.scenario.name)
        with widgets.notice("tables", f"This is the data of **{name}**. Other scenarios differ."):
            button("Use it in all scenarios", on_click=share)


def _show_outcome(survey: Survey) -> None:
    """Show what is wrong with the files, or else that they are ready, with their caveats."""
    if survey.instance is None:
        widgets.show_problems(survey.problems)
    else:
        st.success(f"**Ready to solve:** {as_markdown(widgets.size_sentence(survey.instance))}")
        widgets.show_warnings(survey.caveats, survey.caveats)


def _show_reading_notes(survey: Survey) -> None:
    """Show, folded away, what was assumed or noticed in reading and is not shown above."""
    notes = list(survey.notes)
    if survey.instance:
        notes = [note for note in survey.instance.notes if note not in survey.caveats]
    if notes:
        with st.expander(f"How the files were read ({len(notes)})", type="compact", key="log"):
            st.markdown(widgets.bullets(notes))


def _show_history(view: View) -> None:
    """Show an order history's total for each period, with the choice of period."""
    instance = view.instance
    if instance is None or (history := instance.history) is None:
        return
    left, right = st.columns([3, 1], vertical_alignment="bottom")
    about = "The dashed lines are the totals of the three cases."
    if sum(history.counted) < 2:
        about = "Choose a shorter period to get a low and a high case."
    elif np.ptp(instance.customers.demand.sum(axis=1)) == 0:
        about = "The three cases have the same total."
    elif not all(history.counted):
        about += " A grey bar covers too little of its period, and is left out."
    left.markdown(f"**Demand per {instance.period or 'period'}.** {about}")
    with right:
        controls.show(Form(view, "history-"), "period")
    if len(history.labels) > 1:
        unit = view.scenario.inputs.settings.demand_unit
        widgets.show_chart(_history_chart(instance, history, unit))


def _history_chart(instance: Instance, history: History, unit: str) -> Any:
    """A bar for each period's total demand, and a dashed line for each case drawn from them."""
    import altair as alt

    low, mode, high = totals = instance.customers.demand.sum(axis=1).tolist()
    # Labels of cases that lie close together make room for each other.
    room = _LINE_HEIGHT / _HISTORY_HEIGHT * max(*history.totals, *totals)
    label_heights = min(low, mode - room), mode, max(high, mode + room)
    lines = list(zip(CORNER_WORDS, totals, label_heights, strict=True))
    cases = [
        {"total": total, "at": height, "label": f"{word.capitalize()} {wording.number(total)}"}
        for word, total, height in (lines if low != high else [("demand", mode, mode)])
    ]
    rows = zip(history.labels, history.totals, history.counted, strict=True)
    periods = [{"period": label, "total": total, "counted": used} for label, total, used in rows]
    axis = alt.Axis(labelAngle=0, labelOverlap="greedy", labelSeparation=12, ticks=False)
    bars = (
        alt.Chart(alt.InlineData(values=periods))
        .mark_bar()
        .encode(
            x=alt.X("period:N", sort=None, title=None, axis=axis),
            y=alt.Y("total:Q", title=unit or None, axis=alt.Axis(tickCount=4)),
            color=alt.condition("datum.counted", alt.value(palette.SOFT), alt.value(palette.RULE)),
            tooltip=["period:N", alt.Tooltip("total:Q", format=",.0f")],
        )
    )
    marked = alt.Chart(alt.InlineData(values=cases))
    rules = marked.mark_rule(color=palette.INK, strokeDash=[4, 3]).encode(y="total:Q")
    labels = marked.mark_text(align="left", dx=6, x="width").encode(y="at:Q", text="label:N")
    return charts.styled((bars + rules + labels).properties(height=_HISTORY_HEIGHT))
