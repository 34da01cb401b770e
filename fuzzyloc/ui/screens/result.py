"""The Result screen: one sentence, the key figures, the map, and then the detail."""

from __future__ import annotations

from collections.abc import Callable

import folium
import pandas as pd
import streamlit as st

from fuzzyloc.domain.plan import Plan
from fuzzyloc.domain.words import counted
from fuzzyloc.present import charts, maps, wording
from fuzzyloc.present.wording import listings
from fuzzyloc.studies import answers
from fuzzyloc.studies.data import loaded
from fuzzyloc.studies.scenarios import what_if
from fuzzyloc.studies.scenarios.changes import describe
from fuzzyloc.ui.screens import site_table
from fuzzyloc.ui.view import View, go
from fuzzyloc.ui.widgets import map_frame, plan_view, text
from fuzzyloc.ui.widgets.button import button


def show(view: View) -> None:
    variant = view.variant
    solving = (variant.id, "plan") in view.jobs
    # In a box of their own, notices come and go without moving the map, which would reload it.
    with st.container(key="notices-result"):
        _notices(view, solving)
    if "plan" not in variant.results:
        _unsolved(view, solving)
    elif (plan := answers.plan(variant)).found:
        _found(view, plan)
    else:
        plan_view.headline(wording.headline(plan))
        text.problems([plan.reason or ""])
        _map(view, lambda: maps.preview(plan.instance, plan.settings, clickable=True))
        st.caption(text.bullets(wording.notes(plan)))


def _notices(view: View, solving: bool) -> None:
    if failure := view.workspace.failures.get((view.variant.id, "plan")):
        text.problems(failure.splitlines())
    if view.problems:
        text.problems(view.problems)
        button("Go to the data", on_click=go, args=("Data",))
    if view.variant.stale():
        _stale(view, solving)


def _found(view: View, plan: Plan) -> None:
    # Which solver ran is small print; any other note changes how the plan is to be read.
    small = [note for note in plan.notes if "Gurobi" in note or "HiGHS" in note]
    with st.container():
        plan_view.headline(wording.headline(plan), wording.summary(plan))
        for note in plan.notes:
            if note not in small:
                st.warning(text.message(note))
        plan_view.key_figures(plan)
    _map(view, lambda: maps.draw(plan, clickable=True))
    icon = ":material/verified:" if plan.status == "optimal" else ":material/info:"
    hint = "Click a site on the map to keep it open or closed."
    st.caption(f"{icon} {text.message(wording.proof(plan))} {hint}")
    _detail(view, plan)
    st.caption(text.message(" ".join([*plan.instance.notes, *small])))


def _map(view: View, draw: Callable[[], folium.Map]) -> None:
    map_frame.show("Map", answers.version(view.variant), draw, view.force)


def _unsolved(view: View, solving: bool) -> None:
    if (instance := view.instance) is None:
        return
    customers = counted(len(instance.customers), "customer")
    size = f"{customers} and {counted(len(instance.sites), 'possible site')}."
    if solving:
        plan_view.headline("Looking for the best sites", f"{size} You can go on working meanwhile.")
    else:
        plan_view.headline("Ready to solve", f"{size} Check the scenario, then press Solve.")
    version = loaded.loading(view.variant.inputs).key
    map_frame.show("Map", version, lambda: maps.preview(instance, clickable=True), view.force)


def _stale(view: View, solving: bool) -> None:
    variant = view.variant
    changes = describe(variant.inputs, variant.results["plan"].inputs, view.instance)
    with st.container(key="stale", horizontal=True, vertical_alignment="center"):
        advice = "" if solving else " Press Solve to update it."
        st.markdown(f"**This result is stale.** {text.plain(changes)}.{advice}", width="stretch")
        button(
            "Undo the changes",
            icon=":material/undo:",
            type="tertiary",
            disabled=solving,
            on_click=view.workspace.revise,
            args=(variant.id, lambda _: what_if.reverted(variant)),
        )


def _detail(view: View, plan: Plan) -> None:
    names = ["Sites", "Charts", "Customers", "All figures", "Assumptions"]
    sites, drawn, customers, figures, assumed = st.tabs(names, key="detail", on_change="rerun")
    if sites.open:
        with sites:
            site_table.show(view, plan)
    if drawn.open:
        with drawn:
            for title, chart in charts.plan_charts(plan).items():
                st.markdown(f"#### {text.plain(title)}", anchors=False)
                plan_view.chart(chart)
    if customers.open:
        customers.dataframe(listings.customer_summary(plan), hide_index=True)
    if figures.open:
        rows = {figure.label: figure.cells for figure in wording.key_figures(plan)}
        columns = ["Low case", "Most likely", "High case"]
        with figures:
            plan_view.table(pd.DataFrame.from_dict(rows, "index", columns=columns), index=True)
    if assumed.open:
        assumed.markdown(text.bullets(wording.assumptions(plan)))
