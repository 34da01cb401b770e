"""The way to a baseline: today's network, as the tables or the planner name it."""

from __future__ import annotations

import streamlit as st

from fuzzyloc.domain.instance import Instance
from fuzzyloc.present import wording
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.scenarios.relevance import knows_today
from fuzzyloc.ui.view import View, attempt
from fuzzyloc.ui.widgets import plan_view
from fuzzyloc.ui.widgets.button import button

LABEL = "Compare with today's network"


def offer(view: View, *, asking: bool = False) -> None:
    """With `asking`, also where the tables do not say what is open."""
    if view.instance is None or what_if.today(view.study):
        return
    measure = view.measure_today
    if knows_today(view.instance):
        with plan_view.notice("today", "The tables say which sites are open today.", quiet=True):
            button(LABEL, type="tertiary", icon=":material/history:", on_click=measure)
    elif asking:
        with st.container(horizontal=True, vertical_alignment="bottom", width=760):
            sites = picker(view, view.instance)
            options = {"icon": ":material/history:", "disabled": not sites}
            button(LABEL, on_click=attempt, args=(measure, sites), **options)


def picker(view: View, instance: Instance) -> list[str]:
    """The ids of the chosen sites, and whatever was typed."""
    ids = dict(zip(wording.names(instance.sites), instance.sites.ids, strict=True))
    chosen = st.multiselect(
        "Sites open today",
        sorted(ids),
        key=f"todays-sites-{view.variant.id}",
        help="They are marked in the site table, and each plan is then set against them.",
        placeholder="Choose, or type a town" if instance.geographic else "Choose sites",
        accept_new_options=instance.geographic,
        select_all=False,
        persist_state="session",
    )
    return [ids.get(label, label) for label in chosen]
