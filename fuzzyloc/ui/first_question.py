"""Getting started: what the planner wants to know, and which sites are open today.

The first question is asked after a first upload, with only the few numbers that it takes. Today's
network is offered as the baseline there, and on the Result and Compare screens.
"""

from __future__ import annotations

import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.present import wording
from fuzzyloc.studies import guidance, what_if
from fuzzyloc.studies.guidance import FIRST_QUESTIONS, knows_today
from fuzzyloc.ui import controls
from fuzzyloc.ui.controls import Form
from fuzzyloc.ui.state import bound, press_solve
from fuzzyloc.ui.view import View, attempt
from fuzzyloc.ui.widgets import as_markdown, button, notice

_COMPARE_WITH_TODAY = "Compare with today's network"
# With more customers than this and no site table, fewer candidates make a much quicker solve.
_MANY_CUSTOMERS = 300


def show(view: View) -> None:
    """Ask what the planner wants to know, unless the study has been set up or solved already."""
    instance = view.instance or (view.last_instance if view.is_reading else None)
    if instance is None or view.jobs or not guidance.awaits_first_question(view.study):
        return
    settings, draft = view.scenario.inputs.settings, view.draft

    def choose(question: str) -> None:
        draft.first_question = question
        options = FIRST_QUESTIONS[question].options(instance, settings)
        view.revise(lambda inputs: inputs.with_options(**options))

    question = draft.first_question
    if question and FIRST_QUESTIONS[question].goal is not settings.goal:  # changed in the side bar
        question = None
    with st.container(key="first-question", border=True):
        left, right = st.columns([6, 5], gap="medium")
        binding = bound(f"purpose-{view.scenario.id}", question, choose)
        left.radio("**What do you want to know?**", list(FIRST_QUESTIONS), index=None, **binding)
        if question is None:
            left.caption("You can change the question, and add rules, at any time.")
            return
        with left:
            draft.todays_sites = _ask_for_baseline(view, instance)
        with right.container(gap="xsmall"):
            _ask_for_numbers(view, instance, FIRST_QUESTIONS[question])


def _ask_for_baseline(view: View, instance: Instance) -> list[str] | None:
    """Ask whether to compare with today. Return its sites that no table names, or None for no."""
    if what_if.todays_scenario(view.study):
        return None
    if knows_today(instance):
        return [] if st.checkbox(_COMPARE_WITH_TODAY, value=True) else None
    return _pick_todays_sites(view, instance) or None


def _ask_for_numbers(view: View, instance: Instance, purpose: guidance.FirstQuestion) -> None:
    """Show the controls that the chosen question needs, and the button that solves it."""
    form = Form(view, "first-")
    names = [*purpose.limits(instance), *purpose.asks]
    if len(instance.customers) > _MANY_CUSTOMERS:
        names.append("candidates")
    for name in (*names, "demand_spread"):
        controls.show(form, name)
    if "setup_cost" in purpose.asks and not instance.sites.setup_cost.any():
        st.caption(as_markdown("With no fixed cost, every site that saves any transport opens."))
    button("Find out", type="primary", icon=":material/play_arrow:", on_click=press_solve)


def offer_today(view: View, *, ask_for_sites: bool = False) -> None:
    """Offer to make today's network the baseline, if the study does not have it yet.

    With `ask_for_sites`, offer it also where the tables do not say which sites are open.
    """
    if view.instance is None or what_if.todays_scenario(view.study):
        return
    icon = ":material/history:"
    if knows_today(view.instance):
        with notice("today", "The tables say which sites are open today.", quiet=True):
            button(_COMPARE_WITH_TODAY, type="tertiary", icon=icon, on_click=view.measure_today)
    elif ask_for_sites:
        with st.container(horizontal=True, vertical_alignment="bottom", width=760):
            sites = _pick_todays_sites(view, view.instance)
            button(
                _COMPARE_WITH_TODAY,
                icon=icon,
                disabled=not sites,
                on_click=attempt,
                args=(view.measure_today, sites),
            )


def _pick_todays_sites(view: View, instance: Instance) -> list[str]:
    """Ask which sites are open today. Return the ids of those chosen, and any towns typed."""
    ids = dict(zip(wording.names(instance.sites), instance.sites.ids, strict=True))
    chosen = st.multiselect(
        "Sites open today",
        sorted(ids),
        key=f"todays-sites-{view.scenario.id}",
        help="They are marked in the site table, and each plan is then set against them.",
        placeholder="Choose, or type a town" if instance.geographic else "Choose sites",
        accept_new_options=instance.geographic,
        select_all=False,
        persist_state="session",
    )
    return [ids.get(label, label) for label in chosen]
