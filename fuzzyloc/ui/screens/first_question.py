"""After a first upload: what the planner wants to know, and the few numbers that it takes."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.studies.scenarios import purposes, what_if
from fuzzyloc.studies.scenarios.purposes import PURPOSES
from fuzzyloc.studies.scenarios.relevance import knows_today
from fuzzyloc.ui.screens import today
from fuzzyloc.ui.sidebar import controls
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.view import View, attempt, bound
from fuzzyloc.ui.widgets import text
from fuzzyloc.ui.widgets.button import button

# With more customers than this and no site table, fewer candidates make a much quicker solve.
_MANY = 300


def show(view: View) -> None:
    instance, variant = view.instance or (view.outline if view.reading else None), view.variant
    if instance is None or view.jobs or not purposes.undecided(view.study):
        return
    settings, chosen = variant.inputs.settings, st.session_state.setdefault("purposes", {})

    def choose(question: str) -> None:
        chosen[variant.id] = question
        options = PURPOSES[question].options(instance, settings)
        attempt(view.workspace.revise, variant.id, lambda now: now.with_options(**options))

    question = chosen.get(variant.id)
    if question and PURPOSES[question].goal is not settings.goal:  # changed in the side bar
        question = None
    with st.container(key="first-question", border=True):
        left, right = st.columns([6, 5], gap="medium")
        binding = bound(f"purpose-{variant.id}", question, choose)
        left.radio("**What do you want to know?**", list(PURPOSES), index=None, **binding)
        if question is None:
            left.caption("You can change the question, and add rules, at any time.")
            return
        with left:
            # For Solve, as for Find out.
            st.session_state[f"with-today-{variant.id}"] = _baseline(view, instance)
        with right.container(gap="xsmall"):
            _details(view, PURPOSES[question])


def _baseline(view: View, instance: Instance) -> list[str] | None:
    """Today's sites, as far as the tables do not name them; None if there is to be no baseline."""
    if what_if.today(view.study):
        return None
    if knows_today(instance):
        return [] if st.checkbox(today.LABEL, value=True) else None
    return today.picker(view, instance) or None


def _details(view: View, purpose: purposes.Purpose) -> None:
    form, instance = Form(view, "first-"), view.outline
    assert instance is not None
    many = ("candidates",) if len(instance.customers) > _MANY else ()
    for name in (*purpose.limits(instance), *purpose.asks, *many, "demand_spread"):
        controls.show(form, name)
    if "setup_cost" in purpose.asks and not instance.sites.setup_cost.any():
        st.caption(text.plain("With no fixed cost, every site that saves any transport opens."))

    def find_out() -> None:
        st.session_state.update(solve=True)

    button("Find out", type="primary", icon=":material/play_arrow:", on_click=find_out)
