"""The current scenario in the side bar: its goal, its rules, and its assumptions folded away."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from fuzzyloc.domain.goals import GOALS
from fuzzyloc.domain.settings import LABEL_OPTIONS, Settings
from fuzzyloc.studies.data.uploaded import READING_OPTIONS
from fuzzyloc.studies.scenarios.changes import stated
from fuzzyloc.studies.scenarios.purposes import reach_option
from fuzzyloc.ui.sidebar import controls, rule_list
from fuzzyloc.ui.sidebar.form import Form
from fuzzyloc.ui.view import View, bound
from fuzzyloc.ui.widgets import plan_view, text

_GROUPS = {
    "Costs and distances": (
        *("rate", "inbound_rate", "setup_cost", "capacity", "handling_cost", "candidates"),
        *("osrm", "detour", "speed", "distance_unit", "currency", "demand_unit"),
    ),
    "Demand and uncertainty": (
        *("demand_change", "demand_spread", "setup_cost_spread", "capacity_spread"),
        *("rank", "order", "robust", "crisp"),
    ),
}
_ELSEWHERE = {"objective", "today", *READING_OPTIONS}.union(
    *_GROUPS.values(), *rule_list.STATED.values()
)
_GROUPS["Advanced"] = tuple(name for name in Settings.model_fields if name not in _ELSEWHERE)


def show(view: View) -> None:
    form = Form(view)
    if form.value("today"):
        controls.show(form, "today")
        st.caption("The sites that are open now, as they are run. It has no goal and no rules.")
    else:
        _goal(form)
        rule_list.show(form)
    plan_view.overline("Assumptions")
    with st.container(key="assumptions", gap=None):
        for title, names in _GROUPS.items():
            _group(form, title, names)


def _goal(form: Form) -> None:
    titles, chosen = {name: goal.title for name, goal in GOALS.items()}, form.value("objective")
    controls.select(form, "objective", "Goal", None, titles, chosen)
    goal = GOALS[chosen]
    st.caption(text.plain(goal.help))
    if st.session_state.get("goal") != (form.id, goal):
        st.session_state["goal"] = form.id, goal
        if goal.uses_reach and not (form.is_set("max_time") or form.is_set("max_distance")):
            form.draft.begun.add(reach_option(form.view.outline))


def _group(form: Form, title: str, names: Sequence[str]) -> None:
    # Only an open group is drawn, which keeps every other step in the page quick.
    group = st.expander(title, key=f"group-{title}", on_change="rerun")
    if group.open:
        with group:
            for name in names:
                if name == "osrm":
                    _roads(form.view)
                else:
                    controls.show(form, name)
    elif given := [
        n for n in names if form.offers(n) and form.is_set(n) and n not in LABEL_OPTIONS
    ]:
        inputs = form.view.variant.inputs
        st.caption(text.plain("\n".join(stated(inputs, [name], None) for name in given)))


def _roads(view: View) -> None:
    variant, workspace = view.variant, view.workspace

    def change(roads: bool) -> None:
        workspace.revise(variant.id, lambda inputs: inputs.replace(roads=roads))

    if variant.inputs.roads or (
        workspace.runner.osrm and view.outline and view.outline.distance_unit
    ):
        st.toggle(
            "Road distances",
            help="By road, from the server that the page was started with; else as the crow flies.",
            **bound(f"roads-{variant.id}", variant.inputs.roads, change),
        )
