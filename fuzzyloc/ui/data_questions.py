"""The ambiguities in the files that only the planner can settle, asked on the Data screen.

Which place is meant? Is the day or the month first? Which sheet holds which table? A problem that
an option would settle also gets that option's control, right below it.
"""

from __future__ import annotations

import functools
import re

import streamlit as st

from fuzzyloc.domain.fields import TABLE_TITLES, TABLES, TableName
from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.places.placement import UnclearPlace
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.inputs.sheets.books import Sheet
from fuzzyloc.present.messages import DATE_ORDERS
from fuzzyloc.studies import study, tables
from fuzzyloc.studies.study import Inputs
from fuzzyloc.ui import controls
from fuzzyloc.ui.controls import Form
from fuzzyloc.ui.state import bound, state
from fuzzyloc.ui.view import View
from fuzzyloc.ui.widgets import as_markdown, button, worded

# So many places are asked about at once, and so many sheets are shown without a fold.
_MOST_PLACES, _MOST_SHEETS = 8, 6
_NOT_READ, _AS_WELL = "Not read", ", as well"
_TABLES_BY_TITLE = {TABLE_TITLES[table]: table for table in TABLES}


def leave_out_unclear_places(view: View) -> bool:
    """Leave out the rows with unclear places until they are picked, so that the rest can be used.

    This is done once for a set of files, and undone when no place is unclear any more. Returns
    whether it changed the scenario.
    """
    if view.survey is None:
        return False
    inputs, page = view.scenario.inputs, state()
    any_unclear = bool(_unclear_places(view.survey))
    files = view.scenario.id, study.HashedInputs.of(Inputs(tables=inputs.tables)).key
    done_by_page = page.unclear_left_out == files
    if any_unclear and not done_by_page and not inputs.settings.drop_incomplete:
        page.unclear_left_out = files
    elif done_by_page and not any_unclear and view.instance and inputs.settings.drop_incomplete:
        page.unclear_left_out = None
    else:
        return False
    view.workspace.set_options(view.scenario.id, drop_incomplete=any_unclear)
    return True


def show(view: View, survey: Survey) -> None:
    """Ask the questions that the problems and the unclear places raise."""
    _ask_for_options(view, survey)
    unclear, chosen = _unclear_places(survey), view.scenario.inputs.settings.place
    if unclear:
        with st.container(key="ask-places", border=True, gap="xsmall"):
            st.markdown(f"**Which place is meant?** {counted(len(unclear), 'place')} to settle.")
            for place in unclear[:_MOST_PLACES]:
                _ask_for_place(view, place)
            if len(unclear) > _MOST_PLACES:
                st.caption("The others follow as you choose. “Country” may settle many at once.")
    if chosen:
        button(
            f"Forget my choice for {counted(len(chosen), 'place')}",
            icon=":material/undo:",
            type="tertiary",
            on_click=lambda: view.workspace.set_options(view.scenario.id, place={}),
        )


def _ask_for_options(view: View, survey: Survey) -> None:
    """Show a control for each option that would settle a problem. Date orders get buttons."""
    options = [option for problem in survey.problems for option in problem.options]
    orders = [o.value for o in options if o.name == "date_order" and o.value in DATE_ORDERS]
    if orders:
        with st.container(key="ask-dates", horizontal=True, vertical_alignment="center"):
            st.markdown("**How are the dates written?**", width="content")
            for order in dict.fromkeys(orders):
                choose = functools.partial(view.workspace.set_options, date_order=order)
                button(DATE_ORDERS[order], on_click=choose, args=(view.scenario.id,))
    mentioned = {option.name for option in options} - {"date_order"}
    names = [name for name in (*tables.PLAIN_READING_OPTIONS, "candidates") if name in mentioned]
    if names:
        form = Form(view, "asked-")
        with st.container(key="ask-options"):
            for name in names:
                controls.show(form, name)


