"""What only the planner can settle: which place is meant, and whether the day or month is first."""

from __future__ import annotations

import functools
import re

import streamlit as st

from fuzzyloc.domain.words import counted
from fuzzyloc.inputs.places.unclear import Unclear
from fuzzyloc.inputs.preview import Survey
from fuzzyloc.messages import flag
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.data.uploaded import PLAIN_READING_OPTIONS
from fuzzyloc.studies.study import Inputs
from fuzzyloc.ui.sidebar import controls
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.view import View, attempt, bound
from fuzzyloc.ui.widgets import text
from fuzzyloc.ui.widgets.button import button

_MOST_ASKED = 8
_ANSWERS = [name for name in (*PLAIN_READING_OPTIONS, "candidates") if name != "date_order"]


def carry_on(view: View) -> bool:
    """Leave unclear places out until they are picked, once for a set of files. True if it acts."""
    if view.survey is None:
        return False
    inputs, waiting = view.variant.inputs, bool(_unclear(view.survey))
    files = view.variant.id, loaded.Keyed.of(Inputs(tables=inputs.tables)).key
    ours = st.session_state.get("left-out") == files
    if waiting and not ours and not inputs.settings.drop_incomplete:
        st.session_state["left-out"] = files
    elif ours and not waiting and view.instance and inputs.settings.drop_incomplete:
        del st.session_state["left-out"]
    else:
        return False
    view.workspace.set_options(view.variant.id, drop_incomplete=waiting)
    return True


def show(view: View, survey: Survey) -> None:
    _dates(view, survey)
    _asked_for(view, survey)
    unclear, chosen = _unclear(survey), view.variant.inputs.settings.place
    if unclear:
        with st.container(key="ask-places", border=True, gap="xsmall"):
            st.markdown(f"**Which place is meant?** {counted(len(unclear), 'place')} to settle.")
            for one in unclear[:_MOST_ASKED]:
                _pick(view, one)
            if len(unclear) > _MOST_ASKED:
                st.caption("The others follow as you choose. “Country” may settle many at once.")
    if chosen:
        button(
            f"Forget my choice for {counted(len(chosen), 'place')}",
            icon=":material/undo:",
            type="tertiary",
            on_click=lambda: view.workspace.set_options(view.variant.id, place={}),
        )


def _unclear(survey: Survey) -> list[Unclear]:
    found = {one.text: one for reading in survey.readings.values() for one in reading.unclear}
    return sorted(found.values(), key=lambda one: -len(one.rows))


def _pick(view: View, unclear: Unclear) -> None:
    options = {option.label: option.value for option in unclear.options}

    def choose(label: str | None) -> None:
        def chosen(inputs: Inputs) -> Inputs:
            point = options.get(str(label), label)
            return inputs.with_options(place={**inputs.settings.place, unclear.text: point})

        if label in options or re.fullmatch(r"\s*-?[\d.]+\s*,\s*-?[\d.]+\s*", label or ""):
            attempt(view.workspace.revise, view.variant.id, chosen)
        elif label:
            st.toast("Choose one of the list, or type a latitude and a longitude: 39.8, -89.6")

    rows = f"row {unclear.rows[0]}" if len(unclear.rows) == 1 else counted(len(unclear.rows), "row")
    st.selectbox(
        text.plain(f"{unclear.text} ({rows})"),
        list(options),
        index=None,
        help=text.message(unclear.why),
        placeholder=f"{'Choose, or type' if options else 'Type'} its latitude, longitude",
        accept_new_options=True,
        **bound(f"place-{unclear.text}", None, choose),
    )


def _asked_for(view: View, survey: Survey) -> None:
    """The options that a message sends the user to, right below it."""
    told, form = " ".join(survey.problems), Form(view, "asked-")
    names = [name for name in _ANSWERS if re.search(rf"{flag(name)}(?![\w-])", told)]
    if names:
        with st.container(key="ask-options"):
            for name in names:
                controls.show(form, name)


def _dates(view: View, survey: Survey) -> None:
    """The reader's message names the orders that fit."""
    if orders := dict.fromkeys(re.findall(r"--date-order (\w+)", " ".join(survey.problems))):
        with st.container(key="ask-dates", horizontal=True, vertical_alignment="center"):
            st.markdown("**How are the dates written?**", width="content")
            for order in filter(text.DATE_ORDERS.__contains__, orders):
                choose = functools.partial(view.workspace.set_options, date_order=order)
                button(text.DATE_ORDERS[order], on_click=choose, args=(view.variant.id,))