def _unclear_places(survey: Survey) -> list[UnclearPlace]:
    """The unclear places of all the tables, each once, those with the most rows first."""
    found = {place.text: place for reading in survey.readings.values() for place in reading.unclear}
    return sorted(found.values(), key=lambda place: -len(place.rows))


def _ask_for_place(view: View, place: UnclearPlace) -> None:
    """Show the towns that a name could mean, in a list that also takes typed coordinates."""
    points = {option.label: option.value for option in place.options}

    def choose(label: str | None) -> None:
        def with_place(inputs: Inputs) -> Inputs:
            point = points.get(str(label), label)
            return inputs.with_options(place={**inputs.settings.place, place.text: point})

        if label in points or re.fullmatch(r"\s*-?[\d.]+\s*,\s*-?[\d.]+\s*", label or ""):
            view.revise(with_place)
        elif label:
            st.toast("Choose one of the list, or type a latitude and a longitude: 39.8, -89.6")

    rows = f"row {place.rows[0]}" if len(place.rows) == 1 else counted(len(place.rows), "row")
    st.selectbox(
        as_markdown(f"{place.text} ({rows})"),
        list(points),
        index=None,
        help=worded(place.why),
        placeholder=f"{'Choose, or type' if points else 'Type'} its latitude, longitude",
        accept_new_options=True,
        **bound(f"place-{place.text}", None, choose),
    )


def show_sheets(view: View, survey: Survey) -> None:
    """Show each sheet of a workbook with the choice of the table that it holds.

    Of many sheets, those that are not read are folded away once the others make a study.
    """
    if not survey.sheets:
        return
    first = sheets = [sheet for sheet in survey.sheets if sheet.rows or sheet.table]
    if len(sheets) > _MOST_SHEETS:
        first = [sheet for sheet in sheets if sheet.table or (sheet.fits and not survey.instance)]
    st.markdown("**Which sheet is which**")
    _ask_for_tables(view, survey, "first", first)
    if others := [sheet for sheet in sheets if sheet not in first]:
        label = f"Other sheets ({len(others)})"
        fold = st.expander(label, key="other-sheets", type="compact", on_change="rerun")
        if fold.open:
            with fold:
                _ask_for_tables(view, survey, "others", others)


def _ask_for_tables(view: View, survey: Survey, part: str, sheets: list[Sheet]) -> None:
    """Show a list of tables for each of these sheets. `part` keeps two such groups apart."""

    def siblings(sheet: Sheet, table: TableName | None) -> list[str]:
        """The other sheets of its workbook that hold this table."""
        others = (other for other in survey.sheets if other.book == sheet.book and other != sheet)
        return [other.name for other in others if table and other.table == table]

    def choose(sheet: Sheet, title: str) -> None:
        table = _TABLES_BY_TITLE.get(title.removesuffix(_AS_WELL))
        joined = siblings(sheet, table) if title.endswith(_AS_WELL) else []
        names, rest = "+".join([*joined, sheet.name]), "+".join(siblings(sheet, sheet.table))
        view.revise(lambda inputs: tables.with_sheet(inputs, names, sheet.table, table, rest))

    several_files = len({sheet.book for sheet in survey.sheets}) > 1
    with st.container(key=f"sheets-{part}"):
        for sheet in sheets:
            likely_first = sorted(TABLES, key=lambda table: table not in sheet.fits)
            shared = [t for t in sheet.fits if t != sheet.table and siblings(sheet, t)]
            name = f"{sheet.book}: {sheet.name}" if several_files else sheet.name
            st.selectbox(
                f"{as_markdown(name)} :gray[· {counted(sheet.rows, 'row')}]",
                [
                    _NOT_READ,
                    *(TABLE_TITLES[table] + _AS_WELL for table in shared),
                    *(TABLE_TITLES[table] for table in likely_first),
                ],
                help=as_markdown(", ".join(sheet.headers[:20])) or None,
                **bound(
                    f"sheet-{sheet.book}-{sheet.name}",
                    TABLE_TITLES[sheet.table] if sheet.table else _NOT_READ,
                    functools.partial(choose, sheet),
                ),
            )
